"""A benchmark's tables: of its runs, of their medians over the seeds, and of its cases with their targets."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fls_opt.experiments.cases import Case
from fls_opt.experiments.curves import NOISE, SAME_PROBLEM
from fls_opt.experiments.measuring import RunRecord

# The numbers of a run. A record may lack any of them, as when its run has failed.
FIGURES = (
    "cost",
    "best_known",
    "best_known_unscheduled",
    "known_bound",
    "impossible",
    "found_seconds",
    "proved_seconds",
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
SAME_INSTANCE = ["instance", "weights", "welds"]  # runs that agree in these have one reference, whatever their limits
ROUNDING = 1e-5  # relative; a cost this close to a best known value reaches it, since those are rounded
PERCENT = 100

Figures = dict[str, Any]  # a row of cases.csv


class _Limit(NamedTuple):
    figure: str
    sign: str
    value: float
    holds: bool


def runs_table(records: list[RunRecord]) -> pd.DataFrame:
    """Returns a row for each run. All runs on an instance have their gaps to one value.

    That is the best known cost, or else the best that any run has found. A run that leaves out more than the plan with
    that cost has an infinite gap.
    """
    runs = pd.DataFrame(records)
    for name in (*FIGURES, "workers", "stop_after", "found_by", "schedule", "standing"):
        runs[name] = runs.get(name, np.nan)
    runs = runs.astype(dict.fromkeys(FIGURES, float))
    runs["valid"] = runs.status.isin(["optimal", "feasible"])
    is_plan = runs.valid & (runs.method != "bound")

    def least(values: pd.Series) -> pd.Series:
        return values.groupby([runs[column] for column in SAME_INSTANCE]).transform("min")

    left_out = runs.unscheduled.fillna(0).where(is_plan)
    known_left_out = runs.best_known_unscheduled.fillna(least(runs.impossible)).fillna(0).where(runs.best_known.notna())
    fewest = least(np.fmin(left_out, known_left_out))
    runs["leaves_out"] = left_out > fewest
    runs["counted_cost"] = runs.cost.where(runs.valid).mask(runs.leaves_out, np.inf)

    is_known = known_left_out == fewest
    runs["reference"] = runs.best_known.where(is_known, least(runs.cost.where(left_out == fewest)))
    runs["gap_to"] = np.select([is_known, runs.reference.notna()], ["best known", "best run"], default="")
    runs["gap_percent"] = _percent_above(runs.counted_cost, runs.reference).mask(runs.leaves_out, np.inf)
    bounds = runs.bound.mask(runs.method == "bound", runs.cost).where(runs.valid)
    runs["best_bound"] = -least(-np.fmax(bounds, runs.known_bound))
    is_cheaper = runs.counted_cost < runs.best_known * (1 - ROUNDING) - NOISE
    runs["beats_best_known"] = is_plan & (is_cheaper | (left_out < known_left_out))
    runs["makespan_ratio"] = (runs.makespan / runs.best_makespan).mask(
        runs.leaves_out & runs.best_makespan.notna(), np.inf
    )
    return runs


def finders(runs: pd.Series) -> str:
    """Names the stages that found these runs' plans, with how many each found if they differ."""
    counts = runs.value_counts()
    return (
        ", ".join(f"{stage} {count}" for stage, count in counts.items()) if len(counts) > 1 else "".join(counts.index)
    )


def _percent_above(cost: pd.Series, reference: pd.Series) -> pd.Series:
    """Returns by how much each cost exceeds its reference. It is undefined where only the reference is 0."""
    excess = cost - reference
    percent = PERCENT * excess / reference.where(reference > 0)
    return percent.mask(excess.abs() < NOISE, 0.0)


def medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each group of runs that differ only in their seed. Only valid runs count towards its costs."""
    runs = runs.assign(cost=runs.counted_cost, proved=runs.status == "optimal")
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
        found_by=("found_by", finders),
        found_seconds=("found_seconds", "median"),
        proved=("proved", "sum"),
        proved_seconds=("proved_seconds", "median"),
    )


def by_case(cases: list[Case], runs: pd.DataFrame) -> pd.DataFrame:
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
    runs = runs.assign(cost=runs.counted_cost)
    reached = runs.valid & (runs.cost <= runs.best_known * (1 + ROUNDING) + NOISE)
    by_seed = runs.assign(reached=reached, proved=runs.status == "optimal").groupby("seed")
    return {
        "case": case.name or case.path.name.replace("*", "") or case.path.parent.name,
        "method": str(case.method),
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
        "found_by": finders(runs.found_by),
        "found_seconds": runs.found_seconds.median(),
        "proved_seconds": runs.proved_seconds.median(),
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
