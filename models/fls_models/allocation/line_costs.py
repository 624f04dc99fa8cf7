"""A line's rules and prices in hours, for whole arrays of campaigns.

Jobs are fluid here: each type has its mean tonnes an hour, so that every limit becomes one on a campaign's hours.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line


class Sizes(NamedTuple):
    """The limits on a campaign's hours, as tables of type x limit."""

    minimum: Floats
    maximum: Floats
    under_price: Floats  # of an hour
    over_price: Floats
    carried: Floats  # the hours that the line's previous campaign has used already

    def take(self, kind: Ints | int) -> "Sizes":
        """Returns the tables with a row for each of these types."""
        return Sizes(*(table[kind] for table in self))


class LineCosts:
    """What campaigns cost on one line."""

    def __init__(self, jobs: Instance, index: int) -> None:
        self.line = line = jobs.plant.lines[index]
        self.weights = jobs.plant.weights
        self.template = line.template.scaled(self.weights.template)
        self.sizes = _sizes_on(jobs, line)

        # By type:
        self.maximum = self.sizes.maximum.min(axis=1)  # the strictest of its limits
        self.rate = _per_second(jobs, line, jobs.operations.length.astype(float))  # the fastest line's hours in one

    def size_cost(self, kind: Ints, hours: Floats) -> Floats:
        """Returns what campaigns of these types and sizes pay under the line's limits."""
        sizes = self.sizes.take(kind)
        under = np.maximum(0, sizes.minimum - hours[:, None])
        over = np.maximum(0, hours[:, None] - sizes.maximum)
        return (sizes.under_price * under + sizes.over_price * over).sum(axis=1)

    def gap_price(self, start: Floats | float) -> Floats:
        """Returns the price of an hour without work after a run that began at this time."""
        day = 1 + np.maximum(0, np.round(np.multiply(start, HOUR))) // DAY
        return self.weights.gaps / day**2


@lru_cache(maxsize=16)
def line_costs_of(jobs: Instance, index: int) -> LineCosts:
    """Returns a line's costs, which every layout of the same jobs shares."""
    return LineCosts(jobs, index)


def _sizes_on(jobs: Instance, line: Line) -> Sizes:
    """Converts a line's limits to hours."""
    weights = jobs.plant.weights
    sizes = Sizes(*np.zeros((len(Sizes._fields), len(line.types), len(line.limits))))
    sizes.maximum[:] = NEVER / HOUR
    for number, limit in enumerate(line.limits):
        hourly = HOUR * _per_second(jobs, line, jobs.operations.amounts(limit, line))
        carried = line.previous.amount(limit) if line.previous else 0.0
        for kind in np.flatnonzero(hourly > 0).tolist():
            sizes.minimum[kind, number] = max(0.0, limit.minimum[kind] / hourly[kind])
            sizes.maximum[kind, number] = min(NEVER / HOUR, limit.maximum[kind] / hourly[kind])
            sizes.under_price[kind, number] = getattr(weights, limit.under_term) * limit.price * hourly[kind]
            sizes.over_price[kind, number] = getattr(weights, limit.over_term) * limit.price * hourly[kind]
            sizes.carried[kind, number] = carried / hourly[kind]
    return sizes


def _per_second(jobs: Instance, line: Line, amounts: Floats) -> Floats:
    """Returns each type's mean amount in a second of this line. It is 1 for a type without jobs, which suits time."""
    ops = jobs.operations
    totals = sums(ops.type, amounts, len(line.types))
    seconds = sums(ops.type, ops.length_on(line).astype(float), len(line.types))
    return np.divide(totals, seconds, out=np.ones(len(seconds)), where=seconds > 0)
