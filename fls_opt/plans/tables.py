"""Tables for the people around the plan."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.errors import InputError, unknown
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times, campaign_columns
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, lengths_in


def from_rows(names: tuple[str, ...], rows: Sequence[tuple[object, ...]], times: tuple[str, ...] = ()) -> Columns:
    columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    return columns | {name: Times(np.array(columns[name], dtype=np.int64)) for name in times}


def rows_where(columns: Columns, name: str, wanted: set[str]) -> Columns:
    kept = [at for at, cell in enumerate(columns[name]) if cell in wanted]
    return {
        name: Times(cells.seconds[kept]) if isinstance(cells, Times) else [cells[at] for at in kept]
        for name, cells in columns.items()
    }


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
        **({} if instance.orders is None else {"order": instance.orders[first]}),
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
        made = np.r_[0, np.cumsum(tonnes_of(instance)[group])]
        for day in range(times[0] // DAY, (times[-1] - 1) // DAY + 1):
            key, window = (day, schedule.line[group[0]], ops.type[group[0]]), (day * DAY, (day + 1) * DAY)
            seconds[key] += min(times[-1], window[1]) - max(times[0], window[0])
            tonnes[key] += np.diff(np.interp(window, times, made))[0]
    keys = sorted(seconds, key=lambda key: key[:2])
    rows = [(day + 1, day * DAY, lines[line].name, lines[line].types[kind].name) for day, line, kind in keys]
    table = from_rows(("day", "from", "line", "type"), rows, ("from",))
    table["hours"] = [round(float(seconds[key]) / HOUR, 3) for key in keys]
    return table | in_tonnes(instance, "tonnes", [tonnes[key] for key in keys])


def tonnes_of(instance: Instance) -> Floats:
    return np.zeros(len(instance)) if instance.tonnes is None else instance.tonnes


def in_tonnes(instance: Instance, name: str, amounts: Sequence[float]) -> Columns:
    """A column, if the order book has tonnes."""
    return {} if instance.tonnes is None else {name: [round(float(amount), 1) for amount in amounts]}


def campaign_named(instance: Instance, schedule: Schedule, name: str) -> Ints:
    names = campaign_columns(instance, schedule)["campaign"]
    if name not in names:
        raise InputError(unknown("campaign", name, names))
    return campaigns(instance, schedule)[names.index(name)]
