"""The exact model for CP-SAT. Fractions are scaled and rounded down, so every bound still holds."""

import math
from collections.abc import Callable

from ortools.sat.python import cp_model

from fls_instances.budget import Budget
from fls_instances.instance import NONE
from fls_instances.schedule import Schedule
from fls_models.cpsat import hint_fully, prove_cpsat
from fls_models.exact.model import Attempt, ExactModel
from fls_models.linear import Linear, Row

LARGEST_SUM = 2.0**53  # of a scaled expression
MOST_TENS = 300  # in a scale, so that it is a finite double
THIRDS = 3**4  # a factor of every scale: with its tens, it makes prices per hour and per day squared whole
NOISE = 1e-15  # relative; a scaled price this little under a whole number is that number


class CpsatModel:
    def __init__(self, exact: ExactModel) -> None:
        self.exact, self.model = exact, cp_model.CpModel()
        self.variables = [
            self.model.new_int_var(int(low), int(high), name) for low, high, name, _ in exact.linear.variables
        ]
        for row in (*exact.linear.rows, *exact.ceilings):
            self._add(row)
        for line in range(len(exact.instance.plant.lines)):
            self._add_circuit_and_intervals(line)

    def minimise(self, goal: Linear) -> float:
        """Returns the objective's scale. The goal's constant is left out."""
        expression, scale = self._whole(goal.terms)
        self.model.minimize(expression)
        return scale

    def _whole(self, terms: dict[int, float]) -> tuple[cp_model.LinearExpr, float]:
        """Variables with fractional factors are never negative, so this is at most the true sum, scaled."""
        scale = self._scale(terms)
        factors = [_rounded_down(factor * scale) for factor in terms.values()]
        return cp_model.LinearExpr.weighted_sum([self.variables[at] for at in terms], factors), scale

    def _scale(self, terms: dict[int, float]) -> float:
        """1 for whole factors that fit. Otherwise the finest for which the sum has room."""
        variables = self.exact.linear.variables
        largest = sum(abs(factor) * max(1, variables[at].high) for at, factor in terms.items())
        if largest <= LARGEST_SUM and all(factor == int(factor) for factor in terms.values()):
            return 1.0
        tens = math.floor(math.log10(LARGEST_SUM / THIRDS) - math.log10(largest))
        return THIRDS * 10.0 ** min(tens, MOST_TENS)

    def _add(self, row: Row) -> None:
        expression, scale = self._whole(row.terms)
        low = cp_model.INT_MIN if math.isinf(row.low) else math.ceil(row.low * scale)
        high = math.floor(min(row.high * scale, LARGEST_SUM))
        constraint = self.model.add_linear_constraint(expression, low, high)
        if row.when is not None:
            literal = self.variables[row.when.index]
            constraint.only_enforce_if(~literal if row.when.constant else literal)

    def _add_circuit_and_intervals(self, line: int) -> None:
        """The rows imply both, but these propagate much further."""
        v, own = self.exact.variables, self.variables
        arcs = [(link.earlier + 1, link.later + 1, own[link.chosen.index]) for link in v.links if link.line == line]
        arcs += [(op + 1, 0, own[last.index]) for (op, at), last in v.last.items() if at == line]
        runs = {op: own[chosen.index] for (op, at), chosen in v.on.items() if at == line and op != NONE}
        self.model.add_circuit([*arcs, *((op + 1, op + 1, ~present) for op, present in runs.items())])
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(own[v.start[op].index], v.length_on(op, line), present, "")
            for op, present in runs.items()
        )


def _rounded_down(factor: float) -> int:
    nearest = round(factor)
    return nearest if nearest - factor <= NOISE * abs(factor) else nearest - 1


def solve_with_cpsat(
    seed: int,
    workers: int,
    exact: ExactModel,
    goal: Linear,
    hint: Schedule,
    budget: Budget,
    found: Callable[[Schedule], object],
) -> Attempt:
    built, goal = CpsatModel(exact), exact.without_fixed(goal)
    scale = built.minimise(goal)
    hint_fully(built.model, exact.decisions(hint), budget.share(0.3))
    outcome = prove_cpsat(built.model, budget, seed, workers, lambda values: found(exact.schedule(values)))
    return Attempt(outcome.bound / scale + goal.constant, outcome.finished)
