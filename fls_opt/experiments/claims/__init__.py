"""The paper's claims, as experiments on synthetic instances. Each changes one thing, and runs to convergence.

trials      the runs that the experiments share, and what each gives: its table, its figure and its verdicts
allocation  Figures 8 and 9
clustering  the two clusterings
sequencing  Figure 16, and the two-stage evaluation
scale       a month, and a long campaign
"""

from collections.abc import Callable

from fls_opt.experiments.claims.allocation import figure8, figure9
from fls_opt.experiments.claims.clustering import clustering
from fls_opt.experiments.claims.scale import scale
from fls_opt.experiments.claims.sequencing import figure16, two_stage
from fls_opt.experiments.claims.trials import Experiment, Trial

EXPERIMENTS: dict[str, Callable[[Trial], Experiment]] = {
    "figure8": figure8,
    "figure9": figure9,
    "figure16": figure16,
    "two-stage": two_stage,
    "clustering": clustering,
    "scale": scale,
}
