"""Reads and writes times and durations. Inside the program, a time is whole seconds from the plan's start."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
LEAP_YEAR = 366 * DAY
NEVER = 10**15  # later than any time, and far enough from overflow to be added to
YEARS = 20  # the limit on every duration, and on how far a time may lie from the start
FARTHEST = YEARS * LEAP_YEAR

_UNIT_SECONDS = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}
_DATE_AND_OFFSET = re.compile(r"(?P<date>\d{4}-?\d\d-?\d\d)(?P<offset>Z|[+-]\d\d(:?\d\d)?)")
_AMOUNT_AND_UNIT = r"([\d.]+)\s*([smhd])\s*"


def number(value: str | float) -> float:
    """Read a finite number, or raise a ValueError that a user can follow."""
    try:
        if isinstance(value, str) and "_" in value:  # Python would read 1_000, which no spreadsheet means as a number
            raise ValueError
        parsed = float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r} is not a number") from None
    if not math.isfinite(parsed):
        raise ValueError(f"{value!r} is not a finite number")
    return parsed


def seconds(minutes: str | float) -> int:
    """Turn minutes, as the files give them, into whole seconds."""
    exact = number(minutes) * MINUTE
    if abs(exact) > FARTHEST:
        raise ValueError(f"{minutes} minutes is more than the limit of {YEARS} years")
    return round(exact)


def minutes_text(duration: int) -> str:
    """Write seconds as minutes. Four decimals are enough for `seconds` to find the same second again."""
    return f"{duration / MINUTE:.4f}".rstrip("0").rstrip(".")


def duration(value: str | float | timedelta, may_be_zero: bool = False) -> float:
    """Return the seconds in a duration such as `90`, `90s`, `10m`, `1.5h`, `1h30m` or `2d`."""
    try:
        total = value.total_seconds() if isinstance(value, timedelta) else _seconds_in(str(value).strip().lower())
    except ValueError:
        total = math.nan
    if 0 < total <= FARTHEST or (may_be_zero and total == 0):
        return total
    examples = "a time such as 0, 12h or 2d" if may_be_zero else "a time above 0, such as 90, 90s, 10m or 1h"
    raise ValueError(f"expected {examples}; found {value!r}")


def _seconds_in(text: str) -> float:
    """Add up amounts that each have a unit. Any other text must be a plain number of seconds."""
    has_units = re.fullmatch(f"({_AMOUNT_AND_UNIT})+", text)
    parts = re.findall(_AMOUNT_AND_UNIT, text) if has_units else [(text, "s")]
    return sum(number(amount) * _UNIT_SECONDS[unit] for amount, unit in parts)


@dataclass(frozen=True)
class Clock:
    """Spells times as the instance does: as date-times if it has a start, and otherwise as minutes from 0.

    Plant time is what the plant's clocks show, so every day has 24 hours.
    """

    start: datetime | None = None  # in plant time, without an offset
    zone: tzinfo | None = None  # turns times with a UTC offset into plant time
    shows_offset: bool = False  # whether times are written with their UTC offset

    def read(self, value: str | float | date, farthest: int = FARTHEST) -> int:
        """Return the seconds from the start to this time, which may lie up to `farthest` seconds either way."""
        if self.start is None:
            elapsed = _minutes_from_zero(value) * MINUTE
        else:
            moment = plant_time(date_time(value, self.zone), self.zone)
            elapsed = (moment - self.start).total_seconds()
        if abs(elapsed) > farthest:
            raise ValueError(f"{value} is more than the limit of {farthest // LEAP_YEAR} years from the start")
        return round(elapsed)

    def now(self) -> datetime:
        """Return the present in plant time. A plant without a zone is taken to be where this computer is."""
        return datetime.now(self.zone).replace(tzinfo=None)

    def moment(self, time: int) -> datetime:
        """Return the date-time that lies so many seconds after the start. The clock must have a start."""
        assert self.start is not None
        return self.start + timedelta(seconds=int(time))

    def write(self, time: int) -> str:
        """Spell a time so that `read` finds the same second again."""
        if self.start is None:
            return minutes_text(time)
        shown_zone = self.zone if self.shows_offset else None
        return self.moment(time).replace(tzinfo=shown_zone).isoformat()


def _minutes_from_zero(value: str | float | date) -> float:
    """Read a time of a plant that has no start."""
    if isinstance(value, date):
        raise ValueError(f"{value} is a date, but the plant has no `start`, so times are minutes")
    try:
        return number(value)
    except ValueError as error:
        raise ValueError(f"{error}; the plant has no `start`, so times are minutes") from None


def date_time(value: str | float | date, zone: tzinfo | None = None) -> datetime:
    """Read an ISO 8601 date or date-time. A bare date is midnight, also if it has a UTC offset."""
    if match := _DATE_AND_OFFSET.fullmatch(str(value)):  # Python would take the offset for a time of day
        midnight = date_time(match["date"])
        is_plants_own = midnight.replace(tzinfo=zone).strftime("%z") == match["offset"].replace(":", "")
        if match["offset"].startswith("-") and not is_plants_own:
            raise ValueError(f"{value!r} may end in a time of day or a UTC offset; write a time after a space or a T")
        return midnight
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a date-time such as 2027-01-04T06:00:00") from None


def plant_time(moment: datetime, zone: tzinfo | None) -> datetime:
    """Return what the plant's clocks show at this moment. One without a UTC offset is in plant time already."""
    if moment.tzinfo is None:
        return moment
    if zone is None:
        raise ValueError(
            f"{moment.isoformat()} has a UTC offset, but the plant's own is not known;"
            ' set `timezone = "Europe/Berlin"` or `timezone = "+01:00"` at the top of plant.toml'
        )
    try:
        return moment.astimezone(zone).replace(tzinfo=None)
    except OverflowError:
        raise ValueError(f"{moment.isoformat()} is outside the calendar") from None
