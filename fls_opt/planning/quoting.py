"""Dates that new orders can be promised without harming a plan."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.derived.edits import with_rows
from fls_instances.derived.freezing import remainder
from fls_instances.errors import InputError
from fls_instances.files.order_book.input_warnings import unused_words
from fls_instances.files.order_book.operations import build_instance
from fls_instances.files.order_book.reading import read_order_book
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.scoring.checker import check
from fls_instances.timing.horizon import on_lines_with_room
from fls_instances.timing.windows import earliest_starts
from fls_opt.methods.options import cores, seed_of
from fls_opt.methods.registry import ANNEALING
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.replanning import freeze_time, time_passed
from fls_opt.planning.nightly.resuming import frozen_entry, stored_with
from fls_opt.planning.nightly.updating import with_promises
from fls_opt.results.findings import plan_warnings
from fls_opt.solving.compiling import ensure_compiled, kernels_for

LEAST_SECONDS = 1.0  # that a quote's search gets, even if compiling has used up its time

Orders = dict[str, list[int]]  # the last operation of each of their coils

log = logging.getLogger("fls_opt")


def quoted_plan(
    plan: Plan,
    both: Instance,
    freeze_until: str | float | date | timedelta | None,
    budget: Budget,
    seed: int,
    say: Callable[[str], None],
) -> tuple[Plan, Columns]:
    """Fits the coils that `with_new_coils` has added into a valid plan. Returns that plan, and their orders' dates."""
    for warning in both.warnings:
        log.warning(warning)
    until = _frozen_time(plan, freeze_until)
    ensure_compiled(kernels_for(both, [ANNEALING]), say)
    seconds = max(budget.left, min(LEAST_SECONDS, budget.seconds))
    schedule = fit_in(both, plan._schedule, Budget(seconds), seed_of(seed), until)
    orders = last_operations_by_order(both, np.arange(len(both)) >= len(plan.instance))
    promised = _with_promises(both, schedule, orders)
    for warning in plan_warnings(promised, schedule):
        log.warning(warning)
    summary = {"method": "quote", "terms_before": plan.terms} | frozen_entry(both, until)
    quoted = Plan(promised, schedule, check(promised, schedule), summary)
    return quoted, promises(both, schedule, orders, quoted.cost - plan.cost)


def _frozen_time(plan: Plan, given: str | float | date | timedelta | None) -> int:
    """Returns the seconds for which nothing may change: the plan's frozen time, and the part of it that has passed."""
    plant = plan.instance.plant
    until = stored_with(plan).frozen_for(plan.instance) if given is None else freeze_time(plant, given)
    passed = time_passed(plan)
    if passed is None:
        log.warning(f"the plan's start, {plant.clock.write(0)}, and its end lie in the past, and so may the promises")
    return max(0, until or 0, passed or 0)


def _with_promises(both: Instance, schedule: Schedule, orders: Orders) -> Instance:
    """Makes each new order due when it is promised, so that no later quote or plan puts it off for nothing."""
    ops, ends = both.operations, np.where(schedule.placed, ends_in(both, schedule), NEVER)
    promised, wanted = dict(both.state.promised), dict(both.state.wanted)
    for last in orders.values():
        for operation in last if ends[last].max() < NEVER else ():
            key = ops.coil[operation], both.process_names[operation]
            promised[key] = int(ends[last].max())
            wanted |= {key: int(ops.due[operation])} if ops.due[operation] < NEVER else {}
    return with_promises(replace(both, state=replace(both.state, promised=promised, wanted=wanted)), None)


def with_new_coils(instance: Instance, source: "TableSource | Table") -> Instance:
    """Returns the instance with the new coils at the end of its order book. Its warnings concern only those."""
    plant = instance.plant
    table = source if isinstance(source, Table) else read_order_book(plant, source)
    planned = {*instance.operations.coil, *instance.state.held_coils}
    for row, coil in zip(table.rows, table.cells("coil"), strict=True):
        if coil in planned:
            table.faults.in_row(row, f"coil {coil!r} is already in the order book")
    new = build_instance(plant, table)
    both = with_rows(instance, new)
    if new.state.held_coils:
        log.warning(f"{table.source}: {min(new.state.held_coils)} is held, so it gets no date")
    # A few new coils are bound to lack some of the values that rules name, so that deserves no warning.
    needless = set(unused_words(new.plant, table, new.operations))
    return replace(both, warnings=tuple(warning for warning in new.warnings if warning not in needless))


def fit_in(both: Instance, plan: Schedule, budget: Budget, seed: int, until: int = 0) -> Schedule:
    """Returns a schedule for the plan's operations and for the new ones, which follow them in `both`.

    No planned operation is left out, and none ends after its due date, or after its present end if that is later.
    Nothing changes before the time `until`.
    """
    from fls_heuristics.repair.insertion import insert_coils

    planned_count = len(plan.line)
    old = Schedule.empty(len(both)).updated(np.arange(planned_count), plan)
    is_new = np.arange(len(both)) >= planned_count
    frozen = old.before(until)
    unfrozen = remainder(both, frozen, np.flatnonzero(~frozen.placed), until)
    to_fit = is_new[unfrozen.rows] & (earliest_starts(unfrozen.instance) < NEVER)
    if not to_fit.any():
        return old
    deadlines = np.where(old.placed, np.maximum(both.operations.due, ends_in(both, old)), NEVER)
    rows = unfrozen.rows[old.placed[unfrozen.rows] | to_fit]
    rest = remainder(both, frozen, rows, until)
    part, rng = on_lines_with_room(rest.instance), np.random.default_rng(seed)
    schedule = rest.joined(insert_coils(part, old.take(rows), is_new[rows], deadlines[rows], budget, rng, cores()))
    _require_no_harm(both, old, schedule, deadlines)
    return schedule


def _require_no_harm(both: Instance, old: Schedule, new: Schedule, deadlines: Ints) -> None:
    """Raises InputError unless the new schedule is valid, and has every planned operation by its deadline."""
    in_time = new.placed & (ends_in(both, new) <= deadlines)
    if not (in_time[old.placed].all() and check(both, new).feasible):
        raise InputError("the new coils could not be fitted in without harming the plan")


def promises(both: Instance, schedule: Schedule, orders: Orders, added_cost: float) -> Columns:
    """Returns a table with the date for each new order, which is empty if none can be promised.

    The orders are fitted in together, so `added_cost` is that of them all.
    """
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


def last_operations_by_order(both: Instance, new: Bools) -> Orders:
    """Returns the last operation of each new coil, by order. A coil that names no order in any row is its own."""
    ops = both.operations
    named = zip(ops.coil[new], both.order_or_coil[new], strict=True)
    order_of = {coil: order for coil, order in named if order != coil}
    orders: Orders = {}
    for operation in np.flatnonzero(new & (ops.after == NONE)).tolist():
        coil = ops.coil[operation]
        orders.setdefault(order_of.get(coil, coil), []).append(operation)
    return orders
