"""The public functions. Each raises InputError for input that it can't use, and logs its warnings."""

import logging
import os
import signal
import time
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from fls_instances.budget import Budget
from fls_instances.errors import InputError
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import Instance
from fls_opt.inputs import AnyPath, from_dict, from_files, instance_of, tour_problem_of
from fls_opt.methods.options import (
    DEFAULT_SECONDS,
    Options,
    Settings,
    limits,
    one_of,
    seconds_of,
    seed_of,
    workers_or_cores,
)
from fls_opt.methods.registry import ANNEALING, AnyMethod, AnyMethods, name_of_method, names_of_methods
from fls_opt.methods.search import Task
from fls_opt.output.plan import CampaignModel, Comparison, Explanation, Model, Plan, Quote, Sweep, Validation
from fls_opt.output.replacing import reserved
from fls_opt.planning import comparing, quoting
from fls_opt.planning.nightly.replanning import Night, replanning
from fls_opt.planning.nightly.resuming import checked_plan
from fls_opt.planning.retiming import retimed_plan
from fls_opt.planning.scenarios import repeats_of
from fls_opt.results.checked import require_valid
from fls_opt.results.explaining import reasons
from fls_opt.results.tables import frame
from fls_opt.solving.bounding import Bound, find_bound
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.run import run
from fls_opt.solving.supervisor import Observer
from fls_opt.solving.tours import TOUR_METHODS, Tour, sequence_tour
from fls_opt.solving.worker import stop_on_signals

log = logging.getLogger("fls_opt")


def read(
    path: AnyPath | Mapping[str, Any], coils: "TableSource | None" = None, *, pins: "TableSource | None" = None
) -> Instance:
    """Read an instance from its folder or its plant file. `coils`, a file or a DataFrame, replaces its order book.

    `pins` likewise replaces its pins, and those of a plan that it is solved from. In place of the path,
    a dict may have what the plant file would.
    """
    if isinstance(path, str | os.PathLike):
        return from_files(Path(path), coils, pins=pins)
    if isinstance(path, Mapping) and coils is not None:
        return from_dict(path, coils, pins)
    raise InputError("expected an instance's folder or plant file, or else a plant as a dict and its `coils`")


def generate(
    kind: str = "mill",
    *,
    seed: int = 0,
    days: float | None = None,
    rush: float | None = None,
    scale: float | None = None,
    out: AnyPath | None = None,
) -> Instance:
    """Make a synthetic instance, seeded or named, as `fls generate` does. With `out`, it is saved there too."""
    from fls_instances.generators.kinds import generated, write_generated

    instance = generated(kind, seed_of(seed), days, rush, scale)
    if out is not None:
        write_generated(instance, kind, Path(out))
    return instance


def change(
    instance: Instance | AnyPath,
    *,
    weights: Mapping[str, float] | None = None,
    downtimes: Mapping[str, Sequence[tuple[Any, Any]]] | None = None,
    coils: "TableSource | None" = None,
    drop: str | Sequence[str] = (),
    speeds: Mapping[str, Any] | None = None,
    setups: Mapping[str, Any] | None = None,
    sizes: Mapping[str, Mapping[str, Mapping[str, float]]] | None = None,
) -> Instance:
    """Make a copy with other weights, more (from, to) downtimes on some lines, or other coils.

    Rows of `coils` are added. One that has the coil and the process of an operation changes that instead, in the
    columns that it has. `drop` names coils or orders to remove. `speeds` by line, `setups` by line or process, and
    `sizes` by process and type are as in plant.toml.
    """
    from fls_opt.planning.what_if import changed_copy, with_other_plant

    of_the_plant = _dict_of("speeds", speeds), _dict_of("setups", setups), _dict_of("sizes", sizes)
    instance = with_other_plant(instance_of(instance), *of_the_plant)
    weights = _dict_of("weights", weights)
    downtimes = _dict_of("downtimes", downtimes)
    return changed_copy(instance, weights, downtimes, coils, _names(drop))


def validate(instance: Instance | AnyPath) -> Validation:
    """Say what can be said without solving: likely mistakes, loads, and coils that are bound to cause trouble."""
    from fls_opt.planning.validation import checks

    instance = instance_of(instance)
    frames = {name: frame(table, instance.plant.clock) for name, table in checks(instance).items()}
    return Validation(list(instance.warnings), **frames)


