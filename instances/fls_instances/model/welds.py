"""What it costs to weld one coil to the next: a line's rules for pairs, taken together, and its furnace."""

import math
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import MINUTE
from fls_instances.model.instance import NONE, Operations
from fls_instances.model.plant import TEMPERATURE, Line, Terms
from fls_instances.model.rules import FORBIDDEN, SLACK, Effect, PairRule


class Coils(NamedTuple):
    """All that welds depend on, for some coils on one line."""

    values: Floats  # coil x `Plant.columns`
    type: Ints
    coolest: Floats  # the two ends of the band of temperatures that suits the coil
    hottest: Floats
    length: Ints

    def take(self, rows: Ints | slice) -> "Coils":
        """Select coils. `rows` may have any shape, so that two selections can broadcast."""
        return Coils(*(column[rows] for column in self))  # type: ignore[arg-type]


class Welds(NamedTuple):
    """What a line's rules make of some pairs of coils, with one entry for each pair."""

    forbidden: Bools  # the furnace may forbid more pairs in a strip than alone; only `welds_along` finds those
    worst: Floats  # the largest ratio of a step to its allowance
    amounts: dict[str, Floats]  # of the other cost terms, by name

    def cost(self, weights: Terms) -> Floats:
        """Return the weighted cost of each weld."""
        forbidden_cost = np.where(self.forbidden, weights.forbidden, 0.0)
        other_costs = (getattr(weights, term) * amount for term, amount in self.amounts.items())
        return sum(other_costs, start=forbidden_cost)


def coils_of(ops: Operations, rows: Ints, line: Line) -> Coils:
    """Gather these operations' coils as they run on this line. The row NONE is its previous campaign's last coil."""
    is_new = rows != NONE
    previous = line.previous

    def column(of_operations: np.ndarray, of_previous: object) -> np.ndarray:
        if is_new.all():
            return of_operations.take(rows, axis=0)
        gathered = np.empty((len(rows), *of_operations.shape[1:]), of_operations.dtype)
        gathered[is_new] = of_operations.take(rows[is_new], axis=0)
        gathered[~is_new] = of_previous
        return gathered

    values = column(ops.values, of_previous=previous.values if previous else np.nan)
    temperature = values[:, TEMPERATURE]
    tolerance = column(ops.tolerance, of_previous=0)
    suits_any_heat = np.isnan(temperature)
    coolest, hottest = previous.heat if previous else (-np.inf, np.inf)
    return Coils(
        values=values,
        type=column(ops.type, of_previous=previous.type if previous else 0),
        coolest=np.where(is_new, np.where(suits_any_heat, -np.inf, temperature - tolerance), coolest),
        hottest=np.where(is_new, np.where(suits_any_heat, np.inf, temperature + tolerance), hottest),
        length=column(ops.length_on(line), of_previous=0),
    )


def effect_of(rule: PairRule, first: Coils, second: Coils) -> Effect:
    """Apply one rule to each of `first` and its counterpart in `second`, where the rule holds for their type."""
    later = second.values[..., rule.column]
    if rule.types is not None:
        applies = np.equal.outer(second.type, rule.types).any(axis=-1)
        later = np.where(applies, later, np.nan)
    return rule.effect(first.values[..., rule.column], later)


class _Tally:
    """Adds up the effects of a line's rules on some pairs of coils, one rule at a time."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.forbidden = np.zeros(shape, dtype=bool)
        self.worst = np.zeros(shape)
        self.ratio_sum = np.zeros(shape)
        self.ratio_count = np.zeros(shape, dtype=np.int8)
        self.amounts: dict[str, Floats] = {}

    def add_ratio(self, ratio: Floats) -> None:
        """Count a ratio, capped at 1, for the pairs that have one."""
        applies = ~np.isnan(ratio)
        self.worst = np.fmax(self.worst, ratio)
        np.add(self.ratio_sum, np.minimum(ratio, 1), out=self.ratio_sum, where=applies)
        self.ratio_count += applies

    def add_amount(self, rule: PairRule, amount: Floats) -> None:
        """Add to a rule's cost term. A pair that the rule forbids pays for that instead."""
        if not rule.is_plain:  # plain rules never forbid
            forbids = amount == FORBIDDEN
            self.forbidden |= forbids
            amount = np.where(forbids, 0.0, amount)
        if rule.term in self.amounts:
            amount = self.amounts[rule.term] + amount
        self.amounts[rule.term] = amount

    def welds(self) -> Welds:
        """Sum up: any ratio above 1 forbids a pair, and the mean of its ratios is its `transitions`."""
        step_is_too_large = self.worst > 1 + SLACK
        transitions = self.ratio_sum / np.maximum(self.ratio_count, 1)
        return Welds(self.forbidden | step_is_too_large, self.worst, {"transitions": transitions} | self.amounts)


