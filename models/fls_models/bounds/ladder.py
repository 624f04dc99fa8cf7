"""Shares out the prices and the time between the relaxations, and adds up their bounds."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.instance import Instance
from fls_instances.windows import earliest_starts
from fls_models.bounds.grids import FIRST_DAYS, Grids
from fls_models.bounds.islands import island_bound
from fls_models.bounds.lateness import charged_at, unavoidable
from fls_models.bounds.welds import weld_bounds
from fls_models.program import Parts

PARTS = ("tardiness", "short", "gaps", "template", "long", "welds", FIRST_DAYS)
# The shares of three weights that the paths of welds borrow. They need just enough to deter what no plan would do.
LENT = {"tardiness": 0.01, "short": 0.02, "forbidden": 0.02}  # tardiness is lent once for each process
WELD_TIME, LEVEL_TIME, SURVEY_TIME = 0.25, 0.5, 0.12  # shares of the budget, at most
LEAST_CLAIM = 0.02  # on the time, of a process that adds next to nothing so far


def climb(instance: Instance, budget: Budget, workers: int, report: Callable[[Parts], object]) -> None:
    """Reports ever better bounds, as parts, for the schedules that leave out only what no chance can take."""
    earliest = earliest_starts(instance)
    possible = np.flatnonzero(earliest < NEVER)
    ladder = _Ladder(instance.take(possible), earliest[possible], workers, report)
    ladder.tell()
    if len(possible):
        ladder.bound_welds(budget.share(WELD_TIME))
        ladder.choose_level(budget.share(LEVEL_TIME))
        ladder.refine(budget)


class _Ladder:
    def __init__(self, instance: Instance, earliest: Ints, workers: int, report: Callable[[Parts], object]) -> None:
        self.instance, self.earliest, self.workers, self.report = instance, earliest, workers, report
        self.processes: list[int] = np.unique(instance.operations.process).tolist()
        self.lent = {term: share * instance.has_welds for term, share in LENT.items()}
        kept = {term: 1 - share for term, share in self.lent.items()}
        self.kept = kept | {"tardiness": max(0.0, 1 - self.lent["tardiness"] * len(self.processes))}
        self.certain = {"tardiness": unavoidable(instance, earliest)}
        self.islands: dict[tuple[int, int], Parts] = {}  # by process and type
        self.paths: dict[tuple[int, int], Parts] = {}
        self.grids: list[Grids] = []
        self.lock = threading.Lock()

    def tell(self) -> None:
        with self.lock:
            by_type = [own[key] for own in (self.islands.copy(), self.paths.copy()) for key in sorted(own)]
            found = [self.certain, *by_type, *(own.parts for own in self.grids)]
            self.report({name: sum(parts.get(name, 0.0) for parts in found) for name in PARTS})

    def bound_welds(self, budget: Budget) -> None:
        ops = self.instance.operations
        charged = {process: charged_at(self.instance, self.earliest, process) for process in self.processes}

        def bound_type(rows: Ints, part: Budget) -> None:
            process, kind = int(ops.process[rows[0]]), int(ops.type[rows[0]])
            alike, others = charged[process].take(rows), len(self.instance.at(process)) - len(rows)
            self.islands[process, kind] = island_bound(_weighted(alike, self.kept), others, part)
            if alike.has_welds:
                for parts in weld_bounds(_weighted(alike, self.lent), others, part):
                    self.paths[process, kind] = parts
            self.tell()

        budget.pool(bound_type, self.instance.by_type(), self.workers)

    def choose_level(self, budget: Budget) -> None:
        """The level is the process at which tardiness is charged. Each is tried on a coarse grid."""
        known: dict[tuple[int, bytes], Grids] = {}
        levels = []
        for level in reversed(self.processes):
            charged = _weighted(charged_at(self.instance, self.earliest, level), self.kept)
            parts = {process: charged.take(charged.at(process)) for process in reversed(self.processes)}
            levels.append(
                [
                    known.setdefault((process, alone.operations.due.tobytes()), Grids(alone, self._excused(process)))
                    for process, alone in parts.items()
                ]
            )
        self.grids = levels[0]
        budget.pool(self._refine_once, list(known.values()), self.workers)
        self.grids = max(levels, key=lambda grids: sum(own.bound for own in grids))
        self.tell()

    def _excused(self, process: int) -> dict[int, float]:
        """The hours of short for which each type's islands may have charged already."""
        price = self.kept["short"] * self.instance.plant.weights.short or np.inf
        return {kind: sum(parts.values()) / price for (own, kind), parts in self.islands.items() if own == process}

    def refine(self, budget: Budget) -> None:
        """First one finer grid for each process. Then time goes by what each adds to the bound."""
        self._share_out(self._refine_once, budget.share(SURVEY_TIME))
        self._share_out(self._refine_fully, budget)

    def _share_out(self, work: Callable[[Grids, Budget], None], budget: Budget) -> None:
        least = LEAST_CLAIM * sum(own.bound for own in self.grids) or 1.0
        queue = sorted(self.grids, key=lambda own: own.bound)
        claims = np.array([own.bound + least for own in queue])
        shares = np.minimum(1.0, self.workers * claims / np.cumsum(claims[::-1])[::-1])
        shares[-self.workers :] = 1.0
        budget.pool(lambda at, part: work(queue[at], part.share(shares[at])), range(len(queue)), self.workers)

    def _refine_once(self, grids: Grids, budget: Budget) -> None:
        for _ in grids.refine(budget):
            self.tell()

    def _refine_fully(self, grids: Grids, budget: Budget) -> None:
        """The grids that there is time for, then the first days, then a try at the next grid."""
        while grids.next_grid(budget.left, hopeful=False):
            self._refine_once(grids, budget)
        for _ in grids.solve_first_days(budget):
            self.tell()
        while grids.next_grid(budget.left):
            self._refine_once(grids, budget)


def _weighted(instance: Instance, shares: dict[str, float]) -> Instance:
    weights = instance.plant.weights
    scaled = weights._replace(**{term: share * getattr(weights, term) for term, share in shares.items()})
    return replace(instance, plant=replace(instance.plant, weights=scaled))
