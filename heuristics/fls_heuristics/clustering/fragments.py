"""The multiple-fragment heuristic: chains of coils grow into clusters by being joined end to end."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.graph import Graph, graph_among, lines_for, window_ends
from fls_instances.arrays import Ints
from fls_instances.clock import DAY
from fls_instances.model.instance import NONE, Instance, Operations


class Fragment(NamedTuple):
    """What joining needs to know of a chain. EST and LST are a coil's own earliest and latest start."""

    first: int
    last: int
    duration: int
    lines: int  # a bit for each line that all of its coils may use
    earliest: int  # start at which every coil is ready
    latest: int  # start at which every coil is in time
    least_est: int
    most_est: int
    least_lst: int
    most_lst: int

    @property
    def est_gap(self) -> int:
        """How long its first coil to be ready waits for the last."""
        return self.most_est - self.least_est

    @property
    def lst_gap(self) -> int:
        """How much sooner its most urgent coil has to start than its least urgent."""
        return self.most_lst - self.least_lst

    def then(self, other: "Fragment") -> "Fragment":
        """The two in a row, with their time windows propagated."""
        return Fragment(
            self.first,
            other.last,
            self.duration + other.duration,
            self.lines & other.lines,
            max(self.earliest, other.earliest - self.duration),
            min(self.latest, other.latest - self.duration),
            min(self.least_est, other.least_est),
            max(self.most_est, other.most_est),
            min(self.least_lst, other.least_lst),
            max(self.most_lst, other.most_lst),
        )


class Fragments:
    """Coils in chains. At first, each is a fragment of its own."""

    def __init__(self, operations: Operations) -> None:
        lengths, releases = operations.length.tolist(), operations.release.tolist()
        latest_starts = (window_ends(operations) - operations.length).tolist()
        columns = zip(lengths, line_bits(operations), releases, latest_starts, strict=True)
        self.at_end = [  # up to date only for a fragment's first and last coil
            Fragment(coil, coil, length, lines, est, lst, est, est, lst, lst)
            for coil, (length, lines, est, lst) in enumerate(columns)
        ]
        self.following = [NONE] * len(operations)
        self.preceding = [NONE] * len(operations)

    def joined(self, source: int, target: int, max_duration: int, window_slack: int) -> Fragment | None:
        """The fragment that an edge would make, or None if the edge is no longer feasible."""
        if self.following[source] != NONE or self.preceding[target] != NONE:
            return None
        head, tail = self.at_end[source], self.at_end[target]
        closes_cycle = head.first == target
        if closes_cycle or head.duration + tail.duration > max_duration:
            return None
        both = head.then(tail)
        return both if both.lines and both.earliest <= both.latest + window_slack else None

    def join(self, source: int, target: int) -> Fragment:
        """Put the fragment that begins with `target` behind the one that ends with `source`."""
        both = self.at_end[source].then(self.at_end[target])
        self.following[source] = target
        self.preceding[target] = source
        self.at_end[both.first] = self.at_end[both.last] = both
        return both

    def ends(self) -> Ints:
        """The coils that are the first or the last of their fragments."""
        return np.flatnonzero(np.minimum(self.following, self.preceding) == NONE)

    def chains(self) -> list[list[int]]:
        """The coils of each fragment, in order."""
        chains = [[coil] for coil, before in enumerate(self.preceding) if before == NONE]
        for chain in chains:
            while (coil := self.following[chain[-1]]) != NONE:
                chain.append(coil)
        return chains


def line_bits(operations: Operations) -> list[int]:
    """For each operation, a number with a bit for each line that it may use."""
    return [int.from_bytes(bits.tobytes()) for bits in np.packbits(operations.allowed, axis=1)]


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
    """Join fragments until no edge is feasible. The graph has only near coils, so it is built again for the ends."""
    longest = _longest(coils, settings)
    while _join_along(graph, fragments, longest, settings) and coils.has_welds:  # or joins would only lose slack
        graph = graph_among(coils, fragments.ends())


def _join_along(graph: Graph, fragments: Fragments, longest: int, settings: PerformanceSettings) -> int:
    """Take the graph's edges, and count the joins. A join only raises scores, so each edge is scored in its turn."""
    joins = 0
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
            joins += 1
    return joins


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
