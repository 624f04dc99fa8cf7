"""The exact model, handed to analysts as an object or a file."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fls_instances.checker import check
from fls_instances.clock import NEVER
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.instance import Instance
from fls_instances.windows import earliest_starts
from fls_models.exact.model import ExactModel
from fls_models.linear import Linear
from fls_opt.plan import Plan

Handout = tuple[Any, dict[tuple[str, str], Any], dict[tuple[str, str, str], Any], Callable[..., Plan]]
PYOMO_FORMATS, CPSAT_FORMATS = (".lp", ".mps"), (".pb", ".pbtxt", ".txt")


def cpsat_handout(instance: Instance) -> Handout:
    from fls_models.exact.with_cpsat import CpsatModel

    exact, goal = _with_one_goal(instance)
    built = CpsatModel(exact)
    scale = built.minimise(goal)
    built.model.proto.objective.offset = goal.constant * scale  # so that the solver reports the cost itself
    built.model.proto.objective.scaling_factor = 1 / scale
    return (
        built.model,
        *_variables(exact, built.variables),
        lambda solver: _plan(exact, list(solver.response_proto.solution)),
    )


def pyomo_handout(instance: Instance) -> Handout:
    from fls_models.exact.with_pyomo import PyomoModel

    exact, goal = _with_one_goal(instance)
    built = PyomoModel(exact)
    built.minimise(goal)
    return built.model, *_variables(exact, built.variables), lambda: _plan(exact, built.values())


def export(instance: Instance, path: Path) -> None:
    """The file's ending chooses the format."""
    suffix = path.suffix.lower()
    if suffix not in PYOMO_FORMATS + CPSAT_FORMATS:
        raise InputError(f"{path}: should end in .lp or .mps for the MIP, or in .pb or .pbtxt for CP-SAT")
    with tempfile.TemporaryDirectory() as folder:
        draft = str(Path(folder, "model" + suffix))
        if suffix in PYOMO_FORMATS:
            pyomo_handout(instance)[0].write(draft, io_options={"symbolic_solver_labels": True})
        else:
            cpsat_handout(instance)[0].export_to_file(draft)
        save_file(path, Path(draft).read_bytes())


def _with_one_goal(instance: Instance) -> tuple[ExactModel, Linear]:
    """A file has room for one objective, so every operation that some chance can take has to run."""
    exact = ExactModel(instance)
    for op in np.flatnonzero(earliest_starts(instance) < NEVER):
        exact.linear.equal(exact.variables.placed[op], 1)
    return exact, exact.cost(instance.plant.weights)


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
