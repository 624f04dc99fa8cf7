"""The sequencer, as Python sees it."""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.dice import new_seed
from fls_heuristics.kernel import Records, records
from fls_heuristics.sequencing import state
from fls_heuristics.sequencing.addition import add_all
from fls_heuristics.sequencing.kicks import search
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.tours import TourProblem

BURST = 2_000_000  # units of work between two looks at the clock
WORK_SECONDS = 3e-9  # for budgets that count work
HOTTEST, COLDEST = 1.0, 0.02  # in typical arcs
LATENESS_HEAT = 0.15  # how much late stops add to a typical arc
ESCAPE = 0.4  # the highest temperature while windows are missed, in the price of a miss
NO_TOLLS = records(state.TOLL, 0)


class CoilRules(NamedTuple):
    """What coils add to a tour: due dates, the furnace, tolls, and no waiting. Only tolls aren't listed by stop."""

    due: Floats
    late_price: Floats
    coolest: Floats
    hottest: Floats
    reach: Floats
    forbidden_price: float
    tolls: Records = NO_TOLLS


class Sequencer:
    """Holds one tour of at least three stops, and the best that it has met."""

    def __init__(
        self,
        problem: TourProblem,
        neighbours: Ints,
        rng: np.random.Generator,
        rules: CoilRules | None = None,
        two_stage: bool = True,
    ) -> None:
        self.state = _new_state(problem, neighbours, rules)
        self.control = self.state.control[0]
        self.control["seed"], self.control["two_stage"] = new_seed(rng), two_stage
        self.rng, self.size = rng, len(problem)
        self.best, self._kept = np.arange(self.size), np.arange(self.size)

    @property
    def best_cost(self) -> float:
        """With penalties."""
        return float(self.control["best"])

    @property
    def misses_windows(self) -> bool:
        """Whether no tour met so far keeps them all."""
        arcs = self.state.cost[self.best, np.roll(self.best, -1)].sum()
        return bool(self.best_cost - arcs >= self.control["miss_price"])

    def start_from(self, tour: Ints) -> None:
        self.state.visits["stop"][: self.size] = tour
        self._search(0, False)
        self.state.active[:] = self.rng.permutation(self.size)
        self.state.stops["active"], self.control["active"] = True, self.size

    def construct(self, first: int, last: int) -> None:
        add_all(self.state, np.zeros(self.size), first, last)
        self.start_from(self.state.visits["stop"][: self.size].copy())

    def descend(self, budget: Budget) -> None:
        while self.control["active"] and not budget.over:
            budget.spend(self._search(BURST, False))

    def iterate(self, budget: Budget) -> None:
        """Kick and repair until the budget is over, accepting less and less that is worse."""
        self.descend(budget)
        pairs = self.best, np.roll(self.best, -1)
        typical = float(np.abs(self.state.cost[pairs][~self.state.forbidden[pairs]]).sum()) / self.size
        burst = min(BURST, max(BURST // 20, int(budget.seconds / WORK_SECONDS / 20)))
        delay = self.state.stops["late_price"].mean() * self.state.travel.mean()  # of one stop, by another
        typical += LATENESS_HEAT * math.sqrt(self.state.visits["lateness"][self.size] * delay)
        least = 0 if self.state.cost.min() >= 0 else -math.inf
        while not budget.over and self.best_cost > least:
            self.control["temperature"] = typical * HOTTEST * (COLDEST / HOTTEST) ** budget.progress
            if self.misses_windows and budget.progress < 0.9:
                self.control["temperature"] = self.control["miss_price"] * ESCAPE * self.rng.random()
            budget.spend(self._search(burst, True))

    def _search(self, work: int, kicking: bool) -> float:
        self.control["work"] = 0
        search(self.state, self._kept, self.best, work, kicking)
        return self.control["work"] * WORK_SECONDS


def _new_state(problem: TourProblem, neighbours: Ints, rules: CoilRules | None) -> state.State:
    size, windows = len(problem), problem.windows
    cost = problem.cost + problem.forbidden * rules.forbidden_price if rules else problem.prices()
    stops = records(state.STOP, size, deadline=math.inf, reach=math.inf)
    visits = records(state.VISIT, size + 2)  # the last is scratch space
    dearest = float(np.abs(cost).max()) + 1
    control = records(
        state.CONTROL, 1, size=size, timed=bool(windows), best=math.inf,
        gain=1e-12 * dearest * size, miss_price=10 * dearest,
    )  # fmt: skip
    if windows:
        stops["ready"], stops["deadline"], visits["time"] = windows.ready, windows.deadline, windows.ready[0]
    tolls = np.sort(rules.tolls if rules else NO_TOLLS, order="stop")
    stops["first_toll"] = np.searchsorted(tolls["stop"], np.arange(size))
    stops["tolls"] = np.bincount(tolls["stop"], minlength=size)
    if rules:
        for name in ("due", "late_price", "coolest", "hottest", "reach"):
            stops[name] = getattr(rules, name)
        visits["coolest"], visits["hottest"] = rules.coolest[0], rules.hottest[0]
        control["forbidden_price"], control["wait_price"] = rules.forbidden_price, control["miss_price"]
    return state.State(
        control, np.array(cost, order="C"), np.array(problem.forbidden, order="C"),
        np.array(windows.travel if windows else cost[:1, :1], order="C"), stops, tolls, bool(len(tolls)) or None,
        neighbours, visits, np.zeros(size + 2, dtype=np.int64), np.zeros(size, dtype=np.int64),
    )  # fmt: skip
