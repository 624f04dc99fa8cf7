"""The work of one type: the lines can't do it before it is ready, and what is due and not done is late."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_instances.plant import DOWNTIME
from fls_models.bounds.flow.cuts import Backlog
from fls_models.bounds.flow.lines import LineFlow

RATES = 2  # prices of lateness that are told apart; each has its own backlogs
RATE_CANDIDATES = 24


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
    """What holds for all of the lines together holds too for each, with the operations that are pinned to it."""

    def __init__(self, flows: list[LineFlow], kind: int, work: Work) -> None:
        self.program, self.grid, self.kind = flows[0].program, flows[0].grid, kind
        self.backlogs: list[Backlog] = []
        self._hold_back(flows, work)
        self._finish(flows, work)
        pinned: list[tuple[LineFlow, Bools]] = []
        for flow, allowed in zip(flows, work.allowed.T, strict=True):
            if len(flows) > 1 and (own := allowed & (work.allowed.sum(axis=1) == 1)).any():
                pinned.append((flow, own))
                self._finish([flow], work.take(own))
            if not allowed.all():
                self._hold_back([flow], work.take(allowed))
        self._price_lateness(flows, work, pinned)

    def _price_lateness(self, flows: list[LineFlow], work: Work, pinned: list[tuple[LineFlow, Bools]]) -> None:
        """In layers: all late work pays the lowest rate, and the more urgent work pays the difference on top."""
        rate, below = work.price * HOUR / work.length, 0.0
        for level in _rate_levels(rate, work.length):
            urgent = rate >= level
            whole = self._late(flows, work.take(urgent))
            self.program.price("tardiness", whole, (level - below) * self.grid.hours)
            if parts := [self._late([flow], work.take(urgent & own)) for flow, own in pinned if (urgent & own).any()]:
                rows = self.program.rows(self.grid.count, low=0)
                self.program.add(rows, whole)
                self.program.add(rows, parts, -1)
            below = level

    def _late(self, flows: list[LineFlow], work: Work) -> Ints:
        """An operation that lasts a step or more falls due bit by bit. A shorter one is late for whole steps."""
        program, grid = self.program, self.grid
        rest = work.length % grid.step
        leeway = np.ceil(rest * (grid.step - rest) / work.length)  # what sampling at the steps' ends may overstate
        share = self._share_done(work, work.due + leeway)
        brief = work.length < grid.step
        share[brief] = work.due[brief, None] <= grid.begins
        hours = share * work.length[:, None] / HOUR

        types = [flow.types[self.kind] for flow in flows]
        late = program.columns(grid.count, hours.sum(axis=0))
        program.add(program.rows(grid.count, low=hours.sum(axis=0)), [late, *(own.hours.amount for own in types)])
        by_release, by_visit = np.zeros((2, grid.count + 1, grid.count))
        np.add.at(by_release, np.minimum(work.earliest // grid.step, grid.count), hours)
        np.add.at(by_visit, self._first_useful_step(work), hours * (share == 1))
        self.backlogs.append(Backlog(late, types, by_release, by_visit))
        return late

    def _hold_back(self, flows: list[LineFlow], work: Work) -> None:
        ready = work.length @ self._share_done(work, work.earliest + work.length) / HOUR
        rows = self.program.rows(self.grid.count, high=ready)
        self.program.add(rows, [flow.types[self.kind].hours.amount for flow in flows])

    def _share_done(self, work: Work, ends: Floats | Ints) -> Floats:
        """By the end of each step, of operations that end at these times: operation x step."""
        return np.clip(1 + (self.grid.ends - ends[:, None]) / work.length[:, None], 0, 1)

    def _first_useful_step(self, work: Work) -> Ints:
        """A visit whose end counts in an earlier step can't have run the operation."""
        soonest = work.earliest + np.minimum(work.length, self.grid.step)
        return np.minimum(soonest // self.grid.step, self.grid.count)

    def _finish(self, flows: list[LineFlow], work: Work) -> None:
        """Work that is left after the last step needs an opening, a line that isn't done, and a visit."""
        program, types = self.program, [flow.types[self.kind] for flow in flows]
        closes = max((end for flow in flows for _, end in flow.line.openings(self.kind)), default=0)
        left = program.columns(1, closes > self.grid.ends[-1])  # whether there is any
        hours = work.length.sum() / HOUR
        all_done = program.rows(1, low=hours)
        program.add(all_done, left, hours)
        program.add(all_done, [own.hours.amount[-1] for own in types])
        program.add(program.rows(1, high=len(flows)), [*left, *(flow.done.amount[-1] for flow in flows)])

        last_visited, rest_visited = program.rows(1, low=1), program.rows(1, low=0)
        program.add(rest_visited, left, -1)
        for flow, own in zip(flows, types, strict=True):
            coming = [own.arrivals.amount[-1], flow.standing.amount[-1], *self._visit_afterwards(flow)]
            program.add([last_visited, rest_visited], coming)
            program.add(last_visited, np.r_[NONE, own.departures.amount][self._first_useful_step(work).max()], -1)
            program.add(rest_visited, own.departures.amount[-1], -1)

    def _visit_afterwards(self, flow: LineFlow) -> Ints:
        """It pays for the cheapest way in, unless the line's previous campaign can still run on."""
        origins = [kind for kind in flow.types if kind != self.kind] + [DOWNTIME] * bool(flow.downtimes)
        distance = min((flow.line.template[origin, self.kind] for origin in origins), default=0.0)
        if flow.runs_on == self.kind and flow.line.free_from > self.grid.begins[-1]:
            distance = 0.0
        column = self.program.columns(1, 1.0)
        self.program.price("template", column, flow.weights.template * distance)
        return column


def _rate_levels(rate: Floats, length: Ints) -> list[float]:
    """Each rate is rounded down to one of these: the lowest, and then one by one those that gain most."""
    if not rate.any():
        return []
    candidates = np.quantile(rate[rate > 0], np.linspace(0, 1, RATE_CANDIDATES), method="lower")[:, None]
    levels = {float(candidates.min())}
    for _ in range(RATES - 1):
        rounded = np.max([level * (rate >= level) for level in levels], axis=0)
        gains = np.maximum(0, candidates * (rate >= candidates) - rounded) @ length
        levels.add(float(candidates[gains.argmax(), 0]))
    return sorted(levels)
