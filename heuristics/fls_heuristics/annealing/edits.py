"""Writes a move into the draft. Each edit saves what it overwrites, and marks the ranks that have to be re-timed."""

from fls_heuristics.annealing import tuning
from fls_heuristics.annealing.own_rules import has_waits, has_work, set_length
from fls_heuristics.annealing.state import CUT, JOINED, UNDECIDED, Move, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.annealing.welding import weld
from fls_heuristics.dice import happens
from fls_heuristics.kernel import Records, helper, inline
from fls_instances.instance import NONE


@helper
def draft(state: State, move: Move) -> None:
    """Trades the jobs of a move's two spans in the draft. Jobs of different types always end up with a cut between.

    On one line, `move.one` must come first and a job must lie between the spans. A reversed span has no cut inside.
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
        for rank, cut in ((firsts[side], hole.cut_before), (stop, hole.cut_after)):
            close_seam(state, hole.line, rank, cut)


@inline
def open_seams(state: State, span: Span) -> None:
    """Forgets the cuts at a span's ends, and what is known of the campaigns that it parts."""
    campaign_in_front = campaign_of(state, state.order[span.line, span.first - 1])
    disturb(state, span.line, max(1, campaign_in_front.rank), span.stop)
    for rank in (span.first, span.stop):
        job = state.order[span.line, rank]
        if rank < state.rows[span.line].size:
            set_cut(state, job, JOINED)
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
def close_seam(state: State, line: int, rank: int, cut: int) -> None:
    """Attaches the job at this rank of the draft to the one before it. Where two seams meet, the stronger cut stays."""
    earlier = state.draft[line, rank - 1]
    later = state.draft[line, rank]
    if state.jobs[earlier].type != state.jobs[later].type:
        cut = max(cut, CUT)
    elif cut == UNDECIDED:
        _, forbidden = weld(state, line, earlier, later)
        cut = CUT if forbidden != happens(state.control[0], tuning.AGAINST_THE_WELD) else JOINED
    if cut > state.jobs[later].cut and rank < state.rows[line].draft_size:
        set_cut(state, later, cut)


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
def set_cut(state: State, job: int, cut: int) -> None:
    """Changes a job's cut in such a way that it can be taken back."""
    control = state.control[0]
    saved = state.saved_cuts[control.saved_cuts]
    saved.job = job
    saved.was = state.jobs[job].cut
    control.saved_cuts += 1
    state.jobs[job].cut = cut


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
