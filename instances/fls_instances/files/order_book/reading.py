"""From a mill's export to a table in format 1's own columns, spellings and units, with one row an operation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

from fls_instances.errors import Faults, InputError
from fls_instances.files.order_book.cells import blank_nones, is_used, ruled_columns, tidy_cells, time_columns
from fls_instances.files.order_book.mapping import is_by_coil, mapped_operations
from fls_instances.files.plant.schema import BOOK_COLUMNS, COIL_COLUMNS, ONLY_IN_SCHEDULES
from fls_instances.files.tables.cells import ERROR_VALUE
from fls_instances.files.tables.reading import MissingColumnError, read_tables
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Headings, Table
from fls_instances.model.dialect import Source, folded, keyword, setting
from fls_instances.model.plant import Plant
from fls_instances.model.state import HOLD

CAN_DO_WITHOUT = ("order", "surface")  # columns in which a spreadsheet's error is only warned of


def read_order_book(plant: Plant, source: TableSource) -> Table:
    """Reads an order book. Faults in single cells may be left in the table, for `build_instance` to add its own.

    Rows that `[columns]` says to skip are left out, and coils that it says to hold are set apart as the table's `held`.
    """
    table, sources = _read_theirs_or_ours(plant, source)
    table.warnings.extend(_absent_headings(plant, table, sources))
    mapped = [entry for entry in sources if entry.heading in table.columns]
    if any(entry.skip for entry in mapped):
        table = table.only([not cause for cause in _listed(table, mapped, attrgetter("skip"))])
    if not any(entry.hold for entry in mapped):
        return _in_our_columns(plant, table, mapped)

    # One row on hold holds its whole coil. Nothing else in those rows needs to be right.
    names = table.cells(next((entry.heading for entry in mapped if entry.to == "coil"), "coil"))
    causes = zip(names, _listed(table, mapped, attrgetter("hold")), strict=True)
    cause_of = {coil: cause for coil, cause in causes if cause}
    held = replace(table.only([coil in cause_of for coil in names]), faults=Faults(""), warnings=[])
    held.columns[HOLD] = [cause_of[coil] for coil in names if coil in cause_of]
    held_operations = mapped_operations(plant, held, mapped, _unmapped(held, mapped))
    to_plan = _in_our_columns(plant, table.only([coil not in cause_of for coil in names]), mapped)
    return replace(to_plan, held=held_operations.columns)


def _listed(table: Table, sources: list[Source], cells_of: Callable[[Source], tuple[str, ...]]) -> list[str]:
    """Returns for each row the heading and the cell that one of the sources lists, or an empty text."""
    found = [""] * len(table.rows)
    for source in sources:
        listed = set(map(folded, cells_of(source)))
        for position, cell in enumerate(table.cells(source.heading) if listed else ()):
            if folded(cell) in listed:
                found[position] = f"{source.heading}: {cell}"
    return found


def _unmapped(table: Table, mapped: list[Source]) -> list[Source]:
    """Returns a source for each column that goes on under its own name."""
    headings = {entry.heading for entry in mapped}
    return [Source(name, name) for name in table.columns if name not in headings]


def _in_our_columns(plant: Plant, table: Table, mapped: list[Source]) -> Table:
    """Turns the rows that are to be planned into operations."""
    unmapped = _unmapped(table, mapped)
    used = [entry for entry in unmapped if is_used(plant, entry.to)]
    for entry in mapped:
        if meant := {cell: value for cell, value in entry.values if ERROR_VALUE.fullmatch(cell)}:
            table.columns[entry.heading] = [meant.get(cell, cell) for cell in table.columns[entry.heading]]
    _require_values(table, [*used, *mapped])
    if mapped:
        return mapped_operations(plant, table, mapped, unmapped)
    # `NA` as a length is reported as what it is, and not as an empty cell.
    blank_nones(plant, table, {name: name for name in table.columns if name != "minutes"})
    table.report_empty(COIL_COLUMNS)
    tidy_cells(plant, table, {entry.heading: entry for entry in unmapped})
    return table


def read_changes(plant: Plant, source: TableSource) -> Table:
    """Reads a whole order book, or rows that have only `coil`, `process` and some more of our columns."""
    with suppress(MissingColumnError):
        return read_order_book(plant, source)
    headings = Headings(required=("coil", "process"), optional=BOOK_COLUMNS)
    table = read_tables(source, headings, plant.dialect)[0]
    table.require_values(table.columns)
    blank_nones(plant, table, {name: name for name in table.columns})
    tidy_cells(plant, table, {name: Source(name, name) for name in table.columns})
    return table


def _read_theirs_or_ours(plant: Plant, source: TableSource) -> tuple[Table, tuple[Source, ...]]:
    """Returns the table, and the sources by which it was read. A file in our own columns is always understood."""
    sources = plant.dialect.sources
    try:
        return _read_table(plant, source, sources), sources
    except MissingColumnError:
        if sources:
            with suppress(MissingColumnError):
                return _read_table(plant, source, ()), ()
        raise


def _read_table(plant: Plant, source: TableSource, sources: tuple[Source, ...]) -> Table:
    """Reads the one table that has the columns of an order book."""
    headings = Headings(_required_headings(sources), _optional_headings(plant, sources))
    tables = read_tables(source, headings, plant.dialect)
    if len(tables) > 1:
        raise InputError(f"{source}: {len(tables)} sheets look like order books; {setting('sheet', 'its name')}")
    return tables[0]


def _required_headings(sources: tuple[Source, ...]) -> tuple[str, ...]:
    """Returns the headings that give our required columns. The coil's comes first, as `extra_rows` expects."""
    given = {source.to for source in sources}
    if is_by_coil(sources):
        given.add("process")
    ours = [name for name in COIL_COLUMNS if name not in given]
    theirs = [source.heading for name in COIL_COLUMNS for source in sources if source.to == name]
    required = [*ours, *theirs]
    of_the_coil = next((source.heading for source in sources if source.to == "coil"), "coil")
    return tuple(dict.fromkeys([of_the_coil, *required, *(source.next_step for source in sources if source.next_step)]))


