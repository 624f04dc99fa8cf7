"""Writes Excel workbooks."""

import io
import re
from collections.abc import Sequence

import xlsxwriter

from fls_instances.files.saving import Columns

LONGEST_NAME = 31  # of a sheet
USUAL_WIDTH, TIME_WIDTH, WIDTHS = 13, 19, {"remark": 36}  # of columns, in characters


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
