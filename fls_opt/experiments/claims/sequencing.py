"""The claims of the paper's section 7, on one long synthetic campaign."""

import pandas as pd

from fls_instances.clock import MINUTE
from fls_instances.scoring.ranking import TIE
from fls_opt.experiments.claims.trials import (
    ClaimVerdict,
    Experiment,
    Trial,
    by_variant,
    dots,
    one_campaign,
    sequencer_alone,
    spread,
)
from fls_opt.methods.options import Settings

RADIUS_FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
CLEARLY_SLOWER = 1.5  # times; a smaller factor is within the noise of such short runs
CLAIMED_SPEED_UP = 15  # times, the lower end of the paper's range
SAME_QUALITY = 1.02  # times the cost, at most


def figure16(trial: Trial) -> Experiment:
    """Changes the radius factor of the CGL sequencer."""
    variants: dict[object, Settings] = {factor: Settings(radius_factor=factor) for factor in RADIUS_FACTORS}
    table = _sequence_with(variants, "radius_factor", "CGL", trial)
    runs = by_variant(table, "radius_factor")
    smallest, largest = RADIUS_FACTORS[0], RADIUS_FACTORS[-1]
    small, usual, large = runs[smallest], runs[Settings.radius_factor], runs[largest]
    in_time = ClaimVerdict(
        "Figure 16: with a suitable search radius, the sequencer meets its limit of a minute",
        usual.seconds < MINUTE,
        f"Seconds: {spread(usual.seconds, decimals=3)} at our default factor of {Settings.radius_factor:g}.",
    )
    finding = ClaimVerdict(
        "Ours: the search radius sets the sequencer's running time",
        CLEARLY_SLOWER * small.seconds < large.seconds,
        f"Seconds: {spread(small.seconds, decimals=3)} at a factor of {smallest:g}, "
        f"{spread(large.seconds, decimals=3)} at {largest:g}. "
        f"The small radius costs {spread(small.cost / large.cost, decimals=2)} times as much.",
    )
    return Experiment(table, dots(table, "radius_factor", "seconds", "cost"), [in_time, finding])


def two_stage(trial: Trial) -> Experiment:
    """Switches the O(1) estimate off, on the annealing line. Both variants try the same moves."""
    variants: dict[object, Settings] = {"two stages": Settings(), "exact only": Settings(two_stage=False)}
    table = _sequence_with(variants, "evaluation", "CAL", trial)
    runs = by_variant(table, "evaluation")
    staged, exact = runs["two stages"], runs["exact only"]
    speed_up, cost_ratio = exact.seconds / staged.seconds, staged.cost / exact.cost
    quality = f"Its sequences cost {spread(cost_ratio, decimals=3)} times as much."
    findings = [
        ClaimVerdict(
            "The two-stage evaluation makes the sequencer at least 15 times faster (the paper has 15 to 50)",
            speed_up >= CLAIMED_SPEED_UP,
            f"It is {spread(speed_up)} times faster on {trial.campaign_coils} annealing coils.",
        ),
        ClaimVerdict("The two-stage evaluation makes no sequence worse", staged.cost <= exact.cost + TIE, quality),
        ClaimVerdict("Ours, and weaker: it loses at most 2%", cost_ratio <= SAME_QUALITY, quality),
    ]
    return Experiment(table, dots(table, "evaluation", "seconds", "cost"), findings)


def _sequence_with(variants: dict[object, Settings], column: str, process: str, trial: Trial) -> pd.DataFrame:
    """The time and cost of each variant, on each seed's campaign."""
    rows = []
    for seed in trial.seeds:
        campaign = one_campaign(seed, process, trial.campaign_coils)
        for variant, settings in variants.items():
            score, seconds = sequencer_alone(campaign, seed, settings)
            rows.append({"seed": seed, column: variant, "seconds": seconds, "cost": score.cost})
    return pd.DataFrame(rows)
