"""Reads workbooks of every kind. python-calamine gives their values, and `marks` what those don't show."""

import io
from typing import NamedTuple

from python_calamine import CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from fls_instances.errors import InputError, unknown
from fls_instances.files.tables.cells import MERGED, MOST_ROWS, Number, NumberedRow, column_letters, spelled
from fls_instances.files.tables.text import LARGEST_FILE, MEGABYTE
from fls_instances.files.tables.workbooks.marks import Archive, Cell, Marks
from fls_instances.files.tables.workbooks.ods import marks_of_ods
from fls_instances.files.tables.workbooks.xls import marks_of_xls
from fls_instances.files.tables.workbooks.xlsb import marks_of_xlsb
from fls_instances.files.tables.workbooks.xlsx import marks_of_xlsx

ZIPPED = b"PK"  # the first bytes of every kind but .xls
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
LARGEST_UNPACKED = 2 * LARGEST_FILE
# calamine keeps each cell of the rectangle that holds a sheet's values, so one stray value can take all memory.
MOST_CELLS = 50_000_000
MOST_EMPTY_CELLS, LEAST_FILLED = 10_000_000, 0.1  # more may be empty only if this share is filled


class Worksheet(NamedTuple):
    records: list[NumberedRow]
    hidden: frozenset[int]  # the numbers of rows, as in `records`


def read_workbook(data: bytes, source: str, only: str) -> dict[str, Worksheet]:
    """Returns the rows of each visible sheet, or of the one that `only` names."""
    if not data.startswith(ZIPPED) and ENCRYPTED in data:
        raise InputError(f"{source}: protected by a password; save a copy without one")
    try:
        marks = _marks(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = {name: marks.get(name, Marks()) for name in _chosen_sheets(book, source, only)}
        for name, its_marks in chosen.items():
            _require_room(its_marks, f"{source}, sheet {name!r}")
        return {name: _worksheet(book, name, its_marks) for name, its_marks in chosen.items()}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and a panic in Rust is no Exception
        raise InputError(f"{source}: not a readable workbook ({error}); save it again as xlsx or CSV") from None


def _marks(data: bytes, source: str) -> dict[str, Marks]:
    """Returns the marks of each sheet. The kind of workbook is told by its content, not by its name."""
    if not data.startswith(ZIPPED):
        return marks_of_xls(data)
    archive = Archive(data)
    if sum(part.file_size for part in archive.zipped.infolist()) > LARGEST_UNPACKED:
        raise InputError(f"{source}: it unpacks to more than the limit of {LARGEST_UNPACKED // MEGABYTE} MB")
    if "content.xml" not in archive:
        return marks_of_xlsb(archive) if "xl/workbook.bin" in archive else marks_of_xlsx(archive)
    by_sheet = marks_of_ods(archive)
    for name, marks in by_sheet.items():  # calamine reads all sheets of this kind as it opens it
        _require_room(marks, f"{source}, sheet {name!r}")
    return by_sheet


def _require_room(marks: Marks, source: str) -> None:
    """Refuses a sheet that would not fit into memory."""
    last_row, last_column = marks.corner
    cells = (last_row + 1) * (last_column + 1)
    if min(last_row, marks.filled) > MOST_ROWS:
        raise InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")
    most = MOST_CELLS if marks.filled > LEAST_FILLED * cells else marks.filled + MOST_EMPTY_CELLS
    if cells > most:
        reach = f"its values reach to column {column_letters(last_column)} and row {last_row + 1:,}"
        raise InputError(f"{source}: {reach}, which is too many cells; clear those that are strays")


def _chosen_sheets(book: CalamineWorkbook, source: str, only: str) -> list[str]:
    """Returns the names of the sheets to read. Hidden sheets and charts are never among them."""
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if not visible or (only and only not in visible):
        raise InputError(f"{source}: {unknown('sheet', only, visible)}")
    return [only] if only else visible


def _worksheet(book: CalamineWorkbook, name: str, marks: Marks) -> Worksheet:
    """Returns all of a sheet's rows, numbered from 1, with their cells as its owner sees them."""
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        merged = sheet.merged_cell_ranges or []
    except MergedCellsNotSupported:  # `marks` has them
        sheet, merged = book.get_sheet_by_name(name, load_merged_cells=False), []
    rows = [
        [value if type(value) is str else spelled(value) for value in values]
        for values in sheet.to_python(skip_empty_area=False)
    ]
    _put_texts(rows, marks.texts)
    _put_leading_zeros(rows, marks.digits)
    for top_left, bottom_right in [*merged, *marks.merged]:
        _unmerge(rows, top_left, bottom_right)
    return Worksheet(list(enumerate(rows, 1)), frozenset(row + 1 for row in marks.hidden))


def _put_texts(rows: list[list[str]], texts: dict[Cell, str]) -> None:
    """Puts each text in its cell. That may lie beyond the last value, so the rows grow as needed."""
    height = max((row + 1 for row, _ in texts), default=0)
    width = max((column + 1 for _, column in texts), default=0)
    rows += [[] for _ in range(len(rows), height)]
    for (row, column), text in texts.items():
        rows[row] += [""] * (width - len(rows[row]))
        rows[row][column] = text


def _put_leading_zeros(rows: list[list[str]], digits: dict[Cell, int]) -> None:
    """Gives a name such as 007 back its zeros, where it is kept as a number and only shown with them."""
    for (row, column), count in digits.items():
        cell = rows[row][column]
        if type(cell) is Number and cell.isdigit():
            rows[row][column] = cell.zfill(count)


def _unmerge(rows: list[list[str]], top_left: Cell, bottom_right: Cell) -> None:
    """Repeats a merged cell in each of its rows. What it means for further columns is unclear, so they are marked."""
    top, left = top_left
    bottom, right = bottom_right
    covered_rows = rows[top : bottom + 1]
    if not covered_rows or left >= len(rows[top]) or not rows[top][left]:
        return
    value = rows[top][left]
    for cells in filter(any, covered_rows):
        for column in range(left, min(right + 1, len(cells))):
            cells[column] = value if column == left else MERGED
