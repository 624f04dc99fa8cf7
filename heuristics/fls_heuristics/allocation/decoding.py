"""A solution is an order of jobs on each line. Decoding runs each job as soon as it can."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Record, Records, helper, inline, kernel, record, records
from fls_heuristics.lines import (
    SAME_TOTAL,
    TAIL,
    TOTALS,
    Lines,
    append,
    first_tails,
    has_limits,
    has_own_rules,
    line_tables,
    start_within,
    work_on,
)
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule

JOB = record(
    length=int, release=int, due=int, late_price=float, stale_at=int, stale_price=float, type=int, line=int, rank=int
)
# After each rank: the job's start, the line's cost so far, and where the line stands.
STEP = record(job=int, start=int, cost=float, tail=TAIL)
CONTROL = record(theta=int, decoded=int, seed=np.uint64, active=int, scratch=TAIL, no_totals=TOTALS)
LEFT_OUT_PRICE = 1e5  # a second of a job that finds no chance


class Orders(NamedTuple):
    lines: Lines
    control: Records  # a single record
    jobs: Records
    work: Records  # job x line, where the lines differ or have rules of their own
    allowed: Bools
    steps: Records  # line x rank; rank 0 is the previous campaign
    size: Ints  # of each line, counting rank 0


def new_orders(jobs: Instance, orders: dict[int, list[int]], theta: int) -> Orders:
    plant, ops = jobs.plant, jobs.operations
    steps, size = records(STEP, (len(plant.lines), len(jobs) + 1)), np.ones(len(plant.lines), dtype=np.int64)
    steps["tail"][:, 0] = first_tails(plant)
    for line, order in orders.items():
        size[line] += len(order)
        steps["job"][line, 1 : size[line]] = order
    table = records(JOB, len(jobs), length=ops.length, release=ops.release, due=ops.due, type=ops.type)
    table["late_price"] = ops.priority * plant.weights.tardiness / HOUR
    table["stale_at"], table["stale_price"] = ops.stale_at, ops.count * plant.weights.waiting / HOUR
    work = work_on(ops, np.arange(len(jobs)), np.arange(len(jobs)), plant.lines)
    return Orders(line_tables(plant), records(CONTROL, 1, theta=theta), table, work, ops.allowed.copy(), steps, size)


def schedule_of(s: Orders) -> Schedule:
    """Valid where theta is 0."""
    decode(s)
    start = s.steps["start"][s.jobs["line"], s.jobs["rank"]]
    return Schedule(np.where(start == NONE, NONE, s.jobs["line"]), np.maximum(start, 0))


@inline
def first_start(s: Orders, line: int, job: Record, length: int, tail: Record, ready: int) -> int:
    """NONE if no chance is left. A job that would wait at most theta for its chance doesn't wait."""
    kind, same = s.lines.type[line, job.type], job.type == tail.type
    set_up = tail.end + s.lines.change[line, tail.type, job.type].setup
    for at in range(kind.first_opening, kind.last_opening):
        opening = s.lines.window[at]
        start = start_within(opening, kind, tail, same, ready)
        if not (same and start == tail.end):
            start = max(start, set_up)
        if start + length <= opening.end:
            unhindered = ready if same and ready == tail.end else max(ready, set_up)
            return unhindered if kind.chance and start - unhindered <= s.control[0].theta else start
    return NONE


@inline
def rolls_are_worn(lines: Lines, line: int, tail: Record, kind: int, totals: Floats) -> bool:
    """Whether a job would take its run past a limit whose price repays a roll change."""
    sizes = lines.type[line, kind]
    if kind != tail.type or not has_limits(lines, line, kind):
        return False
    for at in range(sizes.first_limit, sizes.last_limit):
        limit, change = lines.limit[at], lines.change[line, kind, kind]
        is_over = tail.run_totals[limit.total] + totals[limit.total] > limit.maximum + SAME_TOTAL
        repays = limit.over_price * limit.maximum > tail.gap_price * change.setup + change.direct
        if change.setup and is_over and repays:
            return True
    return False


@helper
def run_job(s: Orders, line: int, index: int, tail: Record) -> tuple[int, float]:
    """Run a job after `tail`, which follows it. Returns its start and what it adds to the cost."""
    job = s.jobs[index]
    has_work = has_own_rules(s.lines) and s.work.shape[1] > 0
    length = s.work[index, line].length if has_work else job.length
    totals = s.work[index, line].totals if has_work else s.control[0].no_totals
    ready = max(job.release, tail.end + rolls_are_worn(s.lines, line, tail, job.type, totals))
    start = first_start(s, line, job, length, tail, ready)
    if start == NONE:
        return NONE, LEFT_OUT_PRICE * job.length
    cost = append(s.lines, line, tail, job.type, start, length, totals)[0]
    cost += job.late_price * max(0, start + length - job.due)
    if has_own_rules(s.lines):
        cost += job.stale_price * max(0, start - job.stale_at)
    return start, cost


@helper
def decode_line(s: Orders, line: int, first: int) -> None:
    for rank in range(first, s.size[line]):
        step, before = s.steps[line, rank], s.steps[line, rank - 1]
        step.tail = before.tail
        step.start, cost = run_job(s, line, step.job, step.tail)
        step.cost = before.cost + cost
        s.jobs[step.job].line, s.jobs[step.job].rank = line, rank


@kernel
def decode(s: Orders) -> float:
    cost = 0.0
    for line in range(len(s.size)):
        decode_line(s, line, 1)
        cost += s.steps[line, s.size[line] - 1].cost
    return cost
