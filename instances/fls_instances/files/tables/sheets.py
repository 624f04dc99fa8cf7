"""Rows of cells from a text file, a workbook or a DataFrame, before any heading is known."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from fls_instances.errors import InputError
from fls_instances.files.saving import restored
from fls_instances.files.tables.cells import MOST_ROWS, TITLE_ROWS, NumberedRow, spelled
from fls_instances.files.tables.text import Warn, decode, read_bytes
from fls_instances.files.tables.two_row_headers import with_one_header_row
from fls_instances.model.dialect import Dialect

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | Path | pd.DataFrame"
Fit = Callable[[list[list[str]]], float]  # says how well the first rows of a sheet suit a reader; more is better

DELIMITERS = ",;\t|"
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # the first bytes of the zipped kinds, and of .xls
MARKUP = re.compile(
    r"\s*(<(\?xml|!doctype|!--|html|head|meta|style|body|div|table|workbook)|mime-version:|content-type:|from: <saved)",
    re.IGNORECASE,
)
FILLED_ROW = re.compile(r'[^\s,;|"][^\r\n]*+')
QUOTED_CELL = re.compile(r'(?<![^,;\t|\r\n])"[^"]*+(?:""[^"]*+)*+"')
SAMPLED_CHARACTERS = 100_000  # at the top of a file, from which its layout is judged


class Sheet(NamedTuple):
    """The rows of one text file, one DataFrame, or one sheet of a workbook."""

    source: str  # how messages call it
    records: Iterable[NumberedRow]
    name: str = ""  # only in a workbook
    delimiter: str = ""  # only in a text file
    hidden: frozenset[int] = frozenset()  # rows of a workbook
    others: tuple["Sheet", ...] = ()  # the workbook's visible sheets that fit less well


def name_of(source: TableSource) -> str:
    """Returns how messages call a file or a DataFrame."""
    return str(source) if isinstance(source, str | Path) else "the DataFrame"


def read_sheets(source: TableSource, dialect: Dialect, fit: Fit, warn: Warn) -> list[Sheet]:
    """Returns at least one sheet. `fit` chooses the delimiter of a text file, and the sheets of a workbook."""
    if not isinstance(source, str | Path):
        return [Sheet(name_of(source), _frame_records(source))]
    path = Path(source)
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return _best_sheets(data, str(path), dialect, fit)
    text = decode(data, str(path), dialect.encoding, warn)
    return [_text_sheet(text, str(path), fit)]


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")


def _best_sheets(data: bytes, source: str, dialect: Dialect, fit: Fit) -> list[Sheet]:
    """Returns all sheets of a workbook that tie for the best fit."""
    from fls_instances.files.tables.workbooks.reading import read_workbook  # slow to import

    sheets = [
        Sheet(f"{source}, sheet {name!r}", list(with_one_header_row(records)), name, hidden=hidden)
        for name, (records, hidden) in read_workbook(data, source, only=dialect.sheet).items()
    ]
    fits = [fit([cells for _, cells in islice(sheet.records, TITLE_ROWS)]) for sheet in sheets]
    others = tuple(sheet for sheet, its_fit in zip(sheets, fits, strict=True) if its_fit < max(fits))
    return [sheet._replace(others=others) for sheet, its_fit in zip(sheets, fits, strict=True) if its_fit == max(fits)]


def _text_sheet(text: str, source: str, fit: Fit) -> Sheet:
    """Splits the text at the delimiter that fits best."""
    if MARKUP.match(text):
        advice = "open it in a spreadsheet, and save it as xlsx"
        raise InputError(f"{source}: a web archive, a web page or XML, whatever its name; {advice}")
    if _has_too_many_rows(text):
        raise too_many_rows(source)
    filled_lines = [line for line in text[:SAMPLED_CHARACTERS].splitlines() if line.strip()]
    top = [line.replace('"', "") for line in filled_lines[:TITLE_ROWS]]
    delimiter = max(DELIMITERS, key=lambda mark: fit([line.split(mark) for line in top]))
    return Sheet(source, with_one_header_row(_csv_records(text, delimiter, source)), delimiter=delimiter)


def _has_too_many_rows(text: str) -> bool:
    """Counts the rows without parsing them, which would take several times as long. In doubt, it says no."""
    most_lines = MOST_ROWS + 1  # with the header
    if max(text.count("\n"), text.count("\r")) < most_lines:
        return False
    first_too_many = next(islice(FILLED_ROW.finditer(text), most_lines, None), None)
    has_line_break_in_a_cell = any("\n" in cell for cell in QUOTED_CELL.findall(text, 0, SAMPLED_CHARACTERS))
    return first_too_many is not None and not has_line_break_in_a_cell


def _csv_records(text: str, delimiter: str, source: str) -> Iterator[NumberedRow]:
    """Yields each row under the number of the line on which it begins."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)
    row = 1
    try:
        for cells in reader:
            may_be_defused = "'" in "".join(cells)
            yield row, [restored(cell) for cell in cells] if may_be_defused else cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, row {row}: not valid CSV ({error}); check its quotes") from None


def _frame_records(frame: "pd.DataFrame") -> Iterator[NumberedRow]:
    """Yields the header, and then each row under its position from 0."""
    if not hasattr(frame, "notna") or not hasattr(frame, "columns"):
        raise InputError(f"expected a file's path or a pandas DataFrame; found {type(frame).__name__}")
    if len(frame) > MOST_ROWS:
        raise too_many_rows(name_of(frame))
    yield -1, [str(name) for name in frame.columns]
    without_gaps = frame.astype(object).where(frame.notna(), "")
    for row, values in enumerate(without_gaps.to_numpy().tolist()):
        yield row, [spelled(value) for value in values]
