"""Excel workbooks, read and written."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

import openpyxl
import xlsxwriter

from fls_instances.errors import InputError, unknown
from fls_instances.files.saving import Columns
from fls_instances.files.table import Record, spelled
from fls_instances.files.text import LARGEST_FILE

LONGEST_NAME = 31  # of a sheet
USUAL_WIDTH, TIME_WIDTH, WIDTHS = 13, 19, {"remark": 36}  # of columns, in characters


def read_sheets(data: bytes, source: str, only: str) -> dict[str, list[Record]]:
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 2 * LARGEST_FILE:
            raise ValueError(f"it unpacks to more than the limit of {2 * LARGEST_FILE >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which don't matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: _records(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{source}: not a readable xlsx workbook: {error}") from None
    if not sheets or (only and only not in sheets):
        raise InputError(f"{source}: {unknown('sheet', only, list(sheets))}")
    return {only: sheets[only]} if only else sheets


def _records(sheet: Any) -> list[Record]:
    sheet.reset_dimensions()  # some programs write them wrongly
    return [(row, [_shown(cell) for cell in cells]) for row, cells in enumerate(sheet.iter_rows(), 1)]


def _shown(cell: Any) -> str:
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # coil 007, kept as a number
    return spelled(cell.value)


def workbook_bytes(sheets: Sequence[tuple[str, Columns]]) -> bytes:
    data = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(data, options | {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        bold = book.add_format({"bold": True})
        for name, (_, columns) in zip(sheet_names([name for name, _ in sheets]), sheets, strict=True):
            sheet = book.add_worksheet(name)
            # `write` would still take text in braces for an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else 0)
            sheet.write_row(0, 0, list(columns), bold)
            for at, (heading, cells) in enumerate(columns.items()):
                sheet.write_column(1, at, cells.tolist() if hasattr(cells, "tolist") else cells)
                is_time = any(hasattr(cell, "year") for cell in cells[:1])
                sheet.set_column(at, at, TIME_WIDTH if is_time else WIDTHS.get(heading, USUAL_WIDTH))
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            sheet.set_header("&C&A")
    return data.getvalue()


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """As near to those wanted as Excel allows."""
    names, taken = [], {"history"}  # Excel keeps that name for itself
    for own in wanted:
        name = base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", own)[:LONGEST_NAME]
        while name.lower() in taken:
            name = f"{base[: LONGEST_NAME - 6]} {len(taken)}"
            base = f"_{base}"
        taken.add(name.lower())
        names.append(name)
    return names
