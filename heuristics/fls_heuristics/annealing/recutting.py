"""Times a given order of operations: where its campaigns are cut, and which of them wait."""

import numpy as np

from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.courses import RECUTTING
from fls_heuristics.annealing.layout import Book, Layout, layout_of, new_layout
from fls_heuristics.annealing.pieces import schedule_of
from fls_heuristics.annealing.state import CUT, JOINED
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.giving_way import as_soon_as_possible
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_instances.welds import coils_of, in_a_row

THREADS = 2  # fixed, since the plan depends on it
SECONDS, SECONDS_EACH = 0.1, 2e-5  # of work, and more for each operation. Counting work gives the same plan every time.


def timed_in_order(instance: Instance, orders: list[Ints]) -> Schedule:
    """`orders` has each line's operations. What misses its chances in that order is left out."""
    if not len(instance):
        return Schedule.empty(0)
    book, rng = Book(instance), np.random.default_rng(0)
    first = schedule_of(book, _first_cuts(instance, orders))
    budget = Budget(SECONDS + SECONDS_EACH * len(instance), counted=True)
    course = RECUTTING.scaled(book.layout_unit, book.link_unit)
    start = _first_cuts(instance, orders, first)
    if not first.placed.all() and isinstance(soonest := as_soon_as_possible(instance, orders), Schedule):
        first, start = soonest, layout_of(instance, soonest)
    found = cool(book, start, course, budget, rng, Crew(THREADS))
    unheld = layout_of(instance, found)
    unheld.cut = np.minimum(unheld.cut, CUT)

    def rank(schedule: Schedule) -> tuple[int, float]:
        score = check(instance, schedule)
        return score.unscheduled, round(score.cost, 6)

    return min(first, schedule_of(book, unheld), found, key=rank)  # among equals, the one that waits least


def _first_cuts(instance: Instance, orders: list[Ints], timed: Schedule | None = None) -> Layout:
    """Where the type changes, and where a roll change saves a forbidden weld."""
    ops, cut = instance.operations, np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        rows, kind = np.r_[-1, order], np.r_[line.previous.type if line.previous else -1, ops.type[order]]
        forbidden = in_a_row(line, coils_of(ops, rows, line)).forbidden
        cut[order] = np.where((kind[1:] != kind[:-1]) | (forbidden & (line.setup[kind[1:], kind[1:]] > 0)), CUT, JOINED)
    start = np.zeros(len(instance), dtype=np.int64) if timed is None else timed.start.copy()
    return new_layout(instance, [order.copy() for order in orders], cut, start)
