"""Likely mistakes in an order book that is valid all the same. They give warnings, and change nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import DAY, HOUR, MINUTE, NEVER
from fls_instances.errors import similar
from fls_instances.files.order_book.unmapped import warn_of_unmapped_columns
from fls_instances.files.tables.cells import ROUNDED_NAME, Number
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import keyword
from fls_instances.model.instance import Instance, Operations
from fls_instances.model.plant import Plant
from fls_instances.model.rules import Prices
from fls_instances.timing.horizon import longest_stretch


class Usual(NamedTuple):
    """The range that real coils have in a column, and the units that values below and above it are probably in."""

    least: float
    most: float
    below: str
    above: str

    def unit_suggested(self, value: float) -> str:
        """Returns the unit that a value outside the range is probably in, and nothing for one inside it."""
        if value < self.least:
            return self.below
        return self.above if value > self.most else ""


USUAL_VALUES = {  # of every single coil
    "width_mm": Usual(100, 5000, below="metres or inches", above="another unit"),
    "thickness_mm": Usual(0.02, 40, below="metres", above="micrometres"),
}
USUAL_MEDIANS = {  # of a whole order book
    "thickness_mm": Usual(0.125, np.inf, below="inches", above=""),
    "temperature_c": Usual(0, 1200, below="", above="Fahrenheit"),
    "minutes": Usual(1.5, 600, below="hours", above="seconds"),
}
UNIT_ADVICE = "if so, give its `unit` under [columns] in plant.toml"
YEAR = 365 * DAY
NAME_AS_A_DATE = re.compile(r"\d{4}-\d\d-\d\dT00:00:00")
KEPT_DIGITS = 15  # of a number in a spreadsheet
SHOWN_WORDS = 8  # in one warning


def add_input_warnings(plant: Plant, table: Table, operations: Operations) -> None:
    """Adds a warning to the table for each kind of mistake that it seems to have."""
    table.warnings.extend(unused_words(plant, table, operations))
    warn_of_unmapped_columns(plant, table)
    _warn_of_odd_values(table, operations)
    _warn_of_odd_medians(table, operations)
    _warn_of_odd_dates(table, operations)
    _warn_of_changed_codes(plant, table)


def warn_of_long_operations(instance: Instance, table: Table) -> None:
    """Warns of operations that fit between no two downtimes, on lines whose downtimes keep coming."""
    ops, lines = instance.operations, instance.plant.lines
    room = [longest_stretch(line) for line in lines]
    fits = np.stack([ops.length_on(line) <= most for line, most in zip(lines, room, strict=True)], axis=1)
    too_long = (fits & ops.allowed).sum(axis=1) == 0
    if too_long.any():
        first = int(too_long.argmax())
        line = int(ops.allowed[first].argmax())
        takes = f"{instance.describe(first)} takes {ops.length_on(lines[line])[first] / HOUR:.3g} h"
        between = f"the {room[line] / HOUR:.3g} h between two downtimes of {lines[line].name}"
        table.warn(too_long, f"{takes}, which is longer than {between}, so it can't run while those go on")


def unused_words(plant: Plant, table: Table, operations: Operations) -> Iterator[str]:
    """Yields warnings of values that a process's rules name and none of its coils has. They may be misspelt."""
    for (process, index), words in _words_in_rules(plant).items():
        rows = np.flatnonzero(operations.process == process)
        previous = [line.previous for line in plant.lines if line.process == process and line.previous]
        used = {*operations.values[rows, index].tolist(), *(campaign.values[index] for campaign in previous)}
        if len(rows) and words - used:
            column = plant.columns[index]
            unused = [column.words[word] for word in sorted(words - used)]
            cells = table.cells(column.name)
            listed = _with_suggestions(unused, sorted({cells[row] for row in rows.tolist()}))
            yield (
                f"{table.source}: no coil at {plant.processes[process].name} has the {column.name} {listed},"
                " which a rule of plant.toml names"
            )


