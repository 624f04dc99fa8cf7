"""First-improvement local search around the jobs of an active list: 2-opt and path-move."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.allocation.decoding import Orders, decode, decode_line, run_job
from fls_heuristics.dice import below, new_seed
from fls_heuristics.kernel import helper, inline, kernel
from fls_heuristics.lines import stands_alike
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget

GAIN = 1e-6  # the least that counts as an improvement
BURST = 300_000  # jobs decoded between two looks at the clock
DECODE_SECONDS = 2e-8  # for budgets that count work


class Search(NamedTuple):
    active: Ints
    is_active: Bools
    draft: Ints  # 2 x rank: the new orders of the lines that a move changes
    path_campaigns: int
    reach: int


def improve(s: Orders, path_campaigns: int, reach: int, budget: Budget, rng: np.random.Generator) -> None:
    """A path has up to `path_campaigns` campaigns, and moves past at most `reach` transition points."""
    control, count = s.control[0], len(s.jobs)
    control["seed"], control["active"] = new_seed(rng), count
    draft = np.zeros((2, count + 1), dtype=np.int64)
    search = Search(np.arange(count), np.ones(count, dtype=bool), draft, path_campaigns, reach)
    decode(s)
    while control["active"] and not budget.over:
        control["decoded"] = 0
        work_off(s, search)
        budget.spend(control["decoded"] * DECODE_SECONDS)


@kernel
def work_off(s: Orders, search: Search) -> None:
    control = s.control[0]
    while control.active and control.decoded < BURST:
        at = below(control, control.active)
        base = search.active[at]
        control.active -= 1
        search.active[at], search.is_active[base] = search.active[control.active], False
        line, rank = s.jobs[base].line, s.jobs[base].rank
        if not two_opt(s, search, line, rank):
            path_move(s, search, line, rank)


@helper
def two_opt(s: Orders, search: Search, line: int, rank: int) -> bool:
    """Reverse the path to a later job of the campaign that is ready sooner."""
    release = s.jobs[s.steps[line, rank].job].release
    for partner in range(rank + 1, next_transition(s, line, rank)):
        if s.jobs[s.steps[line, partner].job].release < release:
            for at in range(rank, partner + 1):
                search.draft[0, at] = s.steps[line, rank + partner - at].job
            if change(s, search.draft[0], line, rank, partner + 1, partner + 1) < -GAIN:
                activate_around(s, search, line, rank, partner + 1)
                commit(s, search.draft[0], line, rank, partner + 1, partner + 1)
                return True
    return False


@helper
def path_move(s: Orders, search: Search, line: int, first: int) -> bool:
    """Move the job, the rest of its campaign, or several campaigns, to a transition point of any line."""
    stop, now = first + 1, s.steps[line, first - 1].tail.end
    for _ in range(search.path_campaigns + 1):
        for target in range(len(s.size)):
            if not may_use(s, line, first, stop, target):
                continue
            left_out = s.steps[line, first].start < 0
            point, points = farthest_back(s, target, now, s.size[target] if left_out else search.reach)
            for _ in range(points + search.reach):
                if try_move(s, search, line, first, stop, target, point):
                    return True
                if point == s.size[target]:
                    break
                point = next_transition(s, target, point)
        if stop == s.size[line]:
            break
        stop = next_transition(s, line, stop)
    return False


@helper
def try_move(s: Orders, search: Search, line: int, first: int, stop: int, target: int, point: int) -> bool:
    here, there = search.draft[0], search.draft[1]
    if line != target:
        end = copy_jobs(s, line, first, stop, there, point)
        gain = -change(s, there, target, point, end, point) - change(s, here, line, first, first, stop)
    elif first <= point <= stop:
        return False
    else:
        low, middle, end = (point, first, stop) if point < first else (first, stop, point)
        copy_jobs(s, line, low, middle, there, copy_jobs(s, line, middle, end, there, low))
        gain = -change(s, there, line, low, end, end)
    if gain <= GAIN:
        return False
    activate_around(s, search, line, first, stop)
    activate_around(s, search, target, point, point)
    if line != target:
        commit(s, here, line, first, first, stop)
        commit(s, there, target, point, end, point)
    else:
        commit(s, there, line, min(point, first), end, end)
    return True


@helper
def change(s: Orders, draft: Ints, line: int, first: int, stop: int, resume: int) -> float:
    """In a line's cost, if the draft's ranks `first` to `stop` replace its own `first` to `resume`."""
    control = s.control[0]
    control.scratch = s.steps[line, first - 1].tail
    tail, cost = control.scratch, s.steps[line, first - 1].cost
    for rank in range(first, stop):
        cost += run_job(s, line, draft[rank], tail)[1]
    control.decoded += stop - first + 1
    for rank in range(resume, s.size[line]):
        cost += run_job(s, line, s.steps[line, rank].job, tail)[1]
        control.decoded += 1
        if stands_alike(s.lines, line, s.steps[line, rank].tail, tail):
            return cost - s.steps[line, rank].cost  # the rest is as it was
    return cost - s.steps[line, s.size[line] - 1].cost


@helper
def commit(s: Orders, draft: Ints, line: int, first: int, stop: int, resume: int) -> None:
    s.size[line] = copy_jobs(s, line, resume, s.size[line], draft, stop)
    for rank in range(first, s.size[line]):
        s.steps[line, rank].job = draft[rank]
    decode_line(s, line, first)


@helper
def copy_jobs(s: Orders, line: int, first: int, stop: int, draft: Ints, at: int) -> int:
    for rank in range(first, stop):
        draft[at + rank - first] = s.steps[line, rank].job
    return at + stop - first


@inline
def may_use(s: Orders, line: int, first: int, stop: int, target: int) -> bool:
    for rank in range(first, stop):
        if not s.allowed[s.steps[line, rank].job, target]:
            return False
    return True


@inline
def opens_campaign(s: Orders, line: int, rank: int) -> bool:
    step, before = s.steps[line, rank], s.steps[line, rank - 1].tail
    return step.start != before.end or step.tail.type != before.type


@helper
def next_transition(s: Orders, line: int, rank: int) -> int:
    rank += 1
    while rank < s.size[line] and not opens_campaign(s, line, rank):
        rank += 1
    return rank


@helper
def farthest_back(s: Orders, line: int, time: int, reach: int) -> tuple[int, int]:
    """Go back from a time by up to `reach` transition points. Returns the rank, and how many it passed."""
    rank, passed = s.size[line], 0
    while rank > 1 and passed < reach:
        rank -= 1
        passed += s.steps[line, rank].start <= time and opens_campaign(s, line, rank)
    return rank, passed


@helper
def activate_around(s: Orders, search: Search, line: int, first: int, stop: int) -> None:
    """The jobs on both sides of the two cuts."""
    control = s.control[0]
    for rank in (first - 1, first, stop - 1, stop):
        if 0 < rank < s.size[line] and not search.is_active[s.steps[line, rank].job]:
            job = s.steps[line, rank].job
            search.active[control.active], search.is_active[job] = job, True
            control.active += 1
