"""Runs CP-SAT inside a budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from fls_instances.budget import Budget

Values = Sequence[float]  # of a solution's variables, by index
WORK_SECONDS = 2.0  # on a typical core, for a unit of CP-SAT's deterministic time
FIRST_TRY, FIRST_TRY_EACH = 1.2, 2e-3  # seconds, and more for each variable
# Proofs come many times sooner with every constraint in the LP.
FULL_LP: dict[str, Any] = {"linearization_level": 2, "subsolvers": ["max_lp"]}


class Outcome(NamedTuple):
    values: Values | None
    bound: float  # in the objective's own units
    finished: bool  # the search is complete: `values` are optimal, or there are none


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, hear: Callable[[Values], object]) -> None:
        super().__init__()
        self.hear = hear

    def on_solution_callback(self) -> None:
        self.hear(list(self.response_proto.solution))


def solve_cpsat(
    model: cp_model.CpModel,
    budget: Budget,
    seed: int,
    workers: int,
    on_solution: Callable[[Values], object] | None = None,
    **parameters: Any,
) -> Outcome:
    solver = cp_model.CpSolver()
    parameters |= {"random_seed": seed % 2**31, "num_workers": workers, "catch_sigint_signal": False}
    if budget.counted:  # racing threads would make it unrepeatable
        parameters |= {"max_deterministic_time": budget.left / WORK_SECONDS, "num_workers": 1}
    else:
        parameters["max_time_in_seconds"] = budget.left
    for name, value in parameters.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    status = solver.solve(model, _Listener(on_solution) if on_solution else None)
    budget.spend(solver.response_proto.deterministic_time * WORK_SECONDS + 1e-5 * len(model.proto.variables))
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate()[:200]}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(None, -math.inf, status == cp_model.INFEASIBLE)
    return Outcome(list(solver.response_proto.solution), solver.best_objective_bound, status == cp_model.OPTIMAL)


def prove_cpsat(
    model: cp_model.CpModel, budget: Budget, seed: int, workers: int, on_solution: Callable[[Values], object]
) -> Outcome:
    """Tries again with another seed and more time, since one seed can stall where most finish at once."""
    seconds, bound = FIRST_TRY + FIRST_TRY_EACH * len(model.proto.variables), -math.inf
    while True:
        part = budget.part(seconds if 2 * seconds < budget.left else budget.left)
        outcome = solve_cpsat(model, part, seed, workers, on_solution, **FULL_LP)
        seconds, seed, bound = 3 * seconds, seed + 1, max(bound, outcome.bound)
        if outcome.finished or budget.left < FIRST_TRY / 2:
            return outcome._replace(bound=bound)
        if outcome.values is not None:
            _hint(model, dict(enumerate(outcome.values)))


def hint_fully(model: cp_model.CpModel, decisions: Mapping[int, int], budget: Budget) -> Values | None:
    """Hint every variable, with the best values that these decisions leave. None if they are infeasible."""
    _hint(model, decisions)
    values = solve_cpsat(model, budget, 0, 1, fix_variables_to_their_hinted_value=True).values
    if values is not None:
        _hint(model, dict(enumerate(values)))
    return values


def _hint(model: cp_model.CpModel, values: Mapping[int, float]) -> None:
    model.clear_hints()  # type: ignore[no-untyped-call]
    model.proto.solution_hint.vars.extend(list(values))
    model.proto.solution_hint.values.extend([int(value) for value in values.values()])
