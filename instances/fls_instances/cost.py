"""The cost terms of a schedule, before weighting."""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import Instance
from fls_instances.plant import DOWNTIME, Line, Terms
from fls_instances.schedule import Schedule, Timeline
from fls_instances.welds import coils_of, forbidden_along, welds


def hours_late(instance: Instance, schedule: Schedule) -> Floats:
    ops = instance.operations
    return np.maximum(0, schedule.start + ops.length - ops.due) * schedule.placed / HOUR


def line_terms(instance: Instance, line: Line, events: Timeline) -> Terms:
    """Every term but tardiness, for one line."""
    if not len(events.operation):
        return Terms()
    coils = coils_of(instance.operations, events.operation, line)
    pairs = welds(line.rules, coils.take(slice(-1)), coils.take(slice(1, None)))
    welded = ~events.opens_run[1:]
    wide_to_narrow = np.array([kind.wide_to_narrow for kind in line.types])[events.type[1:]]
    return Terms(
        short=_short(line, events),
        gaps=_gaps(line, events),
        template=_template(line, events),
        long=_long(line, events),
        forbidden=int(forbidden_along(line.rules, coils, pairs, events.opens_run).sum()),
        transitions=pairs.transition[welded].sum(),
        edge_marks=pairs.widening[welded & wide_to_narrow].sum(),
        surface_changes=pairs.surface_change[welded].sum(),
    )


def _sizes(events: Timeline, opens: Bools) -> Ints:
    return np.add.reduceat(events.end - events.start, np.flatnonzero(opens))


def _short(line: Line, events: Timeline) -> float:
    minimum = np.array([kind.minimum for kind in line.types])[events.type[events.opens_campaign]]
    return np.maximum(0, minimum - _sizes(events, events.opens_campaign)).sum() / HOUR


def _long(line: Line, events: Timeline) -> float:
    maximum = np.array([kind.maximum for kind in line.types])[events.type[events.opens_run]]
    return np.maximum(0, _sizes(events, events.opens_run) - maximum).sum() / HOUR


def _gaps(line: Line, events: Timeline) -> float:
    run_start = events.start[events.opens_run][np.cumsum(events.opens_run) - 1]
    day = 1.0 + np.maximum(0, run_start[:-1]) // DAY
    pauses = np.maximum(0, events.start[1:] - np.maximum(0, events.end[:-1]))
    before_first = 0 if line.previous else events.start[0]
    return (before_first + (pauses / day**2).sum()) / HOUR


def _template(line: Line, events: Timeline) -> float:
    earlier, later = events.type[:-1], events.type[1:]
    through_downtime = line.template[earlier, DOWNTIME] + line.template[DOWNTIME, later]
    distance = np.where(events.after_downtime[1:], through_downtime, line.template[earlier, later])
    return distance[events.opens_campaign[1:]].sum()
