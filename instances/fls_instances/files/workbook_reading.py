"""Workbooks of every kind. python-calamine reads their values, and `workbook_marks` what those don't show."""

import io
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fls_instances.errors import InputError, unknown
from fls_instances.files.cells import MERGED, Number, Record, spelled
from fls_instances.files.text import LARGEST_FILE
from fls_instances.files.workbook_marks import Marks, marks_of

ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(data: bytes, source: str, only: str) -> dict[str, list[Record]]:
    """Its visible sheets, or only the one that is named."""
    if not data.startswith(b"PK") and ENCRYPTED in data:
        raise InputError(f"{source}: protected by a password; save a copy without one")
    try:
        if data.startswith(b"PK") and _unpacked_size(data) > 2 * LARGEST_FILE:
            raise InputError(f"{source}: it unpacks to more than the limit of {2 * LARGEST_FILE >> 20} MB")
        marks = marks_of(data, source)  # first, since it refuses a sheet that would not fit into memory
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        names = [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == shown]
        if not names or (only and only not in names):
            raise InputError(f"{source}: {unknown('sheet', only, names)}")
        return {name: _records(book, name, marks[name]) for name in ([only] if only else names)}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and a panic in Rust is no Exception
        raise InputError(f"{source}: not a readable workbook ({error}); save it again as xlsx or CSV") from None


def _unpacked_size(data: bytes) -> int:
    return sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())


def _records(book: CalamineWorkbook, name: str, marks: Marks) -> list[Record]:
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[cell if type(cell) is str else spelled(cell) for cell in row] for row in values]
    width = max((column + 1 for _, column in marks.texts), default=0)
    rows += [[] for _ in range(len(rows), max((row + 1 for row, _ in marks.texts), default=0))]
    for (row, column), text in marks.texts.items():
        rows[row] += [""] * (width - len(rows[row]))
        rows[row][column] = text
    for (row, column), digits in marks.digits.items():
        if type(cell := rows[row][column]) is Number and cell.isdigit():
            rows[row][column] = cell.zfill(digits)  # coil 007, kept as a number
    for first, last in [*(sheet.merged_cell_ranges or ()), *marks.merged]:
        _unmerge(rows[first[0] : last[0] + 1], first[1], last[1])
    return list(enumerate(rows, 1))


def _unmerge(rows: list[list[str]], first: int, last: int) -> None:
    """A merged cell holds for each of its rows. What it means for a further column is unclear."""
    if rows and first < len(rows[0]) and (cell := rows[0][first]):
        for row in (row for row in rows if any(row)):
            covered = len(row[first : last + 1])
            row[first : last + 1] = [cell, *[MERGED] * (covered - 1)][:covered]
