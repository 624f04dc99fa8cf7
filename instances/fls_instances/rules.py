"""The hard rules. Each function describes every break of its rule."""

from collections.abc import Iterator

import numpy as np

from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line
from fls_instances.schedule import Schedule, Timeline
from fls_instances.windows import ready_times


def every_operation_runs(instance: Instance, schedule: Schedule) -> Iterator[str]:
    ops, placed = instance.operations, schedule.placed
    cut_off = (ops.before != NONE) & ~placed[ops.before]
    for op in np.flatnonzero(~placed & ~cut_off & ~instance.needs_chance).tolist():
        yield f"{instance.describe(op)} is missing"


def no_process_is_skipped(instance: Instance, schedule: Schedule) -> Iterator[str]:
    before = instance.operations.before
    for op in np.flatnonzero(schedule.placed & (before != NONE) & ~schedule.placed[before]).tolist():
        yield f"{instance.describe(op)} runs without {instance.describe(before[op])} before it"


def lines_are_allowed(instance: Instance, schedule: Schedule) -> Iterator[str]:
    ops, rows = instance.operations, np.flatnonzero(schedule.placed)
    for op in rows[~ops.allowed[rows, schedule.line[rows]]]:
        yield f"{instance.describe(op)} may not run on {instance.plant.lines[schedule.line[op]].name}"


def nothing_starts_early(instance: Instance, schedule: Schedule) -> Iterator[str]:
    ready, clock = ready_times(instance, schedule), instance.plant.clock
    for op in np.flatnonzero(schedule.placed & (schedule.start < ready)).tolist():
        yield (
            f"{instance.describe(op)} starts at {clock.write(schedule.start[op])},"
            f" but is not ready until {clock.write(ready[op])}"
        )


def setups_fit(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    coil = instance.operations.coil
    lacking = line.setup[events.type[:-1], events.type[1:]] - (events.start[1:] - events.end[:-1])
    for at in np.flatnonzero(events.opens_campaign[1:] & (lacking > 0)):
        earlier, later = events.operation[at : at + 2]
        name = "the previous campaign" if earlier == NONE else coil[earlier]
        yield f"{coil[later]} starts {lacking[at]} s too soon after {name} on {line.name}"


def downtimes_stay_free(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    for begin, end in line.downtimes:
        for op in events.operation[(events.start < end) & (begin < events.end) & (events.operation != NONE)]:
            yield f"{instance.operations.coil[op]} runs in a downtime of {line.name}"


def chances_are_kept(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    last = -1 if line.previous is None else 0
    for campaign in events.campaigns():
        first, last = last + 1, last + len(campaign)
        kind = events.type[first]
        if line.types[kind].chance and not any(
            begin <= events.start[first] and events.end[last] <= end for begin, end in line.chances[kind]
        ):
            coil = instance.operations.coil[campaign[0]]
            yield f"the campaign that begins with {coil} on {line.name} is not inside one chance"


PLANT_RULES = (no_process_is_skipped, lines_are_allowed, nothing_starts_early)
LINE_RULES = (setups_fit, downtimes_stay_free, chances_are_kept)
