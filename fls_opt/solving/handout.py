"""The exact model, handed to analysts as an object or a file."""

import logging
import math
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fls_instances.checker import check
from fls_instances.clock import HOUR, NEVER
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.instance import Instance
from fls_instances.windows import earliest_starts
from fls_models.exact.model import ExactModel
from fls_models.linear import Linear
from fls_opt.output.plan import Plan

if TYPE_CHECKING:
    from fls_models.exact.with_pyomo import PyomoModel

Handout = tuple[Any, dict[tuple[str, str], Any], dict[tuple[str, str, str], Any], Callable[..., Plan]]
PYOMO_FORMATS, CPSAT_FORMATS = (".lp", ".mps"), (".pb", ".pbtxt", ".txt")
COMMENT_MARKS = {".lp": "\\", ".mps": "*", ".pbtxt": "#", ".txt": "#"}
MIP_UNITS = "Times are in hours from the start, and the objective is the plan's cost."
CPSAT_UNITS = "Times are in seconds from the start, and the objective is the plan's cost."
LEAST_PRICE = 1e-6  # ten times the tolerance under which MIP solvers take a price for none
WIDEST_SPAN = 1e12  # from the least price to the greatest; beyond it, doubles lose the one beside the other
COARSEST_ROUNDING = 1e-3  # of a price, relative, that CP-SAT's whole numbers may lose without a warning

log = logging.getLogger("fls_opt")


def cpsat_handout(instance: Instance) -> Handout:
    from fls_models.exact.with_cpsat import CpsatModel

    exact, goal = _with_one_goal(instance)
    built = CpsatModel(exact)
    scale = built.minimise(goal)
    if min(goal.terms.values(), default=math.inf) * scale * COARSEST_ROUNDING < 1:
        _warn_of_prices("CP-SAT's whole numbers", "cpsat")
    built.model.proto.objective.offset = goal.constant * scale  # so that the solver reports the cost itself
    built.model.proto.objective.scaling_factor = 1 / scale
    return (
        built.model,
        *_variables(exact, built.variables),
        lambda solver: _plan(exact, list(solver.response_proto.solution)),
    )


def pyomo_handout(instance: Instance) -> Handout:
    """The model counts hours. The starts that it hands out are variables in seconds, like CP-SAT's."""
    import pyomo.environ as pyo

    built = _mip(instance)
    model, exact = built.model, built.exact
    hours, on = _variables(exact, built.variables)
    model.start_seconds = pyo.Var(range(len(hours)))
    seconds = dict(zip(hours, model.start_seconds.values(), strict=True))
    for key, start in hours.items():
        seconds[key].bounds = round(start.lb * HOUR), round(start.ub * HOUR)
        model.rules.add(seconds[key] == start * HOUR)
    return model, seconds, on, lambda: _plan(exact, built.values())


def export(instance: Instance, path: Path) -> None:
    """The file's ending chooses the format."""
    suffix = path.suffix.lower()
    if suffix not in PYOMO_FORMATS + CPSAT_FORMATS:
        raise InputError(f"{path}: should end in .lp or .mps for the MIP, or in .pb or .pbtxt for CP-SAT")
    with tempfile.TemporaryDirectory() as folder:
        draft = str(Path(folder, "model" + suffix))
        if suffix in PYOMO_FORMATS:
            # Minimising is the default in MPS, and GLPK refuses a file that says so.
            options = {"skip_objective_sense": True} if suffix == ".mps" else {}
            _mip(instance).model.write(draft, io_options={"symbolic_solver_labels": True, **options})
        else:
            cpsat_handout(instance)[0].export_to_file(draft)
        save_file(path, _heading(suffix) + Path(draft).read_bytes())


def _heading(suffix: str) -> bytes:
    if suffix not in COMMENT_MARKS:
        return b""
    units = MIP_UNITS if suffix in PYOMO_FORMATS else CPSAT_UNITS
    return f"{COMMENT_MARKS[suffix]} {units}\n".encode()


def _mip(instance: Instance) -> "PyomoModel":
    from fls_models.exact.with_pyomo import PyomoModel

    exact, goal = _with_one_goal(instance)
    built = PyomoModel(exact)
    built.minimise(goal)
    prices = [price * built.unit[at] for at, price in goal.terms.items()]
    if prices and min(prices) < max(LEAST_PRICE, max(prices) / WIDEST_SPAN):
        _warn_of_prices("a MIP solver's tolerances", "mip")
    return built


def _warn_of_prices(limit: str, method: str) -> None:
    """A model that is handed out keeps the cost's own units, and has no plan to narrow it."""
    log.warning(
        f"Some prices in this model are too small, or too far below the largest, for {limit}."
        f" A solver may call a dearer plan optimal; `fls solve --method {method}` allows for that."
    )


def _with_one_goal(instance: Instance) -> tuple[ExactModel, Linear]:
    """A file has room for one objective, so every operation that some chance can take has to run."""
    exact = ExactModel(instance)
    exact.require(np.flatnonzero(earliest_starts(instance) < NEVER).tolist())
    return exact, exact.without_fixed(exact.cost(instance.plant.weights))


def _variables(exact: ExactModel, own: list[Any]) -> tuple[dict[tuple[str, str], Any], dict[tuple[str, str, str], Any]]:
    ops, plant, v = exact.instance.operations, exact.instance.plant, exact.variables
    keys = [(coil, plant.processes[process].name) for coil, process in zip(ops.coil, ops.process, strict=True)]
    on = {(*keys[op], plant.lines[line].name): own[chosen.index] for (op, line), chosen in v.on.items()}
    return {key: own[start.index] for key, start in zip(keys, v.start, strict=True)}, on


def _plan(exact: ExactModel, values: Sequence[float]) -> Plan:
    if not len(values):
        raise InputError("the solver has no solution to make a plan from")
    schedule = exact.schedule(values)
    return Plan(exact.instance, schedule, check(exact.instance, schedule))
