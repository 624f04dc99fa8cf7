"""Between a Schedule and its tables: `schedule.csv`, which is read back, and `campaigns.csv`."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints, joined
from fls_instances.clock import MINUTE, NEVER, Clock
from fls_instances.files.plain import edited_cells
from fls_instances.files.plant.schema import BOOK_COLUMNS
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.rows import DUMMY, TIMED, Rows, read_rows
from fls_instances.files.schedules.spreadsheet_damage import changed_names, with_seconds
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.text import Warn, keep_quiet
from fls_instances.model.dialect import keyword
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line, Plant
from fls_instances.model.schedule import Schedule, campaigns, ends_in, lengths_in
from fls_instances.scoring.checker import Score, check
from fls_instances.scoring.cost import hours_late

# Those of our own columns in an order book that a schedule repeats.
SHOWN = ("type", "due", "priority", "width_mm", "thickness_mm", "temperature_c", "surface")
HOUR_DECIMALS, MINUTE_DECIMALS, TONNE_DECIMALS = 3, 2, 1


class Times(NamedTuple):
    """A column of times, in seconds until a writer spells them. NEVER leaves a cell empty."""

    seconds: Ints


class Stray(NamedTuple):
    """A row that a Schedule can't hold, because it breaks the rule that an operation runs once, on an allowed line."""

    cause: str
    start: int
    known: bool  # whether the instance has its operation


def operations_of(instance: Instance, rows: Rows) -> Ints:
    """Returns each row's operation, or NONE where the order book has no such operation."""
    return np.array([instance.operations.rows.get(key, NONE) for key in rows.keys], dtype=np.int64)


def schedule_from(instance: Instance, rows: Rows, starts: Ints) -> tuple[Schedule, list[Stray]]:
    """Returns the schedule that the rows give with these starts, and the rows that have no place in it."""
    schedule = Schedule.empty(len(instance))
    strays = []
    has_dummy = rows.dummy
    entries = zip(operations_of(instance, rows).tolist(), rows.line.tolist(), starts.tolist(), strict=True)
    for position, (operation, line, start) in enumerate(entries):
        if operation == NONE:
            cause = "is not in the order book"
        elif schedule.line[operation] != NONE:
            cause = "is listed twice"
        elif line == NONE or not instance.operations.allowed[operation, line]:
            cause = f"may not run on {rows.cells['line'][position]}"
        else:
            schedule.line[operation] = line
            schedule.start[operation] = start
            schedule.dummy[operation] = has_dummy[position]
            continue
        about = f"{rows.place[position]}: {rows.coil[position]} at {rows.cells['process'][position]}"
        strays.append(Stray(f"{about} {cause}", start, known=operation != NONE))
    return schedule, strays


def check_file(instance: Instance, source: TableSource, warn: Warn = keep_quiet) -> tuple[Schedule, Score]:
    """Reads and scores a schedule just as it stands. What a spreadsheet seems to have done to it is only warned of."""
    rows = read_rows(instance.plant, source, TIMED, warn)
    schedule, strays = schedule_from(instance, rows, rows.start)
    score = check(instance, schedule)
    for damage in (*changed_names(instance, rows).warnings, *with_seconds(instance, schedule).warnings):
        warn(f"{name_of(source)}: {damage}")
    broken = (*(stray.cause for stray in strays), *score.broken)
    return schedule, replace(score, broken=broken)


def as_text(columns: Columns, clock: Clock) -> Columns:
    """Returns the columns with their times spelled as in the instance."""
    return {name: _spelled(cells, clock) if isinstance(cells, Times) else cells for name, cells in columns.items()}


def _spelled(times: Times, clock: Clock) -> list[str]:
    """Spells a column of times, all at once by NumPy where that gives the same text as the clock."""
    start, seconds = clock.start, times.seconds
    if start and not start.microsecond and not clock.shows_offset and (seconds < NEVER).all():
        return (np.datetime64(start, "s") + seconds).astype(str).tolist()
    return ["" if time >= NEVER else clock.write(time) for time in seconds.tolist()]


def as_values(columns: Columns, clock: Clock) -> Columns:
    """Returns the columns with their times as date-times in plant time, or as minutes where there is no start."""
    return {name: _values(cells, clock) if isinstance(cells, Times) else cells for name, cells in columns.items()}


