"""What the exact model decides: each operation's opening and start, and which one follows which."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np

from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line, Window
from fls_instances.windows import earliest_starts
from fls_models.linear import Linear, LinearModel, total


class Way(Enum):
    JOINED = "joined"  # in one campaign
    APART = "apart"
    DOWNTIME = "downtime"  # apart, with a downtime between


class Slot(NamedTuple):
    line: int
    opening: Window
    chosen: Linear


class Link(NamedTuple):
    """`later` runs next after `earlier`, which is NONE for a line's previous campaign or its start."""

    line: int
    earlier: int
    later: int
    way: Way
    least_gap: int
    same_run: bool
    chosen: Linear


class Variables:
    def __init__(self, instance: Instance, model: LinearModel, days: int) -> None:
        self.instance, self.model, self.days = instance, model, days
        self.horizon = horizon(instance, days)
        self.unit: dict[int, int] = {}  # by variable: how many of its whole steps make 1 for a MIP solver
        self.shortest: list[int] = instance.operations.length.tolist()
        self.type: list[int] = instance.operations.type.tolist()
        self.earliest: list[int] = earliest_starts(instance).tolist()
        self.slots = [list(self._slots(op)) for op in range(len(instance))]
        self.start = [self._start(op) for op in range(len(instance))]
        self.placed = [model.any_of((slot.chosen for slot in own), f"placed_{op}") for op, own in enumerate(self.slots)]
        self.on = {
            (op, line): model.any_of((slot.chosen for slot in own if slot.line == line), f"on_{op}_{line}")
            for op, own in enumerate(self.slots)
            for line in sorted({slot.line for slot in own})
        }
        self.length = [self.on_its_line(op, partial(self.length_on, op)) for op in range(len(instance))]
        self.end = [start + length for start, length in zip(self.start, self.length, strict=True)]
        self.links = [link for line in range(len(instance.plant.lines)) for link in self._links(line)]
        heads = [(NONE, line) for line in range(len(instance.plant.lines))]
        self.last = {(op, line): model.binary(f"last_{_name(op)}_{line}") for op, line in (*self.on, *heads)}
        self.leaving: dict[int, list[Link]] = defaultdict(list)
        self.entering: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            self.leaving[link.earlier].append(link)
            self.entering[link.later].append(link)

    def measure(self, low: int, high: int, name: str, unit: int) -> Linear:
        """A quantity in steps so fine that a solver in floating point needs a larger unit."""
        variable = self.model.number(low, high, name)
        self.unit[variable.index] = unit
        return variable

    def seconds(self, low: int, high: int, name: str) -> Linear:
        return self.measure(low, high, name, HOUR)

    def line(self, link: Link | Slot) -> Line:
        return self.instance.plant.lines[link.line]

    def length_on(self, op: int, line: int) -> int:
        return int(self.instance.operations.length_on(self.instance.plant.lines[line])[op])

    def lines_for(self, op: int) -> list[int]:
        return sorted({slot.line for slot in self.slots[op]})

    def on_its_line(self, op: int, value: Callable[[int], int]) -> Linear:
        """A figure that depends on the line which an operation gets. It is the least of them if that is left out."""
        values = {line: value(line) for line in self.lines_for(op)}
        least = min(values.values(), default=0)
        return total(self.on[op, line] * (own - least) for line, own in values.items()) + least

    def end_before(self, link: Link) -> Linear | int:
        if link.earlier != NONE:
            return self.end[link.earlier]
        return previous.end if (previous := self.line(link).previous) else 0

    def of_slot(self, op: int, value: Callable[[Slot], int]) -> Linear:
        return total(slot.chosen * value(slot) for slot in self.slots[op])

    def _slots(self, op: int) -> Iterator[Slot]:
        for line in np.flatnonzero(self.instance.operations.allowed[op]).tolist():
            for at, (begin, end) in enumerate(self.instance.plant.lines[line].openings(self.type[op])):
                if max(begin, self.earliest[op]) + self.length_on(op, line) <= (end := min(end, self.horizon)):
                    yield Slot(line, Window(begin, end), self.model.binary(f"slot_{op}_{line}_{at}"))

    def _start(self, op: int) -> Linear:
        latest = max((slot.opening.end - self.length_on(op, slot.line) for slot in self.slots[op]), default=0)
        return self.seconds(min(self.earliest[op], latest), latest, f"start_{op}")

    def _links(self, index: int) -> Iterator[Link]:
        line, ops = self.instance.plant.lines[index], [op for op, line in self.on if line == index]
        for earlier in (NONE, *ops):
            kind = self.type[earlier] if earlier != NONE else line.previous.type if line.previous else NONE
            for later in ops:
                if later == earlier:
                    continue
                same = kind == self.type[later]
                setup = 0 if kind == NONE else int(line.setup[kind, self.type[later]])
                ways = [(Way.APART, max(setup, int(same)), same and not setup)]
                ways += [(Way.JOINED, 0, True)] * same
                ways += [(Way.DOWNTIME, max(setup, 1), False)] * (kind != NONE and bool(line.downtimes))
                for way, gap, same_run in ways:
                    chosen = self.model.binary(f"{way.value}_{_name(earlier)}_{later}_{index}")
                    yield Link(index, earlier, later, way, gap, same_run, chosen)


def _name(op: int) -> str:
    return "first" if op == NONE else str(op)


def horizon(instance: Instance, days: int) -> int:
    """Some optimum of the model ends by then.

    After the priced days and the last date of the instance, waiting gains nothing. From there, the processes
    can work off their campaigns one after another. Where coils pay for waiting, they may have to go one by one.
    """
    ops, lines = instance.operations, instance.plant.lines
    windows = [window for line in lines for own in (line.downtimes, *line.chances) for window in own]
    dates = [days * DAY, int(ops.release.max(initial=0)), *(line.free_from for line in lines)]
    end = max(*dates, *(window.end for window in windows))
    for process in np.unique(ops.process).tolist():
        rows = instance.at(process)
        setups = np.max([lines[line].setup.max(axis=0) for line in instance.plant.lines_of(process)], axis=0)
        leads = ops.lead[rows].sum() if instance.has_waits else ops.lead[rows].max()
        end += int(leads + (ops.lengths[rows].max(axis=1) + setups[ops.type[rows]] + 1).sum())
    return min(end, NEVER)


def link_count(instance: Instance) -> int:
    """The ordered pairs of operations that may share a line: the model's size, known before it is built."""
    return int((instance.operations.allowed.sum(axis=0) ** 2).sum())
