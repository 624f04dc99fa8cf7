"""Gives valid times to operations whose order is already decided, without any search.

`frozen_part` keeps an old plan's first operations as near to their times as the hard rules allow.
`into_idle_time` fits one more operation into a schedule. `as_soon_as_possible` times whole lines.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, timeline
from fls_instances.timing.windows import ready_times


class Tail:
    """The end of a line that is being filled from left to right. It knows when one more operation could start."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.openings = [line.openings(kind) for kind in range(len(line.types))]
        self.type = line.previous.type if line.previous else NONE  # of the last campaign
        self.end = line.previous.end if line.previous else 0
        self.opened = NEVER  # the start of that campaign's first new operation

    def can_run_on(self, kind: int, length: int, ready: int) -> bool:
        """Tell whether an operation can continue the last campaign, without a pause."""
        if kind != self.type or ready > self.end:
            return False
        # A campaign of a chance type must lie inside one opening as a whole.
        since = min(self.opened, self.end) if self.line.types[kind].chance else self.end
        return any(begin <= since and self.end + length <= end for begin, end in self.openings[kind])

    def least_pause(self, earlier: int, later: int) -> int:
        """Return the seconds needed between two campaigns. Two of one type need at least one, or they would merge."""
        setup = int(self.line.setup[earlier, later])
        return max(setup, 1) if earlier == later else setup

    def first_start(self, kind: int, length: int, since: int) -> int | None:
        """Return an operation's first valid start from this time on, or None if no chance is left for it."""
        if self.can_run_on(kind, length, since):
            return self.end
        pause = 0 if self.type == NONE else self.least_pause(self.type, kind)
        for begin, end in self.openings[kind]:
            start = max(since, self.end + pause, begin)
            if start + length <= end:
                return start
        return None

    def run(self, kind: int, length: int, start: int) -> None:
        """Add an operation to the line."""
        runs_on = kind == self.type and start == self.end
        self.opened = min(self.opened, start) if runs_on else start
        self.type = kind
        self.end = start + length


class _Wish(NamedTuple):
    """An operation of an old plan, which would like to keep its start."""

    operation: int
    kind: int
    length: int
    start: int
    ready: int  # NEVER if its coil's operation upstream isn't frozen
    opens_campaign: bool


def frozen_part(instance: Instance, old: Schedule, until: int, opens: Bools) -> Schedule:
    """Return what `old` starts before this time. An operation that can't keep its time keeps its line and order.

    An operation is let go only if no chance is left for it, or if its coil's operation upstream isn't frozen.
    One that `opens` a campaign in `old` keeps its roll change.
    """
    before = instance.operations.before
    frozen = Schedule.empty(len(instance))
    for process in range(len(instance.plant.processes)):
        has_arrived = (before == NONE) | frozen.placed[before]
        ready = np.where(has_arrived, ready_times(instance, frozen), NEVER)
        for index in instance.plant.lines_of(process):
            wishes = _wishes(instance, old, index, ready, opens)
            for operation, start in _frozen_starts(Tail(instance.plant.lines[index]), wishes, until):
                frozen.line[operation] = index
                frozen.start[operation] = start
    return frozen


def _wishes(instance: Instance, old: Schedule, index: int, ready: Ints, opens: Bools) -> Iterator[_Wish]:
    """Go through the operations that `old` has on a line, in order."""
    lengths = instance.operations.length_on(instance.plant.lines[index])
    for operation in old.on(index).tolist():
        yield _Wish(
            operation=operation,
            kind=int(instance.operations.type[operation]),
            length=int(lengths[operation]),
            start=int(old.start[operation]),
            ready=int(ready[operation]),
            opens_campaign=bool(opens[operation]),
        )


