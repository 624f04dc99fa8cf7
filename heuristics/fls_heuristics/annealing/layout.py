"""A plan while it is searched: the order on each line, its cuts, and the times that were last worked out."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fls_heuristics.allocation.passes import urgency
from fls_heuristics.annealing.climate import LINK_IN_LAYOUT_UNITS, fine_unit, layout_unit
from fls_heuristics.annealing.slots import Slots, slots_of
from fls_heuristics.annealing.state import CUT, JOINED, LAST_MINUTE, LEFT_OUT
from fls_instances.arrays import Bools, Floats, Ints, Texts, numbered
from fls_instances.clock import DAY, MINUTE
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, timeline
from fls_instances.welds import Coils, coils_of
from fls_instances.windows import earliest_starts, latest_ends, ready_times

USUAL_LAYOUT_UNIT = 1e4  # up to which one LEFT_OUT_PRICE outweighs all else


@dataclass(eq=False)
class Layout:
    """It holds every operation. Unlike a schedule, it may have a coil start before upstream has delivered it."""

    order: list[Ints]  # by line
    cut: Ints
    start: Ints
    length: Ints  # on the line that it has
    blame: Floats


def new_layout(instance: Instance, order: list[Ints], cut: Ints, start: Ints) -> Layout:
    length = instance.operations.length.copy()
    for line, rows in zip(instance.plant.lines, order, strict=True):
        length[rows] = instance.operations.length_on(line)[rows]
    return Layout([rows.copy() for rows in order], cut, start, length, np.zeros(len(instance)))


def layout_of(instance: Instance, schedule: Schedule) -> Layout:
    """What the schedule leaves out goes to the end of a line, from where the search may fetch it."""
    order, cut = [], np.full(len(instance), CUT)
    left_out = np.flatnonzero(~schedule.placed)
    first_line = instance.operations.allowed[left_out].argmax(axis=1)
    is_waiting = (schedule.start > ready_times(instance, schedule)) & instance.has_waits
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        set_up = np.r_[0, events.end[:-1] + line.setup[events.type[:-1], events.type[1:]]][: len(events.start)]
        # A move holds a campaign back until a new day, or until any minute if that keeps coils fresh.
        is_held, firsts = events.start % DAY == 0, np.flatnonzero(events.opens_campaign)
        could_start = np.logical_and.reduceat(np.r_[is_waiting, False][events.operation], firsts)
        is_held[firsts] |= could_start & (events.start[firsts] % MINUTE == 0)
        is_held &= (events.start > set_up) & (events.start < LAST_MINUTE * MINUTE)
        new = events.operation != NONE
        cut[events.operation[new]] = np.where(events.opens_campaign, CUT + is_held * events.start // MINUTE, JOINED)[
            new
        ]
        order.append(np.r_[events.operation[new], left_out[first_line == index]])
    return new_layout(instance, order, cut, np.where(schedule.placed, schedule.start, LEFT_OUT))


def sort_wide_to_narrow(instance: Instance, layout: Layout, ready: Ints) -> None:
    """Inside the campaigns of types that call for it. Coils that aren't `ready` at a campaign's start come last.

    Annealing would leave such a campaign in several sweeps, which no small change joins up.
    """
    ops = instance.operations
    stays = instance.steadiness.line != NONE if instance.steadiness else np.zeros(len(ops), dtype=bool)
    for index, line in enumerate(instance.plant.lines):
        old = layout.order[index]
        opens = (layout.cut[old] != JOINED) | (np.arange(len(old)) == 0)
        campaign = np.cumsum(opens) - 1
        begin = layout.start[old[opens]][campaign]
        sorts = np.array([kind.wide_to_narrow for kind in line.types])[ops.type[old]] & (ready[old] <= begin)
        sorts &= ~stays[old]
        shape = (np.nan_to_num(column[old]) * sorts for column in (ops.thickness, -ops.width))
        layout.order[index] = new = old[np.lexsort((*shape, ~sorts, ~stays[old], campaign))]
        elapsed = np.cumsum(layout.length[new]) - layout.length[new]
        layout.cut[new], layout.start[new] = layout.cut[old], begin + elapsed - elapsed[opens][campaign]


@dataclass(frozen=True, eq=False)
class Book:
    """What the search needs to know of an instance, worked out once."""

    instance: Instance
    favoured: Bools | None = None  # operations that must never lose their chance to the others

    @cached_property
    def twins(self) -> Ints:
        """A number that operations share if they are equal in every weld, and due together. No place concerns those."""
        ops = self.instance.operations
        due = self._along_route(ops.due, np.minimum)
        apart = np.zeros(len(ops))
        for index, line in enumerate(self.instance.plant.lines):
            for place in line.places:
                concerned = place.concerns(ops.values, ops.type) & ops.allowed[:, index]
                apart[concerned] = 1 + np.flatnonzero(concerned)
        return numbered(np.nan_to_num([due, *ops.allowed.T, *ops.values.T, apart], nan=-1))

    @cached_property
    def layout_unit(self) -> float:
        return layout_unit(self.instance)

    @cached_property
    def fine_unit(self) -> float:
        return fine_unit(self.instance)

    @property
    def link_unit(self) -> float:
        return LINK_IN_LAYOUT_UNITS * self.layout_unit

    @cached_property
    def windowed(self) -> Instance:
        """Each operation with the dates and the priority that follow from its whole route."""
        instance = self.instance
        return instance.changed(
            release=earliest_starts(instance), due=latest_ends(instance), priority=urgency(instance)
        )

    @cached_property
    def coils(self) -> Coils:
        """The operations, and then the last coil that each line has run. The layout has their true lengths."""
        ops, lines = self.instance.operations, self.instance.plant.lines
        parts = [
            coils_of(ops, np.arange(len(ops)), lines[0]),
            *(coils_of(ops, np.array([NONE]), line) for line in lines),
        ]
        return Coils(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @cached_property
    def slots(self) -> Slots:
        return slots_of(self.instance.plant, self.coils.values)

    @cached_property
    def needs_slot(self) -> Bools:
        """Line x slot: whether it has a rule there, and some coil of its process a value."""
        known, plant = ~np.isnan(self.slots.values), self.instance.plant
        by_process = np.array([known[self.instance.at(process)].any(axis=0) for process in range(len(plant.processes))])
        return self.slots.is_used & by_process[[line.process for line in plant.lines]]

    @cached_property
    def worth(self) -> Ints:
        """The operations that are lost with each one; more if it is favoured, or if all prices are high."""
        lost = self._along_route(np.ones(len(self.instance), dtype=np.int64), np.add)
        lost = lost * math.ceil(self.layout_unit / USUAL_LAYOUT_UNIT)
        return lost if self.favoured is None else lost * (1 + self.favoured * (~self.favoured).sum())

    @cached_property
    def leads_to_chance(self) -> Bools:
        after = self.instance.operations.after
        return (after != NONE) & self._along_route(self.instance.needs_chance, np.logical_or)[after]

    def _along_route(self, values: Texts, combine: np.ufunc) -> Texts:
        """Each operation's value, combined with those further down its route."""
        after, combined = self.instance.operations.after, values
        for _ in self.instance.plant.processes:
            combined = np.where(after == NONE, values, combine(values, combined[after]))
        return combined
