"""What changes each total by day. It is the same for every plan, so it is worked out once."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Plant
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import arrival_times


class DayEvent(NamedTuple):
    """The start or the end of an operation, as it changes a total."""

    at_end: bool
    amount: Floats  # for each operation
    counts_on: Bools  # for each line
    rows: Ints  # the operations that have an amount


class DayEvents(NamedTuple):
    """All that changes one rule's total."""

    rule: DayTotal
    events: list[DayEvent]
    fixed: Floats  # what each day adds whatever the plan: what the rule carries, and the coils that come in


def day_events(instance: Instance) -> list[DayEvents]:
    """Returns the events of each of the plant's totals by day."""
    return [DayEvents(rule, _events(instance, rule), _fixed(instance, rule)) for rule in instance.plant.day_totals]


def day_columns(plant: Plant) -> int:
    """Returns the number of days that any rule looks at, with one for all time before them and one for all after."""
    return 2 + max((rule.days for rule in plant.day_totals), default=0)


def by_day(plant: Plant, times: Ints, amounts: Floats) -> Floats:
    """Adds amounts up by the column of their day."""
    columns = day_columns(plant)
    return sums(np.clip(plant.day_of(times) + 1, 0, columns - 1), amounts, columns)


def _events(instance: Instance, rule: DayTotal) -> list[DayEvent]:
    ops = instance.operations
    amount = ops.counted(rule)
    its_lines = np.isin(np.arange(len(instance.plant.lines)), rule.lines)
    if not rule.is_yard:
        return [DayEvent(True, amount, its_lines, np.flatnonzero(amount))]
    delivered = np.where(ops.after == NONE, 0.0, amount[ops.after])
    feeding_lines = ops.allowed[delivered != 0].any(axis=0)
    return [
        DayEvent(False, -amount, its_lines, np.flatnonzero(amount)),
        DayEvent(True, delivered, feeding_lines, np.flatnonzero(delivered)),
    ]


def _fixed(instance: Instance, rule: DayTotal) -> Floats:
    added = np.zeros(day_columns(instance.plant))
    carried = np.array(rule.carried)
    added[1 : 1 + len(carried)] = np.diff(carried, prepend=0) if rule.is_yard else carried
    if rule.is_yard:
        arrivals = arrival_times(instance, Schedule.empty(len(instance)))
        added += by_day(instance.plant, arrivals, instance.operations.counted(rule))
    return added
