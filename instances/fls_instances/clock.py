"""Time. Inside the program it is whole seconds of plant time from the plan's start."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

MINUTE, HOUR, DAY = 60, 3600, 86400
NEVER = 10**15  # later than any time, and far enough from overflow to be added to
YEARS = 20
FARTHEST = YEARS * 366 * DAY


def number(value: str | float) -> float:
    try:
        if isinstance(value, str) and "_" in value:
            raise ValueError
        parsed = float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r} is not a number") from None
    if not math.isfinite(parsed):
        raise ValueError(f"{value!r} is not a finite number")
    return parsed


def seconds(minutes: str | float) -> int:
    exact = number(minutes) * MINUTE
    if abs(exact) > FARTHEST:
        raise ValueError(f"{minutes} minutes is more than the limit of {YEARS} years")
    return round(exact)


def minutes_text(duration: int) -> str:
    """Four decimals are enough for `seconds` to find the same second again."""
    return f"{duration / MINUTE:.4f}".rstrip("0").rstrip(".")


def duration(value: str | float | timedelta, may_be_zero: bool = False) -> float:
    """Seconds, from `90`, `90s`, `10m`, `1.5h`, `1h30m` or `2d`."""
    text = str(value.total_seconds() if isinstance(value, timedelta) else value).strip().lower()
    units = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}
    try:
        parts = re.findall(r"([\d.]+)\s*([smhd])", text) if re.fullmatch(r"([\d.]+\s*[smhd]\s*)+", text) else None
        total = sum(number(amount) * units[unit] for amount, unit in parts or [(text, "s")])
    except ValueError:
        total = -1
    if not (0 < total <= FARTHEST or (may_be_zero and total == 0)):
        examples = "a time such as 0, 12h or 2d" if may_be_zero else "a time above 0, such as 90, 90s, 10m or 1h"
        raise ValueError(f"expected {examples}; found {value!r}")
    return total


@dataclass(frozen=True)
class Clock:
    """Spells times as the instance does: date-times where it has a start, otherwise minutes from 0.

    Plant time is what the plant's clocks show, so every day has 24 hours.
    """

    start: datetime | None = None  # in plant time, without an offset
    zone: tzinfo | None = None  # turns times with a UTC offset into plant time
    shows_offset: bool = False

    def read(self, value: str | float | date, farthest: int = FARTHEST) -> int:
        if self.start is None:
            if isinstance(value, date):
                raise ValueError(f"{value} is a date, but the plant has no `start`, so times are minutes")
            try:
                minutes = number(value)
            except ValueError as error:
                raise ValueError(f"{error}; the plant has no `start`, so times are minutes") from None
            elapsed = minutes * MINUTE
        else:
            elapsed = (plant_time(date_time(value), self.zone) - self.start).total_seconds()
        if abs(elapsed) > farthest:
            raise ValueError(f"{value} is more than the limit of {farthest // (366 * DAY)} years from the start")
        return round(elapsed)

    def now(self) -> datetime:
        """In plant time. A plant without a zone is taken to be where this computer is."""
        return datetime.now(self.zone).replace(tzinfo=None)

    def moment(self, time: int) -> datetime:
        assert self.start is not None
        return self.start + timedelta(seconds=int(time))

    def write(self, time: int) -> str:
        if self.start is None:
            return minutes_text(time)
        return self.moment(time).replace(tzinfo=self.zone if self.shows_offset else None).isoformat()


def date_time(value: str | float | date) -> datetime:
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a date-time such as 2027-01-04T06:00:00") from None


def plant_time(moment: datetime, zone: tzinfo | None) -> datetime:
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
