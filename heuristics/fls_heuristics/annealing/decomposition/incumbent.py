"""A plan while it is searched, and what the search knows of its instance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fls_heuristics.annealing.decomposition.day_events import DayEvents, day_events
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.slots import Slots, slots_of
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_costs import line_tables
from fls_instances.arrays import Bools, Ints, numbered
from fls_instances.clock import NEVER
from fls_instances.derived.clusters import Clusters
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaign_heads
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences
from fls_instances.model.welds import Coils, coils_of
from fls_instances.scoring.pins import pinned_chains
from fls_instances.scoring.units import fine_unit, layout_unit
from fls_instances.timing.decoder import orders_and_waits
from fls_instances.timing.windows import earliest_starts, latest_ends, urgency

USUAL_LAYOUT_UNIT = 1e4  # up to which one LEFT_OUT_PRICE outweighs all else


class Incumbent:
    """`Sequences` in a form that can be changed, with the time that was last worked out for each operation.

    It holds every operation. Unlike a schedule, it may have a coil start before upstream has delivered it.
    """

    def __init__(self, instance: Instance, sequences: Sequences, start: Ints) -> None:
        self.instance = instance
        self.order = [order.copy() for order in sequences.orders]  # by line
        self.boundary = sequences.boundary + sequences.not_before  # as the kernels have it: see `search/state.py`
        self.start = start  # or LEFT_OUT
        self.length = instance.operations.length.copy()  # on the line that it has
        for line, rows in zip(instance.plant.lines, self.order, strict=True):
            self.length[rows] = instance.operations.length_on(line)[rows]
        self.penalty = np.zeros(len(instance))

    def sequences(self) -> Sequences:
        """Returns the plan as it stands. The search leaves it to the decoder to part a type that may pause freely."""
        boundary = np.minimum(self.boundary, OPENS)
        is_loose = line_tables(self.instance.plant).type["loose"]
        for line, rows in enumerate(self.order):
            boundary[rows[is_loose[line, self.instance.operations.type[rows]]]] = FREE
        return Sequences(tuple(self.order), boundary, not_before=np.maximum(0, self.boundary - OPENS))


def incumbent_of(instance: Instance, schedule: Schedule) -> Incumbent:
    """Returns a valid schedule for a search. What it leaves out goes to a line's end, from where it may be fetched."""
    sequences = orders_and_waits(instance, schedule).completed(instance)
    return Incumbent(instance, sequences, np.where(schedule.placed, schedule.start, LEFT_OUT))


def sort_wide_to_narrow(instance: Instance, incumbent: Incumbent, ready: Ints) -> None:
    """Sorts the campaigns of types that call for it. Steady coils stay in front, and those not `ready` come last.

    Annealing would leave such a campaign in several sweeps, which no small change joins up.
    """
    ops = instance.operations
    is_steady = instance.stability.line != NONE if instance.stability else np.zeros(len(ops), dtype=bool)
    for index, line in enumerate(instance.plant.lines):
        old = incumbent.order[index]
        opens = (incumbent.boundary[old] != JOINED) | (np.arange(len(old)) == 0)
        campaign = np.cumsum(opens) - 1
        campaign_start = incumbent.start[old[opens]][campaign]
        wide_to_narrow = np.array([kind.wide_to_narrow for kind in line.types])
        is_sorted = wide_to_narrow[ops.type[old]] & (ready[old] <= campaign_start) & ~is_steady[old]
        width = np.nan_to_num(ops.width[old]) * is_sorted
        thickness = np.nan_to_num(ops.thickness[old]) * is_sorted
        new = old[np.lexsort((thickness, -width, ~is_sorted, ~is_steady[old], campaign))]

        elapsed = np.cumsum(incumbent.length[new]) - incumbent.length[new]
        incumbent.order[index] = new
        incumbent.boundary[new] = incumbent.boundary[old]
        incumbent.start[new] = campaign_start + elapsed - elapsed[opens][campaign]


