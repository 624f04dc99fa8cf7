"""The campaigns of one process, seen as stretches of time."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule, campaigns, lengths_in
from fls_instances.scoring.cost import hours_late
from fls_models.allocation.line_costs import line_costs_of


class Campaigns(NamedTuple):
    """One entry for each campaign, in any order."""

    line: Ints
    type: Ints
    start: Floats
    size: Floats

    @property
    def end(self) -> Floats:
        return self.start + self.size

    @property
    def middle(self) -> Floats:
        return self.start + self.size / 2

    def take(self, chosen: Ints | Bools) -> "Campaigns":
        return Campaigns(self.line[chosen], self.type[chosen], self.start[chosen], self.size[chosen])


def joined(parts: list[Campaigns]) -> Campaigns:
    """Returns the campaigns of all parts, one part after another."""
    return Campaigns(*map(np.concatenate, zip(*parts, strict=True)))


class Layout:
    """A schedule's campaigns, line by line and in order. Every array has an entry for each of them."""

    def __init__(self, jobs: Instance, schedule: Schedule) -> None:
        self.jobs = jobs
        self.schedule = schedule
        self.members = campaigns(jobs, schedule)
        firsts = np.array([members[0] for members in self.members], dtype=np.int64)
        lengths = lengths_in(jobs, schedule)
        self.campaigns = Campaigns(
            line=schedule.line[firsts],
            type=jobs.operations.type[firsts],
            start=schedule.start[firsts] / HOUR,
            size=np.array([lengths[members].sum() for members in self.members]) / HOUR,
        )

    def __len__(self) -> int:
        return len(self.members)

    def on(self, line: int) -> Ints:
        """Returns the numbers of a line's campaigns."""
        return np.flatnonzero(self.campaigns.line == line)

    def all_but(self, rows: Ints) -> Ints:
        """Returns the numbers of the other campaigns."""
        return np.setdiff1d(np.arange(len(self)), rows)

    def rough_costs(self) -> Floats:
        """Returns about what each campaign costs: in lateness, for its size, and for the change that follows it."""
        ops, weights = self.jobs.operations, self.jobs.plant.weights
        late = weights.tardiness * ops.priority * hours_late(self.jobs, self.schedule)
        costs = np.array([late[members].sum() for members in self.members])
        for line in np.unique(self.campaigns.line).tolist():
            rows, line_costs = self.on(line), line_costs_of(self.jobs, line)
            here = self.campaigns.take(rows)
            costs[rows] += line_costs.size_cost(here.type, here.size)
            costs[rows[:-1]] += line_costs.template[here.type[:-1], here.type[1:]]
            costs[rows[:-1]] += line_costs.gap_price(here.start[:-1]) * (here.start[1:] - here.end[:-1])
        return costs
