"""Times a given order of operations: where its campaigns begin, and which of them wait."""

from dataclasses import replace

import numpy as np

from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.cooling_schedules import RETIMING
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import JOINED, OPENS, Sequences
from fls_instances.model.welds import coils_of, in_a_row
from fls_instances.scoring.ranking import best_of
from fls_instances.timing.decoder import orders_and_waits
from fls_instances.timing.horizon import decoded_in_full
from fls_instances.timing.windows import pinned_starts


def timed_in_order(instance: Instance, orders: list[Ints], campaign: Ints | None = None) -> Schedule:
    """Returns the cheapest times found for each line's operations in `orders`. What misses its chances is left out.

    `campaign` numbers the campaigns that the operations were in, as a hint for the boundaries.
    """
    soonest = Sequences.of_orders(instance, orders)
    boundaries = [_needed_boundaries(instance, orders)]
    if campaign is not None:
        boundaries.append(_old_boundaries(instance, orders, campaign))
    starts = [*(replace(soonest, boundary=boundary) for boundary in boundaries), soonest]
    starts += [replace(start, not_before=pinned_starts(instance)) for start in starts if instance.pinned]
    best = best_of(instance, [decoded_in_full(instance, start, decode) for start in starts])
    if not len(instance) or not best.placed.all():
        return best

    data = SearchData(instance)
    rng = np.random.default_rng(0)
    seconds = tuning.RETIMING_SECONDS + tuning.RETIMING_SECONDS_EACH * len(instance)
    for cooling in RETIMING:
        scaled = cooling.scaled(data.layout_unit, data.link_unit)
        budget = Budget(seconds / len(RETIMING), counted=True)
        found = cool(data, best, scaled, budget, rng, Executor(tuning.RETIMING_THREADS))
        as_found = orders_and_waits(instance, found)
        timed = [decoded_in_full(instance, plan, decode) for plan in (as_found.without_waits(), as_found)]
        best = best_of(instance, [best, *timed])  # among equals, the one that waits least
    return best


def _needed_boundaries(instance: Instance, orders: list[Ints]) -> Ints:
    """Opens a campaign where a roll change saves a forbidden weld. A change of type opens one anyway."""
    ops = instance.operations
    boundary = np.full(len(instance), JOINED)
    for line, order in zip(instance.plant.lines, orders, strict=True):
        kind = ops.type[order]
        is_forbidden = in_a_row(line, coils_of(ops, np.r_[NONE, order], line)).forbidden
        roll_change_helps = (line.setup[kind, kind] > 0) & (not line.threaded)
        boundary[order[is_forbidden & roll_change_helps]] = OPENS
    return boundary


def _old_boundaries(instance: Instance, orders: list[Ints], campaign: Ints) -> Ints:
    """Opens a campaign where the number changes. Rows that were moved into the middle of a campaign join it."""
    boundary = np.full(len(instance), JOINED)
    for order in orders:
        changes = np.flatnonzero(np.diff(campaign[order], prepend=NONE))
        numbers = campaign[order[changes]]
        moved_in = np.flatnonzero(numbers[:-2] == numbers[2:]) + 1
        true_changes = np.delete(changes, np.r_[moved_in, moved_in + 1])
        boundary[order[true_changes[1:]]] = OPENS
    return boundary
