"""Guesses the unit of a column, from its heading or else from its values."""

import re
from statistics import median

from fls_instances.dialect import keyword
from fls_instances.files.guessing.guess import Guess
from fls_instances.files.slips import USUAL_MEDIANS, USUAL_VALUES
from fls_instances.units import QUANTITIES, UNITS, unit_named

HEAVIEST_COIL = 100  # tonnes; larger weights are kilograms
WIDEST_COIL = 5  # metres; widths between that and the narrowest in millimetres are inches
WORD = re.compile(r"[^\s_()\[\],/]+")
PLAIN_NUMBER = re.compile(r"\d+([.,]\d+)?", re.ASCII)
GROUPED_MILLIMETRES = re.compile(r"[1-9]\d?[.,]\d{3}|\d{3}")  # `1.250` beside `980` is not in metres


def unit_of(guess: Guess, heading: str, name: str) -> str:
    """Returns the unit that `[columns]` must give a heading, or nothing if its cells can be read without one."""
    is_our_heading = keyword(heading) == name
    if name not in QUANTITIES or heading in guess.table.units or is_our_heading:
        return ""
    unit = _unit_in_heading(guess, heading, name)
    if not unit:
        unit = _unit_by_values(guess.filled(heading), name)
        if unit:
            guess.remarks.append(f"By its values, {heading!r} has the unit {unit!r}.")
    return unit if unit and UNITS[unit].factor != 1 else ""


def _unit_in_heading(guess: Guess, heading: str, name: str) -> str:
    """Returns the last word of a heading that is a fitting unit. The process CM is not centimetres."""
    units = [unit_named(word) for word in WORD.findall(heading) if word not in guess.processes]
    fitting = [unit for unit in units if unit and UNITS[unit].quantity == QUANTITIES[name]]
    return fitting[-1] if fitting else ""


def _unit_by_values(cells: list[str], name: str) -> str:
    """Returns the unit in which the cells would be those of real coils, or nothing if that is ours."""
    numbers = list(filter(PLAIN_NUMBER.fullmatch, cells))
    if not numbers:
        return ""
    typical = median(float(cell.replace(",", ".")) for cell in numbers)
    if name == "width_mm":
        if typical >= USUAL_VALUES[name].least or all(map(GROUPED_MILLIMETRES.fullmatch, numbers)):
            return ""
        return "m" if typical < WIDEST_COIL else "in"
    if name == "tonnes":
        return "kg" if typical > HEAVIEST_COIL else ""
    return unit_named(USUAL_MEDIANS[name].unit_suggested(typical)) if name in USUAL_MEDIANS else ""
