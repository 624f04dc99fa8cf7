"""Hands a `Program` to CP-SAT, to find a good solution in whole numbers. It proves nothing, since it rounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.instance import NONE
from fls_models.cpsat import hint_fully, solve_cpsat
from fls_models.program import Program

UNLIMITED = 2**52
BUILDING_SECONDS, BUILDING_SECONDS_EACH = 4e-3, 3e-5  # and for each variable, for budgets that count work
HINT_SHARE = 0.5  # of the budget, at most
# These models are small and are solved often, so a thorough presolve costs more than it saves.
PARAMETERS: dict[str, Any] = {
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class CpsatProgram:
    """The columns `whole` are whole numbers. The others count in parts of 1 / `resolution`, and have whole factors.

    Those that are `closed` stay 0.
    """

    def __init__(self, program: Program, whole: Ints, resolution: int, closed: Sequence[int] | Ints = ()) -> None:
        self.program, self.model = program, cp_model.CpModel()
        self.open = np.ones(len(program.upper), dtype=bool)
        self.open[list(closed)] = False
        self.index = np.cumsum(self.open) - 1
        self.parts = np.where(np.isin(np.flatnonzero(self.open), whole), 1, resolution)
        limits = np.ceil(program.upper[self.open] * self.parts).astype(int).tolist()
        self.variables = [self.model.new_int_var(0, limit, "") for limit in limits]
        costs = program.costs()[self.open] / self.parts
        self.model.minimize(cp_model.LinearExpr.weighted_sum(self.variables, costs.tolist()))

        matrix = program.matrix()[:, self.open].tocsr()
        factors = np.round(matrix.data * resolution / self.parts[matrix.indices]).astype(int)
        domains = np.round(np.array([program.lows, program.highs]).T * resolution).clip(-UNLIMITED, UNLIMITED)
        for domain, first, stop in zip(
            domains.astype(int).tolist(), matrix.indptr[:-1], matrix.indptr[1:], strict=True
        ):
            if first < stop:
                row = self.model.proto.constraints.add().linear
                row.vars.extend(matrix.indices[first:stop].tolist())
                row.coeffs.extend(factors[first:stop].tolist())
                row.domain.extend(domain)

    def solve(self, columns: Ints, hint: Bools, budget: Budget, seed: int) -> bool:
        """Starts from the hint for these columns. Returns whether the program now has a solution's values."""
        budget.spend(BUILDING_SECONDS + BUILDING_SECONDS_EACH * len(self.variables))
        kept = (columns != NONE) & self.open[columns]
        decisions = dict(zip(self.index[columns[kept]].tolist(), hint[kept].astype(int).tolist(), strict=True))
        hint_fully(self.model, decisions, budget.share(HINT_SHARE))
        values = solve_cpsat(self.model, budget, seed, 1, **PARAMETERS).values
        if values is not None:
            self.program.values = np.zeros(len(self.open))
            self.program.values[self.open] = values / self.parts
        return values is not None
