"""Squeezes new coils into a plan as early as they will go, while the planned ones keep their deadlines."""

import numpy as np

from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.courses import MENDING
from fls_heuristics.annealing.layout import Book
from fls_heuristics.annealing.pieces import retimed
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import earliest_starts

HASTE = 1.0  # what an hour sooner is worth at each process, in hours of a low-priority coil's tardiness
# Each attempt's share of the time that is left, and the priority with which it holds planned coils to their deadlines.
ATTEMPTS = ((0.5, 300.0), (0.5, 1e4), (0.5, 1e6), (1.0, 1e6))


def squeeze_in(
    instance: Instance,
    plan: Schedule,
    new: Bools,
    deadlines: Ints,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """`plan` has every operation that is not new. The new ones start at the lines' ends, where they harm none."""
    ops = instance.operations
    due = np.where(new, earliest_starts(instance) + ops.length, deadlines)

    def hasty(firmness: float) -> Instance:
        return instance.changed(due=due, priority=np.where(new, HASTE * np.maximum(ops.priority, 1), firmness))

    def standing(schedule: Schedule) -> tuple[float, ...]:
        harmed = ~new & (~schedule.placed | (schedule.start + ops.length > deadlines))
        score = check(hasty(0), schedule)
        return bool(harmed.any()), score.unscheduled, score.cost

    found = [plan, retimed(instance, plan)]
    for share, firmness in ATTEMPTS:
        book = Book(hasty(firmness), favoured=~new)
        course = MENDING.scaled(book.fine_unit, book.link_unit)
        found.append(cool(book, found[-1], course, budget.share(share), rng, Crew(workers)))
    return min((schedule for schedule in found if check(instance, schedule).feasible), key=standing)
