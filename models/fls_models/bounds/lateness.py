"""Tardiness that no schedule avoids, and the operations on which the rest of it is charged."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE, Instance


class Charges(NamedTuple):
    """An operation costs its `price` for each hour that it ends after `due`."""

    earliest: Ints
    due: Ints
    price: Floats

    def take(self, rows: Ints) -> "Charges":
        return Charges(self.earliest[rows], self.due[rows], self.price[rows])


def unavoidable(instance: Instance, earliest: Ints) -> float:
    ops = instance.operations
    return float(
        instance.plant.weights.tardiness * ops.priority @ np.maximum(0, earliest + ops.length - ops.due) / HOUR
    )


def charges(instance: Instance, earliest: Ints, level: int) -> Charges:
    """Each due date moves up its route as far as the process `level`, less the time that the route still needs."""
    ops = instance.operations
    due = np.maximum(ops.due, earliest + ops.length)
    price = np.where(ops.due < NEVER, ops.priority * instance.plant.weights.tardiness, 0.0)
    for process in range(len(instance.plant.processes) - 1, level, -1):
        rows = instance.at(process)
        rows = rows[(price[rows] > 0) & (ops.before[rows] != NONE) & (price[ops.before[rows]] == 0)]
        due[ops.before[rows]] = due[rows] - ops.length[rows] - ops.lead[rows]
        price[ops.before[rows]], price[rows] = price[rows], 0.0
    return Charges(earliest, np.where(price > 0, due, NEVER), price)
