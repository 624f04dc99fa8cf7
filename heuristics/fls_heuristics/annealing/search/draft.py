"""The draft, on which a move is tried: writing the move into it, and then keeping it or taking it back.

Each edit saves what it overwrites, and marks the ranks that have to be re-timed. After a trial, the draft and the
order are the same again.
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.day_totals import keep_days
from fls_heuristics.annealing.search.dummies import dummy_before, take_dummies_back
from fls_heuristics.annealing.search.own_rules import has_waits, has_work, set_length
from fls_heuristics.annealing.search.state import UNDECIDED, Move, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.annealing.search.welds import has_welds, is_threaded, known_weld, weld
from fls_heuristics.runtime.kernel import Record, Records, helper, inline
from fls_heuristics.runtime.rng import happens
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import JOINED, OPENS


@helper
def draft(state: State, move: Move) -> None:
    """Trades the jobs of a move's two spans in the draft. Jobs of different types always get a boundary between.

    On one line, `move.one` must come first, with a job between the spans. A reversed span has no boundary inside.
    """
    one, other = move
    growth = (other.stop - other.first) - (one.stop - one.first)
    state.rows[one.line].draft_size += growth
    state.rows[other.line].draft_size -= growth
    for span in move:
        open_seams(state, span)
    # Where each hole begins in the draft, and up to which rank of the order the jobs behind it shift.
    if one.line == other.line:
        firsts = one.first, other.first + growth
        shifted_until = other.first, other.stop
    else:
        firsts = one.first, other.first
        shifted_until = state.rows[one.line].size + 1, state.rows[other.line].size + 1
    for side in range(2):
        refill(state, move[side], firsts[side], move[1 - side], shifted_until[side])
    for side in range(2):
        hole, source = move[side], move[1 - side]
        stop = firsts[side] + source.stop - source.first
        for rank, boundary in ((firsts[side], hole.boundary_before), (stop, hole.boundary_after)):
            close_seam(state, hole.line, rank, boundary)


@inline
def open_seams(state: State, span: Span) -> None:
    """Forgets the boundaries at a span's ends, and what is known of the campaigns that it parts."""
    campaign_in_front = campaign_of(state, state.order[span.line, span.first - 1])
    disturb(state, span.line, max(1, campaign_in_front.rank), span.stop)
    for rank in (span.first, span.stop):
        job = state.order[span.line, rank]
        if rank < state.rows[span.line].size:
            set_boundary(state, job, JOINED)
            if state.jobs[job].position:
                outdate_for_trial(state, job)


@inline
def refill(state: State, hole: Span, first: int, source: Span, until: int) -> None:
    """Drafts the source's jobs from rank `first` on, and then the jobs that follow the hole, up to rank `until`."""
    line_draft = state.draft[hole.line]
    stop = copy_ranks(state.order[source.line], source.first, source.stop, line_draft, first, hole.reverse)
    if stop != hole.stop:
        stop = copy_ranks(state.order[hole.line], hole.stop, until, line_draft, stop, False)
    row = state.rows[hole.line]
    row.edited_from = min(row.edited_from, first)
    row.edited_until = max(row.edited_until, stop)
    if has_work(state) and source.line != hole.line:
        for rank in range(source.first, source.stop):
            job = state.order[source.line, rank]
            save_others(state, job)
            set_length(state, job, hole.line)
    if hole.reverse and source.first < source.stop:
        outdate_for_trial(state, state.order[source.line, source.first])


@inline
def close_seam(state: State, line: int, rank: int, boundary: int) -> None:
    """Attaches the job at this rank of the draft to the one before it. Of two boundaries there, the stronger stays."""
    earlier = state.draft[line, rank - 1]
    later = state.draft[line, rank]
    if state.jobs[earlier].type != state.jobs[later].type:
        boundary = max(boundary, OPENS)
    elif boundary == UNDECIDED:
        _, forbidden = weld(state, line, earlier, later)
        forbidden &= not is_threaded(state, line)  # a boundary wouldn't help
        boundary = OPENS if forbidden != happens(state.control[0], tuning.AGAINST_THE_WELD) else JOINED
    if boundary > state.jobs[later].boundary and rank < state.rows[line].draft_size:
        set_boundary(state, later, boundary)


@inline
def copy_ranks(source: Records, first: int, stop: int, target: Records, target_first: int, reverse: bool) -> int:
    """Copies jobs from one row to another, and returns the rank after the last one written."""
    target_stop = target_first + stop - first
    # Slices indexed from 0 let the compiler drop its checks for negative indices, and vectorise.
    taken = source[first:stop]
    given = target[target_first:target_stop]
    if reverse:
        for index in range(len(taken)):
            given[index] = taken[len(taken) - 1 - index]
    else:
        for index in range(len(taken)):
            given[index] = taken[index]
    return target_stop


