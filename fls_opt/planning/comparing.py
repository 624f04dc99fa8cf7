"""Plans for one instance, side by side."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fls_instances.files.saving import Columns
from fls_instances.instance import Instance
from fls_instances.ranking import beats, standing
from fls_instances.windows import impossible_count
from fls_opt.methods.limits import refuse_if_too_large
from fls_opt.methods.options import Options
from fls_opt.methods.search import Task
from fls_opt.methods.tolerance import exceeds, false_bound, reported
from fls_opt.output.plan import Plan
from fls_opt.plans.checked import gap
from fls_opt.plans.tables import from_rows
from fls_opt.solving.bounding import find_bound
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.run import run

DEFAULT_METHODS = ("hybrid", "paper")
BOUND_SHARE = 0.5  # of one method's time


def run_methods(
    instance: Instance,
    methods: list[str],
    common: Options,
    out: Path | None,
    say: Callable[[str], None],
    stop: threading.Event,
) -> tuple[dict[str, Plan], float]:
    """One after another, each in its own folder. Also returns the best bound, which is found on nobody's time."""
    plans, chosen = {}, [replace(common, method=method, bound=False) for method in methods]
    if "mip" in methods:
        refuse_if_too_large(instance, "mip")
    ensure_compiled(kernels_for(instance.plant) if methods else (), say, stop.is_set)
    say("Finding a bound")
    bound = find_bound(
        instance, BOUND_SHARE * (common.time_limit or 0), common.workers, time.monotonic(), stop.is_set
    ).bound
    for options in chosen:
        if not stop.is_set():
            say(f"Running {options.method}")
            plans[options.method] = run(Task(instance, options), out and out / options.method, stop=stop)
    return plans, max([bound, *(plan.bound or 0 for plan in plans.values())])


def checked_bound(plans: dict[str, Plan], bound: float, say: Callable[[str], None]) -> float:
    """The bound, unless one of the plans shows it to be false. Then only 0 is known to hold."""
    least = min((plan.cost for plan in plans.values() if _is_bounded(plan)), default=bound)
    if exceeds(bound, least):
        say(false_bound(bound, least))
        return 0.0
    return bound


def _is_bounded(plan: Plan) -> bool:
    return plan.feasible and plan.unscheduled == impossible_count(plan.instance)


def side_by_side(plans: dict[str, Plan], bound: float, ranking: str) -> Columns:
    """One row a plan. Terms are weighted. A plan that breaks a hard rule has no rank and no gap."""
    valid = {
        name: standing(plan._score, plan.instance.plant.weights, ranking)
        for name, plan in plans.items()
        if plan.feasible
    }
    terms = dict.fromkeys(term for plan in plans.values() for term in plan.instance.plant.terms)
    rows: list[tuple[object, ...]] = []
    for name, plan in plans.items():
        rank = 1 + sum(beats(other, valid[name]) for other in valid.values()) if plan.feasible else None
        costs = [plan.terms[term] * getattr(plan.instance.plant.weights, term) for term in terms]
        figures = (reported(bound, plan.cost), 100 * gap(plan.cost, bound)) if _is_bounded(plan) else (None, None)
        rows.append(
            (
                name,
                rank,
                plan.status,
                plan.unscheduled,
                *costs,
                plan.cost,
                *figures,
                plan.summary.get("seconds"),
            )
        )
    return from_rows(
        ("name", "rank", "status", "unscheduled", *terms, "cost", "bound", "gap_percent", "seconds"),
        rows,
    )
