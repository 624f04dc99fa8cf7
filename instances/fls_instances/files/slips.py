"""Likely slips in an order book that is valid all the same."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fls_instances.clock import DAY, MINUTE, NEVER
from fls_instances.dialect import keyword
from fls_instances.errors import similar
from fls_instances.files.cells import Number
from fls_instances.files.plant_schema import COIL_COLUMNS, OPTIONAL_COLUMNS
from fls_instances.files.table import Table
from fls_instances.files.vocabulary import likely_column
from fls_instances.instance import UPSTREAM_END, Operations
from fls_instances.pair_rules import Prices
from fls_instances.plant import Plant


class Usual(NamedTuple):
    """Of real coils, and the units that values outside it are probably in."""

    least: float
    most: float
    below: str
    above: str


EACH = {
    "width_mm": Usual(100, 5000, "metres or inches", "another unit"),
    "thickness_mm": Usual(0.02, 40, "metres", "micrometres"),
}
MEDIAN = {
    "thickness_mm": Usual(0.125, np.inf, "inches", ""),
    "temperature_c": Usual(0, 1200, "", "Fahrenheit"),
    "minutes": Usual(1.5, 600, "hours", "seconds"),
}
ROUNDED = re.compile(r"\d([.,]\d+)?e\+\d+", re.ASCII | re.IGNORECASE)
AS_A_DATE = re.compile(r"\d{4}-\d\d-\d\dT00:00:00")
KEPT_DIGITS = 15  # of a number in a spreadsheet
SHOWN_WORDS = 8


def warn_of_slips(plant: Plant, table: Table, ops: Operations) -> None:
    table.warnings.extend([*unused_words(plant, table, ops), *_missed_headings(plant, table)])
    _warn_of_units(table, ops)
    table.warn(ops.due < -365 * DAY, "due is more than a year before the start")
    table.warn(ops.release > 365 * DAY, "release is more than a year after the start")
    table.warn((ops.due < ops.release) & (ops.release > 0) & (ops.due < NEVER), "due is before release")
    ruled = [column.name for column in plant.columns if column.is_text]
    for name in (name for name in table.columns if name in ("coil", *ruled) or keyword(name) == "order"):
        if lost := {cell for cell in set(table.columns[name]) if _is_mangled(cell)}:
            cause = f"{name} {min(lost)!r} looks like a code that a spreadsheet turned into a number or a date"
            table.warn([cell in lost for cell in table.columns[name]], f"{cause}; format that column as text")


def _is_mangled(cell: str) -> bool:
    is_cut = type(cell) is Number and len(cell) > KEPT_DIGITS
    return is_cut or bool(ROUNDED.fullmatch(cell) or AS_A_DATE.fullmatch(cell))


def _missed_headings(plant: Plant, table: Table) -> Iterator[str]:
    ours = (*COIL_COLUMNS, *OPTIONAL_COLUMNS)
    absent = [name for name in ours if name not in table.columns]
    known = (*ours, UPSTREAM_END, *(column.name for column in (*plant.columns, *plant.summed)))
    for name in (name for name in table.columns if name not in known):
        likely = likely_column(name) or ("due" if _has_dates(table.columns[name]) else "")
        if close := similar(name, absent) or _with_unit(name, absent) or (likely if likely in absent else ""):
            yield (
                f"{table.source}, header: {name!r} is only carried through as text;"
                f" if it is {close!r}, rename it or map it under [columns] in plant.toml"
            )


def _has_dates(cells: list[str]) -> bool:
    return bool(re.match(r"\d{4}[-/]\d\d?[-/]\d|\d\d?[-./]\w{1,3}[-./]\d{4}", next(filter(None, cells), "")))


def _warn_of_units(table: Table, ops: Operations) -> None:
    values = {"width_mm": ops.width, "thickness_mm": ops.thickness, "temperature_c": ops.temperature}
    values["minutes"] = ops.length / MINUTE
    advice = "if so, give its `unit` under [columns] in plant.toml"
    for name, usual in EACH.items():
        table.warn(
            values[name] < usual.least, f"{name} is under {usual.least}, which looks like {usual.below}; {advice}"
        )
        table.warn(values[name] > usual.most, f"{name} is over {usual.most}, which looks like {usual.above}; {advice}")
    for name, usual in MEDIAN.items():
        known = values[name][np.isfinite(values[name])]
        middle = float(np.median(known)) if len(known) else usual.least
        # Work that isn't coils, such as a benchmark's jobs, may last any whole number of minutes.
        if name == "minutes" and not np.isfinite(ops.width).any() and (middle > usual.most or not (known % 1).any()):
            continue
        if unit := usual.below if middle < usual.least else usual.above if middle > usual.most else "":
            table.warnings.append(
                f"{table.source}: {name} is typically {middle:.3g}, which looks like {unit}; {advice}"
            )


def unused_words(plant: Plant, table: Table, ops: Operations) -> Iterator[str]:
    """Values that a process's rules name and none of its coils has. Tonight's orders may just lack them."""
    named: dict[tuple[int, int], set[int]] = defaultdict(set)
    for line in plant.lines:
        for place in line.places:
            named[line.process, place.column].add(place.word)
        for rule in (rule for rule in line.pair_rules if isinstance(rule, Prices)):
            named[line.process, rule.column].update(word for pair in rule.listed for word in pair[:2])
    for (process, at), words in named.items():
        rows, column = np.flatnonzero(ops.process == process), plant.columns[at]
        last_coils = [line.previous.values[at] for line in plant.lines if line.previous and line.process == process]
        if len(rows) and (unused := sorted(words - {*ops.values[rows, at].tolist(), *last_coils})):
            cells = sorted({table.cells(column.name)[row] for row in rows.tolist()})
            listed = [column.words[word] for word in unused[:SHOWN_WORDS]]
            hints = [
                f"{word!r}" + f" (is it {similar(word, cells)!r}?)" * bool(similar(word, cells)) for word in listed
            ]
            more = f" and {len(unused) - SHOWN_WORDS:,} more" * (len(unused) > SHOWN_WORDS)
            yield (
                f"{table.source}: no coil at {plant.processes[process].name} has the {column.name}"
                f" {', '.join(hints)}{more}, which a rule of plant.toml names"
            )


def _with_unit(name: str, ours: Sequence[str]) -> str | None:
    """`Width` for `width_mm`, `due date` for `due`."""
    stem = name.lower().replace("_", " ").replace("(", " ").split()[:1]
    return next((other for other in ours if other.split("_")[:1] == stem), None)
