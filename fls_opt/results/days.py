"""A plan's yards and daily totals, against their limits."""

from collections.abc import Iterator

import numpy as np

from fls_instances.clock import DAY
from fls_instances.files.saving import Columns
from fls_instances.model.instance import Instance
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.days import totals_by_day
from fls_opt.results.tables import from_rows, heading_of

DECIMALS = 3
NOISE = 1e-9  # what adding up leaves of a total that meets its limit
COLUMNS = ("rule", "of", "types", "unit", "day", "from", "total", "min", "max", "beyond")


def unit_of(instance: Instance, rule: DayTotal) -> str:
    """Returns what a total counts, in the mill's own word."""
    return "coils" if rule.column is None else heading_of(instance, instance.plant.summed[rule.column])


def types_of(instance: Instance, rule: DayTotal) -> str:
    """Names the types that a total counts, unless that is all of them."""
    types = instance.plant.processes[rule.process].types
    return "" if len(set(rule.types)) == len(types) else ", ".join(types[kind].name for kind in rule.types)


def day_totals(instance: Instance, schedule: Schedule) -> Columns:
    """Returns a table with a row for each day of each rule."""
    rows = []
    for rule in instance.plant.day_totals:
        about = ("yard" if rule.is_yard else "daily", rule.place, types_of(instance, rule), unit_of(instance, rule))
        limits = [limit if np.isfinite(limit) else None for limit in (rule.minimum, rule.maximum)]
        totals = totals_by_day(instance, schedule, rule).round(DECIMALS) + 0.0  # which turns -0 into 0
        for day, (total, beyond) in enumerate(zip(totals.tolist(), rule.beyond(totals).tolist(), strict=True)):
            begins = instance.plant.day_begins + day * DAY
            rows.append((*about, day + 1, begins, total, *limits, round(beyond, DECIMALS)))
    return from_rows(COLUMNS, rows, times=("from",))


def days_beyond(instance: Instance, schedule: Schedule) -> Iterator[tuple[DayTotal, int, float, str]]:
    """Yields each day outside a rule's limits: the rule, the day's beginning, the unweighted price and the reason."""
    for rule in instance.plant.day_totals:
        totals = totals_by_day(instance, schedule, rule)
        amounts = rule.price * rule.beyond(totals)
        types = types_of(instance, rule)
        for day in np.flatnonzero(amounts > NOISE).tolist():
            total = f"{totals[day]:,.6g} {unit_of(instance, rule)}" + (f" of {types}" if types else "")
            limit = f"max is {rule.maximum:,.10g}" if totals[day] > rule.maximum else f"min is {rule.minimum:,.10g}"
            what = (
                f"the yard before {rule.place} holds {total} after" if rule.is_yard else f"{rule.place} ends {total} on"
            )
            yield rule, instance.plant.day_begins + day * DAY, float(amounts[day]), f"{what} day {day + 1}, and {limit}"
