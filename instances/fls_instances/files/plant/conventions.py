"""A plant's conventions for names, times and files, and reading by them."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from fls_instances.clock import Clock, date_time, plant_time
from fls_instances.errors import SCREENFUL, Faults, unknown
from fls_instances.files.plant import schema
from fls_instances.files.plant.columns_section import read_columns
from fls_instances.files.tables.dates import iso_date
from fls_instances.files.tables.text import JAPANESE
from fls_instances.model.dialect import Dialect, folded
from fls_instances.model.instance import NONE

FIRST_YEAR, LAST_YEAR = 1900, 3000  # in which a plan may start


class Names:
    """Finds processes, lines or types by name: in any case, unless only the case tells two apart."""

    def __init__(self, what: str, named: Sequence[Any]) -> None:
        self.what = what  # how messages call them
        self.names = [item.name for item in named]
        self.exact = {name: index for index, name in enumerate(self.names)}
        keys = [folded(name) for name in self.names]
        counts = Counter(keys)
        self.loose = {key: index for index, key in enumerate(keys) if counts[key] == 1}
        self.misses = 0

    def find(self, cell: str) -> int:
        """Returns the position of a name, or NONE."""
        return self.exact[cell] if cell in self.exact else self.loose.get(folded(cell), NONE)

    def index(self, cell: str) -> int:
        """Returns the position of a name, or raises a ValueError that suggests what was meant."""
        found = self.find(cell)
        if found == NONE:
            self.misses += 1  # suggestions are slow, and only a screenful is shown
            suggestions = self.names if self.misses <= SCREENFUL else ()
            raise ValueError(unknown(self.what, cell, suggestions))
        return found


def read_time(value: str | float | date, clock: Clock, dialect: Dialect) -> int:
    """Returns the seconds from the start to a time that is given on its own, in any spelling that a table may use."""
    if clock.start is not None and isinstance(value, str):
        value = iso_date(value.strip(), dialect.date_order)
    return clock.read(value)


def build_dialect(file: schema.PlantFile, faults: Faults) -> Dialect:
    """Reads `[files]` and `[columns]`."""
    settings = (file.files or schema.FilesSection()).model_dump()
    if settings["encoding"]:
        settings["encoding"] = _encoding(settings["encoding"], faults)
    settings["fill_down"] = tuple(settings["fill_down"])
    columns, sources = read_columns(file, faults)
    return Dialect(**settings, columns=columns, sources=sources)


def _encoding(name: str, faults: Faults) -> str:
    """Returns Python's name for an encoding. Shift-JIS is taken to mean the larger one that Windows writes."""
    try:
        b"ok".decode(name, "ignore")  # this also refuses codecs that are not for text
        found = codecs.lookup(name).name
    except (LookupError, ValueError):
        faults.at("files.encoding", f"unknown encoding {name!r}")
        return name
    return JAPANESE if found == "shift_jis" else found


def build_clock(file: schema.PlantFile, dialect: Dialect, faults: Faults) -> Clock:
    """Reads `start` and `timezone`. A faulty start ends the reading, since every other time depends on it."""
    zone = _zone(file.timezone, faults) if file.timezone else None
    if file.start is None:
        return Clock()
    try:
        start = _start(file.start, dialect)
        shows_offset = zone is None and start.tzinfo is not None
        zone = zone or start.tzinfo
        return Clock(plant_time(start, zone), zone, shows_offset)
    except ValueError as error:
        faults.at("start", str(error))
        faults.raise_any()
        raise


def _start(given: Any, dialect: Dialect) -> datetime:
    """Reads the start, which may be a date-time of TOML or text."""
    start = date_time(iso_date(given, dialect.date_order) if isinstance(given, str) else given)
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise ValueError(f"should be in a year from {FIRST_YEAR} to {LAST_YEAR}; found {start.year}")
    return start


def _zone(name: str, faults: Faults) -> tzinfo | None:
    """Reads the name of a time zone, or a fixed offset from UTC."""
    try:
        return datetime.strptime(name, "%z").tzinfo if re.match("[+-]", name) else ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        faults.at("timezone", f'unknown zone {name!r}; expected a name such as "Asia/Tokyo", or "+09:00"')
        return None
