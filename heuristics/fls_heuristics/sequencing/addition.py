"""The addition heuristic: the stop that is nearest to the tour goes where it raises the cost least.

Which stop is nearest doesn't depend on where the others went. So the stops are first put in line, and then inserted.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from fls_heuristics.runtime.kernel import helper, kernel
from fls_heuristics.sequencing.state import TourState, exact_change, retrace
from fls_instances.arrays import Floats, Ints

FIRST_QUERY = 16  # points that the k-d tree is asked for; nearly always one of them is not yet in the tour
OPENING = 3  # stops that the tour begins with: stop 0, the first and the last


def nearest_in_plane(plane: Floats, first: int, last: int) -> Ints:
    """The paper's line of coils, as rows of `plane`: `first` and `last`, then always the one nearest to those before.

    A priority queue holds, for each coil in the tour, the nearest one outside it, as a k-d tree gives it.
    """
    outward = _by_distance(plane)
    added = dict.fromkeys((first, last))  # a set that keeps its order
    queue: list[tuple[float, int, int]] = []

    def enqueue_nearest(coil: int) -> None:
        for distance, other in outward[coil]:
            if other not in added:
                heapq.heappush(queue, (distance, other, coil))
                return

    enqueue_nearest(first)
    enqueue_nearest(last)
    while len(added) < len(plane):
        _, nearest, coil = heapq.heappop(queue)
        if nearest not in added:
            added[nearest] = None
            enqueue_nearest(nearest)
        enqueue_nearest(coil)
    return np.array(list(added))


def _by_distance(plane: Floats) -> list[Iterator[tuple[float, int]]]:
    """For each point, all points with their distances, nearest first. Far ones are looked up only when needed."""
    from scipy.spatial import cKDTree  # slow to import, and a tour on its own doesn't need it

    tree = cKDTree(plane)
    distances, nearest = tree.query(plane, k=min(FIRST_QUERY, len(plane)))

    def outward(point: int) -> Iterator[tuple[float, int]]:
        yield from zip(distances[point].tolist(), nearest[point].tolist(), strict=True)
        all_distances, all_points = tree.query(plane[point], k=len(plane))
        yield from zip(all_distances.tolist(), all_points.tolist(), strict=True)

    return [outward(point) for point in range(len(plane))]


def nearest_by_cost(cost: Floats, first: int, last: int) -> Ints:
    """The same line for stops that lie in no plane. The cheaper of the two arcs between stops is their distance."""
    line = np.full(len(cost) - 1, first)
    line[1] = last
    distance = np.minimum(cost[first], cost[:, last])
    distance[[0, first, last]] = math.inf
    _take_nearest(cost, distance, line[2:])
    return line


@kernel
def _take_nearest(cost: Floats, distance: Floats, line: Ints) -> None:
    """Fill the line. `distance` is each stop's from the tour, and infinite for those that are in it."""
    for place in range(len(line)):
        nearest = 0
        for stop in range(len(distance)):
            if distance[stop] < distance[nearest]:
                nearest = stop
        line[place] = nearest
        distance[nearest] = math.inf
        for stop in range(len(distance)):
            if distance[stop] < math.inf:
                distance[stop] = min(distance[stop], cost[nearest, stop], cost[stop, nearest])


@kernel
def add_all(state: TourState, line: Ints) -> None:
    """Build a tour that begins and ends with the line's first two stops, by inserting the others in turn."""
    state.visits[1].stop = line[0]
    state.visits[2].stop = line[1]
    state.visits[OPENING].stop = 0
    state.control[0].size = OPENING
    retrace(state, 1)
    for stop in line[2:]:
        insert(state, stop, cheapest_position(state, stop))


@helper
def cheapest_position(state: TourState, stop: int) -> int:
    """Where a new stop raises the cost least. The change in arcs is the first stage of each evaluation."""
    control, cost = state.control[0], state.cost
    best, least = 2, math.inf
    for position in range(2, control.size):
        before = state.visits[position - 1].stop
        after = state.visits[position].stop
        change = cost[before, stop] + cost[stop, after] - cost[before, after]
        if control.timed and (change < least or not control.two_stage):
            state.draft[position] = stop
            change = exact_change(state, position, position + 1, position, least)
        if change < least:
            best, least = position, change
    return best


@helper
def insert(state: TourState, stop: int, position: int) -> None:
    """Put a new stop in this position, and shift the rest of the tour back."""
    state.control[0].size += 1
    for later in range(state.control[0].size, position, -1):
        state.visits[later].stop = state.visits[later - 1].stop
    state.visits[position].stop = stop
    retrace(state, position)
