"""From an order book to operations."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, FARTHEST, NEVER, number, seconds
from fls_instances.dialect import keyword
from fls_instances.errors import Faults, InputError, similar
from fls_instances.files.cells import spelled
from fls_instances.files.conventions import Names
from fls_instances.files.order_book import read_order_book
from fls_instances.files.plant_file import build_plant
from fls_instances.files.plant_schema import COIL_COLUMNS, LARGEST
from fls_instances.files.sheets import TableSource
from fls_instances.files.slips import ROUNDED, warn_of_slips
from fls_instances.files.table import Table
from fls_instances.instance import NONE, Instance, Operations
from fls_instances.plant import BUILT_IN, TEMPERATURE, Column, Plant

ROUNDING = 1e-9  # seconds; a length that is so little over a whole number is that number
MOST_WORK = 25 * FARTHEST  # keeps every schedule inside the calendar


def read_coils(plant: Plant, source: TableSource) -> Instance:
    return build_instance(plant, read_order_book(plant, source))


def instance_from(document: dict[str, Any], rows: list[dict[str, Any]], source: str) -> Instance:
    """From a plant file's content and an order book's rows, made by a program."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [spelled(row.get(name)) for row in rows] for name in (*COIL_COLUMNS, *names)}
    table = Table(source, columns, list(range(1, len(rows) + 1)), faults=Faults(source))
    return build_instance(build_plant(document, source), table)


def rebuilt(instance: Instance, document: dict[str, Any], columns: dict[str, Any]) -> Instance:
    """With another plant file, and these columns in place of its own. Its warnings stay."""
    cells = {name: list(own) for name, own in (instance.cells | columns).items()}
    table = Table("the order book", cells, list(range(1, len(instance) + 1)), faults=Faults("the order book"))
    return replace(build_instance(build_plant(document, "the plant"), table), warnings=instance.warnings)


