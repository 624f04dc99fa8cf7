"""Times for a planner's order of operations."""

import logging
from pathlib import Path

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.checker import check
from fls_instances.clock import NEVER
from fls_instances.errors import Faults, InputError
from fls_instances.files.schedule_file import schedule_from
from fls_instances.files.schedule_rows import IN_ORDER, Rows, read_rows
from fls_instances.files.sheets import TableSource, name_of
from fls_instances.giving_way import Stuck, as_soon_as_possible
from fls_instances.instance import Instance
from fls_instances.rules import every_operation_runs, no_process_is_skipped
from fls_instances.schedule import Schedule
from fls_opt.output.folder import stored_summary
from fls_opt.output.plan import Plan
from fls_opt.planning.old_plan import with_true_names

FEW_MOVES = 100  # a file with more rows out of the order of their times was probably sorted by something else
NEAREST_NAMED = 3  # of the coils that one waits for, at each end of the chain

log = logging.getLogger("fls_opt")


def retimed_plan(instance: Instance, source: TableSource) -> Plan:
    from fls_heuristics.annealing.recutting import timed_in_order

    rows = with_true_names(instance, read_rows(instance.plant, source, IN_ORDER, log.warning), name_of(source))
    ranks = _ranks(instance, rows, name_of(source))
    listed = np.flatnonzero(ranks.placed)
    part, orders = instance.take(listed), [ranks.take(listed).on(line) for line in range(len(instance.plant.lines))]
    campaign = np.unique(rows.cells["campaign"], return_inverse=True)[1][ranks.start[listed]]
    found = timed_in_order(part, orders, campaign if campaign.any() else None)
    if not found.placed.all():
        stuck = as_soon_as_possible(part, orders)
        assert isinstance(stuck, Stuck)
        raise InputError(f"{name_of(source)}: this order can't be timed: {_why_stuck(part, ranks.take(listed), stuck)}")
    schedule = Schedule.empty(len(instance)).updated(listed, found)
    before = _terms_before(instance, rows, source)
    return Plan(instance, schedule, check(instance, schedule), {"method": "retime", "terms_before": before})


def _ranks(instance: Instance, rows: Rows, source: str) -> Schedule:
    """Each operation's line, and its row in place of a start."""
    ranks, strays = schedule_from(instance, rows, np.arange(len(rows)))
    faults = Faults(source)
    for stray in strays:
        faults.add(stray.cause)
    faults.raise_any()
    for cause in (*every_operation_runs(instance, ranks), *no_process_is_skipped(instance, ranks)):
        faults.at("rows", cause)
    faults.raise_any()
    starts = rows.start[np.argsort(rows.line, kind="stable")]
    if (backwards := int((np.diff(starts) < 0).sum())) > FEW_MOVES + len(instance.plant.lines):
        log.warning(
            f"{source}: {backwards:,} rows start before the row above them on their line. The order of the rows counts;"
            " to keep that of the times, sort the file by `start` first"
        )
    return ranks


def _terms_before(instance: Instance, rows: Rows, source: TableSource) -> dict[str, float] | None:
    """Those of the plan that the file was written with, or else of its own times if they are valid."""
    if isinstance(source, str | Path):
        summary = stored_summary(Path(source).parent)
        if Path(source).name in summary.get("sha256", ()):
            return dict(summary["terms"])
    if (rows.start == NEVER).any():
        return None
    score = check(instance, schedule_from(instance, rows, rows.start)[0])
    return score.terms if score.feasible else None


def _why_stuck(instance: Instance, ranks: Schedule, stuck: Stuck) -> str:
    ops, plant = instance.operations, instance.plant

    def named(rows: list[int] | Ints) -> list[str]:
        return [f"{ops.coil[op]} on {plant.lines[ranks.line[op]].name}" for op in rows]

    (name,), chain = named([stuck.operation]), stuck.waits_for
    if not chain:
        return f"no chance on that line is left for {name} once it is ready"
    names = named(chain)
    if (between := len(names) - 2 * NEAREST_NAMED) > 1:
        names[NEAREST_NAMED:-NEAREST_NAMED] = [f"{between:,} others"]
    since = plant.clock.write(stuck.starts[chain[-1]])
    waits = ", which waits for ".join(names)
    return f"{name} misses its last chance. It waits for {waits}, which can't start before {since}"
