"""CP-SAT allocates the campaigns, for `--method cpsat` where the exact model is too large.

It is the engine of the paper's two passes over the lots. Upward, each process plans as if its coils came somewhat
sooner than they do now, and asks the process before it for what it then needs. Downward, each gets what was delivered.
Only the interval model and its hint change a line's row of campaigns.
"""

from functools import partial

import numpy as np

from fls_heuristics.allocation.network import cheap_path
from fls_heuristics.allocation.passes import not_too_soon
from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData
from fls_heuristics.annealing.parameters import cooling_schedules
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, timeline, welds_on
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.cost import hours_late, hours_stale, line_terms
from fls_instances.scoring.ranking import rank_of
from fls_instances.timing.decoder import orders_and_waits
from fls_instances.timing.windows import (
    as_delivered,
    deadlines,
    earliest_starts,
    has_arrived,
    latest_ends,
    ready_times,
    urgency,
)
from fls_opt.methods import tuning
from fls_opt.methods.coolings import cooled, data_of
from fls_opt.methods.lots import lots_of
from fls_opt.methods.search import Search


def allocate_again(search: Search, budget: Budget) -> None:
    """Runs as many upward passes as there is time for, each from the best plan of lots so far, which is the draft."""
    lots = lots_of(search)
    best = lots.contract(search.draft)
    count = int(np.clip(budget.left / (tuning.PASS_SECONDS_EACH * len(lots.instance)), 1, len(tuning.LEEWAYS)))
    for leeway, part in zip(tuning.LEEWAYS, budget.equal_parts(count), strict=False):
        passes = Passes(lots.instance, best, search.rng, search.workers)
        wishes = passes.upward(leeway, part.share(tuning.UPWARD_SHARE))
        best = min(_made_valid(search, passes, wishes, part), best, key=partial(rank_of, lots.instance))
        search.go_on_from(lots.expand(best))


def _made_valid(search: Search, passes: "Passes", wishes: Schedule, budget: Budget) -> Schedule:
    """Returns the better of two ways to make the processes meet: trading lots, and the downward pass.

    Trading keeps every row of campaigns, and so nearly all of the gain. But it fails where a row can't be supplied.
    """
    lots, heat = passes.instance, data_of(search.instance).layout_unit
    traded = cooled(search, lots, wishes, cooling_schedules.TRADING, heat, budget.share(tuning.TRADING_SHARE))
    return min(traded, passes.downward(wishes, budget), key=partial(rank_of, lots))


class Passes:
    """The paper's two passes. Each process goes on from its campaigns in `old`, a valid schedule."""

    def __init__(self, instance: Instance, old: Schedule, rng: np.random.Generator, workers: int) -> None:
        self.instance = instance
        self.operations = instance.operations
        self.old = old
        self.rng = rng
        self.workers = workers
        self.earliest = earliest_starts(instance)
        self.claims = _claims(instance, old)
        self.processes: list[int] = np.flatnonzero(self.claims).tolist()  # that have any work

    def upward(self, leeway: int, budget: Budget) -> Schedule:
        """Plans the processes from the last to the first. The result says when each wishes to run, and is not valid."""
        hoped = np.maximum(self.earliest, _hoped_deliveries(self.instance, self.old, leeway))
        wishes = Schedule.empty(len(self.instance))
        for process in reversed(self.processes):
            rows = self._possible_at(process)
            part = budget.share(self.claims[process] / self.claims[: process + 1].sum())
            released = self.instance.changed(release=not_too_soon(self.instance, hoped, wishes))
            wishes = wishes.updated(rows, self._allocated(rows, released, wishes, start=self.old, budget=part))
        return wishes

    def downward(self, wishes: Schedule, budget: Budget) -> Schedule:
        """Plans the processes from the first to the last, each with what was delivered to it. The result is valid."""
        schedule = Schedule.empty(len(self.instance))
        for process in self.processes:
            rows = self._possible_at(process)
            rows = rows[has_arrived(self.instance, schedule)[rows]]
            if (self.operations.before[self.instance.at(process)] == NONE).all():
                found = wishes.take(rows)  # with nothing upstream, the upward pass already had the true releases
            else:
                part = budget.share(self.claims[process] / self.claims[process:].sum())
                found = self._allocated(rows, as_delivered(self.instance, schedule), wishes, start=wishes, budget=part)
            schedule = schedule.updated(rows, found)
        return schedule

    def _possible_at(self, process: int) -> Ints:
        """Returns the process's operations, but for those that no chance can take."""
        return np.flatnonzero((self.operations.process == process) & (self.earliest < NEVER))

    def _allocated(self, rows: Ints, released: Instance, wishes: Schedule, start: Schedule, budget: Budget) -> Schedule:
        """Returns a schedule of one process's `rows`, with the releases of `released`.

        A coil is due when the next process wishes for it, also where it is late there: sooner would gain nothing.
        Where it has time to spare, missing that wish costs less, since another coil can take its place.
        """
        if not len(rows):
            return start.take(rows)
        wanted = np.minimum(self.operations.due, deadlines(self.instance, wishes))
        latest = latest_ends(self.instance)
        due = np.where(wishes.placed[self.operations.after], wanted, latest)
        priority = urgency(self.instance) * np.where(due < latest - tuning.SPARE_TIME, tuning.WISH_SHARE, 1.0)
        data = SearchData(released.changed(due=due, priority=priority).take(rows))
        hint = _hint(data, start.take(rows), budget.share(tuning.NETWORK_SHARE), self.rng, self.workers)
        return allocate_process(data, hint, budget, self.rng, self.workers)


