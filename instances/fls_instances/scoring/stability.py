"""How much of an old plan's first days a new plan keeps: each operation's line, and its predecessor there."""

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.model.instance import NONE, Instance, OldPlaces, links_within
from fls_instances.model.schedule import Schedule, predecessors
from fls_instances.scoring.units import fine_unit

CHANGE_PRICE = 5.0  # in poor welds, for an operation of a stable plan that gets another line or predecessor
CHANGE_PRICE_ON_REAL_LINES = 25.0  # the search runs much hotter there, and would melt the first days


class Stability(OldPlaces):
    """Compares new schedules with the places that an old plan gave to its first operations."""

    def take(self, rows: Ints) -> "Stability":
        """Return the places of these operations alone. One that followed any other now comes first on its line."""
        return Stability(self.line[rows], links_within(self.follows, rows), self.price)

    def priced_for(self, instance: Instance) -> "Stability":
        """Return the same places, with the price of a change that suits this instance's weights."""
        poor_welds = CHANGE_PRICE_ON_REAL_LINES if instance.plant.has_real_line else CHANGE_PRICE
        return self._replace(price=poor_welds * fine_unit(instance))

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
