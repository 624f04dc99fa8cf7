"""How much of an old plan's first days a new plan keeps: each operation's line, and its predecessor there."""

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.model.instance import NONE, OldPlaces, links_within
from fls_instances.model.schedule import Schedule


class Stability(OldPlaces):
    """Compares new schedules with the places that an old plan gave to its first operations."""

    def take(self, rows: Ints) -> "Stability":
        """Return the places of these operations alone. One that followed any other now comes first on its line."""
        return Stability(self.line[rows], links_within(self.follows, rows), self.price)

    def changed(self, schedule: Schedule) -> Bools:
        """Tell which operations have a place to keep, but another line or predecessor in this schedule."""
        has_moved = (schedule.line != self.line) | (predecessors(schedule) != self.follows)
        return (self.line != NONE) & has_moved

    def kept(self, schedule: Schedule) -> float | None:
        """Return the share of the places that this schedule keeps, or None if there are none to keep."""
        places = (self.line != NONE).sum()
        if not places:
            return None
        return float(1 - self.changed(schedule).sum() / places)


def stability_of(old: Schedule, until: int) -> Stability:
    """Note the places of the operations that `old` starts before this time.

    `old` has only the operations that are still to do, so a cancelled neighbour changes nothing.
    """
    return Stability(line=np.where(old.start < until, old.line, NONE), follows=predecessors(old))


def predecessors(schedule: Schedule) -> Ints:
    """Return the operation that runs before each one on its line, or NONE for the first."""
    order = np.lexsort((schedule.start, schedule.line))
    earlier, later = order[:-1], order[1:]
    same_line = schedule.line[earlier] == schedule.line[later]
    follows = np.full(len(schedule.line), NONE)
    follows[later[same_line]] = earlier[same_line]
    return follows
