"""Runs HiGHS on a program's arrays, inside a budget."""

from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget

Method = Literal["simplex", "ipm"]

# For budgets that count work, in seconds on a typical core:
SOLVE_SECONDS = 4e-3  # for any solve
HANDING_OVER_SECONDS = 5e-7  # for each nonzero
ITERATION_SECONDS = {"simplex": 4e-9, "ipm": 6e-7}  # for each nonzero in each iteration
ROOT_SECONDS = 1e-4  # for each nonzero, at the root of a search in whole numbers
NODE_SECONDS = 3e-6  # for each nonzero, at each further node
MOST_ITERATIONS = 2**31 - 1  # the largest limit that HiGHS takes

# Any duals prove a bound, so the interior point method need not end exactly, nor at a vertex.
OPTIONS = {"output_flag": False, "run_crossover": "off", "ipm_optimality_tolerance": 1e-4}
SOLVED_STATES = ("kOptimal", "kUnknown")  # it reports the second where it ends with too little precision

# In whole numbers only the bound matters, so no time goes to looking for solutions.
WHOLE_OPTIONS = {
    "solver": "choose",
    "mip_max_nodes": 5000,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
WHOLE_STATES = ("kOptimal", "kTimeLimit", "kSolutionLimit")  # in which the bound of that search holds
WHOLE_TOLERANCE = 1e-5  # relative; taken off that bound


class Arrays(NamedTuple):
    """Minimise `costs` @ x, where `lows` <= `matrix` @ x <= `highs` and 0 <= x <= `upper`."""

    costs: Floats
    upper: Floats
    matrix: csr_array
    lows: Floats
    highs: Floats

    @property
    def cost_unit(self) -> float:
        """A typical cost. HiGHS sees the costs in this unit, since its tolerances suit costs near 1."""
        positive = self.costs[self.costs > 0]
        return float(np.median(positive)) if len(positive) else 1.0

    def usable(self, duals: Floats) -> Floats:
        """Returns the duals, with 0 for those that would press on a limit which isn't there."""
        side = np.where(duals > 0, self.lows, self.highs)
        return np.where(np.isfinite(side) & np.isfinite(duals), duals, 0.0)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Returns what each column costs once the rows are paid for at these duals."""
        return self.costs - self.matrix.T @ duals

    def proved_by(self, duals: Floats) -> float:
        """Returns the bound of weak duality. That holds for any duals, so it doesn't rest on the solver."""
        duals = self.usable(duals)
        side = np.select([duals > 0, duals < 0], [self.lows, self.highs])
        return float(duals @ side + np.minimum(self.reduced_costs(duals), 0) @ self.upper)


class Highs:
    """The solver of one program. Between two solves, that program may gain rows, but no columns or prices."""

    def __init__(self) -> None:
        self._solver = highspy.Highs()
        self._set(OPTIONS)

    @property
    def has_solution(self) -> bool:
        return bool(self._solver.getSolution().value_valid)

    @property
    def values(self) -> Floats:
        """The value of each column in the last solution."""
        return np.array(self._solver.getSolution().col_value)

    def solve(self, arrays: Arrays, budget: Budget, method: Method) -> Floats | None:
        """Solves the LP and returns its duals, or None if it isn't finished."""
        self._hand_over(arrays)
        self._limit(budget, method, arrays.matrix.nnz)
        self._solver.run()
        iterations = max(0, getattr(self._solver.getInfo(), f"{method}_iteration_count"))
        seconds_a_nonzero = HANDING_OVER_SECONDS + ITERATION_SECONDS[method] * iterations
        budget.spend(SOLVE_SECONDS + arrays.matrix.nnz * seconds_a_nonzero)
        solution = self._solver.getSolution()
        if self._solver.getModelStatus().name not in SOLVED_STATES or not solution.dual_valid:
            return None
        return arrays.cost_unit * np.array(solution.row_dual)

    def least_whole(self, arrays: Arrays, whole: Ints, budget: Budget) -> float | None:
        """Searches with these columns as whole numbers, and returns the bound that it reaches, if any."""
        nonzeros = arrays.matrix.nnz
        self._hand_over(arrays)
        self._limit(budget, "simplex", nonzeros)
        self._solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        self._set_upper(arrays.upper)
        self._set(WHOLE_OPTIONS)
        if budget.counted:
            self._set({"mip_max_nodes": 1 + int(budget.left / (NODE_SECONDS * nonzeros))})
        self._solver.run()
        info = self._solver.getInfo()
        budget.spend(SOLVE_SECONDS + nonzeros * (ROOT_SECONDS + NODE_SECONDS * max(0, info.mip_node_count)))
        bound = info.mip_dual_bound
        if self._solver.getModelStatus().name not in WHOLE_STATES or not np.isfinite(bound):
            return None
        return float(arrays.cost_unit * (bound - WHOLE_TOLERANCE * (1 + abs(bound))))

    def _hand_over(self, arrays: Arrays) -> None:
        """Gives the solver only what is new, so that the simplex method can go on from its last basis."""
        solver = self._solver
        if not solver.getNumCol():
            count = len(arrays.upper)
            solver.addVars(count, np.zeros(count), np.zeros(count))
            solver.changeColsCost(count, np.arange(count), arrays.costs / arrays.cost_unit)
        self._set_upper(np.where(arrays.upper < 1, arrays.upper, np.inf))

        new = slice(solver.getNumRow(), None)
        rows = arrays.matrix[new]
        starts = rows.indptr[:-1]
        solver.addRows(len(starts), arrays.lows[new], arrays.highs[new], rows.nnz, starts, rows.indices, rows.data)

    def _set_upper(self, upper: Floats) -> None:
        """Lets each column run from 0 to its entry in `upper`."""
        count = len(upper)
        self._solver.changeColsBounds(count, np.arange(count), np.zeros(count), upper)

    def _limit(self, budget: Budget, method: Method, nonzeros: int) -> None:
        """Chooses the method, and keeps its next run inside the budget."""
        self._set({"solver": method})
        if budget.counted:
            iterations = budget.left / (ITERATION_SECONDS[method] * max(1, nonzeros))
            self._set({f"{method}_iteration_limit": int(min(MOST_ITERATIONS, iterations))})
        else:
            self._set({"time_limit": self._solver.getRunTime() + budget.left})  # its clock runs on between solves

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)
