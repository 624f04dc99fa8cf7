"""Shares out the prices and the time between the relaxations, and adds up their bounds.

Tardiness that no schedule avoids needs no relaxation, and is counted first.
"""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import DOWNTIME
from fls_instances.scoring.tolerance import exceeds
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.program import Parts
from fls_models.bounds import tuning
from fls_models.bounds.due_dates import DueDates
from fls_models.bounds.flow.lines import forbidden_share
from fls_models.bounds.grids import FIRST_DAYS, Grids
from fls_models.bounds.islands import Islands, island_bound, islands_of, strip_bound
from fls_models.bounds.welds import weld_bounds

PARTS = ("tardiness", "short", "gaps", "template", "long", "welds", FIRST_DAYS)

Worth = dict[int, Floats]  # of an hour, by line and day


def tighten(
    instance: Instance,
    budget: Budget,
    workers: int,
    report: Callable[[Parts], object],
    report_worth: Callable[[Worth], object] = len,
) -> None:
    """Reports ever better bounds, as parts, for the schedules that leave out only what no chance can take."""

    def report_both(parts: Parts) -> None:
        report_worth({line: worth for flow in bounds.flows for line, worth in flow.worth.items()})
        report(parts)

    earliest = earliest_starts(instance)
    possible = np.flatnonzero(earliest < NEVER)
    bounds = _Bounds(_beyond_the_horizon(instance).take(possible), earliest[possible], workers, report_both)
    bounds.report_sum()
    if len(possible):
        bounds.bound_welds(budget.share(tuning.WELD_SHARE))
        bounds.share_due_dates(budget)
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
        self.dates = DueDates(instance, earliest)
        self.outliers = np.zeros(len(instance), dtype=bool)  # operations whose due dates the islands charge for
        self.workers = workers
        self.report = report
        self.lock = threading.Lock()
        self.processes: list[int] = np.unique(instance.operations.process).tolist()

        # The shares of the weights that the paths of welds get, and those that the islands and the flow get.
        self.lent = {term: share * instance.has_welds for term, share in tuning.LENT.items()}
        self.kept = {term: 1 - share for term, share in self.lent.items()}
        # The flow needs a share of a dummy coil's price too, for the time that it takes.
        self.of_flows = self.kept | {"forbidden": forbidden_share(instance.plant)}
        self.kept["forbidden"] -= self.of_flows["forbidden"]

        self.certain = {"tardiness": self.dates.unavoidable}
        self.islands: dict[tuple[int, int], Parts] = {}  # by process and type
        self.strips: dict[int, float] = {}  # by process: what the islands of all of its types together prove
        self.paths: dict[tuple[int, int], Parts] = {}
        self.flows: list[Grids] = []  # one for each process
        self.tried: dict[tuple[int, bytes], Grids] = {}  # by process and prices of lateness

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
        return {"welds": max(0.0, self.strips[process] - sum(map(_total, by_type)))}

    def bound_welds(self, budget: Budget) -> None:
        """Solves the islands and the paths of each type."""
        self._bound_strips(budget.share(tuning.STRIP_SHARE))
        ops = self.instance.operations
        types = self.instance.by_type()
        islands = budget.share(tuning.ISLAND_SHARE).pool(self._bound_islands, types, self.workers)
        for_islands = _weighted(self.dates.shared_out(self.outliers * 1.0), self.kept)
        for_paths = _weighted(self.dates.shared_out(np.ones(len(ops))), self.lent)

        def bound_type(index: int, part: Budget) -> None:
            rows = types[index]
            key, others = self._type_of(rows)
            if found := islands[index]:
                parts = island_bound(found, for_islands.take(rows), others, part)
                self.islands[key] = max(self.islands[key], parts, key=_total)
            if (alike := for_paths.take(rows)).has_welds:
                for parts in weld_bounds(alike, others, part):
                    self.paths[key] = parts
            self.report_sum()

        budget.pool(bound_type, range(len(types)), self.workers)

    def _type_of(self, rows: Ints) -> tuple[tuple[int, int], int]:
        """Returns the process and the type of these operations, and how many others that process has."""
        ops = self.instance.operations
        process, kind = int(ops.process[rows[0]]), int(ops.type[rows[0]])
        return (process, kind), len(self.instance.at(process)) - len(rows)

    def _bound_islands(self, rows: Ints, budget: Budget) -> Islands | None:
        """Solves one type's islands without dates. Returns them, and marks the outliers, if dates would add to that.

        Otherwise those dates are of more use to the flow.
        """
        key, others = self._type_of(rows)
        dated = _weighted(self.dates.in_full.take(rows), self.kept)
        islands = islands_of(dated, budget)
        if not islands:
            return None
        self.islands[key] = island_bound(islands, _weighted(dated, {"tardiness": 0.0}), others, budget)
        parted = list(islands.lateness(dated))
        if not (parted and exceeds(_total(island_bound(islands, dated, others, budget)), _total(self.islands[key]))):
            return None
        self.outliers[rows] = np.isin(islands.of_operation, parted)
        return islands

    def _bound_strips(self, budget: Budget) -> None:
        """Solves the islands of all types together, for each process whose lines are all threaded."""

        def bound_process(process: int, part: Budget) -> None:
            alone = self.instance.take(self.instance.at(process))
            self.strips[process] = strip_bound(_weighted(alone, self.kept), part)
            self.report_sum()

        lines = self.instance.plant.lines
        threaded = [at for at in self.processes if all(line.threaded for line in lines if line.process == at)]
        if threaded and self.instance.has_welds:
            budget.pool(bound_process, threaded, self.workers)

    def share_due_dates(self, budget: Budget) -> None:
        """Shares out each due date's price by what due dates add to the flow of each process, on coarse grids.

        Lateness itself grows in step with that price, so one process should have all of it. The changeovers that
        avoid lateness grow more slowly, so there it pays to share. Both ways are tried.
        """
        free = ~self.dates.sharing_with(self.outliers)
        process = self.instance.operations.process
        with_all_dates = [self._flow_of(at, 1.0 * (free & (process == at))) for at in self.processes]
        self._solve_coarsely(with_all_dates, budget.share(tuning.CLAIMS_SHARE))

        # Gaps are paid with or without due dates. Where nothing else is, the last process comes first.
        gains = tuning.LEAST_GAIN_OF_DATES * (1.0 + np.arange(len(self.instance.plant.processes)))
        gains[self.processes] += [flow.bound - flow.parts.get("gaps", 0.0) for flow in with_all_dates]
        claims = np.where(free, gains[process], 0.0)
        ways = [[self._flow_of(at, way) for at in self.processes] for way in (self.dates.strongest(claims), claims)]
        self._solve_coarsely([flow for flows in ways for flow in flows], budget.share(tuning.SHARING_SHARE))
        self.flows = max(ways, key=lambda flows: sum(flow.bound for flow in flows))
        self.report_sum()

    def _solve_coarsely(self, flows: list[Grids], budget: Budget) -> None:
        """Solves a first grid for each of these flows that has none."""
        budget.pool(self._refine_once, [flow for flow in dict.fromkeys(flows) if not flow.last], self.workers)

    def _flow_of(self, process: int, claims: Floats) -> Grids:
        """Returns a process's flow, if due dates are shared out by these claims. Equal ones are made only once."""
        alone = _weighted(self.dates.shared_out(claims).take(self.instance.at(process)), self.of_flows)
        key = process, alone.operations.priority.tobytes()
        if key not in self.tried:
            self.tried[key] = Grids(alone, self._excused(process))
        return self.tried[key]

    def _excused(self, process: int) -> dict[int, float]:
        """Returns the hours of `short` for which each type's islands may have charged already."""
        price = self.kept["short"] * self.instance.plant.weights.short or np.inf
        charged = {kind: parts for (its_process, kind), parts in self.islands.items() if its_process == process}
        return {kind: _total(parts) / price for kind, parts in charged.items()}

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


def _total(parts: Parts) -> float:
    return sum(parts.values())


def _weighted(instance: Instance, shares: dict[str, float]) -> Instance:
    """Returns the instance with only these shares of some of its weights."""
    weights = instance.plant.weights
    scaled = {term: share * getattr(weights, term) for term, share in shares.items()}
    return replace(instance, plant=replace(instance.plant, weights=weights._replace(**scaled)))
