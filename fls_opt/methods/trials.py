"""The hybrid's stage for CP-SAT and HiGHS. They go on only while they gain faster than annealing would.

They plan the processes where routes end. Nothing waits for those, so whatever is gained there is kept.
"""

from fls_instances.budget import Budget
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import as_delivered
from fls_opt.methods.allocation import allocate_process
from fls_opt.methods.lots import lots_of, rank_of
from fls_opt.methods.search import Search

TRIAL_SECONDS, TRIAL_SECONDS_EACH = 1.5, 2.5e-3  # and more for each lot; a shorter trial would be all set-up
LEAST_GAIN = 0.006  # of the lots' cost: what annealing gains in the whole of the stage's time


def try_cpsat(search: Search, budget: Budget) -> None:
    """The processes take turns, and one that gains too little drops out."""
    lots = lots_of(search)
    if not lots.holds(search.draft):
        return
    instance, plan = lots.instance, lots.contract(search.draft)
    waiting = _last_processes(instance)
    while waiting:
        process = waiting.pop(0)
        seconds = TRIAL_SECONDS + TRIAL_SECONDS_EACH * len(instance.at(process))
        if seconds > budget.left:
            continue
        found = _reallocated(search, instance, plan, process, budget.part(seconds))
        left_out, cost = rank_of(instance, plan)
        if rank_of(instance, found) < (left_out, cost * (1 - LEAST_GAIN * seconds / budget.seconds)):
            waiting.append(process)
        if rank_of(instance, found) < (left_out, cost):
            plan = found
            search.go_on_from(lots.expand(plan))


def _last_processes(instance: Instance) -> list[int]:
    ops = instance.operations
    return sorted({*ops.process.tolist()} - {*ops.process[ops.after != NONE].tolist()}, reverse=True)


def _reallocated(search: Search, instance: Instance, plan: Schedule, process: int, budget: Budget) -> Schedule:
    ops, rows = instance.operations, instance.at(process)
    rows = rows[(ops.before[rows] == NONE) | plan.placed[ops.before[rows]]]
    jobs = as_delivered(instance, plan).take(rows)
    return plan.updated(rows, allocate_process(jobs, plan.take(rows), budget, search.rng, search.workers))
