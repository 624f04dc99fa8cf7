"""The campaigns that could replace a stretch of one line, as the arcs of a network.

A node is a type at a time. An arc from (V, 10) to (W, 40) is a campaign of V that starts at 10, and lasts until the
setup for W has to begin. So its size and its whole cost are known, and a layout is a path:

    (V, 10) ------ V, 28 h ------> (W, 40) --- W, 20 h ---> (X, 60)
        '-- V, 16 h --> (Z, 28) -- wait --> (Z, 34) -- Z, 24 h --^
"""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.line_costs import SECOND, line_costs_of

SOURCE = 0  # the node from which every path starts


class Node(NamedTuple):
    """A campaign of this type may start at this time. The type NONE stands for none."""

    type: int
    time: float


class Arcs(NamedTuple):
    """Each is a campaign of its origin's type that starts at its origin's time, or a wait if its size is 0."""

    origin: Ints
    target: Ints
    size: Floats

    def take(self, chosen: Bools) -> "Arcs":
        return Arcs(self.origin[chosen], self.target[chosen], self.size[chosen])


class Candidates:
    """The network in place of the layout's campaigns `replaced`, which follow each other on one line.

    The first of them keeps its type and start, and so does the one after them. Each hour without work costs
    `delay_price` besides its gap price.
    """

    def __init__(
        self, layout: Layout, replaced: Ints, step: float, delay_price: float, rng: np.random.Generator
    ) -> None:
        self.layout = layout
        self.replaced = replaced
        self.step = step
        self.old = layout.campaigns.take(replaced)
        self.line = int(self.old.line[0])
        self.opens_line = bool(layout.opens_line[replaced[0]])
        self.line_costs = line_costs_of(layout.jobs, self.line)

        # One entry for each node.
        self.type, self.time = self._nodes(rng)
        self.sink = len(self.type) - 1

        # One entry for each arc. The present campaigns come first.
        present = self._present_arcs()
        families = [present, *self._changing_arcs(), self._waiting_arcs()]
        self.origin, self.target, size = map(np.concatenate, zip(*families, strict=True))
        self.present = np.arange(len(size)) < len(present.size)
        lines = np.full(len(size), self.line)
        self.campaigns = Campaigns(lines, self.type[self.origin], self.time[self.origin], size)
        self.cost = self._costs(delay_price)
        self.target[self.type[self.target] == NONE] = self.sink  # a line may end at any time, but a path in one node

    def _nodes(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Returns the types and times of all nodes: the source, each type at each time of the grid, and the sink."""
        source, sink = self._source(), self._sink()
        kinds = self._types(rng)
        grid = self._grid(kinds, source.time, sink.time, rng)
        if sink.type == NONE:
            kinds.append(NONE)
        types = np.r_[source.type, np.repeat(kinds, len(grid)), sink.type]
        times = np.r_[source.time, np.tile(grid, len(kinds)), sink.time]
        return types, times

    def _source(self) -> Node:
        """Returns the first node. A line begins with its previous campaign."""
        if not self.opens_line:
            return Node(self.old.type[0], self.old.start[0])
        line = self.line_costs.line
        return Node(line.previous.type if line.previous else NONE, min(self.old.start[0], line.free_from / HOUR))

    def _sink(self) -> Node:
        """Returns the last node: the campaign that follows the stretch, or else the end of the line."""
        following = self.replaced[-1] + 1
        if following in self.layout.on(self.line):
            return Node(self.layout.campaigns.type[following], self.layout.campaigns.start[following])
        return Node(NONE, self.old.end[-1] + tuning.ROOM_AT_THE_END * self.step)

    def _types(self, rng: np.random.Generator) -> list[int]:
        """Returns the types that the stretch has now, and a draw of the others that the line has jobs for."""
        ops = self.layout.jobs.operations
        present = np.unique(self.old.type).tolist()
        others = np.setdiff1d(ops.type[ops.allowed[:, self.line]], present)
        room = max(1, tuning.MOST_TYPES - len(present))
        return [*present, *rng.permutation(others)[:room].tolist()]

    def _grid(self, kinds: list[int], begin: float, end: float, rng: np.random.Generator) -> Floats:
        """Returns the times at which campaigns may start. The present starts and those of openings are among them."""
        openings = [opening.begin / HOUR for kind in kinds for opening in self.line_costs.line.openings(kind)]
        needed = np.r_[begin, self.old.start, openings]
        regular = np.arange(begin + rng.random() * self.step, end, self.step)
        to_needed = np.abs(regular[:, None] - needed).min(axis=1)
        regular = regular[to_needed > tuning.NEAREST_TIME * self.step]
        inside = (begin <= needed) & (needed < end)
        return np.unique(np.r_[needed[inside], regular])

    def _present_arcs(self) -> Arcs:
        """Returns the path that the replaced campaigns take."""
        nodes = [self._node_at(kind, start) for kind, start in zip(self.old.type, self.old.start, strict=True)]
        sizes = self.old.size
        if self.opens_line and not self.layout.continues[self.replaced[0]]:
            sizes = np.r_[0, sizes]  # the previous campaign gets nothing more
        else:
            nodes = nodes[1:]  # the source stands for the first
        return Arcs(np.array([SOURCE, *nodes]), np.array([*nodes, self.sink]), sizes)

    def _node_at(self, kind: int, time: float) -> int:
        """Finds the node of the grid that has this type and time."""
        return int(np.flatnonzero((self.type == kind) & (self.time == time))[-1])

    def _changing_arcs(self) -> list[Arcs]:
        """Returns the arcs of all sensible campaigns, and those by which a line changes its type before any work."""
        in_order = self.time[:, None] <= self.time
        in_order[:, SOURCE] = False
        origin, target = np.nonzero(in_order)
        span = self.time[target] - self.time[origin]
        setup = self.line_costs.setup[self.type[origin], self.type[target]]
        room = np.array(list(map(self._open_until, self.type, self.time))) - self.time

        work = Arcs(origin, target, size=np.minimum(span - setup, room[origin]))
        is_two_campaigns = (self.type[origin] != self.type[target]) | (span > work.size + SECOND)
        sensible = is_two_campaigns & self._has_sensible_size(work) & self._comes_soon(work, setup)

        no_work = Arcs(origin, target, size=np.zeros(len(origin)))
        possible = self.opens_line & (origin == SOURCE) & (span >= setup) & self._comes_soon(no_work, setup)
        return [work.take(sensible), no_work.take(possible)]

    def _open_until(self, kind: int, time: float) -> float:
        """Returns the end of the type's opening at this time, or else the time itself."""
        if kind == NONE or not self.line_costs.line.openings(kind):
            return time
        begin, end = self.line_costs.opening(kind, time)
        return end if begin - SECOND <= time < end else time

    def _has_sensible_size(self, arcs: Arcs) -> Bools:
        """Tells which campaigns are neither far under their minimum nor far over their maximum."""
        kind = self.type[arcs.origin]
        limits = self.line_costs.minimum[kind], self.line_costs.maximum[kind]  # two limits may contradict each other
        smallest = tuning.SMALLEST * np.minimum(*limits)
        largest = np.maximum(*limits) + tuning.MOST_EXCESS * self.step
        hours = arcs.size + self._carried(arcs.origin)
        return (arcs.size > SECOND) & (smallest <= hours) & (hours <= largest)

    def _comes_soon(self, arcs: Arcs, setup: Floats) -> Bools:
        """Tells where the target comes soon after the line is free again. A downtime doesn't count as waiting."""
        free = self.time[arcs.origin] + (arcs.size + setup)
        for begin, end in np.array(self.line_costs.line.downtimes).reshape(-1, 2) / HOUR:
            free = np.where((begin - SECOND <= free) & (free < end), end, free)
        return self.time[arcs.target] - free <= tuning.LONGEST_PAUSE * self.step

    def _waiting_arcs(self) -> Arcs:
        """Returns an arc from each node to the next one of its type."""
        origin = np.arange(SOURCE + 1, self.sink)
        target = origin + 1
        same_type = (self.type[origin] == self.type[target]) & (self.type[origin] != NONE)
        is_later = self.time[origin] < self.time[target]
        return Arcs(origin, target, size=np.zeros(len(origin))).take(same_type & is_later)

    def _carried(self, origin: Ints) -> Floats:
        """Returns the hours that each campaign has already, because it is the line's previous one."""
        previous = self.line_costs.line.previous
        hours = previous.length / HOUR if previous and self.opens_line else 0.0
        return np.where(origin == SOURCE, hours, 0.0)

    def _costs(self, delay_price: float) -> Floats:
        """Returns what each arc pays for the change after it, for the gap after it, and for its size."""
        _, kind, start, size = self.campaigns
        next_kind, next_start = self.type[self.target], self.time[self.target]
        carried = self._carried(self.origin)
        is_campaign = size + carried > 0
        gap = np.where(next_kind == NONE, 0, next_start - start - size)
        # A wait follows the run before, and has that run's dearer price.
        run_start = start - np.where(is_campaign, carried, self.old.size.mean())

        cost = self.line_costs.template_cost(kind, start, next_kind, next_start)
        cost += (self.line_costs.gap_price(run_start) + delay_price) * gap
        sizes = self.line_costs.sizes.take(kind)
        hours = size[:, None] + sizes.carried * (carried > 0)[:, None]
        cost += self._size_costs(sizes.minimum - hours, sizes.under_price) * is_campaign
        cost += self._size_costs(hours - sizes.maximum, sizes.over_price) * is_campaign
        return cost

    def _size_costs(self, beyond: Floats, price: Floats) -> Floats:
        """Prices the hours by which each arc is beyond each limit, with a discount for what the fill can put right."""
        hours = np.maximum(tuning.ROUNDING_SHARE * beyond, beyond - tuning.ROUNDING * self.step)
        return (price * np.maximum(0, hours)).sum(axis=1)
