"""The flow of one process on finer and finer grids, each as fine as the time that is left allows."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import DAY, MINUTE, NEVER
from fls_instances.instance import Instance
from fls_models.bounds.flow.first_days import bound_in_whole_numbers
from fls_models.bounds.flow.grid import Grid
from fls_models.bounds.flow.relaxation import Relaxation, horizon
from fls_models.program import Parts

# In minutes. They divide a day or are whole days, since the price of gaps changes at midnight.
STEPS = (*(1440 * 2**power for power in range(12, -1, -1)), 720, 480, 360, 240, 180, 120, 60, 30, 15, 10, 5, 1)
FIRST_STEPS = 12  # of the first grid, at least
MOST_REFINEMENT = 6  # from one grid to the next
GROWTH = 1.8  # the time of a solve grows as this power of its steps
ROUNDS = 3  # solves that a grid should have time for
EXACT_ROUNDS = 0.3  # a grid that rounds nothing is far tighter, and solves faster than its size suggests
MOST_COLUMNS = 400_000
COLUMN_SECONDS = 2e-5  # a first grid takes so long at the least
MISFIT = 1.5  # a step that divides none of the sizes is only as good as one that is so much longer
FEWEST_WHOLE_STEPS, WHOLE_GROWTH = 8, 1.4  # of the first days, and from one try to the next
WHOLE_SLOWDOWN, WHOLE_COLUMN_SECONDS = 1.0, 5e-4  # a try takes at least so many times the last one, and so long
FIRST_DAYS = "first days"  # the part of the bound that they add


class Grids:
    """`alone` has the operations of one process, released at their earliest starts."""

    def __init__(self, alone: Instance, excused: Mapping[int, float]) -> None:
        self.alone, self.excused, self.horizon = alone, excused, horizon(alone)
        self.parts: Parts = {}  # the best so far
        self.last: Relaxation | None = None
        self.last_parts: Parts = {}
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
            solves, self.last_parts = solves + 1, parts
            if sum(parts.values()) > self.bound:
                self.parts = parts
                yield
        self.failed = not solves and not budget.over
        if solves:
            self.last, self.seconds = relaxation, (budget.used - began) / solves

    def solve_first_days(self, budget: Budget) -> Iterator[None]:
        """In whole numbers, on the last grid: more days each time, while there is time. Yields like `refine`."""
        steps, seconds = FEWEST_WHOLE_STEPS, 0.0
        while self.last and steps < self.last.grid.count and WHOLE_SLOWDOWN * seconds < budget.left:
            if self._columns(Grid(self.last.grid.step, steps)) * WHOLE_COLUMN_SECONDS > budget.left:
                return
            began = budget.used
            bound = bound_in_whole_numbers(self.last, steps, budget) or 0.0
            if bound > self.bound:
                self.parts = self.last_parts | {FIRST_DAYS: bound - sum(self.last_parts.values())}
                yield
            steps, seconds = math.ceil(steps * WHOLE_GROWTH), budget.used - began

    def next_grid(self, seconds: float, hopeful: bool = True) -> Grid | None:
        """If `hopeful`, also one that will probably not be finished."""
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
        first_exact = min((grid.count for grid in finer if self._is_exact(grid)), default=math.inf)
        finer = [grid for grid in finer if grid.count <= first_exact]
        solves = {grid: seconds / self.seconds / (grid.count / last.count) ** GROWTH for grid in finer}
        timely = [grid for grid in finer if solves[grid] > (EXACT_ROUNDS if self._is_exact(grid) else ROUNDS)]
        return min(
            timely or finer[:hopeful], key=lambda grid: grid.step * (1 + MISFIT * self._misfit(grid)), default=None
        )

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
        due = ops.due[(ops.due < NEVER) & (ops.priority > 0)]
        times = np.concatenate([ops.length, ops.release, due, *setups, [DAY]])
        return not (times % grid.step).any() and not self._misfit(grid)
