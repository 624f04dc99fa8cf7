"""CP-SAT inside the hybrid: the interval model solves the dearest days of a layout again, one process at a time."""

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import SearchData
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.ranking import rank_of
from fls_instances.timing.decoder import orders_and_waits
from fls_instances.timing.windows import (
    as_delivered,
    deadlines,
    has_arrived,
    urgency,
)
from fls_opt.methods import tuning
from fls_opt.methods.allocation import allocate_process, costs_by_process
from fls_opt.methods.lots import lots_of
from fls_opt.methods.search import Search


def try_cpsat(search: Search, budget: Budget) -> None:
    """Solves the dearest days of the hybrid's draft again. The processes take turns, while they gain fast enough."""
    lots = lots_of(search)
    if budget.left < tuning.LEAST_CPSAT_SECONDS or not lots.holds(search.draft):
        return
    plan = lots.contract(search.draft)
    costs = costs_by_process(lots.instance, plan)
    waiting = [process for process in np.argsort(-costs)[: tuning.PROCESSES_TRIED].tolist() if costs[process]]
    while waiting and budget.left >= tuning.TRIAL_SECONDS:
        process = waiting.pop(0)
        found = _reallocated(search, lots.instance, plan, process, budget.part(tuning.TRIAL_SECONDS))
        before, after = rank_of(lots.instance, plan), rank_of(lots.instance, found)
        annealings_gain = tuning.LEAST_GAIN * tuning.TRIAL_SECONDS / budget.seconds
        if after < (before.unscheduled, before.cost * (1 - annealings_gain)):
            waiting.append(process)
        if after < before:
            plan = found
            search.go_on_from(lots.expand(plan))


def _reallocated(search: Search, instance: Instance, plan: Schedule, process: int, budget: Budget) -> Schedule:
    """Returns the plan with one process allocated anew, between the others. What it delivers late is delayed."""
    rows, jobs = between_the_others(instance, plan, process)
    found = allocate_process(SearchData(jobs), plan.take(rows), budget, search.rng, search.workers)
    return decode(instance, orders_and_waits(instance, plan.updated(rows, found)))


def between_the_others(instance: Instance, plan: Schedule, process: int) -> tuple[Ints, Instance]:
    """Returns the operations that reach a process, and an instance of them with the dates that the others set."""
    rows = instance.at(process)
    rows = rows[has_arrived(instance, plan)[rows]]
    due = np.minimum(instance.operations.due, deadlines(instance, plan))
    return rows, as_delivered(instance, plan).changed(due=due, priority=urgency(instance)).take(rows)
