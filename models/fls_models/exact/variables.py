"""What the exact model decides: each operation's opening and start, and which one follows which."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np

from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.timing.horizon import last_date, listed_until
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.linear import Linear, LinearModel, total


class Way(Enum):
    """How one operation follows another on a line."""

    JOINED = "joined"  # in one campaign
    APART = "apart"  # in two campaigns
    DOWNTIME = "downtime"  # in two campaigns, with a downtime between


class Slot(NamedTuple):
    """An operation runs inside this opening of this line, if `chosen` is 1."""

    line: int
    opening: Window
    chosen: Linear


class Link(NamedTuple):
    """`later` runs next after `earlier`, if `chosen` is 1. NONE stands for a line's previous campaign or its start."""

    line: int
    earlier: int
    later: int
    way: Way
    least_gap: int  # seconds
    same_run: bool
    is_welded: bool
    chosen: Linear


def count_chosen(links: Iterable[Link]) -> Linear:
    """Returns how many of these links are chosen."""
    return total(link.chosen for link in links)


class Variables:
    """Adds the decisions to the model, and keeps them by operation. Gaps are priced for the first `days` days."""

    def __init__(self, instance: Instance, model: LinearModel, days: int, until: int) -> None:
        self.horizon = until
        self.instance = instance = listed_until(instance, self.horizon)
        self.model = model
        self.days = days
        self.unit: dict[int, int] = {}  # by variable: how many of its whole steps make 1 for a MIP solver
        self.operations = range(len(instance))
        self.type: list[int] = instance.operations.type.tolist()
        self.earliest: list[int] = earliest_starts(instance).tolist()

        self.slots = [list(self._new_slots(op)) for op in self.operations]
        self.start = [self._new_start(op) for op in self.operations]
        self.placed = [self._new_placed(op) for op in self.operations]
        self.on = {(op, line): self._new_on(op, line) for op in self.operations for line in self.lines_for(op)}
        self.length = [self.on_its_line(op, partial(self.length_on, op)) for op in self.operations]
        self.end = [self.start[op] + self.length[op] for op in self.operations]
        self.dummy = {(op, line): self._new_dummy(op, line) for op, line in self.on if instance.plant.lines[line].dummy}
        self.begin = [self.start[op] - self._dummy_seconds(op) for op in self.operations]  # of its dummy coil, if any

        lines = range(len(instance.plant.lines))
        self.links = [link for line in lines for link in self._new_links(line)]
        may_be_last = [*self.on, *((NONE, line) for line in lines)]
        self.last = {(op, line): self._new_last(op, line) for op, line in may_be_last}
        self.leaving: dict[int, list[Link]] = defaultdict(list)
        self.entering: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            self.leaving[link.earlier].append(link)
            self.entering[link.later].append(link)

    def measure(self, low: int, high: int, name: str, unit: int) -> Linear:
        """Adds a variable in steps so fine that a solver in floating point needs a larger unit."""
        variable = self.model.number(low, high, name)
        self.unit[variable.index] = unit
        return variable

    def seconds(self, low: int, high: int, name: str) -> Linear:
        """Adds a time in seconds, which a MIP solver sees in hours."""
        return self.measure(low, high, name, HOUR)

    def line(self, choice: Link | Slot) -> Line:
        return self.instance.plant.lines[choice.line]

    def length_on(self, op: int, line: int) -> int:
        """Returns the seconds that an operation lasts at the speed of this line."""
        return int(self.instance.operations.length_on(self.instance.plant.lines[line])[op])

    def lines_for(self, op: int) -> list[int]:
        """Returns the lines that have a slot for this operation."""
        return sorted({slot.line for slot in self.slots[op]})

    def on_its_line(self, op: int, value: Callable[[int], int]) -> Linear:
        """Returns a figure that depends on the line which an operation gets. It is the least if that is left out."""
        by_line = {line: value(line) for line in self.lines_for(op)}
        least = min(by_line.values(), default=0)
        return total(self.on[op, line] * (figure - least) for line, figure in by_line.items()) + least

    def in_its_slot(self, op: int, value: Callable[[Slot], int]) -> Linear:
        """Returns a figure that depends on the slot which an operation gets. It is 0 if that is left out."""
        return total(slot.chosen * value(slot) for slot in self.slots[op])

    def type_on(self, op: int, line: int) -> int:
        """Returns an operation's type. For NONE, that is the type of the line's previous campaign, or else NONE."""
        if op != NONE:
            return self.type[op]
        previous = self.instance.plant.lines[line].previous
        return previous.type if previous else NONE

    def end_before(self, link: Link) -> Linear | int:
        """Returns the end of whatever a link comes from."""
        if link.earlier != NONE:
            return self.end[link.earlier]
        previous = self.line(link).previous
        return previous.end if previous else 0

    def _new_slots(self, op: int) -> Iterator[Slot]:
        """Adds a choice for each opening that the operation fits, on each line that it may use."""
        for line in np.flatnonzero(self.instance.operations.allowed[op]).tolist():
            openings = self.instance.plant.lines[line].openings(self.type[op])
            for number, opening in enumerate(openings):
                end = min(opening.end, self.horizon)
                if max(opening.begin, self.earliest[op]) + self.length_on(op, line) <= end:
                    chosen = self.model.binary(f"slot_{op}_{line}_{number}")
                    yield Slot(line, Window(opening.begin, end), chosen)

    def _new_start(self, op: int) -> Linear:
        """Adds the operation's start. Its lower limit is what keeps the release."""
        latest = max((slot.opening.end - self.length_on(op, slot.line) for slot in self.slots[op]), default=0)
        return self.seconds(min(self.earliest[op], latest), latest, f"start_{op}")

    def _new_placed(self, op: int) -> Linear:
        """Adds whether the operation runs at all. That also keeps it to one slot."""
        return self.model.any_of("one_slot", (slot.chosen for slot in self.slots[op]), f"placed_{op}")

    def _new_on(self, op: int, line: int) -> Linear:
        """Adds whether the operation runs on this line."""
        slots = [slot for slot in self.slots[op] if slot.line == line]
        return self.model.any_of("on_line", (slot.chosen for slot in slots), f"on_{op}_{line}")

    def _new_dummy(self, op: int, line: int) -> Linear:
        """Adds whether a dummy coil runs before the operation on this line."""
        dummy = self.model.binary(f"dummy_{op}_{line}")
        self.model.at_most("dummy_on_line", dummy, self.on[op, line])
        return dummy

    def _dummy_seconds(self, op: int) -> Linear:
        lines = self.instance.plant.lines
        return total(self.dummy[op, line] * lines[line].dummy for line in self.lines_for(op) if lines[line].dummy)

    def _new_last(self, op: int, line: int) -> Linear:
        """Adds whether nothing follows the operation on this line."""
        return self.model.binary(f"last_{_name(op)}_{line}")

    def _new_links(self, line: int) -> Iterator[Link]:
        """Adds a choice for each way in which one operation may follow another on this line."""
        operations = [op for op in self.operations if (op, line) in self.on]
        pairs = [(earlier, later) for earlier in (NONE, *operations) for later in operations if later != earlier]
        for earlier, later in pairs:
            ways = _ways(self.instance.plant.lines[line], self.type_on(earlier, line), self.type[later])
            for way, least_gap, same_run in ways:
                chosen = self.model.binary(f"{way.value}_{_name(earlier)}_{later}_{line}")
                is_threaded = self.instance.plant.lines[line].threaded and self.type_on(earlier, line) != NONE
                is_welded = same_run or (is_threaded and way != Way.DOWNTIME)
                yield Link(line, earlier, later, way, least_gap, same_run, is_welded, chosen)


