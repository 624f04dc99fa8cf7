"""Performance clustering: the multiple-fragment heuristic joins near neighbours, cheapest edge first."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.fragments import Fragments
from fls_heuristics.clustering.graph import Graph, lines_for
from fls_instances.clock import DAY
from fls_instances.model.instance import Instance


@dataclass(frozen=True)
class PerformanceSettings:
    """The paper's limits on a cluster. Times are in seconds."""

    max_duration: int | None = None  # if None, `size_share` of the type's minimum campaign size
    max_edge_cost: float = 1.0
    max_est_gap: int = 2 * DAY
    max_lst_gap: int = 2 * DAY
    size_share: float = 1.0


class Edge(NamedTuple):
    """An entry of the queue, which takes the lowest score first, and then the edge that removes the fewest others."""

    score: float  # its cost, and the share of the allowed EST gap that the joined cluster has
    disruptiveness: int
    source: int
    target: int
    cost: float


def cluster_for_performance(coils: Instance, graph: Graph, fragments: Fragments, settings: PerformanceSettings) -> None:
    """Join fragments until no edge is feasible. Joining only raises scores, so an edge is scored again in its turn."""
    longest = _longest(coils, settings)
    queue = _first_queue(graph, fragments, settings)
    while queue:
        edge = heapq.heappop(queue)
        # Coils that are late already have no slack to lose, so the gaps alone limit the windows here.
        both = fragments.joined(edge.source, edge.target, longest, settings.max_est_gap)
        if both is None or both.est_gap > settings.max_est_gap or both.lst_gap > settings.max_lst_gap:
            continue
        score = edge.cost + both.est_gap / max(1, settings.max_est_gap)
        if score > edge.score:
            heapq.heappush(queue, edge._replace(score=score))
        else:
            fragments.join(edge.source, edge.target)


def _longest(coils: Instance, settings: PerformanceSettings) -> int:
    if settings.max_duration is not None:
        return settings.max_duration
    kind = coils.operations.type[0]
    return round(settings.size_share * min(line.types[kind].minimum for line in lines_for(coils)))


def _first_queue(graph: Graph, fragments: Fragments, settings: PerformanceSettings) -> list[Edge]:
    """The edges that are cheap enough, each with the least score that it can have."""
    disruptiveness = graph.out_degree[graph.source] + graph.in_degree[graph.target]
    est = np.array([fragment.least_est for fragment in fragments.at_end])
    score = graph.cost + np.abs(est[graph.source] - est[graph.target]) / max(1, settings.max_est_gap)
    is_open = (np.array(fragments.following)[graph.source] < 0) & (np.array(fragments.preceding)[graph.target] < 0)
    usable = is_open & (graph.cost <= settings.max_edge_cost)
    columns = (score, disruptiveness, graph.source, graph.target, graph.cost)
    queue = list(map(Edge, *(column[usable].tolist() for column in columns)))
    heapq.heapify(queue)
    return queue
