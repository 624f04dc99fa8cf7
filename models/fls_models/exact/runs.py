"""The cost terms that follow a total through a campaign or a run: short, long, limits and places.

Each operation has a variable for the total so far. A link hands that on, and the last operation pays.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE
from fls_instances.model.plant import Line
from fls_instances.model.rules import TIME, Limit, Place
from fls_models.backends.linear import Linear, total
from fls_models.exact.variables import Link, Variables, Way, count_chosen

Rule = TypeVar("Rule", Limit, Place)

# A column's unit is cut into so many parts. Any further decimals are rounded in the schedule's favour.
PARTS = (1, 10, 100, 1000, 10_000)
NOISE = 1e-7  # of a part, by which binary fractions miss a whole number of them

Rounding = Callable[[float], int]  # from an amount to whole parts


class Scope:
    """Some lines of one process. They share a rule, so each operation needs that rule's variables only once."""

    def __init__(self, variables: Variables, lines: list[int]) -> None:
        self.variables = variables
        self.lines = lines
        self.operations = [op for op in variables.operations if set(variables.lines_for(op)) & set(lines)]
        campaigns = {line: variables.instance.plant.lines[line].previous for line in lines}
        self.previous = {line: campaign for line, campaign in campaigns.items() if campaign}

    def runs_here(self, op: int) -> Linear:
        """Returns whether an operation runs on one of these lines."""
        possible = self.variables.lines_for(op)
        if set(possible) <= set(self.lines):
            return self.variables.placed[op]
        return total(self.variables.on[op, line] for line in possible if line in self.lines)

    def in_campaign(self, links: Iterable[Link]) -> list[Link]:
        """Returns those links by which a campaign goes on, on one of these lines."""
        return [link for link in links if link.way == Way.JOINED and link.line in self.lines]

    def in_run(self, links: Iterable[Link]) -> list[Link]:
        """Returns those links by which a run goes on, on one of these lines."""
        return [link for link in links if link.same_run and link.line in self.lines]


def shared_rules(variables: Variables, rules_of: Callable[[Line], Sequence[Rule]]) -> list[tuple[Rule, Scope]]:
    """Returns each rule of a process once, with the lines that have it."""
    lines_with: dict[tuple[int, int, Rule], list[int]] = defaultdict(list)
    for index, line in enumerate(variables.instance.plant.lines):
        for position, rule in enumerate(rules_of(line)):
            lines_with[line.process, position, rule].append(index)
    return [(rule, Scope(variables, lines)) for (_, _, rule), lines in lines_with.items()]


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
        self.parts = parts_for([*figures, *limit.minimum, *limit.maximum])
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
            self.model.at_most("under", needed - so_far[op], lack)
            yield lack

    def _campaign_has_at_most_its_amounts(self, op: int, so_far: dict[int, Linear], widest: int) -> None:
        """The total up to an operation is at most its own amount, plus the total of the one that it is joined to."""
        amount = self._amount(op, self._up)
        entering = self.scope.in_campaign(self.variables.entering[op])
        self.model.at_most("campaign_total", so_far[op], count_chosen(entering) * widest + amount)
        for link in entering:
            self.model.at_most(
                "campaign_total", so_far[op], self._total_before(link, so_far, self._up) + amount, when=link.chosen
            )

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
            ends_run = self.model.any_of("ends", [self.scope.runs_here(op) - goes_on], f"{self.name}_ends_{op}")
            self.model.at_most("over", so_far[op] - maximum, excess, when=ends_run)
            yield excess

    def _run_has_at_least_its_amounts(self, op: int, so_far: dict[int, Linear], low: int) -> None:
        """The total up to an operation is at least its own amount, plus the total of the one before it in its run."""
        amount = self._amount(op, self._down)
        entering = self.scope.in_run(self.variables.entering[op])
        self.model.at_most("run_total", amount + count_chosen(entering) * low, so_far[op])
        for link in entering:
            self.model.at_most(
                "run_total", self._total_before(link, so_far, self._down) + amount, so_far[op], when=link.chosen
            )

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
        return self.model.any_of("ends", [1 - chosen], f"{self.name}_{name}")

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


def parts_for(figures: list[float]) -> int:
    """Returns the fewest parts of a unit that make all of these whole numbers, or else the most that are allowed."""
    finite = np.array([figure for figure in figures if math.isfinite(figure)])
    for parts in PARTS:
        if np.allclose(parts * finite, np.round(parts * finite), rtol=0, atol=NOISE):
            return parts
    return PARTS[-1]


def places(variables: Variables) -> Linear:
    """Returns the prices of all operations that miss their places."""
    rules = shared_rules(variables, lambda line: line.places)
    return total(_misses(place, scope, f"place{number}") * place.price for number, (place, scope) in enumerate(rules))


def _misses(place: Place, scope: Scope, name: str) -> Linear:
    """Counts the misses of one rule: an operation that it concerns either keeps its place, or is counted."""
    variables, model = scope.variables, scope.variables.model
    ops = variables.instance.operations
    is_concerned = place.concerns(ops.values, ops.type)
    concerned = [op for op in scope.operations if is_concerned[op]]
    alike = [op for op in scope.operations if ops.type[op] in ops.type[concerned]]  # they may share a run with those
    longest_run = _longest_run(scope, alike)
    worked = _worked_before(scope, alike, longest_run, name)

    missed = {op: model.binary(f"{name}_missed_{op}") for op in concerned}
    for op in concerned:
        kept = model.binary(f"{name}_kept_{op}")
        model.equal("place", kept + missed[op], scope.runs_here(op))
        model.at_most("place", place.since, worked[op], when=kept)
        model.at_most("place", worked[op] + variables.length[op], min(place.until, longest_run), when=kept)
    return total(missed.values())


def _longest_run(scope: Scope, operations: list[int]) -> int:
    """Returns the most seconds that a run of these operations can work."""
    lengths = scope.variables.instance.operations.lengths[operations]
    carried = max((previous.length for previous in scope.previous.values()), default=0)
    return int(lengths.max(axis=1).sum()) + carried


def _worked_before(scope: Scope, operations: list[int], longest_run: int, name: str) -> dict[int, Linear]:
    """Adds for each operation exactly the seconds that its run has worked before it."""
    variables, model = scope.variables, scope.variables.model
    worked = {op: variables.seconds(0, longest_run, f"{name}_worked_{op}") for op in operations}
    for op in operations:
        entering = scope.in_run(variables.entering[op])
        model.at_most("worked", worked[op], count_chosen(entering) * longest_run)  # nothing, if it opens the run
        for link in entering:
            if link.earlier == NONE:
                model.equal("worked", worked[op], scope.previous[link.line].length, when=link.chosen)
            else:
                length = variables.length_on(link.earlier, link.line)
                model.equal("worked", worked[op], worked[link.earlier] + length, when=link.chosen)
    return worked
