"""First-improvement local search around the stops of an active list.

A stop that is taken from the list is the base. Each move that is tried gives it a neighbour as its successor:

        position     cut
    ... base | ... stranded | neighbour ...

2-opt needs no further cut. A path-move needs a third, which gives `stranded` a new successor in turn.

Iterated local search disturbs the tour in one place with a kick, repairs it, and keeps the result or goes back.
"""

import math

from fls_heuristics.runtime.kernel import helper, inline, kernel
from fls_heuristics.runtime.rng import below, happens, mostly_small, tolerated
from fls_heuristics.sequencing.moves import attempt, in_order, make, penalty_at
from fls_heuristics.sequencing.state import TourState, retrace, total
from fls_heuristics.sequencing.tuning import FEWEST_MOVES, GUIDED, LONGEST_PATH, MOST_MOVES, SHORT_PATH, TRIES, WANDER
from fls_instances.arrays import Ints


@inline
def arcs_decide(state: TourState) -> bool:
    """Whether moves may be pruned by their arcs. That would miss too much where lateness is most of the cost.

    A move that gains has a cut from which its gain stays positive, arc by arc, and each cut gets its turn as base.
    """
    control = state.control[0]
    last = state.visits[control.size]
    return not control.as_in_paper and last.lateness <= last.forward


@inline
def try_path_moves(state: TourState, position: int, cut: int, gain: float) -> bool:
    """Try third cuts that move a short path, and then those before the stranded stop's neighbours.

    `gain` is what the base's new arc saves. An arc for the stranded stop that would use all of it up isn't tried.
    """
    stranded = state.visits[cut].stop
    dearest = gain + state.cost[stranded, state.visits[cut + 1].stop]
    for option in range(2 * SHORT_PATH + state.neighbours.shape[1]):
        if option < SHORT_PATH:
            third = cut + 1 + option  # a short path from the neighbour on moves behind the base
        elif option < 2 * SHORT_PATH:
            third = position - 1 - (option - SHORT_PATH)  # a short path up to the base moves before the neighbour
        else:
            successor = state.neighbours[stranded, option - 2 * SHORT_PATH]
            if successor < 0 or state.cost[stranded, successor] >= dearest:
                break
            third = state.stops[successor].position - 1
        left, middle, right = in_order(position, cut, third)
        if left >= 0 and right < state.control[0].size and attempt(state, left, middle, right):
            return True
    return False


@helper
def improve_at(state: TourState, base: int) -> bool:
    """Make the first move that gains by giving the base a neighbour as its successor."""
    control = state.control[0]
    position = state.stops[base].position % control.size  # stop 0 is a base at the tour's start
    present_arc = state.cost[base, state.visits[position + 1].stop]
    removed = present_arc + penalty_at(state, position) + penalty_at(state, position + 1)
    prunes = arcs_decide(state)
    for neighbour in state.neighbours[base]:
        if neighbour < 0:
            break
        cut = state.stops[neighbour].position - 1
        gain = removed - state.cost[base, neighbour] + penalty_at(state, cut + 1) if prunes else math.inf
        if cut == position or gain <= control.gain:
            continue
        if position < cut and neighbour != 0 and attempt(state, position, cut + 1, cut + 1):
            return True
        if try_path_moves(state, position, cut, gain):
            return True
    return False


@inline
def take_base(state: TourState) -> int:
    """Take a stop from the active list: any, as in the paper, or else the latest, which keeps a repair local."""
    control = state.control[0]
    index = below(control, control.active) if control.as_in_paper else control.active - 1
    base = state.active[index]
    control.active -= 1
    state.active[index] = state.active[control.active]
    state.stops[base].active = False
    return base


@helper
def descend(state: TourState, work: int) -> None:
    """Improve the tour until the active list is empty, or that much work is done. Its cost never rises."""
    control = state.control[0]
    while control.active and control.work < work:
        control.work += state.neighbours.shape[1]
        improve_at(state, take_base(state))


@helper
def some_cut(state: TourState, position: int) -> int:
    """A cut before a neighbour of the stop in this position, or else a little further on."""
    control = state.control[0]
    neighbours = state.neighbours[state.visits[position].stop]
    neighbour = neighbours[mostly_small(control, len(neighbours))]
    if neighbour >= 0 and happens(control, GUIDED):
        return state.stops[neighbour].position - 1
    return (position + 1 + mostly_small(control, LONGEST_PATH)) % control.size


@inline
def cuts_near(state: TourState, stop: int) -> tuple[int, int, int]:
    """Three random cuts, of which the first is close to the stop."""
    control = state.control[0]
    step = below(control, 2 * WANDER + 1) - WANDER
    first = (state.stops[stop].position + step) % control.size
    second = some_cut(state, first)
    return first, second, some_cut(state, second)


@helper
def kick(state: TourState) -> None:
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
def keep_or_undo(state: TourState, kept: Ints, limit: float) -> None:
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
def remember_if_best(state: TourState, best: Ints) -> None:
    """Copy the tour to `best`, if it is the cheapest so far."""
    control = state.control[0]
    if total(state) < control.best - control.gain:
        control.best = total(state)
        for position in range(control.size):
            best[position] = state.visits[position].stop


@kernel
def search(state: TourState, kept: Ints, best: Ints, work: int, kicking: bool) -> None:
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
