"""Squeezes new coils into a plan by their due dates or as early as they will go. Planned ones keep their deadlines."""

from dataclasses import replace

import numpy as np

from fls_heuristics.annealing.climate import LINK_IN_LAYOUT_UNITS, fine_unit, layout_unit
from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.courses import MENDING
from fls_heuristics.annealing.layout import Book
from fls_heuristics.annealing.pieces import retimed
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import NEVER
from fls_instances.giving_way import into_idle_time
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, ends_in
from fls_instances.windows import earliest_starts, latest_ends

HASTE = 1.0  # layout units that an hour sooner is worth: the date comes before the cost
# Each attempt's share of the time that is left, and how many times harder it holds planned coils to their deadlines.
ATTEMPTS = ((0.3, 3.0), (0.4, 30.0), (0.5, 1e3), (1.0, 1e5))
IDLE_TIME_SHARE = 0.2  # of the budget, at most
LOOKING_SECONDS = 2e-7  # for each operation of the plan, for budgets that count work


def squeeze_in(
    instance: Instance,
    plan: Schedule,
    new: Bools,
    deadlines: Ints,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """`plan` has every operation that is not new. New coils meet their due dates, or else come as near as they can."""
    ops, weights = instance.operations, instance.plant.weights
    soonest = earliest_starts(instance) + ops.length
    wanted = latest_ends(instance.changed(due=np.where((ops.after == NONE) & (ops.due == NEVER), soonest, ops.due)))
    due = np.where(new, np.maximum(wanted, soonest), deadlines)
    haste = HASTE * layout_unit(instance) * np.where(new, np.maximum(ops.priority, 1), 1)
    priced = replace(instance, plant=replace(instance.plant, weights=weights._replace(tardiness=1.0)))

    def standing(schedule: Schedule) -> tuple[float, ...]:
        ends, score = ends_in(instance, schedule), check(instance, schedule)
        harmed = ~new & (~schedule.placed | (ends > deadlines))
        delay = (haste * np.maximum(0, ends - due))[new & schedule.placed & (ops.after == NONE)].sum()
        return not score.feasible, bool(harmed.any()), score.unscheduled, float(delay), score.cost

    found = [plan, retimed(instance, plan), _in_idle_time(instance, plan, new, budget.share(IDLE_TIME_SHARE))]
    latest = min(found, key=standing)
    for share, firmness in ATTEMPTS:
        book = Book(priced.changed(due=due, priority=haste * np.where(new, 1, firmness)), favoured=~new)
        course = MENDING.scaled(fine_unit(instance), LINK_IN_LAYOUT_UNITS * layout_unit(instance))
        found.append(latest := cool(book, latest, course, budget.share(share), rng, Crew(workers)))
    return min(found, key=standing)


def _in_idle_time(instance: Instance, plan: Schedule, new: Bools, budget: Budget) -> Schedule:
    """Coils that need a chance choose first, since the others can always go to the end of a line."""
    ops = instance.operations
    firsts = np.flatnonzero(new & (ops.before == NONE))
    is_chance_coil = np.isin(ops.coil[firsts], ops.coil[new & instance.needs_chance])
    for op in firsts[np.argsort(~is_chance_coil, kind="stable")].tolist():
        while op != NONE and not budget.over:
            plan = into_idle_time(instance, plan, op)
            budget.spend(LOOKING_SECONDS * len(instance))
            op = ops.after[op] if plan.placed[op] else NONE
    return plan
