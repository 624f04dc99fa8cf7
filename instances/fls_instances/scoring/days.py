"""The totals by day: what a process or a line finishes on each, and what waits in a yard at its end."""

from collections import Counter

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.clock import NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Terms
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.timing.windows import arrival_times


def day_terms(instance: Instance, schedule: Schedule) -> Terms:
    """Work out the terms `daily` and `yards`."""
    amounts: Counter[str] = Counter()
    for rule in instance.plant.day_totals:
        amounts[rule.term] += rule.price * rule.beyond(totals_by_day(instance, schedule, rule)).sum()
    return Terms(**amounts)


def totals_by_day(instance: Instance, schedule: Schedule, rule: DayTotal, amounts: Floats | None = None) -> Floats:
    """Return a rule's total on each of its days. `amounts` replaces what each operation adds."""
    amounts = instance.operations.counted(rule) if amounts is None else amounts
    first, stop = np.clip(days_counted(instance, schedule, rule), 0, rule.days)
    amounts = amounts * (first < stop)
    changes = sums(first, amounts, rule.days + 1) - sums(stop, amounts, rule.days + 1)
    return np.cumsum(changes)[:-1] + (rule.carried or 0.0)


def days_counted(instance: Instance, schedule: Schedule, rule: DayTotal) -> tuple[Ints, Ints]:
    """Return for each operation the first day on which it counts, and the first on which it no longer does."""
    day_of = instance.plant.day_of
    if rule.is_yard:
        leaves = np.where(schedule.placed, schedule.start, NEVER)
        return day_of(arrival_times(instance, schedule)), day_of(leaves)
    day = day_of(ends_in(instance, schedule))
    return day, day + np.isin(schedule.line, rule.lines)