def solve(
    instance: Instance | AnyPath,
    *,
    method: AnyMethod = "hybrid",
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
    out: AnyPath | None = None,
) -> Plan:
    """Find the best valid plan that the method can in time: in 60 s, unless a limit is given.

    The arguments are those of `fls solve`. With `out`, the plan is saved there as the run goes. Ctrl-C returns
    the best plan so far.
    """
    began = time.monotonic()
    choices = {"method": name_of_method(method), "seed": seed, "ranking": ranking, "solver": solver, "bound": bound}
    options = options_of(time_limit, work_limit, workers, settings, scheduler=scheduler, **choices)
    night = Night(start, start_from, actuals, freeze_until, steady_for)
    folder = None if out is None else Path(out)
    with reserved(folder):
        tonight = replanning(instance, night)
        task = Task(tonight.instance, options, tonight.start)
        return run(task, folder, observer=_Logger(), began=began, news=tonight.news)


def check(instance: Instance | AnyPath, schedule: "Plan | TableSource") -> Plan:
    """Score a schedule: a file, a plan's folder, a DataFrame or a plan. See `feasible` and `broken` on the result."""
    return checked_plan(instance, schedule)


def explain(plan: Plan, names: str | Sequence[str] = ()) -> Explanation:
    """Say why these coils, orders or customers, or else all, are late or left out, and what the rules charge."""
    _require_valid_plan(plan)
    found = reasons(plan.instance, plan._schedule, _names(names))
    frames = [frame(table, plan.instance.plant.clock) for table in (found.late, found.left_out, found.rules)]
    return Explanation(found.causes, *frames)


def retime(instance: Instance | AnyPath, schedule: "Plan | TableSource") -> Plan:
    """Make a plan with each line's operations in the order of the schedule's rows, whose `start` is ignored.

    `summary["terms_before"]` has the cost terms from before the edit, where they are known.
    """
    return retimed_plan(instance, schedule)


def quote(
    plan: Plan,
    coils: TableSource,
    *,
    time_limit: float | str = 4.0,
    seed: int = 0,
    freeze_until: str | float | date | timedelta | None = None,
) -> Quote:
    """Find the date that each new order can be promised without making a planned coil late, or later than it is.

    Nothing changes in the plan's frozen time, which `freeze_until` replaces, nor in the past.
    """
    _require_valid_plan(plan)
    budget = Budget(seconds_of("time-limit", time_limit))
    both = quoting.with_new_coils(plan.instance, coils)
    quoted, dates = quoting.quoted_plan(plan, both, freeze_until, budget, seed, log.warning)
    return Quote(frame(dates, quoted.instance.plant.clock), quoted)


def compare(
    instance: Instance | AnyPath,
    schedules: "Mapping[str, Plan | TableSource | Instance] | None" = None,
    *,
    methods: AnyMethods | None = None,
    time_limit: float | str = 30.0,
    seed: int = 0,
    workers: int | None = None,
    ranking: str = "cost",
    repeats: int = 3,
) -> Comparison:
    """Put methods and named schedules side by side: with neither, the hybrid and the paper's method.

    An instance in place of a schedule is a scenario, which is solved from the first plan with `repeats` seeds.
    Each run gets the time limit, and a bound gets half of it.
    """
    options = options_of(time_limit, workers=workers, seed=seed, ranking=ranking)
    entries = comparing.entries_of(instance, _dict_of("schedules", schedules))
    names = names_of_methods(methods or entries.usual_methods)
    with stop_on_signals([signal.SIGINT]) as stop:
        plans, table, best = comparing.compared(entries, names, options, repeats_of(repeats), None, log.info, stop)
    return Comparison(frame(table, entries.instance.plant.clock), plans, best)


