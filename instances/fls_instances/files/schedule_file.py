"""A schedule as tables: `schedule.csv`, which is read back, and `campaigns.csv`."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.checker import Score, check
from fls_instances.clock import MINUTE, NEVER, Clock
from fls_instances.cost import hours_late
from fls_instances.dialect import keyword
from fls_instances.files.mangling import mangled_names, with_seconds
from fls_instances.files.plant_schema import COIL_COLUMNS, OPTIONAL_COLUMNS
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_rows import TIMED, Rows, read_rows
from fls_instances.files.sheets import TableSource, name_of
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, ends_in, lengths_in

SHOWN = ("type", "due", "priority", "width_mm", "thickness_mm", "temperature_c", "surface")


class Times(NamedTuple):
    """A column of times, in seconds until a writer spells them. NEVER leaves a cell empty."""

    seconds: Ints


class Stray(NamedTuple):
    """A row that a Schedule can't hold. It breaks rule 1."""

    cause: str
    start: int
    known: bool  # whether the instance has its operation


def operations_of(instance: Instance, rows: Rows) -> Ints:
    """Each row's operation, or NONE."""
    ops = instance.operations
    known = {key: op for op, key in enumerate(zip(ops.coil, ops.process.tolist(), strict=True))}
    return np.array([known.get(key, NONE) for key in rows.keys], dtype=np.int64)


def schedule_from(instance: Instance, rows: Rows, starts: Ints) -> tuple[Schedule, list[Stray]]:
    ops, schedule, strays = instance.operations, Schedule.empty(len(instance)), []
    found = zip(operations_of(instance, rows).tolist(), rows.line.tolist(), starts.tolist(), strict=True)
    for at, (op, line, start) in enumerate(found):
        if op != NONE and schedule.line[op] == NONE and line != NONE and ops.allowed[op, line]:
            schedule.line[op], schedule.start[op] = line, start
            continue
        if op == NONE:
            cause = "is not in the order book"
        else:
            cause = "is listed twice" if schedule.line[op] != NONE else f"may not run on {rows.cells['line'][at]}"
        about = f"{rows.place[at]}: {rows.coil[at]} at {rows.cells['process'][at]}"
        strays.append(Stray(f"{about} {cause}", start, op != NONE))
    return schedule, strays


def check_file(instance: Instance, source: TableSource, warn: Callable[[str], object] = str) -> tuple[Schedule, Score]:
    rows = read_rows(instance.plant, source, TIMED, warn)
    schedule, strays = schedule_from(instance, rows, rows.start)
    score = check(instance, schedule)
    for damage in (*mangled_names(instance, rows).warnings, *with_seconds(instance, schedule).warnings):
        warn(f"{name_of(source)}: {damage}")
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
        "end": Times(ends_in(instance, schedule)[rows]),
        "hours_late": hours_late(instance, schedule)[rows].round(3),
    }
    # A mill's own `Line` or `start` must not hide ours when the file is read back.
    renamed = {keyword(theirs) for theirs, ours in plant.dialect.headings.items() if keyword(theirs) != keyword(ours)}
    reserved = {*columns, *renamed} - set(SHOWN)
    named = {column.name for column in (*plant.columns, *plant.summed)}  # the next night's history needs these
    for name, cells in instance.cells.items():
        if name in SHOWN or name not in COIL_COLUMNS + OPTIONAL_COLUMNS or (name in named and name not in columns):
            while name in columns or keyword(name) in reserved:
                name = f"input_{name}"
            columns[name] = cells[rows]
    return columns


def campaign_columns(instance: Instance, schedule: Schedule) -> Columns:
    ops, late, lengths = instance.operations, hours_late(instance, schedule) > 0, lengths_in(instance, schedule)
    columns: Columns = {
        name: [] for name in ("campaign", "process", "line", "type", "start", "end", "minutes", "coils", "late_coils")
    }
    number, groups = 0, campaigns(instance, schedule)
    for group in groups:
        line = instance.plant.lines[schedule.line[group[0]]]
        number = number + 1 if columns["line"][-1:] == [line.name] else 1
        start, length = int(schedule.start[group[0]]), int(lengths[group].sum())
        row = (
            f"{line.name}-{number}", instance.plant.processes[line.process].name, line.name,
            line.types[ops.type[group[0]]].name, start, start + length, round(length / MINUTE, 2),
            len(group), int(late[group].sum()),
        )  # fmt: skip
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    if (tonnes := instance.tonnes) is not None:
        columns["tonnes"] = [round(float(tonnes[group].sum()), 1) for group in groups]
    return columns | {name: Times(np.array(columns[name], dtype=np.int64)) for name in ("start", "end")}
