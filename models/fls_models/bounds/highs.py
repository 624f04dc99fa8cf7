"""Solves a relaxation with HiGHS."""

from collections.abc import Mapping

import highspy
import numpy as np
from scipy.sparse import csr_array

from fls_instances.arrays import Floats
from fls_instances.budget import Budget
from fls_models.linear import Linear, LinearModel, total

NONZERO_SECONDS = 2e-5  # for budgets that count work


def least_terms(model: LinearModel, terms: Mapping[str, Linear], budget: Budget) -> dict[str, float] | None:
    """A bound on the sum of the terms, split as in the LP's solution. None if the LP is not finished in time."""
    goal = total(terms.values())
    if not goal.terms:
        return {name: term.constant for name, term in terms.items()}
    cost = np.zeros(len(model.variables))
    cost[list(goal.terms)] = list(goal.terms.values())
    box = np.array([variable[:2] for variable in model.variables], dtype=float).T
    limits = np.array([(row.low, row.high) for row in model.rows], dtype=float).reshape(-1, 2).T
    matrix = _matrix(model)
    if budget.over or (budget.counted and matrix.nnz * NONZERO_SECONDS > budget.left):
        return None
    solver = highspy.Highs()
    options = {"output_flag": False, "solver": "ipm", "run_crossover": "off"}
    for name, value in (options | ({} if budget.counted else {"time_limit": budget.left})).items():
        solver.setOptionValue(name, value)
    solver.addVars(len(cost), *box)
    solver.changeColsCost(len(cost), np.arange(len(cost)), cost)
    solver.addRows(len(model.rows), *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    solver.run()
    budget.spend(matrix.nnz * NONZERO_SECONDS)
    solution = solver.getSolution()
    if solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit or not solution.dual_valid:
        return None
    bound = goal.constant + proved_by(np.array(solution.row_dual), cost, matrix, limits, box)
    values = solution.col_value
    shares = {name: max(0.0, term.value(values)) for name, term in terms.items()}
    scale = max(0.0, bound) / (sum(shares.values()) or 1.0)
    return {name: share * min(1.0, scale) for name, share in shares.items()}


def proved_by(duals: Floats, cost: Floats, matrix: csr_array, limits: Floats, box: Floats) -> float:
    """Weak duality holds for any multipliers, so this trusts neither the solver's status nor its tolerances."""
    side = np.where(duals > 0, limits[0], limits[1])
    usable = np.isfinite(side) & np.isfinite(duals)
    duals, side = np.where(usable, duals, 0.0), np.where(usable, side, 0.0)
    reduced = cost - matrix.T @ duals
    return float(duals @ side + reduced @ np.where(reduced > 0, box[0], box[1]))


def _matrix(model: LinearModel) -> csr_array:
    starts = np.cumsum([0, *(len(row.terms) for row in model.rows)])
    columns = np.fromiter((at for row in model.rows for at in row.terms), np.int32)
    values = np.fromiter((factor for row in model.rows for factor in row.terms.values()), float)
    return csr_array((values, columns, starts), shape=(len(model.rows), len(model.variables)))
