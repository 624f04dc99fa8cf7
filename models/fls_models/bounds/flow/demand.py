"""The work of one type: the lines can't do it before it is ready, and what is due and not done is late.

Two families of cuts tighten its backlogs. Both are too many to write down, so a function adds only those that the last
solution misses by `least` hours or more, and returns how many. Its tables are step of release x step of the backlog.
"""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.plant import DOWNTIME
from fls_models.backends.program import Program
from fls_models.bounds import tuning
from fls_models.bounds.flow.lines import LineFlow, TypeFlow


class BacklogColumns(NamedTuple):
    """The hours of some operations that are due and not done, in each step."""

    columns: Ints
    types: list[TypeFlow]  # of the lines that may run them
    by_release: Floats  # hours that are due: step of release x step
    by_visit: Floats  # hours that are wholly due: first step whose departures may have served them x step


def cut_by_visits(program: Program, backlog: BacklogColumns, least: float) -> int:
    """An operation is still to do unless a line has visited its type since its release."""
    arrivals = np.array([of_type.arrivals.amount for of_type in backlog.types])
    departures = np.array([of_type.departures.before for of_type in backlog.types])
    visits = program.value(arrivals).sum(axis=0) - program.value(departures).sum(axis=0)[:, None]
    unvisited = np.triu(backlog.by_visit, -1) * (visits < 1)  # before a release, visits would count backwards
    missed = (unvisited * (1 - visits)).sum(axis=0) - program.value(backlog.columns)

    steps = np.flatnonzero(missed > least)
    hours = unvisited[:, steps]
    rows = program.rows(len(steps), low=hours.sum(axis=0))
    program.add(rows, backlog.columns[steps])
    program.add(rows, arrivals[:, steps], hours.sum(axis=0))
    program.add(rows, departures[:, :, None], -hours)
    return len(steps)


def cut_by_hours(program: Program, backlog: BacklogColumns, least: float) -> int:
    """Work that was done before an operation's release was not that operation."""
    hours = np.array([of_type.hours.before for of_type in backlog.types])
    done = program.value(hours).sum(axis=0)
    done_since = done[1:] - done[:, None]
    released_since = np.cumsum(backlog.by_release[::-1], axis=0)[::-1]
    unmet = np.triu(released_since - done_since)
    missed = unmet.max(axis=0) - program.value(backlog.columns)

    steps = np.flatnonzero(missed > least)
    since = unmet.argmax(axis=0)[steps]
    rows = program.rows(len(steps), low=released_since[since, steps])
    program.add(rows, backlog.columns[steps])
    program.add(rows, hours[:, steps + 1])
    program.add(rows, hours[:, since], -1)
    return len(steps)


class Work(NamedTuple):
    """Operations of one type. Each costs its `price` for an hour that it ends after `due`."""

    length: Ints
    allowed: Bools  # operation x flow
    earliest: Ints
    due: Ints
    price: Floats

    def take(self, chosen: Bools) -> "Work":
        return Work(*(column[chosen] for column in self))  # type: ignore[arg-type]


