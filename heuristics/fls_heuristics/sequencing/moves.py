"""The sequencer's two moves. Each cuts the tour after three positions, `left` < `middle` <= `right`.

                   left      middle    right
    the tour    ... a | b ... c | d ... e | f ...
    path-move   ... a | d ... e | b ... c | f ...     the two paths trade places
    2-opt       ... a | c ... b | d ...               `middle` is `right`, and the one path is reversed

Every stop stays in the tour once, and stop 0 at its ends.
"""

from fls_heuristics.runtime.kernel import Record, helper, inline
from fls_heuristics.sequencing.state import TourState, exact_change, retrace
from fls_heuristics.sequencing.tuning import ESTIMATE_WORK

NO_MOVE = (-1, 0, 0)


@inline
def in_order(one: int, two: int, three: int) -> tuple[int, int, int]:
    """The cuts of the path-move that puts the stop after position `two` behind the stop in position `one`.

    It is NO_MOVE unless the three positions come in this order around the tour.
    """
    if one < two < three:
        return one, two, three
    if two < three < one:
        return two, three, one
    if three < one < two:
        return three, one, two
    return NO_MOVE


@inline
def penalty_at(state: TourState, position: int) -> float:
    """What the stop in this position adds to the penalty."""
    return state.visits[position].penalty - state.visits[max(0, position - 1)].penalty


@inline
def violation_at(state: TourState, position: int) -> float:
    """The same without its lateness."""
    lateness = state.visits[position].lateness - state.visits[max(0, position - 1)].lateness
    return penalty_at(state, position) - lateness


@inline
def reversal_arcs(state: TourState, left: int, middle: int) -> float:
    """What 2-opt changes in the arcs: two at the cuts, and the direction of those between."""
    cost = state.cost
    head, tail = state.visits[left + 1], state.visits[middle]
    before, after = state.visits[left].stop, state.visits[middle + 1].stop
    added = cost[before, tail.stop] + cost[head.stop, after]
    inside = (tail.backward - head.backward) - (tail.forward - head.forward)
    return added - cost[before, head.stop] - cost[tail.stop, after] + inside


@inline
def exchange_arcs(state: TourState, left: int, middle: int, right: int) -> float:
    """What a path-move changes in the arcs: one at each cut."""
    cost, visits = state.cost, state.visits
    before, after = visits[left].stop, visits[right + 1].stop
    first_head, first_tail = visits[left + 1].stop, visits[middle].stop
    second_head, second_tail = visits[middle + 1].stop, visits[right].stop
    added = cost[before, second_head] + cost[second_tail, first_head] + cost[first_tail, after]
    return added - cost[before, first_head] - cost[first_tail, second_head] - cost[second_tail, after]


@inline
def delay_behind(state: TourState, visit: Record, delay: float, following: Record) -> float:
    """How much later `following` starts if it comes behind `visit`, which is itself delayed."""
    return visit.time + delay + state.travel[visit.stop, following.stop] - following.time


@inline
def least_lateness_change(before: Record, last: Record, delay: float) -> float:
    """For the path after `before`, up to `last`. Lateness is convex, so its slope gives a lower bound."""
    return max(delay * (last.pressure - before.pressure), before.lateness - last.lateness)


@inline
def lateness_change(state: TourState, left: int, middle: int, right: int) -> float:
    """A hopeful guess at what a move changes in lateness, from how far it shifts each path in time."""
    visits = state.visits
    if middle == right:
        return visits[left].lateness - visits[middle].lateness
    second_delay = delay_behind(state, visits[left], 0.0, visits[middle + 1])
    first_delay = delay_behind(state, visits[right], second_delay, visits[left + 1])
    rest_delay = delay_behind(state, visits[middle], first_delay, visits[right + 1])
    first = least_lateness_change(visits[left], visits[middle], first_delay)
    second = least_lateness_change(visits[middle], visits[right], second_delay)
    rest = least_lateness_change(visits[right], visits[state.control[0].size], rest_delay)
    return first + second + rest


@inline
def new_miss_price(state: TourState, left: int, successor: int) -> float:
    """The least price of the windows that are surely missed if `successor` comes next after the left cut."""
    control = state.control[0]
    before = state.visits[left]
    ready = state.stops[successor].ready
    waits = ready - before.time - state.travel[before.stop, successor] > 0
    displaced = state.stops[state.visits[left + 1].stop]
    misses = max(before.time, ready) > displaced.deadline
    return control.wait_price * waits + control.miss_price * misses


@inline
def estimate(state: TourState, left: int, middle: int, right: int) -> float:
    """The first stage, in O(1): the change in arcs and lateness, less the violations at the cuts.

    It is exact without time windows. With them it may reject a move that would help other stops.
    """
    control = state.control[0]
    is_reversal = middle == right
    change = reversal_arcs(state, left, middle) if is_reversal else exchange_arcs(state, left, middle, right)
    if not control.timed:
        return change
    last = state.visits[control.size]
    if last.lateness:
        change += lateness_change(state, left, middle, right)
    if last.penalty > last.lateness + control.gain:
        change -= violation_at(state, left + 1) + violation_at(state, middle) + violation_at(state, middle + 1)
        change -= violation_at(state, right) + violation_at(state, right + 1)
    successor = state.visits[middle if is_reversal else middle + 1].stop
    return change + new_miss_price(state, left, successor)


@helper
def write_draft(state: TourState, left: int, middle: int, right: int) -> None:
    """Write the stops between the outer cuts into the draft, in the order that the move gives them."""
    second_length = right - middle
    for step in range(second_length):
        state.draft[left + 1 + step] = state.visits[middle + 1 + step].stop
    for step in range(middle - left):
        position = middle - step if middle == right else left + 1 + step
        state.draft[left + 1 + second_length + step] = state.visits[position].stop


@inline
def evaluate(state: TourState, left: int, middle: int, right: int, limit: float) -> float:
    """The second stage, in O(n): the move's change in cost, or perhaps infinity if that is over `limit`."""
    write_draft(state, left, middle, right)
    return exact_change(state, left + 1, right + 1, right + 1, limit)


@helper
def activate(state: TourState, stop: int) -> None:
    """Put a stop on the active list, unless it is there."""
    control = state.control[0]
    if not state.stops[stop].active:
        state.stops[stop].active = True
        state.active[control.active] = stop
        control.active += 1


@helper
def make(state: TourState, left: int, middle: int, right: int) -> None:
    """Make a move, and activate the stops on both sides of its cuts."""
    for cut in (left, middle, right):
        activate(state, state.visits[cut].stop)
        activate(state, state.visits[cut + 1].stop)
    write_draft(state, left, middle, right)
    for position in range(left + 1, right + 1):
        state.visits[position].stop = state.draft[position]
    retrace(state, left + 1)


@helper
def confirm(state: TourState, left: int, middle: int, right: int) -> bool:
    """Make a move that passed the first stage, if it truly gains."""
    control = state.control[0]
    is_sure = control.two_stage and not control.timed
    if not is_sure and evaluate(state, left, middle, right, -control.gain) >= -control.gain:
        return False
    make(state, left, middle, right)
    return True


@inline
def attempt(state: TourState, left: int, middle: int, right: int) -> bool:
    """Make a move if it gains, and say whether it did."""
    control = state.control[0]
    control.work += ESTIMATE_WORK
    if control.two_stage and not estimate(state, left, middle, right) < -control.gain:
        return False
    return confirm(state, left, middle, right)
