"""First-improvement local search around the jobs of an active list.

A job that is taken from the list is the base, and every move that is tried begins with it. A transition point is a
rank at which a campaign begins, or the end of a line.

A move is made only if it gains, and keeps every job on a line that it may use. A path is the ranks of a line from
`first` up to, but not including, `end`.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.allocation.solution import Orders, evaluate, evaluate_line, run_job
from fls_heuristics.allocation.tuning import BURST, DECODE_SECONDS, LEAST_GAIN, PATH_CAMPAIGNS, PATIENCE, REACH
from fls_heuristics.evaluation.line_state import stands_alike
from fls_heuristics.runtime.kernel import helper, inline, kernel
from fls_heuristics.runtime.rng import below, new_seed
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE


class Workspace(NamedTuple):
    """What the local search works with, besides the solution."""

    active: Ints  # the jobs around which a better solution may be found
    is_active: Bools
    draft: Ints  # the new order of a line that a move changes, by rank


def improve(orders: Orders, budget: Budget, rng: np.random.Generator, everywhere: bool = False) -> None:
    """Search up to a local optimum, if the budget lasts. With `everywhere`, any path may move to any point."""
    control, count = orders.control[0], len(orders.jobs)
    control["seed"] = new_seed(rng)
    control["active"] = count
    workspace = Workspace(
        active=np.arange(count), is_active=np.ones(count, dtype=bool), draft=np.zeros(count + 1, dtype=np.int64)
    )
    path_campaigns, reach = (count, count) if everywhere else (PATH_CAMPAIGNS, REACH)
    evaluate(orders)
    while control["active"] and not budget.over:
        control["decoded"] = 0
        work_off(orders, workspace, path_campaigns, reach)
        budget.spend(control["decoded"] * DECODE_SECONDS)


@kernel
def work_off(orders: Orders, workspace: Workspace, path_campaigns: int, reach: int) -> None:
    """Take random bases from the active list for one burst. The cost never rises, and the orders stay decoded."""
    control = orders.control[0]
    while control.active and control.decoded < BURST:
        index = below(control, control.active)
        base = workspace.active[index]
        control.active -= 1
        workspace.active[index] = workspace.active[control.active]
        workspace.is_active[base] = False
        line, rank = orders.jobs[base].line, orders.jobs[base].rank
        if not two_opt(orders, workspace, line, rank):
            path_move(orders, workspace, line, rank, path_campaigns, reach)


@helper
def two_opt(orders: Orders, workspace: Workspace, line: int, rank: int) -> bool:
    """Try to reverse the path up to each later job of the campaign that is ready sooner than the base."""
    release = orders.jobs[orders.steps[line, rank].job].release
    for partner in range(rank + 1, next_transition(orders, line, rank)):
        is_sooner = orders.jobs[orders.steps[line, partner].job].release < release
        if is_sooner and try_reversal(orders, workspace, line, rank, partner + 1):
            return True
    return False


@helper
def path_move(orders: Orders, workspace: Workspace, line: int, first: int, path_campaigns: int, reach: int) -> bool:
    """Try to move the base, then the rest of its campaign, then several campaigns, to any line."""
    end = first + 1
    for campaigns in range(path_campaigns + 1):
        for target in range(len(orders.size)):
            if may_use(orders, line, first, end, target) and try_points(
                orders, workspace, line, first, end, target, reach
            ):
                return True
        is_enough = campaigns >= PATH_CAMPAIGNS and orders.control[0].decoded > PATIENCE
        if end == orders.size[line] or is_enough:
            break
        end = next_transition(orders, line, end)
    return False


@helper
def try_points(orders: Orders, workspace: Workspace, line: int, first: int, end: int, target: int, reach: int) -> bool:
    """Try a path at the target line's transition points around its present time, from the earliest on."""
    now = orders.steps[line, first - 1].line_state.end
    is_left_out = orders.steps[line, first].start == NONE  # then its chance may be anywhere before
    point, passed = farthest_back(orders, target, now, orders.size[target] if is_left_out else reach)
    for _ in range(passed + reach):
        if line == target and try_move_along(orders, workspace, line, first, end, point):
            return True
        if line != target and try_move_across(orders, workspace, line, first, end, target, point):
            return True
        if point == orders.size[target]:
            break
        point = next_transition(orders, target, point)
    return False


@inline
def may_use(orders: Orders, line: int, first: int, end: int, target: int) -> bool:
    """Whether every job of a path may run on the target line."""
    for rank in range(first, end):
        if not orders.allowed[orders.steps[line, rank].job, target]:
            return False
    return True


@inline
def opens_campaign(orders: Orders, line: int, rank: int) -> bool:
    """Whether the job of this rank follows a pause, or another type."""
    step, before = orders.steps[line, rank], orders.steps[line, rank - 1].line_state
    return step.start != before.end or step.line_state.type != before.type


