"""Adds a `Program` to a model for CP-SAT. It proves nothing then, since it is rounded."""

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from fls_models.backends.program import Program

UNLIMITED = 2**52  # stands for the infinite limit of a row


def add_program(
    model: cp_model.CpModel, program: Program, resolution: int
) -> tuple[list[cp_model.IntVar], cp_model.LinearExpr]:
    """Adds the rows, whose factors must be whole numbers. Returns a variable for each column, and their cost.

    A variable counts its column in parts of 1 / `resolution`.
    """
    arrays, first_index = program.arrays(), len(model.proto.variables)
    variables = [model.new_int_var(0, limit, "") for limit in np.ceil(arrays.upper * resolution).astype(int).tolist()]
    matrix = arrays.matrix
    domains = np.round(np.c_[arrays.lows, arrays.highs] * resolution).clip(-UNLIMITED, UNLIMITED).astype(int).tolist()
    for name, domain, (first, stop) in zip(program.row_names, domains, pairwise(matrix.indptr), strict=True):
        if first < stop:
            constraint = model.proto.constraints.add()
            constraint.name, row = name, constraint.linear
            row.vars.extend((first_index + matrix.indices[first:stop]).tolist())
            row.coeffs.extend(matrix.data[first:stop].astype(int).tolist())
            row.domain.extend(domain)
    return variables, cp_model.LinearExpr.weighted_sum(variables, (arrays.costs / resolution).tolist())
