"""Where a schedule pays under the rules for welds, totals, places and waits, said in the plant's own words."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.clock import HOUR, MINUTE
from fls_instances.cost import campaign_totals, hours_stale, misplaced, run_totals
from fls_instances.files.rules_section import FURNACE
from fls_instances.files.saving import Columns
from fls_instances.instance import NONE, Instance
from fls_instances.pair_rules import FORBIDDEN, SLACK, PairRule
from fls_instances.plant import OWN_TERMS, TEMPERATURE, Column
from fls_instances.run_rules import TIME
from fls_instances.schedule import Schedule, ends_in, timeline
from fls_instances.welds import coils_of, effect_of, welds_along
from fls_opt.plans.tables import from_rows

NOTABLE = ("forbidden", *OWN_TERMS)  # the other weld terms are paid by most coils


class Finding(NamedTuple):
    """A weld belongs to its later coil, and a campaign or a run to its first new one."""

    line: int
    operation: int  # NONE for a previous campaign that no coil continues
    term: str
    amount: float  # before weighting
    reason: str


def findings(instance: Instance, schedule: Schedule, terms: Collection[str] = NOTABLE) -> list[Finding]:
    """Line by line and in order. Their amounts add up to the checker's."""
    found = list(_waits(instance, schedule))
    for index in range(len(instance.plant.lines)):
        line = _LineFindings(instance, schedule, index)
        if len(line.events.operation):
            found += [*line.welds(terms), *line.limits(), *line.places()]
    start = np.r_[schedule.start, -1]
    return sorted((own for own in found if own.term in terms), key=lambda own: (own.line, start[own.operation]))


def findings_table(instance: Instance, schedule: Schedule, terms: Collection[str] = NOTABLE) -> Columns:
    plant, coil, start = instance.plant, np.r_[instance.operations.coil, [""]], np.r_[schedule.start, 0]
    rows = [
        (coil[op], plant.lines[line].name, start[op], term, amount * getattr(plant.weights, term), reason)
        for line, op, term, amount, reason in findings(instance, schedule, terms)
    ]
    return from_rows(("coil", "line", "start", "term", "cost", "reason"), rows, ("start",))


def heading_of(instance: Instance, column: Column) -> str:
    """The mill's own, where it has mapped one."""
    mapped = instance.plant.dialect.headings.items()
    return next((theirs for theirs, ours in mapped if ours == column.name), column.name)


def _waits(instance: Instance, schedule: Schedule) -> Iterator[Finding]:
    ops, hours, ends = instance.operations, hours_stale(instance, schedule), ends_in(instance, schedule)
    for op in np.flatnonzero(hours).tolist():
        waited = (schedule.start[op] - ends[ops.before[op]]) / HOUR
        process = instance.plant.processes[ops.process[ops.before[op]]].name
        reason = f"waits {waited:.1f} h after {process}, and max_wait_minutes is {ops.max_wait[op] / MINUTE:.10g}"
        yield Finding(int(schedule.line[op]), op, "waiting", float(hours[op]), reason)


class _LineFindings:
    """`at` is a place in the line's timeline."""

    def __init__(self, instance: Instance, schedule: Schedule, index: int) -> None:
        self.instance, self.index, self.line = instance, index, instance.plant.lines[index]
        self.events = timeline(instance, schedule, index)
        self.coils = coils_of(instance.operations, self.events.operation, self.line)

    def welds(self, terms: Collection[str]) -> Iterator[Finding]:
        pairs = welds_along(self.line, self.coils, self.events.opens_run)
        causes = self._causes()
        for term, amounts in ({"forbidden": pairs.forbidden} | pairs.amounts).items():
            for weld in np.flatnonzero(amounts).tolist() if term in terms else ():
                reasons = [self._verdict(rule, weld) for rule, applies in causes.get(term, ()) if applies[weld]]
                yield self._finding(weld + 1, term, amounts[weld], "; ".join(reasons) or self._furnace(weld))

    def limits(self) -> Iterator[Finding]:
        for limit in (limit for limit in self.line.limits if limit.column != TIME):
            name = heading_of(self.instance, self.instance.plant.summed[limit.column])
            sides = (campaign_totals, "campaign", "min", limit.minimum), (run_totals, "run", "max", limit.maximum)
            for totals, whole, key, sizes in sides:
                for at, total, beyond in zip(*totals(self.instance, self.line, self.events, limit), strict=True):
                    if amount := limit.price * beyond:
                        size = sizes[self.events.type[at]]
                        reason = f"its {whole} has {total:.6g} {name}, and {key} is {size:.10g}"
                        yield self._finding(self._first_new(at), "limits", amount, reason)

    def places(self) -> Iterator[Finding]:
        worked, length = self.events.worked, self.events.end - self.events.start
        for place in self.line.places:
            name = heading_of(self.instance, self.instance.plant.columns[place.column])
            for at in np.flatnonzero(misplaced(place, self.coils, self.events)).tolist():
                if worked[at] < place.since:
                    verb, time, key, limit = "starts", worked[at], "from_minutes", place.since
                else:
                    verb, time, key, limit = "ends", worked[at] + length[at], "to_minutes", place.until
                fact = f"{name} {self._cell(place.column, at)} {verb} {time / MINUTE:.6g} minutes into its run"
                yield self._finding(at, "places", place.price, f"{fact}, and {key} is {limit / MINUTE:.10g}")

    def _finding(self, at: int, term: str, amount: float, reason: str) -> Finding:
        return Finding(self.index, int(self.events.operation[at]), term, float(amount), reason)

    def _first_new(self, at: int) -> int:
        is_continued = at + 1 < len(self.events.operation) and not self.events.opens_run[at + 1]
        return at + 1 if self.events.operation[at] == NONE and is_continued else at

    def _causes(self) -> dict[str, list[tuple[PairRule, np.ndarray]]]:
        """By term: the rules that may add to it, and the welds at which each does."""
        causes: dict[str, list[tuple[PairRule, np.ndarray]]] = {}
        for rule in self.line.pair_rules:
            ratio, amount = effect_of(rule, self.coils.take(slice(-1)), self.coils.take(slice(1, None)))
            if ratio is not None:
                causes.setdefault("forbidden", []).append((rule, ratio > 1 + SLACK))
                causes.setdefault("transitions", []).append((rule, ratio > 0))
            if amount is not None:
                causes.setdefault("forbidden", []).append((rule, amount == FORBIDDEN))
                causes.setdefault(rule.term, []).append((rule, (amount > 0) & (amount < FORBIDDEN)))
        return causes

    def _verdict(self, rule: PairRule, weld: int) -> str:
        return f"{self._change(rule.column, weld)} {rule.verdict(*self.coils.values[weld : weld + 2, rule.column])}"

    def _furnace(self, weld: int) -> str:
        return f"{self._change(TEMPERATURE, weld)} is too soon for the furnace: {FURNACE} is {self.line.furnace:.6g}"

    def _change(self, column: int, weld: int) -> str:
        name = heading_of(self.instance, self.instance.plant.columns[column])
        return f"{name} {self._cell(column, weld)} to {self._cell(column, weld + 1)}"

    def _cell(self, at_column: int, at: int) -> str:
        column, op = self.instance.plant.columns[at_column], self.events.operation[at]
        value = self.coils.values[at, at_column]
        if not column.is_text:
            return "any" if np.isnan(value) else f"{value:.10g}"
        return column.words[int(value)] if op == NONE else self.instance.cells[column.name][op]
