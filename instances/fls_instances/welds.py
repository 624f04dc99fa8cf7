"""What it costs to weld one coil to the next."""

import math
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import MINUTE
from fls_instances.instance import NONE, Operations
from fls_instances.plant import NO_SURFACE, Line, Rules, Terms

SLACK = 1e-9  # keeps a step of exactly the allowance legal despite binary fractions


class Coils(NamedTuple):
    """The properties that welds depend on, and the band of temperatures that suits each coil."""

    width: Floats
    thickness: Floats
    temperature: Floats
    surface: Ints
    coolest: Floats
    hottest: Floats
    length: Ints

    def take(self, rows: Ints | slice) -> "Coils":
        return Coils(*(column[rows] for column in self))  # type: ignore[arg-type]


class Welds(NamedTuple):
    """One entry for each pair of coils."""

    worst: Floats  # the largest ratio
    transition: Floats
    widening: Floats
    surface_change: Bools
    too_far_for_furnace: Bools  # even from the best temperature; a run's earlier coils can forbid more

    @property
    def forbidden(self) -> Bools:
        return (self.worst > 1 + SLACK) | self.too_far_for_furnace

    def cost(self, weights: Terms, wide_to_narrow: bool) -> Floats:
        return (
            weights.forbidden * self.forbidden
            + weights.transitions * self.transition
            + weights.edge_marks * wide_to_narrow * self.widening
            + weights.surface_changes * self.surface_change
        )


def coils_of(ops: Operations, rows: Ints, line: Line | None = None) -> Coils:
    """With a line, the row NONE stands for the last coil of its previous campaign."""
    new = rows != NONE
    width, thickness, temperature, tolerance = (np.full(len(rows), np.nan) for _ in range(4))
    surface, length = np.full(len(rows), NO_SURFACE), np.zeros(len(rows), dtype=np.int64)
    known = rows[new]
    width[new], thickness[new], surface[new] = ops.width[known], ops.thickness[known], ops.surface[known]
    temperature[new], tolerance[new] = ops.temperature[known], ops.tolerance[known]
    length[new] = ops.length[known]
    if line and (last := line.previous):
        width[~new], thickness[~new], surface[~new] = last.width, last.thickness, last.surface
        temperature[~new] = last.temperature
    unlimited = np.isnan(temperature) | ~new
    coolest = np.where(unlimited, -np.inf, temperature - tolerance)
    hottest = np.where(unlimited, np.inf, temperature + tolerance)
    return Coils(width, thickness, temperature, surface, coolest, hottest, length)


def welds(rules: Rules, first: Coils, second: Coils) -> Welds:
    """Weld each of `first` to its counterpart in `second`. The columns broadcast."""
    widening = second.width - first.width
    width_rule = np.where(widening > 0, rules.max_widening_mm, rules.max_narrowing_mm)
    steps = [
        (widening, width_rule, min(rules.max_widening_mm, rules.max_narrowing_mm)),
        (second.thickness - first.thickness, rules.max_thickness_step_mm, rules.max_thickness_step_mm),
        (second.temperature - first.temperature, rules.max_temperature_step_c, rules.max_temperature_step_c),
    ]
    worst, total, count = (np.zeros(widening.shape) for _ in range(3))
    for step, allowance, tightest in steps:
        if math.isfinite(tightest):
            ratio = np.nan_to_num(np.abs(step) / allowance)
            worst = np.maximum(worst, ratio)
            total += np.minimum(ratio, 1)
            count += ~np.isnan(step)
    too_far = np.zeros(widening.shape, dtype=bool)
    if math.isfinite(rules.furnace_c_per_minute):
        apart = np.maximum(second.coolest - first.hottest, first.coolest - second.hottest)
        too_far = apart > rules.furnace_c_per_minute * first.length / MINUTE + SLACK
    surfaces_known = (first.surface != NO_SURFACE) & (second.surface != NO_SURFACE)
    surface_change = surfaces_known & (first.surface != second.surface)
    return Welds(worst, total / np.maximum(count, 1), np.fmax(widening, 0), surface_change, too_far)


def all_pairs(rules: Rules, coils: Coils) -> Welds:
    """Square tables of welds. Meant for one campaign, not for a month."""
    rows = np.arange(len(coils.width))
    return welds(rules, coils.take(rows[:, None]), coils.take(rows[None, :]))


def forbidden_along(rules: Rules, coils: Coils, pairs: Welds, opens_run: Bools) -> Bools:
    """Which welds between consecutive coils are forbidden, following the furnace through each run."""
    forbidden = pairs.forbidden & ~opens_run[1:]
    if math.isinf(rules.furnace_c_per_minute) or not len(forbidden):
        return forbidden
    reach = (rules.furnace_c_per_minute * coils.length / MINUTE).tolist()
    coolest, hottest = coils.coolest.tolist(), coils.hottest.tolist()
    low, high = coolest[0], hottest[0]
    for weld, afresh in enumerate((forbidden | opens_run[1:]).tolist()):
        low, high = max(low - reach[weld], coolest[weld + 1]), min(high + reach[weld], hottest[weld + 1])
        if not afresh and low > high + SLACK:
            forbidden[weld] = afresh = True
        if afresh:
            low, high = coolest[weld + 1], hottest[weld + 1]
    return forbidden
