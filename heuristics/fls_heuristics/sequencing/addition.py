"""The addition heuristic: the stop nearest to the tour goes where it raises the cost least."""

import math

from fls_heuristics.kernel import helper, kernel
from fls_heuristics.sequencing.state import State, exact_change, retrace
from fls_instances.arrays import Floats


@kernel
def add_all(s: State, distance: Floats, first: int, last: int) -> None:
    """Grow the tour between its first and last stop. `distance` is scratch space, one entry a stop."""
    control = s.control[0]
    for stop in range(len(distance)):
        distance[stop] = min(s.cost[first, stop], s.cost[stop, last])
    distance[0] = distance[first] = distance[last] = math.inf
    s.visits[1].stop, s.visits[2].stop, s.visits[3].stop, control.size = first, last, 0, 3
    retrace(s, 1)
    while control.size < len(distance):
        nearest = 0
        for stop in range(len(distance)):
            nearest = stop if distance[stop] < distance[nearest] else nearest
        insert(s, nearest, cheapest_position(s, nearest))
        distance[nearest] = math.inf
        for stop in range(len(distance)):
            if distance[stop] < math.inf:
                distance[stop] = min(distance[stop], s.cost[nearest, stop], s.cost[stop, nearest])


@helper
def cheapest_position(s: State, stop: int) -> int:
    best, least = 2, math.inf
    for position in range(2, s.control[0].size):
        a, b = s.visits[position - 1].stop, s.visits[position].stop
        change = s.cost[a, stop] + s.cost[stop, b] - s.cost[a, b]
        if s.control[0].timed and (change < least or not s.control[0].two_stage):
            s.draft[position] = stop
            change = exact_change(s, position, position + 1, position, least)
        if change < least:
            best, least = position, change
    return best


@helper
def insert(s: State, stop: int, position: int) -> None:
    s.control[0].size += 1
    for later in range(s.control[0].size, position, -1):
        s.visits[later].stop = s.visits[later - 1].stop
    s.visits[position].stop = stop
    retrace(s, position)
