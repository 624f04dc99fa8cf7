"""Raises the time-indexed bound by subgradient steps, on as fine a grid as the time allows."""

import math
from collections.abc import Iterator

import numpy as np

from fls_heuristics.dispatching.rules import list_schedules
from fls_heuristics.relaxation.time_indexed import TimeIndexed, exact_step
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import ends_in
from fls_instances.scoring.checker import check
from fls_instances.scoring.cost import hours_late
from fls_instances.timing.windows import earliest_starts

MOST_OPERATIONS = 1000  # with more, no grid on which they last a few steps is solved in time
LIST_SHARE = 0.1  # of the time, at most, for the list schedules that show the horizon and the scale of the prices
LEAST_TARDINESS = 0.8  # of the best one's cost; with less, the bounds that know the other terms need the time
HORIZON_FACTOR = 1.2  # times the end of its last late operation
ARC_SECONDS, EVALUATION_SECONDS = 4e-9, 3e-4  # of work, for each arc and for an evaluation besides
PLANNED_EVALUATIONS, MOST_EVALUATIONS = 800, 5000
MOST_STEPS = 8000
FEWEST_STEPS_EACH = 3  # that the median operation lasts; a coarser clock rounds too much away
# The step of a price, in the list schedule's mean tardiness of an operation. It shrinks by a steady factor.
FIRST_STEP, LAST_STEP = 0.3, 0.002
# The newest subgradient's weight in the direction, and in the mean square by which each price's step is divided.
DEFLECTION, SQUARES_WEIGHT = 0.3, 0.02
LEAST_SCALE = 0.1  # so that the price of a rule that is nearly kept settles down


class Ascent:
    """The search for good prices. It is planned for so many seconds, and has no `relaxation` where it can't pay."""

    def __init__(self, instance: Instance, budget: Budget, seconds: float) -> None:
        self.relaxation: TimeIndexed | None = None
        earliest = earliest_starts(instance)
        possible = np.flatnonzero(earliest < NEVER)
        if not 0 < len(possible) <= MOST_OPERATIONS:
            return
        instance = instance.changed(release=earliest).take(possible)
        scored = ((check(instance, plan), plan) for plan in list_schedules(instance, budget.share(LIST_SHARE)))
        score, plan = min(scored, key=lambda pair: pair[0].cost)
        self.tardiness = instance.plant.weights.tardiness * score.terms["tardiness"]
        if self.tardiness > LEAST_TARDINESS * score.cost:
            last_late = ends_in(instance, plan)[hours_late(instance, plan) > 0].max()
            self.relaxation = _finest(instance, math.ceil(HORIZON_FACTOR * last_late), seconds)

    def bounds(self, budget: Budget) -> Iterator[float]:
        """Yields ever higher bounds on the weighted tardiness of the schedules that leave out only what they must."""
        relaxation = self.relaxation
        assert relaxation
        prices = relaxation.no_prices()
        direction, squares = np.zeros_like(prices), np.ones_like(prices)
        best = 0.0
        for count in range(MOST_EVALUATIONS):
            bound, broken = relaxation.evaluate(prices)
            budget.spend(EVALUATION_SECONDS + ARC_SECONDS * relaxation.size)
            if bound > best:
                yield (best := bound)
            if budget.over:
                return
            direction += DEFLECTION * (broken - direction)
            squares += SQUARES_WEIGHT * (broken**2 - squares)
            progress = max(budget.progress, count / MOST_EVALUATIONS)
            step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress * self.tardiness / prices.shape[1]
            prices = relaxation.allowed(prices + step * direction / (np.sqrt(squares) + LEAST_SCALE))


def _finest(instance: Instance, horizon: int, seconds: float) -> TimeIndexed | None:
    """Returns the relaxation on the finest grid for which there is time, unless that is too coarse."""
    exact = exact_step(instance)
    coarsest = max(exact, int(np.median(instance.operations.length)) // FEWEST_STEPS_EACH)
    if horizon / coarsest > MOST_STEPS:
        return None
    coarse = TimeIndexed(instance, horizon, coarsest)
    steps = min(MOST_STEPS, seconds / PLANNED_EVALUATIONS / ARC_SECONDS * coarse.steps / coarse.size)
    if steps < coarse.steps:
        return None
    return TimeIndexed(instance, horizon, exact * math.ceil(horizon / steps / exact))
