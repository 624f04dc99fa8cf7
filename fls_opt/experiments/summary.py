"""A benchmark's tables and plots."""

from pathlib import Path

import numpy as np
import pandas as pd

from fls_instances.files.saving import Columns, csv_bytes, save_file
from fls_opt.experiments.bench import Record
from fls_opt.experiments.cases import Case
from fls_opt.report.figures import new_figure, plain, save_figure, style

FIGURES = ("cost", "best_known", "bound", "unscheduled", "forbidden", "seconds", "first_schedule_seconds")
PROBLEM = ["instance", "weights", "time_limit"]
MOST_PANELS = 12
REACHED = 1e-5  # relative; best known values are rounded


def write_summary(cases: list[Case], records: list[Record], out: Path) -> dict[str, Columns]:
    """Returns the tables worth showing, by title."""
    if not records:
        return {}
    runs = pd.DataFrame(records)
    runs = runs.assign(**{name: runs.get(name, np.nan) for name in FIGURES}).astype(dict.fromkeys(FIGURES, float))
    runs["valid"] = runs.status.isin(["optimal", "feasible"])
    reference = runs.best_known.fillna(runs.bound)
    runs["gap_to"] = np.where(runs.best_known.notna(), "best known", np.where(runs.bound.notna(), "bound", ""))
    runs["gap_percent"] = _percent_above(runs.cost.where(runs.valid), reference)
    medians, by_case = _medians(runs), _by_case(cases, runs)
    tidy = runs.drop(columns=["history", "stages", "case", "valid"], errors="ignore")
    for name, table in {"runs": tidy, "medians": medians, "cases": by_case}.items():
        save_file(out / f"{name}.csv", csv_bytes(_columns(table)))
    _plot_convergence(runs, out / "convergence.png")
    _plot_profiles(runs, out / "profile.png")
    shown = {"Medians over the seeds": medians} if len(medians) <= 2 * len(cases) else {}
    return {
        title: _columns(table.replace("", np.nan).dropna(axis=1, how="all"))
        for title, table in (shown | {"Cases": by_case}).items()
    }


def _percent_above(cost: pd.Series, reference: pd.Series) -> pd.Series:
    """Undefined where the reference is 0 and the cost is not."""
    return (100 * (cost - reference) / reference.where(reference > 0)).mask((cost - reference).abs() < 1e-9, 0.0)


def _medians(runs: pd.DataFrame) -> pd.DataFrame:
    valid = runs.assign(cost=runs.cost.where(runs.valid))
    return valid.groupby([*PROBLEM, "method"], sort=False, as_index=False).agg(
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
    rows = []
    for at, own in runs.groupby("case"):
        seeds = own.assign(reached=own.valid & (own.cost <= own.best_known * (1 + REACHED) + 1e-9)).groupby("seed")
        case, totals = cases[at], seeds[["cost", "best_known"]].sum(min_count=1)
        rows.append(
            {
                "case": case.path.name, "method": case.method, "time_limit": case.seconds, "weights": case.weights,
                "inputs": own.instance.nunique(), "seeds": len(seeds), "valid": seeds.valid.sum().median(),
                "cost": totals.cost.median(), "mean_gap_percent": seeds.gap_percent.mean().median(),
                "total_gap_percent": _percent_above(totals.cost, totals.best_known).median(),
                "best_known_reached": seeds.reached.sum().median(), "forbidden": seeds.forbidden.sum().median(),
                "seconds": seeds.seconds.max().median(), "target": case.target,
            }
        )  # fmt: skip
    return pd.DataFrame(rows)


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
    for axes, ((instance, weights, limit), own) in zip(panels, problems, strict=False):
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
