"""The assignment relaxation of one type's welds: each shape of coil follows another shape, or opens a run."""

from collections import defaultdict

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.instance import Instance
from fls_instances.plant import Line
from fls_instances.welds import coils_of, welds
from fls_models.bounds.highs import least_terms
from fls_models.linear import Linear, LinearModel, total

NEAREST = 8  # predecessors that get a variable; any other is priced as the next nearest
PAIRS_AT_ONCE = 500_000
PAIR_SECONDS = 5e-8


def weld_bound(instance: Instance, rows: Ints, budget: Budget) -> dict[str, float] | None:
    """For the four weld terms and short together. `rows` are the operations of one type at one process."""
    ops, kind = instance.operations, int(instance.operations.type[rows[0]])
    lines = [instance.plant.lines[index] for index in np.flatnonzero(ops.allowed[rows].any(axis=0))]
    table = np.nan_to_num([ops.width[rows], ops.thickness[rows], ops.temperature[rows], ops.surface[rows]], nan=-1)
    _, first, counts = np.unique(table, axis=1, return_index=True, return_counts=True)
    if len(first) ** 2 * PAIR_SECONDS > budget.left:
        return None
    budget.spend(len(first) ** 2 * PAIR_SECONDS)
    sources, prices = _nearest(instance, rows[first], lines)

    model, cost = LinearModel(), []
    arcs: dict[tuple[int, int], Linear] = {}
    leaving: dict[int, list[Linear]] = defaultdict(list)
    entered, opened = [], [model.number(0, count) for count in counts.tolist()]
    for shape, count in enumerate(counts.tolist()):
        options = [model.number(0, count) for _ in prices[shape]]
        cost += [option * price for option, price in zip(options, prices[shape].tolist(), strict=True)]
        for source, option in zip(sources[shape, :NEAREST].tolist(), options, strict=False):
            arcs[source, shape] = option
            leaving[source].append(option)
        entered.append(model.number(1, count))
        model.equal(entered[shape], total(options) + opened[shape])
    for shape, options in leaving.items():
        model.at_most(total(options), entered[shape])
    for (a, b), option in arcs.items():
        if a < b and (b, a) in arcs:  # two shapes can't only follow each other
            model.at_most(option + arcs[b, a] + 1, entered[a] + entered[b])
    short = _runs_are_limited(model, instance, rows, lines, kind, total(opened))
    return least_terms(model, {"welds": total(cost), "short": short * instance.plant.weights.short}, budget)


def _nearest(instance: Instance, shapes: Ints, lines: list[Line]) -> tuple[Ints, Floats]:
    """Each shape's cheapest predecessors, on whichever line is kindest. The furnace is ignored."""
    coils, kept = coils_of(instance.operations, shapes), min(NEAREST + 1, len(shapes) - 1)
    wide_to_narrow = lines[0].types[instance.operations.type[shapes[0]]].wide_to_narrow
    rule_sets = {line.rules._replace(furnace_c_per_minute=np.inf) for line in lines}
    everyone, sources, prices = np.arange(len(shapes)), [], []
    for chunk in np.array_split(everyone, 1 + len(shapes) ** 2 // PAIRS_AT_ONCE):
        pairs = (welds(rules, coils.take(everyone[None, :]), coils.take(chunk[:, None])) for rules in rule_sets)
        cost = np.min([own.cost(instance.plant.weights, wide_to_narrow) for own in pairs], axis=0)
        cost[np.arange(len(chunk)), chunk] = np.inf
        sources.append(np.argsort(cost, axis=1)[:, :kept])
        prices.append(np.take_along_axis(cost, sources[-1], axis=1))
    return np.concatenate(sources), np.concatenate(prices)


def _runs_are_limited(
    model: LinearModel, instance: Instance, rows: Ints, lines: list[Line], kind: int, opened: Linear
) -> Linear:
    """Returns the hours by which that many runs must be short. Running on from a previous campaign opens one."""
    ops, minimum = instance.operations, lines[0].types[kind].minimum / HOUR
    if not any(line.setup[kind, kind] for line in lines):  # then only another type or a downtime ends a run
        others = int((ops.process == ops.process[rows[0]]).sum()) - len(rows)
        model.at_most(opened, others + sum(1 + len(line.downtimes) for line in lines))
    before = [
        min(minimum, line.previous.length / HOUR) for line in lines if line.previous and line.previous.type == kind
    ]
    short = model.number(0, minimum * len(rows))
    model.at_most(opened * minimum - float(ops.length[rows].sum() / HOUR) - sum(before), short)
    return short
