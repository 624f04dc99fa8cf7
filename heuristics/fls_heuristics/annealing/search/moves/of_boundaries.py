"""Moves that change where campaigns begin. Every job keeps its line and its rank, and two types stay apart."""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.own_rules import has_waits
from fls_heuristics.annealing.search.state import Move, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.runtime.kernel import inline
from fls_heuristics.runtime.rng import below, happens
from fls_instances.clock import DAY
from fls_instances.model.sequences import JOINED, OPENS


@inline
def toggle(state: State, line: int, rank: int) -> Move:
    """Adds or removes a roll change or a pause in front of this rank.

    SPLIT    a b     ->   a | b
    JOIN     a | b   ->   a b
    """
    is_joined = state.jobs[state.order[line, rank]].boundary == JOINED
    seam = seam_with(line, rank, OPENS if is_joined else JOINED)
    return Move(seam, seam)


@inline
def slide(state: State, job: int, edge: int) -> Move:
    """Moves the boundary at an edge of the job's campaign to the job, which is b in the drawing.

    SLIDE    x | a b   ->   x a | b      or      a b | y   ->   a | b y
    """
    line = state.jobs[job].line
    rank = rank_of(state, job)
    new = seam_with(line, rank, OPENS)
    old = seam_with(line, edge, JOINED)
    return Move(new, old) if rank <= edge else Move(old, new)


@inline
def delay(state: State, job: int) -> Move:
    """Lets the job's campaign start no sooner than some time. It keeps its jobs.

    DELAY    x | a b   ->   x |      a b

    Gaps after a run cost less the later its day, so waiting for the next day can pay. So can keeping coils fresh.
    """
    rng = state.control[0]
    campaign = campaign_of(state, job)
    free_from = max(0, campaign.state_before.end)
    until = (1 + free_from // DAY) * DAY
    if has_waits(state) and campaign.start >= 0 and happens(rng, tuning.DELAYS_FOR_FRESHNESS):
        wait = too_soon_by(state, job)
        # A campaign that isn't too soon may have been delayed for too long.
        until = campaign.start + wait if wait > 0 else free_from + below(rng, campaign.start - free_from + 1)
    seam = seam_with(state.jobs[job].line, campaign.rank, OPENS + until)
    return Move(seam, seam)


@inline
def seam_with(line: int, rank: int, boundary: int) -> Span:
    """Returns the empty span that gives the job at this rank this boundary."""
    return Span(line, rank, rank, boundary, JOINED, False)


@inline
def too_soon_by(state: State, job: int) -> int:
    """Returns how much later a job should run for its coil not to go stale downstream."""
    entry = state.jobs[job]
    if entry.after >= 0:
        return start_of(state, entry.after) - state.waits[entry.after].stale_at
    return state.waits[job].fresh_at - start_of(state, job) - entry.length
