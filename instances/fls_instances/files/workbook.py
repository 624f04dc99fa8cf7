"""Writes Excel workbooks."""

import io
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from fls_instances.files.saving import Columns, as_list

OPTIONS = {
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "in_memory": True,
    "default_date_format": "yyyy-mm-dd hh:mm:ss",
}
# The widths of columns, in characters.
USUAL_WIDTH = 13
TIME_WIDTH = 19
SAMPLED_ROWS = 100  # that tell whether a column has times
WIDTHS = {"remark": 36}

# What Excel asks of a sheet's name.
LONGEST_NAME = 31
LONGEST_STEM = 25  # leaves room for a number that tells two names apart
BARRED_IN_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
RESERVED_NAME = "history"


def workbook_bytes(sheets: Sequence[tuple[str, Columns]]) -> bytes:
    """Returns an .xlsx file with a sheet for each name and its columns."""
    data = io.BytesIO()
    names = sheet_names([name for name, _ in sheets])
    with xlsxwriter.Workbook(data, OPTIONS) as book:
        bold = book.add_format({"bold": True})
        for name, (_, columns) in zip(names, sheets, strict=True):
            sheet = book.add_worksheet(name)
            _fill(sheet, columns, bold)
            _set_up_pages(sheet)
    return data.getvalue()


def _fill(sheet: Any, columns: Columns, header_format: Any) -> None:
    """Writes the header and the cells, and keeps the header and the first column in view."""
    sheet.add_write_handler(str, _write_text)
    sheet.write_row(0, 0, list(columns), header_format)
    for position, (heading, cells) in enumerate(columns.items()):
        sheet.write_column(1, position, as_list(cells))
        is_time = any(hasattr(cell, "year") for cell in cells[:SAMPLED_ROWS])
        width = TIME_WIDTH if is_time else WIDTHS.get(heading, USUAL_WIDTH)
        sheet.set_column(position, position, width)
    sheet.freeze_panes(1, 1)


def _write_text(sheet: Any, row: int, column: int, text: str, *cell_format: Any) -> int:
    """Writes text as text. Left to itself, xlsxwriter would take text in braces for an array formula."""
    return sheet.write_string(row, column, text, *cell_format) if text else 0


def _set_up_pages(sheet: Any) -> None:
    """Makes a sheet print one page wide, with its name and its header on each page."""
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    sheet.set_header("&C&A")


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """Returns different names that are as near to those wanted as Excel allows."""
    names = []
    taken = {RESERVED_NAME}
    for wish in wanted:
        name = stem = BARRED_IN_NAMES.sub("_", wish)[:LONGEST_NAME]
        while name.lower() in taken:
            name = f"{stem[:LONGEST_STEM]} {len(taken)}"
            stem = f"_{stem}"
        taken.add(name.lower())
        names.append(name)
    return names
