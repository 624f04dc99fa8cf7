"""The price of welds, as the search sees it."""

import math

from fls_heuristics.annealing.state import State
from fls_heuristics.kernel import Record, helper, inline
from fls_instances.plant import NO_SURFACE
from fls_instances.welds import SLACK

WORST_RATIO = 30.0  # beyond it, one forbidden weld is as hopeless as another


@inline
def weld(control: Record, line: Record, edge_price: float, a: Record, b: Record) -> tuple[float, bool]:
    """The price of welding coil `b` after `a`, and whether that is forbidden whatever came before.

    A forbidden weld costs more the further it is from legal, which leads the search to bridging coils.
    """
    widening = b.width - a.width
    worst = total = count = cost = 0.0
    if not math.isnan(widening):
        worst = max(widening * line.per_widening, -widening * line.per_narrowing)
        total, count = min(worst, 1.0), 1.0 * (line.per_widening + line.per_narrowing > 0)
        cost = edge_price * max(widening, 0.0)
    for step, per_unit in (
        (b.thickness - a.thickness, line.per_thickness),
        (b.temperature - a.temperature, line.per_temperature),
    ):
        if per_unit > 0 and not math.isnan(step):
            ratio = abs(step) * per_unit
            worst, total, count = max(worst, ratio), total + min(ratio, 1.0), count + 1
    cost += line.transition_price * total / max(count, 1.0)
    cost += line.surface_price * (a.surface != b.surface and min(a.surface, b.surface) != NO_SURFACE)
    apart = max(b.coolest - a.hottest, a.coolest - b.hottest)
    forbidden = worst > 1 + SLACK or apart > line.furnace * a.length + SLACK
    if forbidden:
        cost += control.forbidden_price + control.excess_price * (min(max(worst, 1.0), WORST_RATIO) - 1)
    return cost, forbidden


@helper
def weld_along(s: State, line: int, first: int, stop: int, tail: Record) -> tuple[float, float]:
    """Weld these ranks on to `tail`, whose furnace range follows.

    Returns the price, and the part of it that only the furnace's history explains.
    """
    control, rules = s.control[0], s.lines.line[line]
    edge_price = s.lines.type[line, tail.type].edge_price
    a, coolest, hottest = s.coils[tail.last], tail.coolest, tail.hottest
    cost = furnace = 0.0
    for rank in range(first, stop):
        b, forbidden = s.coils[s.order[line, rank]], False
        if a.shape != b.shape:
            price, forbidden = weld(control, rules, edge_price, a, b)
            cost += price
        if rules.furnace < math.inf:
            reach = rules.furnace * a.length
            coolest, hottest = max(coolest - reach, b.coolest), min(hottest + reach, b.hottest)
            if forbidden or coolest > hottest + SLACK:
                furnace += control.forbidden_price * (not forbidden)
                coolest, hottest = b.coolest, b.hottest
        a = b
    tail.coolest, tail.hottest = coolest, hottest
    return cost + furnace, furnace
