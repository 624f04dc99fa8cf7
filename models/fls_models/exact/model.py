"""The exact model: variables, rules and terms together."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Terms
from fls_instances.schedule import Schedule, timeline
from fls_models.exact.rules import RULES
from fls_models.exact.terms import all_terms
from fls_models.exact.variables import Variables, Way, horizon
from fls_models.linear import Linear, LinearModel, Row, total

MOST_DAYS = 120  # whose gaps are priced
NOISE = 1e-12  # relative; a ceiling is raised by this, so that floating point never shuts out the schedule that set it


class ExactModel:
    """Gaps are priced for runs that begin in the first `days` days. By default, that is all plausible ones."""

    def __init__(self, instance: Instance, days: int | None = None) -> None:
        self.instance, self.linear = instance, LinearModel()
        self.variables = Variables(instance, self.linear, min(days or horizon(instance, 0) // DAY + 1, MOST_DAYS))
        for rule in RULES:
            rule(self.variables)
        self.terms = all_terms(self.variables)
        self.unscheduled = len(instance) - total(self.variables.placed)
        self.ceilings: list[Row] = []  # on costs. Unlike the other rows, these have fractions of any size.

    def cost(self, weights: Terms) -> Linear:
        return total(self.terms[name] * weight for name, weight in weights._asdict().items())

    def require(self, operations: Iterable[int]) -> None:
        """These may not be left out."""
        for op in operations:
            at = self.variables.placed[op].index
            self.linear.variables[at] = self.linear.variables[at]._replace(low=1)

    def least(self, goal: Linear) -> float:
        """What the variables' own limits prove."""
        return goal.constant + self.linear.extent(goal.terms)[0]

    def narrow(self, goal: Linear, most: float) -> None:
        """Keep each variable to what a goal of `most` can pay for. A huge price then fixes it, and so drops out."""
        room = most * (1 + NOISE) - self.least(goal)
        for at, price in goal.terms.items():
            variable = self.linear.variables[at]
            if price > 0 and price * (variable.high - variable.low) > room:
                affordable = math.floor(max(0.0, room) / price)
                self.linear.variables[at] = variable._replace(high=variable.low + affordable)

    def keep_under(self, goal: Linear, most: float) -> None:
        self.narrow(goal, most)
        open_goal = self.without_fixed(goal)
        self.ceilings.append(Row(open_goal.terms, -math.inf, most * (1 + NOISE) - open_goal.constant, None))

    def without_fixed(self, goal: Linear) -> Linear:
        """The same sum, with the variables that have only one value moved into the constant."""
        terms, constants = {}, [goal.constant]
        for at, price in goal.terms.items():
            variable = self.linear.variables[at]
            if variable.low == variable.high:
                constants.append(price * variable.low)
            elif price:
                terms[at] = price
        return Linear(terms, math.fsum(constants))

    def schedule(self, values: Sequence[float]) -> Schedule:
        schedule = Schedule.empty(len(self.instance))
        for (op, line), chosen in self.variables.on.items():
            if chosen.value(values) > 0.5:
                schedule.line[op], schedule.start[op] = line, round(self.variables.start[op].value(values))
        return schedule

    def decisions(self, schedule: Schedule) -> dict[int, int]:
        """The starts and links of a valid schedule, by variable."""
        v, used = self.variables, set()
        for line in range(len(self.instance.plant.lines)):
            events = timeline(self.instance, schedule, line)
            ops = events.operation.tolist()
            for earlier, later, apart, down in zip(
                [NONE, *ops], ops, events.opens_campaign, events.after_downtime, strict=False
            ):
                used.add((line, earlier, later, Way.DOWNTIME if down else Way.APART if apart else Way.JOINED))
        starts = {v.start[op].index: int(schedule.start[op]) for op in schedule.placed.nonzero()[0]}
        return starts | {link.chosen.index: int(link[:4] in used) for link in v.links}


class Attempt(NamedTuple):
    bound: float
    finished: bool


class ExactSolver(Protocol):
    def __call__(
        self,
        exact: ExactModel,
        goal: Linear,
        hint: Schedule,
        budget: Budget,
        found: Callable[[Schedule], object],
    ) -> Attempt:
        """Minimise `goal`, and pass each solution to `found`."""
