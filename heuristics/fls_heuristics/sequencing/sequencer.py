"""The sequencer as Python sees it, for a campaign or for a tour on its own."""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.runtime.kernel import Records, records
from fls_heuristics.runtime.rng import new_seed
from fls_heuristics.sequencing import tuning
from fls_heuristics.sequencing.addition import add_all, nearest_by_cost
from fls_heuristics.sequencing.local_search import search
from fls_heuristics.sequencing.neighbours import nearest
from fls_heuristics.sequencing.state import CONTROL, SOFT_WINDOW, STOP, VISIT, TourState
from fls_heuristics.sequencing.tuning import CYCLE_SECONDS, NEIGHBOURS, SHORTEST_CYCLE
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.model.tours import TourProblem

NO_SOFT_WINDOWS = records(SOFT_WINDOW, 0)
ROUNDING = 1e-12  # of the dearest possible tour: a smaller gain may come from adding up in another order


class CoilRules(NamedTuple):
    """What coils add to a tour: due dates, the furnace, soft windows, and no waiting. Each array is by stop."""

    due: Floats
    late_price: Floats
    coolest: Floats
    hottest: Floats
    reach: Floats
    forbidden_price: float
    soft_windows: Records = NO_SOFT_WINDOWS


class Sequencer:
    """Holds one tour of at least three stops, and the best that it has met."""

    def __init__(
        self,
        problem: TourProblem,
        neighbours: Ints,
        rng: np.random.Generator,
        rules: CoilRules | None = None,
        two_stage: bool = True,
        as_in_paper: bool = False,
    ) -> None:
        self.state = _new_state(problem, neighbours, rules)
        self.control = self.state.control[0]
        self.control["seed"] = new_seed(rng)
        self.control["two_stage"] = two_stage
        self.control["as_in_paper"] = as_in_paper
        self.rng = rng
        self.size = len(problem)
        self.best = np.arange(self.size)
        self._kept = np.arange(self.size)

    @property
    def best_cost(self) -> float:
        """The cost of the best tour, penalties included."""
        return float(self.control["best"])

    @property
    def misses_windows(self) -> bool:
        """Whether no tour met so far keeps all of its windows."""
        arcs = self.state.cost[self._best_arcs].sum()
        return bool(self.best_cost - arcs >= self.control["miss_price"])

    @property
    def has_forbidden_welds(self) -> bool:
        """Whether the best tour has a forbidden arc, or pays as much as one for its times and its furnace."""
        beyond_its_arcs = self.best_cost - self.state.cost[self._best_arcs].sum()
        return bool(self.state.forbidden[self._best_arcs].any() or beyond_its_arcs >= self.control["forbidden_price"])

    @property
    def _best_arcs(self) -> tuple[Ints, Ints]:
        return self.best, np.roll(self.best, -1)

    def start_from(self, tour: Ints) -> None:
        """Take this tour, with all of its stops on the active list."""
        self.state.visits["stop"][: self.size] = tour
        self._search(work=0, kicking=False)
        self.state.active[:] = self.rng.permutation(self.size)
        self.state.stops["active"] = True
        self.control["active"] = self.size

    def construct(self, line: Ints) -> None:
        """Start from the tour that addition builds. `line` has its first and last stop, and then the rest in turn."""
        add_all(self.state, line)
        self.start_from(self.state.visits["stop"][: self.size].copy())

    def descend(self, budget: Budget) -> None:
        """Improve the tour up to a local optimum, if the budget lasts."""
        while self.control["active"] and not budget.over:
            budget.spend(self._search(tuning.BURST, kicking=False))

    def iterate(self, budget: Budget) -> None:
        """Kick and repair until the budget is over, accepting less and less that is worse."""
        self.descend(budget)
        hottest = tuning.HOTTEST * self._typical_arc()
        step_work = int(budget.seconds / tuning.WORK_SECONDS / tuning.COOLING_STEPS)
        burst = min(tuning.BURST, max(tuning.BURST // tuning.COOLING_STEPS, step_work))
        least_cost = 0 if self.state.cost.min() >= 0 else -math.inf
        while not budget.over and self.best_cost > least_cost:
            self.control["temperature"] = hottest * (tuning.COLDEST / tuning.HOTTEST) ** budget.progress
            budget.spend(self._search(burst, kicking=True))

    def _typical_arc(self) -> float:
        """The unit of temperature: the mean allowed arc of the best tour, and more where stops are late."""
        state = self.state
        is_allowed = ~state.forbidden[self._best_arcs]
        mean_arc = float(np.abs(state.cost[self._best_arcs][is_allowed]).sum()) / self.size
        delay_price = state.stops["late_price"].mean() * state.travel.mean()  # of one stop, by another
        return mean_arc + tuning.LATENESS_HEAT * math.sqrt(state.visits["lateness"][self.size] * delay_price)

    def _search(self, work: int, kicking: bool) -> float:
        """Run the kernel once, and return its work in seconds."""
        self.control["work"] = 0
        search(self.state, self._kept, self.best, work, kicking)
        return self.control["work"] * tuning.WORK_SECONDS


def _new_state(problem: TourProblem, neighbours: Ints, rules: CoilRules | None) -> TourState:
    """Arrays are copied in C order, since each other layout would compile the kernels again."""
    size = len(problem)
    cost = problem.cost + problem.forbidden * rules.forbidden_price if rules else problem.prices()
    soft_windows = np.sort(rules.soft_windows if rules else NO_SOFT_WINDOWS, order="stop")
    travel = problem.windows.travel if problem.windows else np.zeros((1, 1))
    return TourState(
        control=_new_control(problem, cost, rules),
        cost=np.array(cost, order="C"),
        forbidden=np.array(problem.forbidden, order="C"),
        travel=np.array(travel, order="C"),
        stops=_new_stops(problem, rules, soft_windows),
        soft_windows=soft_windows,
        has_soft_windows=True if len(soft_windows) else None,
        neighbours=neighbours,
        visits=_new_visits(problem, rules),
        draft=np.zeros(size + 2, dtype=np.int64),
        active=np.zeros(size, dtype=np.int64),
    )


def _new_control(problem: TourProblem, cost: Floats, rules: CoilRules | None) -> Records:
    dearest = float(np.abs(cost).max()) + 1
    control = records(CONTROL, 1, size=len(problem), timed=bool(problem.windows), best=math.inf)
    control["gain"] = ROUNDING * dearest * len(problem)
    control["miss_price"] = tuning.MISS_PRICE * dearest
    if rules:
        control["forbidden_price"] = rules.forbidden_price
        control["wait_price"] = control["miss_price"]  # a campaign can't pause
    return control


def _new_stops(problem: TourProblem, rules: CoilRules | None, soft_windows: Records) -> Records:
    stops = records(STOP, len(problem), deadline=math.inf, reach=math.inf)
    stops["first_soft_window"] = np.searchsorted(soft_windows["stop"], np.arange(len(problem)))
    stops["soft_windows"] = np.bincount(soft_windows["stop"], minlength=len(problem))
    if problem.windows:
        stops["ready"] = problem.windows.ready
        stops["deadline"] = problem.windows.deadline
    if rules:
        for name in ("due", "late_price", "coolest", "hottest", "reach"):
            stops[name] = getattr(rules, name)
    return stops


def _new_visits(problem: TourProblem, rules: CoilRules | None) -> Records:
    """One for each stop, one for the return to stop 0, and one as scratch space."""
    visits = records(VISIT, len(problem) + 2)
    if problem.windows:
        visits["time"] = problem.windows.ready[0]
    if rules:
        visits["coolest"] = rules.coolest[0]
        visits["hottest"] = rules.hottest[0]
    return visits


def search_tour(problem: TourProblem, budget: Budget, rng: np.random.Generator, workers: int) -> Ints:
    """The best tour of several cycles on each worker. A cycle is a fresh start, and iterated local search from it."""
    if len(problem) <= 2:
        return np.arange(len(problem))
    cycle_seconds = max(SHORTEST_CYCLE, CYCLE_SECONDS * len(problem) ** 2)
    cycles = max(1, int(budget.left / cycle_seconds))

    def run_cycles(worker_rng: np.random.Generator, part: Budget) -> Ints:
        tours: list[Ints] = []
        for cycle in range(cycles):
            sequencer = _fresh_start(problem, worker_rng)
            sequencer.iterate(part.share(1 / (cycles - cycle)))
            tours.append(sequencer.best)
            if part.over:
                break
        return min(tours, key=problem.score)

    return min(budget.divide(run_cycles, rng.spawn(workers), workers), key=problem.score)


def _fresh_start(problem: TourProblem, rng: np.random.Generator) -> Sequencer:
    """A sequencer whose stops are in the order of their windows, or else added between two random ends."""
    sequencer = Sequencer(problem, nearest(problem, NEIGHBOURS, rng), rng)
    if problem.windows:
        middles = (problem.windows.ready + problem.windows.deadline) / 2
        sequencer.start_from(np.r_[0, np.argsort(middles[1:]) + 1])
    else:
        first, last = rng.permutation(np.arange(1, len(problem)))[:2]
        sequencer.construct(nearest_by_cost(sequencer.state.cost, first, last))
    return sequencer
