"""The plant of a synthetic mill. It has the paper's four processes, and its other figures are our assumptions.

Coils take one of two routes:

    CM (cold mill) --+--> CGL (hot-dip galvanizing)
                     +--> CAL (annealing) --> EGL (electrogalvanizing)
"""

from datetime import datetime, timedelta

import numpy as np

from fls_instances.generators.drawing import DAY, HOUR, Between
from fls_instances.model.plant import Section

START = datetime(2027, 3, 1, 6)
CHANCE = "K"  # the chance type of CGL and of EGL
LINES = 2  # of each process
ROUTES = {"CGL": ("CM", "CGL"), "EGL": ("CM", "CAL", "EGL")}  # by their last process
ROTATION = {"CM": "ABCD", "CAL": "PQ", "CGL": "GIHI", "EGL": "VWXY"}  # the usual order of each process's types
DOWNTIME_HOURS = Between(8, 16)  # one or two shifts
LONGEST_CARRY_OVER = 3 * HOUR  # of a line's previous campaign, past the start
LAST_COIL = {"width_mm": 1150, "thickness_mm": 0.9}  # a typical coil, so that the first weld is seldom forbidden


def _type(least_hours: int, most_hours: int | None = None, **flags: bool) -> Section:
    """Write the section of a campaign type."""
    section = {"min_minutes": least_hours * HOUR}
    if most_hours:
        section["max_minutes"] = most_hours * HOUR
    return section | flags


_NEXT_AT_EGL = {"V": "W", "W": "X", "X": "Y", "Y": "V"}

# The cold mill changes its rolls for every campaign, and always rolls from wide to narrow.
_CM: Section = {
    "name": "CM",
    "rules": {"max_widening_mm": 110, "max_narrowing_mm": 240, "max_thickness_step_mm": 0.5},
    "setup_minutes": {"default": 25} | {kind: {kind: 25} for kind in "ABCD"},
    "types": {kind: _type(least_hours=8, most_hours=24, wide_to_narrow=True) for kind in "ABCD"},
}
# Annealing has no setups, but a furnace.
_CAL: Section = {
    "name": "CAL",
    "lead_minutes": DAY,
    "rules": {
        "max_widening_mm": 90,
        "max_narrowing_mm": 190,
        "max_thickness_step_mm": 0.3,
        "max_temperature_step_c": 45,
        "furnace_c_per_minute": 1.2,
    },
    "types": {"P": _type(least_hours=12), "Q": _type(least_hours=12)},
}
# Hot-dip galvanizing has long setups. Its finest type, H, should lie between two campaigns of I.
_CGL: Section = {
    "name": "CGL",
    "lead_minutes": DAY,
    "rules": {"max_widening_mm": 70, "max_narrowing_mm": 160, "max_thickness_step_mm": 0.3},
    "setup_minutes": {"default": 3 * HOUR} | {kind: {kind: 50} for kind in "GHIK"},
    "template": {
        "default": 10,
        "G": {"I": 4},
        "H": {"I": 1},
        "I": {"G": 2, "H": 1},
        "downtime": {"H": 15},
    },
    "types": {
        "G": _type(least_hours=18, most_hours=108),
        "H": _type(least_hours=12, most_hours=48, wide_to_narrow=True),
        "I": _type(least_hours=12, most_hours=84),
        CHANCE: _type(least_hours=12, most_hours=60, chance=True),
    },
}
# Electrogalvanizing goes round its types in a circle, and needs no setup while it does.
_EGL: Section = {
    "name": "EGL",
    "lead_minutes": DAY,
    "rules": {"max_widening_mm": 70, "max_narrowing_mm": 160, "max_thickness_step_mm": 0.35},
    "setup_minutes": {"default": 100} | {kind: {kind: 40, following: 0} for kind, following in _NEXT_AT_EGL.items()},
    "template": {"default": 10} | {kind: {following: 1} for kind, following in _NEXT_AT_EGL.items()},
    "types": {
        **{kind: _type(least_hours=12, most_hours=48, wide_to_narrow=kind == "V") for kind in "VWXY"},
        CHANCE: _type(least_hours=12, most_hours=48, chance=True),
    },
}
PROCESSES = [_CM, _CAL, _CGL, _EGL]


def moment(minutes: float) -> datetime:
    """Return the date-time that lies so many minutes after the start, rounded to the hour."""
    return START + timedelta(hours=round(minutes / HOUR))


def window(begin: float, end: float) -> Section:
    """Write the times of a downtime or a chance."""
    return {"from": moment(begin), "to": moment(end)}


def line_section(process: str, number: int, running: str, rng: np.random.Generator) -> Section:
    """Write the section of a line that is still running a campaign of this type at the start."""
    end = moment(int(rng.integers(LONGEST_CARRY_OVER)))
    previous = {"type": running, "end": end, **LAST_COIL}
    return {"name": f"{process}{number}", "process": process, "previous": previous}


def plant_document(name: str, lines: list[Section]) -> Section:
    """Write the whole of plant.toml."""
    return {"format": 1, "name": name, "start": START, "process": PROCESSES, "line": lines}
