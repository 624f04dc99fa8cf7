"""The exact model for CP-SAT. Fractions are scaled and rounded down, so every bound still holds."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model, cp_model_helper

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
LIMIT_SLACK = 1e-12  # relative; what adding up a user's limit in another order may change
HINT_SHARE = 0.3  # of the budget, at most, for completing the hint


class CpsatModel:
    """`variables` has CP-SAT's variable for each one of the exact model, by index."""

    def __init__(self, exact: ExactModel) -> None:
        self.exact = exact
        self.model = cp_model.CpModel()
        self.variables = [
            self.model.new_int_var(int(low), int(high), name) for low, high, name, _ in exact.linear.variables
        ]
        counts: Counter[str] = Counter()
        for row in (*exact.linear.rows, *exact.ceilings):
            counts[row.name] += 1
            self._add(row).with_name(f"{row.name}({counts[row.name]})")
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
        sizes = [self.exact.linear.variables[index].high for index in terms]
        return _whole_sum([self.variables[index] for index in terms], list(terms.values()), sizes)

    def expression(self, linear: Linear) -> cp_model.LinearExpr:
        """Returns a sum in the exact model's own units, for a user's constraints and objectives."""
        variables, figures = (
            [self.variables[index] for index in linear.terms],
            [*linear.terms.values(), linear.constant],
        )
        if all(figure == int(figure) for figure in figures):
            *factors, constant = map(int, figures)
            return cp_model.LinearExpr.weighted_sum(variables, factors) + constant
        *fractions, offset = map(float, figures)
        return FractionalSum(cp_model.LinearExpr.weighted_sum(variables, fractions) + offset)

    def _add(self, row: Row) -> cp_model.Constraint:
        """Adds a row, with its condition as an enforcement literal."""
        expression, scale = self._whole(row.terms)
        low = cp_model.INT_MIN if math.isinf(row.low) else math.ceil(row.low * scale)
        high = math.floor(min(row.high * scale, LARGEST_SUM))
        constraint = self.model.add_linear_constraint(expression, low, high)
        if row.when is not None:
            literal = self.variables[row.when.index]
            constraint.only_enforce_if(~literal if row.when.constant else literal)
        return constraint

    def _add_circuit(self, line: int) -> None:
        """The links of a line form a circuit. The rows imply that, but this propagates much further.

        Node 0 is the line's beginning and end, and an operation's node is its number plus 1.
        """
        decisions = self.exact.variables
        links = [link for link in decisions.links if link.line == line]
        arcs: list[Any] = [(link.earlier + 1, link.later + 1, self._variable(link.chosen)) for link in links]
        arcs += [(op + 1, 0, last) for op, last in self._on_line(decisions.last, line).items()]
        arcs += [(op + 1, op + 1, ~present) for op, present in self._on_line(decisions.on, line).items()]
        self.model.add_circuit(arcs).with_name(f"circuit({line + 1})")

    def _add_intervals(self, line: int) -> None:
        """The operations of a line don't overlap. The rows imply that too."""
        decisions = self.exact.variables
        intervals = []
        for op, present in self._on_line(decisions.on, line).items():
            start = self._variable(decisions.start[op])
            length = decisions.length_on(op, line)
            intervals.append(self.model.new_optional_fixed_size_interval_var(start, length, present, ""))
        self.model.add_no_overlap(intervals).with_name(f"no_overlap({line + 1})")

    def _on_line(self, choices: dict[tuple[int, int], Linear], line: int) -> dict[int, cp_model.IntVar]:
        """Picks one line's variables out of those that are kept by operation and line."""
        return {op: self._variable(chosen) for (op, its_line), chosen in choices.items() if its_line == line}

    def _variable(self, single: Linear) -> cp_model.IntVar:
        return self.variables[single.index]


class FractionalSum(cp_model_helper.FloatAffine):
    """A sum with fractional factors. CP-SAT takes those only as an objective; this one can also be held to a limit."""

    def __init__(self, expression: cp_model.LinearExpr) -> None:
        super().__init__(expression, 1.0, 0.0)

    def __le__(self, limit: Any) -> Any:
        return _at_most_zero(cp_model.LinearExpr.weighted_sum([self, limit], [1.0, -1.0]))

    def __ge__(self, limit: Any) -> Any:
        return _at_most_zero(cp_model.LinearExpr.weighted_sum([self, limit], [-1.0, 1.0]))

    def __add__(self, other: Any) -> "FractionalSum":
        return FractionalSum(super().__add__(other))

    def __sub__(self, other: Any) -> "FractionalSum":
        return FractionalSum(super().__sub__(other))

    def __mul__(self, factor: Any) -> "FractionalSum":
        return FractionalSum(super().__mul__(factor))

    __radd__, __rmul__ = __add__, __mul__


def _at_most_zero(expression: cp_model.LinearExpr) -> Any:
    """Returns the constraint in whole numbers. It is rounded so that a sum of exactly 0 is allowed."""
    flat = cp_model_helper.FlatFloatExpr(expression)
    sizes = [max(map(abs, variable.proto.domain)) for variable in flat.vars]
    whole, scale = _whole_sum(list(flat.vars), list(flat.coeffs), sizes)
    most = -flat.offset + LIMIT_SLACK * abs(flat.offset)
    return whole <= math.floor(max(-LARGEST_SUM, min(most * scale, LARGEST_SUM)))


def _whole_sum(variables: list[Any], factors: list[float], sizes: list[float]) -> tuple[cp_model.LinearExpr, float]:
    """Returns a sum at the finest scale for which it has room, and that scale. Whole factors that fit stay so."""
    largest = sum(abs(factor) * max(1, size) for factor, size in zip(factors, sizes, strict=True))
    scale = 1.0
    if largest > LARGEST_SUM or any(factor != int(factor) for factor in factors):
        digits = math.floor(math.log10(LARGEST_SUM / THIRDS) - math.log10(largest))
        scale = THIRDS * DIGIT ** min(digits, MOST_DIGITS)
    return cp_model.LinearExpr.weighted_sum(variables, [_rounded_down(factor * scale) for factor in factors]), scale


def _rounded_down(factor: float) -> int:
    """Rounds down, unless only the noise of floating point keeps the factor under a whole number."""
    nearest = round(factor)
    return nearest if nearest - factor <= NOISE * abs(factor) else nearest - 1


def solve_with_cpsat(
    seed: int,
    workers: int,
    exact: ExactModel,
    goal: Linear,
    hint: Schedule | None,
    budget: Budget,
    found: Callable[[Schedule], object],
) -> Attempt:
    """Minimises a goal from a hinted schedule. With its seed and workers given, this is an `ExactSolver`."""
    built = CpsatModel(exact)
    goal = exact.without_fixed(goal)
    scale = built.minimise(goal)
    if hint is not None:
        hint_fully(built.model, exact.decisions(hint), budget.share(HINT_SHARE))
    outcome = prove_cpsat(built.model, budget, seed, workers, lambda values: found(exact.schedule(values)))
    return Attempt(outcome.bound / scale + goal.constant, outcome.finished)
