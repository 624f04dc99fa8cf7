"""Stops that nothing tells apart, such as the coils of one order. A proof need look at only one order of them.

Twins cost the same to and from every other stop, and nothing between each other. Any tour can be rewritten at the
same cost so that they come in the order of their numbers, and only their first visit takes in more than one.
"""

from itertools import pairwise

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.tours import TourProblem

Arc = tuple[int, int]  # from one stop to the next


def twins_of(problem: TourProblem) -> list[Ints]:
    """Returns each group of two or more twins, in ascending order. Stop 0 begins the tour, so it has no twin."""
    if problem.windows:
        return []
    cost = np.where(problem.forbidden, np.inf, problem.cost)
    np.fill_diagonal(cost, 0)
    groups: dict[bytes, list[int]] = {}
    for stop in range(1, len(problem)):
        costs_out_and_in = cost[stop].tobytes() + cost[:, stop].tobytes()
        groups.setdefault(costs_out_and_in, []).append(stop)
    return [np.array(group) for group in groups.values() if len(group) > 1]


def in_order(usable: Bools, twins: list[Ints]) -> Bools:
    """Returns the arcs that are left when a twin may be followed by no other twin than the next."""
    usable = usable.copy()
    for group in twins:
        usable[np.ix_(group, group)] = False
        usable[group[:-1], group[1:]] = True
    return usable


def implications(twins: list[Ints]) -> list[tuple[Arc, Arc]]:
    """Returns pairs of arcs, of which a rewritten tour has the first only if it has the second."""
    return [(later, earlier) for group in twins for earlier, later in pairwise(pairwise(group.tolist()))]


def rewritten(tour: Ints, twins: list[Ints]) -> Ints:
    """Returns a tour of the same cost in which twins come in order, and only their first visit takes in several.

    5 . 3 4 . 6 7   becomes   3 4 5 . 6 . 7
    """
    for group in twins:
        is_twin = np.isin(tour, group)
        follows_twin = is_twin & np.roll(is_twin, 1)
        tour = tour[~follows_twin]
        first_visit = int(np.isin(tour, group).argmax())
        tour = np.insert(tour, first_visit, np.full(follows_twin.sum(), group[0]))
        tour[np.isin(tour, group)] = group
    return tour
