"""A schedule as tables: `schedule.csv`, which is read back, and `campaigns.csv`."""

from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.checker import Score, check
from fls_instances.clock import MINUTE
from fls_instances.cost import hours_late
from fls_instances.errors import Faults
from fls_instances.files.coils_file import OPTIONAL, REQUIRED
from fls_instances.files.table import Table
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns

READ_BACK = ("coil", "process", "line", "start")
SHOWN = ("type", "due", "priority", "width_mm", "thickness_mm", "temperature_c", "surface")
TIMES = ("start", "end")  # these columns hold seconds, for the caller to spell

Columns = dict[str, Any]


def read_schedule(instance: Instance, table: Table) -> tuple[Schedule, list[str]]:
    """The schedule, and the rows that break rule 1 in a way that a Schedule can't hold."""
    table.require(*READ_BACK)
    faults = Faults(table.source)
    table.report_empty(READ_BACK, faults)
    starts = table.parse("start", instance.plant.clock.read, 0, faults)
    faults.raise_any()

    ops, plant = instance.operations, instance.plant
    names = [plant.processes[process].name for process in ops.process]
    operations = {key: op for op, key in enumerate(zip(ops.coil, names, strict=True))}
    lines = {line.name: index for index, line in enumerate(plant.lines)}
    schedule, broken = Schedule.empty(len(ops)), []
    rows = zip(table.rows, *(table.columns[name] for name in READ_BACK[:3]), starts, strict=True)
    for row, coil, process, line, start in rows:
        op = operations.get((coil, process))
        if op is None:
            broken.append(f"row {row}: the instance has no operation {coil} at {process}")
        elif schedule.line[op] != NONE:
            broken.append(f"row {row}: {coil} at {process} is listed twice")
        elif line not in lines or not ops.allowed[op, lines[line]]:
            broken.append(f"row {row}: {coil} at {process} may not run on {line}")
        else:
            schedule.line[op], schedule.start[op] = lines[line], start
    return schedule, broken


def check_table(instance: Instance, table: Table) -> Score:
    schedule, broken = read_schedule(instance, table)
    score = check(instance, schedule)
    return replace(score, broken=(*broken, *score.broken))


def schedule_columns(instance: Instance, schedule: Schedule) -> Columns:
    """One row an operation, line by line and in order."""
    ops, plant, groups = instance.operations, instance.plant, campaigns(instance, schedule)
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *groups])
    names = campaign_columns(instance, schedule)["campaign"]
    columns = {
        "coil": ops.coil[rows],
        "process": [plant.processes[process].name for process in ops.process[rows]],
        "line": [plant.lines[line].name for line in schedule.line[rows]],
        "campaign": [name for name, group in zip(names, groups, strict=True) for _ in group],
        "start": schedule.start[rows],
        "end": schedule.start[rows] + ops.length[rows],
        "hours_late": hours_late(instance, schedule)[rows].round(3),
    }
    for name, cells in instance.cells.items():
        if name in SHOWN or name not in (*REQUIRED, *OPTIONAL):
            while name in columns:  # a mill's own `line` or `start` must not hide ours
                name = f"input_{name}"
            columns[name] = cells[rows]
    return columns


def campaign_columns(instance: Instance, schedule: Schedule) -> Columns:
    ops, late = instance.operations, hours_late(instance, schedule) > 0
    columns: Columns = {
        name: [] for name in ("campaign", "process", "line", "type", *TIMES, "minutes", "coils", "late_coils")
    }
    number = 0
    for group in campaigns(instance, schedule):
        line = instance.plant.lines[schedule.line[group[0]]]
        number = number + 1 if columns["line"][-1:] == [line.name] else 1
        start, length = int(schedule.start[group[0]]), int(ops.length[group].sum())
        row = (
            f"{line.name}-{number}", instance.plant.processes[line.process].name, line.name,
            line.types[ops.type[group[0]]].name, start, start + length, round(length / MINUTE, 2),
            len(group), int(late[group].sum()),
        )  # fmt: skip
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    return columns
