"""Rewrites numbers, as people type them, in the one spelling and the units that format 1 defines.

A file is taken to spell them one way throughout, so its clear cells settle its doubtful ones.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple

from fls_instances.clock import DAY, HOUR, MINUTE
from fls_instances.files.tables.cells import Number
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import QUANTITIES, UNITS, Dialect, setting, unit_named

Readings = dict[str, str]  # a cell in our spelling, for each decimal sign with which it is a number


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    """Matches a number with this decimal sign. Its thousands may also be grouped by spaces or apostrophes."""
    grouped = rf"[+-]?[1-9]\d{{0,2}}(?:[{grouping} '\u2019]\d{{3}})+"
    return re.compile(rf"(?:{grouped}|[+-]?\d*)(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)


NUMBER = {".": _number_pattern(".", grouping=","), ",": _number_pattern(",", grouping=".")}
BEGINS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
WITH_UNIT = re.compile(r"(?P<amount>.*\d)\s*(?P<unit>\D{1,12})")
CLOCK = re.compile(
    r"(?:1900-01-(?P<days>\d\d)T)?"  # Excel keeps a duration of a day or more as a time in January 1900
    r"(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?",
    re.ASCII,
)
HOURS_AND_MINUTES = re.compile(r"(?P<hours>\d{1,5}) ?h ?(?P<minutes>[0-5]?\d) ?(?:m|min)?", re.ASCII)
MINUTES_AN_HOUR, HOURS_A_DAY = HOUR // MINUTE, DAY // HOUR
LONGEST_USUAL = 3  # hours of an operation; where most would be longer, `4:30` may be minutes and seconds


class Meaning(NamedTuple):
    """What a column of numbers holds."""

    name: str  # of our column
    unit: str = ""  # of the cells that name none


class _Spelling(NamedTuple):
    """How the text cells of one column are to be read."""

    meaning: Meaning
    readings: dict[str, Readings]  # of each cell
    decimal: str  # empty if it is in doubt
    clock: str  # "h:mm" or "m:ss"; empty if it is in doubt

    def tidied(self, cell: str) -> str:
        """Returns the cell in our spelling and unit. One that is no number stays as it is, for its reader to report."""
        if QUANTITIES.get(self.meaning.name) == "time":
            minutes = _minutes_on_a_clock(cell, self.clock)
            if minutes is not None:
                return as_cell(minutes)
        readings = self.readings[cell]
        if not readings:
            return cell
        if is_in_doubt(readings) and not self.decimal:
            either = " or ".join(f"{float(amount):g}" for amount in readings.values())
            raise ValueError(f"{cell!r} may be {either}; {setting('decimal', '.', ',')}")
        amount = readings.get(self.decimal) or next(iter(readings.values()))
        _, unit = _amount_and_unit(cell)
        return _converted(amount, unit, self.meaning) or cell


def tidy_numbers(table: Table, columns: Mapping[str, Meaning], dialect: Dialect) -> None:
    """Rewrites these columns of the table in our spelling and units. Doubtful cells are reported as faults."""
    headings = [heading for heading in columns if heading in table.columns]
    texts = {cell for heading in headings for cell in table.columns[heading] if type(cell) is not Number}
    readings = {cell: readings_of(_amount_and_unit(cell)[0]) for cell in texts}
    decimal = _decimal_sign(readings, table, dialect)
    for heading in headings:
        name, unit = columns[heading]
        if dialect.decimal not in ("", decimal) and name in QUANTITIES and not decimal_shown(readings.values()):
            is_doubtful = [is_in_doubt(readings.get(cell, {})) for cell in table.columns[heading]]
            table.warn(is_doubtful, f"{heading} is read with a decimal point, as in any file with our own headings")
        meaning = Meaning(name, unit or table.units.get(heading, ""))
        clock = dialect.durations or clock_shown(table.columns[heading], meaning)
        _tidy_column(table, heading, _Spelling(meaning, readings, decimal, clock))


def _tidy_column(table: Table, heading: str, spelling: _Spelling) -> None:
    """Rewrites one column. True numbers are kept apart, since text with the same figures may mean another amount."""
    cells = table.columns[heading]
    numbers = {position: cell for position, cell in enumerate(cells) if type(cell) is Number}
    converted = {cell: _converted(cell, "", spelling.meaning) or cell for cell in set(numbers.values())}
    table.columns[heading] = ["" if type(cell) is Number else cell for cell in cells]
    table.columns[heading] = table.parse(heading, spelling.tidied, "")
    for position, cell in numbers.items():
        table.columns[heading][position] = converted[cell]


def _decimal_sign(readings: dict[str, Readings], table: Table, dialect: Dialect) -> str:
    """Returns a file's decimal sign, or nothing if it is in doubt."""
    shown = decimal_shown(readings.values())
    # Format 1 itself has commas between cells and decimal points, whatever else the mill saves.
    may_be_format_1 = table.delimiter == "," or not (table.delimiter or dialect.decimal)
    is_the_mills = table.has_mills_headings and dialect.decimal and shown != "."
    if may_be_format_1 and not is_the_mills and not any("," in cell for cell in readings):
        return "."
    return dialect.decimal or shown


