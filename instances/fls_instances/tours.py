"""A sequencing problem on its own: visit every stop once, from stop 0 and back to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

LATE_SLACK = 1e-6  # sums of decimal times are not exact


class Windows(NamedTuple):
    """Waiting is allowed; arriving after a deadline is not. Stop 0 is left at its `ready` time."""

    travel: Floats  # from the start at one stop to the arrival at the next
    ready: Floats
    deadline: Floats


class TourScore(NamedTuple):
    """Lower is better, field by field."""

    late: int
    forbidden: int
    cost: float  # of the allowed pairs


@dataclass(frozen=True, eq=False)
class TourProblem:
    cost: Floats
    forbidden: Bools
    windows: Windows | None = None
    open_path: bool = False  # stop 0 was added, at no cost, and users don't see it
    names: tuple[str, ...] = ()  # of the stops that users see, if their file has any

    @classmethod
    def path(cls, cost: Floats, forbidden: Bools) -> "TourProblem":
        return cls(np.pad(cost, (1, 0)), np.pad(forbidden, (1, 0)), open_path=True)

    def __len__(self) -> int:
        return len(self.cost)

    def prices(self) -> Floats:
        """Costs, with a forbidden pair dearer than any tour that avoids it."""
        allowed = np.where(self.forbidden, 0.0, self.cost)
        return np.where(self.forbidden, np.ptp(allowed, axis=1).sum() + allowed.max() + 1, allowed)

    def score(self, tour: Ints) -> TourScore:
        """`tour` lists each stop once, 0 first."""
        if tour[0] != 0 or not np.array_equal(np.sort(tour), np.arange(len(self))):
            raise ValueError("a tour must visit every stop once, beginning with stop 0")
        pairs = (tour, np.roll(tour, -1)) if len(tour) > 1 else (tour[:0], tour[:0])
        late = 0
        if self.windows:
            time = self.windows.ready[0]
            for here, there in zip(*pairs, strict=True):
                time = max(time + self.windows.travel[here, there], self.windows.ready[there])
                late += bool(time > self.windows.deadline[there] + LATE_SLACK)
        forbidden = self.forbidden[pairs]
        return TourScore(late, int(forbidden.sum()), float(self.cost[pairs][~forbidden].sum()))
