"""Bridges forbidden welds with coils from elsewhere on their process's lines, along shortest paths.

    .. a ! b ..   .. x x x ..   .. y y ..      ->      .. a x y b ..   .. x x ..   .. y ..

A step in width may need six coils in a row, and annealing's moves, which bring one job at a time, seldom find them. The
prices here are estimates. The search that follows undoes what doesn't pay.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import Parameters
from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import JOINED
from fls_instances.model.welds import all_pairs, coils_of, in_a_row, welds


def bridge_forbidden_welds(data: SearchData, incumbent: Incumbent, parameters: Parameters, budget: Budget) -> None:
    """Changes the incumbent's orders. Each coil that moves gets the start of its weld, until it is timed again."""
    bridges = _Bridges(data, incumbent, parameters)
    for line, earlier, later in bridges.forbidden:
        if budget.over:
            return
        budget.spend(tuning.BRIDGE_SECONDS)
        if not bridges.is_gone[[earlier, later]].any():
            bridges.insert(line, earlier, bridges.cheapest_path(line, earlier, later), later)


class _Bridges:
    """The forbidden welds of an incumbent, and what it would cost to take each coil from where it is."""

    def __init__(self, data: SearchData, incumbent: Incumbent, parameters: Parameters) -> None:
        self.data, self.incumbent, self.parameters = data, incumbent, parameters
        self.instance, self.ops = data.instance, data.instance.operations
        self.forbidden: list[tuple[int, int, int]] = []  # line, earlier and later operation
        self.leaving_price = np.full(len(self.ops), np.inf)
        self.neighbours = np.full((len(self.ops), 2), NONE)
        self.is_gone: Bools = np.zeros(len(self.ops), dtype=bool)
        for index, order in enumerate(incumbent.order):
            placed = order[incumbent.start[order] >= 0]
            if len(placed) > 1:
                self._survey(index, placed)
        self.leaving_price[self.instance.is_pinned] = np.inf
        if stability := self.instance.stability:
            self.leaving_price += stability.price * (stability.line != NONE)

    def _survey(self, index: int, order: Ints) -> None:
        """Lists a line's forbidden welds, and prices the loss of each coil that lies inside a campaign."""
        incumbent, plant = self.incumbent, self.instance.plant
        line, start, length = plant.lines[index], incumbent.start[order], incumbent.length[order]
        is_joined = incumbent.boundary[order] == JOINED
        is_welded = (is_joined[1:] | line.threaded) & ~line.calendar.is_down((start + length)[:-1], start[1:])
        coils = coils_of(self.ops, order, line)
        pairs = in_a_row(line, coils)
        may_part = ~(self.instance.is_pinned[order[:-1]] & self.instance.is_pinned[order[1:]])
        for weld in np.flatnonzero(pairs.forbidden & is_welded & may_part).tolist():
            self.forbidden.append((index, int(order[weld]), int(order[weld + 1])))

        prices = pairs.cost(plant.weights)
        closed_up = welds(line, coils.take(slice(-2)), coils.take(slice(2, None))).cost(plant.weights)
        campaign = np.cumsum(~is_joined)
        minimum = np.array([kind.minimum for kind in line.types])[self.ops.type[order]]
        falls_short_by = np.clip(minimum - sums(campaign, length.astype(np.float64))[campaign] + length, 0, length)
        price = closed_up - prices[:-1] - prices[1:] + plant.weights.short / HOUR * falls_short_by[1:-1]
        self.leaving_price[order[1:-1]] = np.where(is_joined[1:-1] & is_welded[1:], price, np.inf)
        self.neighbours[order[1:-1]] = np.stack([order[:-2], order[2:]], axis=1)

    def cheapest_path(self, index: int, earlier: int, later: int) -> Ints:
        """Returns the coils that lead from one to the other by allowed welds, if they cost less than a dummy coil."""
        ops, plant = self.ops, self.instance.plant
        coils, prices = self._candidates(index, earlier, later)
        stops = np.r_[earlier, coils, later]
        pairs = all_pairs(plant.lines[index], coils_of(ops, stops, plant.lines[index]))
        cost = pairs.cost(plant.weights) + np.r_[0, prices, 0]
        is_behind_the_boundary = ops.type[stops] != ops.type[earlier]
        goes_back = is_behind_the_boundary[:, None] & ~is_behind_the_boundary
        graph = csr_array(np.where(pairs.forbidden | goes_back, 0, cost))
        _, came_from = dijkstra(graph, indices=0, return_predecessors=True, limit=cost[0, -1])
        path = [came_from[-1]]
        while path[-1] > 0:
            path.append(came_from[path[-1]])
        return stops[path[-2::-1]] if len(path) > 1 else stops[:0]

    def _candidates(self, index: int, earlier: int, later: int) -> tuple[Ints, Floats]:
        """Returns the coil of each shape that is cheapest to run at a weld, with its price."""
        ops = self.ops
        has_its_type = (ops.type == ops.type[earlier]) | (ops.type == ops.type[later])
        rows = np.flatnonzero(ops.allowed[:, index] & has_its_type & (self.leaving_price < np.inf))
        rows = rows[(rows != earlier) & (rows != later)]
        time = self.incumbent.start[later]
        prices = (
            self.leaving_price[rows] + self._time_price(rows, time) - self._time_price(rows, self.incumbent.start[rows])
        )
        prices = np.maximum(0, prices) + tuning.BRIDGE_COIL_PRICE * self.data.fine_unit
        affordable = np.flatnonzero(prices < self.instance.plant.weights.forbidden)
        by_price = affordable[np.argsort(prices[affordable], kind="stable")]
        first_of_shape = np.sort(np.unique(self.data.shapes[rows[by_price]], return_index=True)[1])
        chosen = by_price[first_of_shape[: tuning.MOST_BRIDGE_SHAPES]]
        return rows[chosen], prices[chosen]

    def _time_price(self, rows: Ints, start: Ints) -> Floats:
        """Estimates what operations pay at a start: for the due dates and the neighbours on their routes."""
        ops, route, incumbent = self.ops, self.data.windowed.operations, self.incumbent
        before, after, end = ops.before[rows], ops.after[rows], start + ops.length[rows]
        delivered = np.where(before == NONE, 0, incumbent.start[before] + incumbent.length[before] + ops.lead[rows])
        needed = np.where(after == NONE, NEVER, incumbent.start[after] - ops.lead[after])
        price = self.instance.plant.weights.tardiness * route.priority[rows] * np.maximum(0, end - route.due[rows])
        price += self.parameters.early_price * np.maximum(0, delivered - start)
        price += self.parameters.overrun_price * np.maximum(0, end - np.maximum(0, needed))
        can_start = start >= np.maximum(route.release[rows], delivered - self.parameters.tolerance)
        return np.where(can_start | (start == incumbent.start[rows]), price / HOUR, np.inf)

    def insert(self, index: int, earlier: int, path: Ints, later: int) -> None:
        """Moves a path's coils into a weld. A boundary there stays in front of the later coil's type."""
        if not len(path):
            return
        incumbent = self.incumbent
        for line, order in enumerate(incumbent.order):
            incumbent.order[line] = order[~np.isin(order, path)]
        rank = int(np.flatnonzero(incumbent.order[index] == later)[0])
        incumbent.order[index] = np.insert(incumbent.order[index], rank, path)
        incumbent.start[path] = incumbent.start[later]
        incumbent.length[path] = self.ops.length_on(self.instance.plant.lines[index])[path]
        if len(in_front := path[self.ops.type[path] != self.ops.type[earlier]]):
            incumbent.boundary[[in_front[0], later]] = incumbent.boundary[later], JOINED
        self.is_gone[path] = True
        self.leaving_price[np.r_[earlier, path, later, self.neighbours[path].ravel()]] = np.inf
