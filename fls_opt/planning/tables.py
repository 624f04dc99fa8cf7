"""Tables for the people around the plan."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, lengths_in
from fls_instances.windows import earliest_starts

LOAD = ("pinned_hours", "load_hours", "capacity_hours", "load_percent")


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
        "finished": Times(np.minimum(needed + lengths_in(instance, schedule), NEVER)[last]),
        "due": Times(ops.due[last]),
        "hours_late": hours_late(instance, schedule)[last].round(3),
    }


def daily(instance: Instance, schedule: Schedule) -> Columns:
    """The paper's chance table: the hours of each type on each line, for each day from the start."""
    ops, lines, lengths = instance.operations, instance.plant.lines, lengths_in(instance, schedule)
    seconds: Counter[tuple[int, int, int]] = Counter()
    tonnes: Counter[tuple[int, int, int]] = Counter()
    for group in campaigns(instance, schedule):
        times = schedule.start[group[0]] + np.r_[0, np.cumsum(lengths[group])]
        made = np.r_[0, np.cumsum(_tonnes(instance)[group])]
        for day in range(times[0] // DAY, (times[-1] - 1) // DAY + 1):
            key, window = (day, schedule.line[group[0]], ops.type[group[0]]), (day * DAY, (day + 1) * DAY)
            seconds[key] += min(times[-1], window[1]) - max(times[0], window[0])
            tonnes[key] += np.diff(np.interp(window, times, made))[0]
    keys = sorted(seconds, key=lambda key: key[:2])
    rows = [(day + 1, day * DAY, lines[line].name, lines[line].types[kind].name) for day, line, kind in keys]
    table = from_rows(("day", "from", "line", "type"), rows, ("from",))
    table["hours"] = [round(float(seconds[key]) / HOUR, 3) for key in keys]
    return table | _in_tonnes(instance, "tonnes", [tonnes[key] for key in keys])


def line_loads(instance: Instance) -> Columns:
    """Hours up to the last due date or release. Work that several lines may do is split evenly among them."""
    ops = instance.operations
    earliest = earliest_starts(instance)
    until = int(max(ops.due[ops.due < NEVER].max(initial=0), (earliest + ops.length)[earliest < NEVER].max(initial=0)))
    choices, rows, tonnes = ops.allowed.sum(axis=1), [], []
    for index, line in enumerate(instance.plant.lines):
        share, hours = ops.allowed[:, index] / choices, ops.length_on(line) / HOUR
        capacity = sum(max(0, min(end, until) - begin) for begin, end in line.free_stretches(0, NEVER)) / HOUR
        rows.append((line.name, until, *_load(hours, share, capacity)))
        tonnes.append(_tonnes(instance) @ share)
    return from_rows(("line", "until", *LOAD), rows, ("until",)) | _in_tonnes(instance, "load_tonnes", tonnes)


def chance_loads(instance: Instance) -> Columns:
    """Each operation is spread over the chances that can take it, in proportion to their free hours."""
    ops, earliest, found = instance.operations, earliest_starts(instance), []
    for index, line in enumerate(instance.plant.lines):
        for kind, chance in ((kind, chance) for kind, own in enumerate(line.chances) for chance in own):
            free, fits = line.free_stretches(*chance), np.zeros(len(ops), dtype=bool)
            for begin, end in free:
                fits |= np.maximum(earliest, begin) + ops.length_on(line) <= end
            fits &= ops.allowed[:, index] & (ops.type == kind)
            found.append((line, (line.types[kind].name, *chance), sum(end - begin for begin, end in free), fits))
    room = sum((capacity * fits for _, _, capacity, fits in found), np.zeros(len(ops)))
    rows, tonnes = [], []
    for line, label, capacity, fits in found:
        share = capacity * fits / np.maximum(room, 1)
        rows.append((line.name, *label, *_load(ops.length_on(line) / HOUR, share, capacity / HOUR)))
        tonnes.append(_tonnes(instance) @ share)
    table = from_rows(("line", "type", "from", "to", *LOAD), rows, ("from", "to"))
    return table | _in_tonnes(instance, "load_tonnes", tonnes)


def _load(hours: Floats, share: Floats, capacity: float) -> tuple[float | None, ...]:
    """The figures of LOAD, for a line or a chance that gets this share of each operation."""
    pinned, load = float(hours[share == 1].sum()), float(hours @ share)
    return round(pinned, 1), round(load, 1), round(capacity, 1), round(100 * load / capacity) if capacity else None


def _tonnes(instance: Instance) -> Floats:
    return np.zeros(len(instance)) if instance.tonnes is None else instance.tonnes


def _in_tonnes(instance: Instance, name: str, amounts: Sequence[float]) -> Columns:
    """A column, if the order book has tonnes."""
    return {} if instance.tonnes is None else {name: [round(float(amount), 1) for amount in amounts]}
