"""How a mill saves its tables, as `[files]` and `[columns]` in plant.toml describe it, and the units that it uses.

Our own units are millimetres, minutes, degrees Celsius and tonnes.
"""

import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple


class Rates(NamedTuple):
    """Amounts an hour that depend on a column, as a line's speed does on the gauge."""

    by: str  # our name for that column
    up_to: tuple[tuple[float, float], ...]  # rising limits, each with the rate of the values that don't exceed it


class Source(NamedTuple):
    """A column of the mill's export, and the column of ours that it fills."""

    heading: str  # the mill's
    to: str  # ours
    process: str = ""  # the only process that it serves; empty if it serves all
    unit: str = ""  # of its cells; empty if that is ours
    per_hour: float | Rates = 0.0  # if given, its cells are amounts, which become minutes at this rate
    value: str = ""  # if given, any filled cell stands for this value
    values: tuple[tuple[str, str], ...] = ()  # cells, each with what it stands for
    skip: tuple[str, ...] = ()  # cells whose row is not read
    hold: tuple[str, ...] = ()  # cells whose coil is not planned
    time: str = ""  # the heading that has the time of day, if its cells are only dates
    split: str = ""  # if given, a cell is a route, with this text between its processes
    next_step: str = ""  # the heading that has the first of those which is still to do


@dataclass(frozen=True)
class Dialect:
    """The settings for reading a mill's tables. An empty one is found out from the file, where that leaves no doubt."""

    encoding: str = ""
    decimal: str = ""  # "." or ","
    date_order: str = ""  # "dmy" or "mdy"
    durations: str = ""  # "h:mm" or "m:ss"
    sheet: str = ""
    fill_down: tuple[str, ...] = ()  # headings whose cells stand only in the first row of a group
    columns: dict[str, str] = field(default_factory=dict)  # the mill's heading -> ours
    sources: tuple[Source, ...] = ()  # the headings that need more than another name

    @property
    def headings(self) -> dict[str, str]:
        """The mill's heading -> ours, for each column that needs no more than a new name and a change of unit."""
        plain = (source for source in self.sources if not (source.process or source.per_hour or source.value))
        return {source.heading: source.to for source in plain} | self.columns


def folded(text: str) -> str:
    """Prepare text to be compared without regard to case, or to the full-width letters of Japanese keyboards."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def keyword(text: str) -> str:
    """Prepare a heading or a keyword to match whatever its case and spacing: `Width mm` becomes `width_mm`."""
    words = folded(text).replace("-", " ").split()
    return "_".join(words)


def setting(key: str, *values: str) -> str:
    """Write the advice with which a message points to the setting that resolves a doubt."""
    options = " or ".join(f'`{key} = "{value}"`' for value in values)
    return f"set {options} under [files] in plant.toml"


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
