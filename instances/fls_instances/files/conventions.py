"""A plant's conventions for names, times and numbers, and reading by them."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from fls_instances.clock import Clock, date_time, plant_time
from fls_instances.dialect import Dialect, folded
from fls_instances.errors import SCREENFUL, Faults, unknown
from fls_instances.files import plant_schema as schema
from fls_instances.files.columns_section import read_columns
from fls_instances.files.dates import iso_date, tidy_dates
from fls_instances.files.numbers import Meaning, tidy_numbers
from fls_instances.files.table import Table
from fls_instances.instance import NONE
from fls_instances.plant import Plant

FIRST_YEAR, LAST_YEAR = 1900, 3000


class Names:
    """Finds processes, lines or types by name: in any case, unless only the case tells two apart."""

    def __init__(self, what: str, named: Sequence[Any]) -> None:
        self.what, self.names = what, [item.name for item in named]
        self.exact = {name: at for at, name in enumerate(self.names)}
        counts = Counter(folded(name) for name in self.names)
        self.loose = {key: at for at, name in enumerate(self.names) if counts[key := folded(name)] == 1}
        self.misses = 0

    def find(self, cell: str) -> int:
        return self.exact[cell] if cell in self.exact else self.loose.get(folded(cell), NONE)

    def index(self, cell: str) -> int:
        if (found := self.find(cell)) == NONE:
            self.misses += 1  # suggestions are slow, and only a screenful is shown
            raise ValueError(unknown(self.what, cell, self.names if self.misses <= SCREENFUL else ()))
        return found


def tidy(table: Table, plant: Plant, numbers: Sequence[str], times: Sequence[str]) -> None:
    names = [*numbers, *(() if plant.clock.start else times)]
    tidy_numbers(table, {name: Meaning(name) for name in names}, plant.dialect)
    if plant.clock.start:
        tidy_dates(table, times, plant.dialect)


def read_time(value: str | float | date, clock: Clock, dialect: Dialect) -> int:
    """A time on its own, in any spelling that a table may use."""
    is_text = clock.start is not None and isinstance(value, str)
    return clock.read(iso_date(str(value).strip(), dialect.date_order) if is_text else value)


def build_dialect(file: schema.PlantFile, faults: Faults) -> Dialect:
    files = (file.files or schema.FilesSection()).model_dump()
    try:
        if files["encoding"]:
            b"ok".decode(files["encoding"], "ignore")  # this also refuses codecs that are not for text
            name = codecs.lookup(files["encoding"]).name
            files["encoding"] = "cp932" if name == "shift_jis" else name
    except (LookupError, ValueError):
        faults.at("files.encoding", f"unknown encoding {files['encoding']!r}")
    columns, sources = read_columns(file, faults)
    return Dialect(**files, columns=columns, sources=sources)


def build_clock(file: schema.PlantFile, dialect: Dialect, faults: Faults) -> Clock:
    zone = _zone(file.timezone, faults) if file.timezone else None
    try:
        if file.start is not None:
            start = date_time(iso_date(file.start, dialect.date_order) if isinstance(file.start, str) else file.start)
            if not FIRST_YEAR <= start.year <= LAST_YEAR:
                raise ValueError(f"should be in a year from {FIRST_YEAR} to {LAST_YEAR}; found {start.year}")
            shows_offset, zone = zone is None and start.tzinfo is not None, zone or start.tzinfo
            return Clock(plant_time(start, zone), zone, shows_offset)
    except ValueError as error:
        faults.at("start", str(error))
        faults.raise_any()
    return Clock()


def _zone(name: str, faults: Faults) -> tzinfo | None:
    try:
        return datetime.strptime(name, "%z").tzinfo if re.match("[+-]", name) else ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        faults.at("timezone", f'unknown zone {name!r}; expected a name such as "Asia/Tokyo", or "+09:00"')
        return None
