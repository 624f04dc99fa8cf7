"""Times a given order of operations: where its campaigns are cut, and which of them wait."""

from functools import partial

import numpy as np

from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData, incumbent_of, new_incumbent
from fls_heuristics.annealing.decomposition.subproblems import schedule_of
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.cooling_schedules import RETIMING
from fls_heuristics.annealing.search.state import JOINED, OPENS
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

    `campaign` numbers the campaigns that the operations were in, as a hint for the boundaries.
    """
    if not len(instance):
        return Schedule.empty(0)
    data = SearchData(instance)
    rng = np.random.default_rng(0)
    seconds = tuning.RETIMING_SECONDS + tuning.RETIMING_SECONDS_EACH * len(instance)
    best, incumbent = _first_timing(data, orders, campaign)
    for cooling in RETIMING:
        scaled = cooling.scaled(data.layout_unit, data.link_unit)
        budget = Budget(seconds / len(RETIMING), counted=True)
        found = cool(data, incumbent, scaled, budget, rng, Executor(tuning.RETIMING_THREADS))
        # Among equals the first wins, which is the one that waits least.
        best = min(best, _without_holds(data, found), found, key=partial(_rank, instance))
        if best.placed.all():  # or its layout would have another order
            incumbent = incumbent_of(instance, best)
    return best


def _rank(instance: Instance, schedule: Schedule) -> tuple[int, float]:
    score = check(instance, schedule)
    return score.unscheduled, round(score.cost, COST_DIGITS)


def _first_timing(data: SearchData, orders: list[Ints], campaign: Ints | None) -> tuple[Schedule, Incumbent]:
    """Returns the best of a few plain ways to cut the order, as a schedule and as a layout to search from."""
    instance = data.instance
    boundaries = [_needed_boundaries(instance, orders)]
    if campaign is not None:
        boundaries.append(_old_boundaries(instance, orders, campaign))
    timed = [
        schedule_of(data, new_incumbent(instance, orders, boundary.copy(), np.zeros_like(boundary)))
        for boundary in boundaries
    ]
    best, best_boundary = min(zip(timed, boundaries, strict=True), key=lambda pair: _rank(instance, pair[0]))
    if not best.placed.all():
        soonest = as_soon_as_possible(instance, orders)
        if isinstance(soonest, Schedule):
            return soonest, incumbent_of(instance, soonest)
    return best, new_incumbent(instance, orders, best_boundary, best.start.copy())


def _without_holds(data: SearchData, schedule: Schedule) -> Schedule:
    """Returns the same campaigns, with none of them held back."""
    incumbent = incumbent_of(data.instance, schedule)
    incumbent.boundary = np.minimum(incumbent.boundary, OPENS)
    return schedule_of(data, incumbent)


def _needed_boundaries(instance: Instance, orders: list[Ints]) -> Ints:
    """Cuts where the type changes, and where a roll change saves a forbidden weld."""
    ops = instance.operations
    boundary = np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        kind = ops.type[order]
        is_forbidden = in_a_row(line, coils_of(ops, np.r_[NONE, order], line)).forbidden
        has_roll_change = line.setup[kind, kind] > 0
        boundary[order[_changes_type(line, kind) | (is_forbidden & has_roll_change)]] = OPENS
    return boundary


def _old_boundaries(instance: Instance, orders: list[Ints], campaign: Ints) -> Ints:
    """Cuts where the type or the campaign changes. Rows that were moved into the middle of a campaign join it."""
    boundary = np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        changes = np.flatnonzero(np.diff(campaign[order], prepend=NONE))
        numbers = campaign[order[changes]]
        moved_in = np.flatnonzero(numbers[:-2] == numbers[2:]) + 1
        true_changes = np.delete(changes, np.r_[moved_in, moved_in + 1])
        boundary[order[true_changes[1:]]] = OPENS
        boundary[order[_changes_type(line, instance.operations.type[order])]] = OPENS
    return boundary


def _changes_type(line: Line, kind: Ints) -> Bools:
    """Returns which of these types, in a row on a line, differ from what runs before them."""
    return np.diff(kind, prepend=line.previous.type if line.previous else NONE) != 0
