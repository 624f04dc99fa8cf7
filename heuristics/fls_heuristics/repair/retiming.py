"""Times a given order of operations: where its campaigns are cut, and which of them wait."""

from functools import partial

import numpy as np

from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.decomposition.incumbent import Book, Layout, layout_of, new_layout
from fls_heuristics.annealing.decomposition.subproblems import schedule_of
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.cooling_schedules import RECUTTING
from fls_heuristics.annealing.search.state import CUT, JOINED
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.derived.giving_way import as_soon_as_possible
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule
from fls_instances.model.welds import coils_of, in_a_row
from fls_instances.scoring.checker import check

COST_DIGITS = 6  # decimals, beyond which two costs count as equal


def timed_in_order(instance: Instance, orders: list[Ints], campaign: Ints | None = None) -> Schedule:
    """Returns the cheapest times found for each line's operations in `orders`. What misses its chances is left out.

    `campaign` numbers the campaigns that the operations were in, as a hint for the cuts.
    """
    if not len(instance):
        return Schedule.empty(0)
    book = Book(instance)
    rng = np.random.default_rng(0)
    seconds = tuning.RECUTTING_SECONDS + tuning.RECUTTING_SECONDS_EACH * len(instance)
    best, layout = _first_timing(book, orders, campaign)
    for course in RECUTTING:
        scaled = course.scaled(book.layout_unit, book.link_unit)
        budget = Budget(seconds / len(RECUTTING), counted=True)
        found = cool(book, layout, scaled, budget, rng, Crew(tuning.RECUTTING_THREADS))
        # Among equals the first wins, which is the one that waits least.
        best = min(best, _without_holds(book, found), found, key=partial(_rank, instance))
        if best.placed.all():  # or its layout would have another order
            layout = layout_of(instance, best)
    return best


def _rank(instance: Instance, schedule: Schedule) -> tuple[int, float]:
    score = check(instance, schedule)
    return score.unscheduled, round(score.cost, COST_DIGITS)


def _first_timing(book: Book, orders: list[Ints], campaign: Ints | None) -> tuple[Schedule, Layout]:
    """Returns the best of a few plain ways to cut the order, as a schedule and as a layout to search from."""
    instance = book.instance
    cuts = [_needed_cuts(instance, orders)]
    if campaign is not None:
        cuts.append(_old_cuts(instance, orders, campaign))
    timed = [schedule_of(book, new_layout(instance, orders, cut.copy(), np.zeros_like(cut))) for cut in cuts]
    best, best_cut = min(zip(timed, cuts, strict=True), key=lambda pair: _rank(instance, pair[0]))
    if not best.placed.all():
        soonest = as_soon_as_possible(instance, orders)
        if isinstance(soonest, Schedule):
            return soonest, layout_of(instance, soonest)
    return best, new_layout(instance, orders, best_cut, best.start.copy())


def _without_holds(book: Book, schedule: Schedule) -> Schedule:
    """Returns the same campaigns, with none of them held back."""
    layout = layout_of(book.instance, schedule)
    layout.cut = np.minimum(layout.cut, CUT)
    return schedule_of(book, layout)


def _needed_cuts(instance: Instance, orders: list[Ints]) -> Ints:
    """Cuts where the type changes, and where a roll change saves a forbidden weld."""
    ops = instance.operations
    cut = np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        kind = ops.type[order]
        is_forbidden = in_a_row(line, coils_of(ops, np.r_[NONE, order], line)).forbidden
        has_roll_change = line.setup[kind, kind] > 0
        cut[order[_changes_type(line, kind) | (is_forbidden & has_roll_change)]] = CUT
    return cut


def _old_cuts(instance: Instance, orders: list[Ints], campaign: Ints) -> Ints:
    """Cuts where the type or the campaign changes. Rows that were moved into the middle of a campaign join it."""
    cut = np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        changes = np.flatnonzero(np.diff(campaign[order], prepend=NONE))
        numbers = campaign[order[changes]]
        moved_in = np.flatnonzero(numbers[:-2] == numbers[2:]) + 1
        true_changes = np.delete(changes, np.r_[moved_in, moved_in + 1])
        cut[order[true_changes[1:]]] = CUT
        cut[order[_changes_type(line, instance.operations.type[order])]] = CUT
    return cut


def _changes_type(line: Line, kind: Ints) -> Bools:
    """Returns which of these types, in a row on a line, differ from what runs before them."""
    return np.diff(kind, prepend=line.previous.type if line.previous else NONE) != 0
