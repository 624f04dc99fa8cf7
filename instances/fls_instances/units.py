"""The units that a mill's numbers may have, and ours."""

from typing import NamedTuple

from fls_instances.dialect import folded


class Unit(NamedTuple):
    quantity: str
    factor: float  # to millimetres, minutes, degrees Celsius, tonnes or kilometres
    zero: float = 0.0

    def in_ours(self, amount: float, is_difference: bool = False) -> float:
        return (amount - self.zero * (not is_difference)) * self.factor


UNITS = {
    "mm": Unit("length", 1),
    "cm": Unit("length", 10),
    "m": Unit("length", 1000),
    "in": Unit("length", 25.4),
    "s": Unit("time", 1 / 60),
    "min": Unit("time", 1),
    "h": Unit("time", 60),
    "C": Unit("temperature", 1),
    "F": Unit("temperature", 5 / 9, zero=32),
    "t": Unit("weight", 1),
    "kg": Unit("weight", 1e-3),
    "lb": Unit("weight", 0.45359237e-3),
}
SPELLINGS = {
    "mm": "millimetres millimeters",
    "in": 'inch inches " \u2033 \u2032\u2032',
    "s": "sec secs seconds 秒",
    "min": "mins minute minutes minuten 分",
    "h": "hr hrs hour hours std 時間",
    "C": "°c ºc oc degc",
    "F": "°f ºf degf fahrenheit",
    "t": "mt tonnes",
    "lb": "lbs",
}
_BY_SPELLING = {folded(other): name for name in UNITS for other in (name, *SPELLINGS.get(name, "").split())}
QUANTITIES = {  # of our columns
    "minutes": "time",
    "lead_minutes": "time",
    "width_mm": "length",
    "thickness_mm": "length",
    "temperature_c": "temperature",
    "temperature_tolerance_c": "temperature",
    "tonnes": "weight",
}


def unit_named(text: str) -> str:
    """The key in UNITS, or nothing. Brackets and a full stop are no part of it."""
    return _BY_SPELLING.get(folded(text).strip("[]().").replace(" ", ""), "")
