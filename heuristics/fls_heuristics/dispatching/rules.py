"""Dispatching rules: whenever a line is free, the most urgent of the waiting operations goes to where it ends first.

They need no kernels. They are blind to welds, and to all that campaigns cost.
"""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.timing.decoder import LineState
from fls_instances.timing.windows import earliest_starts, has_arrived, latest_ends, ready_times, urgency

# Given when each operation arrives, a rule returns keys of which the least goes first.
Rule = Callable[[Instance, Ints], Floats | Ints]


def by_due_date(instance: Instance, _: Ints) -> Ints:
    """The earliest due date on the rest of the coil's route."""
    return instance.operations.along_route(instance.operations.due, np.minimum)


def by_slack(instance: Instance, _: Ints) -> Ints:
    """The least slack: the earliest of the last starts from which the coil is still in time."""
    return latest_ends(instance) - instance.operations.length


def by_weight_over_length(instance: Instance, _: Ints) -> Floats:
    """Smith's rule, with the work that is left on the coil's route."""
    operations = instance.operations
    return -urgency(instance) / operations.along_route(operations.length, np.add)


def by_arrival(_: Instance, arrival: Ints) -> Ints:
    """First come, first served."""
    return arrival


RULES: tuple[Rule, ...] = (by_slack, by_due_date, by_weight_over_length, by_arrival)
OPERATION_SECONDS = 5e-6  # of work, to dispatch one


def list_schedules(instance: Instance, budget: Budget) -> Iterator[Schedule]:
    """Yields the schedule of each rule while the budget lasts, and the first in any case."""
    for rule in RULES:
        yield list_schedule(instance, rule)
        budget.spend(OPERATION_SECONDS * len(instance))
        if budget.over:
            return


def list_schedule(instance: Instance, rule: Rule) -> Schedule:
    """Dispatches one process after another. An operation that needs a chance waits for it, and then goes first."""
    schedule = Schedule.empty(len(instance))
    for process in np.unique(instance.operations.process).tolist():
        rows = instance.at(process)
        rows = rows[has_arrived(instance, schedule)[rows]]
        arrival = ready_times(instance, schedule)
        jobs = instance.changed(release=arrival).take(rows)
        by_urgency = np.lexsort((rule(instance, arrival)[rows], ~jobs.needs_chance))
        schedule = schedule.updated(rows, _dispatched(jobs, by_urgency))
    return schedule


def _dispatched(jobs: Instance, by_urgency: Ints) -> Schedule:
    """Returns the schedule of one process's operations, whose releases are their arrivals."""
    ops, plant = jobs.operations, jobs.plant
    schedule = Schedule.empty(len(jobs))
    states = {index: LineState(plant.lines[index]) for index in np.flatnonzero(ops.allowed.any(axis=0)).tolist()}
    kinds, lengths, earliest = ops.type.tolist(), ops.lengths.tolist(), earliest_starts(jobs).tolist()
    ranks = np.argsort(by_urgency).tolist()
    coming = sorted((job for job in range(len(jobs)) if earliest[job] < NEVER), key=earliest.__getitem__, reverse=True)
    waiting: list[int] = []  # by their ranks
    now = 0
    while coming or waiting:
        now = max(now, min(state.end for state in states.values()), 0 if waiting else earliest[coming[-1]])
        while coming and earliest[coming[-1]] <= now:
            heapq.heappush(waiting, ranks[coming.pop()])
        job = int(by_urgency[heapq.heappop(waiting)])
        options = []
        for index in np.flatnonzero(ops.allowed[job]).tolist():
            length = lengths[job][plant.lines[index].pace]
            start = states[index].first_start(kinds[job], length, int(ops.release[job]))
            if start is not None:
                options.append((start + length, index, start))
        if options:
            end, index, start = min(options)
            states[index].run(kinds[job], end - start, start)
            schedule.line[job], schedule.start[job] = index, start
    return schedule
