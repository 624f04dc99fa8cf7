"""The campaigns of one process without their jobs, and what they cost."""

from copy import copy
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Line, Terms
from fls_instances.schedule import Schedule, campaigns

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
    sizes = np.array([jobs.operations.length[group].sum() for group in groups])
    return Campaigns(schedule.line[firsts], jobs.operations.type[firsts], schedule.start[firsts] / HOUR, sizes / HOUR)


def day_of(time: Floats) -> Floats:
    return np.asarray(1 + np.maximum(0, time + SECOND / 2) * HOUR // DAY)


class Tariff:
    """A line's rules in hours, for whole arrays of campaigns. The type NONE stands for no campaign, and is free."""

    def __init__(self, line: Line, weights: Terms) -> None:
        self.line, self.weights = line, weights
        self.setup = np.pad(line.setup / HOUR, (0, 1))
        self.minimum = np.array([*(kind.minimum / HOUR for kind in line.types), 0])
        self.maximum = np.array([*(kind.maximum / HOUR for kind in line.types), 0])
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


class Layout:
    """Campaigns, line by line and in order. Each further array says what holds for each of them."""

    def __init__(self, jobs: Instance, unordered: Campaigns) -> None:
        self.jobs = jobs
        self.campaigns = unordered.take(np.lexsort((unordered.start, unordered.line)))
        count = len(self.campaigns.line)
        self.opens_line = np.diff(self.campaigns.line, prepend=NONE) != 0
        self.free_from = np.zeros(count)  # the previous campaign's end, for the first of a line
        self.setup, self.gap_price, self.template_cost = np.zeros((3, count))  # before it
        self.minimum, self.maximum = np.zeros((2, count))  # less the hours of a previous campaign that it continues
        self.continues = np.zeros(count, dtype=bool)
        self.opening = np.zeros((count, 2))
        for index in np.unique(self.campaigns.line).tolist():
            self._describe(Tariff(jobs.plant.lines[index], jobs.plant.weights), self.on(index))

        # The gap after a campaign is dearer if that starts a day sooner.
        day, gap_after = day_of(self.campaigns.start), np.roll(np.where(self.opens_line, 0, self.gaps), -1)
        self.sooner_price = jobs.plant.weights.gaps * gap_after * (np.maximum(1, day - 1) ** -2.0 - day**-2.0)

    def __len__(self) -> int:
        return len(self.opens_line)

    def on(self, line: int) -> Ints:
        return np.flatnonzero(self.campaigns.line == line)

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
        self.minimum[rows], self.maximum[rows] = tariff.minimum[own.type], tariff.maximum[own.type]
        self.opening[rows] = list(map(tariff.opening, own.type, own.start + own.size / 2))

        pause = own.start[0] - self.free_from[first]
        if previous and previous.type == own.type[0] and pause < max(self.setup[first], SECOND) / 2:
            self.continues[first], self.setup[first], self.template_cost[first] = True, 0, 0
            self.minimum[first] -= previous.length / HOUR
            self.maximum[first] -= previous.length / HOUR

    @property
    def gaps(self) -> Floats:
        own = self.campaigns
        return own.start - np.where(self.opens_line, np.maximum(0, self.free_from), np.roll(own.end, 1))

    @property
    def costs(self) -> Floats:
        """Of each campaign's size, and of the change to it. Each is taken for a run of its own."""
        own, weights = self.campaigns, self.jobs.plant.weights
        short, long = np.maximum(0, self.minimum - own.size), np.maximum(0, own.size - self.maximum)
        return self.template_cost + self.gap_price * self.gaps + weights.short * short + weights.long * long

    @property
    def cost(self) -> float:
        """Every term but tardiness."""
        return float(self.costs.sum() + self._previous_short())

    def _previous_short(self) -> float:
        """What the previous campaigns that aren't continued lack of their minimum."""
        plant, own = self.jobs.plant, self.campaigns
        lines = [plant.lines[index] for index in own.line[self.opens_line & ~self.continues]]
        ended = [(line.types[line.previous.type].minimum, line.previous.length) for line in lines if line.previous]
        return plant.weights.short * sum(max(0, minimum - length) for minimum, length in ended) / HOUR
