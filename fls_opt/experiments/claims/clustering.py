"""The claims of the paper's sections 4 and 5, on a synthetic week."""

import pandas as pd

from fls_heuristics.allocation.engine import cluster
from fls_instances.clock import NEVER
from fls_instances.generators.mill import mill_instance
from fls_instances.model.instance import Instance
from fls_instances.timing.windows import earliest_starts, latest_ends
from fls_opt.experiments.claims.trials import (
    ClaimVerdict,
    Experiment,
    Trial,
    by_variant,
    dots,
    left_out,
    spread,
    whole_method,
    with_left_out,
)
from fls_opt.methods.options import Settings
from fls_opt.methods.paper import engine_settings

# Each is named for the clustering that it has, and is compared with "both".
VARIANTS = {
    "both": Settings(),
    "performance": Settings(outlier_clustering=False),
    "outlier": Settings(performance_clustering=False),
}


def clustering(trial: Trial) -> Experiment:
    """Switches one clustering off at a time."""
    rows = []
    for seed in trial.seeds:
        instance = mill_instance(seed, trial.week_days)
        for name, settings in VARIANTS.items():
            score, seconds = whole_method(instance, seed, settings)
            figures = {"seconds": seconds, "clusters": _count_clusters(instance, settings)}
            figures |= {"forbidden": score.terms["forbidden"], "cost": score.cost} | left_out(
                instance, score.unscheduled
            )
            rows.append({"seed": seed, "clustering": name} | figures)
    table = pd.DataFrame(rows)
    runs = by_variant(table, "clustering")
    findings = [*_of_outliers(runs["both"], runs["performance"]), _of_performance(runs["both"], runs["outlier"])]
    findings = with_left_out(findings, table, "clustering")
    return Experiment(table, dots(table, "clustering", "forbidden", "clusters", "cost"), findings)


def _count_clusters(instance: Instance, settings: Settings) -> int:
    """Over all processes, with the time windows that they have before any is scheduled."""
    windowed = instance.changed(release=earliest_starts(instance) % NEVER, due=latest_ends(instance))
    return len(cluster(windowed, engine_settings(settings)))


def _of_outliers(on: pd.DataFrame, off: pd.DataFrame) -> list[ClaimVerdict]:
    return [
        ClaimVerdict(
            "Outlier clustering makes campaigns easier to sequence",
            on.forbidden < off.forbidden,
            f"Forbidden welds in a week: {spread(on.forbidden)} with it, {spread(off.forbidden)} without.",
        ),
        ClaimVerdict(
            "With outlier clustering, every campaign is sequenced without a forbidden weld",
            on.forbidden == 0,
            f"Forbidden welds in a week: {spread(on.forbidden)}.",
        ),
    ]


def _of_performance(on: pd.DataFrame, off: pd.DataFrame) -> ClaimVerdict:
    return ClaimVerdict(
        "Performance clustering shrinks the problem",
        on.clusters < off.clusters,
        f"Clusters in a week: {spread(on.clusters)} with it, {spread(off.clusters)} without. "
        f"With it the plan costs {spread(on.cost / off.cost, decimals=2)} times as much.",
    )
