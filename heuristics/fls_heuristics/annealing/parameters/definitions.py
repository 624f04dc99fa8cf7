"""What steers a search at one moment, how that changes over a cooling, and the units that it is given in."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.parameters import tuning
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import DEFAULT_WEIGHTS, DOWNTIME, OWN_TERMS, WELD_TERMS, Plant
from fls_instances.model.rules import FORBIDDEN, Prices


class Parameters(NamedTuple):
    """The temperature, prices and moves of a turn. With the defaults, a subproblem is priced as the checker would."""

    twins: bool = False  # whether neighbours that are equal in every weld, and due together, move as one job
    temperature: float = 0.0
    # Shares of true prices.
    forbidden_share: float = 1.0
    excess_share: float = 0.0  # added for each allowance by which a forbidden weld is too far
    short_share: float = 1.0
    guidance: float = 0.0  # of a coil's tardiness, charged upstream for leaving it no time
    crowding: float = 0.0  # temperatures, for each campaign: heat alone would cut them all down to their minimum
    # Between an operation and the next on its route, where the subproblem holds only one of them.
    tolerance: float = 0.0  # seconds by which the later may start too soon
    margin: float = 0.0  # seconds that should lie between them
    early_price: float = 0.0  # for each hour that the later takes of that
    overrun_price: float = 0.0  # and that the earlier does
    # Shares of the moves.
    route_share: float = 0.0
    campaign_share: float = 0.0  # of those that follow no route
    spot_share: float = 0.0  # at most
    boundary_share: float = 0.0  # of those that only split, join or delay campaigns, besides any among the others
    # At dear spots.
    spot_heat: float = 0.0  # the temperature, as a share of the spot's price
    penalty_step: float = 0.0  # the share of its true price that a forbidden weld gains with each burst that it lasts
    penalty_kept: float = 0.0  # from one burst to the next


class CoolingSchedule(NamedTuple):
    """A cooling: its parameters by progress from 0 to 1, and how the plant is divided into subproblems."""

    points: dict[float, Parameters]
    largest: int  # operations in a region: they can't cross its borders within a turn, but it slows each move
    turns: int  # of each region, unless they would be too short to repay their set-up
    least_turn: float  # seconds for each operation
    together: bool = False  # whether a subproblem holds all processes, or one
    sorts: bool = False  # whether it first sorts the campaigns that should run from wide to narrow

    def at(self, progress: float) -> Parameters:
        """Returns the parameters between the two that are listed around this progress. `twins` is the earlier one's."""
        marks = list(self.points)
        index = min(bisect_right(marks, progress), len(marks) - 1)
        begin, end = marks[index - 1], marks[index]
        earlier, later = self.points[begin], self.points[end]
        way = (progress - begin) / (end - begin)
        figures = [_between(one, other, way) for one, other in zip(earlier[1:], later[1:], strict=True)]
        return Parameters(earlier.twins, *figures)

    def scaled(self, heat: float, link: float) -> "CoolingSchedule":
        """Returns a copy with its temperatures multiplied by `heat`, and the prices of its links by `link`."""
        points = {
            progress: parameters._replace(
                temperature=parameters.temperature * heat,
                early_price=parameters.early_price * link,
                overrun_price=parameters.overrun_price * link,
            )
            for progress, parameters in self.points.items()
        }
        return self._replace(points=points)


def _between(earlier: float, later: float, way: float) -> float:
    """Goes a share of the way from one figure to another: by a steady factor, or by steady steps if either is 0."""
    if earlier and later:
        return earlier * (later / earlier) ** way
    return earlier + (later - earlier) * way


def layout_unit(instance: Instance) -> float:
    """Returns about the price of a poor choice in the row of campaigns, which is 100 for the paper's plant."""
    weights, lines = instance.plant.weights, instance.plant.lines
    changeover = max(float(line.template[:DOWNTIME, :DOWNTIME].mean()) for line in lines)
    minimum_hours = np.mean([kind.minimum for line in lines for kind in line.types]) / HOUR
    own_minima = [max(limit.minimum) * limit.price * weights.limits for line in lines for limit in line.limits[1:]]
    dearest = max(
        tuning.CHANGEOVER_SHARE * changeover * weights.template,
        tuning.MINIMUM_SHARE * minimum_hours * weights.short,
        tuning.MINIMUM_SHARE * max(own_minima, default=0),
        _late_by_its_length(instance) * weights.tardiness,
    )
    return float(dearest) or weld_unit(instance) / tuning.FINE_UNIT_WITHOUT_WELDS or 1.0


def _late_by_its_length(instance: Instance) -> float:
    """Returns the mean tardiness of an operation that has a due date, and misses it by its own length."""
    ops = instance.operations
    has_due = ops.due < NEVER
    return (ops.priority * ops.length)[has_due].sum() / max(1, has_due.sum()) / HOUR


def fine_unit(instance: Instance) -> float:
    """Returns the price of the least differences that matter."""
    return weld_unit(instance) or tuning.FINE_UNIT_WITHOUT_WELDS * layout_unit(instance)


def weld_unit(instance: Instance) -> float:
    """Returns about the price of a poor weld, which is 1 with the default weights and 0 without weld data."""
    weights = instance.plant.weights
    built_in = [term for term in WELD_TERMS if term not in OWN_TERMS]
    scales = [getattr(weights, term) / getattr(DEFAULT_WEIGHTS, term) for term in built_in]
    return instance.has_welds * max(*scales, tuning.OWN_PRICE_SHARE * _typical_own_price(instance.plant))


def _typical_own_price(plant: Plant) -> float:
    """Returns the median of the weighted prices in a mill's own weld tables and places, or 0 if it has none."""
    prices = []
    for line in plant.lines:
        prices += [plant.weights.places * place.price for place in line.places]
        for rule in line.pair_rules:
            if isinstance(rule, Prices) and rule.term in OWN_TERMS:
                listed = [price for _, _, price in rule.listed]
                prices += [plant.weights.weld_costs * price for price in (rule.default, *listed)]
    finite = [price for price in prices if 0 < price < FORBIDDEN]
    return float(np.median(finite)) if finite else 0.0
