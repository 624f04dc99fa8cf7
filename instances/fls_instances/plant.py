"""The plant: processes, their lines, and the rules and prices that hold on them. Times are seconds."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, NEVER, Clock
from fls_instances.dialect import Dialect

DOWNTIME = -1  # a template's last row and column
NO_SURFACE = -1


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

    def cost(self, weights: "Terms") -> float:
        return sum(amount * weight for amount, weight in zip(self, weights, strict=True))


WELD_TERMS = ("forbidden", "transitions", "edge_marks", "surface_changes")
DEFAULT_WEIGHTS = Terms(1.0, 50.0, 100.0, 20.0, 10.0, 500.0, 1.0, 0.05, 2.0)


class Rules(NamedTuple):
    """The largest steps that can be welded. A rule that doesn't apply is infinite."""

    max_widening_mm: float = math.inf
    max_narrowing_mm: float = math.inf
    max_thickness_step_mm: float = math.inf
    max_temperature_step_c: float = math.inf
    furnace_c_per_minute: float = math.inf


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
    types: tuple[CampaignType, ...]


@dataclass(frozen=True)
class Previous:
    """The campaign that a line ran last, and its last coil."""

    type: int
    end: int
    length: int
    width: float
    thickness: float
    temperature: float
    surface: int


@dataclass(frozen=True, eq=False)
class Line:
    """Types are numbered within their process."""

    name: str
    process: int
    types: tuple[CampaignType, ...]
    rules: Rules
    setup: Ints
    template: Floats
    previous: Previous | None
    downtimes: tuple[Window, ...]
    chances: tuple[tuple[Window, ...], ...]  # by type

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
    surfaces: tuple[str, ...]  # those of the previous campaigns; the coils number theirs on from here
    document: dict[str, Any]  # as it was read, to be written again whole

    def lines_of(self, process: int) -> list[int]:
        return [index for index, line in enumerate(self.lines) if line.process == process]
