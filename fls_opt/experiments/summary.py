"""A benchmark's tables: of its runs, of their medians over the seeds, and of its cases with their targets."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fls_instances.files.saving import Columns, csv_bytes, save_file
from fls_opt.experiments.cases import Case
from fls_opt.experiments.curves import NOISE, SAME_PROBLEM, plot_convergence, plot_profile
from fls_opt.experiments.measuring import RunRecord

# The numbers of a run. A record may lack any of them, as when its run has failed.
FIGURES = (
    "cost",
    "best_known",
    "makespan",
    "best_makespan",
    "bound",
    "unscheduled",
    "forbidden",
    "pins",
    "yards",
    "seconds",
    "first_schedule_seconds",
    "cost_each",
    "megabytes",
)
NOT_IN_RUNS_FILE = ["history", "stages", "parts", "case", "valid"]
# The columns of cases.csv that are also shown on the screen.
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
MOST_MEDIANS_SHOWN = 2  # rows for each case; a longer table is only written
ROUNDING = 1e-5  # relative; a cost this close to a best known value reaches it, since those are rounded
PERCENT = 100

Figures = dict[str, Any]  # a row of cases.csv


class _Limit(NamedTuple):
    figure: str
    sign: str
    value: float
    holds: bool


def write_summary(cases: list[Case], records: list[RunRecord], out: Path) -> dict[str, Columns]:
    """Writes the tables and the plots, and returns the tables that are worth showing, by title."""
    if not records:
        return {}
    runs = _runs_table(records)
    medians, by_case = _medians(runs), _by_case(cases, runs)
    tables = {"runs": runs.drop(columns=NOT_IN_RUNS_FILE, errors="ignore"), "medians": medians, "cases": by_case}
    for name, table in tables.items():
        save_file(out / f"{name}.csv", csv_bytes(_as_columns(table)))
    plot_convergence(runs, out / "convergence.png")
    plot_profile(runs, out / "profile.png")

    shown = {"Medians over the seeds": medians} if len(medians) <= MOST_MEDIANS_SHOWN * len(cases) else {}
    shown["Cases"] = by_case[SHOWN]
    return {title: _as_columns(_without_empty_columns(table)) for title, table in shown.items()}


def _runs_table(records: list[RunRecord]) -> pd.DataFrame:
    """Returns a row for each run, with its gap to the best known cost, or else to its own bound."""
    runs = pd.DataFrame(records)
    for name in (*FIGURES, "workers", "stop_after"):
        runs[name] = runs.get(name, np.nan)
    runs = runs.astype(dict.fromkeys(FIGURES, float))
    runs["valid"] = runs.status.isin(["optimal", "feasible"])
    runs["gap_to"] = np.select([runs.best_known.notna(), runs.bound.notna()], ["best known", "bound"], default="")
    runs["gap_percent"] = _percent_above(runs.cost.where(runs.valid), runs.best_known.fillna(runs.bound))
    runs["makespan_ratio"] = runs.makespan / runs.best_makespan
    return runs


def _percent_above(cost: pd.Series, reference: pd.Series) -> pd.Series:
    """Returns by how much each cost exceeds its reference. It is undefined where only the reference is 0."""
    excess = cost - reference
    percent = PERCENT * excess / reference.where(reference > 0)
    return percent.mask(excess.abs() < NOISE, 0.0)


def _medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each group of runs that differ only in their seed. Only valid runs count towards its costs."""
    runs = runs.assign(cost=runs.cost.where(runs.valid))
    same_but_for_seed = [*SAME_PROBLEM, "method", "workers", "stop_after"]
    return runs.groupby(same_but_for_seed, sort=False, as_index=False, dropna=False).agg(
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
    """Returns a row for each case: its figures, their ratios to those of the case that it is against, and a verdict."""
    rows = [(cases[position], _figures(cases[position], of_case)) for position, of_case in runs.groupby("case")]
    by_name = {case.name: figures for case, figures in rows if case.name}
    for case, figures in rows:
        rival = by_name.get(case.against, {})
        for name in ("cost", "cost_each"):
            figures[f"{name}_ratio"] = figures[name] / (rival.get(name) or np.nan)
        figures |= verdict(case, figures)
    return pd.DataFrame([figures for _, figures in rows])


def _figures(case: Case, runs: pd.DataFrame) -> Figures:
    """Works out each figure over the case's inputs for each seed, and returns its median over the seeds."""
    reached = runs.valid & (runs.cost <= runs.best_known * (1 + ROUNDING) + NOISE)
    by_seed = runs.assign(reached=reached, proved=runs.status == "optimal").groupby("seed")
    return {
        "case": case.name or case.path.name,
        "method": case.method,
        "time_limit": case.seconds,
        "weights": case.weights,
        "inputs": runs.instance.nunique(),
        "seeds": len(by_seed),
        "valid": by_seed.valid.sum().median(),
        "failed": int((~runs.valid).sum()),
        "unscheduled": by_seed.unscheduled.sum().median(),
        "cost": by_seed.cost.sum(min_count=1).median(),
        "cost_each": by_seed.cost_each.mean().median(),
        "mean_gap_percent": by_seed.gap_percent.mean().median(),
        "total_gap_percent": _total_gaps(runs).median(),
        "best_known_reached": by_seed.reached.sum().median(),
        "mean_makespan_ratio": by_seed.makespan_ratio.mean().median(),
        "worst_makespan_ratio": by_seed.makespan_ratio.max().median(),
        "proved": by_seed.proved.sum().median(),
        **{term: by_seed[term].sum().median() for term in ("forbidden", "pins", "yards")},
        "seconds": by_seed.seconds.max().median(),
        "first_schedule_seconds": by_seed.first_schedule_seconds.max().median(),
        "megabytes": runs.megabytes.max(),
    }


def _total_gaps(runs: pd.DataFrame) -> pd.Series:
    """Returns each seed's total cost in percent above the total best known, over the valid runs that have one."""
    comparable = runs[runs.valid & runs.best_known.notna()]
    totals = comparable.groupby("seed")[["cost", "best_known"]].sum()
    return _percent_above(totals.cost, totals.best_known)


def verdict(case: Case, figures: Figures) -> dict[str, str]:
    """Returns a case's target, and whether it holds. It never does with a failed run, or a figure that is missing."""
    limits = [_Limit(name, "<=", most, figures[name] <= most) for name, most in case.at_most.items()]
    limits += [_Limit(name, ">=", least, figures[name] >= least) for name, least in case.at_least.items()]
    if not limits:
        return {"target": case.target, "holds": ""}
    target = ", ".join(f"{limit.figure} {limit.sign} {limit.value:,g}" for limit in limits)
    misses = [f"{limit.figure} is {figures[limit.figure]:,.6g}" for limit in limits if not limit.holds]
    misses += [f"{name} is {figures[name]:g}" for name in ("failed", "unscheduled") if figures[name]]
    return {"target": case.target or target, "holds": "no: " + ", ".join(misses) if misses else "yes"}


def _without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.replace("", np.nan).dropna(axis=1, how="all")


def _as_columns(table: pd.DataFrame) -> Columns:
    """Returns the table as plain lists, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("list")
