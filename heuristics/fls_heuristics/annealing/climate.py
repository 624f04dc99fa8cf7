"""What a search is steered by at one moment, and how that changes over a cooling."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import Instance
from fls_instances.pair_rules import FORBIDDEN, Prices
from fls_instances.plant import DEFAULT_WEIGHTS, DOWNTIME, OWN_TERMS, WELD_TERMS

# What a plant's layout unit is made of: a share of a changeover, of a campaign's minimum, or an operation's lateness.
CHANGEOVER_SHARE, MINIMUM_SHARE = 0.6, 0.15
LINK_IN_LAYOUT_UNITS = 0.01  # the unit for an hour by which a lot misses its neighbour on the route
WELD_IN_LAYOUT_UNITS = 0.01  # for a plant that prices no welds
OWN_PRICE_SHARE = 0.2  # of a typical price in a mill's own tables and places, which is more than a poor weld's


class Climate(NamedTuple):
    """With the defaults, a piece is timed by the hard rules and priced as the checker would."""

    twins: bool = False  # whether neighbours that are equal in every weld, and due together, move as one job
    temperature: float = 0.0
    # Shares of true prices.
    forbidden_share: float = 1.0
    excess_share: float = 0.0  # added for each allowance by which a forbidden weld is too far
    short_share: float = 1.0
    guidance: float = 0.0  # of a coil's tardiness, charged upstream for leaving it no time
    crowding: float = 0.0  # temperatures, for each campaign: heat alone would cut them all down to their minimum
    # Between an operation and the next on its route, where the piece holds only one of them.
    tolerance: float = 0.0  # seconds by which the later may start too soon
    margin: float = 0.0  # seconds that should lie between them
    early_price: float = 0.0  # for each hour that the later takes of that
    overrun_price: float = 0.0  # and that the earlier does
    # Shares of the moves.
    route_share: float = 0.0
    campaign_share: float = 0.0  # of those that follow no route
    spot_share: float = 0.0  # at most
    cut_share: float = 0.0  # of those that only cut, join or hold back campaigns, besides any among the others
    # At dear spots.
    spot_heat: float = 0.0  # the temperature, as a share of the spot's price
    blame_step: float = 0.0  # the share of its true price that a forbidden weld gains with each burst that it lasts
    blame_kept: float = 0.0  # from one burst to the next


class Course(NamedTuple):
    """Climates by progress, from 0 to 1. Between two of them each figure changes by a steady factor, or else step."""

    climates: dict[float, Climate]
    largest: int  # operations in a region: they can't cross its borders within a turn, but it slows each move
    turns: int  # of each region, unless they would be too short to repay their set-up
    least_turn: float  # seconds for each operation
    together: bool = False  # whether a piece holds all processes, or one
    sorts: bool = False  # whether it first sorts the campaigns that should run from wide to narrow

    def at(self, progress: float) -> Climate:
        marks = list(self.climates)
        index = min(bisect_right(marks, progress), len(marks) - 1)
        earlier, later = self.climates[marks[index - 1]], self.climates[marks[index]]
        way = (progress - marks[index - 1]) / (marks[index] - marks[index - 1])
        return Climate(earlier.twins, *(_between(*pair, way) for pair in zip(earlier[1:], later[1:], strict=True)))

    def scaled(self, heat: float, link: float) -> "Course":
        """With temperatures and the prices of links in an instance's units."""
        climates = {
            progress: climate._replace(
                temperature=climate.temperature * heat,
                early_price=climate.early_price * link,
                overrun_price=climate.overrun_price * link,
            )
            for progress, climate in self.climates.items()
        }
        return self._replace(climates=climates)


def _between(earlier: float, later: float, way: float) -> float:
    return earlier * (later / earlier) ** way if earlier and later else earlier + (later - earlier) * way


def layout_unit(instance: Instance) -> float:
    """About the price of a poor choice in the row of campaigns: 100 for the paper's plant."""
    ops, weights, lines = instance.operations, instance.plant.weights, instance.plant.lines
    changeover = max(float(line.template[:DOWNTIME, :DOWNTIME].mean()) for line in lines)
    minimum = np.mean([kind.minimum for line in lines for kind in line.types]) / HOUR
    dated = ops.due < NEVER
    lateness = (ops.priority * ops.length)[dated].sum() / max(1, dated.sum()) / HOUR
    prices = CHANGEOVER_SHARE * changeover * weights.template, MINIMUM_SHARE * minimum * weights.short
    owed = [max(limit.minimum) * limit.price * weights.limits for line in lines for limit in line.limits[1:]]
    return (
        float(max(*prices, lateness * weights.tardiness, MINIMUM_SHARE * max(owed, default=0)))
        or weld_unit(instance) / WELD_IN_LAYOUT_UNITS
        or 1.0
    )


def fine_unit(instance: Instance) -> float:
    """The price of the least differences that matter."""
    return weld_unit(instance) or WELD_IN_LAYOUT_UNITS * layout_unit(instance)


def weld_unit(instance: Instance) -> float:
    """About the price of a poor weld: 1 with the default weights, and 0 without weld data."""
    plant, weights = instance.plant, instance.plant.weights
    usual = [getattr(weights, name) / getattr(DEFAULT_WEIGHTS, name) for name in WELD_TERMS if name not in OWN_TERMS]
    tables = [
        rule for line in plant.lines for rule in line.pair_rules if isinstance(rule, Prices) and rule.term in OWN_TERMS
    ]
    own = [
        weights.weld_costs * price for rule in tables for price in (rule.default, *(pair[2] for pair in rule.listed))
    ]
    own += [weights.places * place.price for line in plant.lines for place in line.places]
    typical = float(np.median([price for price in own if 0 < price < FORBIDDEN] or 0))
    return instance.has_welds * max(*usual, OWN_PRICE_SHARE * typical)
