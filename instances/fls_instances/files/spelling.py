"""Rewrites numbers and dates, as people save them, in the one spelling that format 1 defines.

A file is taken to spell them one way throughout, so its clear cells settle its doubtful ones.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from fls_instances.dialect import Dialect, setting
from fls_instances.files.table import Number, Table

_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{0} '\u2019\u00a0\u202f]\d{{3}})+"
# What a number looks like with each decimal sign.
NUMBER = {
    sign: re.compile(rf"(?:{_GROUPED.format(other)}|[+-]?\d*)(?:[{sign}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)
    for sign, other in (".,", ",.")
}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE = re.compile(
    r"(?:[a-z]{3,9},?\s+(?=\S+\s+\S+\s+\d{4}))??(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-./ 年]) ?(?P<b>\d{1,2}|[a-z]{3,9})"
    r"[-./ 月,] ?(?P<c>\d{4}|\d{1,2})日?(?:(?:t|,?\s+)(?P<hour>\d{1,2})[:.](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
EXCEL_DAY = re.compile(r"[2-7]\d{4}([.,]\d+)?", re.ASCII)
EXCEL_EPOCH = datetime(1899, 12, 30)


def tidy_numbers(table: Table, names: Sequence[str], dialect: Dialect) -> None:
    cells = {cell for name in names for cell in table.cells(name) if type(cell) is not Number}
    readings = {cell: _readings(cell) for cell in cells if not cell.isdigit()}
    shown = {sign for found in readings.values() if len(found) == 1 for sign in found}
    # Format 1 itself has commas between cells and decimal points, whatever else the mill saves.
    plain = table.delimiter == "," or not (table.delimiter or dialect.decimal)
    plain = plain and not any("," in cell for cell in readings)
    sign = "." if plain else dialect.decimal or (shown.pop() if len(shown) == 1 else "")

    def tidy(cell: str) -> str:
        found = readings.get(cell, {})
        if len(set(found.values())) > 1 and not sign:
            either = " or ".join(f"{float(value):g}" for value in found.values())
            raise ValueError(f"{cell!r} may be {either}; {setting('decimal', '.', ',')}")
        return found.get(sign) or next(iter(found.values()), cell)

    _rewrite(table, names, tidy)


def _readings(cell: str) -> dict[str, str]:
    """The cell in our spelling, for each decimal sign that it can be read with."""
    return {
        sign: re.sub(rf"[^\d{sign}eE+-]", "", cell).replace(sign, ".")
        for sign, pattern in NUMBER.items()
        if pattern.fullmatch(cell) and re.match(r"[+-]?[.,]?\d", cell)
    }


def tidy_dates(table: Table, names: Sequence[str], dialect: Dialect) -> None:
    cells = {cell for name in names for cell in table.cells(name)}
    matches = [match for cell in cells if cell[4:5] != "-" and (match := DATE.fullmatch(cell.lower()))]
    shown = {order for match in matches if (order := _order_shown(match))}
    order = dialect.date_order or (shown.pop() if len(shown) == 1 else "")
    _rewrite(table, names, lambda cell: iso_date(cell, order), numbers_too=True)


def _order_shown(match: re.Match[str]) -> str:
    if not (match["a"].isdigit() and match["b"].isdigit()) or len(match["c"]) < 4:
        return ""
    return "dmy" if int(match["a"]) > 12 else "mdy" if int(match["b"]) > 12 else ""


def iso_date(cell: str, order: str) -> str:
    """A cell that is no date stays as it is, for the clock to report."""
    if len(cell) == 19 and cell[10] == "T" and cell[4] == "-" and cell[11:13] != "24":
        return cell
    if EXCEL_DAY.fullmatch(cell):
        return (EXCEL_EPOCH + timedelta(seconds=round(float(cell.replace(",", ".")) * 86400))).isoformat()
    if not (match := DATE.fullmatch(cell.lower())):
        return cell
    year, month, day = _calendar(match, order)
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    try:
        if hour > (12 if match["half"] else 24) or minute > 59 or second >= 60 or (hour == 24 and minute + second):
            raise ValueError
        hour = hour % 12 + 12 * (match["half"] == "pm") if match["half"] else hour
        moment = datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=round(second))
    except (ValueError, OverflowError):
        raise ValueError(f"{cell!r} is not in the calendar{f', read as {order}' if order else ''}") from None
    return moment.isoformat() + (match["zone"] or "").replace("utc", "z").upper()


def _calendar(match: re.Match[str], order: str) -> tuple[int, int, int]:
    parts = [match[name] for name in "abc"]
    a, b, c = (
        int(part) if part.isdigit() else dict(zip(MONTHS, range(1, 13), strict=True)).get(part[:3], 0) for part in parts
    )
    if parts[0].isdigit() and len(parts[0]) == 4:
        return a, b, c
    if parts[0].isalpha() or parts[1].isalpha():
        order = "mdy" if parts[0].isalpha() else "dmy"
    elif match["mark"] == ".":
        order = order or "dmy"
    elif not order and (len(parts[2]) < 4 or (a != b and not _order_shown(match))):
        raise ValueError(f"{match[0]!r} may have its day or its month first; {setting('date_order', 'dmy', 'mdy')}")
    year = c + 2000 * (len(parts[2]) < 4)
    return (year, a, b) if (order or _order_shown(match)) == "mdy" else (year, b, a)


def _rewrite(table: Table, names: Sequence[str], tidy: Callable[[str], str], numbers_too: bool = False) -> None:
    """A faulty cell is reported once, and emptied."""
    for name in names:
        if cells := table.columns.get(name):
            kept = {at: cell for at, cell in enumerate(cells) if type(cell) is Number and not numbers_too}
            table.columns[name] = ["" if at in kept else cell for at, cell in enumerate(cells)]
            table.columns[name] = [kept.get(at, cell) for at, cell in enumerate(table.parse(name, tidy, ""))]
