"""Why operations are late or left out, from the schedule's facts."""

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, ends_in
from fls_instances.windows import ready_times, reasons_left_out

CAUSES = {
    "due_too_soon": "due before it could possibly finish",
    "chance": "waiting for a chance",
    "campaign": "waiting for the next campaign of its type",
    "queue": "behind other coils in its campaign",
    "upstream": "held upstream",
    "downtime": "a downtime of its line, or of one upstream",
}


def causes_of_lateness(instance: Instance, schedule: Schedule) -> Columns:
    """One row a late operation, the latest first. The causes' hours add up to `hours_late`.

    Lateness that no waiting explains was there from the start. The rest is shared among the coil's waits,
    in proportion to their lengths.
    """
    ops, late = instance.operations, hours_late(instance, schedule)
    waits = _waits(instance, schedule)
    rows = np.flatnonzero(late > 0)
    rows = rows[np.argsort(-late[rows], kind="stable")]
    waited = waits[:, rows].sum(axis=0)
    too_soon = np.maximum(0, late[rows] - waited)
    hours = [too_soon, *(waits[:, rows] * (late[rows] - too_soon) / np.maximum(waited, 1e-9))]
    return {
        "coil": ops.coil[rows],
        "process": [instance.plant.processes[process].name for process in ops.process[rows]],
        "due": Times(ops.due[rows]),
        "end": Times(ends_in(instance, schedule)[rows]),
        "priority": ops.priority[rows],
        "hours_late": late[rows].round(4),
        **{name: own.round(4) for name, own in zip(CAUSES, hours, strict=True)},
        "hours_waited": waited.round(4),
    }


def left_out(instance: Instance, schedule: Schedule) -> Columns:
    ops, reasons = (
        instance.operations,
        reasons_left_out(instance, schedule) if not schedule.placed.all() else {},
    )
    return {
        "coil": [ops.coil[op] for op in reasons],
        "process": [instance.plant.processes[ops.process[op]].name for op in reasons],
        "reason": list(reasons.values()),
    }


def _waits(instance: Instance, schedule: Schedule) -> Floats:
    """The hours that each operation's coil has waited so far, for each cause but the first."""
    ops, ready = instance.operations, ready_times(instance, schedule)
    opened = schedule.start.copy()
    for group in campaigns(instance, schedule):
        opened[group] = schedule.start[group[0]]
    in_chance = np.minimum(_first_chance(instance, ready), schedule.start)
    in_campaign = np.maximum(in_chance, opened)
    down = _time_down(instance, schedule, in_chance, in_campaign)
    for_campaign, in_queue = in_campaign - in_chance - down, schedule.start - in_campaign
    waits = np.array([in_chance - ready, for_campaign, in_queue, 0 * ready, down]) / HOUR
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        rows = rows[ops.before[rows] != NONE]
        before = waits[:, ops.before[rows]]
        # Waits upstream only count as far as the coil then came later than its own release.
        delayed = np.minimum(before.sum(axis=0), (ready - ops.release)[rows] / HOUR)
        before *= delayed / np.maximum(before.sum(axis=0), 1e-9)
        waits[0, rows] += before[0]
        waits[3, rows] = before[1:4].sum(axis=0)
        waits[4, rows] += before[4]
    return np.maximum(waits, 0)


def _time_down(instance: Instance, schedule: Schedule, since: Ints, until: Ints) -> Ints:
    """The seconds between these times in which each operation's line is down."""
    down = np.zeros(len(instance), dtype=np.int64)
    for index, line in enumerate(instance.plant.lines):
        rows, passed = schedule.line == index, -NEVER
        for begin, end in line.downtimes:  # they may overlap
            down[rows] += np.maximum(0, np.minimum(until[rows], end) - np.maximum(since[rows], max(begin, passed)))
            passed = max(passed, end)
    return down


def _first_chance(instance: Instance, ready: Ints) -> Ints:
    """When each operation could start, were chances all that it waited for."""
    ops, first = instance.operations, np.where(instance.needs_chance, NEVER, ready)
    for index, line in enumerate(instance.plant.lines):
        for kind, chances in enumerate(line.chances):
            for begin, end in chances:
                start = np.maximum(ready, begin)
                fits = ops.allowed[:, index] & (ops.type == kind) & (start + ops.length_on(line) <= end)
                first[fits] = np.minimum(first, start)[fits]
    return first
