"""Several plans for one instance, side by side."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fls_instances.files.saving import Columns
from fls_instances.model.instance import Instance
from fls_instances.scoring.ranking import beats, standing
from fls_instances.scoring.tolerance import exceeds, false_bound, reported
from fls_instances.timing.windows import impossible_count
from fls_opt.methods.exact import refuse_if_too_large
from fls_opt.methods.options import Options
from fls_opt.methods.search import Task
from fls_opt.output.plan import Plan
from fls_opt.results.checked import gap
from fls_opt.results.tables import from_rows
from fls_opt.solving.bounding import find_bound
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.run import run

DEFAULT_METHODS = ("hybrid", "paper")
BOUND_SHARE = 0.5  # the time for the bound, as a share of one method's
PERCENT = 100


def run_methods(
    instance: Instance,
    methods: list[str],
    common: Options,
    out: Path | None,
    say: Callable[[str], None],
    stop: threading.Event,
) -> tuple[dict[str, Plan], float]:
    """Runs the methods one after another, and returns their plans and the best bound.

    The bound is found first, so that it takes no method's time. Each plan is saved in its own folder below `out`.
    """
    each_methods_options = [replace(common, method=method, bound=False) for method in methods]
    if "mip" in methods:
        refuse_if_too_large(instance, "mip")
    ensure_compiled(kernels_for(instance) if methods else (), say, stop.is_set)
    say("Finding a bound")
    seconds = BOUND_SHARE * (common.time_limit or 0)
    bound = find_bound(instance, seconds, common.workers, time.monotonic(), stop.is_set).bound
    plans = {}
    for options in each_methods_options:
        if stop.is_set():
            break
        say(f"Running {options.method}")
        folder = out / options.method if out else None
        plan = run(Task(instance, options), folder, stop=stop)
        plans[options.method] = plan
        bound = max(bound, plan.bound or 0)
    return plans, bound


def checked_bound(plans: dict[str, Plan], bound: float, say: Callable[[str], None]) -> float:
    """Returns the bound, unless one of the plans shows it to be false. Then only 0 is known to hold."""
    least = min((plan.cost for plan in plans.values() if _is_bounded(plan)), default=bound)
    if exceeds(bound, least):
        say(false_bound(bound, least))
        return 0.0
    return bound


def _is_bounded(plan: Plan) -> bool:
    """Says whether a bound applies to the plan: it is valid, and leaves out only what no chance can take."""
    return plan.feasible and plan.unscheduled == impossible_count(plan.instance)


def side_by_side(plans: dict[str, Plan], bound: float, ranking: str) -> Columns:
    """Returns a table with a row for each plan, and its terms weighted. An invalid plan has no rank and no gap."""
    ranks = _ranks(plans, ranking)
    terms = dict.fromkeys(term for plan in plans.values() for term in plan.instance.terms)
    rows = []
    for name, plan in plans.items():
        weights = plan.instance.plant.weights
        about = (name, ranks.get(name), plan.status, plan.unscheduled)
        costs = [plan.terms[term] * getattr(weights, term) for term in terms]
        rows.append((*about, *costs, plan.cost, *_bound_and_gap(plan, bound), plan.summary.get("seconds")))
    names = ("name", "rank", "status", "unscheduled", *terms, "cost", "bound", "gap_percent", "seconds")
    return from_rows(names, rows)


def _ranks(plans: dict[str, Plan], ranking: str) -> dict[str, int]:
    """Returns the rank of each valid plan, from 1. Equal plans share a rank."""
    standings = {
        name: standing(plan._score, plan.instance.plant.weights, ranking)
        for name, plan in plans.items()
        if plan.feasible
    }
    return {name: 1 + sum(beats(other, standings[name]) for other in standings.values()) for name in standings}


def _bound_and_gap(plan: Plan, bound: float) -> tuple[float | None, float | None]:
    """Returns the bound and the plan's gap to it in percent, if the bound applies to the plan."""
    if not _is_bounded(plan):
        return None, None
    return reported(bound, plan.cost), PERCENT * gap(plan.cost, bound)
