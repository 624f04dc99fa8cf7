"""A tour's costs as whole numbers, which CP-SAT needs. They are rounded down, so that its bounds hold."""

import math
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

LARGEST_SUM = 2.0**50  # of a tour's whole-number costs, so that doubles hold the objective exactly
TOURS_IN_A_SUM = 2**10  # CP-SAT adds up the costs of all arcs in 64 bits, which has room for this many such sums
DIGIT = 10.0  # a scale is a power of this, since costs are read as decimals
FINEST_SCALE = 1e300  # so that it is a finite double
NOISE = 1e-15  # relative; what reading a decimal and scaling it may change


class Prices(NamedTuple):
    """Whole numbers, none negative. A tour costs at least (`base` + its arcs' prices) / `scale`."""

    table: Ints
    base: int
    scale: float

    def cost(self, price: float) -> float:
        """Returns the least that a tour costs whose arcs' prices add up to this."""
        return (self.base + price) / self.scale


def whole_prices(cost: Floats, usable: Bools) -> Prices:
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
    return Prices(table, base, scale)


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
