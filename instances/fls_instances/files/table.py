"""Tables of text, from a file or a DataFrame, that remember where each row came from."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from fls_instances.dialect import Dialect, keyword
from fls_instances.errors import Faults, InputError, similar
from fls_instances.files.saving import restored
from fls_instances.files.text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Record = tuple[int, list[str]]  # a row's number, and its cells
TableSource: TypeAlias = "str | Path | pd.DataFrame"

MOST_ROWS = 1_000_000
TITLE_ROWS = 30  # that may stand above the header
DELIMITERS = ",;\t|"


class Headings(NamedTuple):
    """The columns that a reader knows. Others keep their headings as typed."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def of(self, cells: Iterable[str], dialect: Dialect) -> list[str]:
        ours = {keyword(name): name for name in (*self.required, *self.optional)}
        mapped = {keyword(theirs): name for theirs, name in dialect.columns.items() if name in ours.values()}
        typed = [restored(cell.strip()) for cell in cells]
        if set(self.required) <= set(typed):  # one of our own files: the mill's headings only fill its gaps
            mapped = {key: name for key, name in mapped.items() if name not in typed and key not in ours}
        taken = {mapped[key] for cell in typed if (key := keyword(cell)) in mapped}
        # Where the mill's `Grade` is our `type`, a `Type` of its own is only carried through.
        ours = {key: f"input_{name}" if name in taken else name for key, name in ours.items()} | mapped
        return [ours.get(keyword(cell), cell) for cell in typed]

    def found_in(self, cells: Iterable[str], dialect: Dialect) -> int:
        return len(set(self.required).intersection(self.of(cells, dialect)))


class Number(str):
    """A cell that was a number, not text, so that its point is certainly decimal."""


@dataclass(frozen=True)
class Table:
    source: str
    columns: dict[str, list[str]]
    rows: list[int]  # as the owner counts them: lines of a file, positions in a DataFrame
    delimiter: str = ""
    faults: Faults = field(default_factory=lambda: Faults(""))  # found so far; the reader adds its own
    sheet: str = ""

    def cells(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self.rows)

    def parse(self, name: str, read: Callable[[str], T], default: T) -> list[T]:
        """Read a column. An empty cell gives the default; so does a faulty one, which is reported."""
        cells, known, faulty = self.cells(name), {"": default}, {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = read(cell) if cell else default
            except ValueError as error:
                known[cell], faulty[cell] = default, f"{name}: {error}"
        for row, cell in zip(self.rows, cells, strict=True) if faulty else ():
            if cell in faulty:
                self.faults.in_row(row, faulty[cell])
        return [known[cell] for cell in cells]

    def report_empty(self, names: Iterable[str]) -> None:
        for name in names:
            for row, cell in zip(self.rows, self.columns[name], strict=True):
                if not cell:
                    self.faults.in_row(row, f"{name} is empty")


def name_of(source: TableSource) -> str:
    return str(source) if isinstance(source, str | Path) else "the DataFrame"


def read_tables(source: TableSource, headings: Headings, dialect: Dialect) -> list[Table]:
    """One table, or one for each sheet of a workbook that has the required columns."""
    if not isinstance(source, str | Path):
        return [_table(name_of(source), _frame_records(source), headings, dialect)]
    data = read_bytes(path := Path(source))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        from fls_instances.files.workbook import read_sheets

        sheets = read_sheets(data, str(path), dialect.sheet)
        fit = {name: _header(rows[:TITLE_ROWS], headings, dialect)[0] for name, rows in sheets.items()}
        best = [name for name in sheets if fit[name] == max(fit.values())]
        return [
            replace(_table(f"{path}, sheet {name!r}", sheets[name], headings, dialect), sheet=name) for name in best
        ]
    text = decode(data, str(path), dialect.encoding)

    def fit_of(delimiter: str) -> int:
        lines = text[:100_000].splitlines()[:TITLE_ROWS]
        return _header([(0, line.replace('"', "").split(delimiter)) for line in lines], headings, dialect)[0]

    delimiter = max(DELIMITERS, key=fit_of)
    return [_table(str(path), _csv_records(text, delimiter, str(path)), headings, dialect, delimiter)]


def _csv_records(text: str, delimiter: str, source: str) -> Iterator[Record]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)
    row = 1
    try:
        for record in reader:
            yield row, [restored(cell) for cell in record] if "'" in "".join(record) else record
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, row {row}: not valid CSV ({error}); check its quotes") from None


def _frame_records(frame: "pd.DataFrame") -> Iterator[Record]:
    if not hasattr(frame, "notna"):
        raise InputError(f"expected a file's path or a pandas DataFrame; found {type(frame).__name__}")
    yield -1, [str(name) for name in frame.columns]
    for row, record in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist()):
        yield row, [spelled(cell) for cell in record]


def spelled(cell: object) -> str:
    """A DataFrame's or a workbook's cell as text."""
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).replace(microsecond=0).isoformat()
    if isinstance(cell, float):  # a column of whole numbers turns into floats as soon as one is missing
        return Number(int(cell) if cell.is_integer() else cell)
    return "" if cell is None else str(cell)


def _header(records: Sequence[Record], headings: Headings, dialect: Dialect) -> tuple[int, int]:
    """How many required columns the likeliest header has, and its position."""
    found = [headings.found_in(cells[:1000], dialect) for _, cells in records] or [0]
    return max(found), found.index(max(found))


def _table(source: str, records: Iterable[Record], headings: Headings, dialect: Dialect, delimiter: str = "") -> Table:
    filled = (record for record in records if "".join(record[1]).strip())
    if not (top := list(islice(filled, TITLE_ROWS))):
        raise InputError(f"{source}: empty; it needs at least a header")
    at = _header(top, headings, dialect)[1]
    header, faults = headings.of(top[at][1], dialect), Faults(source)
    _check_header(header, headings, faults)
    body = list(islice((record for record in chain(top[at + 1 :], filled) if record[1] != top[at][1]), MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")
    for row, cells in body:
        if "".join(cells[len(header) :]).strip():
            hint = "; a decimal comma needs quotes" if delimiter == "," else ""
            faults.in_row(row, f"{len(cells)} cells, but the header has {len(header)}{hint}")
        cells += [""] * (len(header) - len(cells))
    columns = {}
    for at, name in enumerate(header):
        cells = [cell if type(cell := record[at]) is Number else cell.strip() for _, record in body]
        if name or any(cells):
            columns[name or f"column_{at + 1}"] = cells
    return Table(source, columns, [row for row, _ in body], delimiter, faults)


def _check_header(header: list[str], headings: Headings, faults: Faults) -> None:
    for name, count in Counter(header).items():
        if name and count > 1:
            faults.at("header", f"the column {name!r} appears {count} times")
    others = [name for name in header if name and name not in headings.required + headings.optional]
    for name in headings.required:
        if name not in header:
            close = similar(name, others)
            found = f"is it {close!r}?" if close else f"found {', '.join(map(repr, header[:12]))[:200]}."
            faults.at("header", f"no column {name!r}; {found} Rename it, or map it under [columns] in plant.toml")
    faults.raise_any()
