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
from fls_instances.timing.decoder import LineState, decode
from fls_instances.timing.horizon import decoded_again
from fls_instances.timing.windows import has_arrived, latest_ends, ready_times

Days = dict[int, list[int]]  # day -> the operations in its bucket


class Room(NamedTuple):
    """A bucket that an operation fits. The earlier one is better, and then the emptier."""

    day: int
    used: int  # seconds
    line: int


def bucket_schedule(instance: Instance) -> Schedule:
    """Fill the buckets, and then run each line's in turn, from the first process to the last."""
    buckets = Buckets(instance).filled()
    lines = instance.plant.lines
    schedule = Schedule.empty(len(instance))
    for index in sorted(buckets, key=lambda index: lines[index].process):
        order = np.array(form_campaigns(instance, lines[index], buckets[index]))
        arriving = order[has_arrived(instance, schedule)[order]].tolist()
        for operation, start in dispatched(instance, lines[index], arriving, ready_times(instance, schedule)).items():
            schedule.line[operation] = index
            schedule.start[operation] = start
    if instance.plant.needs_decoder:
        return decoded_again(instance, schedule, decode)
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
        for begin, end in self.instance.plant.lines[line].openings(self.type[operation]):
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


def dispatched(instance: Instance, line: Line, order: list[int], ready: Ints) -> dict[int, int]:
    """The starts of a line's operations. One that needs a chance goes ahead as soon as one allows, or is left out."""
    kinds, lengths = instance.operations.type.tolist(), instance.operations.length_on(line).tolist()
    longest_setup = int(line.setup.figures().max())
    state = LineState(line)
    starts = {}

    def first_start(operation: int) -> int:
        start = state.first_start(kinds[operation], lengths[operation], int(ready[operation]))
        return NEVER if start is None else start

    def run(operation: int) -> None:
        if (start := first_start(operation)) < NEVER:
            starts[operation] = start
            state.run(kinds[operation], lengths[operation], start)

    usual = deque(operation for operation in order if not instance.needs_chance[operation])
    for urgent in (operation for operation in order if instance.needs_chance[operation]):
        while usual and first_start(usual[0]) + lengths[usual[0]] + longest_setup <= first_start(urgent) < NEVER:
            run(usual.popleft())
        run(urgent)
    for operation in usual:
        run(operation)
    return starts
