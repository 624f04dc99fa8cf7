"""Time in equal steps, and running totals over them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import NONE
from fls_models.backends.program import Program


@dataclass(frozen=True)
class Grid:
    """So many equal steps, from the start of the instance."""

    step: int  # seconds
    count: int

    @property
    def hours(self) -> float:
        """The length of a step."""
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
        """Returns the share of each step that lies in the windows."""
        seconds = np.zeros(self.count)
        for begin, end in windows:
            seconds += np.maximum(0, np.minimum(end, self.ends) - np.maximum(begin, self.begins))
        return np.minimum(1.0, seconds / self.step)

    def moment(self, time: int) -> Floats:
        """Spreads an event over the steps: its own gets the share that follows it, and the next gets the rest."""
        return self.covered([(time, time + self.step)])


class Tally(NamedTuple):
    """An amount in each step: that of the step before, plus whatever is added to the step's row."""

    amount: Ints  # a column for each step
    row: Ints

    @property
    def before(self) -> Ints:
        """The column of the amount before each step, and at the end that after the last step."""
        return np.r_[NONE, self.amount]


def new_tally(program: Program, grid: Grid, most: ArrayLike, supply: Floats | float = 0.0) -> Tally:
    """Adds a tally that is at most so much, and gains its `supply` in each step."""
    tally = Tally(program.columns(grid.count, most), program.equations(grid.count, -supply))
    program.add(tally.row, tally.amount, -1)
    program.add(tally.row, earlier(tally.amount))
    return tally


def earlier(numbers: Ints, steps: int = 1) -> Ints:
    """Returns for each step the column or row of so many steps before, or NONE."""
    steps = min(steps, len(numbers))
    return np.r_[np.full(steps, NONE), numbers[: len(numbers) - steps]]


def later(numbers: Ints, steps: int) -> Ints:
    """Returns for each step the column or row of so many steps on, or the last."""
    return numbers[np.minimum(np.arange(len(numbers)) + steps, len(numbers) - 1)]
