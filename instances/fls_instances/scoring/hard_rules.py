"""The hard rules of docs/rules.md. Each function yields a description of every break of its rule."""

from collections.abc import Iterator

import numpy as np

from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, Timeline
from fls_instances.model.welds import Welds
from fls_instances.timing.windows import has_arrived, ready_times


def every_operation_runs(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """Only an operation of a chance type may be left out, and the rest of its route with it."""
    may_be_missing = instance.needs_chance | ~has_arrived(instance, schedule)
    for operation in np.flatnonzero(~schedule.placed & ~may_be_missing).tolist():
        yield f"{instance.describe(operation)} is missing"


def no_process_is_skipped(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """An operation runs only if its coil's operation upstream does."""
    for operation in np.flatnonzero(schedule.placed & ~has_arrived(instance, schedule)).tolist():
        upstream = instance.operations.before[operation]
        yield f"{instance.describe(operation)} runs without {instance.describe(upstream)} before it"


def lines_are_allowed(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """An operation runs on a line that it may use."""
    placed = np.flatnonzero(schedule.placed)
    is_allowed = instance.operations.allowed[placed, schedule.line[placed]]
    for operation in placed[~is_allowed]:
        line = instance.plant.lines[schedule.line[operation]]
        yield f"{instance.describe(operation)} may not run on {line.name}"


def nothing_starts_early(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """An operation waits for its release, and for its lead time after the operation upstream."""
    clock = instance.plant.clock
    ready = ready_times(instance, schedule)
    for operation in np.flatnonzero(schedule.placed & (schedule.start < ready)).tolist():
        yield (
            f"{instance.describe(operation)} starts at {clock.write(schedule.start[operation])},"
            f" but is not ready until {clock.write(ready[operation])}"
        )


def setups_fit(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    """Two campaigns are at least their setup apart. Operations that overlap break this rule too."""
    coil = instance.operations.coil
    setup = line.setup[events.type[:-1], events.type[1:]]
    pause = events.begin[1:] - events.end[:-1]
    for position in np.flatnonzero(events.opens_campaign[1:] & (pause < setup)):
        earlier, later = events.operation[position : position + 2]
        name = "the previous campaign" if earlier == NONE else coil[earlier]
        yield f"{coil[later]} starts {setup[position] - pause[position]} s too soon after {name} on {line.name}"


def downtimes_stay_free(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    """No new operation overlaps a downtime, and no dummy coil does."""
    for operation in events.operation[line.calendar.is_down(events.begin, events.end) & events.is_new]:
        yield f"{instance.operations.coil[operation]} runs in a downtime of {line.name}"


def dummy_coils_bridge(instance: Instance, line: Line, events: Timeline, welds: Welds) -> Iterator[str]:
    """On a line with `dummy_minutes`, every forbidden weld has a dummy coil. None begins before the plan's start."""
    if not line.dummy:
        return
    coil = instance.operations.coil
    for operation in events.operation[1:][welds.forbidden & ~events.has_dummy[1:]]:
        yield f"{coil[operation]} needs a dummy coil before it on {line.name}"
    for operation in events.operation[events.has_dummy & (events.begin < 0)]:
        yield f"the dummy coil before {coil[operation]} on {line.name} begins before the plan's start"


def chances_are_kept(instance: Instance, line: Line, events: Timeline) -> Iterator[str]:
    """The new operations of a campaign of a chance type lie inside one chance for that type."""
    first = 1 if line.previous else 0  # the position in the timeline of the campaign's first new operation
    for campaign in events.campaigns():
        last = first + len(campaign) - 1
        kind = events.type[first]
        if line.types[kind].chance and not _is_in_a_chance(line, kind, events.start[first], events.end[last]):
            coil = instance.operations.coil[campaign[0]]
            yield f"the campaign that begins with {coil} on {line.name} is not inside one chance"
        first = last + 1


def _is_in_a_chance(line: Line, kind: int, start: int, end: int) -> bool:
    return any(chance.begin <= start and end <= chance.end for chance in line.chances[kind])


# `every_operation_runs` is in neither list, since it doesn't hold for a schedule that is only a beginning.
PLANT_RULES = (no_process_is_skipped, lines_are_allowed, nothing_starts_early)
LINE_RULES = (setups_fit, downtimes_stay_free, chances_are_kept)
