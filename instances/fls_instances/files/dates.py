"""Rewrites dates, as people save them, in the one spelling that format 1 defines.

A file is taken to spell them one way throughout, so its clear cells settle its doubtful ones. That is why dates in
figures aren't left to dateutil, which would guess cell by cell.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache, lru_cache
from typing import Any

from fls_instances.clock import DAY
from fls_instances.dialect import Dialect, setting
from fls_instances.files.table import Table

MOMENT = re.compile(
    r"(?P<date>.{6,40}?)(?:(?:t|,?\s+(?:at |um )?|(?<=日))(?P<half_first>午前|午後|上午|下午)? ?"
    r"(?P<hour>\d{1,2})[:.h時时](?P<minute>\d\d)分?(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?m\.?)?(?: uhr)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
IN_FIGURES = re.compile(
    r"(?:[^\W\d]{2,10}[.,]* )?(?P<a>\d{1,4})(?P<mark>[-./ 年]) ?(?P<b>\d{1,2})[-./ 月,] ?(?P<c>\d{4}|\d{1,2})[日.]?"
)
# Besides the English ones: in German, Dutch, French, Spanish, Italian and Portuguese.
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
EXCEL_DAY = re.compile(r"([2-7]\d{4}|2958465)([.,]\d+)?", re.ASCII)
EXCEL_EPOCH = datetime(1899, 12, 30)
NO_DATE = re.compile(r"[0\-./: ]+")  # as databases and spreadsheets show an empty one
LAST_EARLY_YEAR, FIRST_FAR_YEAR = 1970, 2099  # they too stand for none, where they are out of a plan's reach


def tidy_dates(table: Table, names: Sequence[str], dialect: Dialect) -> None:
    cells = {cell for name in names for cell in table.cells(name) if cell[4:5] != "-"}
    shown = {order for cell in cells if (order := order_shown(cell))}
    order = dialect.date_order or (shown.pop() if len(shown) == 1 else "")
    for name in (name for name in names if name in table.columns):
        table.columns[name] = table.parse(name, lambda cell: iso_date(cell, order), "")


def stands_for_none(cell: str, start: datetime, reach: int) -> bool:
    """Of a tidied cell. `reach` is in years."""
    if NO_DATE.fullmatch(cell):
        return True
    year = int(cell[:4]) if re.match(r"\d{4}(-\d\d-|\d{4}$)", cell, re.ASCII) else start.year
    return abs(year - start.year) > reach and not LAST_EARLY_YEAR < year < FIRST_FAR_YEAR


def order_shown(cell: str) -> str:
    moment = MOMENT.fullmatch(_plain(cell))
    match = moment and IN_FIGURES.fullmatch(moment["date"])
    if not match or len(match["c"]) < 4:
        return ""
    return "dmy" if int(match["a"]) > 12 else "mdy" if int(match["b"]) > 12 else ""


def iso_date(cell: str, order: str) -> str:
    """A cell that is no date stays as it is, for the clock to report."""
    if (len(cell) == 19 and cell[10] == "T" and cell[4] == "-" and cell[11:13] != "24") or NO_DATE.fullmatch(cell):
        return cell
    if EXCEL_DAY.fullmatch(cell):
        days = min(float(cell.replace(",", ".")), (datetime.max - EXCEL_EPOCH).days)
        return (EXCEL_EPOCH + timedelta(seconds=round(days * DAY))).isoformat()
    if not (match := MOMENT.fullmatch(_plain(cell))) or not (calendar := _calendar(match["date"], order, cell)):
        return cell
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second, half = float((match["second"] or "0").replace(",", ".")), match["half"] or match["half_first"]
    try:
        if hour > (12 if half else 24) or minute > 59 or second >= 60 or (hour == 24 and minute + second):
            raise ValueError
        hour = hour % 12 + 12 * half.startswith(("p", "午後", "下午")) if half else hour
        moment = datetime(*calendar)
        if moment.year < datetime.max.year:
            moment += timedelta(hours=hour, minutes=minute, seconds=round(second))
    except (ValueError, OverflowError):
        raise ValueError(f"{cell!r} is not in the calendar{f', read as {order}' if order else ''}") from None
    return moment.isoformat() + re.sub("utc|gmt", "z", match["zone"] or "").upper()


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower()


def _calendar(text: str, order: str, cell: str) -> tuple[int, int, int] | None:
    """The year, the month and the day."""
    if not (match := IN_FIGURES.fullmatch(text)):
        return _with_month_name(text) if re.search(r"[^\W\d]{3}", text) else None
    first, second, third = (int(match[name]) for name in "abc")
    if len(match["a"]) == 4:
        return first, second, third
    if match["mark"] == ".":
        order = order or "dmy"
    elif not order and (len(match["c"]) < 4 or (first != second and not order_shown(cell))):
        raise ValueError(f"{cell!r} may have its day or its month first; {setting('date_order', 'dmy', 'mdy')}")
    year = third + 2000 * (len(match["c"]) < 4)
    return (year, first, second) if (order or order_shown(cell)) == "mdy" else (year, second, first)


@lru_cache(maxsize=10_000)
def _with_month_name(text: str) -> tuple[int, int, int] | None:
    """dateutil fills in what is missing from a default, so a whole date is one that two defaults agree on."""
    words = re.split(r"[\s.,/-]+(?:de )?", text.strip(".,"))
    words = words[len(words) > 3 and words[0].isalpha() :]  # without its weekday
    text = " ".join(word[:3] if word.isalpha() and _parser().info.month(word[:3]) else word for word in words)
    try:
        found = {_parser().parse(text, datetime(2000 + day, day, day), ignoretz=True) for day in (1, 3)}
    except (ValueError, OverflowError):
        return None
    moment = found.pop()
    return None if found or moment.time() != datetime.min.time() else (moment.year, moment.month, moment.day)


@cache
def _parser() -> Any:
    from dateutil.parser import parser, parserinfo

    months = [(*english, *others.split()) for english, others in zip(parserinfo.MONTHS, MONTHS, strict=True)]
    return parser(type("Languages", (parserinfo,), {"MONTHS": months})(dayfirst=True))
