"""CP-SAT as the engine of the paper's two passes, for `--method cpsat` where the exact model is too large.

A round is an upward and a downward pass over the lots. Upward, each process plans as if its coils came somewhat
sooner than they do now, and asks the process before it for what it then needs. Downward, each gets what was delivered.
"""

from functools import partial

import numpy as np

from fls_heuristics.allocation.engine import descended
from fls_heuristics.allocation.passes import not_too_soon, urgency
from fls_heuristics.allocation.repair import repaired
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.cost import hours_late, hours_stale, line_terms
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, timeline
from fls_instances.windows import as_delivered, deadlines, earliest_starts, latest_ends, ready_times
from fls_opt.methods.lots import lots_of, rank_of
from fls_opt.methods.search import Search, Stage

LEEWAYS = (NEVER, 24 * HOUR, 12 * HOUR, 48 * HOUR, 12 * HOUR, 6 * HOUR)  # how much sooner, round by round
ROUND_SECONDS = 8e-4  # for each operation, at least
UPWARD_SHARE = 0.6
DESCENT_SHARE = 0.08  # of a process's time, before CP-SAT and again after it
SIZE_WEIGHT = 0.4  # of a process's claim on the time; the rest is by its cost


def rounds(search: Search, share: float) -> list[Stage]:
    """Together they take this share of the time that is left."""
    seconds = share * (search.options.work_limit or search.options.time_limit or 0.0)
    count = int(np.clip(seconds / (ROUND_SECONDS * len(search.instance)), 1, len(LEEWAYS)))
    each = share / count
    return [
        Stage("cpsat", each / (1 - done * each), partial(allocate_again, leeway=leeway))
        for done, leeway in enumerate(LEEWAYS[:count])
    ]


def allocate_again(search: Search, budget: Budget, leeway: int) -> None:
    """The draft, a plan of lots, gives way to the round's result if that is better."""
    lots = lots_of(search)
    old = lots.contract(search.draft)
    passes = Passes(lots.instance, old, search.rng, search.workers)
    new = passes.downward(passes.upward(leeway, budget.share(UPWARD_SHARE)), budget)
    search.go_on_from(lots.expand(min(new, old, key=partial(rank_of, lots.instance))))


class Passes:
    """Each process goes on from its campaigns in `old`, a valid schedule."""

    def __init__(self, instance: Instance, old: Schedule, rng: np.random.Generator, workers: int) -> None:
        self.instance, self.old, self.rng, self.workers = instance, old, rng, workers
        self.ops, self.earliest = instance.operations, earliest_starts(instance)
        self.claims = _claims(instance, old)

    def upward(self, leeway: int, budget: Budget) -> Schedule:
        wishes = Schedule.empty(len(self.instance))
        hoped = np.maximum(self.earliest, ready_times(self.instance, self.old) - leeway)
        hoped = np.where(self.old.placed, hoped, self.earliest)
        for process in reversed(np.flatnonzero(self.claims).tolist()):
            rows = np.flatnonzero((self.ops.process == process) & (self.earliest < NEVER))
            part = budget.share(self.claims[process] / self.claims[: process + 1].sum())
            windowed = self.instance.changed(release=not_too_soon(self.instance, hoped, wishes))
            wishes = wishes.updated(rows, self._engine(rows, windowed, wishes, self.old, part))
        return wishes

    def downward(self, wishes: Schedule, budget: Budget) -> Schedule:
        schedule = Schedule.empty(len(self.instance))
        for process in np.flatnonzero(self.claims).tolist():
            arrived = (self.ops.before == NONE) | schedule.placed[self.ops.before]
            rows = np.flatnonzero((self.ops.process == process) & arrived & (self.earliest < NEVER))
            found = wishes.take(rows)  # which had the true windows, unless something lies upstream
            if (self.ops.before[self.instance.at(process)] != NONE).any():
                part = budget.share(self.claims[process] / self.claims[process:].sum())
                found = self._engine(rows, as_delivered(self.instance, schedule), wishes, wishes, part)
            schedule = schedule.updated(rows, found)
        return schedule

    def _engine(self, rows: Ints, released: Instance, wishes: Schedule, start: Schedule, budget: Budget) -> Schedule:
        """A coil is due when the next process wants it, also where it is late there: sooner would gain nothing."""
        wanted = np.minimum(self.ops.due, deadlines(self.instance, wishes))
        due = np.where(wishes.placed[self.ops.after], wanted, latest_ends(self.instance))
        windowed = released.changed(due=due, priority=urgency(self.instance))
        return allocate_process(windowed.take(rows), start.take(rows), budget, self.rng, self.workers)


def allocate_process(
    jobs: Instance, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """The paper's local search mends the start, which may be invalid, and whatever the models' rounding leaves."""
    from fls_models.allocation.search import reallocated

    if not len(jobs):
        return start

    def mended(schedule: Schedule) -> list[Schedule]:
        valid = repaired(jobs, schedule)
        return [valid, descended(jobs, valid, budget.part(DESCENT_SHARE * budget.seconds), rng)]

    rank = partial(rank_of, jobs)
    found = mended(start)
    if min(map(rank, found)) > (0, 0):
        part = budget.part(budget.left - DESCENT_SHARE * budget.seconds)
        found += mended(reallocated(jobs, min(found, key=rank), part, rng, workers))
    return min(found, key=rank)


def _claims(instance: Instance, schedule: Schedule) -> Floats:
    """Of each process on the time."""
    ops, plant = instance.operations, instance.plant
    lateness = hours_late(instance, schedule) * ops.priority * plant.weights.tardiness
    lateness += hours_stale(instance, schedule) * plant.weights.waiting
    costs = np.bincount(ops.process, lateness, len(plant.processes))
    for index, line in enumerate(plant.lines):
        costs[line.process] += line_terms(instance, line, timeline(instance, schedule, index)).cost(plant.weights)
    sizes = np.bincount(ops.process, minlength=len(plant.processes))
    return (SIZE_WEIGHT * sizes / sizes.sum() + (1 - SIZE_WEIGHT) * costs / (costs.sum() or 1.0)) * (sizes > 0)
