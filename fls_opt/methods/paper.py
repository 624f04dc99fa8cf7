"""The method of Okano et al. (2004), and the two baselines that they compare it with.

One run of it is both passes and then the sequencer. A run ends at a local optimum, so time that is left goes to more.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.engine import EngineSettings, schedule_process
from fls_heuristics.allocation.passes import Engine, both_passes, downward
from fls_heuristics.clustering.fragments import PerformanceSettings
from fls_heuristics.clustering.outliers import OutlierSettings
from fls_heuristics.sequencing.campaigns import paper_engine, sequence_campaigns
from fls_instances.budget import Budget
from fls_instances.clock import seconds
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_opt.methods.common import bound_stages, repair_stages
from fls_opt.methods.options import LARGEST_AMOUNT, Settings
from fls_opt.methods.search import Search, Stage

ALLOCATION_SHARE = 0.7  # of a run's time, at most; the sequencer has the rest
SEQUENCER_RESTARTS = 5  # for a campaign; a forbidden weld that outlasts them is seldom avoidable there
BUCKETS_SHARE = 0.5  # of the time, after which filling the buckets is taken to overrun
# The paper leaves the longest cluster open. Shorter ones take longer to allocate and fit better, so restarts take these
# shares of the minimum campaign size in turn.
SIZE_SHARES = (1 / 2, 1 / 4, 1 / 8, 1)

Passes = Callable[[Instance, Engine, Budget], Schedule]


def stages(search: Search, passes: Passes = both_passes) -> list[Stage]:
    """The stages of `paper`."""
    return [
        *repair_stages(search),
        Stage("construction", 0.0, _construct),
        *bound_stages(search),
        Stage("allocation", ALLOCATION_SHARE, partial(_allocate, passes)),
        Stage("sequencing", 1.0, _sequence),
        Stage("restarts", 1.0, partial(_restart, passes)),
    ]


def downward_stages(search: Search) -> list[Stage]:
    """The stages of `downward`, the baseline without an upward pass."""
    return stages(search, downward)


def bucket_stages(search: Search) -> list[Stage]:
    """The stages of `buckets`, the capacity-planning baseline."""
    return [
        Stage("buckets", BUCKETS_SHARE, _fill_buckets),
        *repair_stages(search),
        *bound_stages(search),
        Stage("sequencing", 1.0, _sequence),
    ]


def engine_settings(settings: Settings, size_share: float = 1.0) -> EngineSettings:
    """The horizontal engine's part of a user's settings."""
    longest = seconds(settings.max_cluster_minutes) if settings.max_cluster_minutes < LARGEST_AMOUNT else None
    outliers = OutlierSettings(middle_degree=settings.middle_degree, max_duration=longest)
    performance = PerformanceSettings(
        max_duration=longest,
        size_share=size_share,
        max_edge_cost=settings.max_edge_cost,
        max_est_gap=seconds(settings.max_est_gap_minutes),
        max_lst_gap=seconds(settings.max_lst_gap_minutes),
    )
    return EngineSettings(
        outliers=outliers if settings.outlier_clustering else None,
        performance=performance if settings.performance_clustering else None,
        constructions=settings.constructions,
        theta=seconds(settings.theta_minutes),
        everywhere=True,
    )


def horizontal_engine(settings: EngineSettings, rng: np.random.Generator) -> Engine:
    """The paper's engine for one process, as the passes call it."""
    return lambda coils, budget: schedule_process(coils, settings, budget, rng)


def sequenced(
    instance: Instance, schedule: Schedule, settings: Settings, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """The schedule after the paper's sequencer has ordered each campaign."""
    engine = paper_engine(settings.radius_factor, settings.two_stage, SEQUENCER_RESTARTS)
    return sequence_campaigns(instance, schedule, engine, budget, rng, workers)


def _allocated(
    passes: Passes, search: Search, settings: EngineSettings, rng: np.random.Generator, budget: Budget
) -> Schedule:
    return passes(search.instance, horizontal_engine(settings, rng), budget)


def _fill_buckets(search: Search, _: Budget) -> None:
    search.go_on_from(bucket_schedule(search.instance))


def _construct(search: Search, budget: Budget) -> None:
    """A first schedule, from one construction for each process. Outlier clustering would delay it by seconds."""
    engine = horizontal_engine(replace(engine_settings(search.options.settings), outliers=None), search.rng)
    search.go_on_from(downward(search.instance, engine, budget))


def _allocate(passes: Passes, search: Search, budget: Budget) -> None:
    search.go_on_from(_allocated(passes, search, engine_settings(search.options.settings), search.rng, budget))


def _sequence(search: Search, budget: Budget) -> None:
    settings = search.options.settings
    search.go_on_from(sequenced(search.instance, search.draft, settings, budget, search.rng, search.workers))


def _restart(passes: Passes, search: Search, budget: Budget) -> None:
    """Run the method again and again, once on each worker at a time."""
    for restart in count():
        if budget.over:
            return
        settings = engine_settings(search.options.settings, SIZE_SHARES[restart % len(SIZE_SHARES)])
        allocate_anew = partial(_allocated, passes, search, settings)
        drafts = budget.share(ALLOCATION_SHARE).divide(allocate_anew, search.rng.spawn(search.workers), search.workers)
        for done, draft in enumerate(drafts):
            search.go_on_from(draft)
            _sequence(search, budget.share(1 / (len(drafts) - done)))