@dataclass(frozen=True, eq=False)
class SearchData:
    """What the search needs to know of an instance, worked out once."""

    instance: Instance
    favoured: Bools | None = None  # operations that must never lose their chance to the others

    @cached_property
    def twins(self) -> Ints:
        """A number that operations share if they are equal in every weld, due together, and in no place or pin."""
        ops = self.instance.operations
        due = ops.along_route(ops.due, np.minimum)
        set_apart = np.where(self.instance.is_pinned, 1.0 + np.arange(len(ops)), 0.0)
        for index, line in enumerate(self.instance.plant.lines):
            for place in line.places:
                is_concerned = place.concerns(ops.values, ops.type) & ops.allowed[:, index]
                set_apart[is_concerned] = 1 + np.flatnonzero(is_concerned)
        return numbered(np.nan_to_num([due, *ops.allowed.T, *ops.values.T, set_apart], nan=-1))

    @cached_property
    def shapes(self) -> Ints:
        """A number that operations share if they have one type, and are equal in every weld."""
        ops = self.instance.operations
        return numbered(np.nan_to_num([ops.type, *ops.values.T], nan=-1))

    @cached_property
    def day_events(self) -> list[DayEvents]:
        """What changes each total by day."""
        return day_events(self.instance)

    @cached_property
    def layout_unit(self) -> float:
        """About the price of a poor choice in the row of campaigns."""
        return layout_unit(self.instance)

    @cached_property
    def fine_unit(self) -> float:
        """The price of the least differences that matter."""
        return fine_unit(self.instance)

    @property
    def link_unit(self) -> float:
        """The price of an hour by which a lot misses its neighbour on the route."""
        return tuning.LINK_UNIT * self.layout_unit

    @cached_property
    def windowed(self) -> Instance:
        """The instance in which each operation has the dates and the priority that follow from its whole route."""
        ops, pinned_end = self.instance.operations, self.pinned_end
        priority = np.where(pinned_end < NEVER, np.maximum(ops.priority, tuning.PIN_URGENCY), ops.priority)
        aimed = self.instance.changed(due=np.minimum(ops.due, pinned_end), priority=priority)
        return aimed.changed(release=earliest_starts(aimed), due=latest_ends(aimed), priority=urgency(aimed))

    @cached_property
    def pinned_end(self) -> Ints:
        """The time by which pins want each operation to end, or NEVER."""
        ends = np.full(len(self.instance), NEVER)
        for chain in pinned_chains(self.instance):
            if chain.last_start < NEVER:
                ends[chain.operations] = chain.last_start + np.cumsum(self.instance.operations.length[chain.operations])
        return ends

    @cached_property
    def coils(self) -> Coils:
        """The operations, and then the last coil that each line has run. The incumbent has their true lengths."""
        ops, lines = self.instance.operations, self.instance.plant.lines
        operations = coils_of(ops, np.arange(len(ops)), lines[0])
        previous = [coils_of(ops, np.array([NONE]), line) for line in lines]
        return Coils(*(np.concatenate(column) for column in zip(operations, *previous, strict=True)))

    @cached_property
    def slots(self) -> Slots:
        """The rules for welds, and the values that they read from each of `coils`."""
        return slots_of(self.instance.plant, self.coils.values)

    @cached_property
    def needs_slot(self) -> Bools:
        """Line x slot: whether the line has a rule there, and some coil of its process a value."""
        plant = self.instance.plant
        is_known = ~np.isnan(self.slots.values)
        by_process = [is_known[self.instance.at(process)].any(axis=0) for process in range(len(plant.processes))]
        return self.slots.is_used & np.array([by_process[line.process] for line in plant.lines])

    @cached_property
    def worth(self) -> Ints:
        """The operations that are lost with each one; more if it is favoured, or if all prices are high."""
        lost = self.instance.operations.along_route(np.ones(len(self.instance), dtype=np.int64), np.add)
        lost = lost * math.ceil(self.layout_unit / USUAL_LAYOUT_UNIT)
        if self.favoured is None:
            return lost
        others = (~self.favoured).sum()
        return lost * (1 + self.favoured * others)

    @cached_property
    def leads_to_chance(self) -> Bools:
        """Whether each operation's coil needs a chance further down its route, or is pinned to a time there."""
        ops = self.instance.operations
        has_window = self.instance.needs_chance | (self.pinned_end < NEVER)
        return (ops.after != NONE) & ops.along_route(has_window, np.logical_or)[ops.after]


def incumbent_like(coils: Instance, old: Schedule, lots: Clusters) -> Incumbent:
    """Returns an incumbent in which each lot lies in the old campaign of its middle coil in time."""
    middle, is_usable = _middle_coils(old, lots)
    first_allowed = lots.instance.operations.allowed.argmax(axis=1)
    line_of = np.where(is_usable, old.line[middle], first_allowed)
    start = np.where(old.placed[middle], old.start[middle], LEFT_OUT)
    campaign = campaign_heads(coils, old)[middle]
    orders = []
    boundary = np.full(len(line_of), OPENS)
    for line in range(len(coils.plant.lines)):
        order = np.flatnonzero(line_of == line)
        order = order[np.lexsort((start[order], start[order] == LEFT_OUT))]
        earlier, later = order[:-1], order[1:]
        boundary[later[(campaign[later] == campaign[earlier]) & (campaign[later] != NONE)]] = JOINED
        orders.append(order)
    return Incumbent(lots.instance, Sequences(tuple(orders), boundary, np.zeros_like(boundary)), start)


def _middle_coils(old: Schedule, lots: Clusters) -> tuple[Ints, Bools]:
    """Returns the middle in time of each lot's coils that ran on a line which the lot may use, and whether any did."""
    allowed, members = lots.instance.operations.allowed, lots.members
    is_usable = old.placed[members] & allowed[lots.cluster, old.line[members]]
    usable_first = members[np.lexsort((old.start[members], ~is_usable, lots.cluster))]
    sizes = np.bincount(lots.cluster)
    usable_sizes = np.bincount(lots.cluster[is_usable], minlength=len(allowed))
    heads = np.cumsum(sizes) - sizes
    return usable_first[heads + usable_sizes // 2], usable_sizes > 0
