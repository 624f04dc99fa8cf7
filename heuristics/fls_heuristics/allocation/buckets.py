"""Capacity planning as the paper's Figure 9(b) has it: daily buckets filled by due date, campaigns afterwards.

It needs no kernels, so it also serves as the schedule of last resort.
"""

from collections import defaultdict, deque

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line
from fls_instances.schedule import Schedule
from fls_instances.windows import latest_ends, ready_times

Buckets = dict[int, dict[int, list[int]]]  # line -> day -> operations


def bucket_schedule(instance: Instance) -> Schedule:
    buckets, ops = fill_buckets(instance), instance.operations
    schedule = Schedule.empty(len(instance))
    for index in sorted(buckets, key=lambda index: instance.plant.lines[index].process):
        order = form_campaigns(instance, instance.plant.lines[index], buckets[index])
        arrived = [op for op in order if ops.before[op] == NONE or schedule.line[ops.before[op]] != NONE]
        for op, start in dispatch(
            instance, instance.plant.lines[index], arrived, ready_times(instance, schedule)
        ).items():
            schedule.line[op], schedule.start[op] = index, start
    return schedule


def fill_buckets(instance: Instance) -> Buckets:
    """Coil by coil, each operation takes the first day with room on any of its lines."""
    ops, lines = instance.operations, instance.plant.lines
    openings = [[line.openings(kind) for kind in range(len(line.types))] for line in lines]
    buckets: Buckets = defaultdict(lambda: defaultdict(list))
    used: dict[tuple[int, int], int] = defaultdict(int)
    kind, after, lead, release = (column.tolist() for column in (ops.type, ops.after, ops.lead, ops.release))
    by_pace = ops.lengths.T.tolist()

    def first_room(op: int, index: int, ready: int) -> tuple[int, int, int]:
        length = by_pace[lines[index].pace]
        for begin, end in openings[index][kind[op]]:
            first = max(begin, ready)
            for day in range(first // DAY, (end - length[op]) // DAY + 1) if first + length[op] <= end else ():
                room = min(end, (day + 1) * DAY) - max(begin, day * DAY)
                if not used[index, day] or used[index, day] + length[op] <= room:
                    return day, used[index, day], index
        return NEVER, 0, index

    heads = np.flatnonzero(ops.before == NONE)
    for op in heads[np.lexsort((ops.release[heads], latest_ends(instance)[heads]))].tolist():
        ready = release[op]
        while op != NONE:
            day, _, index = min(first_room(op, line, ready) for line in np.flatnonzero(ops.allowed[op]).tolist())
            day = ready // DAY if day == NEVER else day  # overbooked; dispatching decides what still fits
            buckets[index][day].append(op)
            length = by_pace[lines[index].pace][op]
            used[index, day] += length
            ready, op = max(ready, day * DAY) + length, after[op]
            ready = max(ready + lead[op], release[op])
    return buckets


def form_campaigns(instance: Instance, line: Line, days: dict[int, list[int]]) -> list[int]:
    """Each day's operations by type: first the type that is running, then the most urgent."""
    kind, order = instance.operations.type.tolist(), []
    running = line.previous.type if line.previous else NONE
    for day in sorted(days):
        turn = {own: at for at, own in enumerate(dict.fromkeys([running, *(kind[op] for op in days[day])]))}
        order += sorted(days[day], key=lambda op: turn[kind[op]])
        running = kind[order[-1]]
    return order


def dispatch(instance: Instance, line: Line, order: list[int], ready: Ints) -> dict[int, int]:
    """Start each operation as soon as it can. One of a chance type goes ahead as soon as its chance allows."""
    kinds, length = instance.operations.type.tolist(), instance.operations.length_on(line).tolist()
    openings = [line.openings(kind) for kind in range(len(line.types))]
    running, end = (line.previous.type, line.previous.end) if line.previous else (NONE, 0)
    opened, starts = NEVER, {}

    def first_start(op: int) -> int:
        kind = kinds[op]
        for begin, until in openings[kind]:
            start = max(int(ready[op]), begin, end)
            if running != NONE and not (kind == running and start == end and begin <= opened):
                start = max(start, end + max(int(line.setup[running, kind]), kind == running))
            if start + length[op] <= until:
                return start
        return NEVER

    usual = deque(op for op in order if not instance.needs_chance[op])
    chancy = deque(op for op in order if instance.needs_chance[op])
    while usual or chancy:
        ahead = chancy and (
            not usual or first_start(chancy[0]) < first_start(usual[0]) + length[usual[0]] + line.setup.max()
        )
        if chancy and first_start(chancy[0]) == NEVER:
            chancy.popleft()
            continue
        op = (chancy if ahead else usual).popleft()
        starts[op] = start = first_start(op)
        opened = min(opened, start) if kinds[op] == running and start == end else start
        running, end = kinds[op], start + length[op]
    return starts
