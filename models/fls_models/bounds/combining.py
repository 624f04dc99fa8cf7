"""Shares out the prices and the time between the relaxations, and adds up their bounds.

Tardiness that no schedule avoids needs no relaxation, and is counted first.
"""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import DOWNTIME
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.program import Parts
from fls_models.bounds import tuning
from fls_models.bounds.flow.lines import forbidden_share
from fls_models.bounds.grids import FIRST_DAYS, Grids
from fls_models.bounds.islands import island_bound, strip_bound
from fls_models.bounds.welds import weld_bounds

PARTS = ("tardiness", "short", "gaps", "template", "long", "welds", FIRST_DAYS)


def tighten(instance: Instance, budget: Budget, workers: int, report: Callable[[Parts], object]) -> None:
    """Reports ever better bounds, as parts, for the schedules that leave out only what no chance can take."""
    earliest = earliest_starts(instance)
    possible = np.flatnonzero(earliest < NEVER)
    bounds = _Bounds(_beyond_the_horizon(instance).take(possible), earliest[possible], workers, report)
    bounds.report_sum()
    if len(possible):
        bounds.bound_welds(budget.share(tuning.WELD_SHARE))
        bounds.choose_level(budget.share(tuning.LEVEL_SHARE))
        bounds.survey(budget.share(tuning.SURVEY_SHARE))
        bounds.refine(budget)


def _beyond_the_horizon(instance: Instance) -> Instance:
    """Allows for the endless downtimes that are not listed: one of them can end any run, and ease any changeover."""
    plant = instance.plant
    for index, line in enumerate(plant.lines):
        if line.calendar.endless:
            template = _through_any_downtime(line.template)
            types = tuple(replace(kind, maximum=NEVER) for kind in line.types)
            plant = plant.with_line(index, template=template, types=types)
    return replace(instance, plant=plant)


def _through_any_downtime(template: PairTable) -> PairTable:
    """Returns the template in which each pair takes the way through a downtime, if that is shorter."""
    group, between = template.group, template.between
    detour = between[:, [group[DOWNTIME]]] + between[[group[DOWNTIME]], :]
    return PairTable(group, np.minimum(between, detour), np.minimum(template.to_itself, detour[group, group]))


