"""A benchmark's tables and plots."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fls_instances.files.saving import Columns, csv_bytes, save_file
from fls_opt.experiments.bench import Record
from fls_opt.experiments.cases import Case
from fls_opt.output.report.figures import new_figure, plain, save_figure, style

FIGURES = (
    "cost",
    "best_known",
    "bound",
    "unscheduled",
    "forbidden",
    "seconds",
    "first_schedule_seconds",
    "cost_each",
    "megabytes",
)
SHOWN = [
    "case",
    "method",
    "time_limit",
    "weights",
    "inputs",
    "seeds",
    "valid",
    "cost",
    "mean_gap_percent",
    "forbidden",
    "target",
    "holds",
]
PROBLEM = ["instance", "weights", "welds", "time_limit"]
MOST_PANELS = 12
REACHED = 1e-5  # relative; best known values are rounded


def write_summary(cases: list[Case], records: list[Record], out: Path) -> dict[str, Columns]:
    """Returns the tables worth showing, by title."""
    if not records:
        return {}
    runs = pd.DataFrame(records)
    runs = runs.assign(**{name: runs.get(name, np.nan) for name in FIGURES}).astype(dict.fromkeys(FIGURES, float))
    runs = runs.assign(**{name: runs.get(name, np.nan) for name in ("workers", "stop_after")})
    runs["valid"] = runs.status.isin(["optimal", "feasible"])
    reference = runs.best_known.fillna(runs.bound)
    runs["gap_to"] = np.where(runs.best_known.notna(), "best known", np.where(runs.bound.notna(), "bound", ""))
    runs["gap_percent"] = _percent_above(runs.cost.where(runs.valid), reference)
    medians, by_case = _medians(runs), _by_case(cases, runs)
    tidy = runs.drop(columns=["history", "stages", "parts", "case", "valid"], errors="ignore")
    for name, table in {"runs": tidy, "medians": medians, "cases": by_case}.items():
        save_file(out / f"{name}.csv", csv_bytes(_columns(table)))
    _plot_convergence(runs, out / "convergence.png")
    _plot_profiles(runs, out / "profile.png")
    shown = {"Medians over the seeds": medians} if len(medians) <= 2 * len(cases) else {}
    return {
        title: _columns(table.replace("", np.nan).dropna(axis=1, how="all"))
        for title, table in (shown | {"Cases": by_case[SHOWN]}).items()
    }


def _percent_above(cost: pd.Series, reference: pd.Series) -> pd.Series:
    """Undefined where the reference is 0 and the cost is not."""
    return (100 * (cost - reference) / reference.where(reference > 0)).mask((cost - reference).abs() < 1e-9, 0.0)


def _medians(runs: pd.DataFrame) -> pd.DataFrame:
    valid = runs.assign(cost=runs.cost.where(runs.valid))
    return valid.groupby([*PROBLEM, "method", "workers", "stop_after"], sort=False, as_index=False, dropna=False).agg(
        runs=("seed", "size"),
        valid=("valid", "sum"),
        cost=("cost", "median"),
        least=("cost", "min"),
        most=("cost", "max"),
        gap_percent=("gap_percent", "median"),
        gap_to=("gap_to", "first"),
        unscheduled=("unscheduled", "median"),
        forbidden=("forbidden", "median"),
        seconds=("seconds", "median"),
    )


def _by_case(cases: list[Case], runs: pd.DataFrame) -> pd.DataFrame:
    """Each figure is worked out over a case's inputs for each seed; the table has its median over the seeds."""
    rows = {at: _figures(cases[at], own) for at, own in runs.groupby("case")}
    named = {cases[at].name: row for at, row in rows.items() if cases[at].name}
    for at, row in rows.items():
        other = named.get(cases[at].against, {})
        row |= {f"{name}_ratio": row[name] / (other.get(name) or np.nan) for name in ("cost", "cost_each")}
        row |= verdict(cases[at], row)
    return pd.DataFrame(rows.values())


