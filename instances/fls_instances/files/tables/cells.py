"""Cells as text, whatever they came from."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from string import ascii_uppercase

import numpy as np

from fls_instances.arrays import Texts
from fls_instances.clock import HOUR, MINUTE

NumberedRow = tuple[int, list[str]]  # a row's number, and its cells

MOST_ROWS = 1_000_000
TITLE_ROWS = 30  # the header is looked for in this many rows
HALF_A_SECOND = 500_000  # microseconds

# What a workbook's reader puts into a cell that has no value of its own.
UNSAVED = "#UNSAVED!"  # a formula whose result was not saved
MERGED = "#MERGED!"  # covered by the cell to its left
ERROR = "#ERROR!"  # an error whose name is not known
# A spreadsheet's error value, in any language. The three marks above match too.
ERROR_VALUE = re.compile(r"#(N/A|NV|[A-Z¡¿][A-ZÁ_/0]{2,11}[!?]|#{3,})|Err:\d{3}")
ROUNDED_NAME = re.compile(r"\d([.,]\d+)?e\+\d+", re.ASCII | re.IGNORECASE)  # a long one, as a spreadsheet saves it
LETTER = re.compile(r"[^\W\d]")  # of any alphabet


class Number(str):
    """A cell that was a number, not text, so that its point is certainly decimal."""


def spelled(cell: object) -> str:
    """Returns the text for a value from a DataFrame or a workbook."""
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, float):  # a column of whole numbers turns into floats as soon as one is missing
        return Number(int(cell) if cell.is_integer() else cell)
    if isinstance(cell, datetime):
        return _to_the_second(cell).isoformat()
    if isinstance(cell, date):
        return f"{cell.isoformat()}T00:00:00"
    if isinstance(cell, time):
        since_midnight = datetime.combine(date.min, cell, tzinfo=None) - datetime.min
        return _on_a_clock(since_midnight)
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        return _on_a_clock(cell)
    return "" if cell is None else str(cell)


def _to_the_second(moment: datetime) -> datetime:
    """Rounds a moment, but never past the end of the calendar."""
    rounds_up = moment.microsecond >= HALF_A_SECOND and moment.year < date.max.year
    return moment.replace(microsecond=0) + timedelta(seconds=rounds_up)


def _on_a_clock(duration: timedelta) -> str:
    """Spells a duration like `01:25:00`."""
    hours, rest = divmod(round(duration.total_seconds()), HOUR)
    minutes, seconds = divmod(rest, MINUTE)
    return f"{hours:02}:{minutes:02}:{seconds:02}"


def as_texts(cells: Iterable[str]) -> Texts:
    """Returns the cells as an array of plain strings."""
    return np.array(list(map(str, cells)), dtype=object)


def column_letters(column: int) -> str:
    """Returns a column's name in a spreadsheet: A for 0, and AA for 26."""
    rounds, last = divmod(column, len(ascii_uppercase))
    leading = column_letters(rounds - 1) if rounds else ""
    return leading + ascii_uppercase[last]


def column_number(letters: bytes) -> int:
    """Undoes `column_letters`."""
    number = 0
    for letter in letters:
        number = number * len(ascii_uppercase) + letter - ord("A") + 1
    return number - 1
