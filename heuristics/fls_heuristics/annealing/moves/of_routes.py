"""The move that follows a route: a job moves next to a partner, and its coil goes along at the other processes.

    cold mill    x a y .. P q         x y .. P a q
    annealing    a y .. x P q    ->   y .. x P a q

Where the partner's coil takes another way, the job's coil moves by about the same time, to a job of its type.
"""

from fls_heuristics.annealing.edits import draft
from fls_heuristics.annealing.moves.spans import NO_MOVE, rank_at, trade, within
from fls_heuristics.annealing.screen import permitted
from fls_heuristics.annealing.state import Move, State, rank_of, start_of
from fls_heuristics.dice import below, happens
from fls_heuristics.kernel import helper, inline
from fls_instances.instance import NONE

SWAPPED = 0.3  # of the moves: the two coils trade places
REACH = 100  # ranks, in which a job of the same type is looked for


@inline
def first_of_route(s: State, job: int) -> int:
    while s.jobs[job].before != NONE:
        job = s.jobs[job].before
    return job


@inline
def process_of(s: State, job: int) -> int:
    return s.lines.line[s.jobs[job].line].process


@inline
def next_to(s: State, job: int, partner: int, behind: bool, swap: bool) -> Move:
    rank, target = rank_of(s, job), rank_of(s, partner)
    source = within(s, job, rank, rank + 1, False)
    if swap and (s.jobs[job].line != s.jobs[partner].line or abs(rank - target) > 1):
        return trade(source, within(s, partner, target, target + 1, False))
    target += rank < target if swap else behind
    return trade(source, within(s, partner, target, target, False))


@inline
def alike_near(s: State, job: int, time: int, later: bool) -> int:
    """The nearest job of the same type on the job's line, before or after this time; or NONE."""
    line, step = s.jobs[job].line, 1 if later else -1
    first = rank_at(s, line, time) - (not later)
    for rank in range(first, min(max(first + step * REACH, 0), s.rows[line].size), step):
        if s.jobs[s.order[line, rank]].type == s.jobs[job].type:
            return s.order[line, rank]
    return NONE


@helper
def draft_route(s: State, job: int, partner: int, partly: bool) -> None:
    """If `partly`, only the route up to the job moves, or from it on."""
    dice = s.control[0]
    swap, delay = happens(dice, SWAPPED), start_of(s, partner) - start_of(s, job)
    behind = delay > 0
    own, theirs, last = first_of_route(s, job), first_of_route(s, partner), NONE
    if partly:
        own, last = (job, NONE) if below(dice, 2) else (own, job)
    while own != NONE:
        while s.jobs[theirs].after != NONE and process_of(s, theirs) < process_of(s, own):
            theirs = s.jobs[theirs].after
        together = s.allowed[own, s.jobs[theirs].line] and s.jobs[theirs].type == s.jobs[own].type
        downstream = process_of(s, own) > process_of(s, job)
        target = theirs if together else alike_near(s, own, start_of(s, own) + delay, downstream)
        move = NO_MOVE if target in (NONE, own) else next_to(s, own, target, behind, swap and together)
        if permitted(s, move):
            draft(s, move)
        own = NONE if own == last else s.jobs[own].after
