"""Plans side by side: those of methods, existing ones, and scenarios that start from today's plan."""

import logging
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from fls_instances.files.folder import PLANT
from fls_instances.files.plain import plain_cells, plain_document
from fls_instances.files.saving import Columns, csv_bytes
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import Instance
from fls_instances.scoring.ranking import beats, standing
from fls_instances.scoring.tolerance import exceeds, false_bound, reported
from fls_instances.timing.windows import impossible_count
from fls_opt.inputs import AnyPath
from fls_opt.methods.exact import refuse_if_unsuited
from fls_opt.methods.options import Options, method_and_settings
from fls_opt.methods.search import Task
from fls_opt.output.folder import SCHEDULE, folder_name, summary_of, table_of
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.resuming import Stored, as_planned, instance_beside, scored, stored_with
from fls_opt.planning.scenarios import run_scenarios, spreads
from fls_opt.results.checked import CREDITS, gap
from fls_opt.results.outcome import Outcome, outcome_of
from fls_opt.results.tables import from_rows
from fls_opt.solving.bounding import find_bound
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.run import run

DEFAULT_METHODS = ("hybrid", "paper")
BOUND_SHARE = 0.5  # the time for the bound, as a share of one method's
PERCENT = 100
OF_THE_RUN = ("seconds", *CREDITS)  # the columns that come from a plan's summary

log = logging.getLogger("fls_opt")


class Entries(NamedTuple):
    """What is to be compared, besides methods."""

    instance: Instance  # on which methods run, and for which the bound holds
    plans: dict[str, Plan]
    elsewhere: set[str]  # the names of those that are scored on an instance of their own
    scenarios: dict[str, Instance]

    @property
    def usual_methods(self) -> Sequence[str]:
        """Those to run if none is named. Scenarios need a plan to start from."""
        return () if self.plans else DEFAULT_METHODS[:1] if self.scenarios else DEFAULT_METHODS


def entries_of(
    instance: Instance | AnyPath,
    given: "Mapping[str, Plan | TableSource | Instance]",
    coils: "TableSource | None" = None,
    pins: "TableSource | None" = None,
) -> Entries:
    """Scores each schedule, and sets the instances among `given` apart as scenarios.

    A plan, or a plan's folder, that was made for another plant or order book is scored on its own.
    """
    scenarios: dict[str, Any] = {name: entry for name, entry in given.items() if _is_instance(entry)}
    schedules: dict[str, Any] = {name: entry for name, entry in given.items() if name not in scenarios}
    stored = {name: stored_with(entry) for name, entry in schedules.items()}
    first = next(iter(stored.values()), Stored())
    common = as_planned(instance, first, coils, pins)
    changed = {name: instance_beside(entry, first, coils, pins) for name, entry in scenarios.items()}
    entries = Entries(common, {}, set(), changed)
    common_content = cache(partial(_content, common))
    for name, entry in schedules.items():
        is_whole_plan = isinstance(entry, Plan) or (isinstance(entry, str | Path) and os.path.isdir(entry))
        its_own = stored[name].instance if is_whole_plan and coils is None and pins is None else None
        if its_own is not None and _content(its_own) != common_content():
            entries.elsewhere.add(name)
        plan = scored(its_own if its_own is not None and name in entries.elsewhere else common, entry, stored[name])
        entries.plans[name] = _with_credits(plan, entry)
    return entries


def _with_credits(plan: Plan, entry: "Plan | TableSource") -> Plan:
    """Adds which stage found a plan and when, if its run is known and its cost is the same as then."""
    file = None if isinstance(entry, Plan) else table_of(entry)
    summary = (
        entry.summary if isinstance(entry, Plan) else summary_of(Path(file)) if isinstance(file, str | Path) else {}
    )
    credits = {key: summary.get(key) for key in CREDITS if summary.get("cost") == plan.cost}
    return replace(plan, _run=plan._run | credits)


