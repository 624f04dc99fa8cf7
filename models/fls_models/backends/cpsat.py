"""Runs CP-SAT inside a budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from fls_instances.budget import Budget

Values = Sequence[float]  # of a solution's variables, by index

SEEDS = 2**31  # a solver takes only seeds below this
LONGEST_MESSAGE = 200  # characters of CP-SAT's reason for refusing a model; it may quote all of it

# For budgets that count work, in seconds on a typical core:
WORK_SECONDS = 2.0  # for a unit of CP-SAT's deterministic time
LOADING_SECONDS = 1e-5  # for each variable, which that time leaves out

# A proof is tried several times. The first try is long enough for most seeds to finish a small model.
FIRST_TRY_SECONDS = 1.2
FIRST_TRY_SECONDS_A_VARIABLE = 2e-3
TRY_GROWTH = 3  # each try is so many times as long as the last, so the failed ones add up to little
# Proofs come many times sooner with every constraint in the LP.
FULL_LP: dict[str, Any] = {"linearization_level": 2, "subsolvers": ["max_lp"]}
# With several workers, the local searches of OR-Tools 9.15 corrupt its memory on the exact model, and it crashes.
NO_LOCAL_SEARCH: dict[str, Any] = {"use_feasibility_jump": False, "ignore_subsolvers": ["ls*"]}


class SolverResult(NamedTuple):
    values: Values | None
    bound: float  # on an objective of whole numbers, without its constant
    finished: bool  # the search is complete: `values` are optimal, or there are none


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes on the values of each solution that CP-SAT finds."""

    def __init__(self, on_solution: Callable[[Values], object]) -> None:
        super().__init__()
        self.on_solution = on_solution

    def on_solution_callback(self) -> None:
        self.on_solution(list(self.response_proto.solution))


def solve_cpsat(
    model: cp_model.CpModel,
    budget: Budget,
    seed: int,
    workers: int,
    on_solution: Callable[[Values], object] | None = None,
    **parameters: Any,
) -> SolverResult:
    """Runs one search with these CP-SAT parameters, and charges the budget for it."""
    solver = _solver_with(parameters | _run_parameters(budget, seed, workers))
    status = solver.solve(model, _Listener(on_solution) if on_solution else None)
    response = solver.response_proto
    budget.spend(response.deterministic_time * WORK_SECONDS + LOADING_SECONDS * len(model.proto.variables))
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate()[:LONGEST_MESSAGE]}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SolverResult(None, -math.inf, finished=status == cp_model.INFEASIBLE)
    bound = response.inner_objective_lower_bound  # exact, where `best_objective_bound` is rounded either way
    return SolverResult(list(response.solution), bound, finished=status == cp_model.OPTIMAL)


def _run_parameters(budget: Budget, seed: int, workers: int) -> dict[str, Any]:
    """Returns the parameters that keep a search inside the budget."""
    common = {"random_seed": seed % SEEDS, "catch_sigint_signal": False}
    if budget.counted:  # racing threads would make it unrepeatable
        return common | {"max_deterministic_time": budget.left / WORK_SECONDS, "num_workers": 1}
    return common | NO_LOCAL_SEARCH | {"max_time_in_seconds": budget.left, "num_workers": workers}


def _solver_with(parameters: dict[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    for name, value in parameters.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


def prove_cpsat(
    model: cp_model.CpModel, budget: Budget, seed: int, workers: int, on_solution: Callable[[Values], object]
) -> SolverResult:
    """Searches again and again, with a new seed and more time, since one seed can stall where most finish at once."""
    seconds = FIRST_TRY_SECONDS + FIRST_TRY_SECONDS_A_VARIABLE * len(model.proto.variables)
    bound = -math.inf
    while True:
        has_time_for_more = 2 * seconds < budget.left
        part = budget.part(seconds if has_time_for_more else budget.left)
        outcome = solve_cpsat(model, part, seed, workers, on_solution, **FULL_LP)
        bound = max(bound, outcome.bound)
        if outcome.finished or budget.left < FIRST_TRY_SECONDS / 2:
            return outcome._replace(bound=bound)
        if outcome.values is not None:
            _hint(model, dict(enumerate(outcome.values)))
        seconds *= TRY_GROWTH
        seed += 1


def hint_fully(
    model: cp_model.CpModel, decisions: Mapping[int, int], budget: Budget, **parameters: Any
) -> Values | None:
    """Hints every variable with the best values that these decisions leave, and returns them, if there are any."""
    _hint(model, decisions)
    values = solve_cpsat(
        model, budget, seed=0, workers=1, fix_variables_to_their_hinted_value=True, **parameters
    ).values
    if values is not None:
        _hint(model, dict(enumerate(values)))
    return values


def _hint(model: cp_model.CpModel, values: Mapping[int, float]) -> None:
    """Replaces the model's hint by these values, which are given by the variables' indices."""
    model.clear_hints()  # type: ignore[no-untyped-call]
    model.proto.solution_hint.vars.extend(list(values))
    model.proto.solution_hint.values.extend([int(value) for value in values.values()])
