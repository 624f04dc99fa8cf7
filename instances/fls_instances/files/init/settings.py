"""Guesses the settings of `[files]` that an export leaves in doubt, and when its plan starts."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from fls_instances.clock import date_time
from fls_instances.files.init.guess import Guess
from fls_instances.files.order_book.cells import TIMES
from fls_instances.files.tables.cells import Number
from fls_instances.files.tables.dates import REAL_YEARS, iso_date, order_shown
from fls_instances.files.tables.numbers import Meaning, clock_shown, decimal_shown, is_in_doubt, readings_of
from fls_instances.model.dialect import QUANTITIES

NEAR = timedelta(days=60)  # an export whose dates begin within this time is planned from today
BEFORE_FIRST_DUE = timedelta(days=7)  # any other is planned from its first release, or from so long before it is due
SAMPLED_DATES = 2000  # different ones
UTC_OFFSET = re.compile(r":\d\d ?(Z|[+-]\d\d:\d\d)$")


def settings_in_doubt(guess: Guess, encoding: str) -> dict[str, str]:
    """Returns the likeliest value for each setting that this export, or the next one like it, may need."""
    is_clock_clear = clock_shown(list(guess.values("minutes")), Meaning("minutes"))
    settings = {
        "encoding": encoding,
        "decimal": _decimal_sign(guess),
        "durations": "" if is_clock_clear else "m:ss",
        "date_order": _date_order(guess),
    }
    return {key: value for key, value in settings.items() if value}


def _decimal_sign(guess: Guess) -> str:
    """Returns the sign that goes with the delimiter, if some number depends on it and none shows it."""
    readings = [readings_of(cell) for cell in guess.values(*QUANTITIES) if type(cell) is not Number]
    if decimal_shown(readings) or not any(map(is_in_doubt, readings)):
        return ""
    return "," if guess.table.delimiter == ";" else "."


def _date_order(guess: Guess) -> str:
    """Returns the order by which the most dates are valid, and lie closest together. It is empty if none is needed."""
    by_order = {order: _dates(guess, order) for order in ("dmy", "mdy")}
    some_are_in_doubt = len(_dates(guess, order="")) < min(map(len, by_order.values()))
    if not some_are_in_doubt and not any(map(order_shown, guess.values(*TIMES))):
        return ""
    ranks = {order: (-len(dates), max(dates) - min(dates)) for order, dates in by_order.items() if dates}
    return min(ranks, key=lambda order: ranks[order], default="dmy")


def _dates(guess: Guess, order: str, names: tuple[str, ...] = TIMES) -> list[datetime]:
    """Returns a sample of the dates in these columns that can be read in this order, without placeholders."""
    moments = []
    for cell in sorted(guess.values(*names))[:SAMPLED_DATES]:
        with suppress(ValueError):
            moments.append(date_time(iso_date(cell, order)).replace(tzinfo=None))
    return [moment for moment in moments if moment.year in REAL_YEARS]


def likely_start(guess: Guess, order: str) -> datetime | None:
    """Returns the midnight from which to plan, or None if the export's times are minutes from 0."""
    today = datetime.combine(date.today(), time.min)
    dates = _dates(guess, order)
    if not dates:
        has_numbers = any(map(readings_of, guess.values(*TIMES)))
        return None if has_numbers else today
    first = min(dates)
    if first - NEAR < today < max(dates):
        return today
    releases = _dates(guess, order, ("release",))
    beginning = min(first, *releases) if releases else first - BEFORE_FIRST_DUE
    return datetime.combine(beginning, time.min)


def utc_offset(guess: Guess) -> str:
    """Returns the offset of the first date that has one, such as `Z` or `+09:00`, or else nothing."""
    for cell in sorted(guess.values(*TIMES)):
        if match := UTC_OFFSET.search(cell):
            return match[1]
    return ""
