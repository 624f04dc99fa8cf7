"""Times for a planner's order of operations."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import NEVER
from fls_instances.derived.freezing import frozen_part, remainder
from fls_instances.errors import Faults, InputError
from fls_instances.files.schedules.rows import IN_ORDER, Rows, read_rows
from fls_instances.files.schedules.tables import schedule_from
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.table import and_more
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaign_heads, ends_in, predecessors
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.scoring.hard_rules import every_operation_runs, no_process_is_skipped
from fls_instances.timing.decoder import LineState, decode
from fls_instances.timing.horizon import on_lines_with_room
from fls_instances.timing.windows import ready_times
from fls_opt.inputs import AnyPath
from fls_opt.methods.registry import ANNEALING
from fls_opt.output.folder import stored_summary, table_of
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.old_plan import with_true_names
from fls_opt.planning.nightly.resuming import Stored, as_planned, frozen_entry, stored_with
from fls_opt.results.findings import plan_warnings
from fls_opt.solving.compiling import ensure_compiled, kernels_for

MOST_MOVED_ROWS = 100  # a file with more rows out of the order of their times was probably sorted by something else
NAMED_AT_EACH_END = 3  # of a long chain of coils that wait for each other; a message only counts the rest

log = logging.getLogger("fls_opt")


def retimed_plan(
    given: Instance | AnyPath,
    schedule: "Plan | TableSource",
    coils: "TableSource | None" = None,
    pins: "TableSource | None" = None,
) -> Plan:
    """Returns a plan in which each line runs its operations in the order of the schedule's rows."""
    stored = stored_with(schedule)
    instance = as_planned(given, stored, coils, pins)
    source = table_of(schedule)
    ensure_compiled(kernels_for(instance, [ANNEALING]), log.warning)
    return _retimed(instance, source, stored)


def _retimed(instance: Instance, source: TableSource, stored: Stored) -> Plan:
    name = name_of(source)
    rows = read_rows(instance.plant, source, IN_ORDER, log.warning)
    rows = with_true_names(instance, rows, name, log.warning)
    ranks = _ranks(instance, rows, name)
    _warn_if_sorted_otherwise(instance, rows, name)

    frozen, until = _frozen_part(instance, rows, ranks, stored.frozen_for(instance) or 0, name)
    listed = np.flatnonzero(ranks.placed & ~frozen.placed)
    rest = remainder(instance, frozen, listed, until)
    _, campaign_of_row = np.unique(rows.cells["campaign"], return_inverse=True)
    schedule = rest.joined(_timed(rest.instance, ranks.take(listed), campaign_of_row[ranks.start[listed]], name))
    for warning in plan_warnings(instance, schedule):
        log.warning(warning)
    summary = {"method": "retime", "terms_before": _terms_before(instance, rows, source)}
    summary |= frozen_entry(instance, stored.frozen_for(instance))
    return Plan(instance, schedule, check(instance, schedule), summary)


def _frozen_part(instance: Instance, rows: Rows, ranks: Schedule, until: int, source: str) -> tuple[Schedule, int]:
    """Returns the frozen operations, and the time before which no other starts. The planner's order wins over both."""
    old, _ = schedule_from(instance, rows, rows.start)
    is_frozen = old.placed & (old.start < until) & (until > 0)
    is_in_place = np.zeros(len(instance), dtype=bool)
    for line in range(len(instance.plant.lines)):
        order, old_order = ranks.on(line), old.on(line)
        is_in_place[order] = np.logical_and.accumulate(is_frozen[order] & (order == old_order))
    in_place = Schedule(np.where(is_in_place, old.line, NONE), old.start, old.dummy)
    opens = (campaign_heads(instance, in_place) == np.arange(len(instance))) & (predecessors(in_place) != NONE)
    frozen = frozen_part(instance, in_place, until, opens)
    moved = np.flatnonzero(is_frozen & ~frozen.placed)
    if len(moved):
        first = instance.describe(moved[old.start[moved].argmin()])
        log.warning(f"{source}: {first}{and_more(len(moved))} was frozen, but has to move in this order")
    if (frozen.placed != is_in_place).any():
        frozen = Schedule.empty(len(instance))
    return frozen, 0 if len(moved) else until