def _frozen_starts(tail: Tail, wishes: Iterable[_Wish], until: int) -> Iterator[tuple[int, int]]:
    """Yield each operation of a line that is frozen, with its start."""
    for wish in wishes:
        keeps_roll_change = wish.opens_campaign and tail.line.setup[wish.kind, wish.kind] > 0
        since = max(wish.start, wish.ready)
        if keeps_roll_change:
            since = max(since, tail.end + 1)
        start = tail.first_start(wish.kind, wish.length, since)

        # A cancelled coil may leave a hole that is too short for a roll change. The next one then moves up.
        may_close_up = start != wish.start and not keeps_roll_change
        closes_up = may_close_up and tail.can_run_on(wish.kind, wish.length, wish.ready)
        if closes_up:
            start = tail.end

        is_frozen = wish.start < until or (closes_up and tail.end < until)
        if not is_frozen:
            return
        if start is not None:
            yield wish.operation, start
            tail.run(wish.kind, wish.length, start)


def into_idle_time(instance: Instance, schedule: Schedule, op: int) -> Schedule:
    """Add an operation as soon as it fits with no other moving. The schedule stays as it is if it fits nowhere."""
    ready = int(ready_times(instance, schedule)[op])
    options = []
    for index in np.flatnonzero(instance.operations.allowed[op]).tolist():
        start = _first_idle_start(instance, schedule, index, op, ready)
        if start is not None:
            options.append((start, index))
    if not options:
        return schedule
    start, index = min(options)
    return schedule.updated(np.array([op]), Schedule(line=np.array([index]), start=np.array([start])))


def _first_idle_start(instance: Instance, schedule: Schedule, index: int, operation: int, ready: int) -> int | None:
    """Find an operation's first start on a line that is before, between or after the campaigns there."""
    types = instance.operations.type
    tail = Tail(instance.plant.lines[index])
    lengths = instance.operations.length_on(tail.line)
    kind = int(types[operation])
    length = int(lengths[operation])
    for campaign in timeline(instance, schedule, index).campaigns():
        next_kind = int(types[campaign[0]])
        next_start = int(schedule.start[campaign[0]])
        start = tail.first_start(kind, length, ready)
        if start is not None and start + length + tail.least_pause(kind, next_kind) <= next_start:
            return start
        tail.run(next_kind, int(lengths[campaign].sum()), next_start)
    return tail.first_start(kind, length, ready)


class Stuck(NamedTuple):
    """Why an order can't be timed: an operation comes too late for every chance."""

    operation: int
    waits_for: list[int]  # the operation that holds it up, then the one that holds that up, and so on
    starts: Ints  # of the operations that were timed before it, each as soon as the order allows


def as_soon_as_possible(instance: Instance, orders: list[Ints]) -> Schedule | Stuck:
    """Let each line run its operations in their given order, each as soon as it can, unless one of them gets stuck."""
    operations = instance.operations
    schedule = Schedule.empty(len(instance))
    held_up_by = np.full(len(instance), NONE)
    for process in range(len(instance.plant.processes)):
        ready = ready_times(instance, schedule)
        waits_for_coil = ready > operations.release
        for index in instance.plant.lines_of(process):
            tail = Tail(instance.plant.lines[index])
            lengths = operations.length_on(tail.line)
            predecessor = NONE
            for operation in orders[index].tolist():
                kind = int(operations.type[operation])
                length = int(lengths[operation])
                line_is_free = tail.first_start(kind, length, since=0) or NEVER
                if predecessor != NONE and line_is_free >= ready[operation]:
                    held_up_by[operation] = predecessor
                elif waits_for_coil[operation]:
                    held_up_by[operation] = operations.before[operation]

                start = tail.first_start(kind, length, since=int(ready[operation]))
                if start is None:
                    return Stuck(operation, _chain_of_waits(held_up_by, operation), schedule.start)
                schedule.line[operation] = index
                schedule.start[operation] = start
                tail.run(kind, length, start)
                predecessor = operation
    return schedule


def _chain_of_waits(held_up_by: Ints, operation: int) -> list[int]:
    """List what holds an operation up, then what holds that up, and so on."""
    chain = []
    while held_up_by[operation] != NONE:
        operation = int(held_up_by[operation])
        chain.append(operation)
    return chain