def _hoped_deliveries(instance: Instance, old: Schedule, leeway: int) -> Ints:
    """Returns when each coil may be hoped for: sooner than in `old`, but after a wait at each process on its way."""
    ops = instance.operations
    waited = earliest_starts(instance.changed(lead=ops.lead + tuning.LEAST_WAIT))
    delivered = ready_times(instance, old)
    hoped = np.maximum(np.minimum(waited, delivered), delivered - leeway)
    return np.where(old.placed & ~(instance.needs_chance & (waited == NEVER)), hoped, 0)


def _hint(data: SearchData, old: Schedule, budget: Budget, rng: np.random.Generator, workers: int) -> Schedule:
    """Returns the best of a process's old campaigns, and of a path through the network from each worker."""
    jobs = data.instance

    def start_of(own_rng: np.random.Generator, part: Budget) -> Schedule:
        path = cheap_path(jobs, part.share(tuning.PATH_SHARE), own_rng)
        return fitted(data, own_rng, orders_and_waits(jobs, path), part)

    kept = fitted(data, rng, orders_and_waits(jobs, old).without_waits(), budget.share(1 - tuning.PATH_SHARE))
    paths = [] if budget.over else budget.divide(start_of, rng.spawn(workers), workers)
    return min([kept, *paths], key=partial(rank_of, jobs))


def allocate_process(
    data: SearchData, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """Returns what the interval model makes of a valid schedule of one process. It is no worse."""
    from fls_models.allocation.search import reallocated

    return reallocated(data.instance, start, partial(fitted, data, rng), budget, rng, workers)


def fitted(data: SearchData, rng: np.random.Generator, plan: Sequences, budget: Budget) -> Schedule:
    """Times a row of campaigns, and trades jobs between them so that their sizes and dates fit."""
    jobs = data.instance
    timed = decode(jobs, plan)
    if budget.over:
        return timed
    cooling = cooling_schedules.FITTING.scaled(data.layout_unit, data.link_unit)
    found = cool(data, timed, cooling, budget.part(tuning.FIT_SECONDS_EACH * len(jobs)), rng, Executor(1))
    return min(timed, found, key=partial(rank_of, jobs))


def _claims(instance: Instance, schedule: Schedule) -> Floats:
    """Returns each process's claim on the time of a pass, by its size and by its cost."""
    costs = costs_by_process(instance, schedule)
    sizes = np.bincount(instance.operations.process, minlength=len(costs))
    by_size = tuning.SIZE_WEIGHT * sizes / sizes.sum()
    by_cost = (1 - tuning.SIZE_WEIGHT) * costs / (costs.sum() or 1.0)
    return np.where(sizes > 0, by_size + by_cost, 0.0)


def costs_by_process(instance: Instance, schedule: Schedule) -> Floats:
    """Returns what each process's lines and operations pay, pins and totals by day aside."""
    operations, plant = instance.operations, instance.plant
    tardiness = hours_late(instance, schedule) * operations.priority * plant.weights.tardiness
    waiting = hours_stale(instance, schedule) * plant.weights.waiting
    costs = np.bincount(operations.process, tardiness + waiting, len(plant.processes)).astype(float)
    for index, line in enumerate(plant.lines):
        events = timeline(instance, schedule, index)
        terms = line_terms(instance, line, events, welds_on(instance, line, events))
        costs[line.process] += terms.cost(plant.weights)
    return costs
