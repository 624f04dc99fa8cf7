"""The welds of one type as paths: each shape of coil follows another shape, or opens a campaign.

Two coils whose dates are far apart can only be neighbours in a campaign if one of them is late.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import NONE, Instance
from fls_models.backends.program import Parts, Program
from fls_models.bounds import tuning
from fls_models.bounds.shapes import Shapes


def weld_bounds(alike: Instance, others: int, budget: Budget) -> Iterator[Parts]:
    """Yields ever better bounds on the welds of one type, whose process has so many `others` operations.

    `alike` has the operations of that type, released at their earliest starts.
    """
    ops = alike.operations
    shapes = Shapes(alike, keys=[ops.release // DAY, ops.due // DAY])
    if shapes.seconds_to_pair > budget.left:
        return
    budget.spend(shapes.seconds_to_pair)
    paths = _Paths(shapes, shapes.most_runs(others))
    yield from paths.program.solve_with_cuts(budget, "simplex", paths.cut_loops, tuning.LEAST_GAIN)


class _Paths:
    """The LP. A visit to a shape is a row of its coils with no other between them."""

    def __init__(self, shapes: Shapes, most_runs: int) -> None:
        self.shapes = shapes
        self.program = program = Program()
        minimum = shapes.type.minimum / HOUR
        hours = shapes.hours.sum() + minimum * len(shapes.previous_coils())
        # A pause parts two coils in time and still welds them. So the paths are either runs, or campaigns with dates.
        counts_runs = most_runs < len(shapes.alike) and most_runs * minimum < hours

        # Tables of shape x predecessor. The last predecessor stands for all that are further away.
        sources, prices = _nearest(shapes, dated=not counts_runs)
        most_welds = np.isfinite(prices) * shapes.counts[:, None]
        self.all_welds = program.columns(prices.size, most_welds.ravel()).reshape(prices.shape)
        program.price("welds", self.all_welds, prices)
        self.welds = self.all_welds[:, : tuning.NEAREST]
        self.sources = sources[:, : tuning.NEAREST]
        self.targets = np.broadcast_to(np.arange(len(shapes))[:, None], self.sources.shape)

        self.opened = program.columns(len(shapes), shapes.counts)  # paths that begin at each shape
        self.again = program.columns(len(shapes), shapes.counts - 1)  # visits after the first
        self._enter_each_visit()
        self._leave_each_visit_at_most_once()
        self._limit_visits()
        self._fill_campaigns(minimum, hours)
        if counts_runs:
            program.add(program.rows(1, high=most_runs), self.opened)

    def _enter_each_visit(self) -> None:
        """Each visit comes after a weld, or opens a path."""
        rows = self.program.equations(len(self.shapes), 1)
        self.program.add(rows, [*self.all_welds.T, self.opened])
        self.program.add(rows, self.again, -1)

    def _leave_each_visit_at_most_once(self) -> None:
        """A shape is the predecessor in no more welds than it has visits."""
        rows = self.program.rows(len(self.shapes), high=1)
        self.program.add(rows[self.sources], self.welds)
        self.program.add(rows, self.again, -1)

    def _limit_visits(self) -> None:
        """A shape has no more visits than coils."""
        rows = self.program.rows(len(self.shapes), high=self.shapes.counts - 1)
        self.program.add(rows, self.again)

    def _fill_campaigns(self, minimum: float, hours: float) -> None:
        """Each path takes the type's minimum out of these hours. What they lack is short."""
        alike = self.shapes.alike
        short = self.program.columns(1, minimum * len(alike))
        row = self.program.rows(1, high=hours)
        self.program.add(row, self.opened, minimum)
        self.program.add(row, short, -1)
        self.program.price("short", short, alike.plant.weights.short)

    def cut_loops(self) -> int:
        """Cuts off the sets of shapes that only follow each other in the last solution, and returns how many."""
        flow = self.program.value(self.welds)
        shape = len(self.shapes), len(self.shapes)
        used = flow > tuning.LEAST_FLOW
        graph = csr_array((flow[used], (self.sources[used], self.targets[used])), shape=shape)
        added = 0
        for connection in ("strong", "weak"):
            count, set_of = connected_components(graph, connection=connection)
            added += self._enter_each_set(count, set_of, flow)
        return added

    def _enter_each_set(self, count: int, set_of: Ints, flow: Floats) -> int:
        """A set of shapes has fewer welds inside it than visits. Adds that for the sets that break it."""
        program = self.program
        inside = set_of[self.sources] == set_of[self.targets]
        set_of_weld = set_of[self.targets[inside]]
        visits = np.bincount(set_of, 1 + program.value(self.again))
        entries = visits - np.bincount(set_of_weld, flow[inside], count)
        broken = np.flatnonzero(entries < 1 - tuning.LEAST_VIOLATION)
        rows = np.full(count, NONE)
        rows[broken] = program.rows(len(broken), high=np.bincount(set_of)[broken] - 1)
        program.add(rows[set_of_weld], self.welds[inside])
        program.add(rows[set_of], self.again, -1)
        return len(broken)


def _nearest(shapes: Shapes, dated: bool) -> tuple[Ints, Floats]:
    """Returns each shape's cheapest predecessors and their prices. If `dated`, those include forced lateness."""
    ops, weights = shapes.alike.operations, shapes.alike.plant.weights
    earliest = shapes.least(ops.release)
    due = shapes.most(ops.due) + max(line.dummy for line in shapes.lines.values())  # one may run between the two
    late_price = shapes.least(ops.priority) * weights.tardiness / HOUR / 2  # a coil has two neighbours
    sources, prices = [], []
    for later, cost in shapes.weld_prices(weights):
        if dated:
            cost += late_price * np.maximum(0, earliest[later, None] - due)
            cost += late_price[later, None] * np.maximum(0, earliest - due[later, None])
        cost[np.arange(len(later)), later] = np.inf  # a shape that follows itself is still the same visit
        nearest = np.argsort(cost, axis=1, kind="stable")[:, : tuning.NEAREST + 1]
        sources.append(nearest)
        prices.append(np.take_along_axis(cost, nearest, axis=1))
    return np.concatenate(sources), np.concatenate(prices)
