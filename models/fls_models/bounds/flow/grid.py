"""Time in equal steps, and running totals over them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE
from fls_models.program import Program


@dataclass(frozen=True)
class Grid:
    step: int  # seconds
    count: int

    @property
    def hours(self) -> float:
        """Of a step."""
        return self.step / HOUR

    @cached_property
    def begins(self) -> Ints:
        return self.step * np.arange(self.count)

    @cached_property
    def ends(self) -> Ints:
        return self.begins + self.step

    @cached_property
    def day_factor(self) -> Floats:
        """The least that the price of gaps is multiplied by, for a run that has begun by the end of each step."""
        return 1 / (1.0 + (self.ends - 1) // DAY) ** 2

    def covered(self, windows: Iterable[tuple[int, int]]) -> Floats:
        """The share of each step that lies in the windows."""
        seconds = np.zeros(self.count)
        for begin, end in windows:
            seconds += np.maximum(0, np.minimum(end, self.ends) - np.maximum(begin, self.begins))
        return np.minimum(1.0, seconds / self.step)

    def moment(self, time: int) -> Floats:
        """An event: it counts in its own step by the share that follows it, and the rest in the next."""
        return self.covered([(time, time + self.step)])


class Tally(NamedTuple):
    """An amount in each step: that of the step before, plus whatever is added to the step's row."""

    amount: Ints
    row: Ints


def new_tally(program: Program, grid: Grid, most: ArrayLike, supply: Floats | float = 0.0) -> Tally:
    tally = Tally(program.columns(grid.count, most), program.rows(grid.count, -supply, -supply))
    program.add(tally.row, tally.amount, -1)
    program.add(tally.row, earlier(tally.amount))
    return tally


def earlier(numbers: Ints, steps: int = 1) -> Ints:
    """For each step, the column or row of so many steps before."""
    steps = min(steps, len(numbers))
    return np.r_[np.full(steps, NONE), numbers[: len(numbers) - steps]]


def later(numbers: Ints, steps: int) -> Ints:
    """For each step, the column or row of so many steps on, or the last."""
    return numbers[np.minimum(np.arange(len(numbers)) + steps, len(numbers) - 1)]
