"""Drafts a move, then keeps it or takes it back."""

from fls_heuristics.annealing.own_rules import has_waits, has_work, set_length
from fls_heuristics.annealing.state import (
    CUT,
    JOINED,
    NEAR,
    UNDECIDED,
    Move,
    Span,
    State,
    campaign_of,
    rank_of,
    start_of,
)
from fls_heuristics.annealing.welding import known_weld, weld
from fls_heuristics.dice import happens
from fls_heuristics.kernel import Record, Records, helper, inline
from fls_instances.clock import NEVER
from fls_instances.instance import NONE

AGAINST_THE_WELD = 0.1  # of undecided seams: cut although the weld is allowed, or joined although it is not


@inline
def copy_ranks(source: Records, first: int, stop: int, target: Records, at: int, reverse: bool) -> int:
    """Returns the rank after the last one written."""
    # Slices indexed from 0 let the compiler drop its checks for negative indices, and vectorise.
    taken, given = source[first:stop], target[at : at + stop - first]
    if reverse:
        for index in range(len(taken)):
            given[index] = taken[len(taken) - 1 - index]
    else:
        for index in range(len(taken)):
            given[index] = taken[index]
    return at + stop - first


@inline
def set_cut(s: State, job: int, cut: int) -> None:
    control = s.control[0]
    saved = s.saved_cuts[control.saved_cuts]
    saved.job, saved.was = job, s.jobs[job].cut
    control.saved_cuts += 1
    s.jobs[job].cut = cut


@inline
def disturb(s: State, line: int, first: int, last: int) -> None:
    """Have these ranks of the order re-timed. `first` is a campaign's."""
    row = s.rows[line]
    row.first = min(row.first, first)
    row.clean = min(row.clean, max(0, row.size - last - 1))


@inline
def set_ready(s: State, job: int, ready: int) -> None:
    """Its campaign is disturbed only if that may change its start."""
    control = s.control[0]
    saved = s.saved_readies[control.saved_readies]
    saved.job, saved.was, s.jobs[job].ready = job, s.jobs[job].ready, ready
    control.saved_readies += 1
    if s.jobs[job].head != NONE:
        campaign = campaign_of(s, job)
        campaign.touched = max(campaign.touched, control.trial)
        if campaign.waits or ready > start_of(s, job):
            disturb(s, s.jobs[job].line, campaign.rank, rank_of(s, job))


@inline
def save_others(s: State, job: int) -> None:
    control = s.control[0]
    saved = s.saved_others[control.saved_others]
    saved.job, saved.was = job, s.waits[job].stale_at if has_waits(s) else 0
    control.saved_others += 1


@inline
def set_stale_at(s: State, job: int, time: int) -> None:
    """Its campaign is disturbed only if that changes what the job pays."""
    save_others(s, job)
    sooner = min(time, s.waits[job].stale_at)
    s.waits[job].stale_at = time
    if s.jobs[job].head != NONE:
        campaign = campaign_of(s, job)
        campaign.touched = max(campaign.touched, s.control[0].trial)
        if start_of(s, job) > sooner:
            disturb(s, s.jobs[job].line, campaign.rank, rank_of(s, job))


@inline
def open_seams(s: State, span: Span) -> None:
    """Forget the cuts at a span's ends, and what is known of the campaigns that it parts."""
    trial, first = s.control[0].trial, campaign_of(s, s.order[span.line, span.first - 1]).rank
    disturb(s, span.line, max(1, first), span.stop)
    for rank in (span.first, span.stop):
        job = s.order[span.line, rank]
        if rank < s.rows[span.line].size:
            set_cut(s, job, JOINED)
            if s.jobs[job].index:
                campaign_of(s, job).touched = max(campaign_of(s, job).touched, trial)


@inline
def close_seam(s: State, line: int, rank: int, cut: int) -> None:
    earlier, later = s.draft[line, rank - 1], s.draft[line, rank]
    if s.jobs[earlier].type != s.jobs[later].type:
        cut = max(cut, CUT)
    elif cut == UNDECIDED:
        cut = CUT if weld(s, line, earlier, later)[1] != happens(s.control[0], AGAINST_THE_WELD) else JOINED
    if cut > s.jobs[later].cut and rank < s.rows[line].draft_size:
        set_cut(s, later, cut)


@inline
def refill(s: State, hole: Span, at: int, source: Span, until: int) -> None:
    """From rank `at`, draft the source's jobs and then those from the hole to `until`."""
    row, draft = s.rows[hole.line], s.draft[hole.line]
    stop = copy_ranks(s.order[source.line], source.first, source.stop, draft, at, hole.reverse)
    end = stop if stop == hole.stop else copy_ranks(s.order[hole.line], hole.stop, until, draft, stop, False)
    row.edited_from, row.edited_until = min(row.edited_from, at), max(row.edited_until, end)
    if has_work(s) and source.line != hole.line:
        for rank in range(source.first, source.stop):
            save_others(s, s.order[source.line, rank])
            set_length(s, s.order[source.line, rank], hole.line)
    if hole.reverse and source.first < source.stop:
        turned = campaign_of(s, s.order[source.line, source.first])
        turned.touched = max(turned.touched, s.control[0].trial)


