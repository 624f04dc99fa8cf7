"""Performance clustering: the multiple-fragment heuristic joins near neighbours, cheapest edge first."""

import heapq
from dataclasses import dataclass

import numpy as np

from fls_heuristics.clustering.fragments import Fragments
from fls_heuristics.clustering.graph import Graph
from fls_instances.clock import DAY, HOUR


@dataclass(frozen=True)
class PerformanceSettings:
    max_duration: int = 4 * HOUR
    max_edge_cost: float = 1.0
    max_est_gap: int = 2 * DAY
    max_lst_gap: int = 2 * DAY


def cluster_for_performance(graph: Graph, fragments: Fragments, settings: PerformanceSettings) -> None:
    """Joining only ever raises an edge's score, so each edge is scored again when its turn comes."""
    usable = graph.cost <= settings.max_edge_cost
    source, target, cost = graph.source[usable], graph.target[usable], graph.cost[usable]
    disruptiveness = graph.out_degree[source] + graph.in_degree[target]
    earliest = np.array([fragment.est_range[0] for fragment in fragments.at_end])
    least_score = cost + np.abs(earliest[source] - earliest[target]) / max(1, settings.max_est_gap)
    order = np.lexsort((disruptiveness, least_score))
    columns = (least_score, disruptiveness, source, target, cost)
    unseen = list(zip(*(column[order[::-1]].tolist() for column in columns), strict=True))
    rescored: list[tuple[float, int, int, int, float]] = []
    while unseen or rescored:
        from_heap = rescored and (not unseen or rescored[0] < unseen[-1])
        score, disruption, last, first, geometry = heapq.heappop(rescored) if from_heap else unseen.pop()
        # Coils that are late already have no slack to lose, so the gaps alone limit the windows here.
        both = fragments.joined(last, first, settings.max_duration, settings.max_est_gap)
        if both is None or both.est_gap > settings.max_est_gap or both.lst_gap > settings.max_lst_gap:
            continue
        if (now := geometry + both.est_gap / max(1, settings.max_est_gap)) > score:
            heapq.heappush(rescored, (now, disruption, last, first, geometry))
        else:
            fragments.join(last, first)
