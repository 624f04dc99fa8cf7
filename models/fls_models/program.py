"""A large linear program, built a whole array at a time, and the bound that HiGHS proves for it."""

from collections import defaultdict
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.instance import NONE

Method = Literal["simplex", "ipm"]
Parts = dict[str, float]  # a cost, term by term

# For budgets that count work: seconds for a solve, and for each nonzero.
SOLVE_SECONDS = 4e-3
HANDING_OVER_SECONDS = 5e-7
ITERATION_SECONDS = {"simplex": 4e-9, "ipm": 6e-7}
MOST_ITERATIONS = 2**31 - 1
MOST_NODES = 2000  # of a search in whole numbers
WHOLE_TOLERANCE = 1e-5  # relative; taken off a bound in whole numbers, which has no duals to check
OPTIONS = {"output_flag": False, "run_crossover": "off", "ipm_optimality_tolerance": 1e-4, "mip_max_nodes": MOST_NODES}


class Program:
    """Columns and rows are known by their numbers. An entry whose row or column is NONE is left out.

    Each column runs from 0 to a finite limit. Once it is solved, rows may be added.
    """

    def __init__(self) -> None:
        self.upper, self.lows, self.highs = np.zeros((3, 0))
        self.values, self.reduced_costs = np.zeros((2, 0))  # of the last solution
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
        iterations = getattr(self._solver.getInfo(), f"{method}_iteration_count")
        budget.spend(
            SOLVE_SECONDS + matrix.nnz * (HANDING_OVER_SECONDS + ITERATION_SECONDS[method] * max(0, iterations))
        )
        solution = self._solver.getSolution()
        if self._solver.getModelStatus().name not in ("kOptimal", "kUnknown") or not solution.dual_valid:
            return None
        duals = unit * np.array(solution.row_dual)
        self.reduced_costs = cost - matrix.T @ duals
        return self._split(self._proved_by(duals, cost, matrix))

    def solve_whole(self, whole: Ints, budget: Budget) -> Parts | None:
        """The same for a small program, in which these columns are whole numbers."""
        if budget.over:
            return None
        _, unit, matrix = self._hand_over(budget, "simplex")
        whole = whole[whole != NONE]
        self._solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        self._solver.changeColsBounds(len(whole), whole, np.zeros(len(whole)), self.upper[whole])
        self._set({"solver": "choose"})
        self._solver.run()
        budget.spend(SOLVE_SECONDS + matrix.nnz * HANDING_OVER_SECONDS)
        if not self._solver.getSolution().value_valid:
            return None
        return self._split(unit * self._solver.getInfo().mip_dual_bound * (1 - WHOLE_TOLERANCE))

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

    def _proved_by(self, duals: Floats, cost: Floats, matrix: csr_array) -> float:
        """Weak duality holds for any multipliers, so this trusts neither the solver's status nor its tolerances."""
        side = np.where(duals > 0, self.lows, self.highs)
        usable = np.isfinite(side) & np.isfinite(duals)
        duals, side = np.where(usable, duals, 0.0), np.where(usable, side, 0.0)
        reduced = cost - matrix.T @ duals
        return float(duals @ side + np.minimum(reduced, 0) @ self.upper)

    def _split(self, bound: float) -> Parts:
        self.values = np.array(self._solver.getSolution().col_value)
        shares = {term: max(0.0, self.paid(term)) for term in self._prices}
        scale = np.clip(bound / (sum(shares.values()) or 1.0), 0, 1)
        return {term: float(share * scale) for term, share in shares.items()}
