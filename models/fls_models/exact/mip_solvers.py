"""Calls a MIP solver through Pyomo, with a time limit and no gap, and says how far its bound can be trusted."""

import math
import subprocess
from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from fls_instances.budget import Budget
from fls_instances.errors import InputError
from fls_models.exact.model import Attempt

SEEDS = 2**31  # HiGHS takes only seeds below this
# For budgets that count work: seconds on a typical core, for each nonzero. HiGHS can't be stopped by work at its root.
ROOT_SECONDS, NODE_SECONDS = 4e-4, 2e-6
LEAST_SECONDS = 0.01  # some solvers take a limit of 0 for none
FINE = 1e-9  # relative; the precision of a solver that is told to leave no gap
COARSE = 1e-4  # relative; the gap at which most solvers stop unless they are told otherwise


class Interface(NamedTuple):
    """What a family of solvers has to be told."""

    time_limit: str | None  # its option, where Pyomo's older interface doesn't always pass the limit on
    options: dict[str, float]
    precision: float = FINE  # relative; its bound may be too high by this much


DIALECTS = {
    "highs": Interface(None, {"mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-8}),
    "cbc": Interface(None, {"ratioGap": 0, "increment": 1e-6, "integerTolerance": 1e-8}),
    "glpk": Interface(None, {}, precision=1e-7),  # glpsol prunes at this tolerance, and has no option for it
    "gurobi": Interface("TimeLimit", {"MIPGap": 0, "IntFeasTol": 1e-8}),
    "cplex": Interface("timelimit", {"mip_tolerances_mipgap": 0, "mip_tolerances_integrality": 1e-8}),
    "scip": Interface("limits/time", {"limits/gap": 0}),
    "xpress": Interface("maxtime", {"miprelstop": 0, "miprelcutoff": 0}),
    "mosek": Interface("dparam.optimizer_max_time", {"dparam.mio_tol_rel_gap": 0.0}),
    "baron": Interface("MaxTime", {"EpsR": FINE}),
    "cuopt": Interface("time_limit", {}, COARSE),
    "knitroampl": Interface("maxtime", {}, COARSE),
    "sas": Interface("maxtime", {}, COARSE),
}
UNKNOWN = Interface(None, {}, COARSE)


def dialect_of(name: str) -> Interface:
    """Finds a solver's dialect by any of Pyomo's names for it, such as `gurobi`, `gurobi_direct` or `appsi_gurobi`."""
    return next((DIALECTS[word] for word in name.split("_") if word in DIALECTS), UNKNOWN)


def require_solver(name: str) -> None:
    """Raises an `InputError` unless Pyomo knows this solver and can run it."""
    known = name in SolverFactory or name in pyo.SolverFactory
    if not known or not _is_installed(name):
        cause = "is not installed" if known else "is not a solver that Pyomo knows"
        raise InputError(f"solver: {name!r} {cause}; `highs` comes with fls-opt")


def _is_installed(name: str) -> bool:
    with capture_output(capture_fd=True):  # a licence banner would spoil the output of --json
        if name in SolverFactory:
            return bool(SolverFactory(name).available())
        return bool(pyo.SolverFactory(name).available(False))


def solve_mip(
    name: str, model: Any, budget: Budget, seed: int, nonzeros: int = 1, note: Callable[[str], object] = str
) -> tuple[bool, Attempt]:
    """Minimises a Pyomo model. Returns whether a solution was loaded into it, and the solver's own bound."""
    options: dict[str, float] = dict(dialect_of(name).options)
    seconds: float | None = max(LEAST_SECONDS, budget.left)
    if name == "highs":
        options["random_seed"] = seed % SEEDS
    if budget.counted and name != "highs":
        note(f"{name} can't count work, so it took the work limit as seconds. The run can't be repeated exactly.")
    elif budget.counted:  # the clock would make it unrepeatable
        root = ROOT_SECONDS * nonzeros
        if root > budget.left:
            note(f"The work limit left too little for HiGHS, whose first node takes about {root:.1f} s on this model.")
            budget.spend(budget.left)
            return False, Attempt(-math.inf, finished=False)
        options["mip_max_nodes"], seconds = 1 + int((budget.left - root) / (NODE_SECONDS * nonzeros)), None
    if name in SolverFactory:  # the newer interface comes first, since the older one to HiGHS misreports bounds
        outcome = _solve_by_newer_interface(name, model, options, seconds)
    else:
        outcome = _solve_by_older_interface(name, model, budget)
    budget.spend(min(budget.left, ROOT_SECONDS * nonzeros) if outcome[1].finished else budget.left)
    return outcome


def _solve_by_newer_interface(
    name: str, model: Any, options: dict[str, float], seconds: float | None
) -> tuple[bool, Attempt]:
    """Solves through `pyomo.contrib.solver`, whose bound also holds after a time-out."""
    results = SolverFactory(name).solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=options,
        time_limit=seconds,
    )
    solved = results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal)
    if solved:
        results.solution_loader.load_vars()
    finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    limits = TerminationCondition.maxTimeLimit, TerminationCondition.iterationLimit  # a limit on nodes is the second
    searched = finished or results.termination_condition in limits
    bound = results.objective_bound if searched and results.objective_bound is not None else -math.inf
    return solved, Attempt(bound, finished)


def _solve_by_older_interface(name: str, model: Any, budget: Budget) -> tuple[bool, Attempt]:
    """Solves through `pyomo.opt`. Its solvers' reports of a time-out differ, so only a finished one gives a bound."""
    solver = pyo.SolverFactory(name)
    dialect = dialect_of(name)
    seconds = max(1, int(budget.left))  # glpsol takes only whole ones
    options = dialect.options | ({dialect.time_limit: seconds} if dialect.time_limit else {})
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    try:
        results = solver.solve(model, timelimit=seconds, options=options, load_solutions=False)
    except subprocess.TimeoutExpired:  # Pyomo has stopped a program that overran
        return False, Attempt(-math.inf, finished=False)
    solved = len(results.solution) > 0
    if solved:
        model.solutions.load_from(results)
    finished = pyo.check_optimal_termination(results)
    bound = results.problem.lower_bound
    return solved, Attempt(bound if finished and isinstance(bound, int | float) else -math.inf, finished)
