"""The transition graph of one campaign type at one process."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.model.instance import Instance, Operations
from fls_instances.model.plant import Line
from fls_instances.model.rules import Prices, Step
from fls_instances.model.welds import coils_of, welds

NEIGHBOURS = 16  # nearest coils that are examined for each, so that the graph grows linearly
TIME_SCALE = 2 * DAY  # coils whose windows are this far apart are as distant as by one allowance
NO_STEP = 1e-6  # stands for an allowance of 0
TIE_BREAK = 1e-9  # distance between successive rows, or equal coils would all choose the same few neighbours


class Graph(NamedTuple):
    """An edge says that `source` can run directly before `target`. It costs from 0 to 1, and a table's price."""

    size: int
    source: Ints
    target: Ints
    cost: Floats

    @property
    def out_degree(self) -> Ints:
        """How many coils can follow each."""
        return np.bincount(self.source, minlength=self.size)

    @property
    def in_degree(self) -> Ints:
        """How many coils can precede each."""
        return np.bincount(self.target, minlength=self.size)


def transition_graph(coils: Instance, neighbours: int = NEIGHBOURS, window_slack: int = 0) -> Graph:
    """The graph of coils that share a type. Their windows, from release to due date, may miss by `window_slack`."""
    operations = coils.operations
    lines = unlike_lines(coils)
    source, target = _near_pairs(operations, lines, neighbours)
    forbidden, cost = on_any_line(coils, lines, source, target)
    share_a_line = (operations.allowed[source] & operations.allowed[target]).any(axis=1)
    begin, end = operations.release, window_ends(operations)
    windows_meet = np.maximum(begin[source], begin[target]) <= np.minimum(end[source], end[target]) + window_slack
    feasible = (source != target) & ~forbidden & share_a_line & windows_meet
    return Graph(len(coils), source[feasible], target[feasible], cost[feasible])


def graph_among(coils: Instance, rows: Ints, window_slack: int = 0) -> Graph:
    """The graph of some of the coils alone, such as the fragments' ends, whose nearest coils are mostly taken."""
    graph = transition_graph(coils.take(rows), 2 * NEIGHBOURS, window_slack)
    return Graph(len(coils), rows[graph.source], rows[graph.target], graph.cost)


def _near_pairs(operations: Operations, lines: list[Line], neighbours: int) -> tuple[Ints, Ints]:
    """The pairs, in both directions, of which one coil is among the other's nearest in its values and in time."""
    size = len(operations)
    begin, end = operations.release, window_ends(operations)
    middle = (begin + np.where(end < NEVER, end, begin)) / 2
    points = np.c_[in_allowances(lines, operations.values), middle / TIME_SCALE, np.arange(size) * TIE_BREAK]
    _, nearest = cKDTree(points).query(points, k=range(1, min(neighbours + 1, size) + 1))
    coil = np.arange(size)[:, None]
    return np.divmod(np.unique([coil * size + nearest, nearest * size + coil]), size)


def window_ends(operations: Operations) -> Ints:
    """Each coil's due date. One that is late already should end as soon as it can."""
    return np.maximum(operations.due, operations.release + operations.length)


def lines_for(coils: Instance) -> list[Line]:
    """The lines of the process that these coils share."""
    return [coils.plant.lines[index] for index in coils.plant.lines_of(int(coils.operations.process[0]))]


def unlike_lines(coils: Instance) -> list[Line]:
    """One of those lines for each way of welding."""
    return list({line.welding: line for line in lines_for(coils)}.values())


def on_any_line(instance: Instance, lines: list[Line], earlier: Ints, later: Ints) -> tuple[Bools, Floats]:
    """Whether welds are forbidden, and their cost in transitions, at worst. A cluster's line is not chosen yet."""
    operations, weights = instance.operations, instance.plant.weights
    table_share = weights.weld_costs / (weights.transitions or 1.0)
    forbidden, costs = [], []
    for line in lines:
        pairs = welds(line, coils_of(operations, earlier, line), coils_of(operations, later, line))
        forbidden.append(pairs.forbidden)
        costs.append(pairs.amounts["transitions"] + table_share * pairs.amounts.get("weld_costs", 0.0))
    return np.logical_or.reduce(forbidden), np.max(costs, axis=0)


def in_allowances(lines: list[Line], values: Floats) -> Floats:
    """The coils' values, scaled so that the steps that all of the lines allow form a cube of half-side 1."""
    values = np.nan_to_num(values)
    allowances = np.full(values.shape[1], np.inf)
    for rule in (rule for line in lines for rule in line.pair_rules):
        if isinstance(rule, Step):
            allowances[rule.column] = min(allowances[rule.column], _mean_allowance(rule, values[:, rule.column]))
        elif isinstance(rule, Prices) and rule.term == "weld_costs":  # so that equal words are near each other
            allowances[rule.column] = 1.0
    return values / allowances


def _mean_allowance(rule: Step, values: Floats) -> float:
    """The mean of the steps up and down that a rule allows after a typical coil."""
    typical = np.median(values, keepdims=True)
    steps = [np.mean(way.after(typical)) for way in (rule.up, rule.down) if way.amount < np.inf]
    return max(NO_STEP, float(np.mean(steps)))
