"""The exact model as a mixed-integer program in Pyomo. Conditions become big-M terms.

Solvers' tolerances are absolute, and a price per second falls under them. So here times are in hours,
temperatures in degrees, and a goal is brought to a size at which the tolerances are negligible.
"""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_models.backends.linear import Linear, Row
from fls_models.exact.mip_solvers import dialect_of, solve_mip
from fls_models.exact.model import Attempt, ExactModel

GOAL_SIZE = 1e4  # the most that one variable adds to a scaled goal
LEAST_PRICE = 1e-6  # scaled. Solvers misjudge a smaller one either way; leaving it out can only lower a bound.
CEILING_SLACK = 1e-5  # scaled; well over the tolerances, so that they can't shut out a schedule at the ceiling
SEARCH_SHARE = 0.95  # of the budget; the rest is for making the times exact
TIMING_SECONDS = 1.0  # for that, at least


class PyomoModel:
    """`variables` has Pyomo's variable for each one of the exact model, by index. It counts in that one's `unit`."""

    def __init__(self, exact: ExactModel) -> None:
        self.exact = exact
        self.unit = [exact.variables.unit.get(index, 1) for index in range(len(exact.linear.variables))]
        self.model = model = pyo.ConcreteModel(name="fls")
        names = [variable.name for variable in exact.linear.variables]
        model.x = pyo.Var(names)
        self.variables = [model.x[name] for name in names]
        for variable, original, unit in zip(self.variables, exact.linear.variables, self.unit, strict=True):
            variable.domain = pyo.Binary if original.binary and original.low < original.high else pyo.Reals
            variable.bounds = original.low / unit, original.high / unit
        model.rules = pyo.ConstraintList()  # for those that a user adds
        for row in exact.linear.rows:
            self._add(row)
        for ceiling in exact.ceilings:
            self._add_ceiling(ceiling)
        model.cost = pyo.Objective(expr=0)

    def minimise(self, goal: Linear) -> None:
        """Makes a goal the objective, in the goal's own units."""
        self.model.cost.set_value(self.expression(goal))

    def minimise_scaled(self, goal: Linear) -> float:
        """Makes a goal the objective, without its constant, and returns the scale that it is multiplied by."""
        terms, scale = self._scaled(goal.terms)
        self.minimise(Linear(terms))
        return scale

    def sum(self, terms: dict[int, float], divisor: float = 1) -> Any:
        """Returns a sum over the exact model's variables as a Pyomo expression."""
        return pyo.quicksum(
            factor * self.unit[index] / divisor * self.variables[index] for index, factor in terms.items() if factor
        )

    def expression(self, linear: Linear) -> Any:
        """Returns a sum in the exact model's own units, for a user's constraints and objectives."""
        return self.sum(linear.terms) + linear.constant

    def named(self, constraint: str) -> Any:
        """Returns the list of a constraint's rows, and adds it to the model if it is new."""
        if self.model.component(constraint) is None:
            self.model.add_component(constraint, pyo.ConstraintList())
        return self.model.component(constraint)

    def values(self) -> list[float]:
        """Returns the solution in the exact model's own units."""
        values = [variable.lb if variable.value is None else variable.value for variable in self.variables]
        return [value * unit for value, unit in zip(values, self.unit, strict=True)]

    def fix_choices(self) -> None:
        """Fixes every binary variable at its value in the solution."""
        for variable in self.variables:
            if variable.is_binary():
                variable.fix(round(variable.value or 0))

    def _scaled(self, prices: dict[int, float]) -> tuple[dict[int, float], float]:
        """Returns the prices at a size that suits the tolerances, without the tiniest, and their scale.

        Priced variables are never negative, so this is at most the true sum, scaled.
        """
        variables = self.exact.linear.variables
        largest = max((abs(price) * variables[index].high for index, price in prices.items()), default=0)
        scale = GOAL_SIZE / largest if largest else 1.0
        kept = {}
        for index, price in prices.items():
            is_tiny = 0 <= price * scale * self.unit[index] < LEAST_PRICE
            if not is_tiny:
                kept[index] = price * scale
        return kept, scale

    def _add_ceiling(self, ceiling: Row) -> None:
        """Adds a ceiling on a cost, unless no solution can reach it."""
        terms, scale = self._scaled(ceiling.terms)
        most = ceiling.high * scale + CEILING_SLACK
        if self.exact.linear.extent(terms)[1] > most:
            self.named(ceiling.name).add(self.sum(terms) <= most)

    def _add(self, row: Row) -> None:
        """Adds the sides of a row that can bind. Where its condition is off, each gives way as far as it may need."""
        unit = max((self.unit[index] for index in row.terms), default=1)
        least, most = (end / unit for end in self.exact.linear.extent(row.terms))
        low, high = row.low / unit, row.high / unit
        body = self.sum(row.terms, unit)
        off = 0 if row.when is None else 1 - row.when.constant - self.sum(row.when.terms)
        if row.when is None and low == high and least < most:
            self.named(row.name).add(body == high)
            return
        if most > high:
            self.named(row.name).add(body <= high + (most - high) * off)
        if least < low:
            self.named(row.name).add(body >= low + (least - low) * off)


def solve_with_pyomo(
    solver: str,
    seed: int,
    note: Callable[[str], None],
    exact: ExactModel,
    goal: Linear,
    hint: Schedule | None,
    budget: Budget,
    found: Callable[[Schedule], object],
) -> Attempt:
    """Minimises a goal, without using the hint. With its first three arguments given, this is an `ExactSolver`."""
    built = PyomoModel(exact)
    goal = exact.without_fixed(goal)
    scale = built.minimise_scaled(goal)
    nonzeros = sum(len(row.terms) for row in exact.linear.rows)
    solved, attempt = solve_mip(solver, built.model, budget.share(SEARCH_SHARE), seed, nonzeros, note)
    if solved and (schedule := timed_exactly(built, budget, seed)):
        found(schedule)
    doubt = dialect_of(solver).precision * max(GOAL_SIZE, abs(attempt.bound))
    return attempt._replace(bound=(attempt.bound - doubt) / scale + goal.constant)


def timed_exactly(built: PyomoModel, budget: Budget, seed: int) -> Schedule | None:
    """Solves again for the times alone, and returns the schedule if it is valid.

    With the choices fixed, no big-M term blurs the times, and they come out in whole seconds. HiGHS does this for
    every solver, since some report too few digits.
    """
    built.fix_choices()
    timed, _ = solve_mip("highs", built.model, Budget(max(TIMING_SECONDS, budget.left)), seed)
    schedule = built.exact.schedule(built.values())
    return schedule if timed or check(built.exact.instance, schedule).feasible else None
