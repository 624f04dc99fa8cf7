"""Forbidden welds and short runs of one type that no order avoids.

An island is a set of shapes that can all be reached from each other by allowed welds. A run goes from island to
island, by an allowed weld or by a forbidden one, which is a jump:

    opened, or continued --> (island) --welded--> (island) --jumped out ... jumped in--> (island) --> closed

A run opens with a debt, the type's minimum, which the islands that it visits pay off with their hours. What is left
when it closes is short.
"""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Terms
from fls_instances.model.welds import coils_of, welds
from fls_models.backends.program import Parts, Program
from fls_models.bounds.shapes import Shapes


def island_bound(alike: Instance, others: int, budget: Budget) -> Parts:
    """Bounds `forbidden` and `short` for the operations of one type, whose process has so many `others`."""
    shapes = Shapes(alike)
    if shapes.seconds_to_pair > budget.left:
        return {}
    budget.spend(shapes.seconds_to_pair)
    model = _Islands(shapes, others)
    return model.program.solve_whole(model.whole, budget) or {}


def strip_bound(alone: Instance, budget: Budget) -> float:
    """Bounds `forbidden` for a process whose lines are all threaded, where only a downtime can save a weld.

    Each island, over all types, has to be entered: from a previous campaign, after a downtime, from another island, or
    by a forbidden weld. It is left by an allowed weld no more often than it is entered.
    """
    shapes = Shapes(alone)
    lines = list(shapes.lines.values())
    if shapes.seconds_to_pair > budget.left or any(line.calendar.endless for line in lines):
        return 0.0
    budget.spend(shapes.seconds_to_pair)
    island, origins, targets = _islands(shapes)
    count, most = int(island.max()) + 1, len(alone)
    program = Program()
    opened, jumped_in, welded = (program.columns(size, most) for size in (count, count, len(origins)))
    entries = [opened, jumped_in]
    for line in lines:
        if line.previous:
            allowed = ~welds(line, coils_of(alone.operations, np.array([NONE]), line), shapes.coils).forbidden
            entries.append(program.columns(count, np.isin(np.arange(count), island[allowed])))
            program.add(program.rows(1, high=1), entries[-1])
    coming = [len(line.downtimes) - line.downtimes_over(line.previous.end if line.previous else 0) for line in lines]
    afresh = sum(coming) + sum(line.previous is None for line in lines)
    program.add(program.rows(1, high=afresh), opened)
    entered, not_overdrawn = (
        program.rows(count, low=1, high=np.bincount(island, shapes.counts)),
        program.rows(count, low=0),
    )
    for rows in (entered, not_overdrawn):
        program.add(rows, entries)
        program.add(rows[targets], welded)
    program.add(not_overdrawn[origins], welded, -1)
    program.price("welds", jumped_in, alone.plant.weights.forbidden)
    return sum((program.solve_whole(jumped_in, budget) or {}).values())


