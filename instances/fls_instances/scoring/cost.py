"""The cost terms of a schedule, before weighting. docs/rules.md defines them, and `welds.py` has those of welds."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import Instance
from fls_instances.model.plant import DOWNTIME, Line, Terms
from fls_instances.model.rules import TIME, Limit, Place
from fls_instances.model.schedule import Schedule, Timeline, ends_in
from fls_instances.model.welds import Welds, coils_of
from fls_instances.timing.windows import stale_times


class Totals(NamedTuple):
    """How each campaign of a timeline, or each run, stands against one limit."""

    first: Ints  # the position in the timeline at which it begins
    total: Floats
    beyond: Floats  # the amount by which it misses the limit, or 0


def operation_terms(instance: Instance, schedule: Schedule) -> Terms:
    """Work out the two terms that each operation pays by itself: tardiness and waiting."""
    tardiness = (hours_late(instance, schedule) * instance.operations.priority).sum()
    waiting = hours_stale(instance, schedule).sum() if "waiting" in instance.plant.terms else 0.0
    return Terms(tardiness=float(tardiness), waiting=float(waiting))


def line_terms(instance: Instance, line: Line, events: Timeline, welds: Welds) -> Terms:
    """Work out all the other terms, for one line."""
    if not len(events.operation):
        return Terms()
    amounts: Counter[str] = Counter({term: amount.sum() for term, amount in welds.amounts.items()})
    for limit in line.limits:
        amounts[limit.under_term] += limit.price * campaign_totals(instance, line, events, limit).beyond.sum()
        amounts[limit.over_term] += limit.price * run_totals(instance, line, events, limit).beyond.sum()
    return Terms(
        gaps=_gaps(line, events),
        template=_template(line, events),
        forbidden=int((np.r_[False, welds.forbidden] | events.has_dummy).sum()),
        places=sum(place.price * misplaced(instance, line, events, place).sum() for place in line.places),
        **amounts,
    )


def hours_late(instance: Instance, schedule: Schedule) -> Floats:
    """Return the hours by which each operation ends after its due date. One that is left out is not late."""
    seconds = np.maximum(0, ends_in(instance, schedule) - instance.operations.due)
    return seconds * schedule.placed / HOUR


def hours_stale(instance: Instance, schedule: Schedule) -> Floats:
    """Return the hours by which each operation's coils, taken together, have waited for it longer than they should."""
    seconds = np.maximum(0, schedule.start - stale_times(instance, schedule))
    return seconds * schedule.placed * instance.operations.count / HOUR


def campaign_totals(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Totals:
    """Hold each campaign against a limit's minimum. Only that on time binds a previous campaign that nothing joins."""
    first = np.flatnonzero(events.opens_campaign)
    total = np.add.reduceat(_amounts(instance, line, events, limit), first)
    has_new_operations = np.logical_or.reduceat(events.is_new, first)
    is_bound = has_new_operations | (limit.column == TIME)
    return Totals(first, total, beyond=limit.under(events.type[first], total) * is_bound)


def run_totals(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Totals:
    """Hold each run against a limit's maximum."""
    first = np.flatnonzero(events.opens_run)
    total = np.add.reduceat(_amounts(instance, line, events, limit), first)
    return Totals(first, total, beyond=limit.over(events.type[first], total))


def misplaced(instance: Instance, line: Line, events: Timeline, place: Place) -> Bools:
    """Tell which operations of a timeline run sooner or later in their run than a `place` rule wants."""
    coils = coils_of(instance.operations, events.operation, line)
    concerned = place.concerns(coils.values, events.type) & events.is_new
    return concerned & place.is_missed(events.worked, events.end - events.start)


def _amounts(instance: Instance, line: Line, events: Timeline, limit: Limit) -> Floats:
    """Return what each entry of a timeline adds to a limit's total."""
    new = instance.operations.amounts(limit, line)[events.operation[events.is_new]]
    return np.r_[line.previous.amount(limit), new] if line.previous else new


def _gaps(line: Line, events: Timeline) -> float:
    """Add up the hours between campaigns, each divided by the square of the day on which the run before it began."""
    run_began = events.start[events.first_of_run]
    day = 1.0 + np.maximum(0, run_began[:-1]) // DAY
    idle_since = np.maximum(0, events.end[:-1])  # time before the start is not counted
    pauses = np.maximum(0, events.begin[1:] - idle_since)
    before_first = 0 if line.previous else events.begin[0]
    return (before_first + (pauses / day**2).sum()) / HOUR


def _template(line: Line, events: Timeline) -> float:
    """Add up the distances from each campaign's type to the next one's, through a downtime where one lies between."""
    earlier, later = events.type[:-1], events.type[1:]
    direct = line.template[earlier, later]
    through_downtime = line.template[earlier, DOWNTIME] + line.template[DOWNTIME, later]
    distance = np.where(events.after_downtime[1:], through_downtime, direct)
    return distance[events.opens_campaign[1:]].sum()