def sweep(
    instance: Instance | AnyPath,
    term: str,
    *,
    weights: Sequence[float] = (),
    caps: Sequence[float] = (),
    method: AnyMethod = "hybrid",
    time_limit: float | str | None = None,
    work_limit: float | str | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Sweep:
    """Trade one cost term, or `changeovers`, against the rest of the cost: under each of its weights, or caps on it.

    Each step has the limit, 60 s unless one is given, and starts from its neighbour's plan.
    """
    from fls_opt.planning.sweeping import swept

    options = options_of(time_limit, work_limit, workers, method=name_of_method(method), seed=seed, bound=False)
    with stop_on_signals([signal.SIGINT]) as stop:
        return swept(instance_of(instance), term, weights, caps, options, log.info, stop)


def bound(
    instance: Instance | AnyPath, *, time_limit: float | str = DEFAULT_SECONDS, workers: int | None = None
) -> Bound:
    """Prove a cost that no schedule goes below, unless it leaves something out."""
    began = time.monotonic()
    return find_bound(instance_of(instance), seconds_of("time-limit", time_limit), workers_or_cores(workers), began)


def sequence(
    costs: Any, *, method: str = "hybrid", time_limit: float | str = 10.0, seed: int = 0, workers: int | None = None
) -> Tour:
    """Find the cheapest order. `costs` is a square matrix, where -1 forbids a pair, or a matrix, TSPTW or ATSP file.

    Ctrl-C returns the best order so far.
    """
    began = time.monotonic()
    problem = tour_problem_of(costs)
    one_of("method", method, TOUR_METHODS)
    limit = seconds_of("time-limit", time_limit)
    with stop_on_signals([signal.SIGINT]) as stop:
        return sequence_tour(problem, method, limit, seed_of(seed), workers_or_cores(workers), began, log.warning, stop)


def cpsat_model(instance: Instance | AnyPath, *, horizon: float | str | None = None) -> Model:
    """Build the exact model for CP-SAT. After solving, `plan(solver)` is the solution, checked.

    No operation may end after the `horizon`, a duration from the start. The default suits only the model as it is.
    With several workers, switch off the local searches as docs/model.md shows: those of OR-Tools 9.15 can crash on it.
    """
    from fls_opt.solving.exported_model import exported_cpsat

    return exported_cpsat(instance_of(instance), horizon)


def campaign_model(plan: Plan, process: str, *, leeway: float | str = "24h") -> CampaignModel:
    """Build CP-SAT's interval model of a process's campaigns, with those of the plan as its hint.

    Each may reach `leeway` further either way. After solving, `plan(solver)` has those campaigns, welded and checked.
    """
    _require_valid_plan(plan)
    seconds = seconds_of("leeway", leeway)
    ensure_compiled(kernels_for(plan.instance, [ANNEALING]), log.warning)
    from fls_opt.solving.exported_campaigns import exported_campaigns

    return exported_campaigns(plan, process, seconds)


def pyomo_model(instance: Instance | AnyPath, *, horizon: float | str | None = None) -> Model:
    """Build the exact model for any Pyomo solver. After solving, `plan()` is the solution, checked.

    No operation may end after the `horizon`, a duration from the start. The default suits only the model as it is.
    """
    from fls_opt.solving.exported_model import exported_pyomo

    return exported_pyomo(instance_of(instance), horizon)


# The rest is not public. The commands share the first two functions.


def options_of(
    time_limit: float | str | None,
    work_limit: float | str | None = None,
    workers: int | None = None,
    settings: Mapping[str, object] | None = None,
    **others: Any,
) -> Options:
    """Checks a user's choices for a run. The `others` are fields of Options that need no conversion."""
    seconds, work = limits(time_limit, work_limit)
    return Options(
        time_limit=seconds,
        work_limit=work,
        workers=workers_or_cores(workers),
        settings=Settings.from_mapping(_dict_of("settings", settings)),
        **others,
    )


class _Logger(Observer):
    """Sends what a run has to say to the log."""

    def say(self, text: str) -> None:
        log.warning(text)


def _require_valid_plan(plan: Plan) -> None:
    """Refuses anything but a plan that keeps the hard rules."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a plan, as `solve` or `check` returns; found {type(plan).__name__}")
    require_valid(plan, "the plan")


def _dict_of(argument: str, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """Returns an optional argument that has to be a dict."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"{argument}: expected a dict; found {type(given).__name__}")
    return given or {}


def _names(given: str | Sequence[str]) -> list[str]:
    """Returns one name, or several, as a list."""
    return [given] if isinstance(given, str) else [str(name) for name in given]
