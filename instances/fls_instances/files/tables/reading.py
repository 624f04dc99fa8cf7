"""From a sheet to a table: finds the header, and keeps the rows of data below it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise

from fls_instances.errors import SCREENFUL, Faults, InputError, similar
from fls_instances.files.tables.cells import MOST_ROWS, TITLE_ROWS, Number, NumberedRow
from fls_instances.files.tables.extra_rows import data_rows, take_units, without_page_furniture
from fls_instances.files.tables.numbers import BEGINS_AS_NUMBER
from fls_instances.files.tables.sheets import Sheet, TableSource, read_sheets, too_many_rows
from fls_instances.files.tables.table import Headings, Table, and_more
from fls_instances.model.dialect import Dialect, folded, keyword

LEAST_CELLS = 2  # of a row of data
SHOWN_HEADINGS = 12  # in a message about a missing column
SHOWN_CHARACTERS = 200  # of those headings


class MissingColumnError(InputError):
    """A required column is absent, so the file may be of another kind than the reader hoped."""


def read_tables(source: TableSource, headings: Headings, dialect: Dialect, among_others: bool = False) -> list[Table]:
    """Returns one table, or one for each sheet of a workbook that has the required columns.

    Any other sheet with data is named in a warning, unless it has a header and the table is expected `among_others`.
    """

    def fit(rows: list[list[str]]) -> int:
        return max((headings.count_required(cells, dialect) for cells in rows), default=0)

    warnings: list[str] = []
    sheets = read_sheets(source, dialect, fit, warnings.append)
    tables = [_table(sheet, headings, dialect) for sheet in sheets]
    for sheet in sheets[0].others:
        if _has_data(sheet, len(headings.required), among_others):
            advice = f"if it has further rows, move them to {sheets[0].name!r}"
            warnings.append(f"{sheet.source}: not read, as it lacks the headings; {advice}")
    tables[0].warnings[:0] = warnings
    return tables


def _has_data(sheet: Sheet, least_cells: int, only_without_header: bool) -> bool:
    """Says whether a sheet has rows with enough cells, and with figures, to be taken for data."""
    rows = (cells for _, cells in sheet.records if sum(map(bool, cells)) >= max(least_cells, LEAST_CELLS))
    return any(map(BEGINS_AS_NUMBER.match, chain(*islice(rows, 1 if only_without_header else TITLE_ROWS))))


def _table(sheet: Sheet, headings: Headings, dialect: Dialect) -> Table:
    faults = Faults(sheet.source)
    (*titles, typed_header), below = _split_below_header(sheet, headings, dialect)
    header = headings.translated(typed_header, dialect)
    _check_header(header, headings, dialect, faults)

    body = without_page_furniture(_body(below, len(header), sheet.source), [*titles, typed_header])
    required = [header.index(name) for name in headings.required]
    units = take_units(body, typed_header, required)
    body, doubts = data_rows(body, required, {folded(cell) for source in dialect.sources for cell in source.skip})
    _fill_down(body, typed_header, header, dialect)
    mills = {keyword(heading) for heading in (*dialect.columns, *(source.heading for source in dialect.sources))}
    table = Table(
        source=sheet.source,
        columns=_columns(header, body),
        rows=[row for row, _ in body],
        delimiter=sheet.delimiter,
        faults=faults,
        sheet=sheet.name,
        warnings=[f"{sheet.source}, row {rows[0]}{and_more(len(rows))}: {doubt}" for doubt, rows in doubts.items()],
        units={name: unit for name, unit in zip(header, units, strict=False) if unit},
        has_mills_headings=not mills.isdisjoint(map(keyword, typed_header)),
    )
    _report_long_rows(table, body, header)
    table.warn([row in sheet.hidden for row in table.rows], "hidden or filtered out, but read like the other rows")
    return table


def _split_below_header(
    sheet: Sheet, headings: Headings, dialect: Dialect
) -> tuple[list[list[str]], Iterator[NumberedRow]]:
    """Returns the rows up to the first that has the most required columns, and those below it. None is empty."""
    filled = ((row, cells) for row, cells in sheet.records if "".join(cells).strip())
    top = list(islice(filled, TITLE_ROWS))
    if not top:
        raise InputError(f"{sheet.source}: empty; it needs at least a header")
    counts = [headings.count_required(cells, dialect) for _, cells in top]
    below = counts.index(max(counts)) + 1
    return [cells for _, cells in top[:below]], chain(top[below:], filled)


def _check_header(header: list[str], headings: Headings, dialect: Dialect, faults: Faults) -> None:
    """Refuses a header that has a column twice, or lacks a required one."""
    for name, count in Counter(header).items():
        if name and count > 1:
            faults.at("header", f"the column {name!r} appears {count} times")
    strangers = [name for name in header if name and name not in headings.required + headings.optional]
    missing = [name for name in headings.required if name not in header]
    for name in missing:
        faults.at("header", _cause_of_missing(name, header, strangers, dialect))
    faults.raise_any(MissingColumnError if missing else InputError)


def _cause_of_missing(name: str, header: list[str], strangers: Sequence[str], dialect: Dialect) -> str:
    """Names a missing column, and the unknown heading that was probably meant for it."""
    theirs = next((heading for heading, ours in dialect.columns.items() if ours == name), name)
    wanted = f"{name!r}" if theirs == name else f"{theirs!r} or {name!r}"
    close = similar(theirs, strangers) or similar(name, strangers)
    shown = ", ".join(map(repr, header[:SHOWN_HEADINGS]))[:SHOWN_CHARACTERS]
    hint = f"is it {close!r}?" if close else f"found {shown}."
    return f"no column {wanted}; {hint} Rename it, or map it under [columns] in plant.toml"


def _body(records: Iterator[NumberedRow], width: int, source: str) -> list[NumberedRow]:
    """Returns the rows, each at least as long as the header."""
    body = list(islice(records, MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise too_many_rows(source)
    for _, cells in body:
        cells += [""] * (width - len(cells))
    return body


def _fill_down(body: list[NumberedRow], typed_header: list[str], header: list[str], dialect: Dialect) -> None:
    """Gives a row the cells above it under the headings of `fill_down`, up to the first of those that it fills."""
    position_of = {keyword(name): at for names in (header, typed_header) for at, name in enumerate(names)}
    positions = [position_of[key] for key in map(keyword, dialect.fill_down) if key in position_of]
    for (_, above), (_, cells) in pairwise(body if positions else ()):
        for position in positions:
            if cells[position].strip():
                break
            cells[position] = above[position]


def _report_long_rows(table: Table, body: list[NumberedRow], header: list[str]) -> None:
    """Reports rows that are longer than the header, since their cells have probably shifted.

    That is certain if they have something beyond it, which may hide under a last heading that is empty.
    """
    width = len(header)
    hint = "; a decimal comma needs quotes" if table.delimiter == "," else ""
    long_rows = {row: cells for row, cells in body if len(cells) > width}
    are_rare = bool(table.delimiter) and 2 * len(long_rows) <= len(body)
    for row, cells in long_rows.items():
        is_shifted = are_rare and bool(cells[width - 1].strip())
        cause = f"{len(cells)} cells, but the header has {width}{hint}"
        if "".join(cells[width:]).strip() or (is_shifted and not header[-1]):
            table.faults.in_row(row, cause)
        elif is_shifted and len(table.warnings) < SCREENFUL:
            table.warnings.append(f"{table.source}, row {row}: {cause}; a {table.delimiter!r} in a text shifts them")


def _columns(header: list[str], body: list[NumberedRow]) -> dict[str, list[str]]:
    """Turns rows into columns of stripped cells. A column without a heading is kept only if it has something in it."""
    columns = {}
    for position, name in enumerate(header):
        typed = [cells[position] for _, cells in body]
        stripped = [cell if type(cell) is Number else cell.strip() for cell in typed]  # `strip` would lose the type
        if name or any(stripped):
            columns[name or f"column_{position + 1}"] = stripped
    return columns
