"""The plant of a synthetic mill, and its coils. Its allowances are assumptions in the range of real lines."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

HOUR, DAY = 60, 1440  # in minutes
CHANCE = "K"
LINES = 2  # a process
START = datetime(2027, 3, 1, 6)
MINUTES = {"CM": 8.0, "CAL": 16.0, "CGL": 16.0, "EGL": 16.0}  # of a typical coil
ROUTES = {"CGL": ("CM", "CGL"), "EGL": ("CM", "CAL", "EGL")}
HIGH_PRIORITY = 0.14  # of the orders


def _sizes(least_hours: int, most_hours: int | None = None, **flags: bool) -> dict[str, Any]:
    return {"min_minutes": least_hours * HOUR} | ({"max_minutes": most_hours * HOUR} if most_hours else {}) | flags


def _rules(widening: int, narrowing: int, thickness: float, **more: float) -> dict[str, float]:
    return {
        "max_widening_mm": widening,
        "max_narrowing_mm": narrowing,
        "max_thickness_step_mm": thickness,
    } | more


def _cycle(kinds: str) -> list[tuple[str, str]]:
    return list(zip(kinds, kinds[1:] + kinds[0], strict=True))


PROCESSES: list[dict[str, Any]] = [
    {
        "name": "CM",
        "rules": _rules(110, 240, 0.5),
        "setup_minutes": {"default": 25} | {kind: {kind: 25} for kind in "ABCD"},
        "types": {kind: _sizes(8, 24, wide_to_narrow=True) for kind in "ABCD"},
    },
    {
        "name": "CAL",
        "lead_minutes": DAY,
        "rules": _rules(90, 190, 0.3, max_temperature_step_c=45, furnace_c_per_minute=1.2),
        "types": {"P": _sizes(12), "Q": _sizes(12)},
    },
    {
        "name": "CGL",
        "lead_minutes": DAY,
        "rules": _rules(70, 160, 0.3),
        "setup_minutes": {"default": 3 * HOUR} | {kind: {kind: 50} for kind in "GHIK"},
        "template": {
            "default": 10,
            "G": {"I": 4},
            "H": {"I": 1},
            "I": {"G": 2, "H": 1},
            "downtime": {"H": 15},
        },
        "types": {
            "G": _sizes(18, 108),
            "H": _sizes(12, 48, wide_to_narrow=True),
            "I": _sizes(12, 84),
            CHANCE: _sizes(12, 60, chance=True),
        },
    },
    {
        "name": "EGL",
        "lead_minutes": DAY,
        "rules": _rules(70, 160, 0.35),
        "setup_minutes": {"default": 100} | {kind: {kind: 40, following: 0} for kind, following in _cycle("VWXY")},
        "template": {"default": 10} | {kind: {following: 1} for kind, following in _cycle("VWXY")},
        "types": {kind: _sizes(12, 48, wide_to_narrow=kind == "V") for kind in "VWXY"}
        | {CHANCE: _sizes(12, 48, chance=True)},
    },
]
# The order of types in the plan that the orders are drawn around.
ROTATION = {"CM": "ABCD", "CAL": "PQ", "CGL": "GIHI", "EGL": "VWXY"}


def moment(minutes: float) -> datetime:
    """To the hour."""
    return START + timedelta(hours=round(minutes / HOUR))


def line_section(process: str, number: int, running: str, rng: np.random.Generator) -> dict[str, Any]:
    """Of plant.toml, with a previous campaign that ends within three hours."""
    previous = {"type": running, "end": moment(int(rng.integers(3 * HOUR))), "width_mm": 1150, "thickness_mm": 0.9}
    return {"name": f"{process}{number}", "process": process, "previous": previous}


def coil_shape(rng: np.random.Generator) -> dict[str, float]:
    return {
        "width_mm": 5 * round(float(np.clip(rng.normal(1150, 130), 750, 1600)) / 5),
        "thickness_mm": round(round(float(np.clip(rng.lognormal(-0.1, 0.22), 0.4, 2)) * 20) / 20, 2),
    }


def finish(process: str, kind: str, rng: np.random.Generator) -> dict[str, Any]:
    """What a coil's welds depend on at this process, besides its shape."""
    if process == "CAL":
        heat = 5 * round(rng.normal({"P": 780, "Q": 820}[kind], 14) / 5)
        return {"temperature_c": heat, "temperature_tolerance_c": 10}
    if process == "EGL":
        return {"surface": str(rng.choice(["oiled", "phosphated", "passivated"], p=[0.6, 0.25, 0.15]))}
    return {}


def priority(rng: np.random.Generator) -> str:
    return "high" if rng.random() < HIGH_PRIORITY else "low"
