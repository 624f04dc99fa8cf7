"""The public functions for looking into instances and plans. Each raises InputError for input that it can't use."""

import logging
import os
import signal
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fls_instances.errors import InputError
from fls_instances.files.folder import write_instance
from fls_instances.files.sheets import TableSource
from fls_instances.generators.kinds import generated
from fls_instances.instance import Instance
from fls_opt.api import check, instance_of, require_valid
from fls_opt.frames import frame
from fls_opt.options import Options, seconds_of, seed_of, workers_or_cores
from fls_opt.plan import Plan
from fls_opt.planning.explaining import reasons
from fls_opt.planning.validation import checks
from fls_opt.planning.what_if import changed_copy
from fls_opt.running.signals import stop_on_signals

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("fls_opt")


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
    from fls_opt.experiments.comparison import DEFAULT_METHODS, checked_bound, run_methods, side_by_side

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
