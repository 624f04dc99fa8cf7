"""A line's limits and speeds in hours of campaign. Jobs are fluid here: each type has its mean tonnes an hour."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import Instance


class Sizes(NamedTuple):
    """Type x limit. The extra last type stands for no campaign."""

    minimum: Floats
    maximum: Floats
    under_price: Floats
    over_price: Floats
    carried: Floats  # by the line's previous campaign

    def take(self, kind: Ints) -> "Sizes":
        return Sizes(*(table[kind] for table in self))


def sizes_on(jobs: Instance, index: int, count: int) -> Sizes:
    """For so many limits; those that the line lacks bind nothing."""
    line, weights = jobs.plant.lines[index], jobs.plant.weights
    sizes = Sizes(*np.zeros((len(Sizes._fields), len(line.types) + 1, count)))
    sizes.maximum[:-1] = NEVER / HOUR
    for at, limit in enumerate(line.limits):
        hourly = HOUR * _per_second(jobs, index, jobs.operations.amounts(limit, line))
        for kind in np.flatnonzero(hourly > 0).tolist():
            sizes.minimum[kind, at] = max(0.0, limit.minimum[kind] / hourly[kind])
            sizes.maximum[kind, at] = min(NEVER / HOUR, limit.maximum[kind] / hourly[kind])
            sizes.under_price[kind, at] = getattr(weights, limit.under_term) * limit.price * hourly[kind]
            sizes.over_price[kind, at] = getattr(weights, limit.over_term) * limit.price * hourly[kind]
            sizes.carried[kind, at] = line.previous.amount(limit) / hourly[kind] if line.previous else 0.0
    return sizes


def rates_on(jobs: Instance, index: int) -> Floats:
    """By type, and for no campaign: the hours of the fastest line's work that this line does in one."""
    return np.r_[_per_second(jobs, index, jobs.operations.length.astype(float)), 1.0]


def _per_second(jobs: Instance, index: int, amounts: Floats) -> Floats:
    """By type. It is 1 for a type that has no job, which suits a limit on time."""
    ops, line = jobs.operations, jobs.plant.lines[index]
    totals, seconds = (sums(ops.type, own, len(line.types)) for own in (amounts, ops.length_on(line).astype(float)))
    return np.divide(totals, seconds, out=np.ones(len(seconds)), where=seconds > 0)