@helper
def next_transition(orders: Orders, line: int, rank: int) -> int:
    """The first transition point after this rank."""
    rank += 1
    while rank < orders.size[line] and not opens_campaign(orders, line, rank):
        rank += 1
    return rank


@helper
def farthest_back(orders: Orders, line: int, time: int, reach: int) -> tuple[int, int]:
    """Go back from a time by up to `reach` transition points. Returns the rank, and how many it passed."""
    rank, passed = orders.size[line], 0
    while rank > 1 and passed < reach:
        rank -= 1
        passed += orders.steps[line, rank].start <= time and opens_campaign(orders, line, rank)
    return rank, passed


@helper
def try_reversal(orders: Orders, workspace: Workspace, line: int, first: int, end: int) -> bool:
    """2-opt: reverse a path.

    ... | a b c | ...   ->   ... | c b a | ...
    """
    for rank in range(first, end):
        workspace.draft[rank] = orders.steps[line, first + end - 1 - rank].job
    if change(orders, workspace.draft, line, first, end, end) >= -LEAST_GAIN:
        return False
    activate_around(orders, workspace, line, first, end)
    commit(orders, workspace.draft, line, first, end, end)
    return True


@helper
def try_move_along(orders: Orders, workspace: Workspace, line: int, first: int, end: int, point: int) -> bool:
    """Path-move within a line: put a path before rank `point`. So it trades places with the jobs between.

    ... | a b | x y z | ...   ->   ... | x y z | a b | ...
    """
    if first <= point <= end:
        return False
    left, middle, right = (point, first, end) if point < first else (first, end, point)
    written = copy_jobs(orders, line, middle, right, workspace.draft, left)
    copy_jobs(orders, line, left, middle, workspace.draft, written)
    if change(orders, workspace.draft, line, left, right, right) >= -LEAST_GAIN:
        return False
    activate_around(orders, workspace, line, first, end)
    activate_around(orders, workspace, line, point, point)
    commit(orders, workspace.draft, line, left, right, right)
    return True


@helper
def try_move_across(
    orders: Orders, workspace: Workspace, line: int, first: int, end: int, target: int, point: int
) -> bool:
    """Path-move to another line: put a path before its rank `point`.

    ... x | a b | y ...        ... x | y ...
                          ->
    ... p | q ...              ... p | a b | q ...
    """
    written = copy_jobs(orders, line, first, end, workspace.draft, point)
    there = change(orders, workspace.draft, target, point, written, point)
    here = change(orders, workspace.draft, line, first, first, end)
    if there + here >= -LEAST_GAIN:
        return False
    activate_around(orders, workspace, line, first, end)
    activate_around(orders, workspace, target, point, point)
    commit(orders, workspace.draft, target, point, written, point)
    commit(orders, workspace.draft, line, first, first, end)
    return True


@helper
def change(orders: Orders, draft: Ints, line: int, first: int, end: int, resume: int) -> float:
    """The change in a line's cost, if the draft's ranks `first` to `end` replace its own `first` to `resume`."""
    control = orders.control[0]
    control.scratch = orders.steps[line, first - 1].line_state
    line_state = control.scratch
    cost = orders.steps[line, first - 1].cost
    for rank in range(first, end):
        cost += run_job(orders, line, draft[rank], line_state)[1]
    control.decoded += end - first + 1
    for rank in range(resume, orders.size[line]):
        old = orders.steps[line, rank]
        cost += run_job(orders, line, old.job, line_state)[1]
        control.decoded += 1
        if stands_alike(orders.lines, line, old.line_state, line_state):
            return cost - old.cost  # the rest is as it was
    return cost - orders.steps[line, orders.size[line] - 1].cost


@helper
def commit(orders: Orders, draft: Ints, line: int, first: int, end: int, resume: int) -> None:
    """Make the replacement that `change` has priced."""
    orders.size[line] = copy_jobs(orders, line, resume, orders.size[line], draft, end)
    for rank in range(first, orders.size[line]):
        orders.steps[line, rank].job = draft[rank]
    evaluate_line(orders, line, first)


@helper
def copy_jobs(orders: Orders, line: int, first: int, end: int, draft: Ints, to_rank: int) -> int:
    """Write a path into the draft from `to_rank` on, and return the rank after it there."""
    for rank in range(first, end):
        draft[to_rank + rank - first] = orders.steps[line, rank].job
    return to_rank + end - first


@helper
def activate_around(orders: Orders, workspace: Workspace, line: int, first: int, end: int) -> None:
    """Put the jobs on both sides of a path's two cuts on the active list."""
    control = orders.control[0]
    for rank in (first - 1, first, end - 1, end):
        if not 0 < rank < orders.size[line]:
            continue
        job = orders.steps[line, rank].job
        if not workspace.is_active[job]:
            workspace.is_active[job] = True
            workspace.active[control.active] = job
            control.active += 1
