"""The LP of one process: tardiness, short, gaps, template and long. Sizes are rounded in the schedule's favour.

Its first steps can be solved again with whole changeovers, since only there is the lines' state known. A tally of
events is an average over its step, so it needn't be whole. But the count at the end of the step is, and that lies
between this step's average and the next one's.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_models.backends.program import Parts, Program
from fls_models.bounds import tuning
from fls_models.bounds.flow.demand import BacklogColumns, Demand, Work, cut_by_hours, cut_by_visits
from fls_models.bounds.flow.grid import Grid, Tally, earlier
from fls_models.bounds.flow.lines import LineFlow, add_standing, price_waiting
from fls_models.bounds.flow.runs import add_downtimes, add_runs


class Relaxation:
    """`alone` has the operations of one process, released at their earliest starts.

    `excused` has hours of `short`, by type, that another bound has charged for.
    """

    def __init__(self, alone: Instance, grid: Grid, excused: Mapping[int, float] | None = None) -> None:
        self.alone = alone
        self.grid = grid
        self.program = Program()
        self.backlogs: list[BacklogColumns] = []
        lines = np.flatnonzero(alone.operations.allowed.any(axis=0)).tolist()
        self.flows = {line: self._add_line(line) for line in lines}
        for rows in alone.by_type():
            self._add_work(rows)
        for kind in {kind for flow in self.flows.values() for kind in flow.types}:
            self._price_sizes(kind, (excused or {}).get(kind, 0.0))

    def _add_line(self, line: int) -> LineFlow:
        """Adds a line's states, and all arcs between them."""
        flow = LineFlow(self.program, self.grid, self.alone, line)
        for kind in flow.types:
            add_runs(flow, kind)
        price_waiting(flow)
        if flow.running_type == NONE:
            add_standing(flow)
        if flow.downtimes:
            add_downtimes(flow)
        return flow

    def _add_work(self, rows: Ints) -> None:
        """Adds what these operations, which are all of one type, ask of the lines."""
        ops = self.alone.operations
        kind = int(ops.type[rows[0]])
        lines = np.flatnonzero(ops.allowed[rows].any(axis=0))
        flows = [self.flows[line] for line in lines.tolist()]
        work = Work(
            length=ops.length[rows],
            allowed=ops.allowed[rows][:, lines],
            earliest=ops.release[rows],
            due=ops.due[rows],
            price=np.where(ops.due[rows] < NEVER, ops.priority[rows] * self.alone.plant.weights.tardiness, 0.0),
        )
        self.backlogs += Demand(flows, kind, work).backlogs
        for flow in flows:
            require_an_operation(flow, kind, shortest=int(work.length.min()))

    def _price_sizes(self, kind: int, excused: float) -> None:
        """Prices a type's long runs, and its short campaigns beyond the hours that are excused."""
        flows = [flow for flow in self.flows.values() if kind in flow.types]
        unpaid = self.program.rows(1, high=excused)
        for flow in flows:
            self.program.add(unpaid, steps_short(flow, kind), self.grid.hours)
            price_long(flow, kind)
        most_campaigns = sum(flow.most_campaigns for flow in flows)
        short = self.program.columns(1, most_campaigns * self.grid.hours * self.grid.count)
        self.program.add(unpaid, short, -1)
        self.program.price("short", short, self.alone.plant.weights.short)

    def rounds(self, budget: Budget) -> Iterator[Parts]:
        """Yields the bound after each round of cuts."""
        return self.program.solve_with_cuts(budget, "ipm", self.add_cuts, tuning.LEAST_GAIN)

    def worth_of_an_hour(self) -> dict[int, Floats]:
        """Returns by line and day what the solved cost falls by if the day had an hour more, used like its others.

        That is the dual price of work done, which is as if the line ran faster. Idle time is worth nothing.
        """
        program, grid = self.program, self.grid
        days = [grid.covered([(begin, begin + DAY)]) for begin in range(0, int(grid.ends[-1]), DAY)]
        worth = {}
        for line, flow in self.flows.items():
            by_step = np.zeros(grid.count)
            for of_type in flow.types.values():
                hours_done = np.diff(program.value(of_type.hours.amount), prepend=0)
                prices = program.dual(of_type.hours.row)
                # An hour more is an hour less at the end of the work, whose price may be anything up to 0.
                last_price = prices[np.flatnonzero(hours_done > tuning.LEAST_VIOLATION).max(initial=0)]
                by_step += (prices - min(0, last_price)) * hours_done
            worth[line] = np.maximum(0, np.array(days) @ by_step) * HOUR / DAY
        return worth

    def add_cuts(self) -> int:
        """Adds the cuts that the program's values break, and returns how many."""
        least = tuning.LEAST_VIOLATION * self.grid.hours
        added = 0
        for backlog in self.backlogs:
            added += cut_by_visits(self.program, backlog, least)
            added += cut_by_hours(self.program, backlog, least)
        return added

    def learn_from(self, coarser: "Relaxation") -> None:
        """Adds the cuts that a coarser grid's solution would break here, which saves the first rounds."""
        self.program.values = np.zeros(len(self.program.upper))
        to_middles = (coarser.grid.step - self.grid.step) // 2  # events are averaged over a step, unlike hours

        def copy_over(fine: Tally, coarse: Tally, shift: int) -> None:
            times = np.r_[0, coarser.grid.ends]
            known = np.r_[0, coarser.program.value(coarse.amount)]
            self.program.values[fine.amount] = np.interp(self.grid.ends + shift, times, known)

        for line, flow in self.flows.items():
            for kind, fine in flow.types.items():
                coarse = coarser.flows[line].types[kind]
                copy_over(fine.arrivals, coarse.arrivals, to_middles)
                copy_over(fine.departures, coarse.departures, to_middles)
                copy_over(fine.hours, coarse.hours, 0)
        self.add_cuts()


