"""The cost terms of a schedule, before weighting."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Line, Terms
from fls_instances.run_rules import TIME, Limit, Place
from fls_instances.schedule import Schedule, Timeline, ends_in
from fls_instances.welds import Coils, coils_of, welds_along
from fls_instances.windows import stale_times


class Totals(NamedTuple):
    """Of the campaigns or the runs of a timeline, under one limit."""

    first: Ints  # the place of each in the timeline
    total: Floats
    beyond: Floats  # by which it misses the limit


def hours_late(instance: Instance, schedule: Schedule) -> Floats:
    return np.maximum(0, ends_in(instance, schedule) - instance.operations.due) * schedule.placed / HOUR


def hours_stale(instance: Instance, schedule: Schedule) -> Floats:
    """By which each operation's coils have waited longer than they should."""
    seconds = np.maximum(0, schedule.start - stale_times(instance, schedule))
    return seconds * schedule.placed * instance.operations.count / HOUR


def line_terms(instance: Instance, line: Line, events: Timeline) -> Terms:
    """Every term but tardiness and waiting, for one line."""
    if not len(events.operation):
        return Terms()
    coils = coils_of(instance.operations, events.operation, line)
    pairs = welds_along(line, coils, events.opens_run)
    amounts: Counter[str] = Counter({term: amount.sum() for term, amount in pairs.amounts.items()})
    for limit in line.limits:
        amounts[limit.under_term] += limit.price * campaign_totals(instance, line, events, limit).beyond.sum()
        amounts[limit.over_term] += limit.price * run_totals(instance, line, events, limit).beyond.sum()
    return Terms(
        gaps=_gaps(line, events),
        template=_template(line, events),
        forbidden=int(pairs.forbidden.sum()),
        places=sum(place.price * misplaced(place, coils, events).sum() for place in line.places),
        **amounts,
    )


def campaign_totals(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Totals:
    first = np.flatnonzero(events.opens_campaign)
    total = np.add.reduceat(_amounts(instance, line, events, limit), first)
    is_bound = np.logical_or.reduceat(events.operation != NONE, first) | (limit.column == TIME)
    return Totals(first, total, limit.under(events.type[first], total) * is_bound)


def run_totals(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Totals:
    first = np.flatnonzero(events.opens_run)
    total = np.add.reduceat(_amounts(instance, line, events, limit), first)
    return Totals(first, total, limit.over(events.type[first], total))


def misplaced(place: Place, coils: Coils, events: Timeline) -> Bools:
    concerned = place.concerns(coils.values, events.type) & (events.operation != NONE)
    return concerned & place.is_missed(events.worked, events.end - events.start)


def _amounts(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Floats:
    new = instance.operations.amounts(limit, line)[events.operation[events.operation != NONE]]
    return np.r_[line.previous.amount(limit), new] if line.previous else new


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
