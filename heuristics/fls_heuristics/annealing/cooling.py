"""One cooling of a whole plant: parallel rounds of subproblems, each a little colder than the last."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from fls_heuristics.annealing.bridging import bridge_forbidden_welds
from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData, incumbent_of, sort_wide_to_narrow
from fls_heuristics.annealing.decomposition.regions import Region, movable, regions_of, slices_of
from fls_heuristics.annealing.decomposition.subproblems import Origin, extract, merge_back
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import CoolingSchedule, Parameters
from fls_heuristics.annealing.search.chain import Solution, Subproblem, Turn, take_turn
from fls_heuristics.annealing.search.state import LEFT_OUT_PRICE
from fls_heuristics.evaluation.decoder import decode
from fls_heuristics.runtime.rng import new_seed
from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import ready_times


class Executor:
    """Searches the subproblems of a parallel round, on this machine's threads."""

    least_seconds = 0.0  # of a parallel round

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def capacity(self, budget: Budget) -> int:
        """Returns how many turns the next parallel round of a cooling may have."""
        return self.threads

    def take_turns(self, turns: Sequence[Turn], budget: Budget) -> Sequence[Solution | None]:
        """Takes the turns side by side, and returns their solutions. None stands for a turn that was lost."""
        return budget.pool(take_turn, turns, self.threads)


def cool(
    data: SearchData,
    start: Schedule | Incumbent,
    cooling: CoolingSchedule,
    budget: Budget,
    rng: np.random.Generator,
    executor: Executor,
    regions: list[Region] | None = None,
) -> Schedule:
    """Anneals a plan, or some regions of it, along a cooling schedule. The result is valid, but may be dearer."""
    incumbent = start if isinstance(start, Incumbent) else _first_incumbent(data, start, cooling)
    regions = regions or regions_of(data.instance, cooling, executor.capacity(budget))
    queue = _RegionQueue(regions, cooling.turns_by_cost)
    run = _Run(data, incumbent, cooling, queue, rng, executor, [_usual_extraction_seconds(queue.sizes.mean())])
    next_bridging, last_bridging = cooling.bridges
    while not budget.over:
        if data.instance.plant.has_real_line and next_bridging <= budget.progress < last_bridging:
            next_bridging = budget.progress + tuning.BRIDGE_EVERY
            part = budget.part(tuning.BRIDGE_SHARE * budget.seconds)
            bridge_forbidden_welds(data, incumbent, cooling.at(budget.progress), part)
        run.run_round(budget)
    return decode(data.windowed, incumbent.sequences())  # with the releases that the search had


def _first_incumbent(data: SearchData, schedule: Schedule, cooling: CoolingSchedule) -> Incumbent:
    """Returns the schedule as an incumbent, sorted from wide to narrow if the cooling schedule asks for that."""
    incumbent = incumbent_of(data.instance, schedule)
    if cooling.sorts:
        awaited = ready_times(data.instance, schedule) - round(cooling.at(0).tolerance)
        sort_wide_to_narrow(data.instance, incumbent, np.maximum(awaited, data.windowed.operations.release))
    return incumbent


def _usual_extraction_seconds(operations: float) -> float:
    return tuning.ROUND_SECONDS + tuning.EXTRACTION_SECONDS * operations


class _RegionQueue:
    """Says whose turn it is. Large and dear regions get more turns."""

    def __init__(self, regions: list[Region], turns_by_cost: float) -> None:
        self.turns_by_cost = turns_by_cost
        self.regions = regions
        self.sizes = np.array([region.operations for region in regions])
        self.costs = np.ones(len(regions))
        self.served = np.zeros(len(regions))  # each region's turns, divided by its share of all

    def next(self, capacity: int) -> list[int]:
        """Returns a region for each thread. Where there are more threads than regions, several try the same one."""
        by_size = (1 - self.turns_by_cost) * self.sizes / self.sizes.sum()
        by_cost = self.turns_by_cost * self.costs / self.costs.sum()
        chosen = np.argsort(self.served, kind="stable")[:capacity]
        self.served[chosen] += 1 / (by_size + by_cost)[chosen]
        return np.resize(chosen, capacity).tolist()


@dataclass(frozen=True, eq=False)
class _Run:
    """What the parallel rounds of one cooling share."""

    data: SearchData
    incumbent: Incumbent
    cooling: CoolingSchedule
    queue: _RegionQueue
    rng: np.random.Generator
    executor: Executor
    extraction_seconds: list[float]  # an estimate, and then those of each round

    def run_round(self, whole: Budget) -> None:
        """Searches the next regions side by side, and merges the best solution of each into the incumbent."""
        regions = self.queue.next(self.executor.capacity(whole))
        planned = whole.seconds / (self.cooling.turns * max(1, len(self.queue.regions) / len(regions)))
        haste = self.least_seconds / planned  # a short cooling has too few rounds for processes to meet gradually
        parameters = self.cooling.at(whole.progress).stiffened(max(1.0, haste / self.cooling.harmless_haste))
        began = whole.used
        origins, subproblems = self.extract_subproblems(regions, parameters, whole)
        self.extraction_seconds.append(whole.used - began)

        budget = whole.part(max(planned, self.least_seconds))
        last_temperature = self.cooling.at(min(1.0, whole.progress + budget.seconds / whole.seconds)).temperature
        searched = [region for region in regions if region in subproblems]
        turns = [Turn(subproblems[region], parameters, last_temperature, new_seed(self.rng)) for region in searched]
        best: dict[int, Solution] = {}
        for region, solution in zip(searched, self.executor.take_turns(turns, budget), strict=True):
            if solution and (region not in best or solution.cost < best[region].cost):
                best[region] = solution
                self.queue.costs[region] = max(solution.cost % LEFT_OUT_PRICE, parameters.temperature)
        merge_back(self.data, self.incumbent, [(origins[region], solution) for region, solution in best.items()])

    @property
    def least_seconds(self) -> float:
        """The length of a turn that repays its set-up. A fixed length would be all set-up on a slow core."""
        return max(self.cooling.least_turn * median_low(self.extraction_seconds), self.executor.least_seconds)

    def extract_subproblems(
        self, regions: list[int], parameters: Parameters, budget: Budget
    ) -> tuple[dict[int, Origin], dict[int, Subproblem]]:
        """Extracts each of these regions that has anything to move, with its borders at a new place."""
        shift = self.rng.uniform(-1, 1)
        slices = {region: slices_of(self.incumbent, self.queue.regions[region], shift) for region in regions}
        moving = {region: movable(self.incumbent, slices[region]) for region in slices}
        busy = np.zeros(len(self.data.instance), dtype=bool)
        for rows in moving.values():
            busy[rows] = True
        budget.spend(_usual_extraction_seconds(int(busy.sum())))
        origins, subproblems = {}, {}
        for region, rows in moving.items():
            if len(rows):
                origins[region], subproblems[region] = extract(
                    self.data, self.incumbent, slices[region], parameters, busy
                )
        return origins, subproblems