def _ranks(instance: Instance, rows: Rows, source: str) -> Schedule:
    """Returns each operation's line, with the number of its row in place of a start. Missing rows are an error."""
    ranks, strays = schedule_from(instance, rows, np.arange(len(rows)))
    faults = Faults(source)
    for stray in strays:
        faults.add(stray.cause)
    faults.raise_any()
    for cause in (*every_operation_runs(instance, ranks), *no_process_is_skipped(instance, ranks)):
        faults.at("rows", cause)
    faults.raise_any()
    return ranks


def _warn_if_sorted_otherwise(instance: Instance, rows: Rows, source: str) -> None:
    """Warns if more rows are out of the order of their times than a planner would have moved."""
    starts = rows.start[np.argsort(rows.line, kind="stable")]
    steps_back = int((np.diff(starts) < 0).sum())
    between_lines = len(instance.plant.lines)
    if steps_back > MOST_MOVED_ROWS + between_lines:
        log.warning(
            f"{source}: {steps_back:,} rows start before the row above them on their line."
            " The order of the rows counts; to keep that of the times, sort the file by `start` first"
        )


def _timed(instance: Instance, ranks: Schedule, campaign: Ints, source: str) -> Schedule:
    """Times the operations in the order of their ranks, starting from the file's own campaigns if it has several."""
    from fls_heuristics.repair.retiming import timed_in_order

    has_room = on_lines_with_room(instance).operations.allowed[np.arange(len(instance)), ranks.line]
    if not has_room.all():
        stuck = instance.describe(int(has_room.argmin()))
        raise InputError(f"{source}: {stuck} is longer than any time between the downtimes of that line")
    orders = [ranks.on(line) for line in range(len(instance.plant.lines))]
    schedule = timed_in_order(instance, orders, campaign if campaign.any() else None)
    if schedule.placed.all():
        return schedule
    soonest = decode(instance, Sequences.of_orders(instance, orders))
    raise InputError(f"{source}: this order can't be timed: {_why_stuck(instance, ranks, soonest)}")


def _why_stuck(instance: Instance, ranks: Schedule, soonest: Schedule) -> str:
    """Says which operation is the first to miss its chance in the soonest times, and which chain it waits for."""
    plant = instance.plant

    def named(operation: int) -> str:
        return f"{instance.operations.coil[operation]} on {plant.lines[ranks.line[operation]].name}"

    by_place = np.lexsort((ranks.start, ranks.line, instance.operations.process))
    stuck = int(by_place[~soonest.placed[by_place]][0])
    waits_for = list(_chain_of_waits(instance, ranks, soonest, stuck))
    if not waits_for:
        return f"no chance on that line is left for {named(stuck)} once it is ready"
    names = [named(operation) for operation in waits_for]
    middle = slice(NAMED_AT_EACH_END, -NAMED_AT_EACH_END)
    if len(names[middle]) > 1:
        names[middle] = [f"{len(names[middle]):,} others"]
    chain = ", which waits for ".join(names)
    earliest = plant.clock.write(soonest.start[waits_for[-1]])
    return f"{named(stuck)} misses its last chance. It waits for {chain}, which can't start before {earliest}"


def _chain_of_waits(instance: Instance, ranks: Schedule, soonest: Schedule, operation: int) -> Iterator[int]:
    """Yields what holds an operation up, on its line or upstream, then what holds that up, and so on."""
    ops = instance.operations
    ready, ends, follows = ready_times(instance, soonest), ends_in(instance, soonest), predecessors(ranks)
    while True:
        line, earlier = instance.plant.lines[ranks.line[operation]], follows[operation]
        state = LineState(line)
        if earlier != NONE:
            state.run(ops.type[earlier], ends[earlier] - soonest.start[earlier], soonest.start[earlier])
        line_is_free = state.first_start(ops.type[operation], ops.length_on(line)[operation], ready=0)
        if earlier != NONE and (line_is_free is None or line_is_free >= ready[operation]):
            operation = int(earlier)
        elif ready[operation] > ops.release[operation]:
            operation = int(ops.before[operation])
        else:
            return
        yield operation


def _terms_before(instance: Instance, rows: Rows, source: TableSource) -> dict[str, float] | None:
    """Returns the cost terms of the plan that the file was written with, or else of its own times if they are valid."""
    if isinstance(source, str | Path):
        summary = stored_summary(Path(source).parent)
        if Path(source).name in summary.get("sha256", ()):
            return dict(summary["terms"])
    if (rows.start == NEVER).any():
        return None
    schedule, _ = schedule_from(instance, rows, rows.start)
    score = check(instance, schedule)
    return score.terms if score.feasible else None
