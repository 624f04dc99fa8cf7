"""Neighbour lists: for each stop, those that the search tries as its successor."""

import math

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.tours import TourProblem

WAIT_WEIGHT = 0.2  # a unit of unavoidable waiting counts as this much cost


def within_radius(problem: TourProblem, plane: Floats, radius_factor: float) -> Ints:
    """The paper's lists. `plane` has each coil's width and thickness in allowances; stop 0 has none.

    The k-d tree gives the coils in a circle, which with a factor of 1 just holds the transition rectangle.
    """
    from scipy.spatial import cKDTree  # slow to import, and a tour on its own doesn't need it

    pairs = cKDTree(plane).query_pairs(radius_factor * math.sqrt(2), output_type="ndarray") + 1
    near = np.zeros(problem.cost.shape, dtype=bool)
    near[pairs[:, 0], pairs[:, 1]] = near[pairs[:, 1], pairs[:, 0]] = near[0, 1:] = near[1:, 0] = True
    return _cheapest_first(problem, near & ~problem.forbidden)


def nearest(problem: TourProblem, count: int, rng: np.random.Generator) -> Ints:
    """The cheapest successors that the time windows allow, and each stop's cheapest predecessors."""
    distance = np.where(problem.forbidden, np.inf, problem.cost)
    if problem.windows:
        travel, ready, deadline = problem.windows
        too_late = ready[:, None] + travel > deadline
        wait = np.maximum(0, ready - travel - deadline[:, None])
        wait[0], wait[:, 0] = np.maximum(0, ready - ready[0] - travel[0]), 0
        distance = np.where(too_late, np.inf, distance + WAIT_WEIGHT * wait * (problem.cost.mean() / travel.mean()))
    np.fill_diagonal(distance, np.inf)
    distance += rng.random(distance.shape) * 1e-9  # equal coils should not all choose the same few
    own, count = np.arange(len(problem))[:, None], min(count, len(problem) - 1)
    near = np.zeros(distance.shape, dtype=bool)
    near[own, np.argpartition(distance, count, axis=1)[:, :count]] = True
    near[np.argpartition(distance.T, count, axis=1)[:, :count], own] = True
    near[:, 0] |= problem.open_path
    lists = _cheapest_first(problem, near & np.isfinite(distance))
    return np.ascontiguousarray(lists[:, : 2 * count + 1])


def _cheapest_first(problem: TourProblem, near: Bools) -> Ints:
    counts = near.sum(axis=1)
    lists = np.argsort(np.where(near, problem.cost, np.inf), axis=1, kind="stable")[:, : max(1, counts.max())]
    return np.where(np.arange(lists.shape[1]) < counts[:, None], lists, -1)
