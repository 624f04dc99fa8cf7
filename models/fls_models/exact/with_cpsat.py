"""The exact model for CP-SAT. Fractions are scaled and rounded down, so every bound still holds."""

import math
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_models.backends.cpsat import hint_fully, prove_cpsat
from fls_models.backends.linear import Linear, Row
from fls_models.exact.model import Attempt, ExactModel

LARGEST_SUM = 2.0**53  # of a scaled expression
DIGIT = 10.0
MOST_DIGITS = 300  # of a scale, so that it is a finite double
THIRDS = 3**4  # a factor of every scale: with its powers of ten, it makes prices per hour and per day squared whole
NOISE = 1e-15  # relative; a scaled price this little under a whole number is that number
HINT_SHARE = 0.3  # of the budget, at most, for completing the hint


class CpsatModel:
    """`variables` has CP-SAT's variable for each one of the exact model, by index."""

    def __init__(self, exact: ExactModel) -> None:
        self.exact = exact
        self.model = cp_model.CpModel()
        self.variables = [
            self.model.new_int_var(int(low), int(high), name) for low, high, name, _ in exact.linear.variables
        ]
        for row in (*exact.linear.rows, *exact.ceilings):
            self._add(row)
        for line in range(len(exact.instance.plant.lines)):
            self._add_circuit(line)
            self._add_intervals(line)

    def minimise(self, goal: Linear) -> float:
        """Makes a goal the objective, without its constant, and returns the scale that it is multiplied by."""
        expression, scale = self._whole(goal.terms)
        self.model.minimize(expression)
        return scale

    def _whole(self, terms: dict[int, float]) -> tuple[cp_model.LinearExpr, float]:
        """Returns a sum with whole factors, and its scale.

        Variables with fractional factors are never negative, so this is at most the true sum, scaled.
        """
        scale = self._scale(terms)
        factors = [_rounded_down(factor * scale) for factor in terms.values()]
        return cp_model.LinearExpr.weighted_sum([self.variables[index] for index in terms], factors), scale

    def _scale(self, terms: dict[int, float]) -> float:
        """Returns 1 for whole factors that fit, and otherwise the finest scale for which the sum has room."""
        variables = self.exact.linear.variables
        largest = sum(abs(factor) * max(1, variables[index].high) for index, factor in terms.items())
        if largest <= LARGEST_SUM and all(factor == int(factor) for factor in terms.values()):
            return 1.0
        digits = math.floor(math.log10(LARGEST_SUM / THIRDS) - math.log10(largest))
        return THIRDS * DIGIT ** min(digits, MOST_DIGITS)

    def _add(self, row: Row) -> None:
        """Adds a row, with its condition as an enforcement literal."""
        expression, scale = self._whole(row.terms)
        low = cp_model.INT_MIN if math.isinf(row.low) else math.ceil(row.low * scale)
        high = math.floor(min(row.high * scale, LARGEST_SUM))
        constraint = self.model.add_linear_constraint(expression, low, high)
        if row.when is not None:
            literal = self.variables[row.when.index]
            constraint.only_enforce_if(~literal if row.when.constant else literal)

    def _add_circuit(self, line: int) -> None:
        """The links of a line form a circuit. The rows imply that, but this propagates much further.

        Node 0 is the line's beginning and end, and an operation's node is its number plus 1.
        """
        decisions = self.exact.variables
        links = [link for link in decisions.links if link.line == line]
        arcs: list[Any] = [(link.earlier + 1, link.later + 1, self._variable(link.chosen)) for link in links]
        arcs += [(op + 1, 0, last) for op, last in self._on_line(decisions.last, line).items()]
        arcs += [(op + 1, op + 1, ~present) for op, present in self._on_line(decisions.on, line).items()]
        self.model.add_circuit(arcs)

    def _add_intervals(self, line: int) -> None:
        """The operations of a line don't overlap. The rows imply that too."""
        decisions = self.exact.variables
        intervals = []
        for op, present in self._on_line(decisions.on, line).items():
            start = self._variable(decisions.start[op])
            length = decisions.length_on(op, line)
            intervals.append(self.model.new_optional_fixed_size_interval_var(start, length, present, ""))
        self.model.add_no_overlap(intervals)

    def _on_line(self, choices: dict[tuple[int, int], Linear], line: int) -> dict[int, cp_model.IntVar]:
        """Picks one line's variables out of those that are kept by operation and line."""
        return {op: self._variable(chosen) for (op, its_line), chosen in choices.items() if its_line == line}

    def _variable(self, single: Linear) -> cp_model.IntVar:
        return self.variables[single.index]


def _rounded_down(factor: float) -> int:
    """Rounds down, unless only the noise of floating point keeps the factor under a whole number."""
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
    """Minimises a goal from a hinted schedule. With its seed and workers given, this is an `ExactSolver`."""
    built = CpsatModel(exact)
    goal = exact.without_fixed(goal)
    scale = built.minimise(goal)
    hint_fully(built.model, exact.decisions(hint), budget.share(HINT_SHARE))
    outcome = prove_cpsat(built.model, budget, seed, workers, lambda values: found(exact.schedule(values)))
    return Attempt(outcome.bound / scale + goal.constant, outcome.finished)
