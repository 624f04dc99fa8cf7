"""Forbidden welds and short runs of one type that no order avoids.

An island is a set of shapes that can all be reached from each other by allowed welds. A run goes from island to
island, by an allowed weld or by a forbidden one. It opens with a debt, the type's minimum, which the islands that it
visits pay off with their hours. What is left at its end is short.
"""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.instance import Instance
from fls_instances.plant import Terms
from fls_instances.welds import welds
from fls_models.bounds.shapes import Shapes
from fls_models.program import Parts, Program


def island_bound(alike: Instance, others: int, budget: Budget) -> Parts:
    """`alike` has the operations of one type, and its process has so many `others`."""
    shapes, weights = Shapes(alike), alike.plant.weights
    if shapes.seconds_to_pair > budget.left:
        return {}
    budget.spend(shapes.seconds_to_pair)
    island, origins, targets = _islands(shapes)
    count, most, minimum = int(island.max()) + 1, len(alike), shapes.type.minimum / HOUR

    program = Program()
    opened, closed, jumped_in, jumped_out = (program.columns(count, most) for _ in range(4))
    continued = program.columns(count, _ways_from_previous(shapes, island))
    welded = program.columns(len(origins), most)
    visits, balance = program.rows(count, 1, np.bincount(island, shapes.counts)), program.rows(count, 0, 0)
    for rows in (visits, balance):
        program.add(rows, [opened, continued, jumped_in])
        program.add(rows[targets], welded)
    program.add(balance, [closed, jumped_out], -1)
    program.add(balance[origins], welded, -1)
    program.add(program.rows(1, high=len(shapes.previous_coils())), continued)
    program.add(program.rows(1, 1, shapes.most_runs(others)), [opened, continued])
    program.price("welds", jumped_in, weights.forbidden)

    def debt_on(moves: Ints) -> Ints:
        debt, rows = program.columns(len(moves), most * minimum), program.rows(len(moves), high=0)
        program.add(rows, debt)
        program.add(rows, moves, -minimum)
        return debt

    short, debt_in, debt_out, carried = map(debt_on, (closed, jumped_in, jumped_out, welded))
    paying = program.rows(count, high=np.bincount(island, shapes.hours))
    program.add(paying, opened, minimum)
    program.add(paying, debt_in)
    program.add(paying[targets], carried)
    program.add(paying, [short, debt_out], -1)
    program.add(paying[origins], carried, -1)
    program.price("short", short, weights.short)

    # Each forbidden weld leaves one island and enters one.
    jumps, debts = program.rows(1, 0, 0), program.rows(1, high=0)
    for row, leaving, entering in ((jumps, jumped_out, jumped_in), (debts, debt_out, debt_in)):
        program.add(row, leaving)
        program.add(row, entering, -1)
    return program.solve_whole(np.r_[opened, continued, jumped_in, jumped_out, welded], budget) or {}


def _islands(shapes: Shapes) -> tuple[Ints, Ints, Ints]:
    """The island of each shape, and the allowed welds between islands: from and to."""
    allowed = vstack([csr_array(prices == 0) for _, prices in shapes.weld_prices(Terms(forbidden=1.0))])
    count, island = connected_components(allowed, connection="strong")
    later, earlier = (island[ends].astype(np.int64) for ends in allowed.nonzero())
    origins, targets = np.divmod(np.unique((earlier * count + later)[earlier != later]), count)
    return island, origins, targets


def _ways_from_previous(shapes: Shapes, island: Ints) -> Ints:
    """For each island, the lines whose previous campaign can run on into it."""
    ways = np.zeros(island.max() + 1, dtype=np.int64)
    for line, coil in shapes.previous_coils():
        ways[np.unique(island[~welds(line, coil, shapes.coils).forbidden])] += 1
    return ways
