"""The two moves of the paper's allocation. Each is made only if it gains, and keeps every job on a line it may use.

A path is the ranks of a line from `first` up to, but not including, `end`.
"""

from typing import NamedTuple

from fls_heuristics.allocation.decoding import Orders, decode_line, run_job
from fls_heuristics.allocation.tuning import LEAST_GAIN
from fls_heuristics.kernel import helper
from fls_heuristics.lines import stands_alike
from fls_instances.arrays import Bools, Ints


class Desk(NamedTuple):
    """What the local search works with, besides the solution."""

    active: Ints  # the jobs around which a better solution may be found
    is_active: Bools
    draft: Ints  # the new order of a line that a move changes, by rank


@helper
def try_reversal(orders: Orders, desk: Desk, line: int, first: int, end: int) -> bool:
    """2-opt: reverse a path.

    ... | a b c | ...   ->   ... | c b a | ...
    """
    for rank in range(first, end):
        desk.draft[rank] = orders.steps[line, first + end - 1 - rank].job
    if change(orders, desk.draft, line, first, end, end) >= -LEAST_GAIN:
        return False
    activate_around(orders, desk, line, first, end)
    commit(orders, desk.draft, line, first, end, end)
    return True


@helper
def try_move_along(orders: Orders, desk: Desk, line: int, first: int, end: int, point: int) -> bool:
    """Path-move within a line: put a path before rank `point`. So it trades places with the jobs between.

    ... | a b | x y z | ...   ->   ... | x y z | a b | ...
    """
    if first <= point <= end:
        return False
    left, middle, right = (point, first, end) if point < first else (first, end, point)
    written = copy_jobs(orders, line, middle, right, desk.draft, left)
    copy_jobs(orders, line, left, middle, desk.draft, written)
    if change(orders, desk.draft, line, left, right, right) >= -LEAST_GAIN:
        return False
    activate_around(orders, desk, line, first, end)
    activate_around(orders, desk, line, point, point)
    commit(orders, desk.draft, line, left, right, right)
    return True


@helper
def try_move_across(orders: Orders, desk: Desk, line: int, first: int, end: int, target: int, point: int) -> bool:
    """Path-move to another line: put a path before its rank `point`.

    ... x | a b | y ...        ... x | y ...
                          ->
    ... p | q ...              ... p | a b | q ...
    """
    written = copy_jobs(orders, line, first, end, desk.draft, point)
    there = change(orders, desk.draft, target, point, written, point)
    here = change(orders, desk.draft, line, first, first, end)
    if there + here >= -LEAST_GAIN:
        return False
    activate_around(orders, desk, line, first, end)
    activate_around(orders, desk, target, point, point)
    commit(orders, desk.draft, target, point, written, point)
    commit(orders, desk.draft, line, first, first, end)
    return True


@helper
def change(orders: Orders, draft: Ints, line: int, first: int, end: int, resume: int) -> float:
    """The change in a line's cost, if the draft's ranks `first` to `end` replace its own `first` to `resume`."""
    control = orders.control[0]
    control.scratch = orders.steps[line, first - 1].tail
    tail = control.scratch
    cost = orders.steps[line, first - 1].cost
    for rank in range(first, end):
        cost += run_job(orders, line, draft[rank], tail)[1]
    control.decoded += end - first + 1
    for rank in range(resume, orders.size[line]):
        old = orders.steps[line, rank]
        cost += run_job(orders, line, old.job, tail)[1]
        control.decoded += 1
        if stands_alike(orders.lines, line, old.tail, tail):
            return cost - old.cost  # the rest is as it was
    return cost - orders.steps[line, orders.size[line] - 1].cost


@helper
def commit(orders: Orders, draft: Ints, line: int, first: int, end: int, resume: int) -> None:
    """Make the replacement that `change` has priced."""
    orders.size[line] = copy_jobs(orders, line, resume, orders.size[line], draft, end)
    for rank in range(first, orders.size[line]):
        orders.steps[line, rank].job = draft[rank]
    decode_line(orders, line, first)


@helper
def copy_jobs(orders: Orders, line: int, first: int, end: int, draft: Ints, to_rank: int) -> int:
    """Write a path into the draft from `to_rank` on, and return the rank after it there."""
    for rank in range(first, end):
        draft[to_rank + rank - first] = orders.steps[line, rank].job
    return to_rank + end - first


@helper
def activate_around(orders: Orders, desk: Desk, line: int, first: int, end: int) -> None:
    """Put the jobs on both sides of a path's two cuts on the active list."""
    control = orders.control[0]
    for rank in (first - 1, first, end - 1, end):
        if not 0 < rank < orders.size[line]:
            continue
        job = orders.steps[line, rank].job
        if not desk.is_active[job]:
            desk.is_active[job] = True
            desk.active[control.active] = job
            control.active += 1