class _Islands:
    """The integer program. Its columns count how often runs make each move."""

    def __init__(self, shapes: Shapes, others: int) -> None:
        self.shapes = shapes
        self.weights = shapes.alike.plant.weights
        self.minimum = shapes.type.minimum / HOUR
        self.most = len(shapes.alike)  # moves of any kind
        self.island, self.origins, self.targets = _islands(shapes)
        self.count = int(self.island.max()) + 1

        self.program = program = Program()
        self.opened = program.columns(self.count, self.most)
        self.closed = program.columns(self.count, self.most)
        self.jumped_in = program.columns(self.count, self.most)
        self.jumped_out = program.columns(self.count, self.most)
        self.continued = program.columns(self.count, _ways_from_previous(shapes, self.island))
        self.welded = program.columns(len(self.origins), self.most)  # from `origins` to `targets`
        self.whole = np.r_[self.opened, self.continued, self.jumped_in, self.jumped_out, self.welded]
        program.price("welds", self.jumped_in, self.weights.forbidden)

        self._visit_every_island()
        self._leave_as_often_as_entered()
        self._limit_runs(others)
        debt_in, debt_out = self._pay_off_debts()
        self._pair_up_jumps(debt_in, debt_out)

    def _add_entries(self, rows: Ints) -> None:
        """Adds to each island's row how often it is entered."""
        self.program.add(rows, [self.opened, self.continued, self.jumped_in])
        self.program.add(rows[self.targets], self.welded)

    def _visit_every_island(self) -> None:
        """An island is entered at least once, and at most once for each of its coils."""
        coils = np.bincount(self.island, self.shapes.counts)
        self._add_entries(self.program.rows(self.count, low=1, high=coils))

    def _leave_as_often_as_entered(self) -> None:
        """A run that enters an island closes there, jumps out, or is welded on to another."""
        rows = self.program.equations(self.count)
        self._add_entries(rows)
        self.program.add(rows, [self.closed, self.jumped_out], -1)
        self.program.add(rows[self.origins], self.welded, -1)

    def _limit_runs(self, others: int) -> None:
        """Each previous campaign is continued at most once, and there are no more runs than can be parted."""
        program = self.program
        program.add(program.rows(1, high=len(self.shapes.previous_coils())), self.continued)
        program.add(program.rows(1, low=1, high=self.shapes.most_runs(others)), [self.opened, self.continued])

    def _pay_off_debts(self) -> tuple[Ints, Ints]:
        """The debt that enters an island exceeds that which leaves it by at most its hours.

        Returns the columns of the debt that jumps into each island, and of that which jumps out.
        """
        program = self.program
        short = self._debt_on(self.closed)
        debt_in = self._debt_on(self.jumped_in)
        debt_out = self._debt_on(self.jumped_out)
        debt_welded = self._debt_on(self.welded)
        rows = program.rows(self.count, high=np.bincount(self.island, self.shapes.hours))
        program.add(rows, self.opened, self.minimum)
        program.add(rows, debt_in)
        program.add(rows[self.targets], debt_welded)
        program.add(rows, [short, debt_out], -1)
        program.add(rows[self.origins], debt_welded, -1)
        program.price("short", short, self.weights.short)
        return debt_in, debt_out

    def _debt_on(self, moves: Ints) -> Ints:
        """Adds columns for the hours of debt that these moves carry: at most the minimum for each time."""
        debt = self.program.columns(len(moves), self.most * self.minimum)
        rows = self.program.rows(len(moves), high=0)
        self.program.add(rows, debt)
        self.program.add(rows, moves, -self.minimum)
        return debt

    def _pair_up_jumps(self, debt_in: Ints, debt_out: Ints) -> None:
        """Each forbidden weld leaves one island and enters one, and loses no debt on its way."""
        program = self.program
        jumps = program.equations(1)
        program.add(jumps, self.jumped_out)
        program.add(jumps, self.jumped_in, -1)
        debts = program.rows(1, high=0)
        program.add(debts, debt_out)
        program.add(debts, debt_in, -1)


def _islands(shapes: Shapes) -> tuple[Ints, Ints, Ints]:
    """Returns the island of each shape, and the origins and the targets of the allowed welds between islands."""
    allowed = vstack([csr_array(prices == 0) for _, prices in shapes.weld_prices(Terms(forbidden=1.0))])
    count, island = connected_components(allowed, connection="strong")
    later, earlier = (island[ends].astype(np.int64) for ends in allowed.nonzero())
    pairs = (earlier * count + later)[earlier != later]
    origins, targets = np.divmod(np.unique(pairs), count)
    return island, origins, targets


def _ways_from_previous(shapes: Shapes, island: Ints) -> Ints:
    """Counts for each island the lines whose previous campaign can run on into it."""
    ways = np.zeros(island.max() + 1, dtype=np.int64)
    for line, coil in shapes.previous_coils():
        allowed = ~welds(line, coil, shapes.coils).forbidden
        ways[np.unique(island[allowed])] += 1
    return ways
