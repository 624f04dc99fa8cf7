"""Dates that new orders can be promised without harming a plan."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.derived.edits import with_rows
from fls_instances.errors import InputError
from fls_instances.files.order_book.input_warnings import unused_words
from fls_instances.files.order_book.operations import build_instance
from fls_instances.files.order_book.reading import read_order_book
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.scoring.checker import check
from fls_instances.timing.horizon import on_lines_with_room
from fls_instances.timing.windows import earliest_starts
from fls_opt.methods.options import cores, seed_of
from fls_opt.output.plan import Plan
from fls_opt.results.findings import plan_warnings
from fls_opt.solving.compiling import ANNEALING, ensure_compiled, kernels_for

LEAST_SECONDS = 1.0  # that a quote's search gets, even if compiling has used up its time

log = logging.getLogger("fls_opt")


def quoted_plan(
    plan: Plan, coils: TableSource, budget: Budget, seed: int, say: Callable[[str], None]
) -> tuple[Plan, Columns]:
    """Fits new coils into a valid plan. Returns the plan with them, and the table of their orders' dates."""
    both = with_new_coils(plan.instance, coils)
    for warning in both.warnings:
        log.warning(warning)
    ensure_compiled(kernels_for(both, [ANNEALING]), say)
    seconds = max(budget.left, min(LEAST_SECONDS, budget.seconds))
    schedule = fit_in(both, plan._schedule, Budget(seconds), seed_of(seed))
    for warning in plan_warnings(both, schedule):
        log.warning(warning)
    quoted = Plan(both, schedule, check(both, schedule), {"method": "quote", "terms_before": plan.terms})
    is_new = np.arange(len(both)) >= len(plan.instance)
    return quoted, promises(both, schedule, is_new, quoted.cost - plan.cost)


def with_new_coils(instance: Instance, source: TableSource) -> Instance:
    """Returns the instance with the new coils at the end of its order book. Its warnings concern only those."""
    plant = instance.plant
    table = read_order_book(plant, source)
    planned = set(instance.operations.coil)
    for row, coil in zip(table.rows, table.cells("coil"), strict=True):
        if coil in planned:
            table.faults.in_row(row, f"coil {coil!r} is already in the order book")
    new = build_instance(plant, table)
    both = with_rows(instance, new)
    # A few new coils are bound to lack some of the values that rules name, so that deserves no warning.
    needless = set(unused_words(new.plant, table, new.operations))
    return replace(both, warnings=tuple(warning for warning in new.warnings if warning not in needless))


def fit_in(both: Instance, plan: Schedule, budget: Budget, seed: int) -> Schedule:
    """Returns a schedule for the plan's operations and for the new ones, which follow them in `both`.

    No planned operation is left out, and none ends after its due date, or after its present end if that is later.
    """
    from fls_heuristics.repair.insertion import insert_coils

    planned_count = len(plan.line)
    old = Schedule.empty(len(both)).updated(np.arange(planned_count), plan)
    is_new = np.arange(len(both)) >= planned_count
    to_fit = is_new & (earliest_starts(both) < NEVER)
    if not to_fit.any():
        return old
    deadlines = np.where(old.placed, np.maximum(both.operations.due, ends_in(both, old)), NEVER)
    rows = np.flatnonzero(old.placed | to_fit)
    rng = np.random.default_rng(seed)
    part = on_lines_with_room(both.take(rows))
    inserted = insert_coils(part, old.take(rows), is_new[rows], deadlines[rows], budget, rng, cores())
    schedule = old.updated(rows, inserted)
    _require_no_harm(both, old, schedule, deadlines)
    return schedule


def _require_no_harm(both: Instance, old: Schedule, new: Schedule, deadlines: Ints) -> None:
    """Raises InputError unless the new schedule is valid, and has every planned operation by its deadline."""
    in_time = new.placed & (ends_in(both, new) <= deadlines)
    if not (in_time[old.placed].all() and check(both, new).feasible):
        raise InputError("the new coils could not be fitted in without harming the plan")


def promises(both: Instance, schedule: Schedule, new: Bools, added_cost: float) -> Columns:
    """Returns a table with the date for each new order, which is empty if none can be promised.

    The orders are fitted in together, so `added_cost` is that of them all.
    """
    orders = _last_operations_by_order(both, new)
    ends = np.where(schedule.placed, ends_in(both, schedule), NEVER)
    promised = np.array([ends[last].max() for last in orders.values()], dtype=np.int64)
    wanted = np.array([both.operations.due[last].min() for last in orders.values()], dtype=np.int64)
    hours_after = (np.maximum(0, promised - wanted) / HOUR).round(1).tolist()
    has_date = promised < NEVER
    return {
        "order": list(orders),
        "coils": [len(last) for last in orders.values()],
        "promise": Times(promised),
        "wanted": Times(wanted),
        "hours_after_wanted": [hours if dated else None for hours, dated in zip(hours_after, has_date, strict=True)],
        "remark": ["" if dated else "no room was found for it in a chance" for dated in has_date],
        "added_cost": [round(added_cost, 2)] * len(orders),
    }


def _last_operations_by_order(both: Instance, new: Bools) -> dict[str, list[int]]:
    """Returns the last operation of each new coil, by order. A coil that names no order in any row is its own."""
    ops = both.operations
    named = zip(ops.coil[new], both.order_or_coil[new], strict=True)
    order_of = {coil: order for coil, order in named if order != coil}
    orders: dict[str, list[int]] = {}
    for operation in np.flatnonzero(new & (ops.after == NONE)).tolist():
        coil = ops.coil[operation]
        orders.setdefault(order_of.get(coil, coil), []).append(operation)
    return orders
