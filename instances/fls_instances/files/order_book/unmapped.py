"""Columns that are only carried through as text, though they seem to say something that the plan should know."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fls_instances.errors import similar, unknown
from fls_instances.files.order_book.vocabulary import (
    CLOSED,
    HELD,
    ROUTE,
    STATUS,
    cells_meaning,
    likely_column,
    words_of,
)
from fls_instances.files.plant.rules_section import work_list_of
from fls_instances.files.plant.schema import BOOK_COLUMNS
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import folded, keyword
from fls_instances.model.instance import ARRIVED, UPSTREAM_END
from fls_instances.model.plant import Plant

BEGINS_AS_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d|\d\d?[-./]\w{1,3}[-./]\d{4}")
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
WORD = re.compile(r"\w+")


def warn_of_unmapped_columns(plant: Plant, table: Table) -> None:
    """Adds a warning to the table for each such column."""
    table.warnings.extend(_missed_headings(plant, table))
    table.warnings.extend(_absent_from_work_lists(plant, table))
    sources = plant.dialect.sources
    decided = {name for entry in sources if entry.skip or entry.hold or entry.values for name in entry[:2]}
    decided |= {entry.time for entry in sources} | {entry.heading for entry in sources if entry.split}
    for heading, cells in table.columns.items():
        words = words_of(heading)
        if heading in (*BOOK_COLUMNS, *decided):
            continue
        if STATUS.search(words):
            _warn_of_status(table, heading)
        elif ROUTE.search(words):
            _warn_of_route(plant, table, heading)
        elif (name := likely_column(heading)) in ("due", "release") and are_times_of_day(cells):
            cause = f"{heading!r} is only carried through; if it is the time of day of {name}, give that"
            table.warnings.append(f'{table.source}, header: {cause} `time = "{heading}"` under [columns] in plant.toml')
        elif likely_column(heading) in ("order", "customer") and not plant.dialect.fill_down:
            _warn_of_first_rows(table, heading)


def _absent_from_work_lists(plant: Plant, table: Table) -> Iterator[str]:
    """Yields a warning for each column that a `work_list` names, and the order book lacks."""
    known = {keyword(name) for name in (*table.columns, *BOOK_COLUMNS)}
    named = (name for line in range(len(plant.lines)) for name in work_list_of(plant, line) or ())
    for name in dict.fromkeys(named):
        if keyword(name) not in known:
            yield f"{table.source}: work_list of plant.toml names an {unknown('column', name, list(table.columns))}"


def are_times_of_day(cells: list[str]) -> bool:
    filled = set(filter(None, cells))
    return bool(filled) and all(map(TIME_OF_DAY.fullmatch, filled))


def _warn_of_status(table: Table, heading: str) -> None:
    """Warns of rows that seem to be closed or on hold."""
    for key, pattern in (("skip", CLOSED), ("hold", HELD)):
        if cells := cells_meaning(pattern, table.cells(heading)):
            entry = f'"{heading}" = {{ to = "status", {key} = {cells} }}'
            cause = f"{heading} is {' or '.join(cells)}, but the coil is planned; to {key} it, add `{entry}`"
            table.warn([cell in cells for cell in table.cells(heading)], f"{cause} under [columns] in plant.toml")


def _warn_of_route(plant: Plant, table: Table, heading: str) -> None:
    """Warns of coils whose route goes on after the last of their operations."""
    position = {folded(process.name): index for index, process in enumerate(plant.processes)}
    coils, routes = table.cells("coil"), table.cells(heading)
    last: dict[str, int] = {}
    for coil, process in zip(coils, table.cells("process"), strict=True):
        last[coil] = max(last.get(coil, 0), position.get(folded(process), 0))
    end = {
        route: max((position.get(step, 0) for step in WORD.findall(folded(route))), default=0) for route in set(routes)
    }
    advice = "to plan all of it, map it to process with `split` and `next_step` under [columns] in plant.toml"
    is_cut_short = [end[route] > last[coil] for coil, route in zip(coils, routes, strict=True)]
    table.warn(is_cut_short, f"the route in {heading!r} goes on after the coil's last operation; {advice}")


def first_row_columns(table: Table, heading: str, coils: list[str]) -> list[str]:
    """If a heading's cells stand only in the first row of each group, returns it and those that do the same."""
    keys = table.cells(heading)
    filled = list(filter(None, keys))
    named = {coil for coil, key in zip(coils, keys, strict=True) if key}
    is_open = [not key and (not coil or coil not in named) for coil, key in zip(coils, keys, strict=True)]
    groups = sum(bool(key) and follows for key, follows in zip(keys, is_open[1:], strict=False))
    repeats = any(key == following for key, following in pairwise(filled))
    if not (keys and keys[0]) or repeats or 2 * groups < len(filled):
        return []
    alike = (
        name
        for name, cells in table.columns.items()
        if any(cells) and not any(cell and below for cell, below in zip(cells, is_open, strict=True))
    )
    return list(dict.fromkeys([heading, *alike]))


def _warn_of_first_rows(table: Table, heading: str) -> None:
    """Warns if an order and its dates seem to stand only in the first of its rows."""
    headings = first_row_columns(table, heading, table.cells("coil"))
    if any(keyword(name) in ("due", "release", "priority") for name in headings):
        cause = f"{', '.join(headings)} are empty, as if they stood only in the first row of a group"
        advice = f"if so, set `fill_down = {headings}` under [files] in plant.toml"
        table.warn([not cell for cell in table.cells(heading)], f"{cause}; {advice}")


def _missed_headings(plant: Plant, table: Table) -> Iterator[str]:
    """Yields a warning for each unknown column that seems to be one of ours that the table lacks."""
    absent = [name for name in BOOK_COLUMNS if name not in table.columns]
    ruled = [column.name for column in (*plant.columns, *plant.summed)]
    for heading, cells in table.columns.items():
        if heading in (*BOOK_COLUMNS, UPSTREAM_END, ARRIVED, *ruled):
            continue
        meant = similar(heading, absent) or _with_same_first_word(heading, absent) or _by_meaning(heading, cells)
        if meant in absent:
            yield (
                f"{table.source}, header: {heading!r} is only carried through as text;"
                f" if it is {meant!r}, rename it or map it under [columns] in plant.toml"
            )


def _with_same_first_word(heading: str, names: Sequence[str]) -> str | None:
    """Finds `width_mm` for `Width`, and `due` for `due date`."""
    words = heading.lower().replace("_", " ").replace("(", " ").split()
    return next((name for name in names if name.split("_")[:1] == words[:1]), None)


def _by_meaning(heading: str, cells: list[str]) -> str:
    """Returns the column that a heading's words suggest. Failing that, a column of dates is taken for `due`."""
    first_filled = next(filter(None, cells), "")
    return likely_column(heading) or ("due" if BEGINS_AS_DATE.match(first_filled) else "")
