"""From an order book to an instance. In this module, `process` is the number of each operation's process."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import FARTHEST, NEVER, YEARS
from fls_instances.errors import Faults, InputError, similar
from fls_instances.files.order_book.cells import (
    LOW_PRIORITY,
    read_amount,
    read_length,
    read_priority,
    read_wait,
    reader_for,
    ruled_columns,
)
from fls_instances.files.order_book.input_warnings import add_input_warnings, warn_of_long_operations
from fls_instances.files.order_book.reading import read_order_book
from fls_instances.files.plant.conventions import Names
from fls_instances.files.plant.reading import build_plant
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.tables.cells import ROUNDED_NAME, as_texts, spelled
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Dialect
from fls_instances.model.instance import ARRIVED, NONE, UPSTREAM_END, Instance, Operations, upstream_links
from fls_instances.model.plant import BUILT_IN_NAMES, Column, Plant
from fls_instances.model.state import Handover
from fls_instances.timing.horizon import with_horizon

ROUNDING = 1e-9  # seconds; a length that is so little over a whole number is that number
MOST_YEARS_OF_WORK = 500  # keeps every schedule inside the calendar
MOST_WORK = MOST_YEARS_OF_WORK * FARTHEST // YEARS  # seconds


def read_coils(plant: Plant, source: TableSource, dialect: Dialect | None = None) -> Instance:
    """Reads an order book for a plant, by the plant's own dialect unless another is given."""
    return build_instance(plant, read_order_book(replace(plant, dialect=dialect or plant.dialect), source))


def instance_from(document: dict[str, Any], rows: list[dict[str, Any]], source: str) -> Instance:
    """Builds an instance from a plant file's content and an order book's rows, as a program has made them."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [spelled(row.get(name)) for row in rows] for name in (*COIL_COLUMNS, *names)}
    return build_instance(build_plant(document, source), numbered_table(source, columns))


def numbered_table(source: str, columns: Mapping[str, Iterable[str]]) -> Table:
    """Returns a table that comes from no file, so its rows are simply numbered from 1."""
    cells = {name: list(column) for name, column in columns.items()}
    return Table(source, cells, rows=list(range(1, len(cells["coil"]) + 1)), faults=Faults(source))


def build_instance(plant: Plant, table: Table) -> Instance:
    """Builds an instance from a table in format 1's own columns and spellings, or reports all of its faults."""
    columns = [column.with_words(table.cells(column.name)) if column.is_text else column for column in plant.columns]
    plant = replace(plant, columns=tuple(columns))
    operations = _operations(plant, table)
    table.faults.raise_any()
    cells = {name: as_texts(column) for name, column in table.columns.items()}
    return vetted(Instance(plant, operations, cells, state=Handover(held=table.held)), table)


def vetted(instance: Instance, table: Table) -> Instance:
    """Refuses more work than a calendar has room for, and adds warnings of likely mistakes to those of its table."""
    if instance.operations.lengths.max(axis=1).sum(dtype=float) > MOST_WORK:
        raise InputError(f"{table.source}: the minutes add up to more than the limit of {MOST_YEARS_OF_WORK} years")
    add_input_warnings(instance.plant, table, instance.operations)
    instance = with_horizon(instance)
    warn_of_long_operations(instance, table)
    return replace(instance, warnings=tuple(table.warnings))


def _operations(plant: Plant, table: Table) -> Operations:
    """Reads every column. A faulty cell is reported in the table, and read as if it were empty."""
    process = _ints(table, "process", Names("process", plant.processes).index, default=NONE)
    lead = _leads(plant, table, process)
    kind = _types(plant, table, process)
    _report_absent_columns(plant, table)
    coil = as_texts(table.cells("coil"))
    before = upstream_links(coil, process)
    release = _ints(table, "release", plant.clock.read, default=-NEVER)
    is_repeat = (before != NONE) & (process[before] == process) & (process != NONE) & (coil != "")
    for operation in np.flatnonzero(is_repeat).tolist():
        _report_repeat(table, operation, before[operation])
    return Operations(
        coil=coil,
        process=process,
        type=kind,
        lengths=_lengths_at_each_pace(plant, process, kind, _ints(table, "minutes", read_length, default=0)),
        allowed=_allowed_lines(plant, table, process),
        release=np.maximum(0, release),
        given_release=release,
        due=_ints(table, "due", plant.clock.read, default=NEVER),
        priority=_floats(table, "priority", partial(read_priority, plant), default=LOW_PRIORITY),
        lead=lead,
        max_wait=np.array([each.max_wait for each in plant.processes])[process],
        upstream_end=_ints(table, UPSTREAM_END, partial(_time_if_known, plant), default=NEVER),
        arrived=_arrivals(plant, table, process),
        stale_at=np.full(len(process), NEVER),
        count=np.ones(len(process), dtype=np.int64),
        values=_figures(plant.columns, table, process),
        tolerance=_floats(table, "temperature_tolerance_c", read_amount, default=0.0),
        totals=np.nan_to_num(_figures(plant.summed, table, process)),
        before=before,
    )


def _ints(table: Table, name: str, read: Callable[[str], int], default: int) -> Ints:
    return np.array(table.parse(name, read, default), dtype=np.int64)


def _floats(table: Table, name: str, read: Callable[[str], float], default: float) -> Floats:
    return np.array(table.parse(name, read, default), dtype=np.float64)


