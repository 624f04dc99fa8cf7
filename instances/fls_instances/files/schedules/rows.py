"""The rows of a schedule as a file has them, before they are matched with an order book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, Texts
from fls_instances.clock import FARTHEST, NEVER, YEARS
from fls_instances.errors import Faults
from fls_instances.files.order_book.cells import NONE_WORDS
from fls_instances.files.plant.conventions import Names
from fls_instances.files.plant.schema import SCHEDULE_COLUMNS
from fls_instances.files.tables.cells import as_texts
from fls_instances.files.tables.dates import stands_for_none, tidy_dates
from fls_instances.files.tables.numbers import Meaning, tidy_numbers
from fls_instances.files.tables.reading import read_tables
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Headings, Table, and_more
from fls_instances.files.tables.text import Warn
from fls_instances.model.dialect import Dialect, Source, folded
from fls_instances.model.instance import NONE, UPSTREAM_END
from fls_instances.model.plant import Plant

LATEST_START = 100 * FARTHEST  # a schedule may run far past the dates of its instance
DUMMY = "dummy_before"
DUMMY_MARKS = {"1": True, "1.0": True, "1,0": True, "true": True, "0": False, "0.0": False, "false": False}
TIMED = Headings(SCHEDULE_COLUMNS, optional=(DUMMY,))  # for a schedule that is checked
IN_ORDER = Headings(("coil", "process", "line"), optional=("start", "campaign", DUMMY))  # for one that is timed anew
TIMES = ("start", "end", "due", UPSTREAM_END)


@dataclass(frozen=True, eq=False)
class Rows:
    """A process or a line that the plant lacks is NONE. An empty time is NEVER, and an empty number is NaN."""

    place: Texts  # the file and the row, for messages
    process: Ints
    line: Ints
    cells: dict[str, Texts]  # every column, as text
    values: dict[str, Texts]  # the times and numbers that were asked for

    def __len__(self) -> int:
        return len(self.place)

    @property
    def coil(self) -> Texts:
        return self.cells["coil"]

    @property
    def start(self) -> Ints:
        return self.values["start"]

    @property
    def dummy(self) -> Bools:
        """Whether a dummy coil runs before each row, if that was asked for."""
        return self.values.get(DUMMY, np.zeros(len(self), dtype=bool))

    @property
    def keys(self) -> list[tuple[str, int]]:
        """The coil and the process of each row, which together name an operation."""
        return list(zip(self.coil.tolist(), self.process.tolist(), strict=True))

    def take(self, chosen: Ints | Bools) -> "Rows":
        """Returns the chosen rows alone."""
        return Rows(
            place=self.place[chosen],
            process=self.process[chosen],
            line=self.line[chosen],
            cells={name: column[chosen] for name, column in self.cells.items()},
            values={name: column[chosen] for name, column in self.values.items()},
        )


def read_rows(plant: Plant, source: TableSource, headings: Headings, warn: Warn, may_lack: Sequence[str] = ()) -> Rows:
    """Reads a schedule's rows in the order of the file. Those of a workbook come sheet after sheet.

    In the required columns that `may_lack` names, a cell may be empty, or say that it has no value.
    """
    tables = read_tables(source, headings, dialect_of_schedules(plant.dialect), among_others=True)
    for table in tables:
        table.require_values(headings.required)
        for name in may_lack:
            table.blank(name, lambda cell: folded(cell) in NONE_WORDS)
        for warning in table.warnings:
            warn(warning)
    if len(tables) > 1:
        for warning in _give_each_sheet_its_line(plant, tables):
            warn(warning)
    return _joined([_rows(plant, table, headings, may_lack) for table in tables])


def dialect_of_schedules(dialect: Dialect) -> Dialect:
    """Keeps what holds for schedules too: headings that are only renamed do, and the order book's sheet does not."""
    renamed = {source.heading: source.to for source in dialect.sources if source == Source(source.heading, source.to)}
    return replace(dialect, sheet="", fill_down=(), columns=renamed | dialect.columns)


