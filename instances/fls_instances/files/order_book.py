"""From a mill's export to a table in format 1's own columns, spellings and units, with one row an operation."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from fls_instances.clock import YEARS, number
from fls_instances.dialect import Source, folded, keyword, setting
from fls_instances.errors import InputError
from fls_instances.files.cells import Number
from fls_instances.files.conventions import Names
from fls_instances.files.dates import stands_for_none, tidy_dates
from fls_instances.files.numbers import Meaning, tidy_numbers
from fls_instances.files.plant_schema import COIL_COLUMNS, OPTIONAL_COLUMNS
from fls_instances.files.sheets import TableSource
from fls_instances.files.table import Headings, MissingColumnError, Table, read_tables
from fls_instances.instance import NONE, TONNES
from fls_instances.plant import Plant
from fls_instances.units import QUANTITIES

NUMBERS = ("priority", *(name for name in QUANTITIES if name != TONNES))
TIMES = ("release", "due")
AT_THE_FIRST, AT_THE_LAST = ("release",), ("due", "priority")  # operation of a coil, where a row is a coil
NULLS = ("null", "\\n", "(null)", "<null>")  # stand for an empty cell in any column
NONE_WORDS = (*NULLS, "na", "n/a", "n.a.", "none", "nan", "nat", "<na>", "nil", "-", "--", "\u2013", "\u2014")
LONGEST_NONE = max(map(len, NONE_WORDS))


def read_order_book(plant: Plant, source: TableSource) -> Table:
    sources = plant.dialect.sources
    try:
        table = _read(plant, source, sources)
    except MissingColumnError as error:
        if not sources:
            raise
        try:  # a file in our own columns is always understood
            table, sources = _read(plant, source, ()), ()
        except MissingColumnError:
            raise error from None
    table.warnings.extend(_absent_headings(plant, table, sources))
    headings = {source.heading for source in sources}
    own = [Source(name, name) for name in table.columns if name not in headings]
    sources = tuple(source for source in sources if source.heading in table.columns)
    known = [source for source in (*own, *sources) if source.heading in headings or _is_known(plant, source.to)]
    for heading in (own.heading for own in known if keyword(own.to) in ("order", "surface")):
        table.drop_errors(heading)
    table.require_values(dict.fromkeys(source.heading for source in known))
    if not sources:
        _blank_nones(plant, table, {name: name for name in table.columns if name != "minutes"})
        table.report_empty(COIL_COLUMNS)
        _tidy(plant, table, {source.heading: source for source in own})
        return table
    return _Export(plant, table, sources, own).operations()


def read_changes(plant: Plant, source: TableSource) -> Table:
    """A whole order book, or rows that have only `coil`, `process` and some more of our columns."""
    with suppress(MissingColumnError):
        return read_order_book(plant, source)
    table = read_tables(source, Headings(COIL_COLUMNS[:2], (*COIL_COLUMNS, *OPTIONAL_COLUMNS)), plant.dialect)[0]
    table.require_values(table.columns)
    _blank_nones(plant, table, {name: name for name in table.columns})
    _tidy(plant, table, {name: Source(name, name) for name in table.columns})
    return table


def _ruled(plant: Plant) -> list[str]:
    return [column.name for column in (*plant.columns, *plant.summed) if column.rule]


def _is_known(plant: Plant, name: str) -> bool:
    return name in (*COIL_COLUMNS, *OPTIONAL_COLUMNS, *_ruled(plant)) or keyword(name) == "order"


def _read(plant: Plant, source: TableSource, sources: tuple[Source, ...]) -> Table:
    given = {own.to for own in sources} | ({"process"} if any(own.process for own in sources) else set())
    theirs = [own.heading for name in COIL_COLUMNS for own in sources if own.to == name]
    required = [name for name in COIL_COLUMNS if name not in given] + theirs
    required.sort(key=lambda name: name != "coil" and Source(name, "coil") not in sources)
    optional = (*COIL_COLUMNS, *OPTIONAL_COLUMNS, *_ruled(plant), *plant.dialect.columns.values())
    optional = (*(name for name in optional if name not in ("line", "start")), *(own.heading for own in sources))
    table, *others = read_tables(source, Headings(tuple(dict.fromkeys(required)), optional), plant.dialect)
    if others:
        raise InputError(f"{source}: {len(others) + 1} sheets look like order books; {setting('sheet', 'its name')}")
    return table


def _absent_headings(plant: Plant, table: Table, sources: tuple[Source, ...]) -> Iterator[str]:
    renamed = [Source(*pair) for pair in plant.dialect.columns.items() if pair[1] not in ("line", "start")]
    present = {keyword(name) for name in table.columns}
    for heading, name, *_ in (*renamed, *sources):
        if not {keyword(heading), keyword(name)} & present:
            yield (
                f"{table.source}, header: no column {heading!r}, which [columns] of plant.toml maps to {name},"
                f" so that is left empty; if it has a new heading, change it there"
            )


def _kinds(plant: Plant) -> tuple[list[str], list[str]]:
    """Our columns of numbers, and of dates."""
    ruled = [column.name for column in (*plant.columns, *plant.summed) if column.rule and not column.is_text]
    return [*NUMBERS, *ruled, *TIMES * (not plant.clock.start)], [*TIMES * bool(plant.clock.start)]


def _blank_nones(plant: Plant, table: Table, names: dict[str, str]) -> None:
    """`names` has ours for each heading. A name may be NA, where the plant has such a line or type."""
    numbers, dates = _kinds(plant)
    types = [kind for process in plant.processes for kind in process.types]
    for heading, name in names.items():
        if name in ("lines", "type"):
            known = Names(name, plant.lines if name == "lines" else types)
            table.blank(heading, partial(_is_none, NONE_WORDS, known))
        elif name not in ("coil", "process") and _is_known(plant, name):
            words = NONE_WORDS if name in (*numbers, *dates) else NULLS
            table.blank(heading, partial(_is_none, words, Names(name, [])))


def _is_none(words: tuple[str, ...], names: Names, cell: str) -> bool:
    return len(cell) <= LONGEST_NONE and folded(cell) in words and names.find(cell) == NONE


def _tidy(plant: Plant, table: Table, sources: dict[str, Source]) -> None:
    """By heading."""
    numbers, dates = _kinds(plant)
    meanings = {
        heading: Meaning(TONNES if source.per_hour else source.to, source.unit)
        for heading, source in sources.items()
        if not source.value
        and (source.to in numbers or source.unit or (source.to == TONNES and source.heading != TONNES))
    }
    tidy_numbers(table, meanings, plant.dialect)
    times = [heading for heading, source in sources.items() if source.to in dates]
    tidy_dates(table, times, plant.dialect)
    for heading in times:
        start = plant.clock.start
        assert start
        if sources[heading].to == "release":
            held = [cell[:4] > str(start.year) and stands_for_none(cell, start, YEARS) for cell in table.cells(heading)]
            table.warn(held, f"{heading} is a far date, which is taken for none; to hold a coil back, leave it out")
        table.blank(heading, partial(stands_for_none, start=start, reach=YEARS))


class _Export:
    """An order book that [columns] does more to than rename its headings."""

    def __init__(self, plant: Plant, table: Table, sources: tuple[Source, ...], own: list[Source]) -> None:
        self.plant, self.is_by_coil = plant, any(source.process for source in sources)
        general = {source.to for source in sources if not source.process} | ({"process"} if self.is_by_coil else set())
        own = [source._replace(to=f"input_{source.to}") if source.to in general else source for source in own]
        # Each source gets a column of its own, since two may read one heading in different ways.
        self.sources: dict[str, Source] = {}
        for source in (*own, *sources):
            heading = source.heading
            self.sources[f"{heading} (for {source.to} {source.process})" if heading in self.sources else heading] = (
                source
            )
        columns = {heading: list(table.columns[source.heading]) for heading, source in self.sources.items()}
        units = {heading: table.units.get(source.heading, "") for heading, source in self.sources.items()}
        self.table = replace(table, columns=columns, units=units)
        _blank_nones(plant, self.table, {heading: source.to for heading, source in self.sources.items()})
        _tidy(plant, self.table, self.sources)
        self.cells = {(source.to, source.process): self._cells(heading) for heading, source in self.sources.items()}
        self.table.faults.raise_any()

    def operations(self) -> Table:
        routes = self._routes() if self.is_by_coil else [[""]] * len(self.table.rows)
        steps = [(at, process) for at, route in enumerate(routes) for process in route]
        columns = {"process": [process for _, process in steps]}
        for name in dict.fromkeys(name for name, _ in self.cells):
            columns[name] = [self._cell(name, at, process, routes[at]) for at, process in steps]
        table = replace(self.table, columns=columns, rows=[self.table.rows[at] for at, _ in steps], units={})
        for name in COIL_COLUMNS:
            for (at, process), cell in zip(steps, table.cells(name), strict=True):
                if not cell:
                    table.faults.in_row(self.table.rows[at], f"{self._heading(name, process)} is empty")
        return table

    def _cells(self, heading: str) -> list[str]:
        source, cells = self.sources[heading], self.table.columns[heading]
        if source.value:
            return [source.value if _is_filled(cell) else "" for cell in cells]
        if source.per_hour:
            return self.table.parse(heading, lambda cell: Number(f"{60 * number(cell) / source.per_hour:.12g}"), "")
        return cells

    def _routes(self) -> list[list[str]]:
        """For each row, the processes whose type is filled."""
        routes: list[list[str]] = [[] for _ in self.table.rows]
        for process in (process.name for process in self.plant.processes):
            types = self.cells.get(("type", process)) or self.cells.get(("type", ""), [""] * len(routes))
            for route, kind in zip(routes, types, strict=True):
                route += [process] * bool(kind)
            if any(own[1:3] == ("minutes", process) and not own.per_hour for own in self.sources.values()):
                minutes, headings = (
                    self.cells["minutes", process],
                    [self._heading(name, process) for name in ("minutes", "type")],
                )
                skipped = [_is_filled(cell) and not kind for cell, kind in zip(minutes, types, strict=True)]
                self.table.warn(skipped, f"{headings[0]} is filled but {headings[1]} is not, so it skips {process}")
        self.table.warn([not route for route in routes], "no process has a type, so the coil is not planned")
        return routes

    def _cell(self, name: str, at: int, process: str, route: list[str]) -> str:
        if (own := self.cells.get((name, process))) and own[at]:
            return own[at]
        is_elsewhere = (name in AT_THE_FIRST and process != route[0]) or (name in AT_THE_LAST and process != route[-1])
        return "" if is_elsewhere or (name, "") not in self.cells else self.cells[name, ""][at]

    def _heading(self, name: str, process: str) -> str:
        found = {source.process: source.heading for source in self.sources.values() if source.to == name}
        return found.get(process) or found.get("") or f"{name} at {process}, for which [columns] has no heading,"


def _is_filled(cell: str) -> bool:
    """A time of 0 says that a coil doesn't pass a process."""
    with suppress(ValueError):
        return number(cell.replace(",", ".")) != 0
    return bool(cell) and folded(cell) not in NONE_WORDS
