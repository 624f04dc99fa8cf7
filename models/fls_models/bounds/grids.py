"""The flow of one process on finer and finer grids, each as fine as the time that is left allows."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.budget import Budget
from fls_instances.clock import DAY, NEVER
from fls_instances.model.instance import Instance
from fls_models.backends.program import Parts
from fls_models.bounds import tuning
from fls_models.bounds.flow.grid import Grid
from fls_models.bounds.flow.relaxation import Relaxation, bound_in_whole_numbers, horizon

FIRST_DAYS = "first days"  # the part of the bound that whole numbers add


class Grids:
    """The best bound on one process so far, and the ways to raise it. The arguments are those of a `Relaxation`."""

    def __init__(self, alone: Instance, excused: Mapping[int, float]) -> None:
        self.alone = alone
        self.excused = excused
        self.horizon = horizon(alone)
        self.parts: Parts = {}  # the best so far
        self.worth: dict[int, Floats] = {}  # of an hour in that LP, by line and day
        self.failed = False  # no plan takes all of the work, or the solver has given up
        self.last: Relaxation | None = None  # the finest that was solved
        self.last_parts: Parts = {}
        self.last_seconds = 0.0  # that each of its solves took

    @property
    def bound(self) -> float:
        return sum(self.parts.values())

    def refine(self, budget: Budget) -> Iterator[None]:
        """Solves one more grid, if there is time for one. Yields whenever the bound has risen."""
        grid = self.next_grid(budget.left)
        if not grid:
            return
        began = budget.used
        relaxation = Relaxation(self.alone, grid, self.excused)
        if self.last:
            relaxation.learn_from(self.last)
        solves = 0
        for parts in relaxation.rounds(budget):
            solves += 1
            self.last_parts = parts
            if sum(parts.values()) > self.bound:
                self.parts, self.worth = parts, relaxation.worth_of_an_hour()
                yield
        self.failed = not solves and not budget.over
        if solves:
            self.last = relaxation
            self.last_seconds = (budget.used - began) / solves

    def solve_first_days(self, budget: Budget) -> Iterator[None]:
        """Solves more and more of the last grid's steps in whole numbers, while there is time. Yields like `refine`."""
        steps = tuning.FEWEST_WHOLE_STEPS
        last_try_seconds = 0.0
        while self.last and steps < self.last.grid.count and last_try_seconds < budget.left:
            if self._columns(Grid(self.last.grid.step, steps)) * tuning.WHOLE_COLUMN_SECONDS > budget.left:
                return
            began = budget.used
            bound = bound_in_whole_numbers(self.last, steps, budget) or 0.0
            if bound > self.bound:
                self.parts = self.last_parts | {FIRST_DAYS: bound - sum(self.last_parts.values())}
                yield
            steps = math.ceil(steps * tuning.WHOLE_GROWTH)
            last_try_seconds = budget.used - began

    def next_grid(self, seconds: float, hopeful: bool = True) -> Grid | None:
        """Returns the best grid to solve in this time. If `hopeful`, that may be one that will probably not finish."""
        if self.failed or not seconds:
            return None
        if not self.last:
            return self._first_grid(seconds)
        last = self.last.grid
        finer = self._finer_than(last)
        timely = [grid for grid in finer if self._has_time_for(grid, last, seconds)]
        if timely:
            return min(timely, key=self._coarseness)
        return finer[0] if finer and hopeful else None

    def _all_grids(self) -> list[Grid]:
        """Returns the grids over the horizon that aren't too large, from coarse to fine."""
        grids = [Grid(step, math.ceil(self.horizon / step)) for step in tuning.STEPS]
        return [grid for grid in grids if self._columns(grid) <= tuning.MOST_COLUMNS]

    def _first_grid(self, seconds: float) -> Grid | None:
        """Returns the coarsest grid that is worth solving, if there is time for it."""
        for grid in self._all_grids():
            if grid.count >= tuning.FIRST_STEPS and self._columns(grid) * tuning.COLUMN_SECONDS < seconds:
                return grid
        return None

    def _finer_than(self, last: Grid) -> list[Grid]:
        """Returns the grids that may follow this one. None is finer than one that rounds nothing."""
        if self._is_exact(last):
            return []
        finer = [grid for grid in self._all_grids() if last.count < grid.count <= tuning.MOST_REFINEMENT * last.count]
        first_exact = min((grid.count for grid in finer if self._is_exact(grid)), default=math.inf)
        return [grid for grid in finer if grid.count <= first_exact]

    def _has_time_for(self, grid: Grid, last: Grid, seconds: float) -> bool:
        """Tells from the time that the last grid took whether this one will get enough rounds."""
        solves = seconds / self.last_seconds / (grid.count / last.count) ** tuning.GROWTH
        return solves > (tuning.EXACT_ROUNDS if self._is_exact(grid) else tuning.ROUNDS)

    def _coarseness(self, grid: Grid) -> float:
        """Returns the grid's step, made longer by what its rounding loses."""
        return grid.step * (1 + tuning.MISFIT * self._misfit(grid))

    def _columns(self, grid: Grid) -> int:
        """Estimates the columns of the LP on this grid."""
        ops = self.alone.operations
        types_by_line = [len(np.unique(ops.type[usable])) for usable in ops.allowed.T]
        return grid.count * sum(types * (types + tuning.COLUMNS_A_TYPE) for types in types_by_line)

    def _misfit(self, grid: Grid) -> float:
        """Returns the share of the operations whose type's minimum, or else their own length, isn't whole steps."""
        ops = self.alone.operations
        process = self.alone.plant.processes[ops.process[0]]
        minimum = np.array([kind.minimum for kind in process.types])[ops.type]
        return float((np.maximum(minimum, ops.length) % grid.step > 0).mean())

    def _is_exact(self, grid: Grid) -> bool:
        """Tells whether all times are whole steps, so that a finer grid would know no more."""
        ops = self.alone.operations
        lines = np.flatnonzero(ops.allowed.any(axis=0))
        setups = [self.alone.plant.lines[line].setup.figures() for line in lines]
        due = ops.due[(ops.due < NEVER) & (ops.priority > 0)]
        times = np.concatenate([ops.length, ops.release, due, *setups, [DAY]])
        return not (times % grid.step).any() and not self._misfit(grid)