def _figures(case: Case, runs: pd.DataFrame) -> dict[str, Any]:
    reached = runs.valid & (runs.cost <= runs.best_known * (1 + REACHED) + 1e-9)
    seeds = runs.assign(reached=reached, proved=runs.status == "optimal").groupby("seed")
    totals = seeds[["cost", "best_known"]].sum(min_count=1)
    return {
        "case": case.name or case.path.name,
        "method": case.method,
        "time_limit": case.seconds,
        "weights": case.weights,
        "inputs": runs.instance.nunique(),
        "seeds": len(seeds),
        "valid": seeds.valid.sum().median(),
        "failed": int((~runs.valid).sum()),
        "unscheduled": seeds.unscheduled.sum().median(),
        "cost": totals.cost.median(),
        "cost_each": seeds.cost_each.mean().median(),
        "mean_gap_percent": seeds.gap_percent.mean().median(),
        "total_gap_percent": _percent_above(totals.cost, totals.best_known).median(),
        "best_known_reached": seeds.reached.sum().median(),
        "proved": seeds.proved.sum().median(),
        "forbidden": seeds.forbidden.sum().median(),
        "seconds": seeds.seconds.max().median(),
        "first_schedule_seconds": seeds.first_schedule_seconds.max().median(),
        "megabytes": runs.megabytes.max(),
    }


def verdict(case: Case, figures: dict[str, Any]) -> dict[str, str]:
    """A case's target, and whether it holds. It never does with a failed run, or with a figure that is missing."""
    limits = [(name, "<=", limit, figures[name] <= limit) for name, limit in case.at_most.items()]
    limits += [(name, ">=", limit, figures[name] >= limit) for name, limit in case.at_least.items()]
    missed = [f"{name} is {figures[name]:,.6g}" for name, _, _, holds in limits if not holds]
    missed += [f"{name} is {figures[name]:g}" for name in ("failed", "unscheduled") if figures[name]]
    return {
        "target": case.target or ", ".join(f"{name} {sign} {limit:,g}" for name, sign, limit, _ in limits),
        "holds": ("no: " + ", ".join(missed) if missed else "yes") if limits else "",
    }


def _columns(table: pd.DataFrame) -> Columns:
    return table.astype(object).where(table.notna(), None).to_dict("list")


def _plot_convergence(runs: pd.DataFrame, path: Path) -> None:
    traced = runs[runs.history.notna()] if "history" in runs else runs[:0]
    problems, methods = list(traced.groupby(PROBLEM, sort=False))[:MOST_PANELS], list(runs.method.unique())
    if not problems:
        return
    columns = min(3, len(problems))
    rows = -(-len(problems) // columns)
    figure, panels = new_figure(rows, columns, (5 * columns, 3.6 * rows))
    for axes, ((instance, weights, _, limit), own) in zip(panels, problems, strict=False):
        for method, same in own.groupby("method", sort=False):
            for number, run in enumerate(same.itertuples()):
                seconds, costs, _ = zip(*run.history, (run.seconds, run.cost, ""), strict=True)
                axes.step(
                    seconds,
                    costs,
                    where="post",
                    markersize=3,
                    label=None if number else method,
                    **style(methods.index(method)),
                )
        title = plain(f"{Path(instance).name} {weights}, {limit:g} s")
        axes.set(title=title, xlabel="seconds", ylabel="cost", yscale="log" if own.cost.min() > 0 else "linear")
        axes.legend()
    for axes in panels[len(problems) :]:
        axes.set_visible(False)
    save_figure(figure, path)


def _plot_profiles(runs: pd.DataFrame, path: Path) -> None:
    """Dolan and Moré's profile, by cost. A run that fails, or leaves out more than another, never counts."""
    same = [*PROBLEM, "seed"]
    missing = runs.unscheduled.fillna(0).where(runs.valid)
    costs = runs.cost.where(missing == runs.assign(missing=missing).groupby(same).missing.transform("min"))
    best = runs.assign(cost=costs).groupby(same).cost.transform("min")
    ratios = ((costs + 1e-9) / (best + 1e-9)).fillna(np.inf)
    widest = float(np.clip(ratios[np.isfinite(ratios)].to_numpy().max(initial=1) * 1.02, 1.05, 100))
    figure, (axes,) = new_figure()
    for number, (method, own) in enumerate(ratios.groupby(runs.method, sort=False)):
        steps = np.unique(np.r_[1, own[own < widest], widest])
        axes.step(steps, [(own <= step).mean() for step in steps], where="post", label=method, **style(number))
    axes.set(xlabel="cost, as a multiple of the best method's", ylabel="share of runs", ylim=(0, 1.03))
    axes.legend()
    save_figure(figure, path)
