"""When operations may start and should end, as their coils' routes and the lines' chances decide it."""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, ends_in

CHANCE_URGENCY = 30  # priority, upstream, of a coil that needs a chance: missing that means a long wait, or worse


def has_arrived(instance: Instance, schedule: Schedule) -> Bools:
    """Tell which operations get their coil: those that begin its route, and those after one that is scheduled."""
    before = instance.operations.before
    return (before == NONE) | schedule.placed[before]


def ready_times(instance: Instance, schedule: Schedule) -> Ints:
    """Return when each operation may start, given its release and where the schedule has the one upstream."""
    operations = instance.operations
    delivered = ends_in(instance, schedule)[operations.before] + operations.lead
    has_upstream = _is_placed(operations.before, schedule)
    return np.maximum(operations.release, np.where(has_upstream, delivered, 0))


def stale_times(instance: Instance, schedule: Schedule) -> Ints:
    """Return from when each operation pays for its coil's wait, given where the schedule has the one upstream."""
    operations = instance.operations
    upstream_end = ends_in(instance, schedule)[operations.before]
    is_waiting = _is_placed(operations.before, schedule) & (operations.max_wait < NEVER)
    return np.where(is_waiting, upstream_end + operations.max_wait, operations.stale_at)


def arrival_times(instance: Instance, schedule: Schedule) -> Ints:
    """Return when each operation's coil comes to its yard, or NEVER if the operation upstream is left out."""
    operations = instance.operations
    from_outside = np.where(operations.arrived < NEVER, operations.arrived, operations.release)
    from_upstream = np.where(has_arrived(instance, schedule), ends_in(instance, schedule)[operations.before], NEVER)
    return np.where(operations.before == NONE, from_outside, from_upstream)


def pinned_starts(instance: Instance) -> Ints:
    """Return the time before which pins don't want each operation to start, or else 0."""
    starts = np.zeros(len(instance), dtype=np.int64)
    for pin in instance.pinned:
        starts[pin.operation] = max(starts[pin.operation], pin.since)
    return starts


def fresh_times(instance: Instance, schedule: Schedule) -> Ints:
    """Return how soon each operation may end without its coil waiting too long for the one downstream, or else 0."""
    operations = instance.operations
    first_end = (schedule.start - operations.max_wait)[operations.after]
    return np.maximum(0, first_end) * _is_placed(operations.after, schedule)


def deadlines(instance: Instance, schedule: Schedule) -> Ints:
    """Return when each operation must end for the one downstream to stay where the schedule has it, or else NEVER."""
    operations = instance.operations
    last_end = (schedule.start - operations.lead)[operations.after]
    return np.where(_is_placed(operations.after, schedule), last_end, NEVER)


def _is_placed(neighbours: Ints, schedule: Schedule) -> Bools:
    """Tell which of the operations' neighbours along their routes exist, and are in the schedule."""
    return (neighbours != NONE) & schedule.placed[neighbours]


def as_delivered(instance: Instance, schedule: Schedule) -> Instance:
    """Write the dates that the operations upstream give into the instance, so that a part of it can do without them."""
    return instance.changed(
        release=ready_times(instance, schedule),
        stale_at=stale_times(instance, schedule),
        arrived=arrival_times(instance, schedule),
    )


def with_waits_so_far(instance: Instance) -> Instance:
    """Let coils go stale whose operation upstream ran before the start. That is no cost, but a search should know."""
    operations = instance.operations
    is_waiting = (operations.before == NONE) & (operations.max_wait < NEVER) & (operations.upstream_end < NEVER)
    if not (instance.plant.weights.waiting and is_waiting.any()):
        return instance
    stale_at = operations.upstream_end + operations.max_wait
    return instance.changed(stale_at=np.where(is_waiting, stale_at, operations.stale_at))


def earliest_starts(instance: Instance) -> Ints:
    """Return the paper's EST: each operation's start in an otherwise empty plant, or NEVER if it misses all chances."""
    operations = instance.operations
    earliest = np.full(len(operations), NEVER)
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        before = operations.before[rows]
        upstream_end = earliest[before] + operations.length[before]
        delivered = np.where(before == NONE, 0, upstream_end + operations.lead[rows])
        ready = np.maximum(operations.release[rows], delivered)
        for index in instance.plant.lines_of(process):
            may_run = operations.allowed[rows, index]
            here = rows[may_run]
            starts = _first_fits(instance, instance.plant.lines[index], here, ready[may_run])
            earliest[here] = np.minimum(earliest[here], starts)
    return earliest


