"""The plant: its processes, their lines, and the rules and prices that hold on them.

Times are seconds. Processes and lines are numbered in the order of plant.toml, and campaign types within their process.
Throughout the code, a variable that holds a campaign type is called `kind`, since `type` is Python's own word.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, NEVER, Clock
from fls_instances.model.dialect import Dialect
from fls_instances.model.downtimes import Calendar, Window
from fls_instances.model.pair_table import PairTable
from fls_instances.model.rules import TIME, DayTotal, Limit, PairRule, Place

DOWNTIME = -1  # the last type of a template, which stands for a downtime

Section = dict[str, Any]  # a table of plant.toml


class Terms(NamedTuple):
    """One figure for each cost term: a schedule's amounts, or the plant's weights. docs/rules.md defines the terms."""

    tardiness: float = 0.0
    short: float = 0.0
    gaps: float = 0.0
    template: float = 0.0
    long: float = 0.0
    forbidden: float = 0.0
    transitions: float = 0.0
    edge_marks: float = 0.0
    surface_changes: float = 0.0
    weld_costs: float = 0.0
    limits: float = 0.0
    places: float = 0.0
    waiting: float = 0.0
    daily: float = 0.0
    yards: float = 0.0
    pins: float = 0.0

    def cost(self, weights: "Terms") -> float:
        """Return the weighted sum of these amounts."""
        return sum(amount * weight for amount, weight in zip(self, weights, strict=True))


WELD_TERMS = ("forbidden", "transitions", "edge_marks", "surface_changes", "weld_costs")  # those that welds add to
ORDER_TERMS = (*WELD_TERMS, "places")  # those that the order inside campaigns decides
OWN_TERMS = ("weld_costs", "limits", "places", "waiting")  # those that only a mill's own rules add to
DAY_TERMS = ("daily", "yards")  # those of totals by day
OPTIONAL_TERMS = (*OWN_TERMS, *DAY_TERMS, "pins")  # those that are shown only where they can arise
DEFAULT_WEIGHTS = Terms(
    tardiness=1.0,
    short=50.0,
    gaps=100.0,
    template=20.0,
    long=10.0,
    forbidden=500.0,
    transitions=1.0,
    edge_marks=0.05,
    surface_changes=2.0,
    weld_costs=1.0,
    limits=1.0,
    places=1.0,
    waiting=1.0,
    daily=1.0,
    yards=1.0,
    pins=10_000.0,
)


class Column(NamedTuple):
    """A column of the order book that rules look at. Its cells are numbers, or else words that are given numbers."""

    name: str
    is_text: bool = False
    words: tuple[str, ...] = ()  # by number: first those that plant.toml names, then those of the order book
    rule: str = ""  # the place in plant.toml of the first of the mill's own rules that names the column
    processes: frozenset[int] = frozenset()  # those at which such a rule names it

    def with_words(self, words: Iterable[str]) -> "Column":
        """Return a copy in which those of the words that are new have the next numbers."""
        return self._replace(words=tuple(dict.fromkeys([*self.words, *filter(None, words)])))


# Every plant's first columns, and their indexes.
BUILT_IN = (Column("width_mm"), Column("thickness_mm"), Column("temperature_c"), Column("surface", is_text=True))
WIDTH, THICKNESS, TEMPERATURE, SURFACE = range(len(BUILT_IN))
BUILT_IN_NAMES = tuple(column.name for column in BUILT_IN)


@dataclass(frozen=True)
class CampaignType:
    """A family of coils that a line can run one after another."""

    name: str
    minimum: int = 0  # a campaign that lasts less pays for `short`
    maximum: int = NEVER  # a run that works for longer pays for `long`
    wide_to_narrow: bool = False  # whether widening pays for `edge_marks`
    chance: bool = False  # whether it runs only inside a chance


@dataclass(frozen=True)
class Process:
    """A step of the coils' routes, which one or more lines carry out."""

    name: str
    lead: int  # the least wait after a coil's operation upstream, unless the order book gives another
    max_wait: int  # a longer wait pays for `waiting`
    types: tuple[CampaignType, ...]


@dataclass(frozen=True)
class Previous:
    """The campaign that a line ran last. It counts as one operation, with the properties of its last coil."""

    type: int
    end: int
    length: int
    values: tuple[float, ...]  # its last coil's, for each of `Plant.columns`
    totals: tuple[float, ...]  # the whole campaign's, for each of `Plant.summed`
    is_dated: bool = True  # otherwise it ends at the start, whenever that is
    is_derived: bool = False  # from what has run, and not from plant.toml
    heat: tuple[float, float] = (-math.inf, math.inf)  # what the furnace can reach for the next coil

    def amount(self, limit: Limit) -> float:
        """Return what the campaign adds to a limit's total."""
        return self.length if limit.column == TIME else self.totals[limit.column]


