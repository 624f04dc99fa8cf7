"""Cells as text, whatever they came from."""

import re
from datetime import date, datetime, time, timedelta

from fls_instances.clock import HOUR, MINUTE

Record = tuple[int, list[str]]  # a row's number, and its cells

MOST_ROWS = 1_000_000
TITLE_ROWS = 30  # that may stand above the header
# What a workbook's reader puts into a cell that has no value of its own.
UNSAVED, MERGED, ERROR = "#UNSAVED!", "#MERGED!", "#ERROR!"
ERROR_VALUE = re.compile(r"#(N/A|NV|[A-Z¡¿][A-ZÁ_/0]{2,11}[!?]|#{3,})|Err:\d{3}")  # in any language


class Number(str):
    """A cell that was a number, not text, so that its point is certainly decimal."""


def spelled(cell: object) -> str:
    """A DataFrame's or a workbook's cell."""
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, float):  # a column of whole numbers turns into floats as soon as one is missing
        return Number(int(cell) if cell.is_integer() else cell)
    if isinstance(cell, datetime):
        rounds_up = cell.microsecond >= 500_000 and cell.year < date.max.year
        return (cell.replace(microsecond=0) + timedelta(seconds=rounds_up)).isoformat()
    if isinstance(cell, date):
        return f"{cell.isoformat()}T00:00:00"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        hours, rest = divmod(round(cell.total_seconds()), HOUR)
        return f"{hours:02}:{rest // MINUTE:02}:{rest % MINUTE:02}"
    return "" if cell is None else str(cell)


def column_letters(column: int) -> str:
    """A for 0, as a spreadsheet shows it."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