def _ways(line: Line, earlier_type: int, later_type: int) -> Iterator[tuple[Way, int, bool]]:
    """Yields each way from one type to another, with the least seconds between them and whether the run goes on."""
    if earlier_type == NONE:
        yield Way.APART, 0, False
        return
    setup = int(line.setup[earlier_type, later_type])
    if earlier_type == later_type:
        yield Way.APART, max(setup, 1), not setup  # without a second's pause they would be one campaign
        yield Way.JOINED, 0, True
    else:
        yield Way.APART, setup, False
    if line.downtimes:
        yield Way.DOWNTIME, max(setup, 1), False


def _name(op: int) -> str:
    return "first" if op == NONE else str(op)


def horizon(instance: Instance, days: int) -> int:
    """Returns a time by which some optimum of the model ends.

    After the priced days and the last date of the instance, waiting gains nothing. From there, the processes
    can work off their campaigns one after another. Where downtimes repeat for ever, a schedule can be shortened only by
    whole cycles of them, so each operation may wait for two.
    """
    ops = instance.operations
    work = sum(_most_seconds_at(instance, process) for process in np.unique(ops.process).tolist())
    periods = [round(repeat.period) for line in instance.plant.lines for repeat in line.calendar.endless]
    waits = 2 * len(ops) * math.lcm(*periods) if periods else 0
    return min(max(days * DAY, last_date(instance)) + work + waits, NEVER)


def _most_seconds_at(instance: Instance, process: int) -> int:
    """Returns how long a process takes on its slowest line, with the longest setup before every operation."""
    ops, plant = instance.operations, instance.plant
    rows = instance.at(process)
    longest_setup = np.max([plant.lines[line].setup.largest_into() for line in plant.lines_of(process)], axis=0)
    seconds = ops.lengths[rows].max(axis=1) + longest_setup[ops.type[rows]] + 1
    seconds += max(plant.lines[line].dummy for line in plant.lines_of(process))
    # Where coils pay for waiting, they may have to go through the plant one by one.
    leads = ops.lead[rows].sum() if instance.has_waits else ops.lead[rows].max()
    return int(leads + seconds.sum())


def link_count(instance: Instance) -> int:
    """Counts the ordered pairs of operations that may share a line: the model's size, known before it is built."""
    return int((instance.operations.allowed.sum(axis=0) ** 2).sum())


def slot_count(instance: Instance, until: int = 0) -> int:
    """Counts about how many more slots the downtimes that repeat for ever give the operations."""
    sharing, until = instance.operations.allowed.sum(axis=0).tolist(), until or horizon(instance, 0)
    repeats = (
        (count, repeat)
        for count, line in zip(sharing, instance.plant.lines, strict=True)
        for repeat in line.calendar.endless
    )
    return sum(count * len(repeat.turns(until)) for count, repeat in repeats)
