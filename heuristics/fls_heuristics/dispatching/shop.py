"""A plant as a hybrid flow shop: each job starts as early as it can, and is priced when it is put on a line.

This view knows setups, templates, sizes, gaps, downtimes and chances. It knows no welds, and none of a mill's own rules
but speeds. The classic problems of scheduling need even less, so plain lines have a shorter way.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.dispatching import tuning
from fls_heuristics.evaluation.decoder import LEFT_OUT, first_start
from fls_heuristics.evaluation.line_costs import Lines, change_of, lines_from
from fls_heuristics.evaluation.line_state import append, initial_states
from fls_heuristics.runtime.kernel import Record, Records, helper, inline, record, records
from fls_instances.arrays import Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import DOWNTIME
from fls_instances.scoring.units import layout_unit

JOB = record(
    release=int,
    lead=int,
    due=int,
    late_price=float,  # of a second
    closes=int,  # the end of its chance, on plain lines
    type=np.int32,
    before=np.int32,
    after=np.int32,
    first_line=np.int32,  # of its process
    last_line=np.int32,
)


class Shop(NamedTuple):
    """What the searches read. Lines are numbered process by process."""

    lines: Lines
    fresh: Records  # each line's state before its first job
    jobs: Records
    lengths: Ints  # job x line of its process; NEVER where it may not run
    is_plain: bool  # lines pay only for changeovers and tardiness, are never down, and have one chance at most
    is_bare: bool  # they are plain, and have no changeovers either
    missing_price: float  # of a second by which a job overruns its chance


def lines_by_process(instance: Instance) -> list[int]:
    """Returns the plant's index of each of the shop's lines."""
    return np.argsort([line.process for line in instance.plant.lines], kind="stable").tolist()


def shop_of(instance: Instance) -> Shop:
    """Returns the tables for an instance, each of whose operations fits into some opening."""
    ops, plant = instance.operations, instance.plant
    chosen = lines_by_process(instance)
    lines = lines_from(plant, chosen, np.zeros(len(chosen), dtype=np.int64), short_share=1.0, surcharge=0.0)
    first_line, last_line = (np.searchsorted(lines.line["process"], ops.process, side) for side in ("left", "right"))
    lengths = np.full((len(ops), (last_line - first_line).max()), NEVER)
    for line, index in enumerate(chosen):
        rows = np.flatnonzero(ops.allowed[:, index])
        lengths[rows, line - first_line[rows]] = ops.length_on(plant.lines[index])[rows]
    windows = plain_windows(instance)
    is_plain = windows is not None
    opens, closes = (0, NEVER) if windows is None else windows
    fresh = initial_states(plant)[chosen]
    jobs = records(
        JOB,
        len(ops),
        release=np.maximum(ops.release, opens),
        lead=ops.lead,
        due=ops.due,
        late_price=plant.weights.tardiness * ops.priority / HOUR,
        closes=closes,
        type=ops.type,
        before=ops.before,
        after=ops.after,
        first_line=first_line,
        last_line=last_line,
    )
    is_bare = is_plain and not (lines.change["setup"].any() or lines.change["direct"].any())
    missing_price = tuning.MISSING_UNITS * layout_unit(instance)
    return Shop(lines._replace(own_rules=None), fresh, jobs, lengths, is_plain, is_bare, missing_price)


def _only_changeovers_cost(instance: Instance) -> bool:
    """Whether no line pays for sizes, gaps or pauses, or is ever down."""
    weights = instance.plant.weights
    return not weights.gaps and not any(
        line.downtimes
        or line.setup.to_itself.any()
        or line.template.to_itself[:DOWNTIME].any()
        or (weights.short and any(kind.minimum for kind in line.types))
        or (weights.long and any(kind.maximum < NEVER for kind in line.types))
        for line in instance.plant.lines
    )


def plain_windows(instance: Instance) -> Ints | None:
    """Returns when each operation's one chance opens and closes, or None if the lines are not plain."""
    if not _only_changeovers_cost(instance):
        return None
    ops = instance.operations
    windows = np.repeat([[0], [NEVER]], len(ops), axis=1)
    for rows in instance.by_type() if instance.needs_chance.any() else ():
        lines = [instance.plant.lines[index] for index in np.flatnonzero(ops.allowed[rows].any(axis=0))]
        chances = {line.chances[ops.type[rows[0]]] for line in lines}
        if instance.needs_chance[rows[0]]:
            if len(chances) > 1 or len(only := chances.pop()) != 1:
                return None
            windows[0, rows], windows[1, rows] = only[0]
    return windows


@inline
def length_on(shop: Shop, job: int, line: int) -> int:
    return shop.lengths[job, line - shop.jobs[job].first_line]


@inline
def end_on(shop: Shop, line: int, line_state: Record, job: int, ready: int) -> int:
    """Returns when a job would end as a line's next. It is NEVER or more if the job can't run there."""
    kind, length = shop.jobs[job].type, length_on(shop, job, line)
    if not shop.is_plain:
        return end_by_all_rules(shop.lines, line, line_state, kind, length, ready)
    free_from = line_state.end
    if kind != line_state.type:
        free_from += change_of(shop.lines, line, line_state.type, kind).setup
    return max(ready, free_from) + length


@helper
def end_by_all_rules(lines: Lines, line: int, line_state: Record, kind: int, length: int, ready: int) -> int:
    start = first_start(lines, line, line_state, kind, length, ready, False)
    return NEVER if start == LEFT_OUT else start + length


@inline
def run(shop: Shop, line: int, line_state: Record, job: int, end: int) -> float:
    """Moves a line's state past a job that ends at this time, and returns what the job adds to the cost."""
    entry = shop.jobs[job]
    if end >= NEVER:
        return tuning.LEFT_OUT_SECONDS * shop.missing_price
    cost = late_price(shop, entry, end)
    if not shop.is_plain:
        return cost + run_by_all_rules(shop.lines, line, line_state, entry.type, end, length_on(shop, job, line))
    if entry.type != line_state.type:
        cost += change_of(shop.lines, line, line_state.type, entry.type).direct
        line_state.type = entry.type
    line_state.end = end
    return cost


@helper
def run_by_all_rules(lines: Lines, line: int, line_state: Record, kind: int, end: int, length: int) -> float:
    return append(lines, line, line_state, kind, end - length, length, line_state.run_totals)[0]


@inline
def late_price(shop: Shop, entry: Record, end: int) -> float:
    """Returns what a job pays for ending at this time. It is convex in the time."""
    price = entry.late_price * max(0, end - entry.due)
    if end > entry.closes:
        price += shop.missing_price * (end - entry.closes)
    return price


@inline
def late_slope(shop: Shop, entry: Record, end: int) -> float:
    """Returns a slope of `late_price` at this time."""
    return entry.late_price * (end > entry.due) + shop.missing_price * (end > entry.closes)
