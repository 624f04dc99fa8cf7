"""Times operations in a given order, each as near to a wanted start as the hard rules allow."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line
from fls_instances.schedule import Schedule, timeline
from fls_instances.windows import ready_times


class Tail:
    """Where a line stands."""

    def __init__(self, line: Line) -> None:
        self.line, self.openings = line, [line.openings(kind) for kind in range(len(line.types))]
        self.type, self.end = (line.previous.type, line.previous.end) if line.previous else (NONE, 0)
        self.opened = NEVER  # the start of its campaign's first new operation

    def can_run_on(self, kind: int, length: int, ready: int) -> bool:
        """Without a pause."""
        since = min(self.opened, self.end) if self.line.types[kind].chance else self.end
        fits = any(begin <= since and self.end + length <= end for begin, end in self.openings[kind])
        return kind == self.type and ready <= self.end and fits

    def least_pause(self, earlier: int, later: int) -> int:
        """Between two campaigns. Two of one type would be a single one without any."""
        return max(int(self.line.setup[earlier, later]), int(earlier == later))

    def first_start(self, kind: int, length: int, since: int) -> int | None:
        """From this time on. None if no chance is left."""
        if self.can_run_on(kind, length, since):
            return self.end
        setup = 0 if self.type == NONE else self.least_pause(self.type, kind)
        starts = ((max(since, self.end + setup, begin), end) for begin, end in self.openings[kind])
        return next((start for start, end in starts if start + length <= end), None)

    def run(self, kind: int, length: int, start: int) -> None:
        runs_on = kind == self.type and start == self.end
        self.type, self.end, self.opened = kind, start + length, min(self.opened, start) if runs_on else start


def frozen_part(instance: Instance, old: Schedule, until: int, opens: Bools) -> Schedule:
    """What `old` starts before this time. What can't keep its time keeps its line and order.

    An operation is let go only if no chance is left for it, or if its coil's operation upstream isn't frozen.
    One that `opens` a campaign in `old` keeps its roll change.
    """
    ops, frozen = instance.operations, Schedule.empty(len(instance))
    for process in range(len(instance.plant.processes)):
        ready = ready_times(instance, frozen)
        arrived = (ops.before == NONE) | frozen.placed[ops.before]
        for index in instance.plant.lines_of(process):
            tail = Tail(instance.plant.lines[index])
            for op in old.on(index).tolist():
                kind, length, wanted = int(ops.type[op]), int(ops.length_on(tail.line)[op]), int(old.start[op])
                since = max(wanted, int(ready[op]))
                if keeps_cut := opens[op] and tail.line.setup[kind, kind] > 0:
                    since = max(since, tail.end + 1)
                start = tail.first_start(kind, length, since) if arrived[op] else None
                # A hole that is too short for a roll change, as a cancelled coil leaves it, is closed.
                closes_up = arrived[op] and start != wanted and not keeps_cut
                closes_up = closes_up and tail.can_run_on(kind, length, int(ready[op]))
                if wanted >= until and not (closes_up and tail.end < until):
                    break
                if (start := tail.end if closes_up else start) is not None:
                    frozen.line[op], frozen.start[op] = index, start
                    tail.run(kind, length, start)
    return frozen


def into_idle_time(instance: Instance, schedule: Schedule, op: int) -> Schedule:
    """With one more operation, as soon as it fits with no other moving. Unchanged if it fits nowhere."""
    ops, ready = instance.operations, int(ready_times(instance, schedule)[op])
    kind, found = int(ops.type[op]), []
    for index in np.flatnonzero(ops.allowed[op]).tolist():
        tail = Tail(instance.plant.lines[index])
        length = int(ops.length_on(tail.line)[op])
        for group in [*timeline(instance, schedule, index).campaigns(), None]:
            start = tail.first_start(kind, length, ready)
            if group is None:
                found += [] if start is None else [(start, index)]
                break
            following, begin = int(ops.type[group[0]]), int(schedule.start[group[0]])
            if start is not None and start + length + tail.least_pause(kind, following) <= begin:
                found.append((start, index))
                break
            tail.run(following, int(ops.length_on(tail.line)[group].sum()), begin)
    if not found:
        return schedule
    start, index = min(found)
    return schedule.updated(np.array([op]), Schedule(np.array([index]), np.array([start])))


class Stuck(NamedTuple):
    """An operation that finds no chance, and those that it waits for: the nearest first."""

    operation: int
    waits_for: list[int]
    starts: Ints  # as soon as the order allows


def as_soon_as_possible(instance: Instance, orders: list[Ints]) -> Schedule | Stuck:
    """Each line runs these operations in their order, unless one of them gets stuck."""
    ops, schedule = instance.operations, Schedule.empty(len(instance))
    holder = np.full(len(ops), NONE)  # the operation that decides each one's start
    for process in range(len(instance.plant.processes)):
        ready = ready_times(instance, schedule)
        for index in instance.plant.lines_of(process):
            tail, last = Tail(instance.plant.lines[index]), NONE
            for op in orders[index].tolist():
                kind, length = int(ops.type[op]), int(ops.length_on(tail.line)[op])
                start = tail.first_start(kind, length, int(ready[op]))
                if (tail.first_start(kind, length, 0) or NEVER) >= ready[op] and last != NONE:
                    holder[op] = last
                elif ready[op] > ops.release[op]:
                    holder[op] = ops.before[op]
                if start is None:
                    return Stuck(op, _chain(holder, op), schedule.start)
                schedule.line[op], schedule.start[op], last = index, start, op
                tail.run(kind, length, start)
    return schedule


def _chain(holder: Ints, op: int) -> list[int]:
    chain = []
    while (op := int(holder[op])) != NONE:
        chain.append(op)
    return chain
