"""The move that takes a pinned job where its pin wants it. Jobs that pins have put back to back move together.

x [a b] y .. P q      ->   x y .. P [a b] q        a is pinned after P
x [a b] y .. p q      ->   x y .. p [a b] q        p runs on a's line, inside its times
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.moves.of_campaigns import seam_with, some_line
from fls_heuristics.annealing.search.moves.spans import NO_MOVE, across, boundary_near, rank_at, trade
from fls_heuristics.annealing.search.state import Move, RealLine, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.runtime.kernel import Record, helper, inline
from fls_heuristics.runtime.rng import below, coin_flip, happens
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import OPENS


@helper
def pin_move(state: State, real: RealLine | None, may_reorder: bool) -> Move:
    """Draws a pin, and a move towards keeping it. One that is kept may move on inside its times."""
    if real is None:
        return NO_MOVE
    rng = state.control[0]
    pin = real.pins[below(rng, len(real.pins))]
    if not may_reorder or happens(rng, tuning.WAITS_FOR_PINS):
        return wait_for(state, pin)
    block = chain_around(state, real, pin.job)
    if pin.after == NONE:
        return trade(block, across(max(0, pin.line), 1, 1))
    if pin.after_job != NONE and not follows(state, real, block.line, rank_of(state, pin.job)):
        leaders = chain_around(state, real, pin.after_job)
        if coin_flip(rng):
            return trade(leaders, across(block.line, block.first, block.first))
        rank = rank_of(state, pin.after_job) + 1
        return trade(block, across(leaders.line, rank, rank))
    line = pin.line if pin.line >= 0 else some_line(state, pin.job)
    rank = rank_at(state, line, some_start(state, pin))
    if happens(rng, tuning.PINS_BETWEEN_CAMPAIGNS):
        rank = boundary_near(state, line, rank, below(rng, 2))
    return trade(block, across(line, rank, rank))


@inline
def wait_for(state: State, pin: Record) -> Move:
    """Holds the job's campaign back until the job may start, or else only the job and what follows it."""
    entry = state.jobs[pin.job]
    if start_of(state, pin.job) >= pin.since:
        return NO_MOVE
    if coin_flip(state.control[0]):
        seam = seam_with(entry.line, campaign_of(state, pin.job).rank, OPENS + max(0, pin.since - entry.offset))
    else:
        seam = seam_with(entry.line, rank_of(state, pin.job), OPENS + max(0, pin.since))
    return Move(seam, seam)


@inline
def some_start(state: State, pin: Record) -> int:
    """Draws a start that suits a pin's times. Where it leaves one end open, that is near the job's present start."""
    entry = state.jobs[pin.job]
    latest = min(pin.until - entry.length, max(pin.since, entry.ready, start_of(state, pin.job)) + tuning.PIN_REACH)
    earliest = min(latest, max(pin.since, entry.ready, min(latest, start_of(state, pin.job)) - tuning.PIN_REACH))
    return earliest + below(state.control[0], latest - earliest + 1)


@inline
def follows(state: State, real: RealLine, line: int, rank: int) -> bool:
    """Returns whether the job at this rank is pinned after the one that it follows."""
    job = state.order[line, rank]
    if not state.jobs[job].pins_from:
        return False
    for pin in real.pins[state.jobs[job].pins_from - 1 :]:
        if pin.job != job:
            break
        if pin.after_job == state.order[line, rank - 1]:
            return True
    return False


@inline
def chain_around(state: State, real: RealLine, job: int) -> Span:
    """Returns a job with those on either side that pins hold to it."""
    line = state.jobs[job].line
    first = rank_of(state, job)
    stop = first + 1
    while follows(state, real, line, first):
        first -= 1
    while follows(state, real, line, stop):
        stop += 1
    return across(line, first, stop)
