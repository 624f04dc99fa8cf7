"""The cost terms that follow a total through a campaign or a run: short, long and limits.

Each operation has a variable for the total so far. A link hands that on, and the last operation pays.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_instances.run_rules import TIME, Limit
from fls_models.exact.runs import Scope, shared_rules
from fls_models.exact.variables import Link, Variables, count_chosen
from fls_models.linear import Linear, total

# A column's unit is cut into so many parts. Any further decimals are rounded in the schedule's favour.
PARTS = (1, 10, 100, 1000, 10_000)
NOISE = 1e-7  # of a part, by which binary fractions miss a whole number of them

Rounding = Callable[[float], int]  # from an amount to whole parts


def limit_terms(variables: Variables) -> Iterator[tuple[str, Linear]]:
    """Yields what is under and what is over each limit, with the name of the term that it belongs to."""
    for number, (limit, scope) in enumerate(shared_rules(variables, lambda line: line.limits)):
        totals = _Totals(scope, limit, f"limit{number}")
        price = limit.price / totals.parts
        yield limit.under_term, total([*totals.campaigns_under(), *totals.previous_campaigns_under()]) * price
        yield limit.over_term, total([*totals.runs_over(), *totals.previous_runs_over()]) * price


class _Totals:
    """One limit on the lines that share it. Totals count in whole parts of the column's unit."""

    def __init__(self, scope: Scope, limit: Limit, name: str) -> None:
        self.scope = scope
        self.limit = limit
        self.name = name
        self.variables = scope.variables
        self.model = scope.variables.model
        instance = scope.variables.instance
        self.amounts = {line: instance.operations.amounts(limit, instance.plant.lines[line]) for line in scope.lines}
        self.carried = {line: previous.amount(limit) for line, previous in scope.previous.items()}
        figures = [*self.amounts[scope.lines[0]][scope.operations], *self.carried.values()]
        self.parts = _parts_for([*figures, *limit.minimum, *limit.maximum])
        typical = float(np.abs(figures).mean()) if figures else 1.0
        self.unit = HOUR if limit.column == TIME else max(1, round(self.parts * typical))

    def campaigns_under(self) -> Iterator[Linear]:
        """Yields for each operation what its campaign lacks of the minimum, if it is the last of that campaign."""
        low, _ = self._extent(self._up)
        minimums = {op: self._down(size) for op, size in self._by_operation(self.limit.minimum) if size > -math.inf}
        # A total beyond the minimum doesn't matter, except to make up for negative amounts that may follow.
        so_far = {op: self._measure(low, minimum - low, f"campaign_{op}") for op, minimum in minimums.items()}
        for op, minimum in minimums.items():
            self._campaign_has_at_most_its_amounts(op, so_far, widest=minimum - 2 * low)
            lack = self._measure(0, minimum - low, f"under_{op}")
            goes_on = count_chosen(self.scope.in_campaign(self.variables.leaving[op]))
            ends_campaign = self.scope.runs_here(op) - goes_on
            needed = ends_campaign * (minimum - low) + low
            self.model.at_most(needed - so_far[op], lack)
            yield lack

    def _campaign_has_at_most_its_amounts(self, op: int, so_far: dict[int, Linear], widest: int) -> None:
        """The total up to an operation is at most its own amount, plus the total of the one that it is joined to."""
        amount = self._amount(op, self._up)
        entering = self.scope.in_campaign(self.variables.entering[op])
        self.model.at_most(so_far[op], count_chosen(entering) * widest + amount)
        for link in entering:
            self.model.at_most(so_far[op], self._total_before(link, so_far, self._up) + amount, when=link.chosen)

    def previous_campaigns_under(self) -> Iterator[Linear]:
        """Yields what each previous campaign lacks, if nothing continues it. Only a limit on time binds it."""
        for line, previous in self.scope.previous.items():
            lack = self.limit.minimum[previous.type] - previous.length
            if self.limit.column == TIME and lack > 0:
                links = self.scope.in_campaign(self.variables.leaving[NONE])
                yield self._none_chosen(links, line, f"ends_campaign_{line}") * lack

    def runs_over(self) -> Iterator[Linear]:
        """Yields for each operation what its run has beyond the maximum, if it is the last of that run."""
        low, high = self._extent(self._down)
        sizes = self._by_operation(self.limit.maximum)
        maximums = {op: self._up(size) for op, size in sizes if self.parts * size < high}
        so_far = {op: self._measure(low, high, f"run_{op}") for op in maximums}
        for op, maximum in maximums.items():
            self._run_has_at_least_its_amounts(op, so_far, low)
            excess = self._measure(0, high, f"over_{op}")
            goes_on = count_chosen(self.scope.in_run(self.variables.leaving[op]))
            ends_run = self.model.any_of([self.scope.runs_here(op) - goes_on], f"{self.name}_ends_{op}")
            self.model.at_most(so_far[op] - maximum, excess, when=ends_run)
            yield excess

    def _run_has_at_least_its_amounts(self, op: int, so_far: dict[int, Linear], low: int) -> None:
        """The total up to an operation is at least its own amount, plus the total of the one before it in its run."""
        amount = self._amount(op, self._down)
        entering = self.scope.in_run(self.variables.entering[op])
        self.model.at_most(amount + count_chosen(entering) * low, so_far[op])
        for link in entering:
            self.model.at_most(self._total_before(link, so_far, self._down) + amount, so_far[op], when=link.chosen)

    def previous_runs_over(self) -> Iterator[Linear]:
        """Yields what each previous campaign has beyond the maximum, if nothing continues its run."""
        for line, previous in self.scope.previous.items():
            excess = self.carried[line] - self.limit.maximum[previous.type]
            if excess > 0:
                links = self.scope.in_run(self.variables.leaving[NONE])
                yield self._none_chosen(links, line, f"ends_run_{line}") * (excess * self.parts)

    def _by_operation(self, by_type: tuple[float, ...]) -> list[tuple[int, float]]:
        """Pairs each operation with the figure of its type."""
        return [(op, by_type[self.variables.type[op]]) for op in self.scope.operations]

    def _none_chosen(self, links: list[Link], line: int, name: str) -> Linear:
        """Adds a variable that is 1 where none of these links is chosen on this line."""
        chosen = count_chosen(link for link in links if link.line == line)
        return self.model.any_of([1 - chosen], f"{self.name}_{name}")

    def _measure(self, low: int, high: int, name: str) -> Linear:
        """Adds a variable that counts parts."""
        return self.variables.measure(low, high, f"{self.name}_{name}", self.unit)

    def _up(self, amount: float) -> int:
        """Returns an amount in whole parts, rounded up."""
        return math.ceil(self.parts * amount - NOISE)

    def _down(self, amount: float) -> int:
        """Returns an amount in whole parts, rounded down."""
        return math.floor(self.parts * amount + NOISE)

    def _amount(self, op: int, rounded: Rounding) -> Linear:
        """Returns what an operation adds to the total. On a line without the limit, any figure will do."""
        by_line = {line: rounded(amounts[op]) for line, amounts in self.amounts.items()}
        elsewhere = by_line[self.scope.lines[0]]
        return self.variables.on_its_line(op, lambda line: by_line.get(line, elsewhere))

    def _total_before(self, link: Link, so_far: dict[int, Linear], rounded: Rounding) -> Linear | int:
        """Returns the total that a link hands on."""
        return rounded(self.carried[link.line]) if link.earlier == NONE else so_far[link.earlier]

    def _extent(self, rounded: Rounding) -> tuple[int, int]:
        """Returns the least and the most of any total. The least is 0, unless the column has negative cells."""
        largest = np.max(list(self.amounts.values()), axis=0)
        amounts = [rounded(largest[op]) for op in self.scope.operations]
        carried = [0, *map(rounded, self.carried.values())]
        low = min(carried) + sum(amount for amount in amounts if amount < 0)
        high = max(carried) + sum(amount for amount in amounts if amount > 0)
        return low, high


def _parts_for(figures: list[float]) -> int:
    """Returns the fewest parts of a unit that make all of these whole numbers, or else the most that are allowed."""
    finite = np.array([figure for figure in figures if math.isfinite(figure)])
    for parts in PARTS:
        if np.allclose(parts * finite, np.round(parts * finite), rtol=0, atol=NOISE):
            return parts
    return PARTS[-1]
