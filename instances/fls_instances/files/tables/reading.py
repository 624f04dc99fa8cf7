"""From a sheet to a table: finds the header, and keeps the rows of data below it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from fls_instances.errors import Faults, InputError, similar
from fls_instances.files.tables.cells import MOST_ROWS, TITLE_ROWS, Number, NumberedRow
from fls_instances.files.tables.extra_rows import take_footers, take_units, without_totals
from fls_instances.files.tables.sheets import Sheet, TableSource, read_sheets, too_many_rows
from fls_instances.files.tables.table import Headings, Table
from fls_instances.model.dialect import Dialect

SHOWN_HEADINGS = 12  # in a message about a missing column
SHOWN_CHARACTERS = 200  # of those headings


class MissingColumnError(InputError):
    """A required column is absent, so the file may be of another kind than the reader hoped."""


def read_tables(source: TableSource, headings: Headings, dialect: Dialect) -> list[Table]:
    """Returns one table, or one for each sheet of a workbook that has the required columns."""

    def fit(rows: list[list[str]]) -> int:
        return max((headings.count_required(cells, dialect) for cells in rows), default=0)

    warnings: list[str] = []
    sheets = read_sheets(source, dialect, fit, warnings.append)
    tables = [_table(sheet, headings, dialect) for sheet in sheets]
    tables[0].warnings[:0] = warnings
    return tables


def _table(sheet: Sheet, headings: Headings, dialect: Dialect) -> Table:
    faults = Faults(sheet.source)
    typed_header, below = _split_at_header(sheet, headings, dialect)
    header = headings.translated(typed_header, dialect)
    _check_header(header, headings, dialect, faults)

    body = _body(below, typed_header, sheet.source)
    required = [header.index(name) for name in headings.required]
    units = take_units(body, typed_header, required)
    body = without_totals(body, required)
    footers = take_footers(body, required)
    _report_long_rows(body, len(header), sheet.delimiter, faults)
    return Table(
        source=sheet.source,
        columns=_columns(header, body),
        rows=[row for row, _ in body],
        delimiter=sheet.delimiter,
        faults=faults,
        sheet=sheet.name,
        warnings=[f"{sheet.source}, row {row}: passed over, as it looks like a total or a footer" for row in footers],
        units={name: unit for name, unit in zip(header, units, strict=False) if unit},
    )


def _split_at_header(sheet: Sheet, headings: Headings, dialect: Dialect) -> tuple[list[str], Iterator[NumberedRow]]:
    """Returns the first row that has the most required columns, and the rows below it that are not empty."""
    filled = ((row, cells) for row, cells in sheet.records if "".join(cells).strip())
    top = list(islice(filled, TITLE_ROWS))
    if not top:
        raise InputError(f"{sheet.source}: empty; it needs at least a header")
    counts = [headings.count_required(cells, dialect) for _, cells in top]
    position = counts.index(max(counts))
    _, header = top[position]
    return header, chain(top[position + 1 :], filled)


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


def _body(records: Iterator[NumberedRow], typed_header: list[str], source: str) -> list[NumberedRow]:
    """Returns the rows, each at least as long as the header. A header that is repeated on each page is left out."""
    others = ((row, cells) for row, cells in records if cells != typed_header)
    body = list(islice(others, MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise too_many_rows(source)
    for _, cells in body:
        cells += [""] * (len(typed_header) - len(cells))
    return body


def _report_long_rows(body: list[NumberedRow], width: int, delimiter: str, faults: Faults) -> None:
    """Reports rows that have something beyond the header, since their cells have probably shifted."""
    hint = "; a decimal comma needs quotes" if delimiter == "," else ""
    for row, cells in body:
        if "".join(cells[width:]).strip():
            faults.in_row(row, f"{len(cells)} cells, but the header has {width}{hint}")


def _columns(header: list[str], body: list[NumberedRow]) -> dict[str, list[str]]:
    """Turns rows into columns of stripped cells. A column without a heading is kept only if it has something in it."""
    columns = {}
    for position, name in enumerate(header):
        typed = [cells[position] for _, cells in body]
        stripped = [cell if type(cell) is Number else cell.strip() for cell in typed]  # `strip` would lose the type
        if name or any(stripped):
            columns[name or f"column_{position + 1}"] = stripped
    return columns
