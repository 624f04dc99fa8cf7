"""A sequencing problem on its own: visit every stop once, from stop 0 and back to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

LATE_SLACK = 1e-6  # an arrival that is so little after its deadline is on time, since sums of decimals are not exact


class Windows(NamedTuple):
    """When each stop may be visited. A tour leaves stop 0 at its `ready` time, and waits wherever it is early."""

    travel: Floats  # stop x next stop: the time from the start at the one to the arrival at the other
    ready: Floats
    deadline: Floats

    def late_arrivals(self, origins: Ints, destinations: Ints) -> int:
        """Count the deadlines that a tour misses when it travels these legs in turn."""
        late = 0
        time = self.ready[0]
        for origin, destination in zip(origins, destinations, strict=True):
            arrival = time + self.travel[origin, destination]
            time = max(arrival, self.ready[destination])
            late += bool(time > self.deadline[destination] + LATE_SLACK)
        return late


class TourScore(NamedTuple):
    """How good a tour is. Lower is better, and an earlier field decides before a later one."""

    late: int  # missed deadlines
    forbidden: int  # forbidden legs
    cost: float  # the sum over the other legs


@dataclass(frozen=True, eq=False)
class TourProblem:
    """A travelling salesman's problem, in which the two directions may cost differently and legs may be forbidden."""

    cost: Floats  # stop x next stop
    forbidden: Bools  # stop x next stop
    windows: Windows | None = None
    open_path: bool = False  # whether stop 0 was only added to close a path, so that users don't see it
    names: tuple[str, ...] = ()  # of the stops that users see, if their file has any

    @classmethod
    def path(cls, cost: Floats, forbidden: Bools) -> "TourProblem":
        """Pose the search for an open path as one for a tour, by adding a stop 0 that is free to reach and leave."""
        return cls(np.pad(cost, (1, 0)), np.pad(forbidden, (1, 0)), open_path=True)

    def __len__(self) -> int:
        return len(self.cost)

    def prices(self) -> Floats:
        """Return the costs, with a price on each forbidden leg that outweighs whatever a tour could save by it."""
        allowed = np.where(self.forbidden, 0.0, self.cost)
        most_saved = np.ptp(allowed, axis=1).sum()  # a tour leaves each stop once, at best by its cheapest leg
        return np.where(self.forbidden, most_saved + allowed.max() + 1, allowed)

    def score(self, tour: Ints) -> TourScore:
        """Score a tour, which lists each stop once and stop 0 first."""
        if tour[0] != 0 or not np.array_equal(np.sort(tour), np.arange(len(self))):
            raise ValueError("a tour must visit every stop once, beginning with stop 0")
        if len(tour) == 1:
            return TourScore(late=0, forbidden=0, cost=0.0)
        following = np.roll(tour, -1)
        forbidden = self.forbidden[tour, following]
        return TourScore(
            late=self.windows.late_arrivals(tour, following) if self.windows else 0,
            forbidden=int(forbidden.sum()),
            cost=float(self.cost[tour, following][~forbidden].sum()),
        )
