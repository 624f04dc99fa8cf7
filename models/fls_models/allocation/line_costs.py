"""A line's rules and prices in hours, for whole arrays of campaigns.

Jobs are fluid here: each type has its mean tonnes an hour, so that every limit becomes one on a campaign's hours.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import DOWNTIME, Line

SECOND = 1 / HOUR


def day_of(time: Floats) -> Floats:
    """Returns the day, from 1, by which gaps are priced. A time counts to the nearest second."""
    return np.asarray(1 + np.maximum(0, time + SECOND / 2) * HOUR // DAY)


class Sizes(NamedTuple):
    """The limits on a campaign's hours, as tables of type x limit. The extra last type stands for no campaign."""

    minimum: Floats
    maximum: Floats
    under_price: Floats  # of an hour
    over_price: Floats
    carried: Floats  # the hours that the line's previous campaign has used already

    def take(self, kind: Ints) -> "Sizes":
        """Returns the tables with a row for each of these types."""
        return Sizes(*(table[kind] for table in self))


class LineCosts:
    """What campaigns cost on one line. The type NONE stands for no campaign, and is free."""

    def __init__(self, jobs: Instance, index: int) -> None:
        self.line = line = jobs.plant.lines[index]
        self.weights = jobs.plant.weights
        self.setup = np.pad(line.setup / HOUR, (0, 1))
        self.downtime_ends = np.sort([downtime.end / HOUR for downtime in line.downtimes])
        self.sizes = _sizes_on(jobs, line)

        # By type:
        self.minimum = self.sizes.minimum.max(axis=1)  # the strictest of its limits
        self.maximum = self.sizes.maximum.min(axis=1)
        fastest = jobs.operations.length.astype(float)
        self.rate = np.r_[_per_second(jobs, line, fastest), 1.0]  # the fastest line's hours that this one does in one

    def template_cost(self, earlier: Ints, earlier_start: Floats, later: Ints, later_start: Floats) -> Floats:
        """Returns the weighted distance between campaigns of these types that start at these times."""
        template = self.line.template
        downtimes_over = np.searchsorted(self.downtime_ends, np.array([earlier_start, later_start]) + SECOND)
        through_downtime = template[earlier, DOWNTIME] + template[DOWNTIME, later]
        distance = np.where(downtimes_over[0] != downtimes_over[1], through_downtime, template[earlier, later])
        return self.weights.template * distance * ((earlier != NONE) & (later != NONE))

    def gap_price(self, start: Floats) -> Floats:
        """Returns the price of an hour without work after a run that began at this time."""
        return self.weights.gaps / day_of(start) ** 2

    def opening(self, kind: int, time: float) -> tuple[float, float]:
        """Returns the type's first opening that ends after this time, or else its last."""
        openings = self.line.openings(kind)
        begin, end = next((opening for opening in openings if time < opening.end / HOUR), openings[-1])
        return begin / HOUR, end / HOUR


@lru_cache(maxsize=16)
def line_costs_of(jobs: Instance, index: int) -> LineCosts:
    """Returns a line's costs, which every layout of the same jobs shares."""
    return LineCosts(jobs, index)


def _sizes_on(jobs: Instance, line: Line) -> Sizes:
    """Converts a line's limits to hours. All lines of a process get as many; those that one lacks bind nothing."""
    weights = jobs.plant.weights
    count = max(len(other.limits) for other in jobs.plant.lines if other.process == line.process)
    sizes = Sizes(*np.zeros((len(Sizes._fields), len(line.types) + 1, count)))
    sizes.maximum[:-1] = NEVER / HOUR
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
