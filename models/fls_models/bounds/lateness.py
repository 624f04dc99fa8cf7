"""Tardiness that no schedule avoids, and the operations on which the rest of it is charged."""

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE, Instance


def unavoidable(instance: Instance, earliest: Ints) -> float:
    """Returns the cost of the tardiness that is left if every operation has its earliest start."""
    ops = instance.operations
    hours = np.maximum(0, earliest + ops.length - ops.due) / HOUR
    return float(instance.plant.weights.tardiness * ops.priority @ hours)


def charged_at(instance: Instance, earliest: Ints, level: int) -> Instance:
    """Returns the instance with its earliest starts as releases, and with its due dates moved towards a process.

    A due date is no sooner than the earliest end, so that only lateness beyond the unavoidable counts. It then moves up
    its route as far as the process `level`, less the time that the route still needs, or until it meets another.
    """
    ops = instance.operations
    due = np.maximum(ops.due, earliest + ops.length)
    priority = np.where(ops.due < NEVER, ops.priority, 0.0)
    for process in range(len(instance.plant.processes) - 1, level, -1):
        rows = instance.at(process)
        rows = rows[(priority[rows] > 0) & (ops.before[rows] != NONE)]
        moving = rows[priority[ops.before[rows]] == 0]
        upstream = ops.before[moving]
        due[upstream] = due[moving] - ops.length[moving] - ops.lead[moving]
        priority[upstream] = priority[moving]
        priority[moving] = 0.0
    return instance.changed(release=earliest, due=np.where(priority > 0, due, NEVER), priority=priority)