def welds(line: Line, first: Coils, second: Coils) -> Welds:
    """Weld each of `first` to its counterpart in `second`, as if each pair ran alone. The columns broadcast."""
    tally = _Tally(np.broadcast_shapes(first.type.shape, second.type.shape))
    for rule in line.pair_rules:
        if np.isnan(second.values[..., rule.column]).all():  # this only saves time
            continue
        effect = effect_of(rule, first, second)
        if effect.ratio is not None:
            tally.add_ratio(effect.ratio)
        if effect.amount is not None:
            tally.add_amount(rule, effect.amount)
    if math.isfinite(line.furnace):
        between_bands = np.maximum(second.coolest - first.hottest, first.coolest - second.hottest)
        tally.forbidden |= between_bands > furnace_reach(line, first) + SLACK
    return tally.welds()


def furnace_reach(line: Line, coils: Coils) -> Floats:
    """Return the degrees by which the furnace can move while each coil runs."""
    return line.furnace * coils.length / MINUTE


def all_pairs(line: Line, coils: Coils) -> Welds:
    """Weld each coil to each, into tables of earlier x later coil. That suits one campaign, but not a month."""
    rows = np.arange(len(coils.type))
    return welds(line, coils.take(rows[:, None]), coils.take(rows[None, :]))


def in_a_row(line: Line, coils: Coils) -> Welds:
    """Weld each coil to the next, as if each pair ran alone."""
    all_but_last = coils.take(slice(-1))
    all_but_first = coils.take(slice(1, None))
    return welds(line, all_but_last, all_but_first)


def welds_along(line: Line, coils: Coils, opens_run: Bools, opens_strip: Bools, has_dummy: Bools) -> Welds:
    """Weld coils as a line runs them: only inside a strip, along which the furnace is followed.

    A dummy coil leaves its weld as forbidden or as allowed as it is, but lets the furnace start afresh.
    """
    pairs = in_a_row(line, coils)
    is_welded = ~opens_strip[1:]
    forbidden = pairs.forbidden & is_welded
    if math.isfinite(line.furnace) and len(forbidden):
        missed, _ = follow_furnace(line, coils, starts_afresh=forbidden | ~is_welded | has_dummy[1:])
        forbidden |= missed & is_welded
    amounts = {term: amount * is_welded for term, amount in pairs.amounts.items()}
    if "edge_marks" in amounts:  # they come from the rolls, so a changeover leaves none
        amounts["edge_marks"] *= ~opens_run[1:]
    return Welds(forbidden, pairs.worst, amounts)


def follow_furnace(line: Line, coils: Coils, starts_afresh: Bools) -> tuple[Bools, tuple[float, float]]:
    """Tell at which welds the furnace can't reach the next coil's band, and what it can reach after the last coil.

    The range that it can be in widens by its reach during each coil, and is then cut down to the next coil's band.
    After a miss, and at a weld where it `starts_afresh`, the range is the whole of that band.
    """
    missed = np.zeros(len(starts_afresh), dtype=bool)
    reach = furnace_reach(line, coils).tolist()
    coolest = coils.coolest.tolist()
    hottest = coils.hottest.tolist()
    low, high = coolest[0], hottest[0]
    for weld, afresh in enumerate(starts_afresh.tolist()):
        next_coil = weld + 1
        low = max(low - reach[weld], coolest[next_coil])
        high = min(high + reach[weld], hottest[next_coil])
        if afresh or low > high + SLACK:
            missed[weld] = low > high + SLACK
            low, high = coolest[next_coil], hottest[next_coil]
    return missed, (low - reach[-1], high + reach[-1])
