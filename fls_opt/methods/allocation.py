"""CP-SAT as the engine of the paper's two passes, for `--method cpsat` where the exact model is too large.

A round is an upward and a downward pass over the lots. Upward, each process plans as if its coils came somewhat
sooner than they do now, and asks the process before it for what it then needs. Downward, each gets what was delivered.
"""

from functools import partial

import numpy as np

from fls_heuristics.allocation.engine import descended
from fls_heuristics.allocation.passes import not_too_soon
from fls_heuristics.repair.old_schedule import repaired
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, timeline, welds_on
from fls_instances.scoring.cost import hours_late, hours_stale, line_terms
from fls_instances.scoring.ranking import PERFECT, rank_of
from fls_instances.timing.windows import (
    as_delivered,
    deadlines,
    earliest_starts,
    has_arrived,
    latest_ends,
    ready_times,
    urgency,
)
from fls_opt.methods.lots import lots_of
from fls_opt.methods.search import Search, Stage

# How much sooner a process may hope for its coils, round by round. The first is free, and later ones refine it.
LEEWAYS = (NEVER, 24 * HOUR, 12 * HOUR, 48 * HOUR, 12 * HOUR, 6 * HOUR)
ROUND_SECONDS = 8e-4  # for each operation, at least; with less, there are fewer rounds
UPWARD_SHARE = 0.6  # of a round; the downward pass goes on from its result, and skips the first process
DESCENT_SHARE = 0.08  # of a process's time, for the local search before CP-SAT, and again after it
SIZE_WEIGHT = 0.4  # of a process's claim on the time, so that a cheap one gets some too; the rest is by its cost


def rounds(search: Search, share: float) -> list[Stage]:
    """Returns rounds of equal length, which together take this share of the time that is left."""
    affordable = share * search.options.seconds / (ROUND_SECONDS * len(search.instance))
    count = int(np.clip(affordable, 1, len(LEEWAYS)))
    each = share / count
    return [
        Stage("cpsat", each / (1 - done * each), partial(allocate_again, leeway=leeway))
        for done, leeway in enumerate(LEEWAYS[:count])
    ]


def allocate_again(search: Search, budget: Budget, leeway: int) -> None:
    """Runs one round on the draft, which is a plan of lots, and goes on from the better of the two."""
    lots = lots_of(search)
    old = lots.contract(search.draft)
    passes = Passes(lots.instance, old, search.rng, search.workers)
    wishes = passes.upward(leeway, budget.share(UPWARD_SHARE))
    new = passes.downward(wishes, budget)
    better = min(new, old, key=partial(rank_of, lots.instance))
    search.go_on_from(lots.expand(better))


class Passes:
    """The two passes of one round. Each process goes on from its campaigns in `old`, a valid schedule."""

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
        sooner = np.maximum(self.earliest, ready_times(self.instance, self.old) - leeway)
        hoped = np.where(self.old.placed, sooner, self.earliest)
        wishes = Schedule.empty(len(self.instance))
        for process in reversed(self.processes):
            rows = self._possible_at(process)
            part = budget.share(self.claims[process] / self.claims[: process + 1].sum())
            released = self.instance.changed(release=not_too_soon(self.instance, hoped, wishes))
            found = self._allocated(rows, released, wishes=wishes, start=self.old, budget=part)
            wishes = wishes.updated(rows, found)
        return wishes

    def downward(self, wishes: Schedule, budget: Budget) -> Schedule:
        """Plans the processes from the first to the last, each with what was delivered to it. The result is valid."""
        before = self.operations.before
        schedule = Schedule.empty(len(self.instance))
        for process in self.processes:
            rows = self._possible_at(process)
            rows = rows[has_arrived(self.instance, schedule)[rows]]
            if (before[self.instance.at(process)] == NONE).all():
                found = wishes.take(rows)  # with nothing upstream, the upward pass already had the true releases
            else:
                part = budget.share(self.claims[process] / self.claims[process:].sum())
                released = as_delivered(self.instance, schedule)
                found = self._allocated(rows, released, wishes=wishes, start=wishes, budget=part)
            schedule = schedule.updated(rows, found)
        return schedule

    def _possible_at(self, process: int) -> Ints:
        """Returns the process's operations, but for those that no chance can take."""
        return np.flatnonzero((self.operations.process == process) & (self.earliest < NEVER))

    def _allocated(self, rows: Ints, released: Instance, wishes: Schedule, start: Schedule, budget: Budget) -> Schedule:
        """Returns a schedule of one process's `rows`, with the releases of `released`.

        A coil is due when the next process wishes for it, also where it is late there: sooner would gain nothing.
        """
        wanted = np.minimum(self.operations.due, deadlines(self.instance, wishes))
        due = np.where(wishes.placed[self.operations.after], wanted, latest_ends(self.instance))
        jobs = released.changed(due=due, priority=urgency(self.instance)).take(rows)
        return allocate_process(jobs, start.take(rows), budget, self.rng, self.workers)


def allocate_process(
    jobs: Instance, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """Returns a valid schedule of one process, found by the models from `start`, which may be invalid.

    The paper's local search mends the start, and afterwards whatever the models' rounding leaves.
    """
    from fls_models.allocation.search import reallocated

    if not len(jobs):
        return start
    descent_seconds = DESCENT_SHARE * budget.seconds
    rank = partial(rank_of, jobs)

    def mended(schedule: Schedule) -> Schedule:
        valid = repaired(jobs, schedule)
        improved = descended(jobs, valid, budget.part(descent_seconds), rng)
        return min(valid, improved, key=rank)

    best = mended(start)
    if rank(best) <= PERFECT:
        return best
    found = reallocated(jobs, best, budget.part(budget.left - descent_seconds), rng, workers)
    return min(best, mended(found), key=rank)


def _claims(instance: Instance, schedule: Schedule) -> Floats:
    """Returns each process's claim on the time of a pass, by its size and by its cost."""
    costs = _costs_by_process(instance, schedule)
    sizes = np.bincount(instance.operations.process, minlength=len(costs))
    by_size = SIZE_WEIGHT * sizes / sizes.sum()
    by_cost = (1 - SIZE_WEIGHT) * costs / (costs.sum() or 1.0)
    return np.where(sizes > 0, by_size + by_cost, 0.0)


def _costs_by_process(instance: Instance, schedule: Schedule) -> Floats:
    operations, plant = instance.operations, instance.plant
    tardiness = hours_late(instance, schedule) * operations.priority * plant.weights.tardiness
    waiting = hours_stale(instance, schedule) * plant.weights.waiting
    costs = np.bincount(operations.process, tardiness + waiting, len(plant.processes)).astype(float)
    for index, line in enumerate(plant.lines):
        events = timeline(instance, schedule, index)
        terms = line_terms(instance, line, events, welds_on(instance, line, events))
        costs[line.process] += terms.cost(plant.weights)
    return costs
