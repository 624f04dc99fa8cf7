"""The method of Okano et al. (2004), and the two baselines that they compare it with."""

import numpy as np

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.engine import EngineSettings, schedule_process
from fls_heuristics.allocation.passes import Engine, downward, upward
from fls_heuristics.clustering.outliers import OutlierSettings
from fls_heuristics.clustering.performance import PerformanceSettings
from fls_heuristics.sequencing.campaigns import paper_engine, sequence_campaigns
from fls_instances.budget import Budget
from fls_instances.clock import seconds
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_opt.methods.common import bound_stages, repair_stages
from fls_opt.methods.options import Settings
from fls_opt.methods.search import Search, Stage

UPWARD_SHARE = 0.45  # of the time for allocation
ALLOCATION_SHARE = 0.75


def stages(search: Search) -> list[Stage]:
    return [
        *repair_stages(search),
        Stage("construction", 0.0, lambda search, budget: _allocate(search, budget, with_upward=False)),
        *bound_stages(search),
        Stage("allocation", ALLOCATION_SHARE, _allocate),
        Stage("sequencing", 1.0, _sequence),
        Stage("restarts", 1.0, _restart),
    ]


def bucket_stages(search: Search) -> list[Stage]:
    fill = Stage("buckets", 0.5, lambda search, _: search.go_on_from(bucket_schedule(search.instance)))
    return [fill, *repair_stages(search), *bound_stages(search), Stage("sequencing", 1.0, _sequence)]


def engine_settings(settings: Settings) -> EngineSettings:
    longest = seconds(settings.max_cluster_minutes)
    gaps = seconds(settings.max_est_gap_minutes), seconds(settings.max_lst_gap_minutes)
    return EngineSettings(
        OutlierSettings(middle_degree=settings.middle_degree, max_duration=longest)
        if settings.outlier_clustering
        else None,
        PerformanceSettings(longest, settings.max_edge_cost, *gaps) if settings.performance_clustering else None,
        constructions=settings.constructions,
        theta=seconds(settings.theta_minutes),
    )


def horizontal_engine(settings: EngineSettings, rng: np.random.Generator) -> Engine:
    return lambda coils, budget: schedule_process(coils, settings, budget, rng)


def allocate(instance: Instance, engine: Engine, budget: Budget, with_upward: bool = True) -> Schedule:
    wishes = upward(instance, engine, budget.share(UPWARD_SHARE)) if with_upward else None
    return downward(instance, engine, budget, wishes)


def _allocate(search: Search, budget: Budget, with_upward: bool = True) -> None:
    engine = horizontal_engine(engine_settings(search.options.settings), search.rng)
    search.go_on_from(allocate(search.instance, engine, budget, with_upward and search.options.method == "paper"))


def _sequence(search: Search, budget: Budget) -> None:
    engine = paper_engine(search.options.settings.radius_factor, search.options.settings.two_stage)
    search.go_on_from(sequence_campaigns(search.instance, search.draft, engine, budget, search.rng, search.workers))


def _restart(search: Search, budget: Budget) -> None:
    """The construction is random, so time that is left goes to further passes."""
    while not budget.over:
        _allocate(search, budget.share(ALLOCATION_SHARE))
        _sequence(search, budget)