def _words_in_rules(plant: Plant) -> dict[tuple[int, int], set[int]]:
    """Returns the numbers of the words that the rules name, by process and column."""
    named: dict[tuple[int, int], set[int]] = defaultdict(set)
    for line in plant.lines:
        for place in line.places:
            named[line.process, place.column].add(place.word)
        for rule in line.pair_rules:
            if isinstance(rule, Prices):
                words = named[line.process, rule.column]
                for earlier, later, _ in rule.listed:
                    words.update((earlier, later))
    return named


def _with_suggestions(words: list[str], cells: list[str]) -> str:
    """Lists the first few words, each with the cell that it resembles."""
    shown = []
    for word in words[:SHOWN_WORDS]:
        close = similar(word, cells)
        shown.append(f"{word!r} (is it {close!r}?)" if close else repr(word))
    more = f" and {len(words) - SHOWN_WORDS:,} more" if len(words) > SHOWN_WORDS else ""
    return ", ".join(shown) + more


def _measures(operations: Operations) -> dict[str, Floats]:
    """Returns the columns whose units can be judged by their values."""
    return {
        "width_mm": operations.width,
        "thickness_mm": operations.thickness,
        "temperature_c": operations.temperature,
        "minutes": operations.length / MINUTE,
    }


def _warn_of_odd_values(table: Table, operations: Operations) -> None:
    """Warns of widths and thicknesses that no real coil has."""
    measures = _measures(operations)
    for name, usual in USUAL_VALUES.items():
        values = measures[name]
        too_small = f"{name} is under {usual.least}, which looks like {usual.below}"
        too_large = f"{name} is over {usual.most}, which looks like {usual.above}"
        table.warn(values < usual.least, f"{too_small}; {UNIT_ADVICE}")
        table.warn(values > usual.most, f"{too_large}; {UNIT_ADVICE}")


def _warn_of_odd_medians(table: Table, operations: Operations) -> None:
    """Warns of a whole column that seems to be in another unit."""
    measures = _measures(operations)
    has_widths = np.isfinite(operations.width).any()
    for name, usual in USUAL_MEDIANS.items():
        values = measures[name][np.isfinite(measures[name])]
        if not len(values):
            continue
        median = float(np.median(values))
        # Work that isn't coils, such as a benchmark's jobs, may last very long, or any whole number of minutes.
        if name == "minutes" and not has_widths and (median > usual.most or not (values % 1).any()):
            continue
        if unit := usual.unit_suggested(median):
            cause = f"{name} is typically {median:.3g}, which looks like {unit}"
            table.warnings.append(f"{table.source}: {cause}; {UNIT_ADVICE}")


def _warn_of_odd_dates(table: Table, operations: Operations) -> None:
    """Warns of dates that seem to have the wrong year, or to be swapped."""
    due, release = operations.due, operations.release
    table.warn(due < -YEAR, "due is more than a year before the start")
    table.warn(release > YEAR, "release is more than a year after the start")
    is_the_mills = (release > 0) & (operations.upstream_end == NEVER)  # history may release a late coil
    table.warn((due < release) & is_the_mills & (due < NEVER), "due is before release")


def _warn_of_changed_codes(plant: Plant, table: Table) -> None:
    """Warns of names of coils and orders, and of words in rules' columns, that a spreadsheet has changed."""
    ruled = [column.name for column in plant.columns if column.is_text]
    for name, cells in table.columns.items():
        if name not in ("coil", *ruled) and keyword(name) != "order":
            continue
        changed = set(filter(_is_changed, set(cells)))
        if changed:
            cause = f"{name} {min(changed)!r} looks like a code that a spreadsheet turned into a number or a date"
            table.warn([cell in changed for cell in cells], f"{cause}; format that column as text")


def _is_changed(cell: str) -> bool:
    """Says whether a code has lost its last digits, or has become a date."""
    is_cut = type(cell) is Number and len(cell) > KEPT_DIGITS
    return is_cut or bool(ROUNDED_NAME.fullmatch(cell) or NAME_AS_A_DATE.fullmatch(cell))
