"""The cost terms of the totals by day."""

import math
from collections.abc import Iterator

import numpy as np

from fls_instances.clock import DAY
from fls_instances.model.instance import NONE
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import arrival_times
from fls_models.backends.linear import Linear, total
from fls_models.exact.runs import NOISE, parts_for
from fls_models.exact.variables import Variables


def day_terms(variables: Variables) -> Iterator[tuple[str, Linear]]:
    """Yields what each rule charges on each of its days, with the name of its term."""
    events = _Events(variables)
    for number, rule in enumerate(variables.instance.plant.day_totals):
        amounts = variables.instance.operations.counted(rule)
        parts = parts_for([*amounts, *rule.carried, rule.minimum, rule.maximum])
        for day in range(rule.days):
            counts = {op: events.counts(rule, op, day) for op in np.flatnonzero(amounts).tolist()}
            carried = rule.carried[day] if rule.carried else 0.0
            excesses = [
                total(counts[op] * _down(sign * parts * amounts[op]) for op in counts)
                + _down(sign * parts * (carried - limit))
                for sign, limit in ((1, rule.maximum), (-1, rule.minimum))
                if math.isfinite(limit)
            ]
            most = max(excess.constant + variables.model.extent(excess.terms)[1] for excess in excesses)
            if most > 0:
                beyond = variables.measure(0, round(most), f"{rule.term}_{number}_{day}", parts)
                for excess in excesses:
                    variables.model.at_most("day_total", excess, beyond)
                yield rule.term, beyond * (rule.price / parts)


def _down(parts: float) -> int:
    """Rounds to whole parts, in the schedule's favour."""
    return math.floor(parts + NOISE)


class _Events:
    """Variables that say whether an operation has started or ended by a day's end. They are added on demand."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.arrival = arrival_times(variables.instance, Schedule.empty(len(variables.instance))).tolist()
        self.known: dict[tuple[int, int, bool, int], Linear] = {}

    def counts(self, rule: DayTotal, op: int, day: int) -> Linear:
        """Returns whether an operation counts in a rule's total on a day."""
        day_end = self.variables.instance.plant.day_begins + (day + 1) * DAY
        if not rule.is_yard:
            return self.by(op, rule.lines, True, day_end) - self.by(op, rule.lines, True, day_end - DAY)
        started = self.by(op, rule.lines, False, day_end)
        upstream = int(self.variables.instance.operations.before[op])
        if upstream == NONE:
            return 1 - started if self.arrival[op] <= day_end else Linear()
        return self.by(upstream, tuple(self.variables.lines_for(upstream)), True, day_end) - started

    def by(self, op: int, lines: tuple[int, ...], at_end: bool, time: int) -> Linear:
        """Returns whether an operation has started, or ended, on one of these lines by this time."""
        may_have = self.variables.earliest[op] <= time
        return total(self._on(op, line, at_end, time) for line in lines if may_have and (op, line) in self.variables.on)

    def _on(self, op: int, line: int, at_end: bool, time: int) -> Linear:
        if (op, line, at_end, time) not in self.known:
            variables, model = self.variables, self.variables.model
            name = f"{'ends' if at_end else 'starts'}_{op}_{line}"
            moment = variables.end[op] if at_end else variables.start[op]
            sooner = self.known[op, line, at_end, time] = model.binary(f"{name}_by_{time}")
            later = model.any_of("day_event", [variables.on[op, line] - sooner], f"{name}_after_{time}")
            model.at_most("day_event", moment, time, when=sooner)
            model.at_most("day_event", time + 1, moment, when=later)
        return self.known[op, line, at_end, time]
