"""The transition graph of one campaign type at one process."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.instance import Instance, Operations
from fls_instances.plant import Plant, Rules
from fls_instances.welds import Coils, coils_of, welds

TIME_SCALE = 4 * DAY  # coils whose windows are this far apart are as distant as by one allowance


class Graph(NamedTuple):
    """An edge says that `source` can run directly before `target`. Its cost is from 0 to 1."""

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
    rules, sheets = strictest_rules(coils.plant, int(ops.process[0])), coils_of(ops, np.arange(size))
    begin, end = ops.release, window_ends(ops)
    middle = (begin + np.where(end < NEVER, end, begin)) / 2
    # Without the row numbers, equal coils would all choose the same few neighbours.
    points = np.c_[in_allowances(rules, sheets), middle / TIME_SCALE, np.arange(size) * 1e-9]
    nearest = cKDTree(points).query(points, k=range(1, min(neighbours + 1, size) + 1))[1]
    own = np.arange(size)[:, None]
    source, target = np.divmod(np.unique([own * size + nearest, nearest * size + own]), size)
    pairs = welds(rules, sheets.take(source), sheets.take(target))
    feasible = (
        (source != target)
        & ~pairs.forbidden
        & (ops.allowed[source] & ops.allowed[target]).any(axis=1)
        & (np.maximum(begin[source], begin[target]) <= np.minimum(end[source], end[target]) + window_slack)
    )
    return Graph(size, source[feasible], target[feasible], pairs.transition[feasible])


def window_ends(ops: Operations) -> Ints:
    """A coil that is late already should end as soon as it can."""
    return np.maximum(ops.due, ops.release + ops.length)


def strictest_rules(plant: Plant, process: int) -> Rules:
    """A cluster's line is not chosen yet, so it must suit them all."""
    return Rules(*np.min([plant.lines[line].rules for line in plant.lines_of(process)], axis=0).tolist())


def in_allowances(rules: Rules, coils: Coils) -> Floats:
    """Width, thickness and temperature, scaled so that the allowed steps form a cube of half-side 1."""
    widths = [step for step in (rules.max_widening_mm, rules.max_narrowing_mm) if step < np.inf] or [np.inf]
    allowances = [np.mean(widths), rules.max_thickness_step_mm, rules.max_temperature_step_c]
    return np.nan_to_num(np.c_[coils.width, coils.thickness, coils.temperature] / allowances)
