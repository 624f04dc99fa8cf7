"""The flow of one process on finer and finer grids, each as fine as the time that is left allows."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import DAY, MINUTE
from fls_instances.instance import Instance
from fls_models.bounds.flow.grid import Grid
from fls_models.bounds.flow.relaxation import Relaxation, horizon
from fls_models.program import Parts

# In minutes. They divide a day or are whole days, since the price of gaps changes at midnight.
STEPS = (*(1440 * 2**power for power in range(12, -1, -1)), 720, 480, 360, 240, 180, 120, 60, 30, 15, 10, 5, 1)
FIRST_STEPS = 12  # of the first grid, at least
MOST_REFINEMENT = 6  # from one grid to the next
GROWTH = 1.8  # the time of a solve grows as this power of its steps
ROUNDS = 3  # solves that a grid should have time for
MOST_COLUMNS = 400_000
COLUMN_SECONDS = 2e-5  # a first grid takes so long at the least
MISFIT = 0.5  # a step that divides none of the sizes is only as good as one that is so much longer


class Grids:
    """`alone` has the operations of one process, released at their earliest starts."""

    def __init__(self, alone: Instance, excused: Mapping[int, float]) -> None:
        self.alone, self.excused, self.horizon = alone, excused, horizon(alone)
        self.parts: Parts = {}  # the best so far
        self.last: Relaxation | None = None
        self.failed = False  # no plan takes all of the work, or the solver has given up
        self.seconds = 0.0  # that each of its solves took

    @property
    def bound(self) -> float:
        return sum(self.parts.values())

    def refine(self, budget: Budget) -> Iterator[None]:
        """Solve one more grid, if there is time for one. Yields whenever the bound has risen."""
        if not (grid := self.next_grid(budget.left)):
            return
        began, relaxation = budget.used, Relaxation(self.alone, grid, self.excused)
        if self.last:
            relaxation.learn_from(self.last)
        solves = 0
        for parts in relaxation.rounds(budget):
            solves += 1
            if sum(parts.values()) > self.bound:
                self.parts = parts
                yield
        self.failed = not solves and not budget.over
        if solves:
            self.last, self.seconds = relaxation, (budget.used - began) / solves

    def next_grid(self, seconds: float) -> Grid | None:
        if self.failed or not seconds:
            return None
        grids = [Grid(step * MINUTE, math.ceil(self.horizon / (step * MINUTE))) for step in STEPS]
        grids = [grid for grid in grids if self._columns(grid) <= MOST_COLUMNS]
        if not self.last:
            affordable = [grid for grid in grids if self._columns(grid) * COLUMN_SECONDS < seconds]
            return next((grid for grid in affordable if grid.count >= FIRST_STEPS), None)
        last = self.last.grid
        if self._is_exact(last):
            return None
        finer = [grid for grid in grids if last.count < grid.count <= MOST_REFINEMENT * last.count]
        timely = [grid for grid in finer if ROUNDS * self.seconds * (grid.count / last.count) ** GROWTH < seconds]
        return min(timely or finer[:1], key=lambda grid: grid.step * (1 + MISFIT * self._misfit(grid)), default=None)

    def _columns(self, grid: Grid) -> int:
        """Roughly."""
        ops = self.alone.operations
        kinds = [len(np.unique(ops.type[usable])) for usable in ops.allowed.T]
        return grid.count * sum(count * (count + 20) for count in kinds)

    def _misfit(self, grid: Grid) -> float:
        """The share of the operations whose type's minimum, or else their own length, isn't whole steps."""
        ops = self.alone.operations
        minimum = np.array([kind.minimum for kind in self.alone.plant.processes[ops.process[0]].types])[ops.type]
        return float((np.maximum(minimum, ops.length) % grid.step > 0).mean())

    def _is_exact(self, grid: Grid) -> bool:
        """Where all times are whole steps, a finer grid knows no more."""
        ops = self.alone.operations
        setups = [self.alone.plant.lines[index].setup.ravel() for index in np.flatnonzero(ops.allowed.any(axis=0))]
        times = np.concatenate([ops.length, ops.release, ops.due * (ops.priority > 0), *setups, [DAY]])
        return not (times % grid.step).any() and not self._misfit(grid)
