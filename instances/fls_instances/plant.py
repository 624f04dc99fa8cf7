"""The plant: processes, their lines, and the rules and prices that hold on them. Times are seconds."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, NEVER, Clock
from fls_instances.dialect import Dialect
from fls_instances.pair_rules import PairRule
from fls_instances.run_rules import TIME, Limit, Place

DOWNTIME = -1  # a template's last row and column


class Terms(NamedTuple):
    """One figure for each cost term: a schedule's amounts, or the plant's weights."""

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

    def cost(self, weights: "Terms") -> float:
        return sum(amount * weight for amount, weight in zip(self, weights, strict=True))


WELD_TERMS = ("forbidden", "transitions", "edge_marks", "surface_changes", "weld_costs")
ORDER_TERMS = (*WELD_TERMS, "places")  # which the order inside campaigns decides
OWN_TERMS = ("weld_costs", "limits", "places", "waiting")  # which only a mill's own rules add to
DEFAULT_WEIGHTS = Terms(1.0, 50.0, 100.0, 20.0, 10.0, 500.0, 1.0, 0.05, 2.0, 1.0, 1.0, 1.0, 1.0)


class Column(NamedTuple):
    """A column of the order book that rules look at. Its cells are numbers, or else words that get numbers."""

    name: str
    is_text: bool = False
    words: tuple[str, ...] = ()  # those that the plant names; the coils number theirs on from here
    rule: str = ""  # the first of the mill's own that names it, by its place in plant.toml
    processes: frozenset[int] = frozenset()  # that have such a rule


# Every plant's first columns.
BUILT_IN = (Column("width_mm"), Column("thickness_mm"), Column("temperature_c"), Column("surface", is_text=True))
WIDTH, THICKNESS, TEMPERATURE, SURFACE = range(len(BUILT_IN))


class Window(NamedTuple):
    begin: int
    end: int


@dataclass(frozen=True)
class CampaignType:
    name: str
    minimum: int = 0
    maximum: int = NEVER
    wide_to_narrow: bool = False
    chance: bool = False


@dataclass(frozen=True)
class Process:
    name: str
    lead: int
    max_wait: int
    types: tuple[CampaignType, ...]


@dataclass(frozen=True)
class Previous:
    """The campaign that a line ran last, and its last coil."""

    type: int
    end: int
    length: int
    values: tuple[float, ...]  # for each of the plant's columns
    totals: tuple[float, ...]  # for each that it sums

    def amount(self, limit: Limit) -> float:
        return self.length if limit.column == TIME else self.totals[limit.column]


@dataclass(frozen=True, eq=False)
class Line:
    """Types are numbered within their process."""

    name: str
    process: int
    types: tuple[CampaignType, ...]
    pair_rules: tuple[PairRule, ...]
    furnace: float  # degrees a minute; infinite without one
    limits: tuple[Limit, ...]  # the first is on time
    places: tuple[Place, ...]
    speeds: tuple[float, ...]  # by type
    pace: int  # a number that the lines of a process share if their speeds are equal
    setup: Ints
    template: Floats
    previous: Previous | None
    downtimes: tuple[Window, ...]
    chances: tuple[tuple[Window, ...], ...]  # by type

    @property
    def welding(self) -> Hashable:
        """Equal for lines of a process that price every weld alike."""
        return self.pair_rules, self.furnace, self.pace if self.furnace < math.inf else 0

    @property
    def free_from(self) -> int:
        return max(0, self.previous.end) if self.previous else 0

    @property
    def first_day(self) -> int:
        """The day by which the gap after the previous campaign is priced."""
        return 1 + max(0, self.previous.end - self.previous.length) // DAY if self.previous else 1

    def downtimes_over(self, time: int) -> int:
        """A downtime lies between two campaigns where this differs for them."""
        return sum(downtime.end <= time for downtime in self.downtimes)

    def openings(self, kind: int) -> list[Window]:
        """The windows that a campaign of this type may fill, in order: its chances, less the downtimes."""
        frames = self.chances[kind] if self.types[kind].chance else [Window(0, NEVER)]
        return sorted({window for frame in frames for window in self.free_stretches(*frame)})

    def free_stretches(self, begin: int, end: int) -> list[Window]:
        """What the previous campaign and the downtimes leave of this time."""
        found, begin = [], max(begin, self.free_from)
        for downtime in self.downtimes:
            found.append(Window(begin, min(end, downtime.begin)))
            begin = max(begin, downtime.end)
        return [window for window in (*found, Window(begin, end)) if window.begin < window.end]


@dataclass(frozen=True, eq=False)
class Plant:
    name: str
    clock: Clock
    dialect: Dialect
    weights: Terms
    high_priority: float
    processes: tuple[Process, ...]
    lines: tuple[Line, ...]
    columns: tuple[Column, ...]  # of the rules for pairs and places
    summed: tuple[Column, ...]  # of the limits
    document: dict[str, Any]  # as it was read, to be written again whole

    @cached_property
    def paces(self) -> Ints:
        """Of each line, and one more so that no line at all has a pace too."""
        return np.array([*(line.pace for line in self.lines), 0])

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """Those that are worth showing: all but the terms of own rules that the plant doesn't have."""
        used = {rule.term for line in self.lines for rule in line.pair_rules}
        used |= {"limits"} if self.summed else set()
        used |= {"places" for line in self.lines if line.places}
        used |= {"waiting" for process in self.processes if process.max_wait < NEVER}
        return tuple(term for term in Terms._fields if term in used or term not in OWN_TERMS)

    @cached_property
    def has_own_rules(self) -> bool:
        """Whether any needs more than the built-in rules do."""
        is_plain = all(rule.is_plain for line in self.lines for rule in line.pair_rules)
        return not is_plain or bool(self.paces.any() or {"limits", "places", "waiting"} & set(self.terms))

    def lines_of(self, process: int) -> list[int]:
        return [index for index, line in enumerate(self.lines) if line.process == process]
