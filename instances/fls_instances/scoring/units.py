"""What a poor choice costs in a plant. Temperatures and other prices are given in these units, to suit any weights."""

import numpy as np

from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import DEFAULT_WEIGHTS, OWN_TERMS, WELD_TERMS, Plant
from fls_instances.model.rules import FORBIDDEN, Prices

# Shares of the price of a mean changeover, and of missing a whole minimum. The layout unit is the larger, since a poor
# choice in the row of campaigns costs a part of either.
CHANGEOVER_SHARE = 0.6
MINIMUM_SHARE = 0.15
# Layout units in a fine unit, for a plant that prices no welds. The paper's plant has this ratio.
FINE_UNIT_WITHOUT_WELDS = 0.01
# Share of a typical price in a mill's own tables and places. Such a price is dearer than a poor weld.
OWN_PRICE_SHARE = 0.2


def layout_unit(instance: Instance) -> float:
    """Return about the price of a poor choice in the row of campaigns, which is 100 for the paper's plant."""
    weights, lines = instance.plant.weights, instance.plant.lines
    changeover = max(line.template.mean(np.arange(len(line.types))) for line in lines)
    minimum_hours = np.mean([kind.minimum for line in lines for kind in line.types]) / HOUR
    own_minima = [max(limit.minimum) * limit.price * weights.limits for line in lines for limit in line.limits[1:]]
    dearest = max(
        CHANGEOVER_SHARE * changeover * weights.template,
        MINIMUM_SHARE * minimum_hours * weights.short,
        MINIMUM_SHARE * max(own_minima, default=0),
        _late_by_its_length(instance) * weights.tardiness,
    )
    return float(dearest) or weld_unit(instance) / FINE_UNIT_WITHOUT_WELDS or 1.0


def _late_by_its_length(instance: Instance) -> float:
    """Return the mean tardiness of an operation that has a due date, and misses it by its own length."""
    ops = instance.operations
    has_due = ops.due < NEVER
    return (ops.priority * ops.length)[has_due].sum() / max(1, has_due.sum()) / HOUR


def fine_unit(instance: Instance) -> float:
    """Return the price of the least differences that matter."""
    return weld_unit(instance) or FINE_UNIT_WITHOUT_WELDS * layout_unit(instance)


def weld_unit(instance: Instance) -> float:
    """Return about the price of a poor weld, which is 1 with the default weights and 0 without weld data."""
    weights = instance.plant.weights
    built_in = [term for term in WELD_TERMS if term not in OWN_TERMS]
    scales = [getattr(weights, term) / getattr(DEFAULT_WEIGHTS, term) for term in built_in]
    return instance.has_welds * max(*scales, OWN_PRICE_SHARE * _typical_own_price(instance.plant))


def _typical_own_price(plant: Plant) -> float:
    """Return the median of the weighted prices in a mill's own weld tables and places, or 0 if it has none."""
    prices = []
    for line in plant.lines:
        prices += [plant.weights.places * place.price for place in line.places]
        for rule in line.pair_rules:
            if isinstance(rule, Prices) and rule.term in OWN_TERMS:
                listed = [price for _, _, price in rule.listed]
                prices += [plant.weights.weld_costs * price for price in (rule.default, *listed)]
    finite = [price for price in prices if 0 < price < FORBIDDEN]
    return float(np.median(finite)) if finite else 0.0
