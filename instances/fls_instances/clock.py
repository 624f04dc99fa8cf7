"""Time. Inside the program it is whole seconds from the plan's start."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta

MINUTE, HOUR, DAY = 60, 3600, 86400
NEVER = 10**15  # later than any time, and far enough from overflow to be added to
FARTHEST = 100 * 365 * DAY


def number(value: str | float) -> float:
    try:
        parsed = float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r} is not a number") from None
    if not math.isfinite(parsed):
        raise ValueError(f"{value!r} is not a finite number")
    return parsed


def seconds(minutes: str | float) -> int:
    exact = number(minutes) * MINUTE
    if abs(exact) > FARTHEST:
        raise ValueError(f"{minutes} minutes is more than 100 years")
    return round(exact)


def minutes_text(duration: int) -> str:
    """Four decimals are enough for `seconds` to find the same second again."""
    return f"{duration / MINUTE:.4f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Clock:
    """Spells times as the instance does: date-times where it has a start, otherwise minutes from 0."""

    start: datetime | None = None

    def read(self, value: str | float | date) -> int:
        if self.start is None:
            if isinstance(value, date):
                raise ValueError(f"{value} is a date, but the plant has no `start`, so times are minutes")
            try:
                return seconds(value)
            except ValueError as error:
                raise ValueError(f"{error}; the plant has no `start`, so times are minutes") from None
        elapsed = (date_time(value) - self.start).total_seconds()
        if abs(elapsed) > FARTHEST:
            raise ValueError(f"{value} is more than 100 years from the start")
        return round(elapsed)

    def write(self, time: int) -> str:
        if self.start is None:
            return minutes_text(time)
        return (self.start + timedelta(seconds=int(time))).isoformat()


def date_time(value: str | float | date) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a date-time such as 2027-01-04T06:00:00") from None
    if moment.tzinfo is not None:
        raise ValueError(f"{value} has a UTC offset; give plant time, without one")
    return moment
