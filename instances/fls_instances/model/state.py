"""What an instance knows besides its plant and its order book, and hands on from one plan to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

HOLD = "held_by"  # the column of held rows that says why

UPSTREAM = ""  # in place of a process: whichever came before the coil's first in the order book
TIMED = ("ended", "pending", "running", "promised", "wanted")  # the fields that have a time for some operations

Key = tuple[str, str]  # of an operation: its coil, and the name of its process
Times = Mapping[Key, int]  # seconds from the start


class Stop(NamedTuple):
    """A downtime of a line that the plant file doesn't have."""

    line: str
    begin: int
    end: int


class Decisions(NamedTuple):
    """What a planner has decided on the board. The mill's own files know nothing of it, so each night applies it."""

    holds: frozenset[str] = frozenset()  # coils
    priorities: Mapping[str, float] = {}  # by coil
    stops: tuple[Stop, ...] = ()
    pins: frozenset[Key] = frozenset()  # the operations that were pinned or unpinned


@dataclass(frozen=True, eq=False)
class Handover:
    """A plan's cost depends on none of it."""

    held: Mapping[str, list[str]] = field(default_factory=dict)  # the operations of held coils, in our columns
    replaced_book: str = ""  # the digest of the mill's own order book, if another has taken its place
    decided: Decisions = field(default_factory=Decisions)

    # Of coils that are held, or have lately left the order book, and so may come back:
    ended: Times = field(default_factory=dict)  # when the operations that they have had ended
    pending: Times = field(default_factory=dict)  # when those that were still to do left the order book

    running: Times = field(default_factory=dict)  # when the operations that the actuals show in a line will end
    promised: Times = field(default_factory=dict)  # the ends that quotes have promised
    wanted: Times = field(default_factory=dict)  # the due dates that those operations had, if any

    @cached_property
    def held_coils(self) -> frozenset[str]:
        return frozenset(self.held.get("coil", ()))

    @cached_property
    def held_by(self) -> dict[str, str]:
        """For each held coil, what holds it."""
        return dict(zip(self.held.get("coil", ()), self.held.get(HOLD, ()), strict=True))

    def starting_at(self, start: int) -> "Handover":
        """Count the times from a new start."""
        moved: dict[str, Any] = {name: {key: at - start for key, at in getattr(self, name).items()} for name in TIMED}
        stops = tuple(Stop(line, begin - start, end - start) for line, begin, end in self.decided.stops)
        return replace(self, decided=self.decided._replace(stops=stops), **moved)
