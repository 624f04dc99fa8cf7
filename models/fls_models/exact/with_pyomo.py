"""The exact model as a mixed-integer program in Pyomo. Conditions become big-M terms."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from fls_instances.budget import Budget
from fls_instances.errors import InputError
from fls_instances.schedule import Schedule
from fls_models.exact.model import Attempt, ExactModel
from fls_models.linear import Linear, Row

NODES_A_SECOND = 300  # for budgets that count work


class PyomoModel:
    def __init__(self, exact: ExactModel) -> None:
        self.exact, declared = exact, {variable.name: variable for variable in exact.linear.variables}
        self.model = model = pyo.ConcreteModel(name="fls")
        model.x = pyo.Var(
            list(declared),
            within=lambda _, name: pyo.Binary if declared[name].binary else pyo.Reals,
            bounds=lambda _, name: declared[name][:2],
        )
        self.variables = [model.x[name] for name in declared]
        model.rules = pyo.ConstraintList()
        for row in exact.linear.rows:
            self._add(row)
        model.cost = pyo.Objective(expr=0)

    def minimise(self, goal: Linear) -> None:
        self.model.cost.set_value(self.sum(goal.terms) + goal.constant)

    def sum(self, terms: dict[int, float]) -> Any:
        return pyo.quicksum(factor * self.variables[at] for at, factor in terms.items() if factor)

    def values(self) -> list[float]:
        return [variable.lb if variable.value is None else variable.value for variable in self.variables]

    def _add(self, row: Row) -> None:
        least, most = self.exact.linear.extent(row.terms)
        body = self.sum(row.terms)
        off = 0 if row.when is None else 1 - row.when.constant - self.sum(row.when.terms)
        if row.when is None and row.low == row.high and least < most:
            self.model.rules.add(body == row.high)
            return
        if most > row.high:
            self.model.rules.add(body <= row.high + (most - row.high) * off)
        if least < row.low:
            self.model.rules.add(body >= row.low + (least - row.low) * off)


def require_solver(name: str) -> None:
    """Pyomo's newer interface comes first: the older one to HiGHS misreports bounds."""
    known = name in SolverFactory or name in pyo.SolverFactory
    if not known or not (
        SolverFactory(name).available() if name in SolverFactory else pyo.SolverFactory(name).available(False)
    ):
        cause = "is not installed" if known else "is not a solver that Pyomo knows"
        raise InputError(f"solver: {name!r} {cause}; `highs` comes with fls-opt")


def solve_with_pyomo(
    solver: str,
    seed: int,
    exact: ExactModel,
    goal: Linear,
    hint: Schedule,
    budget: Budget,
    found: Callable[[Schedule], object],
) -> Attempt:
    built = PyomoModel(exact)
    built.minimise(goal)
    solve = _solve if solver in SolverFactory else _solve_by_older_interface
    solved, attempt = solve(solver, built.model, budget.share(0.95), seed)
    if solved:
        # With the choices fixed, no big-M term blurs the times, and they come out in whole seconds.
        for variable in built.variables:
            if variable.is_binary():
                variable.fix(round(variable.value or 0))
        rough = built.values()
        solved = solve(solver, built.model, Budget(max(1.0, budget.left)), seed)[0]
        found(exact.schedule(built.values() if solved else rough))
    return attempt


def _solve(name: str, model: Any, budget: Budget, seed: int) -> tuple[bool, Attempt]:
    options: dict[str, float] = {}
    if name == "highs":
        options = {"random_seed": seed % 2**31, "mip_feasibility_tolerance": 1e-8, "mip_rel_gap": 1e-8}
        options |= {"mip_max_nodes": int(budget.left * NODES_A_SECOND) + 1} if budget.counted else {}
    limits = {} if budget.counted and options else {"time_limit": max(0.01, budget.left)}
    results = SolverFactory(name).solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=options,
        **limits,
    )
    budget.spend(budget.left)
    if solved := results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal):
        results.solution_loader.load_vars()
    finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    searched = finished or results.termination_condition == TerminationCondition.maxTimeLimit
    bound = results.objective_bound if searched and results.objective_bound is not None else -math.inf
    return solved, Attempt(bound, finished)


def _solve_by_older_interface(name: str, model: Any, budget: Budget, seed: int) -> tuple[bool, Attempt]:
    """Its solvers differ in what they report after a time-out, so only a finished search gives a bound."""
    results = pyo.SolverFactory(name).solve(model, timelimit=max(1, int(budget.left)), load_solutions=False)
    budget.spend(budget.left)
    if solved := len(results.solution) > 0:
        model.solutions.load_from(results)
    finished, bound = pyo.check_optimal_termination(results), results.problem.lower_bound
    return solved, Attempt(bound if finished and isinstance(bound, int | float) else -math.inf, finished)
