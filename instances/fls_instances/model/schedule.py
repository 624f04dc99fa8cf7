"""A schedule, and the campaigns and runs that it forms on a line."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints, split_where
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.welds import Welds, coils_of, welds_along


@dataclass(frozen=True, eq=False)
class Schedule:
    """A line and a start for each operation. One that is left out has the line NONE, and its start means nothing."""

    line: Ints
    start: Ints
    dummy: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # whether a dummy coil runs right before it

    def __post_init__(self) -> None:
        """Without a word on dummy coils, there are none."""
        if not len(self.dummy):
            object.__setattr__(self, "dummy", np.zeros(len(self.line), dtype=bool))

    @classmethod
    def empty(cls, size: int) -> "Schedule":
        """Make a schedule that leaves out all of so many operations."""
        return cls(line=np.full(size, NONE), start=np.zeros(size, dtype=np.int64))

    @property
    def placed(self) -> Bools:
        """Whether each operation has a line."""
        return self.line != NONE

    def on(self, line: int) -> Ints:
        """Return a line's operations, in the order in which they start."""
        rows = np.flatnonzero(self.line == line)
        return rows[np.argsort(self.start[rows], kind="stable")]

    def before(self, time: int) -> "Schedule":
        """Return a copy that leaves out whatever starts at this time or later."""
        stays = self.start < time
        return Schedule(np.where(stays, self.line, NONE), self.start, self.dummy & stays)

    def take(self, rows: Ints) -> "Schedule":
        """Return the schedule of these operations alone, to go with `Instance.take`."""
        return Schedule(self.line[rows], self.start[rows], self.dummy[rows])

    def updated(self, rows: Ints, part: "Schedule") -> "Schedule":
        """Return a copy in which these operations run as in `part`. This undoes `take`."""
        copy = Schedule(self.line.copy(), self.start.copy(), self.dummy.copy())
        copy.line[rows] = part.line
        copy.start[rows] = part.start
        copy.dummy[rows] = part.dummy
        return copy


def lengths_in(instance: Instance, schedule: Schedule) -> Ints:
    """Return how long each operation lasts on the line that the schedule gives it."""
    operations = instance.operations
    if operations.lengths.shape[1] == 1:  # each process's lines are equally fast
        return operations.length
    pace = instance.plant.paces[schedule.line]
    return operations.lengths[np.arange(len(operations)), pace]


def ends_in(instance: Instance, schedule: Schedule) -> Ints:
    """Return when each operation ends in the schedule."""
    return schedule.start + lengths_in(instance, schedule)


class Timeline(NamedTuple):
    """What runs on one line, in order. A previous campaign comes first, as the operation NONE.

    Here a pause parts two campaigns of type A, which remain one run unless A has a setup to itself:

        type             A  A  A     A  B  B
        opens_campaign   x           x  x
        opens_run        x              x

    A strip is a row of coils that are welded together: a run, or on a threaded line all between two downtimes.
    """

    operation: Ints
    type: Ints
    begin: Ints  # of its dummy coil, or else its start
    start: Ints
    end: Ints
    after_downtime: Bools  # whether a downtime lies between it and the operation before it
    opens_campaign: Bools
    opens_run: Bools
    opens_strip: Bools

    @property
    def has_dummy(self) -> Bools:
        return self.begin < self.start

    @property
    def is_new(self) -> Bools:
        """Whether each entry is an operation of the instance, and not the previous campaign."""
        return self.operation != NONE

    @property
    def first_of_run(self) -> Ints:
        """For each entry, the position at which its run begins."""
        run = np.cumsum(self.opens_run) - 1
        return np.flatnonzero(self.opens_run)[run]

    @property
    def worked(self) -> Ints:
        """For each entry, the seconds that its run has worked before it. Pauses don't count."""
        length = self.end - self.start
        line_worked = np.cumsum(length) - length
        return line_worked - line_worked[self.first_of_run]

    def campaigns(self) -> list[Ints]:
        """List the new operations of each campaign that has any."""
        is_new = self.is_new
        return split_where(self.operation[is_new], self.opens_campaign[is_new])


def timeline(instance: Instance, schedule: Schedule, index: int) -> Timeline:
    """Lay out what the schedule runs on the line with this index."""
    line = instance.plant.lines[index]
    rows = schedule.on(index)
    kind = instance.operations.type[rows]
    start = schedule.start[rows]
    end = start + instance.operations.length_on(line)[rows]
    dummy = line.dummy * schedule.dummy[rows]
    if previous := line.previous:
        rows = np.r_[NONE, rows]
        dummy = np.r_[0, dummy]
        kind = np.r_[previous.type, kind]
        start = np.r_[previous.end - previous.length, start]
        end = np.r_[previous.end, end]
    return _with_boundaries(line, rows, kind, start - dummy, start, end)


def _with_boundaries(line: Line, rows: Ints, kind: Ints, begin: Ints, start: Ints, end: Ints) -> Timeline:
    """Complete a timeline with the places where its campaigns, runs and strips begin."""
    after_downtime = np.zeros(len(rows), dtype=bool)
    after_downtime[1:] = line.calendar.is_down(end[:-1], begin[1:])

    changes_type = kind[:-1] != kind[1:]
    pauses = begin[1:] != end[:-1]
    opens_campaign = np.ones(len(rows), dtype=bool)
    opens_campaign[1:] = changes_type | pauses

    has_setup = line.setup[kind[:-1], kind[1:]] > 0
    opens_run = opens_campaign.copy()
    opens_run[1:] &= changes_type | after_downtime[1:] | has_setup

    opens_strip = opens_run.copy()
    if line.threaded:
        opens_strip[1:] &= after_downtime[1:]
    return Timeline(rows, kind, begin, start, end, after_downtime, opens_campaign, opens_run, opens_strip)


def welds_on(instance: Instance, line: Line, events: Timeline) -> Welds:
    """Weld each entry of a line's timeline to the next."""
    coils = coils_of(instance.operations, events.operation, line)
    return welds_along(line, coils, events.opens_run, events.opens_strip, events.has_dummy)


def needs_dummy(instance: Instance, schedule: Schedule) -> Bools:
    """Tell which operations have a forbidden weld before them, on a line where a dummy coil has to bridge it."""
    needs = np.zeros(len(instance), dtype=bool)
    for index, line in enumerate(instance.plant.lines):
        if line.dummy and instance.has_welds:
            events = timeline(instance, schedule, index)
            needs[events.operation[1:]] = welds_on(instance, line, events).forbidden
    return needs


def campaigns(instance: Instance, schedule: Schedule) -> list[Ints]:
    """List the operations of every campaign, line by line and in order."""
    lines = range(len(instance.plant.lines))
    return [campaign for line in lines for campaign in timeline(instance, schedule, line).campaigns()]


def campaign_heads(instance: Instance, schedule: Schedule) -> Ints:
    """Return the first operation of each operation's campaign, or NONE if it is left out."""
    heads = np.full(len(instance), NONE)
    for campaign in campaigns(instance, schedule):
        heads[campaign] = campaign[0]
    return heads


def predecessors(schedule: Schedule) -> Ints:
    """Return the operation that runs before each one on its line, or NONE for the first."""
    order = np.lexsort((schedule.start, schedule.line))
    earlier, later = order[:-1], order[1:]
    same_line = schedule.line[earlier] == schedule.line[later]
    follows = np.full(len(schedule.line), NONE)
    follows[later[same_line]] = earlier[same_line]
    return follows
