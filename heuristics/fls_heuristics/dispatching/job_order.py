"""Anneals the order of the first process's jobs. A list scheduler decodes it through the following processes.

Each job goes to the line where it would end first, and each later process takes its jobs as they arrive. A trial begins
at each process with the first job whose arrival it changes.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.dispatching import tuning
from fls_heuristics.dispatching.shop import Shop, end_on, late_price, run
from fls_heuristics.dispatching.walk import copy_span, draft_move, leaves_its_best
from fls_heuristics.evaluation.line_state import LINE_STATE
from fls_heuristics.runtime.kernel import Records, helper, inline, kernel, records
from fls_heuristics.runtime.rng import tolerated
from fls_instances.arrays import Floats, Ints
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE

# A time and a job or a line share one number, so that a single comparison orders them.
INDEX_BITS = 16
INDEX_MASK = 2**INDEX_BITS - 1
FAR = 2**45  # seconds that stand for NEVER there


class Queues(NamedTuple):
    """The jobs of all processes in one row, process by process, each in the order in which it takes them."""

    job: Ints
    line: Ints
    end: Ints
    cost: Floats  # summed over the process's positions up to this one
    ready: Ints  # by job


class JobOrder(NamedTuple):
    """An order under search, and its list schedule."""

    heads: Ints  # where each process begins in the queues, and where the last one ends
    kept: Queues
    draft: Queues
    best: Ints
    states: Records  # by position: the line's state after the job, unless the shop is bare
    line_states: Records  # by line
    free: Ints  # by line of one process
    since: Ints  # by a process's first line: the time before which the draft changes no arrival there


def job_order_of(shop: Shop, queues: list[Ints]) -> JobOrder:
    """Returns the arrays for a search. `queues` has the jobs of each process that has any, the first in their order."""
    jobs = np.concatenate(queues)
    kept = Queues(jobs, np.zeros_like(jobs), np.zeros_like(jobs), np.zeros(len(jobs)), shop.jobs["release"].copy())
    return JobOrder(
        heads=np.cumsum([0, *map(len, queues)]),
        kept=kept,
        draft=Queues._make(column.copy() for column in kept),
        best=queues[0].copy(),
        states=records(LINE_STATE, len(jobs)),
        line_states=shop.fresh.copy(),
        free=np.zeros(shop.lengths.shape[1], dtype=np.int64),
        since=np.zeros(len(shop.fresh), dtype=np.int64),
    )


@kernel
def anneal_job_order(shop: Shop, order: JobOrder, walks: Records, work: int) -> None:
    """Tries moves until that much work is done."""
    walk = walks[0]
    kept, draft = order.kept.job[: order.heads[1]], order.draft.job[: order.heads[1]]
    if not walk.trials:
        walk.cost = walk.best_cost = decode_order(shop, order, 0, -NEVER, True)[0]
    until = walk.work + work
    while walk.work < until:
        walk.trials += 1
        first, last = draft_move(walk, kept, draft)
        cost, timed = decode_order(shop, order, first, NEVER, False)
        walk.work += tuning.TRIAL_WORK + tuning.JOB_WORK * timed
        if cost - walk.cost > tolerated(walk, walk.temperature):
            copy_span(kept, draft, first, last)
            continue
        if leaves_its_best(walk, cost - walk.cost):
            copy_span(kept, order.best, 0, len(kept))
        walk.cost = decode_order(shop, order, first, NEVER, True)[0]
        walk.work += tuning.JOB_WORK * timed


@helper
def decode_order(shop: Shop, order: JobOrder, first: int, since: int, keeps: bool) -> tuple[float, int]:
    """Returns the draft's cost, and how many jobs it has timed.

    The first process is timed from position `first` on. Jobs that arrive from `since` on are timed in any case.
    """
    kept, draft = order.kept, order.draft
    copy_span(kept.ready, draft.ready, 0, len(kept.ready))
    for line in range(len(order.since)):
        order.since[line] = since
    total = 0.0
    timed = 0
    for process in range(len(order.heads) - 1):
        head, last = order.heads[process], order.heads[process + 1]
        entry = shop.jobs[kept.job[head]]
        if process:
            first = head
            while first < last and kept.ready[kept.job[first]] < order.since[entry.first_line]:
                first += 1
            sort_by_arrival(kept.job[first:last], draft.job[first:last], draft.ready)
        cost = kept.cost[first - 1] if first > head else 0.0
        restore_lines(shop, order, head, first, entry.first_line, entry.last_line)
        if shop.is_bare:
            free = order.free[: entry.last_line - entry.first_line]
            run_bare(shop.lengths, draft, first, last, free, entry.first_line)
        else:
            run_any(shop, order, first, last, keeps)
        total += deliver(shop, draft, order.since, first, last, cost)
        timed += last - first
        for position in range(first, last if keeps else first):
            kept.job[position], kept.line[position] = draft.job[position], draft.line[position]
            kept.end[position], kept.cost[position] = draft.end[position], draft.cost[position]
    if keeps:
        copy_span(draft.ready, kept.ready, 0, len(kept.ready))
    return total, timed


@helper
def sort_by_arrival(old: Ints, new: Ints, ready: Ints) -> None:
    """Writes some jobs in the order of their arrival. They nearly have it already, so insertion sort is quick."""
    for position in range(len(old)):
        key = ready[old[position]] << INDEX_BITS | old[position]
        place = position
        while place > 0 and new[place - 1] > key:
            new[place] = new[place - 1]
            place -= 1
        new[place] = key
    for position in range(len(new)):
        new[position] &= INDEX_MASK


@inline
def restore_lines(shop: Shop, order: JobOrder, head: int, first: int, first_line: int, last_line: int) -> None:
    """Sets a process's lines as they stand before position `first`."""
    for line in range(first_line, last_line):
        position = first - 1
        while position >= head and order.kept.line[position] != line:
            position -= 1
        if shop.is_bare:
            order.free[line - first_line] = order.kept.end[position] if position >= head else shop.fresh[line].end
        else:
            order.line_states[line] = order.states[position] if position >= head else shop.fresh[line]


