"""The horizontal engine: schedules one process inside given time windows, by clustering and then allocation."""

from dataclasses import dataclass, field

import numpy as np

from fls_heuristics.allocation import tuning
from fls_heuristics.allocation.construction import Construction
from fls_heuristics.allocation.local_search import improve
from fls_heuristics.allocation.solution import Orders, evaluate, new_orders, schedule_of
from fls_heuristics.clustering.fragments import Fragments, PerformanceSettings, cluster_for_performance
from fls_heuristics.clustering.graph import transition_graph
from fls_heuristics.clustering.outliers import OutlierSettings, cluster_outliers
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.derived.clusters import merge
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule


@dataclass(frozen=True)
class EngineSettings:
    """The paper's tuning parameters. A clustering whose settings are None is skipped."""

    outliers: OutlierSettings | None = field(default_factory=OutlierSettings)
    performance: PerformanceSettings | None = field(default_factory=PerformanceSettings)
    constructions: int = 10  # random ones, of which the best is improved
    theta: int = HOUR  # by which a job may start before its chance, while the search goes on
    everywhere: bool = False  # whether the search goes on with paths of any length, over any distance

    @property
    def clusters(self) -> bool:
        """Whether there is any clustering."""
        return bool(self.outliers or self.performance)


def schedule_process(coils: Instance, settings: EngineSettings, budget: Budget, rng: np.random.Generator) -> Schedule:
    """Schedule the operations of one process. With no budget left it still constructs once."""
    groups = cluster(coils, settings)
    budget.spend(tuning.SET_UP_SECONDS + tuning.CLUSTERING_SECONDS * len(coils) * settings.clusters)
    schedule = _allocate_groups(coils, groups, settings, budget, rng)
    if schedule.placed.all() or len(groups) == len(coils):
        return schedule
    # A cluster may miss a chance that would take some or all of its coils one by one.
    again = _allocate_groups(coils, _without_chance_clusters(coils, groups), settings, budget, rng)
    return again if again.placed.sum() > schedule.placed.sum() else schedule


def cluster(coils: Instance, settings: EngineSettings) -> list[Ints]:
    """The coils in clusters, each in an order that can be welded. Every coil is in exactly one."""
    if not settings.clusters:
        return list(np.arange(len(coils))[:, None])
    clusters = []
    for rows in coils.by_type():
        alike = coils.take(rows)
        graph = transition_graph(alike)
        fragments = Fragments(alike.operations)
        if settings.outliers:
            cluster_outliers(alike, graph, fragments, settings.outliers)
        if settings.performance:
            cluster_for_performance(alike, graph, fragments, settings.performance)
        clusters += [rows[chain] for chain in fragments.chains()]
    return clusters


def _without_chance_clusters(coils: Instance, groups: list[Ints]) -> list[Ints]:
    apart: list[Ints] = []
    for group in groups:
        apart += list(group[:, None]) if coils.needs_chance[group[0]] else [group]
    return apart


def _allocate_groups(
    coils: Instance, groups: list[Ints], settings: EngineSettings, budget: Budget, rng: np.random.Generator
) -> Schedule:
    """The coils' schedule, if each group is allocated as one job with the highest priority in it."""
    clusters = merge(coils, groups)
    priority = np.zeros(len(groups))
    np.maximum.at(priority, clusters.cluster, coils.operations.priority[clusters.members])
    return clusters.expand(allocate(clusters.instance, priority, settings, budget, rng))


def allocate(
    jobs: Instance, priority: Floats, settings: EngineSettings, budget: Budget, rng: np.random.Generator
) -> Schedule:
    """The jobs' schedule: the best of several constructions, improved by local search."""
    orders = _best_construction(jobs, priority, settings, budget.share(tuning.CONSTRUCTION_SHARE), rng)
    if settings.theta and jobs.needs_chance.any():
        improve(orders, budget.share(tuning.THETA_SHARE), rng)
    orders.control["theta"] = 0  # chances are hard rules here, so the search ends without the tolerance
    improve(orders, budget, rng)
    if settings.everywhere:
        improve(orders, budget, rng, everywhere=True)
    return schedule_of(orders)


def _best_construction(
    jobs: Instance, priority: Floats, settings: EngineSettings, budget: Budget, rng: np.random.Generator
) -> Orders:
    solutions = []
    for _ in range(max(1, settings.constructions)):
        solutions.append(new_orders(jobs, Construction(jobs, priority, rng).build(), settings.theta))
        budget.spend(tuning.CONSTRUCTION_SECONDS * len(jobs))
        if budget.over:
            break
    return min(solutions, key=evaluate)
