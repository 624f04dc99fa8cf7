"""Rewrites dates, as people save them, in the one spelling that format 1 defines.

A file is taken to spell them one way throughout, so its clear cells settle its doubtful ones. That is why dates in
figures aren't left to dateutil, which would guess cell by cell. An `order` is "dmy", "mdy", or empty if not known.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from fls_instances.clock import DAY, MINUTE
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Dialect, setting

# The next two match text in lower case.
MOMENT = re.compile(
    r"(?P<date>.{6,40}?)"
    r"(?:"  # the time of day, which may be absent
    r"(?:t|,?\s+(?:at |um )?|(?<=日))"
    r"(?P<half_first>午前|午後|上午|下午)? ?"
    r"(?P<hour>\d{1,2})[:.h時时](?P<minute>\d\d)分?(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?m\.?)?(?: uhr)?"
    r"\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
    r")?"
)
IN_FIGURES = re.compile(
    r"(?:[^\W\d]{2,10}[.,]* )?"  # a weekday
    r"(?P<first>\d{1,4})(?P<mark>[-./ 年]) ?(?P<second>\d{1,2})[-./ 月,] ?(?P<third>\d{4}|\d{1,2})[日.]?"
)
WITHOUT_COLONS = re.compile(r"^(\d\d?)(\d\d)(\d\d)$|^(\d\d?)(\d\d)$")
ANY_DAY, MIDNIGHT = "2001-01-01", "T00:00:00"
YEAR_FIRST = re.compile(r".{4}-")
ALREADY_ISO = re.compile(r".{4}-.{5}T(?!24).{8}")
LEADING_YEAR = re.compile(r"(\d{4})(?:-\d\d-|\d{4}$)", re.ASCII)
EXCEL_DAY = re.compile(r"([2-7]\d{4}|2958465)([.,]\d+)?", re.ASCII)  # the years 1954 to 2119, and 9999-12-31
EXCEL_EPOCH = datetime(1899, 12, 30)
AFTERNOON = ("p", "午後", "下午")  # how its word begins
HOURS_A_DAY, HOURS_A_HALF_DAY, MINUTES_AN_HOUR, MONTHS_A_YEAR = 24, 12, 60, 12
FULL_YEAR = 4  # digits
CENTURY = 2000  # of a year that has fewer

# How databases and spreadsheets show that there is no date: by zeros, or by a year that is not in this range.
NO_DATE = re.compile(r"[0\-./: ]+")
REAL_YEARS = range(1971, 2099)

# The names of the months in German, Dutch, French, Spanish, Italian and Portuguese. dateutil knows the English ones.
MONTHS = (
    "januar januari jän janv janvier ene enero gen gennaio janeiro",
    "februar februari févr février febrero febbraio fev fevereiro",
    "mär mrz märz mrt maart mars marzo março",
    "avr avril abr abril aprile",
    "mai mei mayo mag maggio maio",
    "juni juin junio giu giugno junho",
    "juli juil juillet julio lug luglio julho",
    "augustus août ago agosto",
    "septembre septiembre set settembre setembro",
    "okt oktober octobre octubre ott ottobre out outubro",
    "novembre noviembre novembro",
    "dez dezember déc décembre dic diciembre dicembre dezembro",
)
SHORT_MONTH = 3  # letters
MAY_NAME_A_MONTH = re.compile(rf"[^\W\d]{{{SHORT_MONTH}}}")
UNLIKE_DEFAULTS = (datetime(2001, 1, 1), datetime(2003, 3, 3))


class CalendarDay(NamedTuple):
    """A date as it was written, which may not exist."""

    year: int
    month: int
    day: int


def tidy_dates(table: Table, names: Sequence[str], dialect: Dialect) -> None:
    """Rewrites these columns of the table in ISO 8601. Doubtful or impossible dates are reported as faults."""
    order = dialect.date_order or _order_of_file(table, names)
    for name in names:
        if name in table.columns:
            table.columns[name] = table.parse(name, partial(iso_date, order=order), "")


def add_times_of_day(table: Table, name: str, heading: str, times: list[str]) -> None:
    """Adds to a tidied column of dates the times of day that stand under another heading."""
    dates = table.columns[name]
    for position, (day, cell) in enumerate(zip(dates, times, strict=True)):
        if cell and day.endswith(MIDNIGHT):
            try:
                dates[position] = (datetime.fromisoformat(day) + time_of_day(cell)).isoformat()
            except (ValueError, OverflowError):
                table.faults.in_row(table.rows[position], f"{heading}: {cell!r} is not a time of day such as 14:00")


@lru_cache(maxsize=10_000)
def time_of_day(cell: str) -> timedelta:
    """Reads a cell such as `14:00`, `2:00 PM` or `140000`, and raises a ValueError for any other."""
    with_colons = WITHOUT_COLONS.sub(lambda match: ":".join(filter(None, match.groups())), _plain(cell))
    match = MOMENT.fullmatch(f"{ANY_DAY} {with_colons}")
    if not match or match["date"] != ANY_DAY or not match["hour"]:
        raise ValueError("no such time of day")
    return _time_of_day(match)


def _order_of_file(table: Table, names: Sequence[str]) -> str:
    """Returns the order that the clear cells show, if they agree."""
    cells = {cell for name in names for cell in table.cells(name)}
    shown = {order_shown(cell) for cell in cells if not YEAR_FIRST.match(cell)} - {""}
    return shown.pop() if len(shown) == 1 else ""


def order_shown(cell: str) -> str:
    """Returns the order of a date such as `13/04/2027`, in which only one figure can be the month."""
    moment = MOMENT.fullmatch(_plain(cell))
    figures = moment and IN_FIGURES.fullmatch(moment["date"])
    if not figures or len(figures["third"]) < FULL_YEAR:
        return ""
    if int(figures["first"]) > MONTHS_A_YEAR:
        return "dmy"
    return "mdy" if int(figures["second"]) > MONTHS_A_YEAR else ""


def stands_for_none(cell: str, start: datetime, reach: int) -> bool:
    """Says whether a tidied cell is a placeholder such as 9999-12-31. None within `reach` years of the start is."""
    if NO_DATE.fullmatch(cell):
        return True
    match = LEADING_YEAR.match(cell)
    if not match:
        return False
    year = int(match[1])
    return abs(year - start.year) > reach and year not in REAL_YEARS


def iso_date(cell: str, order: str) -> str:
    """Returns the cell in ISO 8601. One that is no date stays as it is, for the clock to report."""
    if ALREADY_ISO.fullmatch(cell) or NO_DATE.fullmatch(cell):
        return cell
    if EXCEL_DAY.fullmatch(cell):
        return _from_excel_day(cell).isoformat()
    match = MOMENT.fullmatch(_plain(cell))
    day = _calendar_day(match["date"], order, cell) if match else None
    if not match or not day:
        return cell
    try:
        moment = _moment(day, _time_of_day(match))
    except (ValueError, OverflowError):
        reading = f", read as {order}" if order else ""
        raise ValueError(f"{cell!r} is not in the calendar{reading}") from None
    offset = re.sub("utc|gmt", "z", match["zone"] or "").upper()
    return moment.isoformat() + offset


def _plain(cell: str) -> str:
    """Returns the cell in lower case, and with ASCII in place of full-width digits."""
    return unicodedata.normalize("NFKC", cell).lower()


def _from_excel_day(cell: str) -> datetime:
    """Reads a date that a spreadsheet has saved as its count of days."""
    last_day = (datetime.max - EXCEL_EPOCH).days
    days = min(float(cell.replace(",", ".")), last_day)
    return EXCEL_EPOCH + timedelta(seconds=round(days * DAY))


def _moment(day: CalendarDay, since_midnight: timedelta) -> datetime:
    """Joins the two. The year 9999 is only a placeholder, and keeps no time that could overflow."""
    midnight = datetime(*day)
    return midnight + since_midnight if day.year < datetime.max.year else midnight


def _time_of_day(match: re.Match[str]) -> timedelta:
    """Returns the time since midnight in a match of MOMENT. It may be 24:00, but no later."""
    hour = int(match["hour"] or 0)
    minute = int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    half = match["half"] or match["half_first"]
    last_hour = HOURS_A_HALF_DAY if half else HOURS_A_DAY
    is_past_the_day = hour == HOURS_A_DAY and (minute or second)
    if hour > last_hour or minute >= MINUTES_AN_HOUR or second >= MINUTE or is_past_the_day:
        raise ValueError("no such time of day")
    if half:
        hour %= HOURS_A_HALF_DAY
        hour += HOURS_A_HALF_DAY if half.startswith(AFTERNOON) else 0
    return timedelta(hours=hour, minutes=minute, seconds=round(second))


def _calendar_day(text: str, order: str, cell: str) -> CalendarDay | None:
    """Reads the part of a cell that stands before its time of day. Returns None if that is no date."""
    figures = IN_FIGURES.fullmatch(text)
    if not figures:
        return _with_month_name(text) if MAY_NAME_A_MONTH.search(text) else None
    first, second, third = map(int, figures.group("first", "second", "third"))
    if len(figures["first"]) == FULL_YEAR:
        return CalendarDay(year=first, month=second, day=third)
    year = third if len(figures["third"]) == FULL_YEAR else CENTURY + third
    if (order or _order_of_cell(figures, cell)) == "mdy":
        return CalendarDay(year, month=first, day=second)
    return CalendarDay(year, month=second, day=first)


def _order_of_cell(figures: re.Match[str], cell: str) -> str:
    """Returns the order of a date whose file shows none, or refuses it if it could be two different days."""
    if figures["mark"] == ".":  # those who write points put the day first
        return "dmy"
    reads_alike = len(figures["third"]) == FULL_YEAR and int(figures["first"]) == int(figures["second"])
    order = "dmy" if reads_alike else order_shown(cell)
    if not order:
        raise ValueError(f"{cell!r} may have its day or its month first; {setting('date_order', 'dmy', 'mdy')}")
    return order


@lru_cache(maxsize=10_000)
def _with_month_name(text: str) -> CalendarDay | None:
    """Reads a date such as `4 Jan 2027`. Returns None unless it has a day, a month and a year, and nothing else."""
    words = re.split(r"[\s.,/-]+(?:de )?", text.strip(".,"))
    has_weekday = len(words) > len(CalendarDay._fields) and words[0].isalpha()
    text = " ".join(map(_shortened_if_month, words[1:] if has_weekday else words))
    try:
        # dateutil fills in what is missing from a default, so a whole date is one that two defaults agree on.
        moment, again = (_parser().parse(text, default, ignoretz=True) for default in UNLIKE_DEFAULTS)
    except (ValueError, OverflowError):
        return None
    if moment != again or moment.time() != time.min:
        return None
    return CalendarDay(moment.year, moment.month, moment.day)


def _shortened_if_month(word: str) -> str:
    """Cuts a month's name to its first letters, so that its many endings need not be listed."""
    short = word[:SHORT_MONTH]
    return short if word.isalpha() and _parser().info.month(short) else word


@cache
def _parser() -> Any:
    """Returns a dateutil parser that knows the months in all of our languages."""
    from dateutil.parser import parser, parserinfo  # slow to import

    months = [(*english, *others.split()) for english, others in zip(parserinfo.MONTHS, MONTHS, strict=True)]
    languages = type("Languages", (parserinfo,), {"MONTHS": months})
    return parser(languages(dayfirst=True))
