"""The horizontal engine: schedules one process inside given time windows."""

from dataclasses import dataclass, field

import numpy as np

from fls_heuristics.allocation.construction import Construction
from fls_heuristics.allocation.decoding import Orders, decode, new_orders, schedule_of
from fls_heuristics.allocation.local_search import improve
from fls_heuristics.clustering.fragments import Fragments
from fls_heuristics.clustering.graph import transition_graph
from fls_heuristics.clustering.outliers import OutlierSettings, cluster_outliers
from fls_heuristics.clustering.performance import PerformanceSettings, cluster_for_performance
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.clusters import merge
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule

CONSTRUCTION_SHARE = 0.2  # of the budget, at most
# For budgets that count work: a call, a coil and a job.
SET_UP_SECONDS, CLUSTERING_SECONDS, CONSTRUCTION_SECONDS = 5e-3, 1e-4, 2e-5


@dataclass(frozen=True)
class EngineSettings:
    outliers: OutlierSettings | None = field(default_factory=OutlierSettings)
    performance: PerformanceSettings | None = field(default_factory=PerformanceSettings)
    constructions: int = 10
    noise: float = 0.3
    theta: int = HOUR
    path_campaigns: int = 3
    reach: int = 12


def schedule_process(coils: Instance, settings: EngineSettings, budget: Budget, rng: np.random.Generator) -> Schedule:
    """`coils` are the operations of one process. With no budget left it still constructs once."""
    clusters = merge(coils, cluster(coils, settings))
    budget.spend(SET_UP_SECONDS + CLUSTERING_SECONDS * len(coils) * bool(settings.outliers or settings.performance))
    priority = np.zeros(len(clusters.instance))
    np.maximum.at(priority, clusters.cluster, coils.operations.priority[clusters.members])
    schedule = clusters.expand(allocate(clusters.instance, priority, settings, budget, rng))
    if schedule.placed.all() or len(clusters.instance) == len(coils):
        return schedule
    # A cluster may miss a chance that would take some or all of its coils one by one.
    groups = np.split(clusters.members, np.flatnonzero(np.diff(clusters.cluster)) + 1)
    apart = [part for group in groups for part in (group[:, None] if coils.needs_chance[group[0]] else [group])]
    clusters = merge(coils, apart)
    priority = np.array([coils.operations.priority[group].max() for group in apart])
    again = clusters.expand(allocate(clusters.instance, priority, settings, budget, rng))
    return again if again.placed.sum() > schedule.placed.sum() else schedule


def cluster(coils: Instance, settings: EngineSettings) -> list[Ints]:
    if not (settings.outliers or settings.performance):
        return list(np.arange(len(coils))[:, None])
    clusters = []
    for rows in coils.by_type():
        alike = coils.take(rows)
        graph = transition_graph(alike, (settings.outliers or OutlierSettings()).neighbours)
        fragments = Fragments(alike.operations)
        if settings.outliers:
            cluster_outliers(alike, graph, fragments, settings.outliers)
        if settings.performance:
            cluster_for_performance(graph, fragments, settings.performance)
        clusters += [rows[chain] for chain in fragments.chains()]
    return clusters


def allocate(
    jobs: Instance, priority: Floats, settings: EngineSettings, budget: Budget, rng: np.random.Generator
) -> Schedule:
    constructing = budget.share(CONSTRUCTION_SHARE)
    solutions: list[Orders] = []
    while not solutions or (len(solutions) < settings.constructions and not constructing.over):
        solutions.append(new_orders(jobs, Construction(jobs, priority, settings.noise, rng).build(), settings.theta))
        constructing.spend(CONSTRUCTION_SECONDS * len(jobs))
    best = min(solutions, key=decode)
    if settings.theta and jobs.needs_chance.any():
        improve(best, settings.path_campaigns, settings.reach, budget.share(0.5), rng)
    best.control["theta"] = 0  # chances are hard rules here, so the search ends without the tolerance
    improve(best, settings.path_campaigns, settings.reach, budget, rng)
    return schedule_of(best)


def descended(jobs: Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator) -> Schedule:
    """The local search alone, from the order of a schedule. Jobs that it leaves out try again from a line's end."""
    lines = {line: schedule.on(line).tolist() for line in range(len(jobs.plant.lines))}
    for job in np.flatnonzero(~schedule.placed).tolist():
        lines[int(jobs.operations.allowed[job].argmax())].append(job)
    orders = new_orders(jobs, lines, theta=0)
    improve(orders, EngineSettings.path_campaigns, EngineSettings.reach, budget, rng)
    return schedule_of(orders)
