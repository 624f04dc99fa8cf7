"""An order book that `[columns]` does more to than rename its headings.

Its cells may have units, be amounts at a rate, or stand for other values. Where any source belongs to one process,
or lists a route, a row is a whole coil:

    Coil  CM group  CGL group  due          coil  process  type  due
    k1    A         G          May 7   ->   k1    CM       A
                                            k1    CGL      G     May 7
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from fls_instances.clock import number
from fls_instances.files.order_book.cells import NONE_WORDS, blank_nones, tidy_cells
from fls_instances.files.order_book.routes import routes_ahead
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.tables.dates import add_times_of_day
from fls_instances.files.tables.numbers import MINUTES_AN_HOUR, as_cell
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Rates, Source, folded
from fls_instances.model.plant import Plant

ANY_PROCESS = ""  # the process of a source that serves all
# Where a row is a coil, a column that has no process serves all of its operations, except for these.
AT_THE_FIRST = ("release",)
AT_THE_LAST = ("due", "priority")


def mapped_operations(plant: Plant, table: Table, mapped: list[Source], unmapped: list[Source]) -> Table:
    """Returns a table in our columns, with one row an operation. Each row keeps the number of the one it came from."""
    sources = _by_heading([*_out_of_the_way(unmapped, mapped), *mapped])
    typed = table
    table = replace(
        table,
        columns={heading: translated(typed.columns[source.heading], source) for heading, source in sources.items()},
        units={heading: table.units.get(source.heading, "") for heading, source in sources.items()},
    )
    blank_nones(plant, table, {heading: source.to for heading, source in sources.items()})
    tidy_cells(plant, table, sources)
    for heading, source in sources.items():
        if source.time:
            add_times_of_day(table, heading, source.time, typed.cells(source.time))
    cells = {(source.to, source.process): _cells_given(table, heading, source) for heading, source in sources.items()}
    route = next((source for source in mapped if source.split), None)
    listed = routes_ahead(plant, typed, route) if route else None
    return _Book(plant, table, list(sources.values()), cells).operations(listed)


def is_by_coil(sources: Iterable[Source]) -> bool:
    """Says whether a row is a coil, and not an operation."""
    return any(source.process or source.split for source in sources)


def translated(cells: list[str], source: Source) -> list[str]:
    """Returns a copy of a column, with what `values` lists in place of those cells."""
    meant = {folded(cell): value for cell, value in source.values}
    return [meant.get(folded(cell), cell) for cell in cells] if meant else list(cells)


def _out_of_the_way(unmapped: list[Source], mapped: list[Source]) -> list[Source]:
    """Renames each column that has one of our names, if a mapped heading gives that column in its place."""
    given = {source.to for source in mapped if not source.process}
    if is_by_coil(mapped):
        given.add("process")
    return [source._replace(to=f"input_{source.to}") if source.to in given else source for source in unmapped]


def _by_heading(sources: list[Source]) -> dict[str, Source]:
    """Gives each source a heading of its own, since two may read one column in different ways."""
    found: dict[str, Source] = {}
    for source in sources:
        is_taken = source.heading in found
        heading = f"{source.heading} (for {source.to} {source.process})" if is_taken else source.heading
        found[heading] = source
    return found


def _cells_given(table: Table, heading: str, source: Source) -> list[str]:
    """Returns what a source gives in each row: its fixed value, or else the cell itself."""
    cells = table.columns[heading]
    if source.value:
        return [source.value if _is_filled(cell) else "" for cell in cells]
    return cells


def _rate(per_hour: float | Rates, table: Table, position: int) -> float:
    """Returns the amount an hour for one operation, or raises a ValueError that says why it has none."""
    if not isinstance(per_hour, Rates):
        return per_hour
    cells = table.columns.get(per_hour.by)
    if not cells or not cells[position]:
        raise ValueError(f"its rate depends on {per_hour.by}, which is {'empty' if cells else 'not a column'}")
    value = number(cells[position])
    for limit, rate in per_hour.up_to:
        if value <= limit:
            return rate
    raise ValueError(f"{per_hour.by} is {value:g}, which is past the last limit of its per_hour, {limit:g}")


def _is_filled(cell: str) -> bool:
    """Says whether a cell has a value. A time of 0 has none: it says that the coil doesn't pass the process."""
    with suppress(ValueError):
        return number(cell.replace(",", ".")) != 0
    return bool(cell) and folded(cell) not in NONE_WORDS