@helper
def draft(s: State, move: Move) -> None:
    """On one line, `move.one` comes first and a job lies between the spans. A reversed span has no cut inside."""
    one, other = move
    same_line, growth = one.line == other.line, (other.stop - other.first) - (one.stop - one.first)
    s.rows[one.line].draft_size += growth
    s.rows[other.line].draft_size -= growth
    for span in move:
        open_seams(s, span)
    starts = one.first, other.first + growth * same_line
    untils = (other.first, other.stop) if same_line else (s.rows[one.line].size + 1, s.rows[other.line].size + 1)
    for side in range(2):
        refill(s, move[side], starts[side], move[1 - side], untils[side])
    for side in range(2):
        hole, source = move[side], move[1 - side]
        for rank, cut in ((starts[side], hole.cut_before), (starts[side] + source.stop - source.first, hole.cut_after)):
            close_seam(s, hole.line, rank, cut)


@inline
def label_jobs(s: State, campaign: Record) -> None:
    """Tell a drafted campaign's jobs where they are. Unless it is reformed, only the first needs to know."""
    line, offset = campaign.line, 0
    earlier = NONE if campaign.opens_run or not s.coils.shape[2] else campaign.before.last
    for index in range(campaign.size if campaign.reformed else 1):
        later = s.draft[line, campaign.rank + index]
        job = s.jobs[later]
        job.weld_price, job.forbidden = (0.0, False) if earlier == NONE else known_weld(s, line, earlier, later)
        job.line, job.head, job.index, job.offset, job.welded_to = line, campaign.head, index, offset, earlier
        offset += job.length
        earlier = later if s.coils.shape[2] else NONE


@inline
def watch_jobs(s: State, campaign: Record) -> None:
    """List the jobs of a drafted campaign that a shift by NEAR could make pay."""
    watched, start = NONE, campaign.start
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        index = s.draft[campaign.line, rank]
        job = s.jobs[index]
        may_pay = start - NEAR < job.wanted or start + job.length + NEAR > min(job.due, job.deadline)
        if has_waits(s):
            may_pay |= start + NEAR > s.waits[index].stale_at or start + job.length - NEAR < s.waits[index].fresh_at
        if may_pay:
            job.next_watched, watched = watched, index
        start += job.length
    campaign.watched, campaign.watched_at = watched, campaign.start


@inline
def keep_line(s: State, line: int) -> None:
    """The campaigns that were not re-timed follow at other ranks, after another cost."""
    row = s.rows[line]
    if row.edited_from < NEVER:
        copy_ranks(s.draft[line], row.edited_from, row.edited_until, s.order[line], row.edited_from, False)
    row.size, rank = row.draft_size, row.reached
    s.campaigns[s.order[line, rank]].before = s.tails[line]
    while rank <= row.size:
        campaign = s.campaigns[s.order[line, rank]]
        campaign.rank = rank
        campaign.cost_before += row.change
        rank += campaign.size


@inline
def end_trial(s: State) -> None:
    control = s.control[0]
    control.work += 4 * control.drafted
    control.drafted = control.saved_cuts = control.saved_readies = control.saved_others = 0
    control.trial += 1
    for row in s.rows:
        row.first = row.clean = row.edited_from = NEVER
        row.edited_until, row.draft_size = 0, row.size


@inline
def outdate(s: State, changed: Records) -> None:
    """The campaigns of these jobs will be worked out afresh, whenever they are next re-timed."""
    for saved in changed:
        if s.jobs[saved.job].head >= 0:
            campaign_of(s, saved.job).touched = NEVER


@helper
def keep(s: State) -> None:
    control = s.control[0]
    outdate(s, s.saved_readies[: control.saved_readies])
    outdate(s, s.saved_others[: control.saved_others])
    for at in range(control.drafted):
        campaign = s.drafted[at]
        label_jobs(s, campaign)
        if campaign.reformed or abs(campaign.start - campaign.watched_at) > NEAR // 2:
            watch_jobs(s, campaign)
        s.campaigns[campaign.head] = campaign
    for line in range(len(s.rows)):
        if s.rows[line].first < NEVER:
            keep_line(s, line)
    end_trial(s)


@helper
def take_back(s: State) -> None:
    control = s.control[0]
    for line, row in enumerate(s.rows):
        if row.edited_from < NEVER:
            copy_ranks(s.order[line], row.edited_from, row.edited_until, s.draft[line], row.edited_from, False)
    for at in range(control.saved_cuts - 1, -1, -1):
        s.jobs[s.saved_cuts[at].job].cut = s.saved_cuts[at].was
    for saved in s.saved_readies[: control.saved_readies]:
        s.jobs[saved.job].ready = saved.was
    for at in range(control.saved_others - 1, -1, -1):
        job = s.saved_others[at].job
        if has_work(s):
            set_length(s, job, s.jobs[job].line)
        if has_waits(s):
            s.waits[job].stale_at = s.saved_others[at].was
    end_trial(s)