def spelled_like(known: Iterable[str], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Headings that differ only in case are one column."""
    spellings = {keyword(name): name for name in known} | {name: name for name in known}
    return {spellings.get(name) or spellings.get(keyword(name), name): cells for name, cells in columns.items()}


def joined_cells(upper: Mapping[str, Any], lower: Mapping[str, Any]) -> dict[str, list[str]]:
    """The rows of two order books."""
    lower = spelled_like(upper, lower)
    return {
        name: [cell for part in (upper, lower) for cell in part.get(name, [""] * len(part["coil"]))]
        for name in {**upper, **lower}
    }


def build_instance(plant: Plant, table: Table) -> Instance:
    def ints(name: str, read: Callable[[str], int], default: int) -> Ints:
        return np.array(table.parse(name, read, default), dtype=np.int64)

    def floats(name: str, read: Callable[[str], float], default: float) -> Floats:
        return np.array(table.parse(name, read, default), dtype=np.float64)

    process = ints("process", Names("process", plant.processes).index, NONE)
    lead = ints("lead_minutes", _duration, NONE)
    kind = _types(plant, table, process)
    _require_named_columns(plant, table)
    operations = Operations(
        coil=np.array(list(map(str, table.cells("coil"))), dtype=object),
        process=process,
        type=kind,
        lengths=_on_each_line(plant, process, kind, ints("minutes", _length, 0)),
        allowed=_allowed_lines(plant, table, process),
        release=np.maximum(0, ints("release", plant.clock.read, 0)),
        due=ints("due", plant.clock.read, NEVER),
        priority=floats("priority", partial(_priority, plant), 1.0),
        lead=np.where(lead == NONE, np.array([process.lead for process in plant.processes])[process], lead),
        max_wait=np.array([process.max_wait for process in plant.processes])[process],
        stale_at=np.full(len(process), NEVER),
        count=np.ones(len(process), dtype=np.int64),
        values=_figures(plant.columns, table, process),
        tolerance=floats("temperature_tolerance_c", _amount, 0.0),
        totals=np.nan_to_num(_figures(plant.summed, table, process)),
        before=_routes(table, process),
    )
    table.faults.raise_any()
    if operations.lengths.max(axis=1).sum(dtype=float) > MOST_WORK:
        raise InputError(
            f"{table.source}: the minutes add up to more than the limit of {MOST_WORK // (366 * DAY)} years"
        )
    cells = {name: np.array(list(map(str, column)), dtype=object) for name, column in table.columns.items()}
    warn_of_slips(plant, table, operations)
    return Instance(plant, operations, cells, tuple(table.warnings))


def _on_each_line(plant: Plant, process: Ints, kind: Ints, seconds: Ints) -> Ints:
    """Operation x pace. A pace that a process doesn't have is its first."""
    lengths = np.repeat(seconds[:, None], plant.paces.max() + 1, axis=1)
    for line in sorted({(line.process, line.pace): line for line in plant.lines}.values(), key=lambda line: line.pace):
        rows, paces = process == line.process, slice(line.pace, line.pace + 1 if line.pace else None)
        lengths[rows, paces] = np.ceil(seconds[rows] / np.array(line.speeds)[kind[rows]] - ROUNDING)[:, None]
    return lengths


def _require_named_columns(plant: Plant, table: Table) -> None:
    for column in (*plant.columns, *plant.summed):
        if column.rule and column.name not in table.columns:
            close = similar(column.name, list(table.columns))
            cause = f"no column {column.name!r}, which a rule of plant.toml names ({column.rule})"
            table.faults.at("header", cause + f"; is it {close!r}?" * bool(close))


def _figures(columns: Sequence[Column], table: Table, process: Ints) -> Floats:
    """Operation x column. A column of the mill's own is read only at the processes whose rules name it."""
    figures = np.full((len(process), len(columns)), np.nan)
    for at, column in enumerate(columns):
        cells = table.cells(column.name)
        if column.name not in (own.name for own in BUILT_IN):
            read = np.isin(process, list(column.processes)).tolist()
            cells = [cell if is_read else "" for cell, is_read in zip(cells, read, strict=True)]
        own = replace(table, columns={column.name: cells})
        figures[:, at] = own.parse(column.name, _reader(column), math.nan)
    return figures


def _reader(column: Column) -> Callable[[str], float]:
    if column.is_text:
        words = {word: code for code, word in enumerate(column.words)}
        return lambda word: words.setdefault(word, len(words))
    if column.name in ("width_mm", "thickness_mm"):
        return _dimension
    return _amount if column.name == BUILT_IN[TEMPERATURE].name else partial(_figure, column.rule)


def _figure(rule: str, cell: str) -> float:
    try:
        value = number(cell)
    except ValueError as error:
        raise ValueError(f"{error}, which a rule of plant.toml needs ({rule})") from None
    if abs(value) > LARGEST:
        raise ValueError(f"should be from -{LARGEST:,.0f} to {LARGEST:,.0f}; found {cell}")
    return value


def _amount(cell: str) -> float:
    if not 0 <= (value := number(cell)) <= LARGEST:
        raise ValueError(f"should be from 0 to {LARGEST:,.0f}; found {cell}")
    return value


def _dimension(cell: str) -> float:
    if number(cell) <= 0:
        raise ValueError(f"should be above 0; found {cell}")
    return _amount(cell)


def _duration(cell: str) -> int:
    return seconds(_amount(cell))


def _length(cell: str) -> int:
    if (length := seconds(cell)) <= 0:
        raise ValueError(f"should be above 0 (at least a second); found {cell}")
    return length


def _priority(plant: Plant, cell: str) -> float:
    if cell.lower() in ("low", "high"):
        return plant.high_priority if cell.lower() == "high" else 1.0
    try:
        return _amount(cell)
    except ValueError:
        raise ValueError(f"should be low, high or a number from 0 up; found {cell!r}") from None


def _by_process(table: Table, process: Ints, column: str) -> dict[tuple[int, str], list[int]]:
    """The operations that share a process and a cell."""
    sharing: dict[tuple[int, str], list[int]] = {}
    for op, key in enumerate(zip(process.tolist(), table.cells(column), strict=True)):
        if key[0] != NONE:
            sharing.setdefault(key, []).append(op)
    return sharing


def _types(plant: Plant, table: Table, process: Ints) -> Ints:
    names = [Names(f"{process.name} type", process.types) for process in plant.processes]
    types = np.zeros(len(process), dtype=np.int64)
    for (index, cell), ops in _by_process(table, process, "type").items():
        try:
            types[ops] = names[index].index(cell) if cell else 0
        except ValueError as error:
            for op in ops:
                table.faults.in_row(table.rows[op], str(error))
    return types


def _allowed_lines(plant: Plant, table: Table, process: Ints) -> Bools:
    allowed = np.zeros((len(process), len(plant.lines)), dtype=bool)
    for (index, cell), ops in _by_process(table, process, "lines").items():
        owner, lines = plant.processes[index].name, plant.lines_of(index)
        names = Names(f"{owner} line", [plant.lines[line] for line in lines])
        try:
            if not lines:
                raise ValueError(f"the plant has no line for process {owner!r}")
            chosen = [lines[names.index(name.strip())] for name in cell.split("|")] if cell else lines
            allowed[np.ix_(ops, chosen)] = True
        except ValueError as error:
            for op in ops:
                table.faults.in_row(table.rows[op], str(error))
    return allowed


def _routes(table: Table, process: Ints) -> Ints:
    """Link each operation to its coil's operation upstream."""
    before = np.full(len(process), NONE)
    coils, processes = table.cells("coil"), table.cells("process")
    reached: dict[str, int] = {}
    for op in np.argsort(process, kind="stable").tolist():
        before[op] = earlier = reached.get(coils[op], NONE)
        if earlier != NONE and coils[op] and process[earlier] == process[op] != NONE:
            cause = f"coil {coils[op]!r} at {processes[op]} repeats row {table.rows[earlier]}"
            hint = "; a spreadsheet has rounded the names, so format them as text" * bool(ROUNDED.fullmatch(coils[op]))
            table.faults.in_row(table.rows[op], cause + hint)
        reached[coils[op]] = op
    return before
