"""Time windows, propagated along the coils' routes."""

from contextlib import suppress

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import NEVER
from fls_instances.instance import NONE, UPSTREAM_END, Instance
from fls_instances.schedule import Schedule, ends_in


def ready_times(instance: Instance, schedule: Schedule) -> Ints:
    """When each operation may start, with the one upstream where the schedule has it."""
    ops = instance.operations
    delivered = ends_in(instance, schedule)[ops.before] + ops.lead
    linked = (ops.before != NONE) & schedule.placed[ops.before]
    return np.maximum(ops.release, np.where(linked, delivered, 0))


def stale_times(instance: Instance, schedule: Schedule) -> Ints:
    """From when each operation pays for its coil's wait, with the one upstream where the schedule has it."""
    ops = instance.operations
    linked = (ops.before != NONE) & schedule.placed[ops.before] & (ops.max_wait < NEVER)
    return np.where(linked, ends_in(instance, schedule)[ops.before] + ops.max_wait, ops.stale_at)


def with_waits_so_far(instance: Instance) -> Instance:
    """Coils whose operation upstream is history go stale too. That is no part of the cost, but a search should know."""
    ops, cells = instance.operations, instance.cells.get(UPSTREAM_END)
    if cells is None or not instance.plant.weights.waiting:
        return instance
    stale_at = ops.stale_at.copy()
    for op in np.flatnonzero((ops.before == NONE) & (ops.max_wait < NEVER) & (cells != "")).tolist():
        with suppress(ValueError):
            stale_at[op] = instance.plant.clock.read(cells[op]) + ops.max_wait[op]
    return instance.changed(stale_at=stale_at) if (stale_at < NEVER).any() else instance


def as_delivered(instance: Instance, schedule: Schedule) -> Instance:
    """With the dates that the operations upstream give, so that it can do without them."""
    return instance.changed(release=ready_times(instance, schedule), stale_at=stale_times(instance, schedule))


def fresh_times(instance: Instance, schedule: Schedule) -> Ints:
    """The first end of each operation that spares its coil too long a wait for the one downstream; or else 0."""
    ops = instance.operations
    linked = (ops.after != NONE) & schedule.placed[ops.after]
    return np.maximum(0, (schedule.start - ops.max_wait)[ops.after]) * linked


def deadlines(instance: Instance, schedule: Schedule) -> Ints:
    """When each operation must end for the one downstream to stay where the schedule has it."""
    ops = instance.operations
    linked = (ops.after != NONE) & schedule.placed[ops.after]
    return np.where(linked, (schedule.start - ops.lead)[ops.after], NEVER)


def earliest_starts(instance: Instance) -> Ints:
    """The paper's EST: each start with the plant otherwise empty. NEVER where no chance is left by then."""
    ops = instance.operations
    earliest = np.full(len(ops), NEVER)
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        before = ops.before[rows]
        delivered = np.where(before == NONE, 0, earliest[before] + ops.length[before] + ops.lead[rows])
        ready = np.maximum(ops.release[rows], delivered)
        for index in instance.plant.lines_of(process):
            line = instance.plant.lines[index]
            for kind in np.unique(ops.type[rows]):
                here = (ops.type[rows] == kind) & ops.allowed[rows, index]
                for begin, end in line.openings(kind):
                    start = np.maximum(ready[here], begin)
                    start[start + ops.length_on(line)[rows[here]] > end] = NEVER
                    earliest[rows[here]] = np.minimum(earliest[rows[here]], start)
    return earliest


def impossible_count(instance: Instance) -> int:
    """The operations that every schedule leaves out."""
    return int((earliest_starts(instance) == NEVER).sum())


def latest_ends(instance: Instance, schedule: Schedule | None = None) -> Ints:
    """The paper's LFT: the last end that keeps the coil's due dates and a chance for it.

    Operations that `schedule` places also need their coil at their start.
    """
    ops = instance.operations
    latest = np.minimum(ops.due, _last_chances(instance))
    if schedule is not None:
        latest = np.minimum(latest, deadlines(instance, schedule))
    for process in reversed(range(len(instance.plant.processes))):
        rows = instance.at(process)
        rows = rows[(ops.before[rows] != NONE) & (latest[rows] < NEVER)]
        before = ops.before[rows]
        latest[before] = np.minimum(latest[before], latest[rows] - ops.length[rows] - ops.lead[rows])
    return latest


def _last_chances(instance: Instance) -> Ints:
    ops = instance.operations
    last = np.where(instance.needs_chance, 0, NEVER)
    for index, line in enumerate(instance.plant.lines):
        for kind, chances in enumerate(line.chances):
            if chances:
                here = ops.allowed[:, index] & (ops.type == kind)
                last[here] = np.maximum(last[here], max(chance.end for chance in chances))
    return last


def without_stranded(instance: Instance, schedule: Schedule) -> Schedule:
    """Leave out the rest of each route that has lost an operation."""
    line, before = schedule.line.copy(), instance.operations.before
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        line[rows[(before[rows] != NONE) & (line[before[rows]] == NONE)]] = NONE
    return Schedule(line, schedule.start)


def reasons_left_out(instance: Instance, schedule: Schedule) -> dict[int, str]:
    """Why each operation that the schedule leaves out is missing."""
    ops, plant, placed = instance.operations, instance.plant, schedule.placed
    earliest = earliest_starts(instance)

    def reason(op: int) -> str:
        if ops.before[op] != NONE and not placed[ops.before[op]]:
            return f"its operation at {plant.processes[ops.process[ops.before[op]]].name} is left out"
        lines = [plant.lines[index] for index in np.flatnonzero(ops.allowed[op])]
        name = lines[0].types[ops.type[op]].name
        if not any(line.chances[ops.type[op]] for line in lines):
            return f"no line that it may use has a chance for type {name}"
        if all(end - begin < ops.length_on(line)[op] for line in lines for begin, end in line.openings(ops.type[op])):
            return f"no chance for type {name} has a free stretch as long as the operation"
        if earliest[op] == NEVER:
            return f"the coil can't be ready in time for any chance for type {name}"
        return f"the search found no room for it in the chances for type {name}"

    return {op: reason(op) for op in np.flatnonzero(~placed).tolist()}
