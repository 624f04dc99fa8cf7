"""Improves a plan as a hybrid flow shop, one process after another.

Each process's order is annealed while those before it stay as they are, and those after it take their jobs as they
arrive. So each step begins with the plan that the last one ended with. At the last process, the search is over the
lines' own orders.
"""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from fls_heuristics.dispatching.cooling import Annealing, MoveMix, cool_walk
from fls_heuristics.dispatching.job_order import anneal_job_order, job_order_of
from fls_heuristics.dispatching.line_orders import anneal_lines, line_orders_of
from fls_heuristics.dispatching.permutation import anneal_permutation, permutation_of, routes_of
from fls_heuristics.dispatching.shop import Shop, lines_by_process, shop_of
from fls_heuristics.dispatching.walk import WALK
from fls_heuristics.evaluation.decoder import decode
from fls_heuristics.runtime.kernel import records
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.units import layout_unit
from fls_instances.timing.windows import as_delivered

# On one process's lines. Without changeovers, swaps balance the lines. With few types, only near moves suit the dates.
ON_BARE_LINES = Annealing(0.06, 1e-3, MoveMix(inserts=0.3, single=0.8, longest=4, near=0.5))
ON_FEW_TYPES = Annealing(0.002, 1e-4, MoveMix(inserts=0.6, single=0.5, longest=8, near=0.85, guided=0.4))
ON_MANY_TYPES = Annealing(0.015, 3e-4, MoveMix(inserts=0.6, single=0.5, longest=15, near=0.5, guided=0.7))
FEW_TYPES = 0.5  # for each job
ON_PERMUTATIONS = Annealing(0.03, 2e-3, MoveMix(inserts=0.65, single=0.85, longest=8, near=0.4))
ON_JOB_ORDERS = Annealing(0.05, 2e-3, MoveMix(inserts=0.6, single=0.8, longest=8, near=0.5))
# Of the time, for the first process. Later ones gain only by letting coils overtake, which pays less on single lines.
FIRST_SHARE, FIRST_SHARE_ON_SINGLE_LINES = 0.85, 0.9
COOLING_SECONDS = 1e-4  # times the square of the jobs: one cooling of the lines' orders, after which another pays more
SHORTEST_COOLING_SECONDS = 0.02
SUCCESSORS = 12  # kept for each job
MOST_GUIDED = 2000  # jobs, since every pair is priced
DATES_APART = 0.5  # mean changeovers that two jobs count as, if their due dates are the process's whole work apart

Orders = list[Ints]  # by line of the shop
Found = tuple[float, Orders]  # with their cost
Attempt = Callable[[np.random.Generator, Budget], Found]


