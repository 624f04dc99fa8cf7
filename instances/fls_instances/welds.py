"""What it costs to weld one coil to the next: a line's rules for pairs, taken together, and its furnace."""

import math
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import MINUTE
from fls_instances.instance import NONE, Operations
from fls_instances.pair_rules import FORBIDDEN, SLACK, Effect, PairRule
from fls_instances.plant import TEMPERATURE, Line, Terms


class Coils(NamedTuple):
    """All that welds depend on."""

    values: Floats  # coil x column
    type: Ints
    coolest: Floats  # the band of temperatures that suits the coil
    hottest: Floats
    length: Ints

    def take(self, rows: Ints | slice) -> "Coils":
        return Coils(*(column[rows] for column in self))  # type: ignore[arg-type]


class Welds(NamedTuple):
    """One entry for each pair of coils."""

    forbidden: Bools  # whatever came before; through the furnace, a run's earlier coils can forbid more
    worst: Floats  # the largest ratio
    amounts: dict[str, Floats]  # of the other cost terms, by name

    def cost(self, weights: Terms) -> Floats:
        prices = (getattr(weights, term) * amount for term, amount in self.amounts.items())
        return sum(prices, np.where(self.forbidden, weights.forbidden, 0.0))


def coils_of(ops: Operations, rows: Ints, line: Line) -> Coils:
    """As they run on this line. The row NONE stands for the last coil of its previous campaign."""
    new = rows != NONE

    def column(of_operations: np.ndarray, of_previous: object) -> np.ndarray:
        if new.all():
            return of_operations.take(rows, axis=0)
        found = np.empty((len(rows), *of_operations.shape[1:]), of_operations.dtype)
        found[new], found[~new] = of_operations.take(rows[new], axis=0), of_previous
        return found

    values = column(ops.values, line.previous.values if line.previous else np.nan)
    kind = column(ops.type, line.previous.type if line.previous else 0)
    length, tolerance = column(ops.length_on(line), 0), column(ops.tolerance, 0)
    temperature = values[:, TEMPERATURE]
    unlimited = np.isnan(temperature) | ~new
    coolest = np.where(unlimited, -np.inf, temperature - tolerance)
    hottest = np.where(unlimited, np.inf, temperature + tolerance)
    return Coils(values, kind, coolest, hottest, length)


def effect_of(rule: PairRule, first: Coils, second: Coils) -> Effect:
    later = second.values[..., rule.column]
    if rule.types is not None:
        later = np.where(np.equal.outer(second.type, rule.types).any(axis=-1), later, np.nan)
    return rule.effect(first.values[..., rule.column], later)


def welds(line: Line, first: Coils, second: Coils) -> Welds:
    """Weld each of `first` to its counterpart in `second`. The columns broadcast."""
    shape = np.broadcast_shapes(first.type.shape, second.type.shape)
    worst, total = np.zeros(shape), np.zeros(shape)
    count = np.zeros(shape, dtype=np.int8)
    forbidden = np.zeros(shape, dtype=bool)
    amounts: dict[str, Floats] = {}
    for rule in line.pair_rules:
        if np.isnan(second.values[..., rule.column]).all():
            continue
        ratio, amount = effect_of(rule, first, second)
        if ratio is not None:
            worst = np.fmax(worst, ratio)
            applies = ~np.isnan(ratio)
            np.add(total, np.minimum(ratio, 1), out=total, where=applies)
            count += applies
        if amount is not None:
            if not rule.is_plain:
                forbidden |= amount == FORBIDDEN
                amount = np.where(amount == FORBIDDEN, 0.0, amount)
            amounts[rule.term] = amounts[rule.term] + amount if rule.term in amounts else amount
    if math.isfinite(line.furnace):
        apart = np.maximum(second.coolest - first.hottest, first.coolest - second.hottest)
        forbidden |= apart > furnace_reach(line, first) + SLACK
    return Welds(forbidden | (worst > 1 + SLACK), worst, {"transitions": total / np.maximum(count, 1)} | amounts)


def furnace_reach(line: Line, coils: Coils) -> Floats:
    """The degrees by which the furnace can move while each coil runs."""
    return line.furnace * coils.length / MINUTE


def all_pairs(line: Line, coils: Coils) -> Welds:
    """Square tables of welds. Meant for one campaign, not for a month."""
    rows = np.arange(len(coils.type))
    return welds(line, coils.take(rows[:, None]), coils.take(rows[None, :]))


def in_a_row(line: Line, coils: Coils) -> Welds:
    """Each coil's weld to the next."""
    return welds(line, coils.take(slice(-1)), coils.take(slice(1, None)))


def welds_along(line: Line, coils: Coils, opens_run: Bools) -> Welds:
    """As a line runs these coils: with no weld between two runs, and the furnace followed through each."""
    pairs, welded = in_a_row(line, coils), ~opens_run[1:]
    forbidden = pairs.forbidden & welded
    if math.isfinite(line.furnace) and len(forbidden):
        forbidden |= _missed_by_furnace(line, coils, forbidden | ~welded)
    return Welds(forbidden, pairs.worst, {term: amount * welded for term, amount in pairs.amounts.items()})


def _missed_by_furnace(line: Line, coils: Coils, starts_afresh: Bools) -> Bools:
    missed, reach = np.zeros(len(starts_afresh), dtype=bool), furnace_reach(line, coils).tolist()
    coolest, hottest = coils.coolest.tolist(), coils.hottest.tolist()
    low, high = coolest[0], hottest[0]
    for weld, afresh in enumerate(starts_afresh.tolist()):
        low, high = max(low - reach[weld], coolest[weld + 1]), min(high + reach[weld], hottest[weld + 1])
        if not afresh and low > high + SLACK:
            missed[weld] = afresh = True
        if afresh:
            low, high = coolest[weld + 1], hottest[weld + 1]
    return missed