def _values(times: Times, clock: Clock) -> list[object]:
    seconds = times.seconds.tolist()
    if clock.start is None:
        return [None if time >= NEVER else time / MINUTE for time in seconds]
    return [None if time >= NEVER else clock.moment(time) for time in seconds]


def schedule_columns(instance: Instance, schedule: Schedule) -> Columns:
    """Returns the table of `schedule.csv`: one row an operation, line by line and in order."""
    operations, plant = instance.operations, instance.plant
    groups = campaigns(instance, schedule)
    rows = joined(groups)
    names = _campaign_names(_lines_of(plant, schedule, groups))
    columns = {
        "coil": operations.coil[rows],
        "process": instance.process_names[rows],
        "line": [plant.lines[line].name for line in schedule.line[rows]],
        "campaign": [name for name, group in zip(names, groups, strict=True) for _ in group],
        "start": Times(schedule.start[rows]),
        "end": Times(ends_in(instance, schedule)[rows]),
        **({DUMMY: np.where(schedule.dummy[rows], "1", "")} if plant.has_dummies else {}),
        "hours_late": hours_late(instance, schedule)[rows].round(HOUR_DECIMALS),
    }
    _add_carried_columns(columns, instance, rows)
    return columns


def _add_carried_columns(columns: Columns, instance: Instance, rows: Ints) -> None:
    """Adds the order book's columns that help a reader, or that the next night needs for the mill's own rules."""
    plant = instance.plant
    ruled = {column.name for column in (*plant.columns, *plant.summed)}
    # A mill's own `Line` or `start` must not hide ours when the file is read back.
    renamed = {keyword(theirs) for theirs, ours in plant.dialect.headings.items() if keyword(theirs) != keyword(ours)}
    reserved = {*columns, *renamed} - set(SHOWN)
    for name, cells in edited_cells(instance).items():
        if name in SHOWN or name not in BOOK_COLUMNS or (name in ruled and name not in columns):
            heading = name
            while heading in columns or keyword(heading) in reserved:
                heading = f"input_{heading}"
            columns[heading] = cells[rows]


def campaign_columns(instance: Instance, schedule: Schedule) -> Columns:
    """Returns the table of `campaigns.csv`: one row a campaign, line by line and in order."""
    groups = campaigns(instance, schedule)
    lines = _lines_of(instance.plant, schedule, groups)
    firsts = np.array([group[0] for group in groups], dtype=np.int64)
    types = instance.operations.type[firsts]
    operation_lengths = lengths_in(instance, schedule)
    lengths = np.array([operation_lengths[group].sum() for group in groups], dtype=np.int64)
    is_late = hours_late(instance, schedule) > 0
    columns = {
        "campaign": _campaign_names(lines),
        "process": [instance.plant.processes[line.process].name for line in lines],
        "line": [line.name for line in lines],
        "type": [line.types[kind].name for line, kind in zip(lines, types, strict=True)],
        "start": Times(schedule.start[firsts]),
        "end": Times(ends_in(instance, schedule)[[group[-1] for group in groups]]),
        "minutes": [round(length / MINUTE, MINUTE_DECIMALS) for length in lengths.tolist()],
        "coils": [len(group) for group in groups],
        "late_coils": [int(is_late[group].sum()) for group in groups],
    }
    if instance.plant.has_dummies:
        columns["dummy_coils"] = [int(schedule.dummy[group].sum()) for group in groups]
    if instance.tonnes is not None:
        columns["tonnes"] = [round(float(instance.tonnes[group].sum()), TONNE_DECIMALS) for group in groups]
    return columns


def _lines_of(plant: Plant, schedule: Schedule, groups: list[Ints]) -> list[Line]:
    """Returns the line of each campaign, given the operations of each."""
    return [plant.lines[schedule.line[group[0]]] for group in groups]


def _campaign_names(lines: list[Line]) -> list[str]:
    """Returns names such as `CGL1-3`, given the line of each campaign."""
    counts: Counter[str] = Counter()
    names = []
    for line in lines:
        counts[line.name] += 1
        names.append(f"{line.name}-{counts[line.name]}")
    return names