def horizon(alone: Instance) -> int:
    """Returns the seconds that a grid should cover. The bound holds for any, but is best if the work fits."""
    ops = alone.operations
    line_count = ops.allowed.sum(axis=1, keepdims=True)
    load = (ops.length[:, None] * ops.allowed / line_count).sum(axis=0)  # of each line, if all share evenly
    work_ends = max(tuning.ROOM * load.max() + ops.release.min(), (ops.release + ops.length).max())
    typical_due = np.median(ops.due % NEVER)  # a missing one counts as 0
    wanted = max(work_ends, typical_due)
    closes = _last_opening_ends(alone)
    return int(closes if closes < tuning.CHANCE_REACH * wanted else wanted)


def _last_opening_ends(alone: Instance) -> int:
    """Returns when the last chance closes if all of the work needs one, and NEVER otherwise."""
    ops = alone.operations
    lines = [alone.plant.lines[line] for line in np.flatnonzero(ops.allowed.any(axis=0))]
    ends = [opening.end for line in lines for kind in np.unique(ops.type) for opening in line.openings(kind)]
    return max(ends, default=0)


def bound_in_whole_numbers(relaxation: Relaxation, steps: int, budget: Budget) -> float | None:
    """Bounds a solved flow again, with its first `steps` in whole numbers. Returns None if the budget ends first."""
    first_days = relaxation.program.excerpt(relaxation.program.ranks < steps)
    averages = first_days.numbers[_event_tallies(relaxation)[:, :steps]]
    counts = _counts_between(first_days.program, averages[:, :-1].ravel(), averages[:, 1:].ravel())
    least = first_days.program.least_whole(counts, budget)
    return None if least is None else least + first_days.rest


def _event_tallies(relaxation: Relaxation) -> Ints:
    """Returns the columns that count the arrivals, departures and runs of each type on each line: tally x step."""
    types = [of_type for flow in relaxation.flows.values() for of_type in flow.types.values()]
    tallies = [tally for of_type in types for tally in (of_type.arrivals, of_type.departures, of_type.runs)]
    return np.array([tally.amount for tally in tallies])


def _counts_between(program: Program, before: Ints, after: Ints) -> Ints:
    """Adds a column that lies between each of `before` and its counterpart in `after`."""
    counts = program.columns(len(before), program.upper[after])
    for average, sign in ((before, 1), (after, -1)):
        rows = program.rows(len(counts), low=0)
        program.add(rows, counts, sign)
        program.add(rows, average, -sign)
    return counts


def require_an_operation(flow: LineFlow, kind: int, shortest: int) -> None:
    """A campaign that began less than the shortest operation ago is at work."""
    steps = shortest // flow.grid.step
    if steps:
        rows = flow.program.rows(flow.grid.count, high=_outgrown(flow, kind, steps, age=NEVER))
        _add_recent(flow, rows, flow.types[kind].campaigns, steps)
        flow.program.add(rows, flow.types[kind].work, -1)


def steps_short(flow: LineFlow, kind: int) -> Ints:
    """A campaign that began less than its minimum ago is at work, or short. Returns that column for each step."""
    program, grid = flow.program, flow.grid
    steps = flow.line.types[kind].minimum // grid.step
    short = program.columns(grid.count, flow.most_campaigns if steps else 0)
    if steps:
        rows = program.rows(grid.count, high=_outgrown(flow, kind, steps, age=_previous_length(flow)))
        _add_recent(flow, rows, flow.types[kind].campaigns, steps)
        program.add(rows, [flow.types[kind].work, short], -1)
    return short


def price_long(flow: LineFlow, kind: int) -> None:
    """Work in a run that began more than its maximum ago is long, unless the run has paused for as long."""
    program, grid, of_type = flow.program, flow.grid, flow.types[kind]
    maximum = flow.line.types[kind].maximum
    if maximum >= NEVER:
        return
    steps = math.ceil(maximum / grid.step)
    rows = program.rows(grid.count, high=-_outgrown(flow, kind, steps, age=_previous_length(flow)))
    overtime = program.columns(grid.count, 1.0)
    program.add(rows, of_type.work)
    program.add(rows, overtime, -1)
    _add_recent(flow, rows, of_type.runs, steps, factor=-1)

    total = program.rows(1, high=0)
    long = program.columns(1, grid.count)
    program.add(total, overtime)
    program.add(total, np.concatenate([long, *of_type.paused]), -1)
    program.price("long", long, flow.weights.long * grid.hours)


def _add_recent(flow: LineFlow, rows: Ints, tally: Tally, steps: int, factor: float = 1) -> None:
    """Adds to each step's row what the tally has gained in the last so many steps."""
    flow.program.add(rows, tally.amount, factor)
    flow.program.add(rows, earlier(tally.amount, steps), -factor)


def _previous_length(flow: LineFlow) -> int:
    return flow.line.previous.length if flow.line.previous else 0


def _outgrown(flow: LineFlow, kind: int, steps: int, age: int) -> Floats:
    """Returns the share of each step in which the previous campaign counts as recent, though it is not.

    It joins the tallies as if it began then, but it has this age already.
    """
    joined = flow.line.free_from
    size = steps * flow.grid.step
    too_old = joined + max(0, size - age), joined + size
    return flow.grid.covered([too_old]) * (kind == flow.running_type)