def search_shop(
    instance: Instance, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """Returns a valid schedule that is searched from the first process's order in `start`. It may be dearer."""
    ops, lines = instance.operations, lines_by_process(instance)
    processes = np.unique(ops.process).tolist()
    claims = _claims(instance, len(processes))
    placed = [start.on(line) for line in range(len(lines))]
    orders = list(Sequences.of_orders(instance, placed).completed(instance).orders)
    plan = start
    for number, process in enumerate(processes):
        rows = np.flatnonzero(ops.process >= process)
        upstream = Schedule(np.where(ops.process < process, plan.line, NONE), plan.start)
        rest = as_delivered(instance, upstream).take(rows)
        if process == processes[-1]:
            own = [orders[line][ops.process[orders[line]] == process] for line in lines]
            attempt = _on_lines(rest, [np.searchsorted(rows, order) for order in own])
        else:
            since = rest.operations.release if number else np.where(plan.placed, plan.start, NEVER)
            attempt = _on_one_order(rest, since)
        found = budget.share(claims[number] / claims[number:].sum()).divide(attempt, rng.spawn(workers), workers)
        cost, new_orders = min(found, key=itemgetter(0))
        for line, order in zip(lines, new_orders, strict=True):
            if instance.plant.lines[line].process >= process:
                orders[line] = rows[order]
        plan = decode(instance, Sequences.of_orders(instance, orders))
        if budget.over or cost <= 0:
            break
    return plan


def _claims(instance: Instance, processes: int) -> Floats:
    """Returns each process's claim on the time. The later it comes, the less it has to decode and to gain."""
    has_choice = instance.operations.allowed.sum(axis=1).max() > 1
    first = FIRST_SHARE if has_choice else FIRST_SHARE_ON_SINGLE_LINES
    later = np.arange(processes - 1, 0, -1)
    return np.append(first, (1 - first) * later / max(1, later.sum()))


def _on_one_order(instance: Instance, since: Ints) -> Attempt:
    """Prepares the search over the first process's order, which begins as that of the times `since`."""
    shop, unit = shop_of(instance), layout_unit(instance)
    queues = [instance.at(process) for process in np.unique(instance.operations.process)]
    queues[0] = queues[0][np.argsort(since[queues[0]], kind="stable")]
    routes = routes_of(shop, queues[0])

    def attempt(rng: np.random.Generator, budget: Budget) -> Found:
        if len(queues[0]) == 1:
            return _list_schedule(shop, queues)
        if routes is not None:
            permutation = permutation_of(shop, routes)
            walk = cool_walk(partial(anneal_permutation, permutation), ON_PERMUTATIONS, unit, budget, rng)
            first = queues[0][permutation.best if walk["best_cost"] < walk["cost"] else permutation.order]
        else:
            order = job_order_of(shop, queues)
            walk = cool_walk(partial(anneal_job_order, shop, order), ON_JOB_ORDERS, unit, budget, rng)
            first = order.best if walk["best_cost"] < walk["cost"] else order.kept.job[: len(queues[0])]
        return _list_schedule(shop, [first, *queues[1:]])

    return attempt


def _list_schedule(shop: Shop, queues: list[Ints]) -> Found:
    """Decodes the first process's queue."""
    order, walks = job_order_of(shop, queues), records(WALK, 1)
    anneal_job_order(shop, order, walks, 0)
    return float(walks["cost"][0]), [order.kept.job[order.kept.line == line] for line in range(len(shop.fresh))]


def _on_lines(instance: Instance, start: Orders) -> Attempt:
    """Prepares the search over the orders of one process's lines."""
    shop, unit = shop_of(instance), layout_unit(instance)
    successors = _cheap_successors(instance, shop)
    annealing = _annealing_on_lines(instance, shop)
    seconds_each = max(SHORTEST_COOLING_SECONDS, COOLING_SECONDS * len(instance) ** 2)

    def cooled(begin: Orders, budget: Budget, rng: np.random.Generator) -> Found:
        orders = line_orders_of(shop, begin, successors)
        walk = cool_walk(partial(anneal_lines, shop, orders), annealing, unit, budget, rng)
        has_left_it = walk["best_cost"] < walk["cost"]
        jobs, sizes = (orders.best, orders.best_sizes) if has_left_it else (orders.ranks["job"], orders.sizes)
        return min(walk["best_cost"], walk["cost"]), [row[:size].copy() for row, size in zip(jobs, sizes, strict=True)]

    def attempt(rng: np.random.Generator, budget: Budget) -> Found:
        best = cooled(start, budget.part(0), rng)  # which only prices it
        for part in budget.equal_parts(max(1, int(budget.left / seconds_each))):
            if best[0] > 0:
                best = cooled(best[1], part, rng)
        return best

    return attempt


def _annealing_on_lines(instance: Instance, shop: Shop) -> Annealing:
    if shop.is_bare:
        return ON_BARE_LINES
    has_few_types = len(instance.by_type()) < FEW_TYPES * len(instance)
    return ON_FEW_TYPES if has_few_types else ON_MANY_TYPES


def _cheap_successors(instance: Instance, shop: Shop) -> Ints:
    """Returns for each job those that follow it most cheaply on its process's first line, and are due about then."""
    ops, weights = instance.operations, instance.plant.weights
    line = instance.plant.lines[int(ops.allowed[0].argmax())]
    nobody = np.zeros((len(ops), 0), dtype=np.int64)
    if shop.is_bare or len(ops) > MOST_GUIDED:
        return nobody
    delay_price = shop.jobs["late_price"].sum() / 2 + shop.lines.line["gap_price"].max()  # half of the jobs come later
    pairs = ops.type[:, None], ops.type
    price = weights.template * line.template[pairs] + delay_price * line.setup[pairs]
    if not price.any():
        return nobody
    due = np.minimum(ops.due, ops.release + ops.length.sum())
    price = price / price.mean() + DATES_APART * np.abs(due - due[:, None]) / ops.length.sum()
    np.fill_diagonal(price, np.inf)
    return np.ascontiguousarray(np.argsort(price, axis=1, kind="stable")[:, : min(SUCCESSORS, len(ops) - 1)])
