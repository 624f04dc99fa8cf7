"""The rows of a schedule as a file has them, before they are matched with an order book."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fls_instances.arrays import Bools, Ints, Texts
from fls_instances.clock import FARTHEST, NEVER
from fls_instances.dialect import Source
from fls_instances.errors import Faults
from fls_instances.files.conventions import Names, tidy
from fls_instances.files.plant_schema import SCHEDULE_COLUMNS
from fls_instances.files.sheets import TableSource
from fls_instances.files.table import Headings, Table, read_tables
from fls_instances.instance import NONE
from fls_instances.plant import Plant

LATEST_START = 100 * FARTHEST  # a schedule may run far past the dates of its instance
TIMED, IN_ORDER = Headings(SCHEDULE_COLUMNS), Headings(SCHEDULE_COLUMNS[:3], ("start", "campaign"))
TIMES = ("start", "end", "due", "upstream_end")


@dataclass(frozen=True, eq=False)
class Rows:
    """Processes and lines that the plant lacks are NONE. An empty time is NEVER, and an empty number NaN."""

    place: Texts  # file and row
    process: Ints
    line: Ints
    cells: dict[str, Texts]  # as text
    values: dict[str, Texts]  # of the times and numbers that were asked for

    def __len__(self) -> int:
        return len(self.place)

    @property
    def coil(self) -> Texts:
        return self.cells["coil"]

    @property
    def start(self) -> Ints:
        return self.values["start"]

    @property
    def keys(self) -> list[tuple[str, int]]:
        return list(zip(self.coil.tolist(), self.process.tolist(), strict=True))

    def take(self, chosen: Ints | Bools) -> "Rows":
        cells, values = ({name: own[chosen] for name, own in part.items()} for part in (self.cells, self.values))
        return Rows(self.place[chosen], self.process[chosen], self.line[chosen], cells, values)


def joined(parts: list[Rows]) -> Rows:
    """They were read with the same headings. A column that only some have is empty for the others."""
    names = dict.fromkeys(name for part in parts for name in part.cells)
    return Rows(
        np.concatenate([part.place for part in parts]),
        np.concatenate([part.process for part in parts]),
        np.concatenate([part.line for part in parts]),
        {name: np.concatenate([part.cells.get(name, _texts([""] * len(part))) for part in parts]) for name in names},
        {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values},
    )


def read_rows(plant: Plant, source: TableSource, headings: Headings, warn: Callable[[str], object]) -> Rows:
    """Sheet after sheet, and each in its order."""
    renamed = {own.heading: own.to for own in plant.dialect.sources if own == Source(own.heading, own.to)}
    tables = read_tables(source, headings, replace(plant.dialect, sheet="", columns=renamed | plant.dialect.columns))
    for table in tables:
        table.require_values(headings.required)
        for text in table.warnings:
            warn(text)
    if len(tables) > 1:
        for text in _give_each_sheet_its_line(plant, tables):
            warn(text)
    return joined([_rows(plant, table, headings) for table in tables])


def require_known(plant: Plant, rows: Rows) -> None:
    """Each row names a process, and a line of it."""
    faults, process_of = Faults(""), np.array([*(line.process for line in plant.lines), NONE])
    for at in np.flatnonzero((rows.process == NONE) | (process_of[rows.line] != rows.process)).tolist():
        process, line = rows.cells["process"][at], rows.cells["line"][at]
        faults.add(f"{rows.place[at]}: the plant has no line {line!r} of a process {process!r}")
    faults.raise_any()


def _rows(plant: Plant, table: Table, headings: Headings) -> Rows:
    wanted = (*headings.required, *headings.optional)
    figures = dict.fromkeys(("minutes", *(own.name for own in (*plant.columns, *plant.summed) if not own.is_text)))
    times = [name for name in TIMES if name in wanted]
    numbers = [name for name in figures if name in wanted and name not in (*TIMES, *headings.required)]
    table.report_empty(headings.required)
    values: dict[str, Any] = {}
    for name in (*times, *numbers):
        # What is only carried along may be unreadable, and then counts as empty.
        own = table if name in headings.required else replace(table, faults=Faults(""))
        if name in times:
            tidy(own, plant, (), (name,))
            values[name] = np.array(own.parse(name, partial(plant.clock.read, farthest=LATEST_START), NEVER), dtype=int)
        else:
            tidy(own, plant, (name,), ())
            values[name] = np.array(own.parse(name, float, np.nan))
    table.faults.raise_any()
    processes, lines = Names("process", plant.processes), Names("line", plant.lines)
    return Rows(
        _texts([f"{table.source}, row {row}" for row in table.rows]),
        np.array(table.parse("process", processes.find, NONE), dtype=int),
        np.array(table.parse("line", lines.find, NONE), dtype=int),
        {name: _texts(table.cells(name)) for name in (*wanted, *table.columns)},
        values,
    )


def _texts(cells: list[str]) -> Texts:
    return np.array(list(map(str, cells)), dtype=object)


def _give_each_sheet_its_line(plant: Plant, tables: list[Table]) -> Iterator[str]:
    """In a workbook, a row's sheet is its line. Yields a warning where its own cell says otherwise."""
    from fls_instances.files.workbook import sheet_names

    lines = dict(zip(sheet_names([line.name for line in plant.lines]), plant.lines, strict=True))
    known = Names("line", plant.lines)
    for table in tables:
        if line := lines.get(table.sheet):
            cells = zip(table.rows, table.cells("line"), strict=True)
            others = [(row, cell) for row, cell in cells if cell and known.find(cell) != known.find(line.name)]
            if others:
                row, cell = others[0]
                more = f" (and {len(others) - 1:,} more)" * (len(others) > 1)
                yield f"{table.source}, row {row}{more}: runs on {line.name}, its sheet, though its `line` is {cell}"
            table.columns["line"] = [line.name] * len(table.rows)
