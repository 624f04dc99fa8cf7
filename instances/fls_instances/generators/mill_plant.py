"""The plant of a synthetic mill. Its allowances are assumptions in the range of real lines."""

from typing import Any

HOUR, DAY = 60, 1440  # in minutes
CHANCE = "K"
LINES = 2  # a process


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
