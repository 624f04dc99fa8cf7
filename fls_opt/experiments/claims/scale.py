"""The paper's two targets for running time. Nothing is cut short: each search ends at its local optimum."""

import pandas as pd

from fls_instances.clock import HOUR, MINUTE
from fls_instances.generators.mill import mill_instance
from fls_opt.experiments.claims.trials import (
    ClaimVerdict,
    Experiment,
    Trial,
    by_variant,
    dots,
    left_out,
    one_campaign,
    sequencer_alone,
    spread,
    whole_method,
    with_left_out,
)


def scale(trial: Trial) -> Experiment:
    """Times the whole method on a month, and the sequencer on a campaign, each on one thread."""
    rows = []
    for seed in trial.seeds:
        month, campaign = mill_instance(seed, trial.month_days), one_campaign(seed, "CGL", trial.campaign_coils)
        for task, instance, solve in (("a month", month, whole_method), ("a campaign", campaign, sequencer_alone)):
            score, seconds = solve(instance, seed)
            figures = {"operations": score.operations, "seconds": seconds, "cost": score.cost, "valid": score.feasible}
            figures |= {"forbidden": score.terms["forbidden"]} | left_out(instance, score.unscheduled)
            rows.append({"seed": seed, "task": task} | figures)
    table = pd.DataFrame(rows)
    runs = by_variant(table, "task")
    findings = [_of_month(runs["a month"]), _of_campaign(runs["a campaign"])]
    return Experiment(table, dots(table, "task", "seconds"), with_left_out(findings, table, "task"))


def _of_month(runs: pd.DataFrame) -> ClaimVerdict:
    return ClaimVerdict(
        "A month of 20 to 25 thousand operations is scheduled within an hour",
        runs.valid & (runs.seconds < HOUR),
        f"Seconds to converge: {spread(runs.seconds)}, for {spread(runs.operations)} operations. "
        f"Forbidden welds: {spread(runs.forbidden)}.",
    )


def _of_campaign(runs: pd.DataFrame) -> ClaimVerdict:
    return ClaimVerdict(
        "A few hundred coils are sequenced within a minute",
        runs.valid & (runs.seconds < MINUTE),
        f"Seconds to converge: {spread(runs.seconds, decimals=2)}, for {spread(runs.operations)} coils.",
    )
