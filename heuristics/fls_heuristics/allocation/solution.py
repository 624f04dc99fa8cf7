"""A solution is an order of jobs on each line, in which each starts as soon as it can. Its cost is kept by rank."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.allocation.tuning import LEFT_OUT_PRICE
from fls_heuristics.evaluation.decoder import LEFT_OUT, first_start
from fls_heuristics.evaluation.line_costs import SAME_TOTAL, TOTALS, Lines, change_of, line_tables, work_on
from fls_heuristics.evaluation.line_state import (
    LINE_STATE,
    append,
    has_limits,
    has_own_rules,
    initial_states,
)
from fls_heuristics.runtime.kernel import Record, Records, helper, inline, kernel, record, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule

# What both allocators' records say of a job. `job_table` fills it in.
JOB_FIELDS = {
    "length": int,  # on the fastest line
    "release": int,
    "due": int,
    "late_price": float,  # for each second after `due`
    "stale_at": int,
    "stale_price": float,  # for each second that it starts after `stale_at`
    "type": int,
}
JOB = record(**JOB_FIELDS, line=int, rank=int)  # with where the solution has it
# A rank of a line: its job, that job's start, the line's cost so far, and where the line stands afterwards.
STEP = record(job=int, start=int, cost=float, line_state=LINE_STATE)
CONTROL = record(
    theta=int,  # seconds by which a job may start before its chance
    decoded=int,  # jobs, as a measure of work
    seed=np.uint64,
    active=int,  # the length of the active list
    scratch=LINE_STATE,
    no_totals=TOTALS,  # zeros, since a kernel can't allocate them
)


class Orders(NamedTuple):
    """A solution for one process, with all that decoding it needs."""

    lines: Lines
    control: Records  # a single record
    jobs: Records
    work: Records  # job x line, where the lines differ or have rules of their own
    allowed: Bools  # job x line
    steps: Records  # line x rank; rank 0 is the previous campaign
    size: Ints  # of each line, counting rank 0


def new_orders(jobs: Instance, by_line: dict[int, list[int]], theta: int) -> Orders:
    """The solution in which each line runs these jobs. It is not evaluated yet."""
    plant, operations = jobs.plant, jobs.operations
    steps = records(STEP, (len(plant.lines), len(jobs) + 1))
    steps["line_state"][:, 0] = initial_states(plant)
    size = np.ones(len(plant.lines), dtype=np.int64)
    for line, order in by_line.items():
        size[line] += len(order)
        steps["job"][line, 1 : size[line]] = order
    every_job = np.arange(len(jobs))
    work = work_on(operations, every_job, every_job, plant.lines)
    control = records(CONTROL, 1, theta=theta)
    return Orders(line_tables(plant), control, job_table(JOB, jobs), work, operations.allowed.copy(), steps, size)


def job_table(dtype: np.dtype[np.void], jobs: Instance) -> Records:
    """A record of this type for each job, with its `JOB_FIELDS` filled in."""
    operations, weights = jobs.operations, jobs.plant.weights
    return records(
        dtype,
        len(jobs),
        length=operations.length,
        release=operations.release,
        due=operations.due,
        late_price=operations.priority * weights.tardiness / HOUR,
        stale_at=operations.stale_at,
        stale_price=operations.count * weights.waiting / HOUR,
        type=operations.type,
    )


def schedule_of(orders: Orders) -> Schedule:
    """The solution as a schedule, which is valid where theta is 0."""
    evaluate(orders)
    start = orders.steps["start"][orders.jobs["line"], orders.jobs["rank"]]
    return Schedule(np.where(start == NONE, NONE, orders.jobs["line"]), np.maximum(start, 0))


@inline
def rolls_are_worn(lines: Lines, line: int, line_state: Record, kind: int, totals: Floats) -> bool:
    """Whether a job would take its run past a limit whose price repays a roll change."""
    if kind != line_state.type or not has_limits(lines, line, kind):
        return False
    sizes, change = lines.type[line, kind], change_of(lines, line, kind, kind)
    for index in range(sizes.first_limit, sizes.last_limit):
        limit = lines.limit[index]
        is_over = line_state.run_totals[limit.total] + totals[limit.total] > limit.maximum + SAME_TOTAL
        repays = limit.over_price * limit.maximum > line_state.gap_price * change.setup + change.direct
        if change.setup and is_over and repays:
            return True
    return False


@helper
def run_job(orders: Orders, line: int, index: int, line_state: Record) -> tuple[int, float]:
    """Run a job after `line_state`, and move `line_state` past it. Returns its start and what it adds to the cost."""
    job = orders.jobs[index]
    has_work = has_own_rules(orders.lines) and orders.work.shape[1] > 0
    length = orders.work[index, line].length if has_work else job.length
    totals = orders.work[index, line].totals if has_work else orders.control[0].no_totals
    ready = max(job.release, line_state.end)
    opens = rolls_are_worn(orders.lines, line, line_state, job.type, totals)
    start = first_start(orders.lines, line, line_state, job.type, length, ready, opens)
    if start == LEFT_OUT:
        return NONE, LEFT_OUT_PRICE * job.length
    if orders.lines.type[line, job.type].chance:  # it doesn't wait for a chance that is within theta
        runs_on = job.type == line_state.type and ready == line_state.end and not opens
        setup = 0 if runs_on else change_of(orders.lines, line, line_state.type, job.type).setup
        unhindered = max(ready, line_state.end + setup)
        if start - unhindered <= orders.control[0].theta:
            start = unhindered
    cost, _ = append(orders.lines, line, line_state, job.type, start, length, totals)
    cost += job.late_price * max(0, start + length - job.due)
    if has_own_rules(orders.lines):
        cost += job.stale_price * max(0, start - job.stale_at)
    return start, cost


@helper
def evaluate_line(orders: Orders, line: int, first: int) -> None:
    """Bring a line's steps, and its jobs' places, up to date from rank `first` on."""
    for rank in range(first, orders.size[line]):
        before, step = orders.steps[line, rank - 1], orders.steps[line, rank]
        step.line_state = before.line_state
        step.start, cost = run_job(orders, line, step.job, step.line_state)
        step.cost = before.cost + cost
        orders.jobs[step.job].line = line
        orders.jobs[step.job].rank = rank


@kernel
def evaluate(orders: Orders) -> float:
    """Time every line, and return the cost without welds."""
    cost = 0.0
    for line in range(len(orders.size)):
        evaluate_line(orders, line, 1)
        cost += orders.steps[line, orders.size[line] - 1].cost
    return cost