def decimal_shown(cells: Iterable[Readings]) -> str:
    """Returns the decimal sign of the cells that can be read in only one way, if they agree."""
    shown = {sign for readings in cells if len(readings) == 1 for sign in readings}
    return shown.pop() if len(shown) == 1 else ""


def is_in_doubt(readings: Readings) -> bool:
    """Says whether a cell's amount depends on the decimal sign, as that of `1,250` does."""
    return len(set(readings.values())) > 1


def readings_of(cell: str) -> Readings:
    """Reads a cell with each decimal sign. One that is no number has no readings."""
    if cell.isascii() and cell.isdigit():
        return {".": cell, ",": cell}
    if not BEGINS_AS_NUMBER.match(cell):
        return {}
    return {sign: _with_point(cell, sign) for sign, pattern in NUMBER.items() if pattern.fullmatch(cell)}


def _with_point(cell: str, decimal: str) -> str:
    """Drops the marks between thousands, and makes the decimal sign a point."""
    ungrouped = re.sub(rf"[^\d{decimal}eE+-]", "", cell)
    return ungrouped.replace(decimal, ".")


def _amount_and_unit(cell: str) -> tuple[str, str]:
    """Splits a cell such as `125 cm` into its number, in ASCII, and the unit that it names, if any."""
    if cell.isascii() and cell[-1:].isdigit():
        return cell, ""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").removeprefix("'")
    match = WITH_UNIT.fullmatch(cell)
    if match and (unit := unit_named(match["unit"])):
        return match["amount"], unit
    return cell, ""


def _converted(amount: str, cell_unit: str, meaning: Meaning) -> str | None:
    """Returns the amount in our unit, or None if the unit doesn't suit the column. A cell's own unit wins."""
    quantity = QUANTITIES.get(meaning.name, "")
    if not quantity and meaning.unit:
        quantity = UNITS[meaning.unit].quantity
    if cell_unit == "m" and quantity == "time":
        cell_unit = "min"
    if not (cell_unit or meaning.unit):
        return amount
    unit = UNITS[cell_unit or meaning.unit]
    if unit.quantity != quantity:
        return None
    return as_cell(unit.in_ours(float(amount), is_difference="tolerance" in meaning.name))


def as_cell(amount: float) -> Number:
    """Spells a computed amount, without the noise in its last digits."""
    return Number(f"{amount:.12g}")


def clock_shown(cells: list[str], meaning: Meaning) -> str:
    """Returns "h:mm" if cells such as `4:30` are clearly hours and minutes, or else nothing."""
    if meaning.name != "minutes" or meaning.unit == "h":
        return "h:mm"
    matches = (CLOCK.fullmatch(cell) for cell in set(cells) if cell.count(":") == 1)
    hours = [int(match["hours"]) for match in matches if match]
    return "" if hours and median(hours) > LONGEST_USUAL else "h:mm"


def _minutes_on_a_clock(cell: str, clock: str) -> float | None:
    """Returns the minutes of a duration such as `0:25`, `00:25:30` or `1h05`, and None for any other cell."""
    if cell.replace(".", "").isdigit():
        return None
    cell = unicodedata.normalize("NFKC", cell)
    if match := HOURS_AND_MINUTES.fullmatch(cell.lower()):
        return MINUTES_AN_HOUR * int(match["hours"]) + int(match["minutes"])
    match = CLOCK.fullmatch(cell)
    if not match:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    total = MINUTES_AN_HOUR * (HOURS_A_DAY * days + hours) + minutes + seconds / MINUTE
    if match["seconds"] or clock == "h:mm":
        return total
    if clock == "m:ss":
        return total / MINUTES_AN_HOUR
    options = setting("durations", "h:mm", "m:ss")
    raise ValueError(f"{cell!r} may be hours and minutes, or minutes and seconds; {options}")
