"""A large linear program, built a whole array at a time, and the bound that HiGHS proves for it."""

from collections import defaultdict
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.instance import NONE

Method = Literal["simplex", "ipm"]
Parts = dict[str, float]  # a cost, term by term

# For budgets that count work: seconds for a solve, and for each nonzero.
SOLVE_SECONDS = 4e-3
HANDING_OVER_SECONDS = 5e-7
ITERATION_SECONDS = {"simplex": 4e-9, "ipm": 6e-7}
ROOT_SECONDS, NODE_SECONDS = 1e-4, 3e-6  # of a search in whole numbers
MOST_ITERATIONS = 2**31 - 1
OPTIONS = {"output_flag": False, "run_crossover": "off", "ipm_optimality_tolerance": 1e-4}

# In whole numbers only the bound matters, so no time goes to looking for solutions.
HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
WHOLE_OPTIONS = {"solver": "choose", "mip_heuristic_effort": 0.0, "mip_max_nodes": 5000} | {
    f"mip_heuristic_run_{name}": False for name in HEURISTICS
}
WHOLE_STATES = ("kOptimal", "kTimeLimit", "kSolutionLimit")  # in which its bound holds
WHOLE_TOLERANCE = 1e-5  # relative; taken off that bound


class Program:
    """Columns and rows are known by their numbers. An entry whose row or column is NONE is left out.

    Each column runs from 0 to a finite limit. Once it is solved, rows may be added.
    """

    def __init__(self) -> None:
        self.upper, self.lows, self.highs = np.zeros((3, 0))
        self.ranks = np.zeros(0)  # of each column among those that were made with it; infinite for a single one
        self.values, self.reduced_costs, self._duals = np.zeros((3, 0))  # of the last solution
        self._prices: dict[str, list[tuple[Ints, Floats]]] = defaultdict(list)
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._solver = highspy.Highs()
        self._set(OPTIONS)

    def columns(self, count: int, upper: ArrayLike) -> Ints:
        """One whose limit is 0 is never made, and gets the number NONE.

        A limit of 1 or more only serves the proof: the solver is faster without it, so the rows should imply it.
        """
        limits = np.broadcast_to(np.asarray(upper, dtype=float), count)
        numbers = np.where(limits > 0, len(self.upper) + np.cumsum(limits > 0) - 1, NONE)
        self.upper = np.r_[self.upper, limits[limits > 0]]
        self.ranks = np.r_[self.ranks, np.flatnonzero(limits > 0) + (np.inf if count == 1 else 0)]
        return numbers

    def rows(self, count: int, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        first = len(self.lows)
        self.lows = np.r_[self.lows, np.broadcast_to(low, count)]
        self.highs = np.r_[self.highs, np.broadcast_to(high, count)]
        return np.arange(first, first + count)

    def add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add factor x column to each row. The three broadcast."""
        row, column, factor = np.broadcast_arrays(rows, columns, factors)
        kept = (row != NONE) & (column != NONE) & (factor != 0)
        self._entries.append((row[kept].astype(int), column[kept].astype(int), factor[kept].astype(float)))

    def price(self, term: str, columns: Ints, prices: ArrayLike) -> None:
        kept = columns != NONE
        self._prices[term].append((columns[kept], np.broadcast_to(prices, columns.shape)[kept]))

    def value(self, columns: Ints) -> Floats:
        """In the last solution."""
        return np.where(columns == NONE, 0.0, self.values[columns])

    def paid(self, term: str) -> float:
        """In the last solution."""
        return float(self._costs(term) @ self.values)

    def costs(self) -> Floats:
        return sum(map(self._costs, self._prices), np.zeros(len(self.upper)))

    def matrix(self) -> csr_array:
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        self._entries = [(rows, columns, factors)]
        return csr_array((factors, (rows, columns)), shape=(len(self.lows), len(self.upper)))

    def solve(self, budget: Budget, method: Method) -> Parts | None:
        """A bound on the cost, split as in the solution. None if the budget ends first."""
        if budget.over:
            return None
        cost, unit, matrix = self._hand_over(budget, method)
        self._solver.run()
        iterations = max(0, getattr(self._solver.getInfo(), f"{method}_iteration_count"))
        budget.spend(SOLVE_SECONDS + matrix.nnz * (HANDING_OVER_SECONDS + ITERATION_SECONDS[method] * iterations))
        solution = self._solver.getSolution()
        if self._solver.getModelStatus().name not in ("kOptimal", "kUnknown") or not solution.dual_valid:
            return None
        self._duals = unit * np.array(solution.row_dual)
        self.reduced_costs = cost - matrix.T @ self._duals
        return self._split(self._proved_by(self._duals, cost, matrix))

    def solve_whole(self, whole: Ints, budget: Budget) -> Parts | None:
        """The same for a small program, in which these columns are whole numbers."""
        least = self.least_whole(whole, budget)
        return self._split(least) if least is not None and self._solver.getSolution().value_valid else None

    def least_whole(self, whole: Ints, budget: Budget) -> float | None:
        """Only the bound. It rests on the solver's tolerances, since it has no duals to check."""
        if budget.over:
            return None
        _, unit, matrix = self._hand_over(budget, "simplex")
        whole, count = whole[whole != NONE], len(self.upper)
        self._solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        self._solver.changeColsBounds(count, np.arange(count), np.zeros(count), self.upper)
        self._set(WHOLE_OPTIONS)
        if budget.counted:
            self._set({"mip_max_nodes": 1 + int(budget.left / (NODE_SECONDS * matrix.nnz))})
        self._solver.run()
        info = self._solver.getInfo()
        budget.spend(SOLVE_SECONDS + matrix.nnz * (ROOT_SECONDS + NODE_SECONDS * max(0, info.mip_node_count)))
        if self._solver.getModelStatus().name not in WHOLE_STATES or not np.isfinite(info.mip_dual_bound):
            return None
        return float(unit * (info.mip_dual_bound - WHOLE_TOLERANCE * (1 + abs(info.mip_dual_bound))))

    def part(self, kept: Bools) -> tuple["Program", Ints, float]:
        """These columns of a solved program. Rows that reach beyond them give way to their duals, as prices.

        Returns the part, each column's number in it, and what the duals prove for the rest. That and any bound on
        the part add up to a bound on the whole.
        """
        matrix = self.matrix()
        duals = self._usable(np.pad(self._duals, (0, len(self.lows) - len(self._duals))))
        inside = abs(matrix) @ ~kept == 0
        part, numbers = Program(), np.full(len(kept), NONE)
        numbers[kept] = part.columns(int(kept.sum()), self.upper[kept])
        part.price("all", numbers, self.costs() - matrix.T @ (duals * ~inside))
        entries = matrix[inside].tocoo()
        rows = part.rows(int(inside.sum()), self.lows[inside], self.highs[inside])
        part.add(rows[entries.row], numbers[entries.col], entries.data)
        proved_inside = part._proved_by(duals[inside], part.costs(), part.matrix())
        return part, numbers, self._proved_by(duals, self.costs(), matrix) - proved_inside

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def _costs(self, term: str) -> Floats:
        columns, prices = map(np.concatenate, zip(*self._prices[term], strict=True))
        return sums(columns, prices, len(self.upper))

    def _hand_over(self, budget: Budget, method: Method) -> tuple[Floats, float, csr_array]:
        """Only what is new, so that the simplex method can go on from its last basis."""
        solver, count = self._solver, len(self.upper)
        cost, matrix = self.costs(), self.matrix()
        unit = float(np.median(cost[cost > 0])) if (cost > 0).any() else 1.0  # the tolerances suit costs near 1
        everyone, zeros = np.arange(count), np.zeros(count)
        if not solver.getNumCol():
            solver.addVars(count, zeros, zeros)
            solver.changeColsCost(count, everyone, cost / unit)
        solver.changeColsBounds(count, everyone, zeros, np.where(self.upper < 1, self.upper, np.inf))

        known = solver.getNumRow()
        new, lows, highs = matrix[known:], self.lows[known:], self.highs[known:]
        solver.addRows(len(lows), lows, highs, new.nnz, new.indptr[:-1], new.indices, new.data)

        if budget.counted:
            iterations = min(MOST_ITERATIONS, budget.left / (ITERATION_SECONDS[method] * max(1, matrix.nnz)))
            self._set({"solver": method, f"{method}_iteration_limit": int(iterations)})
        else:
            self._set({"solver": method, "time_limit": solver.getRunTime() + budget.left})  # its clock runs on
        return cost, unit, matrix

    def _usable(self, duals: Floats) -> Floats:
        """Without those that would press on a limit which isn't there."""
        side = np.where(duals > 0, self.lows, self.highs)
        return np.where(np.isfinite(side) & np.isfinite(duals), duals, 0.0)

    def _proved_by(self, duals: Floats, cost: Floats, matrix: csr_array) -> float:
        """Weak duality holds for any multipliers, so this trusts neither the solver's status nor its tolerances."""
        duals = self._usable(duals)
        side = np.select([duals > 0, duals < 0], [self.lows, self.highs])
        reduced = cost - matrix.T @ duals
        return float(duals @ side + np.minimum(reduced, 0) @ self.upper)

    def _split(self, bound: float) -> Parts:
        self.values = np.array(self._solver.getSolution().col_value)
        shares = {term: max(0.0, self.paid(term)) for term in self._prices}
        scale = np.clip(bound / (sum(shares.values()) or 1.0), 0, 1)
        return {term: float(share * scale) for term, share in shares.items()}
