"""The units that a mill's numbers may have. Ours are millimetres, minutes, degrees Celsius and tonnes."""

from typing import NamedTuple

from fls_instances.dialect import folded


class Unit(NamedTuple):
    """A unit, and how to turn it into ours."""

    quantity: str  # what it measures
    factor: float  # how many of ours it is
    zero: float = 0.0  # what it reads where ours reads 0

    def in_ours(self, amount: float, is_difference: bool = False) -> float:
        """Convert an amount. A difference, such as a tolerance in degrees, is only scaled."""
        zero = 0.0 if is_difference else self.zero
        return (amount - zero) * self.factor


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
SPELLINGS = {  # what else a heading or a cell may call each unit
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
QUANTITIES = {  # what each of our columns measures
    "minutes": "time",
    "lead_minutes": "time",
    "width_mm": "length",
    "thickness_mm": "length",
    "temperature_c": "temperature",
    "temperature_tolerance_c": "temperature",
    "tonnes": "weight",
}


def unit_named(text: str) -> str:
    """Return the key in UNITS that a text such as `[Hrs.]` stands for, or an empty string."""
    spelling = folded(text).strip("[]().").replace(" ", "")
    return _BY_SPELLING.get(spelling, "")
