"""The LP of one process: tardiness, short, gaps, template and long."""

from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.instance import Instance
from fls_models.bounds.flow.cuts import cut_by_hours, cut_by_visits
from fls_models.bounds.flow.demand import Demand, Work
from fls_models.bounds.flow.grid import Grid
from fls_models.bounds.flow.lines import LineFlow
from fls_models.bounds.flow.sizes import price_long, require_an_operation, steps_short
from fls_models.program import Parts, Program

LEAST_VIOLATION = 0.02  # of a step; a cut that is missed by less isn't worth its row
LEAST_GAIN = 0.004  # relative; a round of cuts that gains less is the last
ROOM = 1.15  # times the work of the busiest line, for its setups and downtimes


class Relaxation:
    """`alone` has the operations of one process, released at their earliest starts.

    `excused` has hours of `short`, by type, that another bound has charged for.
    """

    def __init__(self, alone: Instance, grid: Grid, excused: Mapping[int, float] | None = None) -> None:
        ops = alone.operations
        self.program, self.grid = Program(), grid
        lines = np.flatnonzero(ops.allowed.any(axis=0)).tolist()
        self.flows = {index: LineFlow(self.program, grid, alone, index, ops.release) for index in lines}
        price = np.where(ops.due < NEVER, ops.priority * alone.plant.weights.tardiness, 0.0)
        self.backlogs = []
        for rows in alone.by_type():
            kind = int(ops.type[rows[0]])
            usable = np.flatnonzero(ops.allowed[rows].any(axis=0))
            flows = [self.flows[index] for index in usable.tolist()]
            work = Work(ops.length[rows], ops.allowed[rows][:, usable], ops.release[rows], ops.due[rows], price[rows])
            self.backlogs += Demand(flows, kind, work).backlogs
            for flow in flows:
                require_an_operation(flow, kind, int(work.length.min()))
        for kind in {kind for flow in self.flows.values() for kind in flow.types}:
            self._price_sizes(kind, (excused or {}).get(kind, 0.0))

    def _price_sizes(self, kind: int, excused: float) -> None:
        flows = [flow for flow in self.flows.values() if kind in flow.types]
        row = self.program.rows(1, high=excused)
        for flow in flows:
            self.program.add(row, steps_short(flow, kind), self.grid.hours)
            price_long(flow, kind)
        short = self.program.columns(1, sum(flow.most for flow in flows) * self.grid.hours * self.grid.count)
        self.program.add(row, short, -1)
        self.program.price("short", short, flows[0].weights.short)

    def rounds(self, budget: Budget) -> Iterator[Parts]:
        """Solve, add the cuts that the solution breaks, and solve again while that pays."""
        reached = -np.inf
        while parts := self.program.solve(budget, "ipm"):
            yield parts
            bound = sum(parts.values())
            if bound < reached * (1 + LEAST_GAIN) or not self.add_cuts():
                return
            reached = bound

    def add_cuts(self) -> int:
        least = LEAST_VIOLATION * self.grid.hours
        return sum(
            cut(self.program, backlog, least) for backlog in self.backlogs for cut in (cut_by_visits, cut_by_hours)
        )

    def learn_from(self, coarser: "Relaxation") -> None:
        """Add the cuts that a coarser grid's solution would break here, which saves the first rounds."""
        self.program.values = np.zeros(len(self.program.upper))
        for index, flow in self.flows.items():
            for kind, own in flow.types.items():
                other = coarser.flows[index].types[kind]
                for name in ("arrivals", "departures", "hours"):
                    known = coarser.program.value(getattr(other, name).amount)
                    shift = (coarser.grid.step - self.grid.step) // 2 * (name != "hours")  # these are steps' averages
                    guess = np.interp(self.grid.ends + shift, np.r_[0, coarser.grid.ends], np.r_[0, known])
                    self.program.values[getattr(own, name).amount] = guess
        self.add_cuts()


def horizon(alone: Instance) -> int:
    """Seconds in which the work should fit, or until the last chance closes if all of it needs one."""
    ops = alone.operations
    load = (ops.length[:, None] * ops.allowed / ops.allowed.sum(axis=1, keepdims=True)).sum(axis=0).max()
    wanted = max(ROOM * load + ops.release.min(), (ops.release + ops.length).max(), np.median(ops.due % NEVER))
    lines = [alone.plant.lines[index] for index in np.flatnonzero(ops.allowed.any(axis=0))]
    closes = max(end for line in lines for kind in np.unique(ops.type) for _, end in [(0, 0), *line.openings(kind)])
    return int(closes if closes < 2 * wanted else wanted)
