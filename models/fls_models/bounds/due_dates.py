"""Due dates as each process sees them, and how their prices are shared out along a route.

A coil that leaves one process too late is late at the end of its route too. So several relaxations may charge for one
due date, as long as their shares of its price add up to no more than the whole.
"""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_models.bounds import tuning


class DueDates:
    """An operation without a due date takes the next one on its route, less the time that the route still needs.

    No due date is sooner than the earliest end, so that only lateness beyond the unavoidable counts.
    """

    def __init__(self, instance: Instance, earliest: Ints) -> None:
        ops = instance.operations
        hours_late = np.maximum(0, earliest + ops.length - ops.due) / HOUR
        self.unavoidable = float(instance.plant.weights.tardiness * ops.priority @ hours_late)  # as a cost

        due = np.maximum(ops.due, earliest + ops.length)
        priority = np.where(ops.due < NEVER, ops.priority, 0.0)
        self._owner = np.arange(len(ops))  # the operation whose due date each has
        for process in reversed(range(len(instance.plant.processes))):
            rows = instance.at(process)
            rows = rows[(priority[rows] > 0) & (ops.before[rows] != NONE)]
            moving = rows[priority[ops.before[rows]] == 0]
            upstream = ops.before[moving]
            due[upstream] = due[moving] - ops.length[moving] - ops.lead[moving]
            priority[upstream] = priority[moving]
            self._owner[upstream] = self._owner[moving]
        self.in_full = instance.changed(release=earliest, due=np.where(priority > 0, due, NEVER), priority=priority)

    def shared_out(self, claims: Floats) -> Instance:
        """Returns the instance in which the operations that have one due date share its price by these claims."""
        ops = self.in_full.operations
        totals = sums(self._owner, claims)[self._owner]
        shares = claims / np.where(totals > 0, totals, 1.0)
        priority = ops.priority * np.where(shares < tuning.LEAST_DATE_SHARE, 0.0, shares)
        return self.in_full.changed(due=np.where(priority > 0, ops.due, NEVER), priority=priority)

    def sharing_with(self, chosen: Bools) -> Bools:
        """Marks the operations that have the same due date as one of these."""
        return np.isin(self._owner, self._owner[chosen])

    def strongest(self, claims: Floats) -> Floats:
        """Keeps only the highest claims on each due date."""
        highest = np.zeros(len(claims))
        np.maximum.at(highest, self._owner, claims)
        return claims * (claims == highest[self._owner])
