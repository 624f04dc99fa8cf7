"""Capacity planning as the paper's Figure 9(b) has it: daily buckets filled by due date, campaigns afterwards.

It needs no kernels, so it also serves as the schedule of last resort.
"""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import latest_ends, ready_times

Days = dict[int, list[int]]  # day -> the operations in its bucket


class Room(NamedTuple):
    """A bucket that an operation fits. The earlier one is better, and then the emptier."""

    day: int
    used: int  # seconds
    line: int


def bucket_schedule(instance: Instance) -> Schedule:
    """Fill the buckets, and then run each line's in turn, from the first process to the last."""
    buckets = Buckets(instance).filled()
    lines, before = instance.plant.lines, instance.operations.before
    schedule = Schedule.empty(len(instance))
    for index in sorted(buckets, key=lambda index: lines[index].process):
        order = form_campaigns(instance, lines[index], buckets[index])
        arrives = (before == NONE) | schedule.placed[before]
        dispatcher = Dispatcher(instance, lines[index], ready_times(instance, schedule))
        dispatcher.run_all([operation for operation in order if arrives[operation]])
        for operation, start in dispatcher.starts.items():
            schedule.line[operation] = index
            schedule.start[operation] = start
    return schedule


class Buckets:
    """A bucket for each line and day. Columns are kept as lists, which are faster to read one by one."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        operations, lines = instance.operations, instance.plant.lines
        self.type, self.after = operations.type.tolist(), operations.after.tolist()
        self.lead, self.release = operations.lead.tolist(), operations.release.tolist()
        by_pace = operations.lengths.T.tolist()
        self.length = [by_pace[line.pace] for line in lines]
        self.openings = [[line.openings(kind) for kind in range(len(line.types))] for line in lines]
        self.content: dict[int, Days] = defaultdict(lambda: defaultdict(list))
        self.used: dict[tuple[int, int], int] = defaultdict(int)  # line and day -> seconds

    def filled(self) -> dict[int, Days]:
        """Book every coil, the most urgent first, and return each line's buckets."""
        operations = self.instance.operations
        heads = np.flatnonzero(operations.before == NONE)
        by_urgency = np.lexsort((operations.release[heads], latest_ends(self.instance)[heads]))
        for head in heads[by_urgency].tolist():
            self.book_route(head)
        return self.content

    def book_route(self, operation: int) -> None:
        """Each of a coil's operations takes the first day with room on any of its lines."""
        ready = self.release[operation]
        while operation != NONE:
            lines = np.flatnonzero(self.instance.operations.allowed[operation]).tolist()
            day, _, line = min(self.first_room(operation, line, ready) for line in lines)
            if day == NEVER:
                day = ready // DAY  # overbooked; dispatching decides what still fits
            length = self.length[line][operation]
            self.content[line][day].append(operation)
            self.used[line, day] += length
            end = max(ready, day * DAY) + length
            operation = self.after[operation]
            ready = max(end + self.lead[operation], self.release[operation])

    def first_room(self, operation: int, line: int, ready: int) -> Room:
        """The line's first bucket that takes the operation. An empty one takes any that its opening does."""
        length = self.length[line][operation]
        for begin, end in self.openings[line][self.type[operation]]:
            first_start, last_start = max(begin, ready), end - length
            if first_start > last_start:
                continue
            for day in range(first_start // DAY, last_start // DAY + 1):
                capacity = min(end, (day + 1) * DAY) - max(begin, day * DAY)
                used = self.used[line, day]
                if not used or used + length <= capacity:
                    return Room(day, used, line)
        return Room(NEVER, 0, line)


def form_campaigns(instance: Instance, line: Line, days: Days) -> list[int]:
    """The line's order. Each day's operations go by type: first the type that is running, then the most urgent."""
    type_of = instance.operations.type.tolist()
    running = line.previous.type if line.previous else NONE
    order: list[int] = []
    for day in sorted(days):
        by_type: dict[int, list[int]] = {running: []}
        for operation in days[day]:
            by_type.setdefault(type_of[operation], []).append(operation)
        for campaign in by_type.values():
            order += campaign
        running = type_of[order[-1]]
    return order


class Dispatcher:
    """Starts the operations of one line, each as soon as it can."""

    def __init__(self, instance: Instance, line: Line, ready: Ints) -> None:
        self.line, self.ready = line, ready
        self.needs_chance = instance.needs_chance
        self.type = instance.operations.type.tolist()
        self.length = instance.operations.length_on(line).tolist()
        self.openings = [line.openings(kind) for kind in range(len(line.types))]
        self.running = line.previous.type if line.previous else NONE
        self.end = line.previous.end if line.previous else 0
        self.opened = NEVER  # the start of the running campaign's first new operation
        self.starts: dict[int, int] = {}

    def run_all(self, order: list[int]) -> None:
        """An operation that needs a chance goes ahead as soon as one allows, and is left out if none does."""
        usual = deque(operation for operation in order if not self.needs_chance[operation])
        for operation in (operation for operation in order if self.needs_chance[operation]):
            while usual and self.fits_before(usual[0], operation):
                self.run(usual.popleft())
            if self.first_start(operation) != NEVER:
                self.run(operation)
        for operation in usual:
            self.run(operation)

    def fits_before(self, operation: int, later: int) -> bool:
        """Whether running an operation now can't delay a later one, which has a start."""
        end = self.first_start(operation) + self.length[operation]
        return end + self.line.setup.max() <= self.first_start(later) < NEVER

    def first_start(self, operation: int) -> int:
        """When it could start if it came next, or NEVER."""
        kind = self.type[operation]
        for begin, until in self.openings[kind]:
            start = max(int(self.ready[operation]), begin, self.end)
            runs_on = kind == self.running and start == self.end and begin <= self.opened
            if self.running != NONE and not runs_on:
                pause = 1 if kind == self.running else 0  # or it would be the same campaign
                start = max(start, self.end + max(pause, int(self.line.setup[self.running, kind])))
            if start + self.length[operation] <= until:
                return start
        return NEVER

    def run(self, operation: int) -> None:
        """Start an operation next."""
        start = self.starts[operation] = self.first_start(operation)
        runs_on = self.type[operation] == self.running and start == self.end
        self.opened = min(self.opened, start) if runs_on else start
        self.running = self.type[operation]
        self.end = start + self.length[operation]
