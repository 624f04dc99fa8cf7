"""A plan as an order on each line. `timing/decoder.py` turns it into times, and docs/sequences.md explains both."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.model.instance import Instance

# What lies between an operation and the one before it on its line. Two different types always have a boundary.
JOINED = 0  # no pause: their campaign starts late enough for both
OPENS = 1  # a campaign boundary, with its setup or roll change
FREE = 2  # whichever lets the operation start sooner, with the one before it left where it is


@dataclass(frozen=True, eq=False)
class Sequences:
    """Each line's order, its campaign boundaries and its deliberate waits. An operation in no order is left out.

    The decoder puts a dummy coil wherever a weld needs one, and also before the operations in `spare_dummies`.
    """

    orders: tuple[Ints, ...]  # by line
    boundary: Ints  # by operation: JOINED, OPENS or FREE
    not_before: Ints  # by operation, in seconds; 0 unless it waits on purpose
    spare_dummies: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def __post_init__(self) -> None:
        """Keep read-only copies, so that nobody can change the value."""
        object.__setattr__(self, "orders", tuple(_frozen(order) for order in self.orders))
        object.__setattr__(self, "boundary", _frozen(self.boundary))
        object.__setattr__(self, "not_before", _frozen(self.not_before))
        object.__setattr__(self, "spare_dummies", _frozen(self.spare_dummies))

    @classmethod
    def of_orders(cls, instance: Instance, orders: Sequence[Ints]) -> "Sequences":
        """Make the plan in which each operation starts as early as these orders allow."""
        return cls(tuple(orders), np.full(len(instance), FREE), np.zeros(len(instance), dtype=np.int64))

    def without_waits(self) -> "Sequences":
        """Return the same campaigns, each as early as it can run."""
        return replace(self, not_before=np.zeros_like(self.not_before))

    def with_order(self, line: int, campaigns: Sequence[Ints]) -> "Sequences":
        """Return the plan in which a line runs these campaigns, as early as it can. The first may run on."""
        order = np.concatenate(campaigns)
        boundary, not_before = self.boundary.copy(), self.not_before.copy()
        boundary[order] = JOINED
        boundary[[campaign[0] for campaign in campaigns[1:]]] = OPENS
        not_before[order] = 0
        orders = (*self.orders[:line], order, *self.orders[line + 1 :])
        return replace(self, orders=orders, boundary=boundary, not_before=not_before)

    def completed(self, instance: Instance) -> "Sequences":
        """Add each operation that is in no order at the end of the first line that it may use, as a campaign."""
        missing = np.setdiff1d(np.arange(len(instance)), np.concatenate(self.orders), assume_unique=True)
        first_allowed = instance.operations.allowed[missing].argmax(axis=1)
        orders = tuple(np.r_[order, missing[first_allowed == line]] for line, order in enumerate(self.orders))
        boundary = self.boundary.copy()
        boundary[missing] = OPENS
        return replace(self, orders=orders, boundary=boundary)


def _frozen(values: Ints) -> Ints:
    copy = np.array(values, dtype=np.int64)
    copy.setflags(write=False)
    return copy
