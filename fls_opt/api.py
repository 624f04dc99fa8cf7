"""The public functions. Each raises InputError for input that it can't use."""

import logging
import os
import signal
import time
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fls_instances.budget import Budget
from fls_instances.checker import check as score_of
from fls_instances.errors import Faults, InputError
from fls_instances.files.coils_file import read_coils, rebuilt
from fls_instances.files.folder import read_instance, write_instance
from fls_instances.files.matrix_file import matrix_problem
from fls_instances.files.plant_file import as_document, build_plant, starting_at
from fls_instances.files.plant_schema import FORMAT
from fls_instances.files.schedule_file import check_file
from fls_instances.files.sheets import TableSource
from fls_instances.files.tour_file import read_tour_problem
from fls_instances.generators.kinds import generated
from fls_instances.instance import Instance
from fls_opt.methods.limits import refuse_if_too_large
from fls_opt.methods.options import Options, Settings, one_of, seed_of
from fls_opt.methods.search import Task
from fls_opt.output.folder import table_of
from fls_opt.output.plan import Plan
from fls_opt.planning.quoting import fit_in, promises, with_new_coils
from fls_opt.planning.replanning import Night, replanning
from fls_opt.planning.retiming import retimed_plan
from fls_opt.planning.validation import checks
from fls_opt.planning.what_if import changed_copy
from fls_opt.plans.explaining import reasons
from fls_opt.plans.frames import frame
from fls_opt.solving.bounding import Bound, find_bound
from fls_opt.solving.compiling import ANNEALING, ensure_compiled, kernels_for
from fls_opt.solving.options import DEFAULT_SECONDS, limits, seconds_of, workers_or_cores
from fls_opt.solving.run import run
from fls_opt.solving.signals import stop_on_signals
from fls_opt.solving.supervisor import Observer
from fls_opt.solving.tours import TOUR_METHODS, Tour, sequence_tour

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("fls_opt")


class Quote(NamedTuple):
    dates: "pd.DataFrame"  # one row an order
    plan: Plan  # with the new coils


class Model(NamedTuple):
    """The exact model in a solver's own library, with the variables that a further constraint will want."""

    model: Any
    start: dict[tuple[str, str], Any]  # (coil, process) -> seconds from the plan's start
    on: dict[tuple[str, str, str], Any]  # (coil, process, line) -> whether it runs there
    plan: Any  # turns a solution into a checked Plan


class Validation(NamedTuple):
    warnings: list[str]
    lines: "pd.DataFrame"  # load against capacity
    chances: "pd.DataFrame"
    hopeless: "pd.DataFrame"  # operations that are due before they could possibly finish
    loners: "pd.DataFrame"  # coils that weld to no other
    left_out: "pd.DataFrame"  # operations that no chance can take


class Explanation(NamedTuple):
    causes: dict[str, float]  # hours late
    late: "pd.DataFrame"
    left_out: "pd.DataFrame"
    rules: "pd.DataFrame"  # what each charges, and why


class Comparison(NamedTuple):
    table: "pd.DataFrame"  # one row a plan
    plans: dict[str, Plan]
    bound: float


class _Logger(Observer):
    def say(self, text: str) -> None:
        log.warning(text)


def read(path: str | os.PathLike[str] | Mapping[str, Any], coils: "TableSource | None" = None) -> Instance:
    """Read an instance from its folder or its plant file. `coils`, a file or a DataFrame, replaces its order book.

    In place of the path, a dict may have what the plant file would.
    """
    if isinstance(path, str | os.PathLike):
        return read_and_warn(Path(path), coils)
    if not isinstance(path, Mapping) or coils is None:
        raise InputError("expected an instance's folder or plant file, or else a plant as a dict and its `coils`")
    return _warned(read_coils(build_plant({"format": FORMAT} | as_document(path), "the plant"), coils))


