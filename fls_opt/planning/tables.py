"""Tables for the people around the plan."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns
from fls_instances.windows import earliest_starts


def from_rows(names: tuple[str, ...], rows: Sequence[tuple[object, ...]], times: tuple[str, ...] = ()) -> Columns:
    columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    return columns | {name: Times(np.array(columns[name], dtype=np.int64)) for name in times}


def rows_where(columns: Columns, name: str, wanted: set[str]) -> Columns:
    kept = [at for at, cell in enumerate(columns[name]) if cell in wanted]
    return {name: [cells[at] for at in kept] for name, cells in columns.items()}


def records(columns: Columns) -> list[dict[str, object]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def supply(instance: Instance, schedule: Schedule) -> Columns:
    """When each coil is needed at the first process of its route, and when it leaves the last."""
    ops = instance.operations
    first = last = np.flatnonzero(ops.before == NONE)
    for _ in instance.plant.processes:
        last = np.where(ops.after[last] == NONE, last, ops.after[last])
    needed = np.where(schedule.placed, schedule.start, NEVER)
    order = np.argsort(needed[first], kind="stable")
    first, last = first[order], last[order]
    return {
        "coil": ops.coil[first],
        **({"order": instance.cells["order"][first]} if "order" in instance.cells else {}),
        "first_process": [instance.plant.processes[process].name for process in ops.process[first]],
        "deliver_by": Times(needed[first]),
        "finished": Times((needed + ops.length)[last]),
        "due": Times(ops.due[last]),
        "hours_late": hours_late(instance, schedule)[last].round(3),
    }


def daily(instance: Instance, schedule: Schedule) -> Columns:
    """The paper's chance table: the hours of each type on each line, for each day from the start."""
    ops, lines = instance.operations, instance.plant.lines
    seconds: Counter[tuple[int, int, int]] = Counter()
    for group in campaigns(instance, schedule):
        begin = int(schedule.start[group[0]])
        end = begin + int(ops.length[group].sum())
        for day in range(begin // DAY, (end - 1) // DAY + 1):
            seconds[day, schedule.line[group[0]], ops.type[group[0]]] += min(end, (day + 1) * DAY) - max(
                begin, day * DAY
            )
    rows = [
        (day + 1, day * DAY, lines[line].name, lines[line].types[kind].name, round(total / HOUR, 3))
        for (day, line, kind), total in sorted(seconds.items(), key=lambda item: item[0][:2])
    ]
    return from_rows(("day", "from", "line", "type", "hours"), rows, ("from",))


def line_loads(instance: Instance) -> Columns:
    """Hours up to the last due date or release. Work that several lines may do is split evenly among them."""
    ops = instance.operations
    earliest = earliest_starts(instance)
    until = int(max(ops.due[ops.due < NEVER].max(initial=0), (earliest + ops.length)[earliest < NEVER].max(initial=0)))
    choices, rows = ops.allowed.sum(axis=1), []
    for index, line in enumerate(instance.plant.lines):
        own = ops.allowed[:, index]
        capacity = sum(max(0, min(end, until) - begin) for begin, end in line.free_stretches(0, NEVER)) / HOUR
        load, pinned = (ops.length / choices)[own].sum() / HOUR, ops.length[own & (choices == 1)].sum() / HOUR
        rows.append((line.name, until, *_hours(pinned, load, capacity)))
    return from_rows(
        ("line", "until", "pinned_hours", "load_hours", "capacity_hours", "load_percent"), rows, ("until",)
    )


def chance_loads(instance: Instance) -> Columns:
    """Each operation is spread over the chances that can take it, in proportion to their free hours."""
    ops, earliest, found = instance.operations, earliest_starts(instance), []
    for index, line in enumerate(instance.plant.lines):
        for kind, chance in ((kind, chance) for kind, own in enumerate(line.chances) for chance in own):
            free, fits = line.free_stretches(*chance), np.zeros(len(ops), dtype=bool)
            for begin, end in free:
                fits |= ops.allowed[:, index] & (ops.type == kind) & (np.maximum(earliest, begin) + ops.length <= end)
            found.append(((line.name, line.types[kind].name, *chance), sum(end - begin for begin, end in free), fits))
    room, rows = sum((capacity * fits for _, capacity, fits in found), np.zeros(len(ops))), []
    for label, capacity, fits in found:
        hours, share = ops.length[fits] / HOUR, capacity / room[fits]
        rows.append((*label, *_hours(hours[share == 1].sum(), float(hours @ share), capacity / HOUR)))
    names = ("line", "type", "from", "to", "pinned_hours", "load_hours", "capacity_hours", "load_percent")
    return from_rows(names, rows, ("from", "to"))


def _hours(pinned: float, load: float, capacity: float) -> tuple[float | None, ...]:
    return (
        *(round(float(hours), 1) for hours in (pinned, load, capacity)),
        round(100 * load / capacity) if capacity else None,
    )
