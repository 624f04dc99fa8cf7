"""Why operations are late or left out, from the schedule's facts."""

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaign_heads, ends_in
from fls_instances.model.welds import coils_of, welds
from fls_instances.scoring.cost import hours_late
from fls_instances.timing.windows import pinned_starts, ready_times, reasons_left_out

CAUSES = {
    "due_too_soon": "due before it could possibly finish",
    "chance": "waiting for a chance",
    "campaign": "waiting for the next campaign of its type",
    "passed_over": "passed over while earlier campaigns of its type ran",
    "queue": "behind other coils in its campaign",
    "upstream": "held upstream",
    "downtime": "a downtime of its line, or of one upstream",
    "pin": "pinned to a later time",
    "dummy_coils": "dummy coils that ran while it waited",
}
# All causes but the first are waits. An array of waits has a row for each of them, and a column for each operation.
CHANCE, CAMPAIGN, PASSED_OVER, QUEUE, UPSTREAM, DOWNTIME, PIN, DUMMY = WAITS = range(len(CAUSES) - 1)
DECIMALS = 4  # of hours
NEARLY_ZERO = 1e-9  # hours; stands in for no wait at all, where waits are divided by their sum


def causes_in(instance: Instance) -> dict[str, str]:
    """Returns the causes that an instance can have, with their descriptions."""
    is_possible = {"pin": bool(instance.pinned), "dummy_coils": instance.plant.has_dummies}
    return {cause: text for cause, text in CAUSES.items() if is_possible.get(cause, True)}


def causes_of_lateness(instance: Instance, schedule: Schedule) -> Columns:
    """Lists the late operations, the latest first, with the hours that each cause has in their lateness."""
    operations = instance.operations
    late = hours_late(instance, schedule)
    rows = np.flatnonzero(late > 0)
    rows = rows[np.argsort(-late[rows], kind="stable")]
    waits = _waits(instance, schedule)[:, rows]
    hours = _hours_by_cause(late[rows], waits)
    return {
        "coil": operations.coil[rows],
        "process": instance.process_names[rows],
        "due": Times(operations.due[rows]),
        "end": Times(ends_in(instance, schedule)[rows]),
        "priority": operations.priority[rows],
        "hours_late": late[rows].round(DECIMALS),
        **{cause: hours[cause] for cause in causes_in(instance)},
        "hours_waited": waits.sum(axis=0).round(DECIMALS),
    }


def left_out(instance: Instance, schedule: Schedule) -> Columns:
    """Lists the operations that are left out, each with its reason."""
    reasons = {} if schedule.placed.all() else reasons_left_out(instance, schedule)
    rows = list(reasons)
    return {
        "coil": instance.operations.coil[rows].tolist(),
        "process": instance.process_names[rows],
        "reason": list(reasons.values()),
    }


def _hours_by_cause(late: Floats, waits: Floats) -> dict[str, Floats]:
    """Splits the hours late among the causes.

    Lateness that no waiting explains was there from the start. The rest is shared among the coil's waits,
    in proportion to their lengths.
    """
    waited = waits.sum(axis=0)
    too_soon = np.maximum(0, late - waited)
    shares = waits * (late - too_soon) / np.maximum(waited, NEARLY_ZERO)
    return {cause: hours.round(DECIMALS) for cause, hours in zip(CAUSES, [too_soon, *shares], strict=True)}


def _waits(instance: Instance, schedule: Schedule) -> Floats:
    """Returns the hours that each operation's coil has waited so far on its route, by cause."""
    ready = ready_times(instance, schedule)
    waits = _waits_at_the_line(instance, schedule, ready)
    hours_held = (ready - instance.operations.release) / HOUR
    for process in range(len(instance.plant.processes)):
        rows = instance.at(process)
        rows = rows[instance.operations.before[rows] != NONE]
        earlier = waits[:, instance.operations.before[rows]]
        # Waits upstream only count as far as the coil then came later than this operation's own release.
        waited = earlier.sum(axis=0)
        earlier *= np.minimum(waited, hours_held[rows]) / np.maximum(waited, NEARLY_ZERO)
        for cause in (CHANCE, DOWNTIME, PIN, DUMMY):  # they keep their names. Any other wait becomes "held upstream".
            waits[cause, rows] += earlier[cause]
        waits[UPSTREAM, rows] = earlier[[CAMPAIGN, PASSED_OVER, QUEUE, UPSTREAM]].sum(axis=0)
    return np.maximum(waits, 0)


