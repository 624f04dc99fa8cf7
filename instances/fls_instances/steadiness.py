"""How much of an old plan's first days a new one keeps: each operation's line, and the operation before it there."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.instance import NONE
from fls_instances.schedule import Schedule


class Steadiness(NamedTuple):
    """For each operation. One that wasn't planned that soon has the line NONE."""

    line: Ints
    follows: Ints  # NONE for the first of a line
    price: float = 0.0  # of giving it another line or predecessor

    def take(self, rows: Ints) -> "Steadiness":
        """For a remainder: what followed an operation outside it comes first."""
        new_row = np.full(len(self.line) + 1, NONE)  # the spare entry maps NONE to itself
        new_row[rows] = np.arange(len(rows))
        return Steadiness(self.line[rows], new_row[self.follows[rows]], self.price)

    def changed(self, schedule: Schedule) -> Bools:
        return (self.line != NONE) & ((schedule.line != self.line) | (predecessors(schedule) != self.follows))

    def kept(self, schedule: Schedule) -> float | None:
        """As a share, if any were planned that soon."""
        count = (self.line != NONE).sum()
        return float(1 - self.changed(schedule).sum() / count) if count else None


def steadiness_of(old: Schedule, until: int) -> Steadiness:
    """`old` has only the operations that are still to do, so a cancelled neighbour changes nothing."""
    return Steadiness(np.where(old.start < until, old.line, NONE), predecessors(old))


def predecessors(schedule: Schedule) -> Ints:
    order, before = np.lexsort((schedule.start, schedule.line)), np.full(len(schedule.line), NONE)
    same_line = np.diff(schedule.line[order]) == 0
    before[order[1:][same_line]] = order[:-1][same_line]
    return before
