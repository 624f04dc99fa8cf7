"""Dates that new orders can be promised without harming a plan."""

from dataclasses import replace

import numpy as np

from fls_instances.arrays import Bools
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import HOUR, NEVER
from fls_instances.errors import InputError
from fls_instances.files.coils_file import build_instance, joined_cells
from fls_instances.files.order_book import read_order_book
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.files.sheets import TableSource
from fls_instances.files.slips import unused_words
from fls_instances.files.table import Table
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, ends_in
from fls_instances.windows import earliest_starts
from fls_opt.solving.options import cores


def with_new_coils(instance: Instance, source: TableSource) -> Instance:
    """The order book with the new rows at its end."""
    table, planned = read_order_book(instance.plant, source), set(instance.operations.coil)
    for row, coil in zip(table.rows, table.cells("coil"), strict=True):
        if coil in planned:
            table.faults.in_row(row, f"coil {coil!r} is already in the order book")
    new = build_instance(instance.plant, table)
    columns = joined_cells(instance.cells, new.cells)
    both = build_instance(instance.plant, Table(table.source, columns, list(range(len(instance) + len(new)))))
    # A few new coils are bound to lack some of the values that rules name.
    unused = set(unused_words(instance.plant, table, new.operations))
    return replace(both, warnings=tuple(warning for warning in new.warnings if warning not in unused))


def fit_in(both: Instance, plan: Schedule, budget: Budget, seed: int) -> Schedule:
    """No planned operation ends after its due date, or after its present end if that is later."""
    from fls_heuristics.annealing.squeezing import squeeze_in

    ops, known = both.operations, np.arange(len(plan.line))
    old = Schedule.empty(len(both)).updated(known, plan)
    new = np.arange(len(both)) >= len(known)
    deadlines = np.where(old.placed, np.maximum(ops.due, ends_in(both, old)), NEVER)
    # An operation that is left out costs the search dearly, so the planned ones stay in.
    rows = np.flatnonzero(old.placed | (new & (earliest_starts(both) < NEVER)))
    if not new[rows].any():
        return old
    found = squeeze_in(
        both.take(rows), old.take(rows), new[rows], deadlines[rows], budget, np.random.default_rng(seed), cores()
    )
    schedule = old.updated(rows, found)
    kept = (schedule.placed & (ends_in(both, schedule) <= deadlines))[old.placed].all()
    if not (kept and check(both, schedule).feasible):
        raise InputError("the new coils could not be fitted in without harming the plan")
    return schedule


def promises(both: Instance, schedule: Schedule, new: Bools, added_cost: float) -> Columns:
    """One row an order; a coil that has no `order` is its own. An empty date can't be promised.

    The orders are fitted in together, so `added_cost` is that of them all.
    """
    ops = both.operations
    ends = np.where(schedule.placed, ends_in(both, schedule), NEVER)
    named = {ops.coil[op]: name for op in np.flatnonzero(new) if (name := both.order_or_coil[op]) != ops.coil[op]}
    orders: dict[str, list[int]] = {}
    for op in np.flatnonzero(new & (ops.after == NONE)).tolist():
        orders.setdefault(named.get(ops.coil[op], ops.coil[op]), []).append(op)
    promised = np.array([ends[rows].max() for rows in orders.values()], dtype=np.int64)
    wanted = np.array([ops.due[rows].min() for rows in orders.values()], dtype=np.int64)
    late = (np.maximum(0, promised - wanted) / HOUR).round(1).tolist()
    return {
        "order": list(orders),
        "coils": [len(rows) for rows in orders.values()],
        "promise": Times(promised),
        "wanted": Times(wanted),
        "hours_after_wanted": [hours if end < NEVER else None for hours, end in zip(late, promised, strict=True)],
        "remark": ["" if end < NEVER else "no room was found for it in a chance" for end in promised],
        "added_cost": [round(added_cost, 2)] * len(orders),
    }
