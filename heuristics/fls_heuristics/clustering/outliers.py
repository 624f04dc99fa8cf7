"""Outlier clustering: ties each coil that few others can be welded to into the middle range."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.fragments import Fragments
from fls_heuristics.clustering.graph import Graph, transition_graph
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE, Instance

INCOMING, OUTGOING = 0, 1
DEEPEST = 8  # steps from the middle range; coils that are cut off from it count as this far


@dataclass(frozen=True)
class OutlierSettings:
    neighbours: int = 16  # examined for each coil when the transition graph is built
    middle_degree: int = 6  # coils with this many connections each way form the middle range
    direction_weight: float = 0.5  # edge cost of a step that doesn't lead towards the middle range
    max_duration: int = 4 * HOUR
    relaxations: tuple[int, ...] = (DAY // 2, 2 * DAY)  # by which windows may miss, for coils left over


class Entry(NamedTuple):
    """The queue takes high priorities first, then the coils with the fewest connections."""

    minus_priority: float
    connections: int
    coil: int
    direction: int


def cluster_outliers(coils: Instance, graph: Graph, fragments: Fragments, settings: OutlierSettings) -> None:
    middle = np.minimum(graph.in_degree, graph.out_degree) >= settings.middle_degree
    priority = coils.operations.priority
    Connector(graph, fragments, priority, middle, settings, 0).connect(np.flatnonzero(~middle).tolist())
    for slack in settings.relaxations:
        if not (ends := left_over(fragments, middle)):
            break
        relaxed = transition_graph(coils, 2 * settings.neighbours, slack)
        Connector(relaxed, fragments, priority, middle, settings, slack).connect(ends)


def left_over(fragments: Fragments, middle: Bools) -> list[int]:
    """The ends of the fragments that don't reach the middle range."""
    cut_off = [chain for chain in fragments.chains() if not middle[chain].any()] if middle.any() else []
    return sorted({end for chain in cut_off for end in (chain[0], chain[-1])})


def steps_to(middle: Bools, graph: Graph) -> Ints:
    steps = np.where(middle, 0, DEEPEST)
    for _ in range(DEEPEST):
        np.minimum.at(steps, graph.source, steps[graph.target] + 1)
        np.minimum.at(steps, graph.target, steps[graph.source] + 1)
    return steps


class Connector:
    """One greedy pass. An edge counts as removed once `fragments` can no longer use it."""

    def __init__(
        self,
        graph: Graph,
        fragments: Fragments,
        priority: Floats,
        middle: Bools,
        settings: OutlierSettings,
        window_slack: int,
    ) -> None:
        self.fragments, self.priority, self.settings, self.slack = fragments, priority, settings, window_slack
        self.steps = steps_to(middle, graph).tolist()
        self.edges = [_by(graph.target, graph.source, graph), _by(graph.source, graph.target, graph)]
        self.queue: list[Entry] = []
        self.waiting: dict[tuple[int, int], int] = {}  # the current count of each entry in the queue

    def connect(self, outliers: list[int]) -> None:
        for coil in outliers:
            self.enqueue(coil, INCOMING)
            self.enqueue(coil, OUTGOING)
        while self.queue:
            _, connections, coil, direction = heapq.heappop(self.queue)
            if self.waiting.get((coil, direction)) == connections:
                del self.waiting[coil, direction]
                if options := list(self.options(coil, direction)):
                    self.link(*min(options)[1:])

    def enqueue(self, coil: int, direction: int) -> None:
        connections = sum(1 for _ in self.options(coil, direction))
        if self.waiting.get((coil, direction)) != connections:
            self.waiting[coil, direction] = connections
            heapq.heappush(self.queue, Entry(-self.priority[coil], connections, coil, direction))

    def neighbours(self, coil: int, direction: int) -> Iterator[tuple[int, float]]:
        first, others, costs = self.edges[direction]
        own = slice(first[coil], first[coil + 1])
        return zip(others[own].tolist(), costs[own].tolist(), strict=True)

    def options(self, coil: int, direction: int) -> Iterator[tuple[float, int, int]]:
        """The connections still possible, each with how little it is liked."""
        if (self.fragments.following if direction == OUTGOING else self.fragments.preceding)[coil] != NONE:
            return
        for other, cost in self.neighbours(coil, direction):
            source, target = (coil, other) if direction == OUTGOING else (other, coil)
            if self.fragments.joined(source, target, self.settings.max_duration, self.slack):
                away = self.steps[other] - self.steps[coil] + 1
                yield cost + self.settings.direction_weight * away, source, target

    def link(self, source: int, target: int) -> None:
        both = self.fragments.join(source, target)
        ends = ((source, OUTGOING), (target, INCOMING), (both.last, OUTGOING), (both.first, INCOMING))
        for coil, direction in dict.fromkeys(ends):
            affected = [(other, 1 - direction) for other, _ in self.neighbours(coil, direction)]
            for entry in ((coil, direction), *affected):
                if entry in self.waiting:
                    self.enqueue(*entry)


def _by(own: Ints, other: Ints, graph: Graph) -> tuple[Ints, Ints, Floats]:
    """The edges sorted by one end, and where each coil's begin."""
    order = np.argsort(own, kind="stable")
    return np.searchsorted(own[order], np.arange(graph.size + 1)), other[order], graph.cost[order]
