"""Neighbour lists: for each stop, those that the search tries as its successor."""

import math

import numpy as np

from fls_heuristics.sequencing.tuning import WAIT_WEIGHT
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.model.tours import TourProblem, Windows

TIE_BREAK = 1e-9  # noise on the distances, or equal coils would all choose the same few neighbours


def within_radius(problem: TourProblem, plane: Floats, radius_factor: float) -> Ints:
    """The paper's lists: the coils in a circle of the k-d tree that may be welded on. Stop 0 is near to all.

    `plane` has each coil's width and thickness in allowances, so the paper's a and b are both 1.
    """
    from scipy.spatial import cKDTree  # slow to import, and a tour on its own doesn't need it

    radius = radius_factor / 2 * math.hypot(1, 1)
    one, other = cKDTree(plane).query_pairs(radius, output_type="ndarray").T + 1
    near = np.zeros(problem.cost.shape, dtype=bool)
    near[one, other] = True
    near[0, 1:] = True
    return _cheapest_first(problem, (near | near.T) & ~problem.forbidden)


def nearest(problem: TourProblem, count: int, rng: np.random.Generator) -> Ints:
    """Lists that hold each stop's `count` cheapest arcs out and in, of those that the time windows allow."""
    distance = np.where(problem.forbidden, np.inf, problem.cost)
    if problem.windows:
        distance = distance + _window_distance(problem.windows, problem.cost.mean())
    np.fill_diagonal(distance, np.inf)
    distance += rng.random(distance.shape) * TIE_BREAK
    count = min(count, len(problem) - 1)
    near = _least_in_each_row(distance, count) | _least_in_each_row(distance.T, count).T
    near[:, 0] |= problem.open_path
    lists = _cheapest_first(problem, near & np.isfinite(distance))
    return np.ascontiguousarray(lists[:, : 2 * count + 1])


def _window_distance(windows: Windows, mean_cost: float) -> Floats:
    """For each arc, a price for the waiting that it can't avoid, or infinity if it always arrives too late."""
    travel, ready, deadline = windows
    wait = np.maximum(0, ready - travel - deadline[:, None])
    wait[0] = np.maximum(0, ready - ready[0] - travel[0])
    wait[:, 0] = 0
    too_late = ready[:, None] + travel > deadline
    return np.where(too_late, np.inf, WAIT_WEIGHT * wait * (mean_cost / travel.mean()))


def _least_in_each_row(distance: Floats, count: int) -> Bools:
    least = np.zeros(distance.shape, dtype=bool)
    np.put_along_axis(least, np.argpartition(distance, count, axis=1)[:, :count], True, axis=1)
    return least


def _cheapest_first(problem: TourProblem, near: Bools) -> Ints:
    """The near stops of each stop, in rows that are filled up with -1."""
    counts = near.sum(axis=1)
    width = max(1, counts.max())
    lists = np.argsort(np.where(near, problem.cost, np.inf), axis=1, kind="stable")[:, :width]
    return np.where(np.arange(width) < counts[:, None], lists, -1)
