"""Iterated local search: disturb the tour in one place, repair it, and keep the result or go back."""

from fls_heuristics.dice import below, happens, mostly_small, tolerated
from fls_heuristics.kernel import helper, inline, kernel
from fls_heuristics.sequencing.local_search import descend
from fls_heuristics.sequencing.moves import in_order, make
from fls_heuristics.sequencing.state import State, retrace, total
from fls_heuristics.sequencing.tuning import FEWEST_MOVES, GUIDED, LONGEST_PATH, MOST_MOVES, TRIES, WANDER
from fls_instances.arrays import Ints


@helper
def some_cut(state: State, position: int) -> int:
    """A cut before a neighbour of the stop in this position, or else a little further on."""
    control = state.control[0]
    neighbours = state.neighbours[state.visits[position].stop]
    neighbour = neighbours[mostly_small(control, len(neighbours))]
    if neighbour >= 0 and happens(control, GUIDED):
        return state.stops[neighbour].position - 1
    return (position + 1 + mostly_small(control, LONGEST_PATH)) % control.size


@inline
def cuts_near(state: State, stop: int) -> tuple[int, int, int]:
    """Three random cuts, of which the first is close to the stop."""
    control = state.control[0]
    step = below(control, 2 * WANDER + 1) - WANDER
    first = (state.stops[stop].position + step) % control.size
    second = some_cut(state, first)
    return first, second, some_cut(state, second)


@helper
def kick(state: State) -> None:
    """Make a few path-moves whatever they cost, each near where the last one cut."""
    control = state.control[0]
    stop = below(control, control.size)
    moves = FEWEST_MOVES + below(control, MOST_MOVES - FEWEST_MOVES + 1)
    for _ in range(moves * TRIES):
        first, second, third = cuts_near(state, stop)
        left, middle, right = in_order(first, second, third)
        if left < 0:
            continue
        stop = state.visits[second].stop
        make(state, left, middle, right)
        moves -= 1
        if not moves:
            return


@inline
def keep_or_undo(state: State, kept: Ints, limit: float) -> None:
    """Make the tour and `kept` the same again: as the tour if it costs at most `limit`, and otherwise as `kept`."""
    control = state.control[0]
    if total(state) <= limit:
        for position in range(control.first_changed, control.size):
            kept[position] = state.visits[position].stop
    else:
        for position in range(control.first_changed, control.size):
            state.visits[position].stop = kept[position]
        retrace(state, control.first_changed)


@inline
def remember_if_best(state: State, best: Ints) -> None:
    """Copy the tour to `best`, if it is the cheapest so far."""
    control = state.control[0]
    if total(state) < control.best - control.gain:
        control.best = total(state)
        for position in range(control.size):
            best[position] = state.visits[position].stop


@kernel
def search(state: State, kept: Ints, best: Ints, work: int, kicking: bool) -> None:
    """Work off the active list; then, if `kicking`, kick and repair until that much work is done.

    `kept` is the tour to go back to after a kick that fails, and `best` the cheapest one met.
    """
    control = state.control[0]
    retrace(state, 1)
    descend(state, work)
    limit = total(state)
    while True:
        keep_or_undo(state, kept, limit)
        remember_if_best(state, best)
        if control.work >= work or not kicking:
            return
        control.first_changed = control.size
        control.work += TRIES
        limit = total(state) + tolerated(control, control.temperature) + control.gain
        kick(state)
        descend(state, 2 * work)  # beyond the burst, so that a kick is not judged half repaired
