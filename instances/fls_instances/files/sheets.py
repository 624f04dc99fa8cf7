"""Rows of cells from a text file, a workbook or a DataFrame, before any heading is known."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from fls_instances.dialect import Dialect
from fls_instances.errors import InputError
from fls_instances.files.cells import MOST_ROWS, TITLE_ROWS, Record, spelled
from fls_instances.files.saving import restored
from fls_instances.files.text import Warn, decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | Path | pd.DataFrame"

DELIMITERS = ",;\t|"
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of the zipped kinds, and of .xls
MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
FILLED_ROW = re.compile(r'[^\s,;|"][^\r\n]*+')
QUOTED = re.compile(r'(?<![^,;\t|\r\n])"[^"]*+(?:""[^"]*+)*+"')
SNIFFED = 100_000  # characters, that show the delimiter


class Sheet(NamedTuple):
    source: str  # for messages
    records: Iterable[Record]
    name: str = ""
    delimiter: str = ""


def name_of(source: TableSource) -> str:
    return str(source) if isinstance(source, str | Path) else "the DataFrame"


def read_sheets(
    source: TableSource, dialect: Dialect, fit: Callable[[list[list[str]]], float], warn: Warn
) -> list[Sheet]:
    """`fit` says how well some first rows suit the reader. It chooses the delimiter, or the sheets."""
    if not isinstance(source, str | Path):
        return [Sheet(name_of(source), _frame_records(source))]
    data = read_bytes(path := Path(source))
    if data.startswith(WORKBOOK_MARKS):
        from fls_instances.files.workbook_reading import read_workbook

        sheets = read_workbook(data, str(path), dialect.sheet)
        fits = {name: fit([cells for _, cells in rows[:TITLE_ROWS]]) for name, rows in sheets.items()}
        best = [name for name in sheets if fits[name] == max(fits.values())]
        return [Sheet(f"{path}, sheet {name!r}", sheets[name], name) for name in best]
    text = decode(data, str(path), dialect.encoding, warn)
    if MARKUP.match(text):
        raise InputError(f"{path}: a web page or XML, whatever its name; open it in a spreadsheet, and save it as xlsx")
    if _has_too_many_rows(text):
        raise too_many_rows(str(path))
    lines = [line.replace('"', "") for line in text[:SNIFFED].splitlines() if line.strip()][:TITLE_ROWS]
    delimiter = max(DELIMITERS, key=lambda mark: fit([line.split(mark) for line in lines]))
    return [Sheet(str(path), _csv_records(text, delimiter, str(path)), delimiter=delimiter)]


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")


def _has_too_many_rows(text: str) -> bool:
    """Found out without parsing, which would take several times as long."""
    most = MOST_ROWS + 1
    if max(text.count("\n"), text.count("\r")) < most:
        return False
    beyond = next(islice(FILLED_ROW.finditer(text), most, None), None)
    has_line_in_a_cell = any("\n" in cell for cell in QUOTED.findall(text, 0, SNIFFED))
    return beyond is not None and not has_line_in_a_cell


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
    if not hasattr(frame, "notna") or not hasattr(frame, "columns"):
        raise InputError(f"expected a file's path or a pandas DataFrame; found {type(frame).__name__}")
    if len(frame) > MOST_ROWS:
        raise too_many_rows(name_of(frame))
    yield -1, [str(name) for name in frame.columns]
    for row, record in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist()):
        yield row, [spelled(cell) for cell in record]
