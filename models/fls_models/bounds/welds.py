"""The welds of one type as paths: each shape of coil follows another shape, or opens a campaign.

Two coils whose dates are far apart can only be neighbours in a campaign if one of them is late.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import Instance
from fls_models.bounds.shapes import Shapes
from fls_models.program import Parts, Program

NEAREST = 16  # predecessors that get a column; any other is priced as the next nearest
SUPPORTS = (0.01, 0.3, 0.6)  # flows above which welds count as joining their shapes, in the search for loops
LEAST_VIOLATION = 0.05
LEAST_GAIN = 0.003  # relative; a round of cuts that gains less is the last


def weld_bounds(alike: Instance, others: int, budget: Budget) -> Iterator[Parts]:
    """`alike` has the operations of one type, released at their earliest starts. Its process has so many `others`."""
    ops = alike.operations
    shapes = Shapes(alike, [ops.release // DAY, ops.due // DAY])
    if shapes.seconds_to_pair > budget.left:
        return
    budget.spend(shapes.seconds_to_pair)
    minimum = shapes.type.minimum / HOUR
    hours = shapes.hours.sum() + minimum * len(shapes.previous_coils())
    # A pause parts two coils in time and still welds them. So count either runs, or campaigns and their dates.
    few_runs = shapes.most_runs(others) < len(alike) and shapes.most_runs(others) * minimum < hours
    sources, prices = _nearest(shapes, dated=not few_runs)

    program, count = Program(), len(shapes)
    targets = np.broadcast_to(np.arange(count)[:, None], prices.shape)
    arcs = program.columns(prices.size, (np.isfinite(prices) * shapes.counts[targets]).ravel()).reshape(prices.shape)
    program.price("welds", arcs, prices)
    arcs, from_afar = arcs[:, :NEAREST], arcs[:, NEAREST:]
    opened, again = program.columns(count, shapes.counts), program.columns(count, shapes.counts - 1)
    entering, leaving = program.rows(count, 1, 1), program.rows(count, high=1)
    program.add(entering, [*arcs.T, *from_afar.T, opened])
    program.add(leaving[sources[:, :NEAREST]], arcs)
    program.add([entering, leaving], again, -1)
    program.add(program.rows(count, high=shapes.counts - 1), again)

    short, enough_work = program.columns(1, minimum * len(alike)), program.rows(1, high=hours)
    program.add(enough_work, opened, minimum)
    program.add(enough_work, short, -1)
    program.price("short", short, alike.plant.weights.short)
    if few_runs:
        program.add(program.rows(1, high=shapes.most_runs(others)), opened)

    reached = -np.inf
    while parts := program.solve(budget, "simplex"):
        yield parts
        bound = sum(parts.values())
        if bound < reached * (1 + LEAST_GAIN):
            return
        if not _cut_loops(program, sources[:, :NEAREST], targets[:, :NEAREST], arcs, again):
            return
        reached = bound


def _nearest(shapes: Shapes, dated: bool) -> tuple[Ints, Floats]:
    """Each shape's cheapest predecessors, and their prices."""
    ops, weights = shapes.alike.operations, shapes.alike.plant.weights
    earliest, due = shapes.least(ops.release), shapes.most(ops.due)
    price = shapes.least(ops.priority) * weights.tardiness / HOUR / 2  # a coil has two neighbours
    sources, prices = [], []
    for later, cost in shapes.weld_prices(weights):
        if dated:
            cost += price * np.maximum(0, earliest[later, None] - due)
            cost += price[later, None] * np.maximum(0, earliest - due[later, None])
        cost[np.arange(len(later)), later] = np.inf
        sources.append(np.argsort(cost, axis=1, kind="stable")[:, : NEAREST + 1])
        prices.append(np.take_along_axis(cost, sources[-1], axis=1))
    return np.concatenate(sources), np.concatenate(prices)


def _cut_loops(program: Program, sources: Ints, targets: Ints, arcs: Ints, again: Ints) -> int:
    """Shapes can't only follow each other: a set of them has fewer welds inside than visits. Returns the new cuts."""
    flow, count, added = program.value(arcs), len(again), 0
    for support in SUPPORTS:
        used = flow > support
        graph = csr_array((flow[used], (sources[used], targets[used])), shape=(count, count))
        for connection in ("strong", "weak"):
            sets, member = connected_components(graph, connection=connection)
            inside = member[sources] == member[targets]
            visits = np.bincount(member, 1 + program.value(again))
            entered = visits - np.bincount(member[targets[inside]], flow[inside], sets)
            broken = entered < 1 - LEAST_VIOLATION
            rows = np.full(sets, -1)
            rows[broken] = program.rows(int(broken.sum()), high=np.bincount(member)[broken] - 1)
            program.add(rows[member[targets[inside]]], arcs[inside])
            program.add(rows[member], again, -1)
            added += int(broken.sum())
    return added
