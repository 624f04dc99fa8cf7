"""The campaigns that could replace a stretch of one line, as the arcs of a network.

A node is a type at a time. An arc from (V, 10) to (W, 40) is a campaign of V that starts at 10, and lasts until the
setup for W has to begin. So its size and its whole cost are known, and a layout is a path:

    (V, 10) ------ V, 28 h ------> (W, 40) --- W, 20 h ---> (X, 60)
        '-- V, 16 h --> (Z, 28) -- wait --> (Z, 34) -- Z, 24 h --^
"""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_models.allocation.layout import SECOND, Campaigns, Layout, tariff_of

SOURCE = 0  # the node from which every path starts
MOST_TYPES = 7  # unless the stretch has more already
SMALLEST = 0.6  # times its type's minimum
# In steps of the grid:
NEAREST_TIME = 0.3  # to one that has to be on the grid
MOST_EXCESS, LONGEST_PAUSE = 1.0, 1.5  # of a size over its maximum; of a gap over its setup
ROOM_AT_THE_END = 4.0  # after a line's last campaign
ROUNDING = 0.3  # a size that is off by less is put right by the fill, and so costs only a part of its price
ROUNDING_SHARE = 0.15


class Candidates:
    """In place of the layout's campaigns `replaced`, which follow each other on one line.

    The first of them keeps its type and start, and so does the one after them. Each hour without work costs
    `delay_price` besides its gap price.
    """

    def __init__(
        self, layout: Layout, replaced: Ints, step: float, delay_price: float, rng: np.random.Generator
    ) -> None:
        self.layout, self.replaced, self.step = layout, replaced, step
        self.old = layout.campaigns.take(replaced)
        self.index = int(self.old.line[0])
        self.tariff = tariff_of(layout.jobs, self.index)
        self.first, self.last = self._ends()
        self._add_nodes(rng)

        parts = [self._present_arcs(), self._work_arcs(), self._waiting_arcs()]
        self.origin, self.target, size = map(np.concatenate, zip(*parts, strict=True))
        self.present = np.arange(len(size)) < len(parts[0][0])
        self.campaigns = Campaigns(np.full(len(size), self.index), self.type[self.origin], self.time[self.origin], size)
        self.cost = self._costs(delay_price)
        self.sink = len(self.type) - 1
        self.target[self.type[self.target] == NONE] = self.sink

    def _ends(self) -> tuple[tuple[int, float], tuple[int, float]]:
        """The type and time of the first node and of the last. A line begins with its previous campaign."""
        line, own, after = self.tariff.line, self.layout.campaigns, self.replaced[-1] + 1
        first = self.old.type[0], self.old.start[0]
        if self.layout.opens_line[self.replaced[0]]:
            first = line.previous.type if line.previous else NONE, min(first[1], line.free_from / HOUR)
        if after in self.layout.on(self.index):
            return first, (own.type[after], own.start[after])
        return first, (NONE, self.old.end[-1] + ROOM_AT_THE_END * self.step)

    def _add_nodes(self, rng: np.random.Generator) -> None:
        """The grid has the present starts on it, so the present layout is one of the paths."""
        line, ops = self.tariff.line, self.layout.jobs.operations
        begin, end = self.first[1], self.last[1]
        kinds = np.unique(self.old.type).tolist()
        others = np.setdiff1d(ops.type[ops.allowed[:, self.index]], kinds)
        kinds += rng.permutation(others)[: max(1, MOST_TYPES - len(kinds))].tolist()
        needed = np.r_[begin, self.old.start, [own.begin / HOUR for kind in kinds for own in line.openings(kind)]]
        regular = np.arange(begin + rng.random() * self.step, end, self.step)
        regular = regular[np.abs(regular[:, None] - needed).min(axis=1) > NEAREST_TIME * self.step]
        grid = np.unique(np.r_[needed[(begin <= needed) & (needed < end)], regular])

        if self.last[0] == NONE:  # the line may end at any time
            kinds.append(NONE)
        self.type = np.r_[self.first[0], np.repeat(kinds, len(grid)), self.last[0]]
        self.time = np.r_[begin, np.tile(grid, len(kinds)), end]
        self.open_until = np.array(list(map(self._open_until, self.type, self.time)))

    def _open_until(self, kind: int, time: float) -> float:
        if kind == NONE or not self.tariff.line.openings(kind):
            return time
        begin, end = self.tariff.opening(kind, time)
        return end if begin - SECOND <= time < end else time

    def _present_arcs(self) -> tuple[Ints, Ints, Floats]:
        old, first = self.old, self.replaced[0]
        nodes = [
            np.flatnonzero((self.type == kind) & (self.time == start))[-1]
            for kind, start in zip(old.type, old.start, strict=True)
        ]
        nodes, sizes = [*nodes, len(self.type) - 1], old.size
        if self.layout.opens_line[first] and not self.layout.continues[first]:
            nodes, sizes = [SOURCE, *nodes], np.r_[0, sizes]
        return np.array([SOURCE, *nodes[1:-1]]), np.array(nodes[1:]), sizes

    def _work_arcs(self) -> tuple[Ints, Ints, Floats]:
        origin, target = np.nonzero(self.time[:, None] <= self.time)
        kind, following = self.type[origin], self.type[target]
        span, setup = self.time[target] - self.time[origin], self.tariff.setup[kind, following]
        room = self.open_until[origin] - self.time[origin]
        size = np.minimum(span - setup, room)

        total, may_be_empty = (
            size + self._carried(origin),
            (origin == SOURCE) & self.layout.opens_line[self.replaced[0]],
        )
        sensible = (total >= SMALLEST * np.minimum(self.tariff.minimum, self.tariff.maximum)[kind]) & (size > SECOND)
        sensible &= total <= np.maximum(self.tariff.minimum, self.tariff.maximum)[kind] + MOST_EXCESS * self.step
        sensible &= (kind != following) | (span > size + SECOND)  # or the two would be one campaign
        sensible &= self._is_next(origin, target, size + setup)
        empty = may_be_empty & (span >= setup) & self._is_next(origin, target, setup)
        origins, targets = (np.r_[nodes[sensible], nodes[empty]] for nodes in (origin, target))
        sizes = np.r_[size[sensible], np.zeros(empty.sum())]
        return origins[targets != SOURCE], targets[targets != SOURCE], sizes[targets != SOURCE]

    def _is_next(self, origin: Ints, target: Ints, busy: Floats) -> Bools:
        """Whether the target comes soon after the line is free again. A downtime doesn't count as waiting."""
        free = self.time[origin] + busy
        for begin, end in np.array(self.tariff.line.downtimes).reshape(-1, 2) / HOUR:
            free = np.where((begin - SECOND <= free) & (free < end), end, free)
        return self.time[target] - free <= LONGEST_PAUSE * self.step

    def _waiting_arcs(self) -> tuple[Ints, Ints, Floats]:
        origin = np.flatnonzero((self.type[:-1] == self.type[1:]) & (self.type[1:] != NONE))
        origin = origin[(origin != SOURCE) & (self.time[origin] < self.time[origin + 1])]
        return origin, origin + 1, np.zeros(len(origin))

    def _carried(self, origin: Ints) -> Floats:
        """The hours that a campaign has already, because it is the line's previous one."""
        previous = self.tariff.line.previous if self.layout.opens_line[self.replaced[0]] else None
        return np.where(origin == SOURCE, previous.length / HOUR if previous else 0.0, 0.0)

    def _costs(self, delay_price: float) -> Floats:
        tariff, (_, kind, start, size) = self.tariff, self.campaigns
        following, next_start = self.type[self.target], self.time[self.target]
        total = size + self._carried(self.origin)
        gap = np.where(following == NONE, 0, next_start - start - size)
        # A wait follows the run before, and has that run's dearer price.
        run_start = np.where(total > 0, start - self._carried(self.origin), start - self.old.size.mean())
        cost = tariff.template_cost(kind, start, following, next_start)
        cost += (tariff.gap_price(run_start) + delay_price) * gap
        sizes = tariff.sizes.take(kind)
        totals = size[:, None] + sizes.carried * (self._carried(self.origin) > 0)[:, None]
        for price, off in ((sizes.under_price, sizes.minimum - totals), (sizes.over_price, totals - sizes.maximum)):
            hours = np.maximum(ROUNDING_SHARE * off, off - ROUNDING * self.step)
            cost += (price * np.maximum(0, hours)).sum(axis=1) * (total > 0)
        return cost
