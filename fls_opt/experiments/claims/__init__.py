"""The paper's claims, as experiments on synthetic instances. Each changes one thing, and runs to convergence.

findings    what an experiment gives: its table, its figure, and a verdict on each claim
runs        the runs of the paper's method that the experiments share
allocation  Figures 8 and 9
clustering  the two clusterings
sequencing  Figure 16, and the two-stage evaluation
scale       a month, and a long campaign
"""

from collections.abc import Callable

from fls_opt.experiments.claims.allocation import figure8, figure9
from fls_opt.experiments.claims.clustering import clustering
from fls_opt.experiments.claims.findings import Outcome, Trial
from fls_opt.experiments.claims.scale import scale
from fls_opt.experiments.claims.sequencing import figure16, two_stage

EXPERIMENTS: dict[str, Callable[[Trial], Outcome]] = {
    "figure8": figure8,
    "figure9": figure9,
    "figure16": figure16,
    "two-stage": two_stage,
    "clustering": clustering,
    "scale": scale,
}
