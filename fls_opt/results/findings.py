"""Where a schedule pays under the rules for welds, totals, places, waits and pins, said in the plant's own words."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.files.plant.rules_section import FURNACE
from fls_instances.files.saving import Columns
from fls_instances.files.tables.table import and_more
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import OPTIONAL_TERMS, TEMPERATURE
from fls_instances.model.rules import FORBIDDEN, SLACK, TIME, Limit, PairRule, Place
from fls_instances.model.schedule import Schedule, ends_in, timeline, welds_on
from fls_instances.model.welds import coils_of, effect_of
from fls_instances.scoring.cost import campaign_totals, hours_stale, misplaced, run_totals
from fls_instances.scoring.pins import broken_pins
from fls_opt.results.days import days_beyond
from fls_opt.results.tables import from_rows, heading_of

NOTABLE = ("forbidden", *OPTIONAL_TERMS)  # the other weld terms are paid by most coils
NO_COIL = ""  # the coil in a table's row about a previous campaign, or about a day


class Finding(NamedTuple):
    """One charge. A weld belongs to its later coil, and a campaign or a run to its first new one."""

    line: int  # NONE for a whole process, and for an operation that is left out
    operation: int  # NONE for a previous campaign that no coil continues, and for a day
    term: str
    amount: float  # before weighting
    reason: str
    day_begins: int = 0

    def cost(self, instance: Instance) -> float:
        """Returns the amount times the weight of its term."""
        return self.amount * getattr(instance.plant.weights, self.term)


def findings(instance: Instance, schedule: Schedule, terms: Collection[str] = NOTABLE) -> list[Finding]:
    """Lists the charges under these terms, line by line and in order. Their amounts add up to the checker's."""
    found = list(_waits(instance, schedule))
    for pin, reason in broken_pins(instance, schedule):
        found.append(Finding(int(schedule.line[pin.operation]), pin.operation, "pins", 1.0, f"is pinned, but {reason}"))
    for rule, begins, amount, reason in days_beyond(instance, schedule):
        found.append(Finding(rule.lines[0] if len(rule.lines) == 1 else NONE, NONE, rule.term, amount, reason, begins))
    for index in range(len(instance.plant.lines)):
        found += line_findings(instance, schedule, index, terms)

    def place_in_plan(finding: Finding) -> tuple[int, int]:
        return finding.line, -1 if finding.operation == NONE else schedule.start[finding.operation]

    return sorted((finding for finding in found if finding.term in terms), key=place_in_plan)


def line_findings(instance: Instance, schedule: Schedule, index: int, terms: Collection[str]) -> list[Finding]:
    """Lists what one line's welds, totals and places pay under these terms."""
    line = _LineFindings(instance, schedule, index)
    found = [*line.welds(terms), *line.limits(), *line.places()] if len(line.events.operation) else []
    return [finding for finding in found if finding.term in terms]


def findings_table(instance: Instance, schedule: Schedule, terms: Collection[str] = NOTABLE) -> Columns:
    """Returns the same as a table, with names for the coils and lines, and weighted costs."""
    rows = []
    for finding in findings(instance, schedule, terms):
        is_previous = finding.operation == NONE
        coil = NO_COIL if is_previous else instance.operations.coil[finding.operation]
        start = finding.day_begins if is_previous else schedule.start[finding.operation]
        start = NEVER if finding.term == "pins" and finding.line == NONE else start
        line = "" if finding.line == NONE else instance.plant.lines[finding.line].name
        rows.append((coil, line, start, finding.term, finding.cost(instance), finding.reason))
    return from_rows(("coil", "line", "start", "term", "cost", "reason"), rows, times=("start",))


def broken_pins_of(instance: Instance, schedule: Schedule) -> list[dict[str, str]]:
    """Returns a record of each pin that is broken."""
    return [
        {"coil": pin.pin.coil, "process": instance.process_names[pin.operation], "reason": reason}
        for pin, reason in broken_pins(instance, schedule)
    ]


