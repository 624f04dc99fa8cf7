"""The hybrid's stage for CP-SAT and HiGHS. They go on only while they gain faster than annealing would.

They plan the processes where routes end. Nothing waits for those, so whatever is gained there is kept.
"""

from fls_instances.budget import Budget
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import as_delivered
from fls_opt.methods import tuning
from fls_opt.methods.allocation import allocate_process
from fls_opt.methods.lots import lots_of, rank_of
from fls_opt.methods.search import Search


def try_cpsat(search: Search, budget: Budget) -> None:
    """Improves the draft, a plan of lots. The processes take turns, and one that gains too little drops out."""
    lots = lots_of(search)
    if not lots.holds(search.draft):
        return
    plan = lots.contract(search.draft)
    waiting = _last_processes(lots.instance)
    while waiting:
        process = waiting.pop(0)
        seconds = tuning.TRIAL_SECONDS + tuning.TRIAL_SECONDS_EACH * len(lots.instance.at(process))
        if seconds > budget.left:
            continue
        found = _reallocated(search, lots.instance, plan, process, budget.part(seconds))
        before, after = rank_of(lots.instance, plan), rank_of(lots.instance, found)
        annealings_gain = tuning.LEAST_GAIN * seconds / budget.seconds
        if after < (before.unscheduled, before.cost * (1 - annealings_gain)):
            waiting.append(process)
        if after < before:
            plan = found
            search.go_on_from(lots.expand(plan))


def _last_processes(instance: Instance) -> list[int]:
    """Returns the processes from which no coil goes on to another, the furthest downstream first."""
    operations = instance.operations
    used = set(operations.process.tolist())
    feeding = set(operations.process[operations.after != NONE].tolist())
    return sorted(used - feeding, reverse=True)


def _reallocated(search: Search, instance: Instance, plan: Schedule, process: int, budget: Budget) -> Schedule:
    """Returns the plan with one process allocated anew, for the lots that reach it and from when they do."""
    rows = instance.at(process)
    upstream = instance.operations.before[rows]
    rows = rows[(upstream == NONE) | plan.placed[upstream]]
    jobs = as_delivered(instance, plan).take(rows)
    found = allocate_process(jobs, plan.take(rows), budget, search.rng, search.workers)
    return plan.updated(rows, found)
