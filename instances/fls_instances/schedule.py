"""A schedule, and the campaigns and runs that it forms on a line."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints, split_where
from fls_instances.instance import NONE, Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """A line and a start for each operation. One that is left out has the line NONE."""

    line: Ints
    start: Ints

    @classmethod
    def empty(cls, size: int) -> "Schedule":
        return cls(np.full(size, NONE), np.zeros(size, dtype=np.int64))

    @property
    def placed(self) -> Bools:
        return self.line != NONE

    def on(self, line: int) -> Ints:
        """A line's operations, in order."""
        rows = np.flatnonzero(self.line == line)
        return rows[np.argsort(self.start[rows], kind="stable")]

    def take(self, rows: Ints) -> "Schedule":
        return Schedule(self.line[rows], self.start[rows])

    def updated(self, rows: Ints, part: "Schedule") -> "Schedule":
        line, start = self.line.copy(), self.start.copy()
        line[rows], start[rows] = part.line, part.start
        return Schedule(line, start)


def lengths_in(instance: Instance, schedule: Schedule) -> Ints:
    """Of each operation, on the line that it has."""
    ops = instance.operations
    if ops.lengths.shape[1] == 1:
        return ops.length
    return ops.lengths[np.arange(len(ops)), instance.plant.paces[schedule.line]]


def ends_in(instance: Instance, schedule: Schedule) -> Ints:
    return schedule.start + lengths_in(instance, schedule)


class Timeline(NamedTuple):
    """What runs on one line, in order. A previous campaign comes first, as the operation NONE."""

    operation: Ints
    type: Ints
    start: Ints
    end: Ints
    after_downtime: Bools
    opens_campaign: Bools
    opens_run: Bools

    @property
    def worked(self) -> Ints:
        """The seconds that its run has worked before each operation."""
        elapsed = np.cumsum(self.end - self.start) - (self.end - self.start)
        return elapsed - elapsed[self.opens_run][np.cumsum(self.opens_run) - 1]

    def campaigns(self) -> list[Ints]:
        """The new operations of each campaign that has any."""
        new = self.operation != NONE
        return split_where(self.operation[new], self.opens_campaign[new])


def timeline(instance: Instance, schedule: Schedule, index: int) -> Timeline:
    line, ops = instance.plant.lines[index], instance.operations
    rows = schedule.on(index)
    kind, start = ops.type[rows], schedule.start[rows]
    end = start + ops.length_on(line)[rows]
    if previous := line.previous:
        rows, kind = np.r_[NONE, rows], np.r_[previous.type, kind]
        start, end = np.r_[previous.end - previous.length, start], np.r_[previous.end, end]

    down, opens_campaign, opens_run = (np.full(len(rows), first) for first in (False, True, True))
    for downtime in line.downtimes:
        down[1:] |= (downtime.begin < start[1:]) & (end[:-1] < downtime.end)
    new_type = kind[:-1] != kind[1:]
    opens_campaign[1:] = new_type | (start[1:] != end[:-1])
    opens_run[1:] = opens_campaign[1:] & (new_type | down[1:] | (line.setup[kind[:-1], kind[1:]] > 0))
    return Timeline(rows, kind, start, end, down, opens_campaign, opens_run)


def campaigns(instance: Instance, schedule: Schedule) -> list[Ints]:
    """The operations of every campaign, line by line and in order."""
    lines = range(len(instance.plant.lines))
    return [campaign for line in lines for campaign in timeline(instance, schedule, line).campaigns()]
