"""Forbidden welds and short runs of one type that no order avoids.

An island is a set of shapes that can all be reached from each other by allowed welds. A run goes from island to
island, by an allowed weld or by a forbidden one, which is a jump:

    opened, or continued --> (island) --welded--> (island) --jumped out ... jumped in--> (island) --> closed

A run opens with a debt, the type's minimum, which the islands that it visits pay off with their hours. What is left
when it closes is short.

An island whose dates lie far apart needs several visits, or some of its coils are late.
"""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Terms
from fls_instances.model.welds import coils_of, welds
from fls_models.backends.program import Parts, Program
from fls_models.bounds import tuning
from fls_models.bounds.shapes import Shapes


class Islands:
    """The island of each of some shapes, and the allowed welds between islands, from `origins` to `targets`."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes = shapes
        batches, self.has_forbidden_weld = [], _forbidden_after_previous(shapes)
        for _, prices in shapes.weld_prices(Terms(forbidden=1.0)):
            batches.append(csr_array(prices == 0))
            self.has_forbidden_weld |= bool((prices == 1).any())  # coils that share no line have no weld at all
        allowed = vstack(batches)
        self.count, self.of_shape = connected_components(allowed, connection="strong")
        later, earlier = (self.of_shape[ends].astype(np.int64) for ends in allowed.nonzero())
        pairs = (earlier * self.count + later)[earlier != later]
        self.origins, self.targets = np.divmod(np.unique(pairs), self.count)
        self.of_operation = self.of_shape[shapes.shape_of]
        self.coils = np.bincount(self.of_operation)
        self.hours = np.bincount(self.of_shape, shapes.hours)

    def lateness(self, dated: Instance) -> dict[int, Floats]:
        """Returns the least tardiness with 1, 2, ... visits, for each island but the largest that one visit makes late.

        `dated` has the operations of the shapes, with the dates and prices that count.
        """
        ops = dated.operations
        dummy = max(line.dummy for line in self.shapes.lines.values())
        found = {}
        for island in np.argsort(self.hours, kind="stable")[:-1].tolist():
            rows = self.of_operation == island
            longest_visit = self.hours[island] * HOUR + self.coils[island] * dummy
            prices = ops.priority[rows] * dated.plant.weights.tardiness / HOUR
            costs = _least_lateness(ops.release[rows], ops.due[rows] + longest_visit, prices)
            if costs[0]:
                found[island] = costs
        return found


def _forbidden_after_previous(shapes: Shapes) -> bool:
    return any(welds(line, coil, shapes.coils).forbidden.any() for line, coil in shapes.previous_coils())


def _least_lateness(release: Ints, due: Floats, prices: Floats) -> Floats:
    """Returns the least cost of serving some coils at 1, 2, ... moments. Each takes the first one after its release.

    As in lot sizing, each further moment saves no more than the one before it.
    """
    step = int(np.ptp(release)) // tuning.MOST_MOMENTS + 1
    steps, first = np.unique(release // step, return_inverse=True)
    moments = np.full(len(steps), release.max())
    np.minimum.at(moments, first, release)
    late = prices[:, None] * np.maximum(0, moments - due[:, None])  # coil x moment
    released_before = np.arange(len(moments) + 1)[:, None] > first
    summed = released_before @ late  # of the coils that are released before one moment, if they wait for another
    serving = np.diagonal(summed[1:]) - summed[:-1]  # those from one moment on, until another
    serving[np.tril_indices(len(moments), -1)] = np.inf
    least = serving[0]  # for the coils up to each moment
    costs = [least[-1]]
    while len(costs) < len(moments):
        least = np.minimum(least, (least[:-1, None] + serving[1:]).min(axis=0))
        costs.append(least[-1])
    return np.array(costs)


def islands_of(alike: Instance, budget: Budget) -> Islands | None:
    """Finds the islands of these operations, if there is time to weld each shape to each."""
    shapes = Shapes(alike)
    if shapes.seconds_to_pair > budget.left:
        return None
    budget.spend(shapes.seconds_to_pair)
    return Islands(shapes)


def island_bound(islands: Islands, dated: Instance, others: int, budget: Budget) -> Parts:
    """Bounds `forbidden`, `short` and `tardiness` for one type, whose process has so many `others` operations.

    `dated` has the islands' operations, with the weights, dates and prices that count.
    """
    model = _Visits(islands, dated, others)
    return model.program.solve_whole(model.whole, budget) or {}


def strip_bound(alone: Instance, budget: Budget) -> float:
    """Bounds `forbidden` for a process whose lines are all threaded, where only a downtime can save a weld.

    Each island, over all types, has to be entered: from a previous campaign, after a downtime, from another island, or
    by a forbidden weld. It is left by an allowed weld no more often than it is entered.
    """
    lines = [alone.plant.lines[line] for line in np.flatnonzero(alone.operations.allowed.any(axis=0))]
    islands = None if any(line.calendar.endless for line in lines) else islands_of(alone, budget)
    if not islands:
        return 0.0
    count, most = islands.count, len(alone)
    program = Program()
    opened, jumped_in, welded = (program.columns(size, most) for size in (count, count, len(islands.origins)))
    entries = [opened, jumped_in]
    for line in lines:
        if line.previous:
            allowed = ~welds(line, coils_of(alone.operations, np.array([NONE]), line), islands.shapes.coils).forbidden
            entries.append(program.columns(count, np.isin(np.arange(count), islands.of_shape[allowed])))
            program.add(program.rows(1, high=1), entries[-1])
    coming = [len(line.downtimes) - line.downtimes_over(line.previous.end if line.previous else 0) for line in lines]
    afresh = sum(coming) + sum(line.previous is None for line in lines)
    program.add(program.rows(1, high=afresh), opened)
    entered = program.rows(count, low=1, high=islands.coils)
    not_overdrawn = program.rows(count, low=0)
    for rows in (entered, not_overdrawn):
        program.add(rows, entries)
        program.add(rows[islands.targets], welded)
    program.add(not_overdrawn[islands.origins], welded, -1)
    program.price("welds", jumped_in, alone.plant.weights.forbidden)
    return sum((program.solve_whole(jumped_in, budget) or {}).values())


class _Visits:
    """The integer program. Its columns count how often runs make each move."""

    def __init__(self, islands: Islands, dated: Instance, others: int) -> None:
        self.islands = islands
        self.shapes = islands.shapes
        self.weights = dated.plant.weights
        self.minimum = self.shapes.type.minimum / HOUR
        self.most = len(dated)  # moves of any kind
        self.count, self.origins, self.targets = islands.count, islands.origins, islands.targets

        self.program = program = Program()
        self.opened = program.columns(self.count, self.most)
        self.closed = program.columns(self.count, self.most)
        self.jumped_in = program.columns(self.count, self.most * islands.has_forbidden_weld)
        self.jumped_out = program.columns(self.count, self.most)
        self.continued = program.columns(self.count, _ways_from_previous(islands))
        self.welded = program.columns(len(self.origins), self.most)  # from `origins` to `targets`
        self.paused = program.columns(self.count, self.most)  # which ends a visit and a campaign, but not the run
        self.whole = np.r_[self.paused, self.opened, self.continued, self.jumped_in, self.jumped_out, self.welded]
        program.price("welds", self.jumped_in, self.weights.forbidden)

        self._visit_every_island()
        self._price_lateness(dated)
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
        self._add_entries(self.program.rows(self.count, low=1, high=self.islands.coils))

    def _price_lateness(self, dated: Instance) -> None:
        """Each visit to an island after the first saves some of its tardiness, and they save less and less."""
        program = self.program
        visits = program.rows(self.count, low=1)
        self._add_entries(visits)
        program.add(visits, self.paused)
        for island, costs in self.islands.lateness(dated).items():
            savings = np.maximum(0, -np.diff(costs))
            made, missed = program.columns(len(savings), 1), program.columns(len(savings), 1)
            program.add(program.equations(len(savings), 1), [made, missed])
            program.add(visits[island], made, -1)
            program.price("tardiness", missed, savings)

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
        short = np.array([self._debt_on(self.closed), self._debt_on(self.paused)])
        debt_in = self._debt_on(self.jumped_in)
        debt_out = self._debt_on(self.jumped_out)
        debt_welded = self._debt_on(self.welded)
        rows = program.rows(self.count, high=self.islands.hours)
        program.add(rows, [self.opened, self.paused], self.minimum)
        program.add(rows, debt_in)
        program.add(rows[self.targets], debt_welded)
        program.add(rows, [*short, debt_out], -1)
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


def _ways_from_previous(islands: Islands) -> Ints:
    """Counts for each island the lines whose previous campaign can run on into it."""
    ways = np.zeros(islands.count, dtype=np.int64)
    for line, coil in islands.shapes.previous_coils():
        allowed = ~welds(line, coil, islands.shapes.coils).forbidden
        ways[np.unique(islands.of_shape[allowed])] += 1
    return ways
