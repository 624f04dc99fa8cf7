"""When a line is down: single downtimes, and those that repeat, some of them for ever."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import DAY, NEVER

LOOK_BACK = 60 * DAY  # before the start, as far as endless repeats are listed; a line's history needs them


class Window(NamedTuple):
    """A stretch of time, such as a downtime or a chance."""

    begin: int
    end: int


class Repeat(NamedTuple):
    """A downtime that comes back."""

    first: Window
    every_days: float
    times: int | None  # None for ever

    @property
    def period(self) -> float:
        """The seconds from one beginning to the next."""
        return self.every_days * DAY

    def turn(self, number: int) -> Window:
        """Return the downtime that comes so many periods after the first."""
        shift = round(number * self.every_days * DAY)
        return Window(self.first.begin + shift, self.first.end + shift)

    def turns(self, until: int) -> range:
        """Return the numbers of the turns to list. Those of an endless repeat go just beyond this time."""
        if self.times is not None:
            return range(self.times)
        first = max(0, int((-LOOK_BACK - self.first.end) // self.period))
        return range(first, max(first, int((until - self.first.begin) // self.period) + 1) + 1)


@dataclass(frozen=True, eq=False)
class Calendar:
    """A line's downtimes. Endless repeats are listed up to `horizon`, which `timing/horizon.py` sets."""

    singles: tuple[Window, ...] = ()
    repeats: tuple[Repeat, ...] = ()
    horizon: int = 0

    @cached_property
    def downtimes(self) -> tuple[Window, ...]:
        """Every downtime that is listed, in the order of their beginnings."""
        repeated = [repeat.turn(number) for repeat in self.repeats for number in repeat.turns(self.horizon)]
        return tuple(sorted([*self.singles, *repeated]))

    @property
    def endless(self) -> list[Repeat]:
        """The repeats that go on for ever."""
        return [repeat for repeat in self.repeats if repeat.times is None]

    @cached_property
    def _begins_and_ends(self) -> tuple[Ints, Ints]:
        """Each beginning, and the latest end of the downtimes before it. One more end comes after the last."""
        begins, ends = np.array(self.downtimes, dtype=np.int64).reshape(-1, 2).T
        return begins, np.maximum.accumulate(np.r_[-NEVER, ends])

    def is_down(self, since: Ints, until: Ints) -> Bools:
        """Tell for each stretch of time whether a downtime lies in it, wholly or partly."""
        begins, ends = self._begins_and_ends
        return since < ends[np.searchsorted(begins, until)]

    def up_since(self, time: int) -> int:
        """Return when the last downtime ended that began before this time, or the start if that is later."""
        begins, ends = self._begins_and_ends
        return max(0, int(ends[np.searchsorted(begins, time)]))

    def next_after(self, time: int) -> Window:
        """Return the first downtime that isn't over at this time. Without one, both of its ends are NEVER."""
        over = bisect_right(self._begins_and_ends[1], time) - 1
        return self.downtimes[over] if over < len(self.downtimes) else Window(NEVER, NEVER)

    def starting_at(self, start: int) -> "Calendar":
        """Return the same downtimes, counted from a new start."""

        def moved(window: Window) -> Window:
            return Window(window.begin - start, window.end - start)

        repeats = tuple(repeat._replace(first=moved(repeat.first)) for repeat in self.repeats)
        return replace(self, singles=tuple(map(moved, self.singles)), repeats=repeats)
