"""The marks of an .xls workbook, which xlrd can read."""

import io
from typing import Any

from fls_instances.files.tables.cells import ERROR
from fls_instances.files.tables.workbooks.marks import ERROR_CODES, LEADING_ZEROS, Marks


def marks_of_xls(data: bytes) -> dict[str, Marks]:
    """Returns the errors, leading zeros and hidden rows of each sheet."""
    import xlrd  # slow to import

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = [book.format_map[style.format_key].format_str for style in book.xf_list]
    return {sheet.name: _marks_of_sheet(sheet, formats) for sheet in book.sheets()}


def _marks_of_sheet(sheet: Any, formats: list[str]) -> Marks:
    """Looks at every cell. `formats` has the number format of each style."""
    from xlrd import XL_CELL_ERROR, XL_CELL_NUMBER

    marks = Marks(hidden={row for row, info in sheet.rowinfo_map.items() if info.hidden})
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == XL_CELL_ERROR:
                marks.texts[row, column] = ERROR_CODES.get(sheet.cell_value(row, column), ERROR)
            elif kind == XL_CELL_NUMBER:
                number_format = formats[sheet.cell_xf_index(row, column)]
                if LEADING_ZEROS.fullmatch(number_format):
                    marks.digits[row, column] = len(number_format)
    return marks