@inline
def disturb(state: State, line: int, first: int, last: int) -> None:
    """Has these ranks of the order re-timed. A campaign must begin at `first`."""
    row = state.rows[line]
    row.retime_from = min(row.retime_from, first)
    row.undisturbed = min(row.undisturbed, max(0, row.size - last - 1))


@inline
def outdate_for_trial(state: State, job: int) -> None:
    """Has a job's campaign gathered afresh if this trial re-times it."""
    campaign = campaign_of(state, job)
    campaign.outdated_until = max(campaign.outdated_until, state.control[0].trial)


@inline
def set_boundary(state: State, job: int, boundary: int) -> None:
    """Changes a job's boundary in such a way that it can be taken back."""
    control = state.control[0]
    saved = state.saved_boundaries[control.saved_boundaries]
    saved.job = job
    saved.was = state.jobs[job].boundary
    control.saved_boundaries += 1
    state.jobs[job].boundary = boundary


@inline
def set_ready(state: State, job: int, ready: int) -> None:
    """Changes when a job is ready. Its campaign is disturbed only if that may change its start."""
    control = state.control[0]
    entry = state.jobs[job]
    saved = state.saved_readies[control.saved_readies]
    saved.job = job
    saved.was = entry.ready
    control.saved_readies += 1
    entry.ready = ready
    if entry.head != NONE:
        outdate_for_trial(state, job)
        campaign = campaign_of(state, job)
        if campaign.waits or ready > start_of(state, job):
            disturb(state, entry.line, campaign.rank, rank_of(state, job))


@inline
def set_stale_at(state: State, job: int, time: int) -> None:
    """Changes when a job's coil goes stale. Its campaign is disturbed only if that changes what the job pays."""
    save_others(state, job)
    sooner = min(time, state.waits[job].stale_at)
    state.waits[job].stale_at = time
    if state.jobs[job].head != NONE:
        outdate_for_trial(state, job)
        if start_of(state, job) > sooner:
            disturb(state, state.jobs[job].line, campaign_of(state, job).rank, rank_of(state, job))


@inline
def save_others(state: State, job: int) -> None:
    """Notes that a job's length or `stale_at` is about to change."""
    control = state.control[0]
    saved = state.saved_others[control.saved_others]
    saved.job = job
    saved.was = state.waits[job].stale_at if has_waits(state) else 0
    control.saved_others += 1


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
    keep_days(state, state.real)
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
    for age in range(control.saved_boundaries):
        saved = state.saved_boundaries[control.saved_boundaries - 1 - age]
        state.jobs[saved.job].boundary = saved.was
    for saved in state.saved_readies[: control.saved_readies]:
        state.jobs[saved.job].ready = saved.was
    for age in range(control.saved_others):
        saved = state.saved_others[control.saved_others - 1 - age]
        if has_work(state):
            set_length(state, saved.job, state.jobs[saved.job].line)
        if has_waits(state):
            state.waits[saved.job].stale_at = saved.was
    take_dummies_back(state, state.real, 0)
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
    offset = -dummy_before(state, campaign.head)
    earlier = campaign.state_before.last if has_welds(state) and campaign.is_welded else NONE
    for position in range(campaign.size if campaign.reformed else 1):
        job = state.draft[line, campaign.rank + position]
        entry = state.jobs[job]
        entry.weld_price, entry.forbidden = (0.0, False) if earlier == NONE else known_weld(state, line, earlier, job)
        entry.welded_to = earlier
        entry.line = line
        entry.head = campaign.head
        entry.position = position
        offset += dummy_before(state, job)
        entry.offset = offset
        offset += entry.length
        earlier = job if has_welds(state) else NONE


@inline
def watch_jobs(state: State, campaign: Record) -> None:
    """Chains up the jobs of a drafted campaign that pay for their time, or would after a small shift."""
    watched = NONE
    start = campaign.start - dummy_before(state, campaign.head)
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        job = state.draft[campaign.line, rank]
        entry = state.jobs[job]
        start += dummy_before(state, job)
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
    state.campaigns[state.order[line, rank]].state_before = state.line_states[line]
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
    control.drafted = control.saved_boundaries = control.saved_readies = control.saved_others = 0
    control.saved_dummies = 0
    control.trial += 1
    for row in state.rows:
        row.retime_from = row.undisturbed = row.edited_from = NEVER
        row.edited_until = 0
        row.draft_size = row.size
