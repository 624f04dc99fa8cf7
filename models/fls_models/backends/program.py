"""A large linear program, built a whole array at a time, and the bound that HiGHS proves for it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE
from fls_models.backends.highs import Arrays, Highs, Method

Parts = dict[str, float]  # a cost, term by term


class Excerpt(NamedTuple):
    """Some columns of a solved program. Any bound on them, plus `rest`, is a bound on the whole."""

    program: "Program"
    numbers: Ints  # for each column of the whole, its number here, or NONE
    rest: float  # what the duals prove for the other columns


class Program:
    """Columns and rows are known by their numbers. An entry whose row or column is NONE is left out.

    Each column runs from 0 to a finite limit. Once the program is solved, rows may still be added. For example:

        work = program.columns(3, upper=8)       # three columns
        total = program.rows(1, low=10)          # a row whose sum is 10 or more
        program.add(total, work)                 # each of the three counts in it once
        program.price("gaps", work, [1, 2, 3])
    """

    def __init__(self) -> None:
        self.upper = np.zeros(0)  # of each column
        self.ranks = np.zeros(0)  # of each column among those that were made with it; infinite for a single one
        self.lows = np.zeros(0)  # of each row
        self.highs = np.zeros(0)
        self.row_names: list[str] = []  # of the constraints that they belong to, in a model that is handed out
        self._prices: dict[str, list[tuple[Ints, Floats]]] = defaultdict(list)  # by term: columns and their prices
        self._entries: list[tuple[Ints, Ints, Floats]] = []  # rows, columns and factors
        self._solver = Highs()

        # Of the last solution:
        self.values = np.zeros(0)
        self._duals = np.zeros(0)

    def columns(self, count: int, upper: ArrayLike) -> Ints:
        """Adds columns and returns their numbers. One whose limit is 0 is never made, and gets the number NONE.

        A limit of 1 or more only serves the proof: the solver is faster without it, so the rows should imply it.
        """
        limits = np.broadcast_to(np.asarray(upper, dtype=float), count)
        made = limits > 0
        numbers = np.where(made, len(self.upper) + np.cumsum(made) - 1, NONE)
        self.upper = np.r_[self.upper, limits[made]]
        self.ranks = np.r_[self.ranks, np.flatnonzero(made) + (np.inf if count == 1 else 0)]
        return numbers

    def rows(self, count: int, low: ArrayLike = -np.inf, high: ArrayLike = np.inf, name: str = "") -> Ints:
        """Adds empty rows whose sums must stay between these limits, and returns their numbers."""
        first = len(self.lows)
        self.row_names += [name] * count
        self.lows = np.r_[self.lows, np.broadcast_to(low, count)]
        self.highs = np.r_[self.highs, np.broadcast_to(high, count)]
        return np.arange(first, first + count)

    def equations(self, count: int, total: ArrayLike = 0, name: str = "") -> Ints:
        """Adds empty rows whose sums must equal `total`, and returns their numbers."""
        return self.rows(count, low=total, high=total, name=name)

    def add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Adds factor x column to each row. The three arguments broadcast."""
        row, column, factor = np.broadcast_arrays(rows, columns, factors)
        kept = (row != NONE) & (column != NONE) & (factor != 0)
        row, column, factor = row[kept], column[kept], factor[kept]
        self._entries.append((row.astype(int), column.astype(int), factor.astype(float)))

    def price(self, term: str, columns: Ints, prices: ArrayLike) -> None:
        """Adds price x column to the cost, under the name of a term."""
        kept = columns != NONE
        self._prices[term].append((columns[kept], np.broadcast_to(prices, columns.shape)[kept]))

    def value(self, columns: Ints) -> Floats:
        """Returns the values of these columns in the last solution."""
        return np.where(columns == NONE, 0.0, self.values[columns])

    def dual(self, rows: Ints) -> Floats:
        """Returns what the last solution's cost gains for each unit by which these rows' limits rise."""
        return self._duals[rows]

    def paid(self, term: str) -> float:
        """Returns what the last solution pays under this term."""
        return float(self._costs_of(term) @ self.values)

    def arrays(self) -> Arrays:
        """Returns the program as it stands, in the form that solvers take."""
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        self._entries = [(rows, columns, factors)]  # so that the next call has less to join
        matrix = csr_array((factors, (rows, columns)), shape=(len(self.lows), len(self.upper)))
        costs = sum(map(self._costs_of, self._prices), np.zeros(len(self.upper)))
        return Arrays(costs, self.upper, matrix, self.lows, self.highs)

    def solve(self, budget: Budget, method: Method) -> Parts | None:
        """Returns a bound on the cost, split as in the solution, or None if the budget ends first."""
        if budget.over:
            return None
        arrays = self.arrays()
        duals = self._solver.solve(arrays, budget, method)
        if duals is None:
            return None
        self.values = self._solver.values
        self._duals = duals
        return self._split(arrays.proved_by(duals))

    def solve_with_cuts(
        self, budget: Budget, method: Method, add_cuts: Callable[[], int], least_gain: float
    ) -> Iterator[Parts]:
        """Solves, yields the bound and adds cuts, until there are none or a round gains less than this share."""
        reached = -np.inf
        while parts := self.solve(budget, method):
            yield parts
            bound = sum(parts.values())
            if bound < reached * (1 + least_gain) or not add_cuts():
                return
            reached = bound

    def solve_whole(self, whole: Ints, budget: Budget) -> Parts | None:
        """Does the same as `solve` for a small program, in which these columns are whole numbers."""
        least = self.least_whole(whole, budget)
        if least is None or not self._solver.has_solution:
            return None
        self.values = self._solver.values
        return self._split(least)

    def least_whole(self, whole: Ints, budget: Budget) -> float | None:
        """Returns only the bound of `solve_whole`. It rests on the solver's tolerances, since it has no duals."""
        if budget.over:
            return None
        return self._solver.least_whole(self.arrays(), whole[whole != NONE], budget)

    def excerpt(self, kept: Bools) -> Excerpt:
        """Cuts these columns out of a solved program. Rows that reach beyond them become prices, by their duals."""
        arrays = self.arrays()
        rows_added_since = len(self.lows) - len(self._duals)
        duals = arrays.usable(np.pad(self._duals, (0, rows_added_since)))
        inside = abs(arrays.matrix) @ ~kept == 0  # the rows that have no other columns

        part = Program()
        numbers = np.full(len(kept), NONE)
        numbers[kept] = part.columns(int(kept.sum()), self.upper[kept])
        part.price("all", numbers, arrays.reduced_costs(duals * ~inside))
        rows = part.rows(int(inside.sum()), self.lows[inside], self.highs[inside])
        entries = arrays.matrix[inside].tocoo()
        part.add(rows[entries.row], numbers[entries.col], entries.data)

        proved_inside = part.arrays().proved_by(duals[inside])
        return Excerpt(part, numbers, rest=arrays.proved_by(duals) - proved_inside)

    def _costs_of(self, term: str) -> Floats:
        """Returns each column's price under one term."""
        columns, prices = map(np.concatenate, zip(*self._prices[term], strict=True))
        return sums(columns, prices, len(self.upper))

    def _split(self, bound: float) -> Parts:
        """Shares out a bound between the terms, in the proportions that the last solution pays."""
        shares = {term: max(0.0, self.paid(term)) for term in self._prices}
        scale = np.clip(bound / (sum(shares.values()) or 1.0), 0, 1)
        return {term: float(share * scale) for term, share in shares.items()}
