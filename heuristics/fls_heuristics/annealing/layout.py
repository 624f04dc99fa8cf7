"""A plan while it is searched: the order on each line, its cuts, and the times that were last worked out."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fls_heuristics.allocation.passes import urgency
from fls_heuristics.annealing.climate import LINK_IN_LAYOUT_UNITS, fine_unit, layout_unit
from fls_heuristics.annealing.state import CUT, JOINED, LEFT_OUT
from fls_heuristics.annealing.welding import columns_of, step_tables
from fls_heuristics.kernel import Records
from fls_instances.arrays import Bools, Floats, Ints, Texts, numbered
from fls_instances.clock import DAY
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, timeline
from fls_instances.welds import Coils, coils_of
from fls_instances.windows import earliest_starts, latest_ends

USUAL_LAYOUT_UNIT = 1e4  # up to which one LEFT_OUT_PRICE outweighs all else


@dataclass(eq=False)
class Layout:
    """It holds every operation. Unlike a schedule, it may have a coil start before upstream has delivered it."""

    order: list[Ints]  # by line
    cut: Ints
    start: Ints
    blame: Floats


def layout_of(instance: Instance, schedule: Schedule) -> Layout:
    """What the schedule leaves out goes to the end of a line, from where the search may fetch it."""
    layout = Layout(
        [], np.full(len(instance), CUT), np.where(schedule.placed, schedule.start, LEFT_OUT), np.zeros(len(instance))
    )
    left_out = np.flatnonzero(~schedule.placed)
    first_line = instance.operations.allowed[left_out].argmax(axis=1)
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        set_up = np.r_[0, events.end[:-1] + line.setup[events.type[:-1], events.type[1:]]][: len(events.start)]
        days_held = events.start // DAY * ((events.start % DAY == 0) & (events.start > set_up))
        new = events.operation != NONE
        layout.cut[events.operation[new]] = np.where(events.opens_campaign, CUT + days_held, JOINED)[new]
        layout.order.append(np.r_[events.operation[new], left_out[first_line == index]])
    return layout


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
        elapsed = np.cumsum(ops.length[new]) - ops.length[new]
        layout.cut[new], layout.start[new] = layout.cut[old], begin + elapsed - elapsed[opens][campaign]


@dataclass(frozen=True, eq=False)
class Book:
    """What the search needs to know of an instance, worked out once."""

    instance: Instance
    favoured: Bools | None = None  # operations that must never lose their chance to the others

    @cached_property
    def twins(self) -> Ints:
        """A number that operations share if they are equal in every weld, and due together."""
        ops = self.instance.operations
        due = self._along_route(ops.due, np.minimum)
        return numbered(np.nan_to_num([due, *ops.allowed.T, *self.columns[: len(ops)].T]))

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
        """The operations, and then the last coil that each line has run."""
        ops, lines = self.instance.operations, self.instance.plant.lines
        parts = [coils_of(ops, np.arange(len(ops))), *(coils_of(ops, np.array([NONE]), line) for line in lines)]
        return Coils(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @cached_property
    def columns(self) -> Floats:
        return columns_of(self.coils)

    @cached_property
    def steps(self) -> Records:
        return step_tables(self.instance.plant)

    @cached_property
    def has_column(self) -> Bools:
        """Process x column: whether some coil has a value."""
        known, processes = ~np.isnan(self.columns), range(len(self.instance.plant.processes))
        return np.array([known[self.instance.at(process)].any(axis=0) for process in processes])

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