class Demand:
    """Adds the rows for one type's work on the lines that may run it.

    What holds for all of the lines together holds too for each, with the operations that are pinned to it.
    """

    def __init__(self, flows: list[LineFlow], kind: int, work: Work) -> None:
        self.program = flows[0].program
        self.grid = flows[0].grid
        self.kind = kind
        self.backlogs: list[BacklogColumns] = []
        self._hold_back(flows, work)
        self._finish(flows, work)

        has_one_line = work.allowed.sum(axis=1) == 1
        pinned: list[tuple[LineFlow, Bools]] = []
        for flow, allowed in zip(flows, work.allowed.T, strict=True):
            only_here = allowed & has_one_line
            if len(flows) > 1 and only_here.any():
                pinned.append((flow, only_here))
                self._finish([flow], work.take(only_here))
            if not allowed.all():
                self._hold_back([flow], work.take(allowed))
        self._price_lateness(flows, work, pinned)

    def _hold_back(self, flows: list[LineFlow], work: Work) -> None:
        """These lines have done no more hours than if every operation had started at its release."""
        ready = work.length @ self._share_done(work, work.earliest + work.length) / HOUR
        rows = self.program.rows(self.grid.count, high=ready)
        self.program.add(rows, [flow.types[self.kind].hours.amount for flow in flows])

    def _finish(self, flows: list[LineFlow], work: Work) -> None:
        """These lines do all of the work by the last step, or else the rest has an opening, a line and a visit."""
        program = self.program
        closes = max((end for flow in flows for _, end in flow.line.openings(self.kind)), default=0)
        has_rest = program.columns(1, closes > self.grid.ends[-1])
        hours = work.length.sum() / HOUR
        all_done = program.rows(1, low=hours)
        program.add(all_done, has_rest, hours)
        program.add(all_done, [flow.types[self.kind].hours.amount[-1] for flow in flows])

        one_line_goes_on = program.rows(1, high=len(flows))
        program.add(one_line_goes_on, [*has_rest, *(flow.done.amount[-1] for flow in flows)])
        self._visit_last_work(flows, work, has_rest)

    def _visit_last_work(self, flows: list[LineFlow], work: Work, has_rest: Ints) -> None:
        """Some visit lasts beyond the last release. If there is a rest, some visit lasts beyond the last step too."""
        program = self.program
        last_release = self._first_useful_step(work).max()
        after_release = program.rows(1, low=1)
        after_grid = program.rows(1, low=0)
        program.add(after_grid, has_rest, -1)
        for flow in flows:
            of_type = flow.types[self.kind]
            visits = [of_type.arrivals.amount[-1], flow.standing.amount[-1], *self._visit_afterwards(flow)]
            program.add([after_release, after_grid], visits)
            program.add(after_release, of_type.departures.before[last_release], -1)
            program.add(after_grid, of_type.departures.amount[-1], -1)

    def _visit_afterwards(self, flow: LineFlow) -> Ints:
        """Adds a visit after the last step. It pays for the cheapest way in, unless the previous campaign runs on."""
        origins = [kind for kind in flow.types if kind != self.kind]
        if flow.downtimes:
            origins.append(DOWNTIME)
        distance = min((flow.line.template[origin, self.kind] for origin in origins), default=0.0)
        if flow.running_type == self.kind and flow.line.free_from > self.grid.begins[-1]:
            distance = 0.0
        column = self.program.columns(1, 1.0)
        self.program.price("template", column, flow.weights.template * distance)
        return column

    def _price_lateness(self, flows: list[LineFlow], work: Work, pinned: list[tuple[LineFlow, Bools]]) -> None:
        """Prices late work in layers: all of it pays the lowest rate, and more urgent work the difference on top."""
        rate = work.price * HOUR / work.length  # for an hour's work that is an hour late
        rate_below = 0.0
        for level in _rate_levels(rate, work.length):
            urgent = rate >= level
            late = self._late(flows, work.take(urgent))
            self.program.price("tardiness", late, (level - rate_below) * self.grid.hours)
            self._cover_pinned(late, [(flow, work.take(urgent & only_here)) for flow, only_here in pinned])
            rate_below = level

    def _cover_pinned(self, late: Ints, pinned: list[tuple[LineFlow, Work]]) -> None:
        """The late work of all lines together is at least the sum of what is late of each one's pinned work."""
        parts = [self._late([flow], work) for flow, work in pinned if len(work.length)]
        if parts:
            rows = self.program.rows(self.grid.count, low=0)
            self.program.add(rows, late)
            self.program.add(rows, parts, -1)

    def _late(self, flows: list[LineFlow], work: Work) -> Ints:
        """Adds a column for each step with the hours of this work that are due and not done on these lines."""
        program, grid = self.program, self.grid
        types = [flow.types[self.kind] for flow in flows]
        share = self._share_due(work)
        hours = share * work.length[:, None] / HOUR
        due = hours.sum(axis=0)
        late = program.columns(grid.count, due)
        rows = program.rows(grid.count, low=due)
        program.add(rows, [late, *(of_type.hours.amount for of_type in types)])

        by_release = self._summed_by(np.minimum(work.earliest // grid.step, grid.count), hours)
        by_visit = self._summed_by(self._first_useful_step(work), hours * (share == 1))
        self.backlogs.append(BacklogColumns(late, types, by_release, by_visit))
        return late

    def _summed_by(self, steps: Ints, hours: Floats) -> Floats:
        """Adds up the rows of a table of operation x step, by a step that is given for each operation."""
        table = np.zeros((self.grid.count + 1, self.grid.count))
        np.add.at(table, steps, hours)
        return table

    def _share_due(self, work: Work) -> Floats:
        """Returns how much of each operation is due in each step.

        One that lasts a step or more falls due bit by bit. A shorter one is late only for whole steps.
        """
        step = self.grid.step
        rest = work.length % step
        leeway = np.ceil(rest * (step - rest) / work.length)  # what sampling at the steps' ends may overstate
        share = self._share_done(work, work.due + leeway)
        brief = work.length < step
        share[brief] = work.due[brief, None] <= self.grid.begins
        return share

    def _share_done(self, work: Work, ends: Floats | Ints) -> Floats:
        """Returns how much of each operation is done by the end of each step, if they end at these times."""
        return np.clip(1 + (self.grid.ends - ends[:, None]) / work.length[:, None], 0, 1)

    def _first_useful_step(self, work: Work) -> Ints:
        """Returns for each operation the first step in which a visit that has run it can count as ended."""
        soonest = work.earliest + np.minimum(work.length, self.grid.step)
        return np.minimum(soonest // self.grid.step, self.grid.count)


def _rate_levels(rate: Floats, length: Ints) -> list[float]:
    """Returns the levels to which rates are rounded down: the lowest, and then one by one those that gain most."""
    if not rate.any():
        return []
    quantiles = np.linspace(0, 1, tuning.RATE_CANDIDATES)
    candidates = np.quantile(rate[rate > 0], quantiles, method="lower")[:, None]
    rounded_to_candidates = candidates * (rate >= candidates)
    levels = {float(candidates.min())}
    for _ in range(tuning.RATES - 1):
        rounded = np.max([level * (rate >= level) for level in levels], axis=0)
        gains = np.maximum(0, rounded_to_candidates - rounded) @ length
        levels.add(float(candidates[gains.argmax(), 0]))
    return sorted(levels)
