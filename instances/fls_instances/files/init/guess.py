"""What has been guessed about an export so far, and the guess at a column's unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from fls_instances.files.order_book.cells import NONE_WORDS
from fls_instances.files.order_book.input_warnings import USUAL_MEDIANS, USUAL_VALUES
from fls_instances.files.order_book.mapping import translated
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import QUANTITIES, UNITS, Source, folded, keyword, unit_named

ONLY_TYPE = "any"  # stands in where the export names no type
HEAVIEST_COIL = 100  # tonnes; larger weights are kilograms
WIDEST_COIL = 5  # metres; widths between that and the narrowest in millimetres are inches
WORD = re.compile(r"[^\s_()\[\],/]+")
PLAIN_NUMBER = re.compile(r"\d+([.,]\d+)?", re.ASCII)
GROUPED_MILLIMETRES = re.compile(r"[1-9]\d?[.,]\d{3}|\d{3}")  # `1.250` beside `980` is not in metres


@dataclass
class Guess:
    """A `heading` is always the mill's, and a `name` is that of one of our columns."""

    table: Table  # with the mill's own headings
    sources: list[Source] = field(default_factory=list)
    processes: list[str] = field(default_factory=list)  # upstream first
    remarks: list[str] = field(default_factory=list)  # sentences that tell the planner what was guessed
    doubts: list[str] = field(default_factory=list)  # and those on guesses that may well be wrong
    fill_down: list[str] = field(default_factory=list)

    @property
    def is_by_operation(self) -> bool:
        """Whether a row is an operation, as a column of processes shows. Otherwise a row is a coil."""
        return bool(self.heading("process")) and not self.route

    @property
    def route(self) -> Source | None:
        """The source that lists each coil's processes, if there is one."""
        return next((source for source in self.sources if source.split), None)

    def change(self, source: Source, **fields: Any) -> None:
        """Replaces some fields of one of the sources."""
        self.sources[self.sources.index(source)] = source._replace(**fields)

    def cells(self, source: Source | None) -> list[str]:
        """Returns a source's cells, as its `values` translate them."""
        return translated(self.table.cells(source.heading), source) if source else self.table.cells("")

    def source(self, name: str, process: str = "") -> Source | None:
        """Returns the source of a column at just this process, or without a process the one that serves all."""
        return next((source for source in self.sources if source.to == name and source.process == process), None)

    def heading(self, name: str, process: str = "") -> str:
        """Returns the heading that gives a column at a process or at all of them, or else nothing."""
        source = self.source(name, process) or self.source(name)
        return source.heading if source else ""

    def filled(self, heading: str) -> list[str]:
        """Returns the cells under a heading that have a value."""
        return [cell for cell in self.table.cells(heading) if has_value(cell)]

    def values(self, *names: str) -> set[str]:
        """Returns the different values under all headings that give one of these columns."""
        sources = [source for source in self.sources if source.to in names and not source.value]
        return {cell for source in sources for cell in self.cells(source) if has_value(cell)}

    def unused_headings(self) -> list[str]:
        """Returns the headings that give none of our columns."""
        used = {heading for source in self.sources for heading in (source.heading, source.time, source.next_step)}
        return [heading for heading in self.table.columns if heading not in used]


def has_value(cell: str) -> bool:
    return bool(cell) and folded(cell) not in NONE_WORDS


def distinct(names: Iterable[str]) -> list[str]:
    """Returns each name once, in its first spelling, whatever its case."""
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(folded(name), name)
    return list(spellings.values())


def unit_of(guess: Guess, heading: str, name: str) -> str:
    """Returns the unit that `[columns]` must give a heading, or nothing if its cells can be read without one."""
    is_our_heading = keyword(heading) == name
    if name not in QUANTITIES or heading in guess.table.units or is_our_heading:
        return ""
    unit = _unit_in_heading(guess, heading, name)
    if not unit:
        unit = _unit_by_values(guess.filled(heading), name)
        if unit:
            guess.doubts.append(f"By its values, {heading!r} has the unit {unit!r}.")
    return unit if unit and UNITS[unit].factor != 1 else ""


def _unit_in_heading(guess: Guess, heading: str, name: str) -> str:
    """Returns the last word of a heading that is a fitting unit. The process CM is not centimetres."""
    units = [unit_named(word) for word in WORD.findall(heading) if word not in guess.processes]
    fitting = [unit for unit in units if unit and UNITS[unit].quantity == QUANTITIES[name]]
    return fitting[-1] if fitting else ""


def _unit_by_values(cells: list[str], name: str) -> str:
    """Returns the unit in which the cells would be those of real coils, or nothing if that is ours."""
    numbers = list(filter(PLAIN_NUMBER.fullmatch, cells))
    if not numbers:
        return ""
    typical = median(float(cell.replace(",", ".")) for cell in numbers)
    if name == "width_mm":
        if typical >= USUAL_VALUES[name].least or all(map(GROUPED_MILLIMETRES.fullmatch, numbers)):
            return ""
        return "m" if typical < WIDEST_COIL else "in"
    if name == "tonnes":
        return "kg" if typical > HEAVIEST_COIL else ""
    return unit_named(USUAL_MEDIANS[name].unit_suggested(typical)) if name in USUAL_MEDIANS else ""