class _Bounds:
    """The best bound of each relaxation so far. Their sum holds at any moment."""

    def __init__(self, instance: Instance, earliest: Ints, workers: int, report: Callable[[Parts], object]) -> None:
        self.instance = instance
        self.earliest = earliest
        self.workers = workers
        self.report = report
        self.lock = threading.Lock()
        self.processes: list[int] = np.unique(instance.operations.process).tolist()

        # The shares of the weights that the paths of welds get, and those that the islands and the flow get.
        self.lent = {term: share * instance.has_welds for term, share in tuning.LENT.items()}
        self.kept = {term: 1 - share for term, share in self.lent.items()}
        self.kept["tardiness"] = max(0.0, 1 - self.lent["tardiness"] * len(self.processes))
        # The flow needs a share of a dummy coil's price too, for the time that it takes.
        self.of_flows = self.kept | {"forbidden": forbidden_share(instance.plant)}
        self.kept["forbidden"] -= self.of_flows["forbidden"]

        self.certain = {"tardiness": unavoidable(instance, earliest)}
        self.islands: dict[tuple[int, int], Parts] = {}  # by process and type
        self.strips: dict[int, float] = {}  # by process: what the islands of all of its types together prove
        self.paths: dict[tuple[int, int], Parts] = {}
        self.flows: list[Grids] = []  # one for each process

    def report_sum(self) -> None:
        """Adds up the bounds, always in the same order, and reports the sum."""
        with self.lock:
            found = [self.certain]
            for by_type in (self.islands.copy(), self.paths.copy()):  # other threads may be adding to them
                found += [by_type[key] for key in sorted(by_type)]
            found += [self._beyond_the_islands(process) for process in sorted(self.strips.copy())]
            found += [flow.parts for flow in self.flows]
            self.report({name: sum(parts.get(name, 0.0) for parts in found) for name in PARTS})

    def _beyond_the_islands(self, process: int) -> Parts:
        """Returns what a process's strips add to its types' islands. Both charge for the same welds."""
        by_type = [parts for (its_process, _), parts in self.islands.copy().items() if its_process == process]
        return {"welds": max(0.0, self.strips[process] - sum(sum(parts.values()) for parts in by_type))}

    def bound_welds(self, budget: Budget) -> None:
        """Solves the islands and the paths of each type."""
        ops = self.instance.operations
        charged = {process: charged_at(self.instance, self.earliest, process) for process in self.processes}

        def bound_type(rows: Ints, part: Budget) -> None:
            process, kind = int(ops.process[rows[0]]), int(ops.type[rows[0]])
            alike = charged[process].take(rows)
            others = len(self.instance.at(process)) - len(rows)
            self.islands[process, kind] = island_bound(_weighted(alike, self.kept), others, part)
            if alike.has_welds:
                for parts in weld_bounds(_weighted(alike, self.lent), others, part):
                    self.paths[process, kind] = parts
            self.report_sum()

        def bound_strips(process: int, part: Budget) -> None:
            self.strips[process] = strip_bound(
                _weighted(self.instance.take(self.instance.at(process)), self.kept), part
            )
            self.report_sum()

        lines = self.instance.plant.lines
        threaded = [at for at in self.processes if all(line.threaded for line in lines if line.process == at)]
        if threaded and self.instance.has_welds:
            budget.share(tuning.STRIP_SHARE).pool(bound_strips, threaded, self.workers)
        budget.pool(bound_type, self.instance.by_type(), self.workers)

    def choose_level(self, budget: Budget) -> None:
        """Tries each process as the level at which tardiness is charged, on coarse grids, and keeps the best."""
        distinct: dict[tuple[int, bytes], Grids] = {}
        levels = [self._flows_at(level, distinct) for level in reversed(self.processes)]
        self.flows = levels[0]
        budget.pool(self._refine_once, list(distinct.values()), self.workers)
        self.flows = max(levels, key=lambda flows: sum(flow.bound for flow in flows))
        self.report_sum()

    def _flows_at(self, level: int, distinct: dict[tuple[int, bytes], Grids]) -> list[Grids]:
        """Returns each process's flow at this level. One with the same due dates as at another level is shared."""
        charged = _weighted(charged_at(self.instance, self.earliest, level), self.of_flows)
        flows = []
        for process in reversed(self.processes):
            alone = charged.take(charged.at(process))
            key = process, alone.operations.due.tobytes()
            if key not in distinct:
                distinct[key] = Grids(alone, self._excused(process))
            flows.append(distinct[key])
        return flows

    def _excused(self, process: int) -> dict[int, float]:
        """Returns the hours of `short` for which each type's islands may have charged already."""
        price = self.kept["short"] * self.instance.plant.weights.short or np.inf
        charged = {kind: parts for (its_process, kind), parts in self.islands.items() if its_process == process}
        return {kind: sum(parts.values()) / price for kind, parts in charged.items()}

    def survey(self, budget: Budget) -> None:
        """Solves one finer grid for each process."""
        self._share_out(self._refine_once, budget)

    def refine(self, budget: Budget) -> None:
        """Raises each process's bound for as long as its time lasts."""
        self._share_out(self._refine_fully, budget)

    def _share_out(self, work: Callable[[Grids, Budget], None], budget: Budget) -> None:
        """Gives each process time by what it adds to the bound. The largest come last, and get all that is left."""
        queue = sorted(self.flows, key=lambda flow: flow.bound)
        least = tuning.LEAST_CLAIM * sum(flow.bound for flow in self.flows) or 1.0
        claims = np.array([flow.bound + least for flow in queue])
        claims_left = np.cumsum(claims[::-1])[::-1]
        shares = np.minimum(1.0, self.workers * claims / claims_left)
        shares[-self.workers :] = 1.0

        def take_turn(turn: int, part: Budget) -> None:
            work(queue[turn], part.share(shares[turn]))

        budget.pool(take_turn, range(len(queue)), self.workers)

    def _refine_once(self, flow: Grids, budget: Budget) -> None:
        for _ in flow.refine(budget):
            self.report_sum()

    def _refine_fully(self, flow: Grids, budget: Budget) -> None:
        """Solves the grids that there is time for, then the first days, and then tries the next grids anyway."""
        while flow.next_grid(budget.left, hopeful=False):
            self._refine_once(flow, budget)
        for _ in flow.solve_first_days(budget):
            self.report_sum()
        while flow.next_grid(budget.left):
            self._refine_once(flow, budget)


def _weighted(instance: Instance, shares: dict[str, float]) -> Instance:
    """Returns the instance with only these shares of some of its weights."""
    weights = instance.plant.weights
    scaled = {term: share * getattr(weights, term) for term, share in shares.items()}
    return replace(instance, plant=replace(instance.plant, weights=weights._replace(**scaled)))


def unavoidable(instance: Instance, earliest: Ints) -> float:
    """Returns the cost of the tardiness that is left if every operation has its earliest start."""
    ops = instance.operations
    hours = np.maximum(0, earliest + ops.length - ops.due) / HOUR
    return float(instance.plant.weights.tardiness * ops.priority @ hours)


def charged_at(instance: Instance, earliest: Ints, level: int) -> Instance:
    """Returns the instance with its earliest starts as releases, and with its due dates moved towards a process.

    A due date is no sooner than the earliest end, so that only lateness beyond the unavoidable counts. It then moves up
    its route as far as the process `level`, less the time that the route still needs, or until it meets another.
    """
    ops = instance.operations
    due = np.maximum(ops.due, earliest + ops.length)
    priority = np.where(ops.due < NEVER, ops.priority, 0.0)
    for process in range(len(instance.plant.processes) - 1, level, -1):
        rows = instance.at(process)
        rows = rows[(priority[rows] > 0) & (ops.before[rows] != NONE)]
        moving = rows[priority[ops.before[rows]] == 0]
        upstream = ops.before[moving]
        due[upstream] = due[moving] - ops.length[moving] - ops.lead[moving]
        priority[upstream] = priority[moving]
        priority[moving] = 0.0
    return instance.changed(release=earliest, due=np.where(priority > 0, due, NEVER), priority=priority)
