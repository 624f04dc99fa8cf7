"""Tables of text, from a CSV file or a DataFrame, that remember where each row came from."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from fls_instances.errors import Faults, InputError
from fls_instances.files.text import read_text, write_text

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    source: str
    columns: dict[str, list[str]]
    rows: list[int]  # as the owner counts them: lines of a file, positions in a DataFrame

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            found = ", ".join(map(repr, self.columns)) or "nothing"
            raise InputError(f"{self.source}, header: no column {', '.join(missing)}; found {found}")

    def cells(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self.rows)

    def parse(self, name: str, read: Callable[[str], T], default: T, faults: Faults) -> list[T]:
        """Read a column. An empty cell gives the default; so does a faulty one, which is reported."""
        known, values = {"": default}, []
        for row, cell in zip(self.rows, self.cells(name), strict=True):
            if cell not in known:
                try:
                    known[cell] = read(cell)
                except ValueError as error:
                    faults.in_row(row, f"{name}: {error}")
            values.append(known.get(cell, default))
        return values

    def report_empty(self, names: Iterable[str], faults: Faults) -> None:
        for name in names:
            for row, cell in zip(self.rows, self.columns[name], strict=True):
                if not cell:
                    faults.in_row(row, f"{name} is empty")


def read_table(path: Path) -> Table:
    reader = csv.reader(io.StringIO(read_text(path), newline=""), strict=True)
    try:
        records = [(reader.line_num, record) for record in reader if any(record)]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV: {error}") from None
    if not records:
        raise InputError(f"{path}: the file is empty; it needs at least a header")
    return _table(str(path), records[0][1], records[1:])


def frame_table(frame: "pd.DataFrame", source: str) -> Table:
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    records = [(row, [_spelled(cell) for cell in record]) for row, record in enumerate(cells)]
    return _table(source, [str(name) for name in frame.columns], records)


def _spelled(cell: object) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat()
    # pandas turns a column of whole numbers into floats as soon as one is missing.
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _table(source: str, header: list[str], records: list[tuple[int, list[str]]]) -> Table:
    faults = Faults(source)
    for name, count in Counter(header).items():
        if name and count > 1:
            faults.at("header", f"the column {name!r} appears {count} times")
    for row, record in records:
        if any(record[len(header) :]):
            faults.in_row(row, f"{len(record)} cells, but the header has {len(header)}")
        record += [""] * (len(header) - len(record))
    faults.raise_any()
    columns = {name: [record[at] for _, record in records] for at, name in enumerate(header)}
    for at in (at for at, name in enumerate(header) if not name):
        if any(cells := [record[at] for _, record in records]):
            columns[f"column_{at + 1}"] = cells
    columns.pop("", None)
    return Table(source, columns, [row for row, _ in records])


def write_table(path: Path, columns: Mapping[str, Sequence[Any] | Any]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    write_text(path, text.getvalue())
