"""Outlier clustering: ties each coil that few others can be welded to into the middle range."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.fragments import Fragments
from fls_heuristics.clustering.graph import Graph, graph_among, lines_for
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY
from fls_instances.model.instance import Instance
from fls_instances.model.plant import TEMPERATURE, THICKNESS, WIDTH

INCOMING, OUTGOING = 0, 1
DEEPEST = 8  # steps from the middle range; coils that are cut off from it count as this far


@dataclass(frozen=True)
class OutlierSettings:
    """The paper gives none of these values. Times are in seconds."""

    middle_share: float = 0.3  # of the coils, which the central oval holds
    middle_degree: int = 6  # connections each way that a coil of the middle range has at least
    direction_weight: float = 0.5  # edge cost of a step that doesn't lead towards the middle range
    max_duration: int | None = None  # if None, only what a campaign can hold
    relaxations: tuple[int, ...] = (0, 0, DAY // 2, 2 * DAY)  # by which windows may miss, for coils left over


class End(NamedTuple):
    """One side of a coil, where another can be welded on."""

    coil: int
    direction: int

    def edge_to(self, other: int) -> tuple[int, int]:
        """The source and the target of its edge with another coil."""
        return (self.coil, other) if self.direction == OUTGOING else (other, self.coil)


class Entry(NamedTuple):
    """The queue takes high priorities first, then the coils with the fewest connections."""

    minus_priority: float
    connections: int
    end: End


def cluster_outliers(coils: Instance, graph: Graph, fragments: Fragments, settings: OutlierSettings) -> None:
    """Give each outlier a coil before and after it, where it can. Then relax the windows of those still cut off."""
    middle = middle_range(coils, graph, settings)
    Connector(coils, graph, fragments, middle, settings, window_slack=0).connect(np.flatnonzero(~middle).tolist())
    for slack in settings.relaxations if coils.has_welds else ():
        if ends := left_over(fragments, middle):
            relaxed = graph_among(coils, fragments.ends(), slack)
            Connector(coils, relaxed, fragments, middle, settings, slack).connect(ends)


def middle_range(coils: Instance, graph: Graph, settings: OutlierSettings) -> Bools:
    """The coils in the central oval of size and temperature, unless other values or dates leave them few welds."""
    is_connected = np.minimum(graph.in_degree, graph.out_degree) >= settings.middle_degree
    return is_connected & central_oval(
        coils.operations.values[:, [WIDTH, THICKNESS, TEMPERATURE]], settings.middle_share
    )


def central_oval(points: Floats, share: float) -> Bools:
    """That share of the points which is nearest to their mean, by Mahalanobis distance. Unknown values are central."""
    centred = np.ma.masked_invalid(points).anom(axis=0).filled(0.0)
    spread = np.linalg.pinv(centred.T @ centred)
    distance = ((centred @ spread) * centred).sum(axis=1)
    return distance <= np.quantile(distance, share)


def left_over(fragments: Fragments, middle: Bools) -> list[int]:
    """The ends of the fragments that lie outside the middle range, if there is one."""
    if not middle.any():
        return []
    return sorted({end for chain in fragments.chains() for end in (chain[0], chain[-1]) if not middle[end]})


def steps_to(middle: Bools, graph: Graph) -> Ints:
    """How many edges, of either direction, part each coil from the middle range."""
    steps = np.where(middle, 0, DEEPEST)
    for _ in range(DEEPEST):
        np.minimum.at(steps, graph.source, steps[graph.target] + 1)
        np.minimum.at(steps, graph.target, steps[graph.source] + 1)
    return steps


class Connector:
    """One greedy pass. It keeps only the graph's edges that can still join two fragments."""

    def __init__(
        self,
        coils: Instance,
        graph: Graph,
        fragments: Fragments,
        middle: Bools,
        settings: OutlierSettings,
        window_slack: int,
    ) -> None:
        self.fragments, self.settings, self.window_slack = fragments, settings, window_slack
        self.priority = coils.operations.priority
        self.longest = _longest(coils, settings)
        self.steps = steps_to(middle, graph).tolist()
        self.graph = graph
        self.queue: list[Entry] = []
        self.edges: dict[End, dict[int, float]] = {}  # of each end in the queue: the other coil -> the edge's cost
        self.watchers: dict[End, list[End]] = defaultdict(list)  # the ends in the queue that have an edge to it

    def connect(self, outliers: list[int]) -> None:
        """Give each end of each outlier its best connection that is left, in the queue's order."""
        self.enqueue_all(outliers)
        while self.queue:
            entry = heapq.heappop(self.queue)
            if entry.end in self.edges:  # or a newer entry, with fewer connections, has come before it
                self.connect_end(entry.end, self.edges.pop(entry.end))

    def enqueue_all(self, outliers: list[int]) -> None:
        """Queue both ends of each outlier, with their feasible edges."""
        self.edges = {End(coil, direction): {} for coil in outliers for direction in (INCOMING, OUTGOING)}
        concerned = np.isin(self.graph.source, outliers) | np.isin(self.graph.target, outliers)
        columns = (self.graph.source, self.graph.target, self.graph.cost)
        for source, target, cost in zip(*(column[concerned].tolist() for column in columns), strict=True):
            if self.can_join(source, target):
                for end, far_end in permutations((End(source, OUTGOING), End(target, INCOMING))):
                    if end in self.edges:
                        self.edges[end][far_end.coil] = cost
                        self.watchers[far_end].append(end)
        for end in self.edges:
            self.enqueue(end)

    def enqueue(self, end: End) -> None:
        """Queue an end with its present number of connections."""
        heapq.heappush(self.queue, Entry(-self.priority[end.coil], len(self.edges[end]), end))

    def can_join(self, source: int, target: int) -> bool:
        """Whether an edge is still feasible."""
        return self.fragments.joined(source, target, self.longest, self.window_slack) is not None

    def connect_end(self, end: End, edges: dict[int, float]) -> None:
        """Take the edge that is cheapest and leads towards the middle range, and remove those that this rules out."""

        def dislike(other: int) -> tuple[float, int]:
            away = self.steps[other] - self.steps[end.coil] + 1
            return edges[other] + self.settings.direction_weight * away, other

        if edges:
            source, target = end.edge_to(min(edges, key=dislike))
            both = self.fragments.join(source, target)
            for coil in (source, both.last):
                self.remove_infeasible(End(coil, OUTGOING))
            for coil in (target, both.first):
                self.remove_infeasible(End(coil, INCOMING))

    def remove_infeasible(self, changed: End) -> None:
        """Check the edges of an end whose fragment has changed, as it has them and as their far ends do."""
        if changed in self.edges:
            self.remove_among(changed, list(self.edges[changed]))
        for watcher in self.watchers[changed]:
            if changed.coil in self.edges.get(watcher, ()):
                self.remove_among(watcher, [changed.coil])

    def remove_among(self, end: End, others: list[int]) -> None:
        """Remove an end's edges to those coils that it can no longer be joined to, and move it up the queue."""
        lost = [other for other in others if not self.can_join(*end.edge_to(other))]
        for other in lost:
            del self.edges[end][other]
        if lost:
            self.enqueue(end)


def _longest(coils: Instance, settings: OutlierSettings) -> int:
    if settings.max_duration is not None:
        return settings.max_duration
    kind = coils.operations.type[0]
    return min(line.types[kind].maximum for line in lines_for(coils))