def _time_if_known(plant: Plant, cell: str) -> int:
    """Reads a time that the plan can do without."""
    with suppress(ValueError):
        return plant.clock.read(cell)
    return NEVER


def _arrivals(plant: Plant, table: Table, process: Ints) -> Ints:
    """Reads `arrived` at the processes that have a yard."""
    only_needed = _at_processes(table, ARRIVED, process, [rule.process for rule in plant.day_totals if rule.is_yard])
    return _ints(only_needed, ARRIVED, plant.clock.read, default=NEVER)


def _at_processes(table: Table, name: str, process: Ints, wanted: Iterable[int]) -> Table:
    """Returns a table of one column, whose cells are empty at all other processes."""
    needed = np.isin(process, list(wanted)).tolist()
    cells = [cell if is_needed else "" for cell, is_needed in zip(table.cells(name), needed, strict=True)]
    return replace(table, columns={name: cells})


def _leads(plant: Plant, table: Table, process: Ints) -> Ints:
    """Returns each operation's lead time: its own, or else that of its process."""
    given = _ints(table, "lead_minutes", read_wait, default=NONE)
    usual = np.array([each.lead for each in plant.processes])[process]
    return np.where(given == NONE, usual, given)


def _lengths_at_each_pace(plant: Plant, process: Ints, kind: Ints, seconds: Ints) -> Ints:
    """Returns the seconds of operation x pace. At a pace that its process doesn't have, it lasts as at the first."""
    lengths = np.repeat(seconds[:, None], plant.paces.max() + 1, axis=1)
    speeds = {(line.pace, line.process): np.array(line.speeds) for line in plant.lines}
    for pace, index in sorted(speeds):
        rows = process == index
        exact = seconds[rows] / speeds[pace, index][kind[rows]]
        paces = slice(None) if pace == 0 else slice(pace, pace + 1)
        lengths[rows, paces] = np.ceil(exact - ROUNDING)[:, None]
    return lengths


def _report_absent_columns(plant: Plant, table: Table) -> None:
    """Reports each column that one of the mill's own rules names, and the order book lacks."""
    for column in ruled_columns(plant):
        if column.name not in table.columns:
            close = similar(column.name, list(table.columns))
            hint = f"; is it {close!r}?" if close else ""
            cause = f"no column {column.name!r}, which a rule of plant.toml names ({column.rule})"
            table.faults.at("header", cause + hint)


def _figures(columns: Sequence[Column], table: Table, process: Ints) -> Floats:
    """Returns operation x column. A column of the mill's own is read only at the processes whose rules name it."""
    figures = np.full((len(process), len(columns)), np.nan)
    for index, column in enumerate(columns):
        is_built_in = column.name in BUILT_IN_NAMES
        only_needed = table if is_built_in else _at_processes(table, column.name, process, column.processes)
        figures[:, index] = only_needed.parse(column.name, reader_for(column), math.nan)
    return figures


def _grouped(table: Table, process: Ints, name: str) -> dict[tuple[int, str], list[int]]:
    """Groups the operations by their process and their cell in a column, leaving out those of an unknown process."""
    groups: dict[tuple[int, str], list[int]] = {}
    for operation, (index, cell) in enumerate(zip(process.tolist(), table.cells(name), strict=True)):
        if index != NONE:
            groups.setdefault((index, cell), []).append(operation)
    return groups


def _report(table: Table, operations: list[int], error: ValueError) -> None:
    """Reports the same fault in the row of each operation."""
    for operation in operations:
        table.faults.in_row(table.rows[operation], str(error))


def _types(plant: Plant, table: Table, process: Ints) -> Ints:
    """Returns the number of each operation's type within its process."""
    names = [Names(f"{each.name} type", each.types) for each in plant.processes]
    types = np.zeros(len(process), dtype=np.int64)
    for (index, cell), operations in _grouped(table, process, "type").items():
        try:
            types[operations] = names[index].index(cell) if cell else 0  # an empty one has been reported
        except ValueError as error:
            _report(table, operations, error)
    return types


def _allowed_lines(plant: Plant, table: Table, process: Ints) -> Bools:
    """Returns operation x line, which is true where the operation may run."""
    allowed = np.zeros((len(process), len(plant.lines)), dtype=bool)
    for (index, cell), operations in _grouped(table, process, "lines").items():
        try:
            allowed[np.ix_(operations, _lines_named(plant, index, cell))] = True
        except ValueError as error:
            _report(table, operations, error)
    return allowed


def _lines_named(plant: Plant, index: int, cell: str) -> list[int]:
    """Reads a cell of `lines` at the process with this index. An empty one means all of its lines."""
    process_name = plant.processes[index].name
    lines = plant.lines_of(index)
    if not lines:
        raise ValueError(f"the plant has no line for process {process_name!r}")
    if not cell:
        return lines
    names = Names(f"{process_name} line", [plant.lines[line] for line in lines])
    return [lines[names.index(name.strip())] for name in cell.split("|")]


def _report_repeat(table: Table, operation: int, earlier: int) -> None:
    """Reports an operation that has the same coil and process as an earlier one."""
    coil = table.cells("coil")[operation]
    cause = f"coil {coil!r} at {table.cells('process')[operation]} repeats row {table.rows[earlier]}"
    if ROUNDED_NAME.fullmatch(coil):
        cause += "; a spreadsheet has rounded the names, so format them as text"
    table.faults.in_row(table.rows[operation], cause)