def _is_instance(entry: object) -> bool:
    """Says whether an entry is an instance, its plant file, or a folder that has one and no schedule."""
    if not isinstance(entry, str | Path):
        return isinstance(entry, Instance)
    path = Path(entry)
    return path.suffix == ".toml" or (os.path.exists(path / PLANT) and not os.path.exists(path / SCHEDULE))


def _content(instance: Instance) -> object:
    """Returns all of an instance but its name and weights. Plans are compared under one set of those."""
    plant = {key: value for key, value in plain_document(instance.plant).items() if key not in ("name", "weights")}
    return plant, csv_bytes(plain_cells(instance)), [pin._replace(place="") for pin in instance.pins]


def compared(
    entries: Entries,
    methods: list[str],
    options: Options,
    repeats: int,
    out: Path | None,
    say: Callable[[str], None],
    stop: threading.Event,
) -> tuple[dict[str, Plan], Columns, float]:
    """Runs the methods and the scenarios. Returns all plans, their table and the bound."""
    solved, bound = run_methods(entries.instance, methods, options, out, say, stop)
    plans = solved | entries.plans
    on_common = {name: plan for name, plan in plans.items() if name not in entries.elsewhere}
    bound = checked_bound(on_common, bound, log.warning)
    runs = run_scenarios(entries.scenarios, entries.plans or solved, options, repeats, out, say, stop)
    plans |= {name: its_runs[0] for name, its_runs in runs.items()}
    table = side_by_side(plans, dict.fromkeys(on_common, bound), options.ranking)
    return plans, table | spreads(list(plans), runs), bound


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
    each_methods_options = [_options_for(method, common) for method in methods]
    for options in each_methods_options:
        refuse_if_unsuited(instance, options)
    ensure_compiled(kernels_for(instance) if methods else (), say, stop.is_set)
    say("Finding a bound")
    seconds = BOUND_SHARE * (common.time_limit or 0)
    bound = find_bound(instance, seconds, common.workers, time.monotonic(), stop.is_set).bound
    plans = {}
    for name, options in zip(methods, each_methods_options, strict=True):
        if stop.is_set():
            break
        say(f"Running {name}")
        folder = out / folder_name(name) if out else None
        plan = run(Task(instance, options), folder, stop=stop)
        plans[str(name)] = plan
        bound = max(bound, plan.bound or 0)
    return plans, bound


def _options_for(name: str, common: Options) -> Options:
    method, settings = method_and_settings(name)
    return replace(common, method=method, settings=settings, bound=False)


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


def side_by_side(plans: dict[str, Plan], bounds: dict[str, float], ranking: str) -> Columns:
    """Returns a table with a row for each plan, and its terms weighted. An invalid plan has no rank and no gap."""
    ranks = _ranks(plans, ranking)
    terms = dict.fromkeys(term for plan in plans.values() for term in plan.instance.terms)
    rows = []
    for name, plan in plans.items():
        weights = plan.instance.plant.weights
        about = (name, ranks.get(name), plan.status, plan.unscheduled)
        costs = [plan.terms[term] * getattr(weights, term) for term in terms]
        proof = _bound_and_gap(plan, bounds.get(name))
        rows.append((*about, *costs, plan.cost, *proof, *map(plan.summary.get, OF_THE_RUN), *outcome_of(plan)))
    names = ("name", "rank", "status", "unscheduled", *terms, "cost", "bound", "gap_percent", *OF_THE_RUN)
    return from_rows((*names, *Outcome._fields), rows)


def _ranks(plans: dict[str, Plan], ranking: str) -> dict[str, int]:
    """Returns the rank of each valid plan, from 1. Equal plans share a rank."""
    standings = {
        name: standing(plan._score, plan.instance.plant.weights, ranking)
        for name, plan in plans.items()
        if plan.feasible
    }
    return {name: 1 + sum(beats(other, standings[name]) for other in standings.values()) for name in standings}


def _bound_and_gap(plan: Plan, bound: float | None) -> tuple[float | None, float | None]:
    """Returns the bound and the plan's gap to it in percent, if the bound applies to the plan."""
    if bound is None or not _is_bounded(plan):
        return None, None
    return reported(bound, plan.cost), PERCENT * gap(plan.cost, bound)
