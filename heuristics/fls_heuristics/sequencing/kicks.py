"""Iterated local search: disturb the tour in one place, repair it, and keep the result or go back."""

from fls_heuristics.dice import below, happens, mostly_small, tolerated
from fls_heuristics.kernel import helper, kernel
from fls_heuristics.sequencing.local_search import descend, in_order, make, write_draft
from fls_heuristics.sequencing.state import State, exact_change, retrace, total
from fls_instances.arrays import Ints

LONGEST_PATH = 30  # that a blind kick moves
MOST_MOVES = 4  # in a kick
GUIDED = 0.7  # of its moves, which follow the neighbour lists
AT_TROUBLE = 0.25  # of the kicks
TRIES = 8  # to find a move that keeps the time windows


@helper
def some_cut(s: State, position: int) -> int:
    """Before a neighbour of the stop in this position, or else a little further on."""
    dice = s.control[0]
    stop = s.neighbours[s.visits[position].stop, mostly_small(dice, s.neighbours.shape[1])]
    if stop >= 0 and happens(dice, GUIDED):
        return s.stops[stop].position - 1
    return (position + 1 + mostly_small(dice, LONGEST_PATH)) % dice.size


@helper
def troubled_stop(s: State) -> int:
    """One that follows a forbidden pair or pays a penalty, or else any."""
    dice = s.control[0]
    first = below(dice, dice.size)
    for step in range(dice.size):
        position = 1 + (first + step) % dice.size
        visit, before = s.visits[position], s.visits[position - 1]
        if s.forbidden[before.stop, visit.stop] or visit.penalty > before.penalty:
            return visit.stop
    return first


@helper
def kick(s: State) -> None:
    dice = s.control[0]
    stop = troubled_stop(s) if happens(dice, AT_TROUBLE) else below(dice, dice.size)
    moves = 2 + below(dice, MOST_MOVES - 1)
    careful = dice.timed and happens(dice, 0.8)
    for _ in range(moves * TRIES):
        p = (s.stops[stop].position + below(dice, 7) + 3 * (dice.size - 1)) % dice.size
        q = some_cut(s, p)
        x, y, z = in_order(p, q, some_cut(s, q) if happens(dice, 0.7) else (p - 1 - below(dice, 3)) % dice.size)
        if x < 0:
            continue
        if careful:
            write_draft(s, x, y, z)
            if exact_change(s, x + 1, z + 1, z + 1, dice.miss_price / 2) > dice.miss_price / 2:
                continue
        stop, moves = s.visits[q].stop, moves - 1
        make(s, x, y, z)
        if not moves:
            return


@kernel
def search(s: State, kept: Ints, best: Ints, work: int, kicking: bool) -> None:
    """Work off the active list; then, if `kicking`, go on. `best` receives the best tour met."""
    control = s.control[0]
    retrace(s, 1)
    descend(s, work)
    limit = total(s)
    while True:
        if total(s) <= limit:
            for position in range(control.first_changed, control.size):
                kept[position] = s.visits[position].stop
        else:
            for position in range(control.first_changed, control.size):
                s.visits[position].stop = kept[position]
            retrace(s, control.first_changed)
        if total(s) < control.best - control.gain:
            control.best = total(s)
            for position in range(control.size):
                best[position] = kept[position]
        if control.work >= work or not kicking:
            return
        control.first_changed, control.work = control.size, control.work + TRIES
        limit = total(s) + tolerated(control, control.temperature) + control.gain
        kick(s)
        descend(s, 2 * work)