@dataclass(frozen=True, eq=False)
class Line:
    """A line with every rule that holds on it, whether plant.toml gives that for the line or for its process."""

    name: str
    process: int
    types: tuple[CampaignType, ...]  # those of its process
    pair_rules: tuple[PairRule, ...]
    furnace: float  # the degrees by which it can move in a minute; infinite for a line without one
    limits: tuple[Limit, ...]  # the first is the types' minimum and maximum time; the others are the mill's own
    places: tuple[Place, ...]
    speeds: tuple[float, ...]  # by type
    pace: int  # its column in `Operations.lengths`, which the lines of a process share if their speeds are equal
    setup: PairTable  # in seconds
    template: PairTable  # with DOWNTIME as one more type
    previous: Previous | None
    calendar: Calendar
    chances: tuple[tuple[Window, ...], ...]  # by type
    threaded: bool  # whether the strip stays in the line, so that a changeover has a weld too
    dummy: int  # the seconds that a dummy coil takes, or 0 where forbidden welds are only counted

    @property
    def downtimes(self) -> tuple[Window, ...]:
        """Every downtime, in the order of their beginnings."""
        return self.calendar.downtimes

    @property
    def welding(self) -> Hashable:
        """A key that is equal for the lines of a process that price every weld alike."""
        has_furnace = self.furnace < math.inf  # how far a furnace gets depends on how long coils take
        return self.pair_rules, self.furnace, self.pace if has_furnace else 0

    @property
    def free_from(self) -> int:
        """The time at which the previous campaign is over, or the start if that is later."""
        return max(0, self.previous.end) if self.previous else 0

    @property
    def first_day(self) -> int:
        """The day, counted from 1, by which the gap before the first new campaign is priced."""
        if not self.previous:
            return 1
        began = self.previous.end - self.previous.length
        return 1 + max(0, began) // DAY

    def downtimes_over(self, time: int) -> int:
        """Count the downtimes that have ended by this time. One lies between two campaigns whose counts differ."""
        return sum(downtime.end <= time for downtime in self.downtimes)

    def openings(self, kind: int) -> list[Window]:
        """List in order the windows that a campaign of this type may fill: the free time, inside chances if need be."""
        return self._openings_in_chances[kind] if self.types[kind].chance else self._free_time

    @cached_property
    def _free_time(self) -> list[Window]:
        return self.free_stretches(0, NEVER)

    @cached_property
    def _openings_in_chances(self) -> list[list[Window]]:
        """The openings of each chance type. One that lies inside another adds nothing, so their ends rise too."""
        by_type = []
        for chances in self.chances:
            openings: list[Window] = []
            free = (window for chance in chances for window in self.free_stretches(*chance))
            for window in sorted(free, key=lambda window: (window.begin, -window.end)):
                if not openings or window.end > openings[-1].end:
                    openings.append(window)
            by_type.append(openings)
        return by_type

    def free_stretches(self, begin: int, end: int) -> list[Window]:
        """List what the previous campaign and the downtimes leave of the time from `begin` to `end`."""
        stretches = []
        begin = max(begin, self.free_from)
        for downtime in self.downtimes:
            stretches.append(Window(begin, min(end, downtime.begin)))
            begin = max(begin, downtime.end)
        stretches.append(Window(begin, end))
        return [stretch for stretch in stretches if stretch.begin < stretch.end]


@dataclass(frozen=True, eq=False)
class Plant:
    """All that plant.toml says, with names resolved to numbers and rules turned into their general forms."""

    name: str
    clock: Clock
    dialect: Dialect
    weights: Terms
    high_priority: float  # the number that the priority `high` stands for
    processes: tuple[Process, ...]  # upstream first
    lines: tuple[Line, ...]
    columns: tuple[Column, ...]  # those that the rules for pairs and for places look at
    summed: tuple[Column, ...]  # those that the limits and the totals by day add up
    day_totals: tuple[DayTotal, ...]
    day_begins: int  # the time at which day 1 of those totals does
    document: Section  # the file as it was read; saving takes from it what no edit can change

    @cached_property
    def paces(self) -> Ints:
        """The pace of each line. A last entry of 0 gives the line NONE a pace too."""
        return np.array([*(line.pace for line in self.lines), 0])

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """The names of the terms that are worth showing: all but those of rules that the plant doesn't have."""
        used = {rule.term for line in self.lines for rule in line.pair_rules}
        used |= {rule.term for rule in self.day_totals}
        if any(line.limits[1:] for line in self.lines):
            used.add("limits")
        if any(line.places for line in self.lines):
            used.add("places")
        if any(process.max_wait < NEVER for process in self.processes):
            used.add("waiting")
        return tuple(term for term in Terms._fields if term in used or term not in OPTIONAL_TERMS)

    @cached_property
    def has_dummies(self) -> bool:
        """Whether dummy coils take time on any line."""
        return any(line.dummy for line in self.lines)

    @cached_property
    def has_real_line(self) -> bool:
        """Whether any line is threaded, or has dummy coils that take time."""
        return any(line.threaded or line.dummy for line in self.lines)

    @cached_property
    def has_endless_downtimes(self) -> bool:
        """Whether a downtime repeats for ever on any line."""
        return any(line.calendar.endless for line in self.lines)

    @property
    def needs_decoder(self) -> bool:
        """Whether a method's own times may be invalid, since it knows no dummy coils and only the listed downtimes."""
        return self.has_dummies or self.has_endless_downtimes

    @cached_property
    def has_own_rules(self) -> bool:
        """Whether a search has more to follow than plain rules for pairs, on lines that are equally fast."""
        pairs_are_plain = all(rule.is_plain for line in self.lines for rule in line.pair_rules)
        speeds_differ = bool(self.paces.any())
        has_other_terms = any(term in self.terms for term in ("limits", "places", "waiting", *DAY_TERMS))
        return not pairs_are_plain or speeds_differ or has_other_terms or self.has_real_line

    def day_of(self, times: Ints) -> Ints:
        """Return the day of each time, from 0, for the totals by day. A day's last moment belongs to it."""
        return (times - self.day_begins - 1) // DAY

    def with_line(self, index: int, **changes: Any) -> "Plant":
        """Return a copy in which these fields of one line are replaced."""
        line = replace(self.lines[index], **changes)
        return replace(self, lines=(*self.lines[:index], line, *self.lines[index + 1 :]))

    def lines_of(self, process: int) -> list[int]:
        """List the indexes of a process's lines."""
        return [index for index, line in enumerate(self.lines) if line.process == process]