@dataclass(frozen=True)
class _Book:
    """The tidied cells of a mill's rows. A `position` counts those rows from 0."""

    plant: Plant
    table: Table
    sources: list[Source]
    cells: dict[tuple[str, str], list[str]]  # by our column, and the process that it belongs to

    def operations(self, listed: list[list[str]] | None) -> Table:
        """Returns a row for each step of each route, and reports the required cells that are empty.

        `listed` has the routes, if the export lists them.
        """
        routes = self._routes(listed) if is_by_coil(self.sources) else [[ANY_PROCESS]] * len(self.table.rows)
        steps = [(position, process) for position, route in enumerate(routes) for process in route]
        columns = {}
        for name in dict.fromkeys(("process", *(name for name, _ in self.cells))):
            columns[name] = [self._cell(name, position, process, routes[position]) for position, process in steps]
        if is_by_coil(self.sources):
            columns["process"] = [process for _, process in steps]
        rows = [self.table.rows[position] for position, _ in steps]
        table = replace(self.table, columns=columns, rows=rows, units={})
        faulty = table.faults.rows()  # a cell that could not be read has been emptied
        for name in COIL_COLUMNS:
            for row, (_, process), cell in zip(rows, steps, table.cells(name), strict=True):
                if not cell and row not in faulty:
                    table.faults.in_row(row, f"{self._heading(name, process)} is empty")
        self._turn_amounts_into_minutes(table, steps)
        return table

    def _turn_amounts_into_minutes(self, table: Table, steps: list[tuple[int, str]]) -> None:
        """Applies the rate of the source from which each operation has its minutes, if that has one."""
        sources = {source.process: source for source in self.sources if source.to == "minutes"}
        minutes = table.cells("minutes")
        for at, (position, process) in enumerate(steps):
            has_its_own = process in sources and self.cells["minutes", process][position]
            source = sources.get(process if has_its_own else ANY_PROCESS)
            if source and source.per_hour and minutes[at]:
                try:
                    minutes[at] = as_cell(MINUTES_AN_HOUR * number(minutes[at]) / _rate(source.per_hour, table, at))
                except ValueError as error:
                    table.faults.in_row(table.rows[at], f"{source.heading}: {error}")
                    minutes[at] = ""

    def _routes(self, listed: list[list[str]] | None) -> list[list[str]]:
        """Returns for each row the processes that are listed, or else those whose type is filled, upstream first."""
        if listed is not None:
            return listed
        routes: list[list[str]] = [[] for _ in self.table.rows]
        general_types = self.cells.get(("type", ANY_PROCESS), [""] * len(routes))
        for process in self.plant.processes:
            types = self.cells.get(("type", process.name), general_types)
            for route, kind in zip(routes, types, strict=True):
                if kind:
                    route.append(process.name)
            self._warn_of_skipping(process.name, types)
        self.table.warn([not route for route in routes], "no process has a type, so the coil is not planned")
        return routes

    def _warn_of_skipping(self, process: str, types: list[str]) -> None:
        """Warns of coils that have a time at a process but no type there. A weight at a rate is no such time."""
        at_process = [source for source in self.sources if source.process == process]
        if not any(source.to == "minutes" and not source.per_hour for source in at_process):
            return
        minutes = self.cells["minutes", process]
        skipped = [_is_filled(cell) and not kind for cell, kind in zip(minutes, types, strict=True)]
        time_heading = self._heading("minutes", process)
        type_heading = self._heading("type", process)
        self.table.warn(skipped, f"{time_heading} is filled but {type_heading} is not, so it skips {process}")

    def _cell(self, name: str, position: int, process: str, route: list[str]) -> str:
        """Returns one operation's cell: that for its process, or else the one that serves all processes."""
        particular = self.cells.get((name, process))
        if particular and particular[position]:
            return particular[position]
        if name in AT_THE_FIRST and process != route[0]:
            return ""
        if name in AT_THE_LAST and process != route[-1]:
            return ""
        general = self.cells.get((name, ANY_PROCESS))
        return general[position] if general else ""

    def _heading(self, name: str, process: str) -> str:
        """Returns what a message calls one of our columns at a process."""
        headings = {source.process: source.heading for source in self.sources if source.to == name}
        heading = headings.get(process) or headings.get(ANY_PROCESS)
        return heading or f"{name} at {process}, for which [columns] has no heading,"
