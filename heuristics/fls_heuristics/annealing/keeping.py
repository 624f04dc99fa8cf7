"""Ends a trial: keeps its draft, or takes it back. Either way the draft and the order are the same afterwards."""

from fls_heuristics.annealing import tuning
from fls_heuristics.annealing.edits import copy_ranks
from fls_heuristics.annealing.own_rules import has_waits, has_work, set_length
from fls_heuristics.annealing.state import State, campaign_of
from fls_heuristics.annealing.welding import has_welds, known_weld
from fls_heuristics.kernel import Record, Records, helper, inline
from fls_instances.clock import NEVER
from fls_instances.instance import NONE


@helper
def keep(state: State) -> None:
    """Makes a draft that has been timed the order."""
    control = state.control[0]
    outdate_for_good(state, state.saved_readies[: control.saved_readies])
    outdate_for_good(state, state.saved_others[: control.saved_others])
    for index in range(control.drafted):
        campaign = state.drafted[index]
        label_jobs(state, campaign)
        if campaign.reformed or abs(campaign.start - campaign.watched_at) > tuning.SMALL_SHIFT // 2:
            watch_jobs(state, campaign)
        state.campaigns[campaign.head] = campaign
    for line in range(len(state.rows)):
        if state.rows[line].retime_from < NEVER:
            keep_line(state, line)
    end_trial(state)


@helper
def take_back(state: State) -> None:
    """Undoes all edits of a trial. What it may have saved twice is restored from the last to the first."""
    control = state.control[0]
    for line, row in enumerate(state.rows):
        if row.edited_from < NEVER:
            copy_ranks(state.order[line], row.edited_from, row.edited_until, state.draft[line], row.edited_from, False)
    for age in range(control.saved_cuts):
        saved = state.saved_cuts[control.saved_cuts - 1 - age]
        state.jobs[saved.job].cut = saved.was
    for saved in state.saved_readies[: control.saved_readies]:
        state.jobs[saved.job].ready = saved.was
    for age in range(control.saved_others):
        saved = state.saved_others[control.saved_others - 1 - age]
        if has_work(state):
            set_length(state, saved.job, state.jobs[saved.job].line)
        if has_waits(state):
            state.waits[saved.job].stale_at = saved.was
    end_trial(state)


@inline
def outdate_for_good(state: State, changed: Records) -> None:
    """Has the campaigns of these saved jobs gathered afresh, whenever they are next re-timed."""
    for saved in changed:
        if state.jobs[saved.job].head >= 0:
            campaign_of(state, saved.job).outdated_until = NEVER


@inline
def label_jobs(state: State, campaign: Record) -> None:
    """Tells a drafted campaign's jobs where they are. Unless it is reformed, only the first needs to know."""
    line = campaign.line
    offset = 0
    earlier = campaign.tail_before.last if has_welds(state) and not campaign.opens_run else NONE
    for position in range(campaign.size if campaign.reformed else 1):
        job = state.draft[line, campaign.rank + position]
        entry = state.jobs[job]
        entry.weld_price, entry.forbidden = (0.0, False) if earlier == NONE else known_weld(state, line, earlier, job)
        entry.welded_to = earlier
        entry.line = line
        entry.head = campaign.head
        entry.position = position
        entry.offset = offset
        offset += entry.length
        earlier = job if has_welds(state) else NONE


@inline
def watch_jobs(state: State, campaign: Record) -> None:
    """Chains up the jobs of a drafted campaign that pay for their time, or would after a small shift."""
    watched = NONE
    start = campaign.start
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        job = state.draft[campaign.line, rank]
        entry = state.jobs[job]
        sooner = start - tuning.SMALL_SHIFT
        later = start + tuning.SMALL_SHIFT
        may_pay = sooner < entry.wanted or later + entry.length > min(entry.due, entry.deadline)
        if has_waits(state):
            wait = state.waits[job]
            may_pay |= later > wait.stale_at or sooner + entry.length < wait.fresh_at
        if may_pay:
            entry.next_watched = watched
            watched = job
        start += entry.length
    campaign.watched = watched
    campaign.watched_at = campaign.start


@inline
def keep_line(state: State, line: int) -> None:
    """Copies a line's draft to its order, and gives the campaigns that weren't re-timed their new ranks and costs."""
    row = state.rows[line]
    if row.edited_from < NEVER:
        copy_ranks(state.draft[line], row.edited_from, row.edited_until, state.order[line], row.edited_from, False)
    row.size = row.draft_size
    rank = row.retimed_until
    state.campaigns[state.order[line, rank]].tail_before = state.tails[line]
    while rank <= row.size:
        campaign = state.campaigns[state.order[line, rank]]
        campaign.rank = rank
        campaign.cost_before += row.cost_change
        rank += campaign.size


@inline
def end_trial(state: State) -> None:
    """Counts a trial's work, and clears its notes for the next."""
    control = state.control[0]
    control.work += tuning.CAMPAIGN_WORK * control.drafted
    control.drafted = control.saved_cuts = control.saved_readies = control.saved_others = 0
    control.trial += 1
    for row in state.rows:
        row.retime_from = row.undisturbed = row.edited_from = NEVER
        row.edited_until = 0
        row.draft_size = row.size
