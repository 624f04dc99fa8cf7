"""Rewrites numbers, as people type them, in the one spelling and the units that format 1 defines.

A file is taken to spell them one way throughout, so its clear cells settle its doubtful ones.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import partial
from statistics import median
from typing import NamedTuple

from fls_instances.clock import MINUTE
from fls_instances.dialect import Dialect, setting
from fls_instances.files.cells import Number
from fls_instances.files.table import Table
from fls_instances.units import QUANTITIES, UNITS, unit_named

_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{0} '\u2019]\d{{3}})+"
# What a number looks like with each decimal sign.
NUMBER = {
    sign: re.compile(rf"(?:{_GROUPED.format(other)}|[+-]?\d*)(?:[{sign}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)
    for sign, other in (".,", ",.")
}
WITH_UNIT = re.compile(r"(.*\d)\s*(\D{1,12})")
# Excel keeps a duration of a day or more as a time in January 1900.
CLOCK = re.compile(r"(?:1900-01-(\d\d)T)?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
HOURS_AND_MINUTES = re.compile(r"(\d{1,5}) ?h ?([0-5]?\d) ?(?:m|min)?", re.ASCII)
LONGEST_USUAL = 3  # hours of an operation; where most would be longer, `4:30` may be minutes and seconds


class Meaning(NamedTuple):
    """Of a column of numbers."""

    name: str  # ours
    unit: str = ""  # of the cells that name none


def tidy_numbers(table: Table, columns: Mapping[str, Meaning], dialect: Dialect) -> None:
    columns = {heading: meaning for heading, meaning in columns.items() if heading in table.columns}
    cells = {cell for heading in columns for cell in table.columns[heading] if type(cell) is not Number}
    readings = {cell: readings_of(_split(cell)[0]) for cell in cells}
    shown = {sign for found in readings.values() if len(found) == 1 for sign in found}
    # Format 1 itself has commas between cells and decimal points, whatever else the mill saves.
    plain = table.delimiter == "," or not (table.delimiter or dialect.decimal)
    plain = plain and not any("," in cell for cell in readings)
    sign = "." if plain else dialect.decimal or (shown.pop() if len(shown) == 1 else "")

    def tidy(meaning: Meaning, clock: str, cell: str) -> str:
        if QUANTITIES.get(meaning.name) == "time" and (minutes := _on_the_clock(cell, clock)) is not None:
            return _spelled(minutes)
        if not (found := readings[cell]):
            return cell
        if len(set(found.values())) > 1 and not sign:
            either = " or ".join(f"{float(value):g}" for value in found.values())
            raise ValueError(f"{cell!r} may be {either}; {setting('decimal', '.', ',')}")
        return _converted(found.get(sign) or next(iter(found.values())), _split(cell)[1], meaning) or cell

    for heading, meaning in columns.items():
        meaning = meaning._replace(unit=meaning.unit or table.units.get(heading, ""))
        clock = dialect.durations or clock_shown(table.columns[heading], meaning)
        numbers = {at: cell for at, cell in enumerate(table.columns[heading]) if type(cell) is Number}
        converted = {cell: _converted(cell, "", meaning) or cell for cell in set(numbers.values())}
        table.columns[heading] = ["" if at in numbers else cell for at, cell in enumerate(table.columns[heading])]
        table.columns[heading] = table.parse(heading, partial(tidy, meaning, clock), "")
        for at, cell in numbers.items():
            table.columns[heading][at] = converted[cell]


def _split(cell: str) -> tuple[str, str]:
    """Into its number, in ASCII, and the unit that it names."""
    if cell.isascii() and cell[-1:].isdigit():
        return cell, ""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").removeprefix("'")
    match = WITH_UNIT.fullmatch(cell)
    return (match[1], unit) if match and (unit := unit_named(match[2])) else (cell, "")


def readings_of(cell: str) -> dict[str, str]:
    """The cell in our spelling, for each decimal sign that it can be read with."""
    if cell.isascii() and cell.isdigit():
        return {".": cell, ",": cell}
    return {
        sign: re.sub(rf"[^\d{sign}eE+-]", "", cell).replace(sign, ".")
        for sign, pattern in NUMBER.items()
        if pattern.fullmatch(cell) and re.match(r"[+-]?[.,]?\d", cell)
    }


def _converted(amount: str, own_unit: str, meaning: Meaning) -> str | None:
    """None if the cell's own unit doesn't suit its column."""
    quantity = QUANTITIES.get(meaning.name) or (UNITS[meaning.unit].quantity if meaning.unit else "")
    own_unit = "min" if (own_unit, quantity) == ("m", "time") else own_unit
    if not (name := own_unit or meaning.unit):
        return amount
    if UNITS[name].quantity != quantity:
        return None
    return _spelled(UNITS[name].in_ours(float(amount), is_difference="tolerance" in meaning.name))


def _spelled(amount: float) -> Number:
    return Number(f"{amount:.12g}")


def clock_shown(cells: list[str], meaning: Meaning) -> str:
    """How to read `4:30`, or nothing where that is in doubt."""
    matches = (CLOCK.fullmatch(cell) for cell in set(cells) if cell.count(":") == 1)
    hours = [int(match[2]) for match in matches if match]
    is_clear = meaning.name != "minutes" or meaning.unit == "h" or median(hours or [0]) <= LONGEST_USUAL
    return "h:mm" if is_clear else ""


def _on_the_clock(cell: str, clock: str) -> float | None:
    """The minutes of a duration such as `0:25`, `00:25:30` or `1h05`."""
    if cell.replace(".", "").isdigit():
        return None
    cell = unicodedata.normalize("NFKC", cell)
    if match := HOURS_AND_MINUTES.fullmatch(cell.lower()):
        return 60 * int(match[1]) + int(match[2])
    if not (match := CLOCK.fullmatch(cell)):
        return None
    if not match[4] and not clock:
        options = setting("durations", "h:mm", "m:ss")
        raise ValueError(f"{cell!r} may be hours and minutes, or minutes and seconds; {options}")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    total = 60 * (24 * days + hours) + minutes + seconds / MINUTE
    return total / 60 if not match[4] and clock == "m:ss" else total
