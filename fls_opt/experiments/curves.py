"""The plots of a benchmark, which are cost against time and a performance profile, and the files of comparisons."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fls_instances.files.saving import Columns
from fls_opt.experiments.publishing import save_table
from fls_opt.output.plan import Plan, Sweep
from fls_opt.output.report.figures import new_figure, plain, save_figures, style

SAME_PROBLEM = ["instance", "weights", "welds", "time_limit"]  # runs that agree in these columns can be compared
NOISE = 1e-9  # costs that differ by less are equal

MOST_PANELS, PANELS_IN_A_ROW = 12, 3
PANEL_WIDTH, PANEL_HEIGHT = 5, 3.6  # inches
MARKER_SIZE = 3  # points
NARROWEST_PROFILE, WIDEST_PROFILE = 1.05, 100  # where its axis may end, as a multiple of the best cost
MARGIN = 1.02  # that axis ends a little beyond the largest multiple
TOP_SHARE = 1.03  # the other ends a little above 1, so that a curve at 1 can be seen


def draw_history(axes: Any, history: Sequence[Sequence[Any]], seconds: float, cost: float, **look: Any) -> None:
    """Draws a run's best cost against time as steps, up to the seconds and the cost at which it ended."""
    times, costs, _stages = zip(*history, strict=True)
    axes.step([*times, seconds], [*costs, cost], where="post", markersize=MARKER_SIZE, **look)


def plot_convergence(runs: pd.DataFrame, path: Path) -> None:
    """Saves a panel of cost against time for each of the first problems, unless no run has a history."""
    if "history" not in runs:
        return
    problems = list(runs[runs.history.notna()].groupby(SAME_PROBLEM, sort=False))[:MOST_PANELS]
    if not problems:
        return
    columns = min(PANELS_IN_A_ROW, len(problems))
    rows = math.ceil(len(problems) / columns)
    figure, panels = new_figure(rows, columns, (PANEL_WIDTH * columns, PANEL_HEIGHT * rows))
    for axes, (_, of_problem) in zip(panels, problems, strict=False):
        _draw_problem(axes, of_problem, methods=list(runs.method.unique()))
    for axes in panels[len(problems) :]:
        axes.set_visible(False)
    save_figures(figure, path)


def _draw_problem(axes: Any, runs: pd.DataFrame, methods: list[str]) -> None:
    """Draws the runs on one problem. A method's place among all `methods` gives it the same look in every panel."""
    for method, of_method in runs.groupby("method", sort=False):
        look = style(methods.index(method))
        for number, run in enumerate(of_method.itertuples()):
            draw_history(axes, run.history, run.seconds, run.cost, label=None if number else plain(method), **look)
    problem = runs.iloc[0]
    title = plain(f"{Path(problem.instance).name} {problem.weights}, {problem.time_limit:g} s")
    axes.set(title=title, xlabel="seconds", ylabel="cost", yscale="log" if runs.cost.min() > 0 else "linear")
    axes.legend()


def plot_profile(runs: pd.DataFrame, path: Path) -> None:
    """Saves Dolan and Moré's profile: the share of each method's runs that are within a multiple of the best cost."""
    runs = runs[runs.method != "bound"]
    ratios = _ratios_to_best(runs)
    largest = ratios[np.isfinite(ratios)].to_numpy().max(initial=1)
    axis_end = float(np.clip(MARGIN * largest, NARROWEST_PROFILE, WIDEST_PROFILE))
    figure, (axes,) = new_figure()
    for number, (method, of_method) in enumerate(ratios.groupby(runs.method, sort=False)):
        multiples = np.unique([1, *of_method[of_method < axis_end], axis_end])
        shares = [(of_method <= multiple).mean() for multiple in multiples]
        axes.step(multiples, shares, where="post", label=plain(method), **style(number))
    axes.set(xlabel="cost, as a multiple of the best method's", ylabel="share of runs", ylim=(0, TOP_SHARE))
    if len(runs):
        axes.legend()
    save_figures(figure, path)


def _ratios_to_best(runs: pd.DataFrame) -> pd.Series:
    """Returns each run's cost over the best for its problem.

    It is infinite for a run that failed, or that left out more operations than another.
    """
    costs = runs.counted_cost.where(~runs.leaves_out)
    best = costs.groupby([runs[column] for column in SAME_PROBLEM]).transform("min")
    return ((costs + NOISE) / (best + NOISE)).fillna(np.inf)


def write_comparison(plans: dict[str, Plan], table: Columns, bound: float, out: Path) -> None:
    """Writes the table and the figure of a comparison. A plan that was only read, and the bound, are level lines."""
    save_table(pd.DataFrame(table), out, "comparison")
    figure, (axes,) = new_figure()
    for number, (name, plan) in enumerate(plans.items()):
        if history := plan.summary.get("history"):
            draw_history(axes, history, plan.summary["seconds"], plan.cost, label=plain(name), **style(number))
        else:
            axes.axhline(plan.cost, linestyle="--", color=style(number)["color"], label=plain(name))
    if bound:
        axes.axhline(bound, linestyle=":", color="black", label="bound")
    scale = "log" if all(plan.cost for plan in plans.values()) else "linear"
    axes.set(xlabel="seconds", ylabel="cost of the best plan so far", yscale=scale)
    axes.legend()
    save_figures(figure, out / "comparison")


def write_sweep(found: Sweep, out: Path) -> None:
    """Writes a sweep's tables and figure, and a folder for each plan that they name."""
    save_table(found.table, out, "sweep")
    save_table(found.steps, out, "steps")
    save_figures(found.figure(), out / "sweep")
    for name in {*found.table.plan, *found.steps.plan}:
        found.plans[name].write(out / f"plan-{name}")
