"""The campaigns of one process without their jobs, and what they cost."""

from copy import copy
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaigns, lengths_in
from fls_models.allocation.line_costs import SECOND, LineCosts, day_of, line_costs_of


class Campaigns(NamedTuple):
    """One entry for each campaign, in any order."""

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
    """Returns the campaigns of all parts, one part after another."""
    return Campaigns(*map(np.concatenate, zip(*parts, strict=True)))


def campaigns_of(jobs: Instance, schedule: Schedule) -> Campaigns:
    """Returns the campaigns that a schedule has."""
    groups = campaigns(jobs, schedule)
    firsts = np.array([group[0] for group in groups], dtype=np.int64)
    lengths = lengths_in(jobs, schedule)
    seconds = np.array([lengths[group].sum() for group in groups])
    return Campaigns(
        line=schedule.line[firsts],
        type=jobs.operations.type[firsts],
        start=schedule.start[firsts] / HOUR,
        size=seconds / HOUR,
    )


class Layout:
    """Campaigns, line by line and in order. Every array has an entry for each of them."""

    def __init__(self, jobs: Instance, unordered: Campaigns) -> None:
        self.jobs = jobs
        self.campaigns = unordered.take(np.lexsort((unordered.start, unordered.line)))
        self.opens_line = _opens_line(self.campaigns)
        by_line = {line: line_costs_of(jobs, line) for line in np.unique(self.campaigns.line).tolist()}
        count = len(self)

        # The change to each campaign.
        self.free_from = np.zeros(count)  # for the first of a line: when its previous campaign ends
        self.continues = np.zeros(count, dtype=bool)  # for the same: whether it is one campaign with that
        self.setup = np.zeros(count)
        self.gap_price = np.zeros(count)
        self.template_cost = np.zeros(count)

        # Its limits, as campaign x limit, less what a previous campaign that it continues has used.
        shape = count, max((line_costs.sizes.minimum.shape[1] for line_costs in by_line.values()), default=1)
        self.minimum, self.maximum = np.zeros(shape), np.zeros(shape)
        self.under_price, self.over_price = np.zeros(shape), np.zeros(shape)
        self.opening = np.zeros((count, 2))  # the begin and the end of the window that it has to fit

        for line, line_costs in by_line.items():
            rows = self.on(line)
            self._enter_changes(line_costs, rows)
            self._enter_limits(line_costs, rows)
            self._join_previous(line_costs, rows[0])
        self.sooner_price = self._sooner_price()

    def __len__(self) -> int:
        return len(self.opens_line)

    def on(self, line: int) -> Ints:
        """Returns the numbers of a line's campaigns."""
        return np.flatnonzero(self.campaigns.line == line)

    def hours_of(self, job: Ints, campaign: Ints) -> Floats:
        """Returns the length of each job on the line of its campaign."""
        pace = self.jobs.plant.paces[self.campaigns.line[campaign]]
        return self.jobs.operations.lengths[job, pace] / HOUR

    def part(self, rows: Ints, ends: Floats) -> "Layout":
        """Returns some campaigns that follow each other on their lines. `ends` says when those before them end."""
        part = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(part, name, value[rows])
        part.campaigns = self.campaigns.take(rows)
        part.opens_line = _opens_line(part.campaigns)
        follows_another = part.opens_line & ~self.opens_line[rows]
        part.free_from = np.where(follows_another, ends[rows - 1], part.free_from)
        return part

    @property
    def gaps(self) -> Floats:
        """The hours without work before each campaign."""
        end_before = np.where(self.opens_line, np.maximum(0, self.free_from), np.roll(self.campaigns.end, 1))
        return self.campaigns.start - end_before

    @property
    def costs(self) -> Floats:
        """What each campaign's size and the change to it cost. Each is taken for a run of its own."""
        size = self.campaigns.size[:, None]
        under = np.maximum(0, self.minimum - size)
        over = np.maximum(0, size - self.maximum)
        size_cost = (self.under_price * under + self.over_price * over).sum(axis=1)
        return self.template_cost + self.gap_price * self.gaps + size_cost

    @property
    def cost(self) -> float:
        """The sum of the terms that don't depend on the jobs: short, gaps, template, long and limits."""
        return float(self.costs.sum() + self._previous_short())

    def _enter_changes(self, line_costs: LineCosts, rows: Ints) -> None:
        """Fills in the setup and the prices of the change to each campaign of one line."""
        here = self.campaigns.take(rows)
        previous = line_costs.line.previous
        previous_end = previous.end / HOUR if previous else 0
        earlier = np.r_[previous.type if previous else NONE, here.type[:-1]]
        earlier_start = np.r_[previous_end, here.start[:-1]]
        self.free_from[rows[0]] = previous_end
        self.setup[rows] = line_costs.setup[earlier, here.type]
        self.gap_price[rows] = line_costs.gap_price(earlier_start)
        self.gap_price[rows[0]] = line_costs.weights.gaps / line_costs.line.first_day**2
        self.template_cost[rows] = line_costs.template_cost(earlier, earlier_start, here.type, here.start)

    def _enter_limits(self, line_costs: LineCosts, rows: Ints) -> None:
        """Fills in the sizes and the opening of each campaign of one line."""
        here = self.campaigns.take(rows)
        sizes = line_costs.sizes.take(here.type)
        self.minimum[rows] = sizes.minimum
        self.maximum[rows] = sizes.maximum
        self.under_price[rows] = sizes.under_price
        self.over_price[rows] = sizes.over_price
        middle = here.start + here.size / 2
        self.opening[rows] = list(map(line_costs.opening, here.type, middle))

    def _join_previous(self, line_costs: LineCosts, first: int) -> None:
        """Lets a line's first campaign continue the previous one, if it has that type and leaves no real pause."""
        previous = line_costs.line.previous
        pause = self.campaigns.start[first] - self.free_from[first]
        if previous and previous.type == self.campaigns.type[first] and pause < max(self.setup[first], SECOND) / 2:
            self.continues[first] = True
            self.setup[first] = 0
            self.template_cost[first] = 0
            self.minimum[first] -= line_costs.sizes.carried[previous.type]
            self.maximum[first] -= line_costs.sizes.carried[previous.type]

    def _sooner_price(self) -> Floats:
        """Returns how much dearer the gap after each campaign would be if that campaign began a day sooner."""
        gap_after = np.roll(np.where(self.opens_line, 0, self.gaps), -1)
        day = day_of(self.campaigns.start)
        day_before = np.maximum(1, day - 1)
        return self.jobs.plant.weights.gaps * gap_after * (day_before**-2.0 - day**-2.0)

    def _previous_short(self) -> float:
        """Returns the price of what the previous campaigns that aren't continued lack of their minimum."""
        plant = self.jobs.plant
        seconds = 0
        for index in self.campaigns.line[self.opens_line & ~self.continues]:
            line = plant.lines[index]
            if line.previous:
                seconds += max(0, line.types[line.previous.type].minimum - line.previous.length)
        return plant.weights.short * seconds / HOUR


def _opens_line(ordered: Campaigns) -> Bools:
    """Tells which campaigns are the first of their lines."""
    return np.diff(ordered.line, prepend=NONE) != 0
