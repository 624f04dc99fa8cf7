"""Hands a `Program` to CP-SAT, to find a good solution in whole numbers. It proves nothing, since it rounds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE
from fls_models.backends.cpsat import hint_fully, solve_cpsat
from fls_models.backends.highs import Arrays
from fls_models.backends.program import Program

UNLIMITED = 2**52  # stands for the infinite limit of a row
HINT_SHARE = 0.5  # of the budget, at most, for completing the hint
# For budgets that count work, in seconds on a typical core:
BUILDING_SECONDS = 4e-3
BUILDING_SECONDS_A_VARIABLE = 3e-5
# These models are small and are solved often, so a thorough presolve costs more than it saves.
PARAMETERS: dict[str, Any] = {
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class CpsatProgram:
    """The columns `whole` are whole numbers. The others count in parts of 1 / `resolution`, and need whole factors.

    Columns that are `closed` stay 0, and get no variable.
    """

    def __init__(self, program: Program, whole: Ints, resolution: int, closed: Sequence[int] | Ints = ()) -> None:
        self.program = program
        self.model = cp_model.CpModel()
        self.is_open = np.ones(len(program.upper), dtype=bool)
        self.is_open[list(closed)] = False
        self.variable_of = np.cumsum(self.is_open) - 1  # by column
        is_whole = np.isin(np.flatnonzero(self.is_open), whole)
        self.parts = np.where(is_whole, 1, resolution)  # by variable: how many of its steps make 1

        arrays = program.arrays()
        self._add_variables_and_costs(arrays)
        self._add_rows(arrays, resolution)

    def _add_variables_and_costs(self, arrays: Arrays) -> None:
        """Adds a variable for each open column, and minimises what they cost."""
        limits = np.ceil(arrays.upper[self.is_open] * self.parts).astype(int).tolist()
        variables = [self.model.new_int_var(0, limit, "") for limit in limits]
        costs = arrays.costs[self.is_open] / self.parts
        self.model.minimize(cp_model.LinearExpr.weighted_sum(variables, costs.tolist()))

    def _add_rows(self, arrays: Arrays, resolution: int) -> None:
        """Adds each row that has an open column, multiplied by the resolution and rounded."""
        matrix = arrays.matrix[:, self.is_open].tocsr()
        factors = np.round(matrix.data * resolution / self.parts[matrix.indices]).astype(int)
        limits = np.round(np.c_[arrays.lows, arrays.highs] * resolution)
        domains = limits.clip(-UNLIMITED, UNLIMITED).astype(int).tolist()
        for domain, (first, stop) in zip(domains, pairwise(matrix.indptr), strict=True):
            if first < stop:
                row = self.model.proto.constraints.add().linear
                row.vars.extend(matrix.indices[first:stop].tolist())
                row.coeffs.extend(factors[first:stop].tolist())
                row.domain.extend(domain)

    def solve(self, columns: Ints, hint: Bools, budget: Budget, seed: int) -> bool:
        """Searches from the hint for these columns. Returns whether the program now has a solution's values."""
        budget.spend(BUILDING_SECONDS + BUILDING_SECONDS_A_VARIABLE * len(self.parts))
        kept = (columns != NONE) & self.is_open[columns]
        hinted = self.variable_of[columns[kept]].tolist()
        decisions = dict(zip(hinted, hint[kept].astype(int).tolist(), strict=True))
        hint_fully(self.model, decisions, budget.share(HINT_SHARE))
        values = solve_cpsat(self.model, budget, seed, workers=1, **PARAMETERS).values
        if values is None:
            return False
        self.program.values = np.zeros(len(self.is_open))
        self.program.values[self.is_open] = values / self.parts
        return True
