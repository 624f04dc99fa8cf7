"""The exact model: variables, rules and terms together."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Terms
from fls_instances.model.schedule import Schedule, timeline
from fls_models.backends.linear import Linear, LinearModel, Row, total
from fls_models.exact.rules import RULES
from fls_models.exact.terms import all_terms
from fls_models.exact.variables import Variables, Way, count_chosen, horizon

MOST_DAYS = 120  # whose gaps are priced; each takes two variables for every operation
CHOSEN = 0.5  # a binary variable above this is 1, whatever a solver's tolerance has left of it
NOISE = 1e-12  # relative; a ceiling is raised by this, so that floating point never shuts out the schedule that set it


class ExactModel:
    """The model of an instance, which belongs to no solver yet.

    Gaps are priced for runs that begin in the first `days` days. By default, that is all plausible ones. No
    operation ends after the second `until`, which by default cuts off no optimum.
    """

    def __init__(self, instance: Instance, days: int | None = None, until: int | None = None) -> None:
        self.linear = LinearModel()
        days = min(days or (until or horizon(instance, 0)) // DAY + 1, MOST_DAYS)
        self.variables = Variables(instance, self.linear, days, until or horizon(instance, days))
        self.instance = self.variables.instance
        for rule in RULES:
            rule(self.variables)
        self.terms = all_terms(self.variables)
        self.unscheduled = len(instance) - total(self.variables.placed)
        self.ceilings: list[Row] = []  # on costs. Unlike the other rows, these have fractions of any size.

    def cost(self, weights: Terms) -> Linear:
        """Returns the weighted sum of the terms."""
        return total(self.terms[name] * weight for name, weight in weights._asdict().items())

    def changeovers(self) -> Linear:
        """Returns how many runs follow another on their line."""
        variables = self.variables
        follows_a_run = (link for link in variables.links if variables.type_on(link.earlier, link.line) != NONE)
        return count_chosen(link for link in follows_a_run if not link.same_run)

    def require(self, operations: Iterable[int]) -> None:
        """Forbids leaving these operations out."""
        for op in operations:
            index = self.variables.placed[op].index
            self.linear.variables[index] = self.linear.variables[index]._replace(low=1)

    def least(self, goal: Linear) -> float:
        """Returns the bound on a goal that the variables' own limits prove."""
        return goal.constant + self.linear.extent(goal.terms)[0]

    def narrow(self, goal: Linear, most: float) -> None:
        """Keeps each variable to what a goal of `most` can pay for. A huge price then fixes it, and so drops out."""
        room = most * (1 + NOISE) - self.least(goal)
        for index, price in goal.terms.items():
            variable = self.linear.variables[index]
            if price > 0 and price * (variable.high - variable.low) > room:
                affordable = math.floor(max(0.0, room) / price)
                self.linear.variables[index] = variable._replace(high=variable.low + affordable)

    def keep_under(self, goal: Linear, most: float) -> None:
        """Allows only solutions whose goal is at most this, as a later tier of a ranking needs."""
        self.narrow(goal, most)
        open_goal = self.without_fixed(goal)
        ceiling = most * (1 + NOISE) - open_goal.constant
        self.ceilings.append(Row("ceiling", open_goal.terms, -math.inf, ceiling, when=None))

    def without_fixed(self, goal: Linear) -> Linear:
        """Returns the same sum, with the variables that have only one value moved into the constant."""
        terms = {}
        constants = [goal.constant]
        for index, price in goal.terms.items():
            variable = self.linear.variables[index]
            if variable.low == variable.high:
                constants.append(price * variable.low)
            elif price:
                terms[index] = price
        return Linear(terms, math.fsum(constants))

    def schedule(self, values: Sequence[float]) -> Schedule:
        """Reads the schedule off the values of a solution."""
        schedule = Schedule.empty(len(self.instance))
        for (op, line), chosen in self.variables.on.items():
            if chosen.value(values) > CHOSEN:
                schedule.line[op] = line
                schedule.start[op] = round(self.variables.start[op].value(values))
                schedule.dummy[op] = self.variables.dummy.get((op, line), Linear()).value(values) > CHOSEN
        return schedule

    def decisions(self, schedule: Schedule) -> dict[int, int]:
        """Returns the starts, dummy coils and links of a valid schedule, by the indices of their variables."""
        placed = schedule.placed.nonzero()[0]
        values = {self.variables.start[op].index: int(schedule.start[op]) for op in placed}
        for (op, line), dummy in self.variables.dummy.items():
            values[dummy.index] = int(schedule.dummy[op] and schedule.line[op] == line)
        used = set(_links_in(self.instance, schedule))
        for link in self.variables.links:
            values[link.chosen.index] = int((link.line, link.earlier, link.later, link.way) in used)
        return values


def _links_in(instance: Instance, schedule: Schedule) -> Iterator[tuple[int, int, int, Way]]:
    """Yields the line, the two operations and the way of each link that a schedule has."""
    for line in range(len(instance.plant.lines)):
        events = timeline(instance, schedule, line)
        neighbours = pairwise([NONE, *events.operation.tolist()])
        for position, (earlier, later) in enumerate(neighbours):
            if events.after_downtime[position]:
                yield line, earlier, later, Way.DOWNTIME
            elif events.opens_campaign[position]:
                yield line, earlier, later, Way.APART
            else:
                yield line, earlier, later, Way.JOINED


class Attempt(NamedTuple):
    """What a solver has proved about a goal."""

    bound: float
    finished: bool  # its search is complete


class ExactSolver(Protocol):
    def __call__(
        self,
        exact: ExactModel,
        goal: Linear,
        hint: Schedule | None,
        budget: Budget,
        found: Callable[[Schedule], object],
    ) -> Attempt:
        """Minimises `goal`, and passes each solution to `found`."""
