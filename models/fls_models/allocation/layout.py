"""The campaigns of one process without their jobs, and what they cost."""

from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME
from fls_instances.schedule import Schedule, campaigns, lengths_in
from fls_models.allocation.sizes import rates_on, sizes_on

SECOND = 1 / HOUR


class Campaigns(NamedTuple):
    line: Ints
    type: Ints
    start: Floats
    size: Floats

    @property
    def end(self) -> Floats:
        return self.start + self.size

    def take(self, chosen: Ints | Bools) -> "Campaigns":
        return Campaigns(self.line[chosen], self.type[chosen], self.start[chosen], self.size[chosen])


def joined(parts: list[Campaigns]) -> Campaigns:
    return Campaigns(*map(np.concatenate, zip(*parts, strict=True)))


def campaigns_of(jobs: Instance, schedule: Schedule) -> Campaigns:
    groups = campaigns(jobs, schedule)
    firsts = np.array([group[0] for group in groups], dtype=np.int64)
    lengths = lengths_in(jobs, schedule)
    sizes = np.array([lengths[group].sum() for group in groups])
    return Campaigns(schedule.line[firsts], jobs.operations.type[firsts], schedule.start[firsts] / HOUR, sizes / HOUR)


def day_of(time: Floats) -> Floats:
    return np.asarray(1 + np.maximum(0, time + SECOND / 2) * HOUR // DAY)


class Tariff:
    """A line's rules in hours, for whole arrays of campaigns. The type NONE stands for no campaign, and is free."""

    def __init__(self, jobs: Instance, index: int) -> None:
        self.line, self.weights = line, _ = jobs.plant.lines[index], jobs.plant.weights
        self.setup = np.pad(line.setup / HOUR, (0, 1))
        count = max(len(own.limits) for own in jobs.plant.lines if own.process == line.process)
        self.sizes, self.rate = sizes_on(jobs, index, count), rates_on(jobs, index)
        self.minimum, self.maximum = self.sizes.minimum.max(axis=1), self.sizes.maximum.min(axis=1)
        self.downtime_ends = np.sort([downtime.end / HOUR for downtime in line.downtimes])

    def template_cost(self, earlier: Ints, earlier_start: Floats, later: Ints, later_start: Floats) -> Floats:
        template = self.line.template
        passed = np.searchsorted(self.downtime_ends, np.array([earlier_start, later_start]) + SECOND)
        through_downtime = template[earlier, DOWNTIME] + template[DOWNTIME, later]
        distance = np.where(passed[0] != passed[1], through_downtime, template[earlier, later])
        return self.weights.template * distance * ((earlier != NONE) & (later != NONE))

    def gap_price(self, start: Floats) -> Floats:
        """Of an hour after a run that began then."""
        return self.weights.gaps / day_of(start) ** 2

    def opening(self, kind: int, time: float) -> tuple[float, float]:
        """The first that ends after this time, or else the last."""
        openings = self.line.openings(kind)
        begin, end = next((own for own in openings if time < own.end / HOUR), openings[-1])
        return begin / HOUR, end / HOUR


@lru_cache(maxsize=16)
def tariff_of(jobs: Instance, index: int) -> Tariff:
    return Tariff(jobs, index)


class Layout:
    """Campaigns, line by line and in order. Each further array says what holds for each of them."""

    def __init__(self, jobs: Instance, unordered: Campaigns) -> None:
        self.jobs = jobs
        self.campaigns = unordered.take(np.lexsort((unordered.start, unordered.line)))
        count = len(self.campaigns.line)
        self.opens_line = np.diff(self.campaigns.line, prepend=NONE) != 0
        self.free_from = np.zeros(count)  # the previous campaign's end, for the first of a line
        self.setup, self.gap_price, self.template_cost = np.zeros((3, count))  # before it
        tariffs = {index: tariff_of(jobs, index) for index in np.unique(self.campaigns.line).tolist()}
        limits = max((tariff.sizes.minimum.shape[1] for tariff in tariffs.values()), default=1)
        # Campaign x limit, less what a previous campaign that it continues has used.
        self.minimum, self.maximum, self.under_price, self.over_price = np.zeros((4, count, limits))
        self.continues = np.zeros(count, dtype=bool)
        self.opening = np.zeros((count, 2))
        for index, tariff in tariffs.items():
            self._describe(tariff, self.on(index))

        # The gap after a campaign is dearer if that starts a day sooner.
        day, gap_after = day_of(self.campaigns.start), np.roll(np.where(self.opens_line, 0, self.gaps), -1)
        self.sooner_price = jobs.plant.weights.gaps * gap_after * (np.maximum(1, day - 1) ** -2.0 - day**-2.0)

    def __len__(self) -> int:
        return len(self.opens_line)

    def on(self, line: int) -> Ints:
        return np.flatnonzero(self.campaigns.line == line)

    def hours_of(self, job: Ints, campaign: Ints) -> Floats:
        """Of each job, on the line of its campaign."""
        return self.jobs.operations.lengths[job, self.jobs.plant.paces[self.campaigns.line[campaign]]] / HOUR

    def part(self, rows: Ints, ends: Floats) -> "Layout":
        """Campaigns that follow each other on their lines, where those before them have these `ends`."""
        part = copy(self)
        vars(part).update({name: own[rows] for name, own in vars(self).items() if isinstance(own, np.ndarray)})
        part.campaigns = self.campaigns.take(rows)
        part.opens_line = np.diff(part.campaigns.line, prepend=NONE) != 0
        part.free_from = np.where(part.opens_line & ~self.opens_line[rows], ends[rows - 1], part.free_from)
        return part

    def _describe(self, tariff: Tariff, rows: Ints) -> None:
        own, previous, first = self.campaigns.take(rows), tariff.line.previous, rows[0]
        earlier = np.r_[previous.type if previous else NONE, own.type[:-1]]
        earlier_start = np.r_[previous.end / HOUR if previous else 0, own.start[:-1]]
        self.free_from[first] = earlier_start[0]
        self.setup[rows] = tariff.setup[earlier, own.type]
        self.gap_price[rows] = tariff.gap_price(earlier_start)
        self.gap_price[first] = tariff.weights.gaps / tariff.line.first_day**2
        self.template_cost[rows] = tariff.template_cost(earlier, earlier_start, own.type, own.start)
        self.minimum[rows], self.maximum[rows], self.under_price[rows], self.over_price[rows], _ = tariff.sizes.take(
            own.type
        )
        self.opening[rows] = list(map(tariff.opening, own.type, own.start + own.size / 2))

        pause = own.start[0] - self.free_from[first]
        if previous and previous.type == own.type[0] and pause < max(self.setup[first], SECOND) / 2:
            self.continues[first], self.setup[first], self.template_cost[first] = True, 0, 0
            self.minimum[first] -= tariff.sizes.carried[previous.type]
            self.maximum[first] -= tariff.sizes.carried[previous.type]

    @property
    def gaps(self) -> Floats:
        own = self.campaigns
        return own.start - np.where(self.opens_line, np.maximum(0, self.free_from), np.roll(own.end, 1))

    @property
    def costs(self) -> Floats:
        """Of each campaign's size, and of the change to it. Each is taken for a run of its own."""
        size = self.campaigns.size[:, None]
        under, over = np.maximum(0, self.minimum - size), np.maximum(0, size - self.maximum)
        misfit = (self.under_price * under + self.over_price * over).sum(axis=1)
        return self.template_cost + self.gap_price * self.gaps + misfit

    @property
    def cost(self) -> float:
        """Every term but tardiness and waiting."""
        return float(self.costs.sum() + self._previous_short())

    def _previous_short(self) -> float:
        """What the previous campaigns that aren't continued lack of their minimum."""
        plant, own = self.jobs.plant, self.campaigns
        lines = [plant.lines[index] for index in own.line[self.opens_line & ~self.continues]]
        ended = [(line.types[line.previous.type].minimum, line.previous.length) for line in lines if line.previous]
        return plant.weights.short * sum(max(0, minimum - length) for minimum, length in ended) / HOUR