def _first_fits(instance: Instance, line: Line, rows: Ints, ready: Ints) -> Ints:
    """Return each of these operations' first start at which it fits into an opening of the line, or NEVER."""
    types = instance.operations.type[rows]
    lengths = instance.operations.length_on(line)[rows]
    first = np.full(len(rows), NEVER)
    for kind in np.unique(types):
        of_kind = np.flatnonzero(types == kind)
        for opening in line.openings(kind):
            start = np.maximum(ready[of_kind], opening.begin)
            start[start + lengths[of_kind] > opening.end] = NEVER
            first[of_kind] = np.minimum(first[of_kind], start)
    return first


def latest_ends(instance: Instance, schedule: Schedule | None = None) -> Ints:
    """Return the paper's LFT: each operation's last end from which its coil can still meet its due dates and chances.

    With a schedule, the coil must also be in time for the operations that the schedule places.
    """
    operations = instance.operations
    latest = np.minimum(operations.due, _ends_of_last_chances(instance))
    if schedule is not None:
        latest = np.minimum(latest, deadlines(instance, schedule))
    for process in reversed(range(len(instance.plant.processes))):
        rows = instance.at(process)
        rows = rows[(operations.before[rows] != NONE) & (latest[rows] < NEVER)]
        before = operations.before[rows]
        needed_by = latest[rows] - operations.length[rows] - operations.lead[rows]
        latest[before] = np.minimum(latest[before], needed_by)
    return latest


def _ends_of_last_chances(instance: Instance) -> Ints:
    """Return when each operation's last chance ends: NEVER if it needs none, and 0 if it has none."""
    operations = instance.operations
    last = np.where(instance.needs_chance, 0, NEVER)
    for index, line in enumerate(instance.plant.lines):
        for kind, chances in enumerate(line.chances):
            if chances:
                here = operations.allowed[:, index] & (operations.type == kind)
                last[here] = np.maximum(last[here], max(chance.end for chance in chances))
    return last


def impossible_count(instance: Instance) -> int:
    """Count the operations that every schedule has to leave out."""
    return int((earliest_starts(instance) == NEVER).sum())


def without_stranded(instance: Instance, schedule: Schedule) -> Schedule:
    """Leave out the rest of each route that has lost an operation."""
    line = schedule.line.copy()
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        before = instance.operations.before[rows]
        is_stranded = (before != NONE) & (line[before] == NONE)
        line[rows[is_stranded]] = NONE
    return Schedule(line, schedule.start, schedule.dummy & (line != NONE))


def reasons_left_out(instance: Instance, schedule: Schedule) -> dict[int, str]:
    """Say for each operation that the schedule leaves out why it is missing."""
    operations = instance.operations
    placed = schedule.placed
    earliest = earliest_starts(instance)
    reasons = {}
    for operation in np.flatnonzero(~placed).tolist():
        upstream = operations.before[operation]
        if upstream != NONE and not placed[upstream]:
            reasons[operation] = f"its operation at {instance.process_names[upstream]} is left out"
        else:
            reasons[operation] = _why_in_no_chance(instance, operation, earliest[operation])
    return reasons


def _why_in_no_chance(instance: Instance, operation: int, earliest: int) -> str:
    """Give the most basic reason for which an operation of a chance type has found no chance."""
    operations = instance.operations
    kind = operations.type[operation]
    lines = [instance.plant.lines[index] for index in np.flatnonzero(operations.allowed[operation])]
    name = lines[0].types[kind].name

    def has_room(line: Line) -> bool:
        length = operations.length_on(line)[operation]
        return any(end - begin >= length for begin, end in line.openings(kind))

    if not any(line.chances[kind] for line in lines):
        return f"no line that it may use has a chance for type {name}"
    if not any(has_room(line) for line in lines):
        return f"no chance for type {name} has a free stretch as long as the operation"
    if earliest == NEVER:
        return f"the coil can't be ready in time for any chance for type {name}"
    return f"the search found no room for it in the chances for type {name}"


def urgency(instance: Instance) -> Floats:
    """What an hour's delay of each operation may cost, there or further down its route."""
    operations = instance.operations
    here = np.where(operations.due < NEVER, operations.priority, 0.0)
    total = here
    for _ in instance.plant.processes:
        downstream = np.maximum(total, CHANCE_URGENCY * instance.needs_chance)
        total = here + np.where(operations.after == NONE, 0.0, downstream[operations.after])
    return total
