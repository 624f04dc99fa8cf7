"""The transition graph of one campaign type at one process."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.instance import Instance, Operations
from fls_instances.pair_rules import Prices, Step
from fls_instances.plant import Line
from fls_instances.welds import coils_of, welds

TIME_SCALE = 4 * DAY  # coils whose windows are this far apart are as distant as by one allowance
NO_STEP = 1e-6  # stands for an allowance of 0


class Graph(NamedTuple):
    """An edge says that `source` can run directly before `target`. It costs from 0 to 1, and a table's price."""

    size: int
    source: Ints
    target: Ints
    cost: Floats

    @property
    def out_degree(self) -> Ints:
        return np.bincount(self.source, minlength=self.size)

    @property
    def in_degree(self) -> Ints:
        return np.bincount(self.target, minlength=self.size)


def transition_graph(coils: Instance, neighbours: int, window_slack: int = 0) -> Graph:
    """`coils` share a type; their releases and due dates are their time windows.

    Only each coil's nearest `neighbours` are examined, so the graph grows linearly.
    """
    ops, size = coils.operations, len(coils)
    lines = unlike_lines(coils, int(ops.process[0]))
    begin, end = ops.release, window_ends(ops)
    middle = (begin + np.where(end < NEVER, end, begin)) / 2
    # Without the row numbers, equal coils would all choose the same few neighbours.
    points = np.c_[in_allowances(lines, ops.values), middle / TIME_SCALE, np.arange(size) * 1e-9]
    nearest = cKDTree(points).query(points, k=range(1, min(neighbours + 1, size) + 1))[1]
    own = np.arange(size)[:, None]
    source, target = np.divmod(np.unique([own * size + nearest, nearest * size + own]), size)
    forbidden, cost = on_any_line(coils, lines, source, target)
    feasible = (
        (source != target)
        & ~forbidden
        & (ops.allowed[source] & ops.allowed[target]).any(axis=1)
        & (np.maximum(begin[source], begin[target]) <= np.minimum(end[source], end[target]) + window_slack)
    )
    return Graph(size, source[feasible], target[feasible], cost[feasible])


def window_ends(ops: Operations) -> Ints:
    """A coil that is late already should end as soon as it can."""
    return np.maximum(ops.due, ops.release + ops.length)


def unlike_lines(instance: Instance, process: int) -> list[Line]:
    """One line of the process for each way of welding."""
    lines = (instance.plant.lines[index] for index in instance.plant.lines_of(process))
    return list({line.welding: line for line in lines}.values())


def on_any_line(instance: Instance, lines: list[Line], earlier: Ints, later: Ints) -> tuple[Bools, Floats]:
    """Whether welds are forbidden, and their cost in transitions. A cluster's line is not chosen yet."""
    ops, weights = instance.operations, instance.plant.weights
    pairs = [welds(line, coils_of(ops, earlier, line), coils_of(ops, later, line)) for line in lines]
    table_share = weights.weld_costs / (weights.transitions or 1.0)
    costs = [own.amounts["transitions"] + table_share * own.amounts.get("weld_costs", 0.0) for own in pairs]
    return np.logical_or.reduce([own.forbidden for own in pairs]), np.max(costs, axis=0)


def in_allowances(lines: list[Line], values: Floats) -> Floats:
    """The coils' values, scaled so that the steps that all of the lines allow form a cube of half-side 1."""
    values = np.nan_to_num(values)
    allowances = np.full(values.shape[1], np.inf)
    for rule in (rule for line in lines for rule in line.pair_rules):
        if isinstance(rule, Step):
            typical = np.median(values[:, rule.column], keepdims=True)
            ways = [np.mean(way.after(typical)) for way in (rule.up, rule.down) if way.amount < np.inf]
            allowances[rule.column] = min(allowances[rule.column], max(NO_STEP, float(np.mean(ways))))
        elif isinstance(rule, Prices) and rule.term == "weld_costs":  # so that equal words are near each other
            allowances[rule.column] = 1.0
    return values / allowances