@helper
def run_bare(lengths: Ints, draft: Queues, first: int, last: int, free: Ints, first_line: int) -> None:
    """Puts each of these jobs where it ends first, on lines that only have to be free."""
    for position in range(first, last):
        job = draft.job[position]
        ready, on_lines = draft.ready[job], lengths[job]
        soonest = FAR << INDEX_BITS
        for line in range(len(free)):
            soonest = min(soonest, min(FAR, max(ready, free[line]) + on_lines[line]) << INDEX_BITS | line)
        line = soonest & INDEX_MASK
        free[line] = draft.end[position] = soonest >> INDEX_BITS
        draft.line[position] = first_line + line
        draft.cost[position] = 0.0


@helper
def run_any(shop: Shop, order: JobOrder, first: int, last: int, keeps: bool) -> None:
    """Puts each of these jobs where it ends first, and notes what its line pays for it."""
    draft = order.draft
    for position in range(first, last):
        job = draft.job[position]
        line, end = NONE, NEVER
        for other in range(shop.jobs[job].first_line, shop.jobs[job].last_line):
            other_end = end_on(shop, other, order.line_states[other], job, draft.ready[job])
            if other_end < end or line == NONE:
                line, end = other, other_end
        draft.cost[position] = run(shop, line, order.line_states[line], job, end)
        draft.line[position] = line
        draft.end[position] = end if end < NEVER else draft.ready[job]
        if keeps:
            order.states[position] = order.line_states[line]


@helper
def deliver(shop: Shop, draft: Queues, since: Ints, first: int, last: int, cost: float) -> float:
    """Tells the next processes when these jobs' coils are ready, and returns `cost` with the jobs' own added."""
    for position in range(first, last):
        entry, end = shop.jobs[draft.job[position]], draft.end[position]
        cost += late_price(shop, entry, end) if shop.is_bare else draft.cost[position]
        draft.cost[position] = cost
        if entry.after != NONE:
            following = shop.jobs[entry.after]
            old, new = draft.ready[entry.after], max(following.release, end + following.lead)
            since[following.first_line] = min(since[following.first_line], NEVER if old == new else min(old, new))
            draft.ready[entry.after] = new
    return cost