def solve(
    instance: Instance | str | os.PathLike[str],
    *,
    method: str = "hybrid",
    time_limit: float | str | None = None,
    work_limit: float | str | None = None,
    seed: int = 0,
    workers: int | None = None,
    ranking: str = "cost",
    start_from: "Plan | TableSource | None" = None,
    freeze_until: str | float | date | timedelta | None = None,
    start: str | date | None = None,
    actuals: "TableSource | None" = None,
    steady_for: str | float | timedelta | None = None,
    settings: Mapping[str, object] | None = None,
    solver: str = "highs",
    bound: bool = True,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Plan:
    """The best valid plan that the method finds in time: 60 s, unless a limit is given.

    The arguments are those of `fls solve`. With `out`, the plan is saved there as the run goes. Ctrl-C returns
    the best plan so far.
    """
    began = time.monotonic()
    options = Options(
        method, *limits(time_limit, work_limit), seed, workers_or_cores(workers), ranking, solver, bound, scheduler,
        Settings.from_mapping(settings or {}),
    )  # fmt: skip
    night = Night(start is not None, start_from, actuals, freeze_until, steady_for)
    tonight = replanning(instance_of(instance, start), night)
    task = Task(tonight.instance, options, tonight.start)
    return run(task, None if out is None else Path(out), False, _Logger(), began, news=tonight.news)


def retime(instance: Instance | str | os.PathLike[str], schedule: "Plan | TableSource") -> Plan:
    """A plan with each line's operations in the order of the schedule's rows. Its `start` is ignored.

    `summary["terms_before"]` has the cost terms from before the edit, where they are known.
    """
    instance, source = instance_of(instance), table_of(schedule)
    ensure_compiled(kernels_for(instance.plant, [ANNEALING]), log.warning)
    return retimed_plan(instance, source)


def check(instance: Instance | str | os.PathLike[str], schedule: "Plan | TableSource") -> Plan:
    """Score a schedule: a file, a plan's folder, a DataFrame or a plan. See `feasible` and `broken` on the result."""
    instance = instance_of(instance)
    return Plan(instance, *check_file(instance, table_of(schedule), log.warning))


def bound(
    instance: Instance | str | os.PathLike[str],
    *,
    time_limit: float | str = DEFAULT_SECONDS,
    workers: int | None = None,
) -> Bound:
    """A cost that no schedule that leaves nothing out goes below."""
    began = time.monotonic()
    return find_bound(instance_of(instance), seconds_of("time-limit", time_limit), workers_or_cores(workers), began)


def sequence(
    costs: Any,
    *,
    method: str = "hybrid",
    time_limit: float | str = 10.0,
    seed: int = 0,
    workers: int | None = None,
) -> Tour:
    """The cheapest order. `costs` is a square matrix, where -1 forbids a pair, or a matrix, TSPTW or ATSP file.

    Ctrl-C returns the best order so far.
    """
    began = time.monotonic()
    if isinstance(costs, str | os.PathLike):
        problem = read_tour_problem(Path(costs), log.warning)
    else:
        try:
            matrix = np.array(costs, dtype=float)
        except (ValueError, TypeError):
            raise InputError("the cost matrix: expected a square table of numbers") from None
        problem = matrix_problem(matrix, "the cost matrix")
    choices = (
        one_of("method", method, TOUR_METHODS),
        seconds_of("time-limit", time_limit),
        seed_of(seed),
    )
    with stop_on_signals([signal.SIGINT]) as stop:
        return sequence_tour(problem, *choices, workers_or_cores(workers), began, log.warning, stop)


def quote(plan: Plan, coils: TableSource, *, time_limit: float | str = 4.0, seed: int = 0) -> Quote:
    """The date that each new order can be promised without making a planned coil late, or later than it is."""
    quoted, new = quoted_plan(plan, coils, Budget(seconds_of("time-limit", time_limit)), seed, _Logger())
    return Quote(
        frame(promises(quoted.instance, quoted._schedule, new, quoted.cost - plan.cost), quoted.instance.plant.clock),
        quoted,
    )


def cpsat_model(instance: Instance | str | os.PathLike[str]) -> Model:
    """The exact model for CP-SAT. After solving, `plan(solver)` is the solution, checked."""
    from fls_opt.solving.handout import cpsat_handout

    refuse_if_too_large(instance := instance_of(instance), "export")
    return Model(*cpsat_handout(instance))


def pyomo_model(instance: Instance | str | os.PathLike[str]) -> Model:
    """The exact model for any Pyomo solver. After solving, `plan()` is the solution, checked."""
    from fls_opt.solving.handout import pyomo_handout

    refuse_if_too_large(instance := instance_of(instance), "export")
    return Model(*pyomo_handout(instance))


def change(
    instance: Instance | str | os.PathLike[str],
    *,
    weights: Mapping[str, float] | None = None,
    downtimes: Mapping[str, Sequence[tuple[Any, Any]]] | None = None,
    coils: "TableSource | None" = None,
    drop: str | Sequence[str] = (),
) -> Instance:
    """A copy with other weights, more (from, to) downtimes on some lines, or other coils.

    Rows of `coils` are added. One that has the coil and the process of an operation changes that instead, in the
    columns that it has. `drop` names coils or orders to remove.
    """
    for name, given in (("weights", weights), ("downtimes", downtimes)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name}: expected a dict; found {type(given).__name__}")
    return changed_copy(instance_of(instance), weights or {}, downtimes or {}, coils, _names(drop))


def validate(instance: Instance | str | os.PathLike[str]) -> Validation:
    """What can be said without solving: likely slips, loads, and coils that are bound to cause trouble."""
    instance = instance_of(instance)
    return Validation(list(instance.warnings), *(frame(table, instance.plant.clock) for table in checks(instance)))


def explain(plan: Plan, names: str | Sequence[str] = ()) -> Explanation:
    """Why these coils or orders, or else all, are late or left out, and what the rules charge for them."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a plan, as `solve` or `check` returns; found {type(plan).__name__}")
    require_valid(plan, "the plan")
    found = reasons(plan.instance, plan._schedule, _names(names))
    tables = found.late, found.left_out, found.rules
    return Explanation(found.causes, *(frame(table, plan.instance.plant.clock) for table in tables))


def compare(
    instance: Instance | str | os.PathLike[str],
    schedules: "Mapping[str, Plan | TableSource] | None" = None,
    *,
    methods: str | Sequence[str] | None = None,
    time_limit: float | str = 30.0,
    seed: int = 0,
    workers: int | None = None,
    ranking: str = "cost",
) -> Comparison:
    """Methods and named schedules side by side. With neither, the hybrid and the paper's method.

    Each method gets the time limit, and a bound gets half of it.
    """
    from fls_opt.planning.comparing import DEFAULT_METHODS, checked_bound, run_methods, side_by_side

    if not isinstance(schedules, Mapping | None):
        raise InputError(f"schedules: expected a dict of them by name; found {type(schedules).__name__}")
    instance, limit = instance_of(instance), seconds_of("time-limit", time_limit)
    common = Options("hybrid", limit, None, seed, workers_or_cores(workers), ranking)
    plans = {name: check(instance, schedule) for name, schedule in (schedules or {}).items()}
    names = _names(methods or (() if plans else DEFAULT_METHODS))
    with stop_on_signals([signal.SIGINT]) as stop:
        solved, bound = run_methods(instance, names, common, None, log.info, stop)
    bound = checked_bound(plans := solved | plans, bound, log.warning)
    return Comparison(frame(side_by_side(plans, bound, ranking), instance.plant.clock), plans, bound)


def generate(
    kind: str = "mill",
    *,
    seed: int = 0,
    days: float | None = None,
    rush: float | None = None,
    scale: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Instance:
    """A seeded, synthetic instance. The arguments are those of `fls generate`. With `out`, it is saved there too."""
    instance = generated(kind, seed_of(seed), days, rush, scale)
    if out is not None:
        write_instance(instance, Path(out))
    return instance


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def require_valid(plan: Plan, source: str) -> None:
    faults = Faults(source)
    for cause in plan.broken:
        faults.at("a hard rule is broken", cause)
    faults.raise_any()


def quoted_plan(plan: Plan, coils: TableSource, budget: Budget, seed: int, observer: Observer) -> tuple[Plan, Any]:
    """The plan with the new coils in it, and which operations those are."""
    require_valid(plan, "the plan")
    both = with_new_coils(plan.instance, coils)
    ensure_compiled(kernels_for(both.plant, [ANNEALING]), observer.say)
    schedule = fit_in(
        both,
        plan._schedule,
        Budget(max(budget.left, min(1.0, budget.seconds))),
        seed_of(seed),
    )
    quoted = Plan(both, schedule, score_of(both, schedule), {"method": "quote", "terms_before": plan.terms})
    return quoted, np.arange(len(both)) >= len(plan.instance)


def instance_of(given: Instance | str | os.PathLike[str], start: str | date | None = None) -> Instance:
    if not isinstance(given, Instance | str | os.PathLike):
        raise InputError(f"expected an instance or its folder; found {type(given).__name__}")
    if not isinstance(given, Instance):
        return read_and_warn(Path(given), None, start)
    return given if start is None else rebuilt(given, starting_at(given.plant, start).document, {})


def read_and_warn(path: Path, coils: "TableSource | None", start: str | date | None = None) -> Instance:
    return _warned(read_instance(path, coils, start))


def _warned(instance: Instance) -> Instance:
    for warning in instance.warnings:
        log.warning(warning)
    return instance
