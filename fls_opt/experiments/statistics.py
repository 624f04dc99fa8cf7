"""Methods against each other: mean gaps with their confidence intervals, wins and losses, and paired tests.

The unit of observation is an instance, since the seeds on one instance are no independent evidence about others.
Only a benchmark of a single instance has its seeds as units.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fls_instances.scoring.ranking import Standing, beats
from fls_opt.experiments.summary import finders

SETTING = ["time_limit", "weights", "welds"]  # methods are compared where these agree
CONFIDENCE = 0.95
FAILED: Standing = (math.inf, math.inf)
LEFT_OUT_DIFFERENCE = 2.0  # beyond any relative difference of two costs, which is at most 1
PAIR_COLUMNS = ("time_limit", "weights", "method", "against", "paired_by", "wins", "ties", "losses", "test", "p")


def _settings(runs: pd.DataFrame) -> Iterator[tuple[dict[str, Any], str, pd.DataFrame]]:
    """Yields each setting's columns, its unit, and its runs. Bounds and runs that were stopped early are no rivals."""
    rivals = runs[(runs.method != "bound") & runs.stop_after.isna()]
    for (seconds, weights, _), own in rivals.groupby(SETTING, sort=False):
        yield {"time_limit": seconds, "weights": weights}, "instance" if own.instance.nunique() > 1 else "seed", own


def by_method(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each method and setting. A run that fails or leaves more out makes the mean gap infinite."""
    rows = []
    for setting, unit, own in _settings(runs):
        for method, its in own.groupby("method", sort=False):
            gaps = its.gap_percent.mask(~its.valid, np.inf).groupby(its[unit]).mean().dropna()
            low, high = confidence_interval(gaps.to_numpy())
            counts = {"instances": its.instance.nunique(), "runs": len(its), "failed": int((~its.valid).sum())}
            counts |= {"left_out": int(its.leaves_out.sum()), "proved": int((its.status == "optimal").sum())}
            figures = {"mean_gap_percent": gaps.mean(), "gap_low": low, "gap_high": high}
            figures |= {"median_gap_percent": gaps.median(), "found_by": finders(its.found_by)}
            figures |= {name: its[name].median() for name in ("found_seconds", "proved_seconds")}
            rows.append(setting | {"method": method} | counts | figures)
    return pd.DataFrame(rows)


def confidence_interval(values: np.ndarray) -> tuple[float, float]:
    """Returns Student's interval for the mean. It is undefined for a single value, or with an infinite one."""
    if len(values) < 2 or not np.isfinite(values).all():
        return math.nan, math.nan
    half = stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * stats.sem(values)
    return values.mean() - half, values.mean() + half


def by_pair(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each two methods that ran on the same units, with Holm's correction over all rows."""
    rows = []
    for setting, unit, own in _settings(runs):
        middle = {method: _middle_standings(its, unit) for method, its in own.groupby("method", sort=False)}
        for one, other in combinations(middle, 2):
            pairs = [(mine, middle[other][key]) for key, mine in middle[one].items() if key in middle[other]]
            if pairs:
                rows.append((*setting.values(), one, other, unit, *_contest(pairs)))
    table = pd.DataFrame(rows, columns=list(PAIR_COLUMNS))
    return table.assign(p_holm=holm(table.p.to_numpy(dtype=float)))


def _middle_standings(runs: pd.DataFrame, unit: str) -> dict[object, Standing]:
    """Returns the standing of each unit's median run. Of two in the middle, that is the worse."""
    return {key: sorted(map(_standing, own.itertuples()))[len(own) // 2] for key, own in runs.groupby(unit)}


def _standing(run: Any) -> Standing:
    if not run.valid:
        return FAILED
    return tuple(run.standing) if isinstance(run.standing, list | tuple) else (np.nan_to_num(run.unscheduled), run.cost)


def _contest(pairs: list[tuple[Standing, Standing]]) -> tuple[int, int, int, str, float]:
    """Returns the wins, ties and losses of the first of each pair, the name of the test and its two-sided p-value."""
    differences = np.array([_difference(one, other) for one, other in pairs])
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    counts = wins, len(pairs) - wins - losses, losses
    if any(len(standing) > len(FAILED) for pair in pairs for standing in pair):  # tiers have no common scale
        return *counts, "sign", stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    return *counts, "Wilcoxon", stats.wilcoxon(differences[differences != 0]).pvalue if wins + losses else 1.0


def _difference(one: Standing, other: Standing) -> float:
    """Returns how much worse one standing is, relative to the dearer, so that all instances count alike."""
    if one[0] != other[0]:
        return math.copysign(LEFT_OUT_DIFFERENCE, one[0] - other[0])
    sign = 0 if one == other else beats(other, one) - beats(one, other)
    return sign * abs(sum(one) - sum(other)) / max(sum(one), sum(other)) if sign and len(one) == len(FAILED) else sign


def holm(p_values: np.ndarray) -> np.ndarray:
    """Returns Holm's adjusted p-values, which limit the chance of any false finding among them all."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)
