"""Reads workbooks of every kind. python-calamine gives their values, and `workbook_marks` what those don't show."""

import io
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fls_instances.errors import InputError, unknown
from fls_instances.files.tables.cells import MERGED, Number, NumberedRow, spelled
from fls_instances.files.tables.text import LARGEST_FILE, MEGABYTE
from fls_instances.files.tables.workbooks.marks import Cell, Marks
from fls_instances.files.tables.workbooks.ods import marks_of_ods
from fls_instances.files.tables.workbooks.xls import marks_of_xls
from fls_instances.files.tables.workbooks.xlsb import marks_of_xlsb
from fls_instances.files.tables.workbooks.xlsx import marks_of_xlsx

ZIPPED = b"PK"  # the first bytes of every kind but .xls
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
LARGEST_UNPACKED = 2 * LARGEST_FILE


def read_workbook(data: bytes, source: str, only: str) -> dict[str, list[NumberedRow]]:
    """Returns the rows of each visible sheet, or of the one that `only` names."""
    if not data.startswith(ZIPPED) and ENCRYPTED in data:
        raise InputError(f"{source}: protected by a password; save a copy without one")
    try:
        marks = _marks(data, source)  # first, since it refuses a workbook that would not fit into memory
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = _chosen_sheets(book, source, only)
        return {name: _records(book, name, marks.get(name, Marks())) for name in names}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and a panic in Rust is no Exception
        raise InputError(f"{source}: not a readable workbook ({error}); save it again as xlsx or CSV") from None


def _marks(data: bytes, source: str) -> dict[str, Marks]:
    """Returns the marks of each sheet. The kind of workbook is told by its content, not by its name."""
    if not data.startswith(ZIPPED):
        return marks_of_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
        raise InputError(f"{source}: it unpacks to more than the limit of {LARGEST_UNPACKED // MEGABYTE} MB")
    if "content.xml" in archive.namelist():
        return marks_of_ods(archive)
    if "xl/workbook.bin" in archive.namelist():
        return marks_of_xlsb(archive)
    return marks_of_xlsx(archive, source)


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


def _records(book: CalamineWorkbook, name: str, marks: Marks) -> list[NumberedRow]:
    """Returns a sheet's rows as its owner sees them, numbered from 1."""
    sheet = book.get_sheet_by_name(name)
    rows = [
        [value if type(value) is str else spelled(value) for value in values]
        for values in sheet.to_python(skip_empty_area=False)
    ]
    _put_texts(rows, marks.texts)
    _put_leading_zeros(rows, marks.digits)
    for top_left, bottom_right in [*(sheet.merged_cell_ranges or ()), *marks.merged]:
        _unmerge(rows, top_left, bottom_right)
    return list(enumerate(rows, 1))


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
