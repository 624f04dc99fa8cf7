"""Anneals the one order of a permutation flow shop: bare lines, one at each process, and due dates only at the last.

The cost of all later coils is convex in the times at which the lines become free. Its slopes are the prices along the
critical paths. They give a lower bound, by which most moves are rejected right behind the coils that they shift.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.dispatching import tuning
from fls_heuristics.dispatching.shop import Shop
from fls_heuristics.dispatching.walk import copy_span, draft_move, leaves_its_best
from fls_heuristics.runtime.kernel import Records, helper, inline, kernel
from fls_heuristics.runtime.rng import tolerated
from fls_instances.arrays import Floats, Ints
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE


class Permutation(NamedTuple):
    """A flow shop under search. A position's figures are those before the coil that has it."""

    lengths: Ints  # coil x process
    leads: Ints
    releases: Ints  # by coil
    dues: Ints
    prices: Floats
    order: Ints
    draft: Ints
    best: Ints
    free: Ints  # position x process: when the line is free
    slopes: Floats  # position x process: what a second more of that costs at least
    costs: Floats  # by position
    drafted_free: Ints  # by process


def routes_of(shop: Shop, firsts: Ints) -> Ints | None:
    """Returns the jobs as a table of coil x process, or None if the shop is no permutation flow shop."""
    jobs, steps = shop.jobs, [firsts]
    while (jobs["after"][steps[-1]] != NONE).all():
        steps.append(jobs["after"][steps[-1]])
    routes = np.stack(steps, axis=1)
    has_one_route = routes.size == len(jobs) and not np.ptp(jobs["first_line"][routes], axis=0).any()
    has_no_choice = shop.is_bare and shop.lengths.shape[1] == 1
    has_other_dates = (
        (jobs["closes"] < NEVER).any()
        or (jobs["due"][routes[:, :-1]] < NEVER).any()
        or (jobs["release"][routes[:, 1:]] > jobs["release"][routes[:, :1]]).any()
    )
    return routes if has_one_route and has_no_choice and not has_other_dates else None


def permutation_of(shop: Shop, routes: Ints) -> Permutation:
    """Returns the arrays for a search that begins with the coils in the order of `routes`."""
    jobs, (coils, processes) = shop.jobs, routes.shape
    free = np.zeros((coils + 1, processes), dtype=np.int64)
    free[0] = shop.fresh["end"][jobs["first_line"][routes[0]]]
    return Permutation(
        lengths=shop.lengths[routes, 0],
        leads=jobs["lead"][routes] * (np.arange(processes) > 0),
        releases=jobs["release"][routes[:, 0]],
        dues=jobs["due"][routes[:, -1]],
        prices=jobs["late_price"][routes[:, -1]],
        order=np.arange(coils),
        draft=np.arange(coils),
        best=np.arange(coils),
        free=free,
        slopes=np.zeros(free.shape),
        costs=np.zeros(coils + 1),
        drafted_free=free[0].copy(),
    )


@kernel
def anneal_permutation(shop: Permutation, walks: Records, work: int) -> None:
    """Tries moves until that much work is done."""
    walk = walks[0]
    if not walk.trials:
        walk.cost = walk.best_cost = keep_permutation(shop, 0)
    until = walk.work + work
    while walk.work < until:
        walk.trials += 1
        first, last = draft_move(walk, shop.order, shop.draft)
        limit = tolerated(walk, walk.temperature)
        change, reached = permutation_change(shop, first, last, limit)
        walk.work += tuning.TRIAL_WORK + (reached - first) * shop.lengths.shape[1]
        if change > limit:
            copy_span(shop.order, shop.draft, first, last)
            continue
        if leaves_its_best(walk, change):
            copy_span(shop.order, shop.best, 0, len(shop.order))
        walk.cost = keep_permutation(shop, first)
        walk.work += 2 * shop.lengths.size


@inline
def run_coil(shop: Permutation, coil: int, before: Ints, after: Ints) -> float:
    """Works out when the lines are free after a coil, and returns its price."""
    end = shop.releases[coil]
    lengths, leads = shop.lengths[coil], shop.leads[coil]
    for process in range(len(after)):
        end = max(end + leads[process], before[process]) + lengths[process]
        after[process] = end
    return shop.prices[coil] * max(0, end - shop.dues[coil])


@helper
def permutation_change(shop: Permutation, first: int, last: int, limit: float) -> tuple[float, int]:
    """Returns what the draft adds to the cost, or a lower bound that is over the limit; and how far it has looked."""
    free = shop.drafted_free
    copy_span(shop.free[first], free, 0, len(free))
    cost = shop.costs[first]
    for position in range(first + 1, len(shop.order) + 1):
        cost += run_coil(shop, shop.draft[position - 1], free, free)
        if position < last:
            continue
        least = cost - shop.costs[position]
        is_as_it_was = True
        for process in range(len(free)):
            shift = free[process] - shop.free[position, process]
            least += shift * shop.slopes[position, process]
            is_as_it_was &= shift == 0
        if least > limit or is_as_it_was:
            break
    return least, position


@helper
def keep_permutation(shop: Permutation, first: int) -> float:
    """Makes the draft the order, works out its slopes, and returns its cost."""
    coils, processes = shop.lengths.shape
    for position in range(first, coils):
        coil = shop.order[position] = shop.draft[position]
        price = run_coil(shop, coil, shop.free[position], shop.free[position + 1])
        shop.costs[position + 1] = shop.costs[position] + price
    for position in range(coils - 1, -1, -1):
        coil = shop.order[position]
        from_downstream = shop.prices[coil] * (shop.free[position + 1, processes - 1] > shop.dues[coil])
        for process in range(processes - 1, -1, -1):
            slope = shop.slopes[position + 1, process] + from_downstream
            start = shop.free[position + 1, process] - shop.lengths[coil, process]
            waits_for_the_line = start == shop.free[position, process]
            shop.slopes[position, process] = slope * waits_for_the_line
            from_downstream = slope * (not waits_for_the_line)
    return float(shop.costs[coils])
