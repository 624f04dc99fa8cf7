"""The exact model, handed to analysts as an object or a file."""

import logging
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fls_instances.clock import HOUR, NEVER
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.model.instance import Instance
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.linear import Linear
from fls_models.exact.model import ExactModel
from fls_opt.output.plan import Model, Plan

if TYPE_CHECKING:
    from fls_models.exact.with_pyomo import PyomoModel

PYOMO_FORMATS = (".lp", ".mps")
CPSAT_FORMATS = (".pb", ".pbtxt", ".txt")
COMMENT_MARKS = {".lp": "\\", ".mps": "*", ".pbtxt": "#", ".txt": "#"}
MIP_UNITS = "Times are in hours from the start, and the objective is the plan's cost."
CPSAT_ADVICE = (
    'With several workers, set use_feasibility_jump: false and ignore_subsolvers: "ls*".'
    " The local searches of OR-Tools 9.15 can crash on this model."
)
CPSAT_UNITS = "Times are in seconds from the start, and the objective is the plan's cost."
LEAST_PRICE = 1e-6  # ten times the tolerance under which MIP solvers take a price for none
WIDEST_SPAN = 1e12  # from the least price to the greatest; beyond it, doubles lose the one beside the other
COARSEST_ROUNDING = 1e-3  # of a price, relative, that CP-SAT's whole numbers may lose without a warning

log = logging.getLogger("fls_opt")


def exported_cpsat(instance: Instance) -> Model:
    """Returns the model for CP-SAT. Its objective is scaled back, so that the solver reports the cost itself."""
    from fls_models.exact.with_cpsat import CpsatModel

    exact, goal = _with_one_goal(instance)
    built = CpsatModel(exact)
    scale = built.minimise(goal)
    least_price = min(goal.terms.values(), default=math.inf)
    if least_price * scale * COARSEST_ROUNDING < 1:
        _warn_of_prices("CP-SAT's whole numbers", "cpsat")
    built.model.proto.objective.offset = goal.constant * scale
    built.model.proto.objective.scaling_factor = 1 / scale
    start, on = _by_name(exact, built.variables)
    return Model(built.model, start, on, lambda solver: _plan(exact, list(solver.response_proto.solution)))


def exported_pyomo(instance: Instance) -> Model:
    """Returns the model for Pyomo. It counts hours, but the starts that it hands out are in seconds, like CP-SAT's."""
    import pyomo.environ as pyo

    built = _mip(instance)
    model = built.model
    hours, on = _by_name(built.exact, built.variables)
    model.start_seconds = pyo.Var(range(len(hours)))
    seconds = dict(zip(hours, model.start_seconds.values(), strict=True))
    for key, start in hours.items():
        seconds[key].bounds = round(start.lb * HOUR), round(start.ub * HOUR)
        model.rules.add(seconds[key] == start * HOUR)
    return Model(model, seconds, on, lambda: _plan(built.exact, built.values()))


def export(instance: Instance, path: Path) -> None:
    """Writes the model to a file, whose ending chooses the format."""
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
            exported_cpsat(instance).model.export_to_file(draft)
        save_file(path, _heading(suffix) + Path(draft).read_bytes())


def _heading(suffix: str) -> bytes:
    """Returns first lines that give the units and any advice, if the format has comments."""
    if suffix not in COMMENT_MARKS:
        return b""
    units = MIP_UNITS if suffix in PYOMO_FORMATS else CPSAT_UNITS
    remarks = [units] if suffix in PYOMO_FORMATS else [units, CPSAT_ADVICE]
    return "".join(f"{COMMENT_MARKS[suffix]} {remark}\n" for remark in remarks).encode()


def _mip(instance: Instance) -> "PyomoModel":
    """Builds the MIP, and warns if its prices are beyond a solver's precision."""
    from fls_models.exact.with_pyomo import PyomoModel

    exact, goal = _with_one_goal(instance)
    built = PyomoModel(exact)
    built.minimise(goal)
    prices = [price * built.unit[variable] for variable, price in goal.terms.items()]
    if prices and min(prices) < max(LEAST_PRICE, max(prices) / WIDEST_SPAN):
        _warn_of_prices("a MIP solver's tolerances", "mip")
    return built


def _warn_of_prices(limit: str, method: str) -> None:
    """Only a model that is handed out needs this: it keeps the cost's own units, and has no plan to narrow it."""
    log.warning(
        f"Some prices in this model are too small, or too far below the largest, for {limit}."
        f" A solver may call a dearer plan optimal; `fls solve --method {method}` allows for that."
    )


def _with_one_goal(instance: Instance) -> tuple[ExactModel, Linear]:
    """Returns the model and its cost. There is room for one objective only, so all that can run has to."""
    exact = ExactModel(instance)
    exact.require(np.flatnonzero(earliest_starts(instance) < NEVER).tolist())
    return exact, exact.without_fixed(exact.cost(instance.plant.weights))


def _by_name(exact: ExactModel, solver_variables: list[Any]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Picks the `start` and `on` of a `Model` out of a solver's variables, and keys them by the plant's names."""
    operations, plant = exact.instance.operations, exact.instance.plant
    keys = list(zip(operations.coil, exact.instance.process_names, strict=True))
    starts = {key: solver_variables[start.index] for key, start in zip(keys, exact.variables.start, strict=True)}
    choices = {}
    for (operation, line), chosen in exact.variables.on.items():
        coil, process = keys[operation]
        choices[coil, process, plant.lines[line].name] = solver_variables[chosen.index]
    return starts, choices


def _plan(exact: ExactModel, values: Sequence[float]) -> Plan:
    """Returns the checked plan for the values of the model's variables."""
    if not len(values):
        raise InputError("the solver has no solution to make a plan from")
    schedule = exact.schedule(values)
    return Plan(exact.instance, schedule, check(exact.instance, schedule))