def plan_warnings(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """Yields what the maker of a plan should hear of at once."""
    yield from ended_repeats(instance, schedule)
    if broken := broken_pins(instance, schedule):
        pin, reason = broken[0]
        place = f"{pin.pin.place}{and_more(len(broken))}"
        yield f"{place}: the pin is not kept: {instance.describe(pin.operation)} {reason}"
    yield from broken_promises(instance, schedule)


def broken_promises(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """Yields a warning for each order that finishes later than a quote has promised."""
    promised = instance.state.promised
    ends = np.where(schedule.placed, ends_in(instance, schedule), NEVER)
    rows = {instance.rows_by_name[key]: time for key, time in promised.items() if key in instance.rows_by_name}
    late = {instance.order_or_coil[row]: row for row in sorted(rows, key=ends.__getitem__) if ends[row] > rows[row]}
    for order, row in late.items():
        fate = f"ends at {instance.plant.clock.write(ends[row])}" if ends[row] < NEVER else "is left out"
        yield f"{order} was promised for {instance.plant.clock.write(rows[row])}, but {instance.describe(row)} {fate}"


def ended_repeats(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """Yields a warning for each line that works on after a repeating downtime has had its last turn."""
    clock, ends = instance.plant.clock, ends_in(instance, schedule)
    for index, line in enumerate(instance.plant.lines):
        rows = schedule.on(index)
        for repeat in line.calendar.repeats:
            times = repeat.times or 0
            if len(rows) and times > 1 and ends[rows[-1]] > repeat.turn(times).begin:
                last = repeat.turn(times - 1)
                yield (
                    f"line {line.name!r}: a downtime repeats {times:,} times, until {clock.write(last.end)}, but"
                    f" the plan goes on until {clock.write(ends[rows[-1]])}; without `times` it repeats for ever"
                )


def _waits(instance: Instance, schedule: Schedule) -> Iterator[Finding]:
    """Yields the operations whose coil waits too long after its previous operation."""
    operations = instance.operations
    hours = hours_stale(instance, schedule)
    ends = ends_in(instance, schedule)
    for operation in np.flatnonzero(hours).tolist():
        before = operations.before[operation]
        waited = (schedule.start[operation] - ends[before]) / HOUR
        allowed = operations.max_wait[operation] / MINUTE
        reason = f"waits {waited:.1f} h after {instance.process_names[before]}, and max_wait_minutes is {allowed:.10g}"
        yield Finding(int(schedule.line[operation]), operation, "waiting", float(hours[operation]), reason)


class _LineFindings:
    """The charges on one line. A `position` is a place in its timeline, and weld n joins positions n and n + 1."""

    def __init__(self, instance: Instance, schedule: Schedule, index: int) -> None:
        self.instance = instance
        self.index = index
        self.line = instance.plant.lines[index]
        self.events = timeline(instance, schedule, index)
        self.coils = coils_of(instance.operations, self.events.operation, self.line)

    def welds(self, terms: Collection[str]) -> Iterator[Finding]:
        """Yields a finding for each weld and each of these terms that it pays under."""
        welds = welds_on(self.instance, self.line, self.events)
        causes = self._causes()
        is_spare = self.events.has_dummy & ~np.r_[False, welds.forbidden]
        for position in np.flatnonzero(is_spare).tolist():
            yield self._finding(position, "forbidden", 1.0, "has a dummy coil before it that no rule asks for")
        for term, amounts in ({"forbidden": welds.forbidden} | welds.amounts).items():
            if term not in terms:
                continue
            for weld in np.flatnonzero(amounts).tolist():
                verdicts = [self._verdict(rule, weld) for rule, applies in causes[term] if applies[weld]]
                reason = "; ".join(verdicts) or self._furnace_verdict(weld)
                yield self._finding(weld + 1, term, amounts[weld], reason)

    def limits(self) -> Iterator[Finding]:
        """Yields the campaigns that are under one of the mill's own limits, and the runs that are over one."""
        for limit in self.line.limits:
            if limit.column != TIME:
                yield from self._beyond(limit, "min")
                yield from self._beyond(limit, "max")

    def places(self) -> Iterator[Finding]:
        """Yields the operations that come too early or too late in their run."""
        for place in self.line.places:
            for position in np.flatnonzero(misplaced(self.instance, self.line, self.events, place)).tolist():
                yield self._finding(position, "places", place.price, self._place_verdict(place, position))

    def _finding(self, position: int, term: str, amount: float, reason: str) -> Finding:
        return Finding(self.index, int(self.events.operation[position]), term, float(amount), reason)

    def _beyond(self, limit: Limit, side: str) -> Iterator[Finding]:
        """Yields the breaks of one side of a limit: `min` holds for a campaign, and `max` for a run."""
        if side == "min":
            totals_of, stretch, sizes = campaign_totals, "campaign", limit.minimum
        else:
            totals_of, stretch, sizes = run_totals, "run", limit.maximum
        heading = heading_of(self.instance, self.instance.plant.summed[limit.column])
        totals = totals_of(self.instance, self.line, self.events, limit)
        for position, total, beyond in zip(*totals, strict=True):
            if amount := limit.price * beyond:
                size = sizes[self.events.type[position]]
                reason = f"its {stretch} has {total:.6g} {heading}, and {side} is {size:.10g}"
                yield self._finding(self._first_new(position), "limits", amount, reason)

    def _first_new(self, position: int) -> int:
        """Steps from a previous campaign to the coil that continues its run, if one does."""
        following = position + 1
        is_continued = following < len(self.events.operation) and not self.events.opens_run[following]
        return following if self.events.operation[position] == NONE and is_continued else position

    def _causes(self) -> dict[str, list[tuple[PairRule, Bools]]]:
        """Returns for each term the rules that may add to it, each with the welds at which it does."""
        earlier = self.coils.take(slice(-1))
        later = self.coils.take(slice(1, None))
        causes = defaultdict(list)
        for rule in self.line.pair_rules:
            ratio, amount = effect_of(rule, earlier, later)
            if ratio is not None:
                causes["forbidden"].append((rule, ratio > 1 + SLACK))
                causes["transitions"].append((rule, ratio > 0))
            if amount is not None:
                causes["forbidden"].append((rule, amount == FORBIDDEN))
                causes[rule.term].append((rule, (amount > 0) & (amount < FORBIDDEN)))
        return causes

    def _verdict(self, rule: PairRule, weld: int) -> str:
        """Says what a rule has against a weld."""
        earlier, later = self.coils.values[weld : weld + 2, rule.column]
        return f"{self._change(rule.column, weld)} {rule.verdict(earlier, later)}"

    def _furnace_verdict(self, weld: int) -> str:
        """Says that the furnace can't follow, which is the reason for a forbidden weld that no pair rule explains."""
        return f"{self._change(TEMPERATURE, weld)} is too soon for the furnace: {FURNACE} is {self.line.furnace:.6g}"

    def _place_verdict(self, place: Place, position: int) -> str:
        """Says how an operation misses its place in the run."""
        coil = f"{self._heading(place.column)} {self._cell(place.column, position)}"
        worked = self.events.worked[position]
        if worked < place.since:
            rule = f"from_minutes is {place.since / MINUTE:.10g}"
            return f"{coil} starts {worked / MINUTE:.6g} minutes into its run, and {rule}"
        worked += self.events.end[position] - self.events.start[position]
        rule = f"to_minutes is {place.until / MINUTE:.10g}"
        return f"{coil} ends {worked / MINUTE:.6g} minutes into its run, and {rule}"

    def _change(self, column: int, weld: int) -> str:
        """Says how a column changes at a weld, as in "width_mm 1000 to 1250"."""
        return f"{self._heading(column)} {self._cell(column, weld)} to {self._cell(column, weld + 1)}"

    def _heading(self, column: int) -> str:
        return heading_of(self.instance, self.instance.plant.columns[column])

    def _cell(self, column_index: int, position: int) -> str:
        """Returns a coil's value in a column, as text."""
        column = self.instance.plant.columns[column_index]
        value = self.coils.values[position, column_index]
        if not column.is_text:
            return "any" if np.isnan(value) else f"{value:.10g}"
        return column.words[int(value)]
