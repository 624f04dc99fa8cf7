"""The exact model, handed to analysts as an object or a file, and their solutions to it."""

import logging
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.files.tables.text import read_text
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.linear import Linear
from fls_models.exact.model import ExactModel
from fls_models.exact.solution_files import cpsat_values, mip_values
from fls_models.exact.variables import count_chosen, slot_count
from fls_opt.methods.exact import MOST_SLOTS, refuse_if_too_large
from fls_opt.methods.options import seconds_of
from fls_opt.output.plan import Model, Plan
from fls_opt.results.checked import require_valid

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
TIMING_SECONDS = 60.0  # for the LP that makes a solution's times exact, at most

Horizon = float | str | None  # a duration from the start, after which no operation may end

log = logging.getLogger("fls_opt")


def exported_cpsat(instance: Instance, horizon: Horizon = None) -> Model:
    """Returns the model for CP-SAT. Its objective is scaled back, so that the solver reports the cost itself."""
    from fls_models.exact.with_cpsat import CpsatModel

    exact, goal = _with_one_goal(instance, horizon)
    built = CpsatModel(exact)
    scale = built.minimise(goal)
    least_price = min(goal.terms.values(), default=math.inf)
    if least_price * scale * COARSEST_ROUNDING < 1:
        _warn_of_prices("CP-SAT's whole numbers", "cpsat")
    built.model.proto.objective.offset = goal.constant * scale
    built.model.proto.objective.scaling_factor = 1 / scale
    start, on = _by_name(exact, built.variables)
    model = Model(built.model, start, on, lambda solver: _plan(exact, list(solver.response_proto.solution)))
    return _with_expressions(model, exact, built.expression)


def exported_pyomo(instance: Instance, horizon: Horizon = None) -> Model:
    """Returns the model for Pyomo. It counts hours, but the times that it hands out are in seconds, like CP-SAT's."""
    import pyomo.environ as pyo

    built = _mip(instance, horizon)
    model = built.model
    hours, on = _by_name(built.exact, built.variables)
    model.start_seconds = pyo.Var(range(len(hours)))
    seconds = dict(zip(hours, model.start_seconds.values(), strict=True))
    for key, start in hours.items():
        seconds[key].bounds = round(start.lb * HOUR), round(start.ub * HOUR)
        built.named("in_seconds").add(seconds[key] == start * HOUR)

    def expression(linear: Linear) -> Any:
        """Pyomo refuses a constraint that Python can already decide, as on a term that is always 0."""
        return built.expression(linear) if linear.terms else linear.constant + model.zero

    model.zero = pyo.Var(bounds=(0, 0), initialize=0)
    handed_out = Model(model, seconds, on, lambda: _plan(built.exact, built.values()))
    return _with_expressions(handed_out, built.exact, expression)


def _with_expressions(model: Model, exact: ExactModel, expression: Callable[[Linear], Any]) -> Model:
    """Gives a model its sums. `expression` puts one into the terms of the solver's library."""
    instance, variables = exact.instance, exact.variables
    coils, processes = instance.operations.coil, instance.process_names
    links = defaultdict(list)
    for link in variables.links:
        if link.earlier != NONE:
            links[coils[link.earlier], coils[link.later], processes[link.later]].append(link)
    model.end = dict(zip(model.start, map(expression, variables.end), strict=True))
    model.successor = {key: expression(count_chosen(ways)) for key, ways in links.items()}
    model.terms = {name: expression(amount) for name, amount in exact.terms.items()}
    model.cost = expression(exact.cost(instance.plant.weights))
    model.changeovers = expression(exact.changeovers())
    model.horizon = variables.horizon
    return model


def imported(instance: Instance, path: Path, horizon: Horizon = None) -> Plan:
    """Returns the checked plan for another solver's solution to the exported model."""
    text = read_text(path)
    exact, goal = _with_one_goal(instance, horizon)
    if values := cpsat_values(text, len(exact.linear.variables), str(path)):
        schedule = exact.schedule(values)
    else:
        named = mip_values(text, [variable.name for variable in exact.linear.variables], str(path))
        schedule = _mip_schedule(exact, goal, named)
    plan = Plan(exact.instance, schedule, check(exact.instance, schedule), {"method": "import"})
    require_valid(plan, str(path))
    return plan


def _mip_schedule(exact: ExactModel, goal: Linear, values: dict[str, float]) -> Schedule:
    """Keeps the solver's times if they agree with its choices to the second. Many files have too few digits."""
    from fls_models.exact.with_pyomo import PyomoModel, timed_exactly

    built = PyomoModel(exact)
    for name, variable in built.model.x.items():
        variable.set_value(values.get(name, variable.lb), skip_validation=True)
    solution = built.values()
    schedule = exact.schedule(solution)
    agrees = all(round(solution[index]) == value for index, value in exact.decisions(schedule).items())
    if agrees and check(exact.instance, schedule).feasible:
        return schedule
    built.minimise_scaled(goal)
    return timed_exactly(built, Budget(TIMING_SECONDS), seed=0) or schedule


def export(instance: Instance, path: Path, horizon: Horizon = None) -> None:
    """Writes the model to a file, whose ending chooses the format."""
    suffix = path.suffix.lower()
    if suffix not in PYOMO_FORMATS + CPSAT_FORMATS:
        raise InputError(f"{path}: should end in .lp or .mps for the MIP, or in .pb or .pbtxt for CP-SAT")
    with tempfile.TemporaryDirectory() as folder:
        draft = str(Path(folder, "model" + suffix))
        if suffix in PYOMO_FORMATS:
            # Minimising is the default in MPS, and GLPK refuses a file that says so.
            options = {"skip_objective_sense": True} if suffix == ".mps" else {}
            _mip(instance, horizon).model.write(draft, io_options={"symbolic_solver_labels": True, **options})
        else:
            exported_cpsat(instance, horizon).model.export_to_file(draft)
        save_file(path, _heading(suffix) + Path(draft).read_bytes())


def _heading(suffix: str) -> bytes:
    """Returns first lines that give the units and any advice, if the format has comments."""
    if suffix not in COMMENT_MARKS:
        return b""
    units = MIP_UNITS if suffix in PYOMO_FORMATS else CPSAT_UNITS
    remarks = [units] if suffix in PYOMO_FORMATS else [units, CPSAT_ADVICE]
    return "".join(f"{COMMENT_MARKS[suffix]} {remark}\n" for remark in remarks).encode()


def _mip(instance: Instance, horizon: Horizon) -> "PyomoModel":
    """Builds the MIP, and warns if its prices are beyond a solver's precision."""
    from fls_models.exact.with_pyomo import PyomoModel

    exact, goal = _with_one_goal(instance, horizon)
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


def _with_one_goal(instance: Instance, horizon: Horizon) -> tuple[ExactModel, Linear]:
    """Returns the model and its cost. There is room for one objective only, so all that can run has to."""
    refuse_if_too_large(instance, "export")
    until = None if horizon is None else round(seconds_of("horizon", horizon))
    if until is not None and slot_count(instance, until) > MOST_SLOTS:
        raise InputError(f"horizon: by then, endless downtimes give more than {MOST_SLOTS:,} stretches to choose from")
    exact = ExactModel(instance, until=until if until is None else max(1, until))
    possible = np.flatnonzero(earliest_starts(instance) < NEVER).tolist()
    if too_late := [op for op in possible if not exact.variables.slots[op]]:
        raise InputError(f"horizon: {instance.describe(too_late[0])} can't end within {exact.variables.horizon:,} s")
    exact.require(possible)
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
