"""A schedule as tables: `schedule.csv`, which is read back, and `campaigns.csv`."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.checker import Score, check
from fls_instances.clock import FARTHEST, MINUTE, NEVER, Clock
from fls_instances.cost import hours_late
from fls_instances.dialect import keyword
from fls_instances.files.conventions import Names, tidy
from fls_instances.files.plant_schema import COIL_COLUMNS, OPTIONAL_COLUMNS, SCHEDULE_COLUMNS
from fls_instances.files.saving import Columns
from fls_instances.files.table import Headings, TableSource, read_tables
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns

SHOWN = ("type", "due", "priority", "width_mm", "thickness_mm", "temperature_c", "surface")
LATEST_START = 100 * FARTHEST  # a schedule may run far past the dates of its instance


class Times(NamedTuple):
    """A column of times, in seconds until a writer spells them. NEVER leaves a cell empty."""

    seconds: Ints


class Stray(NamedTuple):
    """A row that a Schedule can't hold. It breaks rule 1."""

    cause: str
    start: int
    known: bool  # whether the instance has its operation


def read_schedule(instance: Instance, source: TableSource) -> tuple[Schedule, list[Stray]]:
    ops, plant = instance.operations, instance.plant
    operations = {key: op for op, key in enumerate(zip(ops.coil, ops.process.tolist(), strict=True))}
    processes, lines = Names("process", plant.processes), Names("line", plant.lines)
    schedule, strays = Schedule.empty(len(ops)), []
    for table in read_tables(source, Headings(SCHEDULE_COLUMNS), replace(plant.dialect, sheet="")):
        table.report_empty(SCHEDULE_COLUMNS)
        tidy(table, plant, (), ("start",))
        starts = table.parse("start", partial(plant.clock.read, farthest=LATEST_START), 0)
        table.faults.raise_any()
        rows = zip(table.rows, *(table.columns[name] for name in SCHEDULE_COLUMNS[:3]), starts, strict=True)
        for row, coil, process, line, start in rows:
            op, index = operations.get((coil, processes.find(process))), lines.find(line)
            if op is not None and schedule.line[op] == NONE and index != NONE and ops.allowed[op, index]:
                schedule.line[op], schedule.start[op] = index, start
                continue
            if op is None:
                cause = "is not in the order book"
            else:
                cause = "is listed twice" if schedule.line[op] != NONE else f"may not run on {line}"
            strays.append(Stray(f"{table.source}, row {row}: {coil} at {process} {cause}", start, op is not None))
    return schedule, strays


def check_file(instance: Instance, source: TableSource) -> tuple[Schedule, Score]:
    schedule, strays = read_schedule(instance, source)
    score = check(instance, schedule)
    return schedule, replace(score, broken=(*(stray.cause for stray in strays), *score.broken))


def as_text(columns: Columns, clock: Clock) -> Columns:
    """With times spelled as in the instance."""

    def spell(seconds: Ints) -> list[str]:
        if clock.start is None or clock.shows_offset or clock.start.microsecond or (seconds >= NEVER).any():
            return ["" if time >= NEVER else clock.write(time) for time in seconds.tolist()]
        return (np.datetime64(clock.start, "s") + seconds).astype(str).tolist()

    return {name: spell(cells.seconds) if isinstance(cells, Times) else cells for name, cells in columns.items()}


def as_values(columns: Columns, clock: Clock) -> Columns:
    """With times as date-times in plant time, or as minutes."""

    def convert(seconds: Ints) -> list[object]:
        value = (lambda time: time / MINUTE) if clock.start is None else clock.moment
        return [None if time >= NEVER else value(time) for time in seconds.tolist()]

    return {name: convert(cells.seconds) if isinstance(cells, Times) else cells for name, cells in columns.items()}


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
        "start": Times(schedule.start[rows]),
        "end": Times(schedule.start[rows] + ops.length[rows]),
        "hours_late": hours_late(instance, schedule)[rows].round(3),
    }
    # A mill's own `Line` or `start` must not hide ours when the file is read back.
    reserved = {*columns, *map(keyword, plant.dialect.columns)} - set(SHOWN)
    for name, cells in instance.cells.items():
        if name in SHOWN or name not in COIL_COLUMNS + OPTIONAL_COLUMNS:
            while name in columns or keyword(name) in reserved:
                name = f"input_{name}"
            columns[name] = cells[rows]
    return columns


def campaign_columns(instance: Instance, schedule: Schedule) -> Columns:
    ops, late = instance.operations, hours_late(instance, schedule) > 0
    columns: Columns = {
        name: [] for name in ("campaign", "process", "line", "type", "start", "end", "minutes", "coils", "late_coils")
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
    return columns | {name: Times(np.array(columns[name], dtype=np.int64)) for name in ("start", "end")}
