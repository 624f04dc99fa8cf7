"""The subtour relaxation of a tour (Dantzig, Fulkerson and Johnson), solved by HiGHS.

Each stop is left once and entered once, and every set of stops is left at least once. Of those sets, only the ones
that the LP breaks are added. On a line's coils, this bound mostly meets the best tour; and where it doesn't, its
reduced costs rule most arcs out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget

TRACE = 1e-6  # of an arc's use; less counts as none
LARGEST_PRICE = 1e5  # that HiGHS sees, so that its tolerances suit costs of any size
NOISE = 1e-12  # relative to the size of the duals; more than floating point loses in the sums below
ARC_SECONDS = 2e-6  # for each arc in each round, for budgets that count work


class SubtourRelaxation(NamedTuple):
    """Every tour costs at least `bound`, and one that uses an arc at least that arc's `surcharge` more."""

    bound: float
    surcharge: Floats
    cuts: list[Ints]  # the arcs that leave each set of stops on which the bound rests


def relax(tails: Ints, heads: Ints, cost: Floats, size: int, budget: Budget) -> SubtourRelaxation:
    """Bounds the tours over the arcs from `tails` to `heads`.

    No cost may be negative, and each of the `size` stops needs an arc in and an arc out.
    """
    unit = max(1.0, cost.max()) / LARGEST_PRICE
    degrees = [np.flatnonzero(ends == stop) for ends in (tails, heads) for stop in range(size)]
    solver = _assignment_lp(cost / unit, degrees)
    best = SubtourRelaxation(0.0, cost, [])
    cuts: list[Ints] = []
    while _solved(solver, budget):
        solution = solver.getSolution()
        best = _proved_by(np.array(solution.row_dual) * unit, degrees, cuts, cost)
        use = np.zeros((size, size))
        use[tails, heads] = solution.col_value
        broken = [np.flatnonzero(inside[tails] & ~inside[heads]) for inside in _closed_sets(use + use.T)]
        if not broken:
            break
        _require_one_of_each(solver, broken, at_most=np.inf)
        cuts += broken
    return best


def _assignment_lp(cost: Floats, degrees: list[Ints]) -> highspy.Highs:
    """Returns the LP without cuts. `degrees` has the arcs that leave each stop, and those that enter each."""
    count = len(cost)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.addVars(count, np.zeros(count), np.full(count, np.inf))
    solver.changeColsCost(count, np.arange(count), cost)
    _require_one_of_each(solver, degrees, at_most=1)
    return solver


def _require_one_of_each(solver: highspy.Highs, groups: list[Ints], at_most: float) -> None:
    """Adds a row for each group of arcs, which are then used at least once between them."""
    for arcs in groups:
        solver.addRow(1, at_most, len(arcs), arcs, np.ones(len(arcs)))


def _solved(solver: highspy.Highs, budget: Budget) -> bool:
    """Runs the solver inside the budget, and tells whether it has reached the optimum."""
    if budget.over:
        return False
    if not budget.counted:
        solver.setOptionValue("time_limit", solver.getRunTime() + budget.left)  # its clock runs on between solves
    solver.run()
    budget.spend(ARC_SECONDS * solver.getNumCol())
    return solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _proved_by(duals: Floats, degrees: list[Ints], cuts: list[Ints], cost: Floats) -> SubtourRelaxation:
    """Returns the bound of weak duality. That holds for any duals, so it doesn't rest on the solver."""
    of_cuts = np.maximum(0, duals[len(degrees) :])
    duals = np.r_[duals[: len(degrees)], of_cuts]
    reduced = cost.copy()
    for arcs, dual in zip([*degrees, *cuts], duals, strict=True):
        reduced[arcs] -= dual
    bound = duals.sum() + np.minimum(0, reduced).sum() - NOISE * np.abs(duals).sum()
    binding = [arcs for arcs, dual in zip(cuts, of_cuts, strict=True) if dual > 0]
    return SubtourRelaxation(float(bound), np.maximum(0, reduced), binding)


def _closed_sets(use: Floats) -> list[Bools]:
    """Returns sets of stops that are left less than once. `use` counts both directions, so a tour gives 2."""
    islands = _groups(use > TRACE)
    if len(islands) > 1:
        return list(islands)
    chains = _groups(use > 1 - TRACE)  # if any set is closed, so is one that parts no chain
    between = chains @ use @ chains.T
    return [inside for inside, crossings in _light_cuts(chains, between) if crossings < 2 - TRACE]


def _groups(joined: Bools) -> Bools:
    """Returns the connected parts of a graph, as a row of members each."""
    label = np.arange(len(joined))
    for one, other in np.argwhere(np.triu(joined)).tolist():
        label[label == label[other]] = label[one]
    return np.unique(label)[:, None] == label


def _light_cuts(members: Bools, weight: Floats) -> Iterator[tuple[Bools, float]]:
    """Yields Stoer and Wagner's cuts between groups of stops, with their weights. The lightest is among them."""
    members = members.copy()
    weight = weight.copy()
    while len(weight) > 1:
        np.fill_diagonal(weight, 0)
        second_last, last = _most_attached_first(weight)[-2:]
        yield members[last].copy(), weight[last].sum()
        members[second_last] |= members[last]
        weight[second_last] += weight[last]
        weight[:, second_last] += weight[:, last]
        others = np.arange(len(weight)) != last
        members = members[others]
        weight = weight[np.ix_(others, others)]


def _most_attached_first(weight: Floats) -> list[int]:
    """Orders the groups so that each is the one most attached to those before it."""
    attachment = np.zeros(len(weight))
    order = []
    for _ in weight:
        group = int(attachment.argmax())
        order.append(group)
        attachment += weight[group]
        attachment[group] = -np.inf
    return order
