"""What a changed plant would bring. Each scenario starts from today's plan, so that the search doesn't begin anew.

More search improves today's plan too, and two searches never end alike. So today's plan is also searched on without a
change, and each of these is run with several seeds.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from fls_instances.errors import InputError
from fls_instances.files.saving import Columns
from fls_instances.model.instance import Instance
from fls_opt.methods.options import Options
from fls_opt.methods.search import Task
from fls_opt.output.folder import folder_name
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.replanning import Night, replanning
from fls_opt.results.outcome import outcome_of
from fls_opt.solving.run import run

UNCHANGED = "no change"  # the name of today's plan, after as much search as a scenario has had
MOST_REPEATS = 100


def run_scenarios(
    scenarios: Mapping[str, Instance],
    plans: Mapping[str, Plan],
    options: Options,
    repeats: int,
    out: Path | None,
    say: Callable[[str], None],
    stop: threading.Event,
) -> dict[str, list[Plan]]:
    """Returns the plans of each scenario, the best first. The first of `plans` is today's."""
    if not scenarios or stop.is_set():
        return {}
    today = next(iter(plans.values()))
    changed = {UNCHANGED: today.instance, **scenarios}
    nights = {name: replanning(instance, Night(start_from=today)) for name, instance in changed.items()}
    runs: dict[str, list[Plan]] = {}
    for seed in range(options.seed, options.seed + repeats):
        for name, tonight in nights.items():
            if not stop.is_set():
                say(f"Running {name}, seed {seed}")
                task = Task(tonight.instance, replace(options, seed=seed, bound=False), tonight.start)
                runs.setdefault(name, []).append(run(task, stop=stop, news=tonight.news))
    for name, found in runs.items():
        found.sort(key=lambda plan: (plan.unscheduled, plan.cost))
        if out:
            found[0].write(out / f"scenario-{folder_name(name)}")
    return runs


def repeats_of(given: int) -> int:
    """Checks the number of seeds that each scenario is to be run with."""
    if not isinstance(given, int) or not 1 <= given <= MOST_REPEATS:
        raise InputError(f"repeats: expected a whole number from 1 to {MOST_REPEATS}; found {given!r}")
    return given


def spreads(names: list[str], runs: Mapping[str, list[Plan]]) -> Columns:
    """Returns columns with the difference that chance made: between the most and the least over the seeds."""

    def spread(figure: Callable[[Plan], float]) -> list[float | None]:
        figures = ([figure(plan) for plan in runs.get(name, ())] for name in names)
        return [max(of_seeds) - min(of_seeds) if len(of_seeds) > 1 else None for of_seeds in figures]

    columns = {
        "cost_by_chance": spread(lambda plan: plan.cost),
        "late_orders_by_chance": spread(lambda plan: outcome_of(plan).late_orders),
    }
    return columns if runs else {}