def _waits_at_the_line(instance: Instance, schedule: Schedule, ready: Ints) -> Floats:
    """Splits the hours from when each operation is ready until it starts.

    ready --pin--> its pins allow it --chance--> a chance is open --campaign or downtime--> its campaign has begun
    --queue--> start

    Dummy coils take their time out of the last two. While its type runs before its campaign, it is passed over.
    """
    allowed = np.maximum(ready, np.minimum(pinned_starts(instance), schedule.start))
    in_chance = np.minimum(_first_chance(instance, allowed), schedule.start)
    in_campaign = np.maximum(in_chance, schedule.start[campaign_heads(instance, schedule)])
    down = _time_down(instance, schedule, in_chance, in_campaign)
    dummies = [_dummy_time(instance, schedule, time) for time in (in_chance, in_campaign, schedule.start)]
    seconds = np.zeros((len(WAITS), len(instance)))
    seconds[PIN] = allowed - ready
    seconds[CHANCE] = in_chance - allowed
    before_its_campaign = in_campaign - in_chance - down - (dummies[1] - dummies[0])
    seconds[PASSED_OVER] = np.minimum(
        before_its_campaign, _time_of_its_type(instance, schedule, in_chance, in_campaign)
    )
    seconds[CAMPAIGN] = before_its_campaign - seconds[PASSED_OVER]
    seconds[DOWNTIME] = down
    seconds[QUEUE] = schedule.start - in_campaign - (dummies[2] - dummies[1])
    seconds[DUMMY] = dummies[2] - dummies[0]
    return seconds / HOUR


def _time_of_its_type(instance: Instance, schedule: Schedule, since: Ints, until: Ints) -> Floats:
    """Returns the seconds between these times in which a line that each operation may use runs its type."""
    allowed, ends, seconds = instance.operations.allowed, ends_in(instance, schedule), np.zeros(len(instance))
    for alike in instance.by_type():
        placed = alike[schedule.placed[alike]]
        placed = placed[np.argsort(schedule.start[placed], kind="stable")]
        for lines in np.unique(allowed[placed], axis=0):
            ran, rows = placed[lines[schedule.line[placed]]], placed[(allowed[placed] == lines).all(axis=1)]
            covered_until = np.maximum.accumulate(ends[ran])
            begins = np.maximum(schedule.start[ran], np.r_[0, covered_until[:-1]])
            times = np.ravel([begins, covered_until], order="F")
            worked = np.r_[0, np.cumsum(covered_until - begins)].repeat(2)[1:-1]
            seconds[rows] = np.interp(until[rows], times, worked) - np.interp(since[rows], times, worked)
    return seconds


def why_passed_over(instance: Instance, schedule: Schedule, operation: int, ready: int) -> str:
    """Says what ran in the campaigns of an operation's type that went by once it was ready, and if it had a place."""
    ops, head = instance.operations, campaign_heads(instance, schedule)[operation]
    is_alike = schedule.placed & ops.allowed[operation, schedule.line] & (ops.type == ops.type[operation])
    ran = np.flatnonzero(is_alike & (ready <= schedule.start) & (schedule.start < schedule.start[head]))
    if not len(ran):
        return ""
    has_partner = False
    for index in np.unique(schedule.line[ran]).tolist():
        line = instance.plant.lines[index]
        others, coil = (coils_of(ops, rows, line) for rows in (ran[schedule.line[ran] == index], np.array([operation])))
        has_partner |= bool((~welds(line, others, coil).forbidden | ~welds(line, coil, others).forbidden).any())
    if not has_partner:
        return f"it can be welded to none of the {len(ran):,} coils of its type that ran ahead of it"
    return (
        f"{len(ran):,} coils of its type ran ahead of it; {(ops.due[ran] > ops.due[operation]).sum():,} are due later"
    )


def _dummy_time(instance: Instance, schedule: Schedule, until: Ints) -> Floats:
    """Returns the seconds for which each operation's line has run dummy coils by these times."""
    seconds = np.zeros(len(instance))
    for index, line in enumerate(instance.plant.lines):
        rows = schedule.on(index)
        if len(ends := schedule.start[rows[schedule.dummy[rows]]]):
            times = np.ravel([ends - line.dummy, ends], order="F")
            seconds[rows] = np.interp(until[rows], times, line.dummy * ((1 + np.arange(len(times))) // 2))
    return seconds


def _time_down(instance: Instance, schedule: Schedule, since: Ints, until: Ints) -> Ints:
    """Returns the seconds between these times in which each operation's line is down."""
    down = np.zeros(len(instance), dtype=np.int64)
    for index, line in enumerate(instance.plant.lines):
        rows = schedule.line == index
        counted_until = -NEVER  # downtimes may overlap
        for begin, end in line.downtimes:
            overlap_begin = np.maximum(since[rows], max(begin, counted_until))
            overlap_end = np.minimum(until[rows], end)
            down[rows] += np.maximum(0, overlap_end - overlap_begin)
            counted_until = max(counted_until, end)
    return down


def _first_chance(instance: Instance, ready: Ints) -> Ints:
    """Returns when each operation could start, if chances were all that it waited for."""
    operations = instance.operations
    first = np.where(instance.needs_chance, NEVER, ready)
    for index, line in enumerate(instance.plant.lines):
        for kind, chances in enumerate(line.chances):
            for begin, end in chances:
                start = np.maximum(ready, begin)
                may_use = operations.allowed[:, index] & (operations.type == kind)
                fits = may_use & (start + operations.length_on(line) <= end)
                first[fits] = np.minimum(first, start)[fits]
    return first