def _give_each_sheet_its_line(plant: Plant, tables: list[Table]) -> Iterator[str]:
    """Puts each row of a workbook on the line that its sheet is named after. Yields warnings where its cell differs."""
    from fls_instances.files.workbook import sheet_names  # slow to import

    names = Names("line", plant.lines)
    line_of_sheet = dict(zip(sheet_names(names.names), names.names, strict=True))
    for table in tables:
        line = line_of_sheet.get(table.sheet)
        if line is None:
            continue
        cells = zip(table.rows, table.cells("line"), strict=True)
        others = [(row, cell) for row, cell in cells if cell and names.find(cell) != names.find(line)]
        if others:
            row, cell = others[0]
            place = f"{table.source}, row {row}{and_more(len(others))}"
            yield f"{place}: runs on {line}, its sheet, though its `line` is {cell}"
        table.columns["line"] = [line] * len(table.rows)


def _rows(plant: Plant, table: Table, headings: Headings, may_lack: Sequence[str]) -> Rows:
    """Reads one table, or reports all faults in its required columns."""
    table.report_empty(name for name in headings.required if name not in may_lack)
    if start := plant.clock.start:
        for name in set(TIMES).intersection(may_lack):
            tidy_dates(table, [name], plant.dialect)
            table.blank(name, partial(stands_for_none, start=start, reach=YEARS))
    values = _values(plant, table, headings)
    table.faults.raise_any()
    processes = Names("process", plant.processes)
    lines = Names("line", plant.lines)
    names = (*headings.required, *headings.optional, *table.columns)
    return Rows(
        place=as_texts(f"{table.source}, row {row}" for row in table.rows),
        process=np.array(table.parse("process", processes.find, NONE), dtype=int),
        line=np.array(table.parse("line", lines.find, NONE), dtype=int),
        cells={name: as_texts(table.cells(name)) for name in names},
        values=values,
    )


def _values(plant: Plant, table: Table, headings: Headings) -> dict[str, Texts]:
    """Reads the times and numbers among the headings. An optional one may be unreadable, and then counts as empty."""
    forgiving = replace(table, faults=Faults(""))
    values: dict[str, Texts] = {}
    for name in TIMES:
        if name in headings.required:
            values[name] = times_in(plant, table, name)
        elif name in headings.optional:
            values[name] = times_in(plant, forgiving, name)
    if DUMMY in headings.optional:
        values[DUMMY] = _dummies(plant, table)
    ruled = [column.name for column in (*plant.columns, *plant.summed) if not column.is_text]
    for name in dict.fromkeys(("minutes", *ruled)):
        if name in headings.optional and name not in (*TIMES, *headings.required):
            values[name] = _numbers(plant, forgiving, name)
    return values


def _dummies(plant: Plant, table: Table) -> Bools:
    """Reads where dummy coils run. On a line without `dummy_minutes` the column is ignored."""

    def is_marked(cell: str) -> bool:
        if cell.lower() not in DUMMY_MARKS:
            raise ValueError(f"should be 1 or empty; found {cell!r}")
        return DUMMY_MARKS[cell.lower()]

    lines = Names("line", [line for line in plant.lines if line.dummy])
    on_such_a_line = [found != NONE for found in table.parse("line", lines.find, NONE)]
    cells = [cell if is_read else "" for cell, is_read in zip(table.cells(DUMMY), on_such_a_line, strict=True)]
    return np.array(replace(table, columns={DUMMY: cells}).parse(DUMMY, is_marked, False), dtype=bool)


def times_in(plant: Plant, table: Table, name: str, farthest: int = LATEST_START) -> Ints:
    """Reads a column of dates, or of minutes where the plant has no start."""
    if plant.clock.start:
        tidy_dates(table, [name], plant.dialect)
    else:
        tidy_numbers(table, {name: Meaning(name)}, plant.dialect)
    read = partial(plant.clock.read, farthest=farthest)
    return np.array(table.parse(name, read, NEVER), dtype=int)


def _numbers(plant: Plant, table: Table, name: str) -> Floats:
    tidy_numbers(table, {name: Meaning(name)}, plant.dialect)
    return np.array(table.parse(name, float, np.nan))


def _joined(parts: list[Rows]) -> Rows:
    """Joins rows that were read with the same headings. A column that only some have is empty for the others."""

    def cells_of(name: str) -> Texts:
        return np.concatenate([part.cells.get(name, as_texts([""] * len(part))) for part in parts])

    names = dict.fromkeys(name for part in parts for name in part.cells)
    return Rows(
        place=np.concatenate([part.place for part in parts]),
        process=np.concatenate([part.process for part in parts]),
        line=np.concatenate([part.line for part in parts]),
        cells={name: cells_of(name) for name in names},
        values={name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values},
    )
