"""The move that follows a route: a job moves next to a partner, and its coil goes along at the other processes.

    cold mill    x [a] y .. P q         x y .. P [a] q
    annealing    [a] y .. x P q    ->   y .. x P [a] q

Where the partner's coil takes another way, the job's coil moves by about the same time, to a job of its type. So it
always joins a campaign of its type, and the boundaries stay in place.
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.draft import draft
from fls_heuristics.annealing.search.moves.spans import NO_MOVE, permitted, rank_at, trade, within
from fls_heuristics.annealing.search.state import Move, State, rank_of, start_of
from fls_heuristics.runtime.kernel import helper, inline
from fls_heuristics.runtime.rng import below, happens
from fls_instances.model.instance import NONE


@helper
def draft_route(state: State, job: int, partner: int, partly: bool) -> None:
    """Drafts a move at each process of the job's route. If `partly`, only up to the job, or only from it on."""
    rng = state.control[0]
    swap = happens(rng, tuning.SWAPPED_ROUTES)
    delay = start_of(state, partner) - start_of(state, job)
    moving = first_of_route(state, job)
    last = NONE
    if partly and below(rng, 2):
        moving = job
    elif partly:
        last = job

    guide = first_of_route(state, partner)  # the partner's coil, at the process of `moving` if it goes there
    while moving != NONE:
        process = process_of(state, moving)
        while state.jobs[guide].after != NONE and process_of(state, guide) < process:
            guide = state.jobs[guide].after
        same_type = state.jobs[guide].type == state.jobs[moving].type
        together = same_type and state.allowed[moving, state.jobs[guide].line]
        target = guide
        if not together:
            is_downstream = process > process_of(state, job)
            target = alike_near(state, moving, start_of(state, moving) + delay, is_downstream)
        move = NO_MOVE if target in (NONE, moving) else next_to(state, moving, target, delay > 0, swap and together)
        if permitted(state, move):
            draft(state, move)
        moving = NONE if moving == last else state.jobs[moving].after


@inline
def next_to(state: State, job: int, partner: int, behind: bool, swap: bool) -> Move:
    """Puts a single job behind or in front of the partner, or has the two trade places."""
    rank = rank_of(state, job)
    target = rank_of(state, partner)
    source = within(state, job, rank, rank + 1, False)
    are_neighbours = state.jobs[job].line == state.jobs[partner].line and abs(rank - target) <= 1
    if swap and not are_neighbours:
        return trade(source, within(state, partner, target, target + 1, False))
    if swap:  # neighbours trade places when the one passes the other
        behind = rank < target
    return trade(source, within(state, partner, target + behind, target + behind, False))


@inline
def alike_near(state: State, job: int, time: int, later: bool) -> int:
    """Returns the nearest job of the same type on the job's line, after or before this time; or NONE."""
    line = state.jobs[job].line
    step = 1 if later else -1
    first = rank_at(state, line, time) - (not later)
    stop = min(max(first + step * tuning.ROUTE_REACH, 0), state.rows[line].size)
    for rank in range(first, stop, step):
        other = state.order[line, rank]
        if state.jobs[other].type == state.jobs[job].type:
            return other
    return NONE


@inline
def first_of_route(state: State, job: int) -> int:
    """Returns the job of the same coil that lies furthest upstream in the subproblem."""
    while state.jobs[job].before != NONE:
        job = state.jobs[job].before
    return job


@inline
def process_of(state: State, job: int) -> int:
    return state.lines.line[state.jobs[job].line].process
