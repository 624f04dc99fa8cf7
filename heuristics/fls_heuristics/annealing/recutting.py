"""Times a given order of operations: where its campaigns are cut, and which of them wait."""

import numpy as np

from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.courses import RECUTTING
from fls_heuristics.annealing.layout import Book, layout_of, new_layout
from fls_heuristics.annealing.pieces import schedule_of
from fls_heuristics.annealing.state import CUT, JOINED
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.giving_way import as_soon_as_possible
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.welds import coils_of, in_a_row

THREADS = 2  # fixed, since the plan depends on it
SECONDS, SECONDS_EACH = (
    0.1,
    2.5e-5,
)  # of work, and more for each operation. Counting work gives the same plan every time.


def timed_in_order(instance: Instance, orders: list[Ints], campaign: Ints | None = None) -> Schedule:
    """`orders` has each line's operations. What misses its chances in that order is left out.

    `campaign` numbers those that they were in, as a hint for the cuts.
    """
    if not len(instance):
        return Schedule.empty(0)
    book, rng = Book(instance), np.random.default_rng(0)

    def rank(schedule: Schedule) -> tuple[int, float]:
        score = check(instance, schedule)
        return score.unscheduled, round(score.cost, 6)

    cuts = [_needed_cuts(instance, orders), *([] if campaign is None else [_old_cuts(instance, orders, campaign)])]
    starts = [schedule_of(book, new_layout(instance, orders, cut.copy(), np.zeros_like(cut))) for cut in cuts]
    best = min(starts, key=rank)
    layout = new_layout(instance, orders, cuts[starts.index(best)], best.start.copy())
    if not best.placed.all() and isinstance(soonest := as_soon_as_possible(instance, orders), Schedule):
        best, layout = soonest, layout_of(instance, soonest)
    for course in RECUTTING:
        budget = Budget((SECONDS + SECONDS_EACH * len(instance)) / len(RECUTTING), counted=True)
        found = cool(book, layout, course.scaled(book.layout_unit, book.link_unit), budget, rng, Crew(THREADS))
        unheld = layout_of(instance, found)
        unheld.cut = np.minimum(unheld.cut, CUT)
        best = min(best, schedule_of(book, unheld), found, key=rank)  # among equals, the one that waits least
        layout = layout_of(instance, best) if best.placed.all() else layout
    return best


def _needed_cuts(instance: Instance, orders: list[Ints]) -> Ints:
    """Where the type changes, and where a roll change saves a forbidden weld."""
    ops, cut = instance.operations, np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        rows, kind = np.r_[NONE, order], np.r_[line.previous.type if line.previous else NONE, ops.type[order]]
        forbidden = in_a_row(line, coils_of(ops, rows, line)).forbidden
        cut[order] = np.where((kind[1:] != kind[:-1]) | (forbidden & (line.setup[kind[1:], kind[1:]] > 0)), CUT, JOINED)
    return cut


def _old_cuts(instance: Instance, orders: list[Ints], campaign: Ints) -> Ints:
    """Where the type or the campaign changes. Rows that were moved into the middle of a campaign join it."""
    ops, cut = instance.operations, np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        changes = np.flatnonzero(np.diff(campaign[order], prepend=NONE))
        names = campaign[order[changes]]
        moved = np.flatnonzero(names[:-2] == names[2:]) + 1
        cut[order[np.delete(changes, np.r_[moved, moved + 1])[1:]]] = CUT
        kind = np.r_[line.previous.type if line.previous else NONE, ops.type[order]]
        cut[order[kind[1:] != kind[:-1]]] = CUT
    return cut
