"""Upward and downward scheduling: the engine runs once a process, and time windows link the runs."""

from collections.abc import Callable

import numpy as np

from fls_heuristics.allocation.tuning import UPWARD_SHARE
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import as_delivered, earliest_starts, fresh_times, has_arrived, latest_ends, urgency

Engine = Callable[[Instance, Budget], Schedule]  # schedules the operations of one process


def both_passes(instance: Instance, engine: Engine, budget: Budget) -> Schedule:
    """A valid schedule, in which each process takes account of what the later ones need."""
    return downward(instance, engine, budget, upward(instance, engine, budget.share(UPWARD_SHARE)))


def upward(instance: Instance, engine: Engine, budget: Budget) -> Schedule:
    """Schedule from the last process to the first. That shows what each needs from upstream, and may break routes."""
    process_of, earliest = instance.operations.process, earliest_starts(instance)
    schedule = Schedule.empty(len(instance))
    for process in reversed(range(len(instance.plant.processes))):
        rows = np.flatnonzero((process_of == process) & (earliest < NEVER))
        if len(rows):
            part = budget.share(len(rows) / (process_of <= process).sum())
            releases = not_too_soon(instance, earliest, schedule)
            windowed = _windowed(instance, rows, releases, latest_ends(instance, schedule))
            schedule = schedule.updated(rows, engine(windowed, part))
    return schedule


def downward(instance: Instance, engine: Engine, budget: Budget, wishes: Schedule | None = None) -> Schedule:
    """Schedule from the first process to the last, which keeps the routes. `wishes` is the upward schedule."""
    operations = instance.operations
    is_first = operations.before == NONE
    is_possible = earliest_starts(instance) < NEVER
    latest = latest_ends(instance, wishes)
    schedule = Schedule.empty(len(instance))
    for process in range(len(instance.plant.processes)):
        rows = np.flatnonzero((operations.process == process) & has_arrived(instance, schedule) & is_possible)
        if wishes is not None and is_first[instance.at(process)].all():
            schedule = schedule.updated(rows, wishes.take(rows))  # it had its true windows already
        elif len(rows):
            part = budget.share(len(rows) / (operations.process >= process).sum())
            delivered = as_delivered(instance, schedule)
            windowed = _windowed(delivered, rows, delivered.operations.release, latest)
            schedule = schedule.updated(rows, engine(windowed, part))
    return schedule


def not_too_soon(instance: Instance, earliest: Ints, wishes: Schedule) -> Ints:
    """Starts from which no coil waits too long for where `wishes` has it next. One that needs a chance takes any."""
    if not instance.has_waits:
        return earliest
    fresh = fresh_times(instance, wishes) - instance.operations.length
    return np.where(instance.needs_chance, earliest, np.maximum(earliest, fresh))


def _windowed(instance: Instance, rows: Ints, earliest: Ints, latest: Ints) -> Instance:
    """Some operations on their own, with time windows in place of their routes."""
    return instance.take(rows).changed(release=earliest[rows], due=latest[rows], priority=urgency(instance)[rows])
