"""Upward and downward scheduling: the engine runs once a process, and time windows link the runs."""

from collections.abc import Callable

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import as_delivered, earliest_starts, fresh_times, latest_ends

Engine = Callable[[Instance, Budget], Schedule]
CHANCE_URGENCY = 30  # a coil that misses its chance is left out or waits long, so it goes first upstream


def upward(instance: Instance, engine: Engine, budget: Budget) -> Schedule:
    """From the last process to the first. It shows what each needs from upstream, and may break routes."""
    schedule, earliest = Schedule.empty(len(instance)), earliest_starts(instance)
    for process in reversed(range(len(instance.plant.processes))):
        rows = np.flatnonzero((instance.operations.process == process) & (earliest < NEVER))
        part = budget.share(len(rows) / max(1, (instance.operations.process <= process).sum()))
        windowed = _windowed(
            instance, rows, not_too_soon(instance, earliest, schedule), latest_ends(instance, schedule)
        )
        schedule = schedule.updated(rows, engine(windowed, part)) if len(rows) else schedule
    return schedule


def downward(instance: Instance, engine: Engine, budget: Budget, wishes: Schedule | None = None) -> Schedule:
    """From the first process to the last, which makes a valid schedule. `wishes` is the upward one."""
    ops, latest = instance.operations, latest_ends(instance, wishes)
    schedule, possible = Schedule.empty(len(instance)), earliest_starts(instance) < NEVER
    for process in range(len(instance.plant.processes)):
        arrived = (ops.before == NONE) | schedule.placed[ops.before]
        rows = np.flatnonzero((ops.process == process) & arrived & possible)
        if wishes is not None and (ops.before[instance.at(process)] == NONE).all():
            schedule = schedule.updated(rows, wishes.take(rows))  # it had its true windows already
        elif len(rows):
            part = budget.share(len(rows) / (ops.process >= process).sum())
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
    return instance.take(rows).changed(release=earliest[rows], due=latest[rows], priority=urgency(instance)[rows])


def urgency(instance: Instance) -> Floats:
    """What an hour's delay of each operation may cost, there or further down its route."""
    ops = instance.operations
    own = total = np.where(ops.due < NEVER, ops.priority, 0.0)
    for _ in instance.plant.processes:
        downstream = np.maximum(total, CHANCE_URGENCY * instance.needs_chance)
        total = own + np.where(ops.after == NONE, 0.0, downstream[ops.after])
    return total
