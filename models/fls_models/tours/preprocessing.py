"""Prepares a tour for a proof: its costs as whole numbers, and the stops that nothing tells apart.

CP-SAT needs whole numbers. Costs are rounded down, so that its bounds hold.

Twins, such as the coils of one order, cost the same to and from every other stop, and nothing between each other.
Any tour can be rewritten at the same cost so that they come in the order of their numbers, and only their first visit
takes in more than one. So a proof need look at only one order of them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.model.tours import TourProblem

LARGEST_SUM = 2.0**50  # of a tour's whole-number costs, so that doubles hold the objective exactly
TOURS_IN_A_SUM = 2**10  # CP-SAT adds up the costs of all arcs in 64 bits, which has room for this many such sums
DIGIT = 10.0  # a scale is a power of this, since costs are read as decimals
FINEST_SCALE = 1e300  # so that it is a finite double
NOISE = 1e-15  # relative; what reading a decimal and scaling it may change

Arc = tuple[int, int]  # from one stop to the next


class ScaledCosts(NamedTuple):
    """Whole numbers, none negative. A tour costs at least (`base` + its arcs' prices) / `scale`."""

    table: Ints
    base: int
    scale: float

    def cost(self, price: float) -> float:
        """Returns the least that a tour costs whose arcs' prices add up to this."""
        return (self.base + price) / self.scale


def whole_prices(cost: Floats, usable: Bools) -> ScaledCosts:
    """Prices the usable arcs. What every way out of a stop, or into it, costs goes into the base."""
    cost = np.where(usable, cost, 0.0)
    dearest_tour = np.abs(cost).max(axis=1).sum()
    scale = scale_for(cost[usable], max(dearest_tour, np.abs(cost).sum() / TOURS_IN_A_SUM))
    scaled = cost * scale
    table = np.where(_is_whole(scaled), np.round(scaled), np.floor(scaled)).astype(np.int64)
    base = 0
    for axis in (1, 0):
        least = table.min(axis=axis, where=usable, initial=table.max(), keepdims=True)
        table -= least
        base += int(least.sum())
    return ScaledCosts(table, base, scale)


def scale_for(values: Floats, largest_sum: float) -> float:
    """Returns the least power of ten that makes the values whole, as far as their largest sum leaves room."""
    spare_digits = math.floor(math.log10(LARGEST_SUM / max(1.0, largest_sum)))
    scale = min(1.0, DIGIT**spare_digits)
    while largest_sum * scale * DIGIT < LARGEST_SUM and scale < FINEST_SCALE:
        if _is_whole(values * scale).all():
            break
        scale *= DIGIT
    return scale


def _is_whole(values: Floats) -> Bools:
    return np.abs(values - np.round(values)) <= NOISE * np.abs(values)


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