def _optional_headings(plant: Plant, sources: tuple[Source, ...]) -> tuple[str, ...]:
    """Returns all headings that are to be recognised in any case and spacing."""
    ruled = [column.name for column in ruled_columns(plant)]
    names = (*BOOK_COLUMNS, *time_columns(plant), *ruled, *plant.dialect.columns.values())
    ours = [name for name in names if name not in ONLY_IN_SCHEDULES]
    return (*ours, *(heading for source in sources for heading in (source.heading, source.time) if heading))


def _require_values(table: Table, used: list[Source]) -> None:
    """Refuses a spreadsheet's errors in the columns that the plan depends on."""
    for source in used:
        if keyword(source.to) in CAN_DO_WITHOUT:
            table.drop_errors(source.heading)
    table.require_values(dict.fromkeys(source.heading for source in used))


def _absent_headings(plant: Plant, table: Table, sources: tuple[Source, ...]) -> Iterator[str]:
    """Yields a warning for each heading in `[columns]` that the table lacks, unless it has our own name for that."""
    renamed = [Source(theirs, ours) for theirs, ours in plant.dialect.columns.items() if ours not in ONLY_IN_SCHEDULES]
    present = {keyword(name) for name in table.columns}
    times = [Source(source.time, f"the time of day of {source.to}") for source in sources if source.time]
    for source in (*renamed, *sources, *times):
        if keyword(source.heading) not in present and keyword(source.to) not in present:
            yield (
                f"{table.source}, header: no column {source.heading!r}, which [columns] of plant.toml maps to"
                f" {source.to}, so that is left empty; if it has a new heading, change it there"
            )
