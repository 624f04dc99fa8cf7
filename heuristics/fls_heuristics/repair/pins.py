"""Moves pinned operations to where their pins want them, in a plan that was made without a thought of pins.

A chain of pinned operations is taken out of its line's order, and put in again inside its times. Its coils' operations
upstream are brought forward in the same way, if they would be too late.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import ANY
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences
from fls_instances.model.welds import coils_of, in_a_row, welds
from fls_instances.scoring.pins import PinnedChain, broken_pins, pinned_chains
from fls_instances.timing.decoder import Decoder, orders_and_waits
from fls_instances.timing.horizon import decoded_in_full
from fls_instances.timing.windows import earliest_starts, ready_times

PASSES = 3  # over the chains, since one that is put in may push another out
REACH = 2 * DAY  # around its present start, in which a chain looks for a place as far as its times allow
SPARE_SHARE = 0.2  # of that window, kept free at its end for setups, dummy coils and later chains


class Insertion(Enum):
    """How a chain is put in, from the cheapest way to the surest."""

    INTO_A_CAMPAIGN = auto()  # of its type, where it welds best
    BETWEEN_CAMPAIGNS = auto()
    AS_SOON_AS_IT_MAY = auto()  # the line stops what it is doing, and waits for it


def with_pins_kept(instance: Instance, schedule: Schedule, decode: Decoder) -> Schedule:
    """Returns a valid schedule that leaves no more out, and keeps as many pins as this finds a place for."""
    mover = _Mover(instance, earliest_starts(instance))
    sequences = orders_and_waits(instance, schedule).completed(instance)
    chains = sorted(pinned_chains(instance), key=lambda chain: (chain.last_start, chain.first_start))
    standing, broken = _standing(instance, schedule)
    for _ in range(PASSES):
        before = standing
        for chain in chains:
            for way, lines in _attempts(chain):
                if broken.isdisjoint(chain.operations):
                    break
                moved = mover.with_chain(sequences, schedule, chain._replace(lines=lines), way)
                timed = decoded_in_full(instance, moved, decode)
                if (found := _standing(instance, timed))[0] < standing:
                    sequences, schedule, (standing, broken) = moved, timed, found
        if standing == before:
            break
    return schedule


def _standing(instance: Instance, schedule: Schedule) -> tuple[tuple[int, int], set[int]]:
    """Returns how many operations are left out and how many pins are broken, and those pins' operations."""
    broken = [pin.operation for pin, _ in broken_pins(instance, schedule)]
    return (int((~schedule.placed).sum()), len(broken)), set(broken)


def _attempts(chain: PinnedChain) -> list[tuple[Insertion, Bools]]:
    """Lists the ways to try, each with the lines to choose from."""
    single_lines = list(np.diag(chain.lines)[chain.lines])
    return [(way, lines) for way in Insertion for lines in single_lines]


@dataclass(frozen=True, eq=False)
class _Mover:
    instance: Instance
    earliest: Ints

    def with_chain(self, sequences: Sequences, schedule: Schedule, chain: PinnedChain, way: Insertion) -> Sequences:
        """Returns the plan with a chain inside its times, as far as the present `schedule` tells where those are."""
        ops, operations = self.instance.operations, np.array(chain.operations)
        offsets = np.cumsum(ops.length[operations]) - ops.length[operations]
        first, last = self._window(schedule, chain, offsets)
        sequences = _without(sequences, operations)
        line, rank, start = self._place(sequences, schedule, chain, way, first, last)
        sequences = _with(sequences, line, rank, chain, way)
        ready = ready_times(self.instance, schedule)
        for operation, needed in zip(chain.operations, (start + offsets).tolist(), strict=True):
            if (upstream := int(ops.before[operation])) != NONE and ready[operation] > needed:
                last_start = needed - int(ops.lead[operation] + ops.length[upstream])
                alone = PinnedChain([upstream], [], ops.allowed[upstream], -NEVER, last_start)
                sequences = self.with_chain(sequences, schedule, alone, way)
        return sequences

    def _window(self, schedule: Schedule, chain: PinnedChain, offsets: Ints) -> tuple[int, int]:
        """Returns the first and the last start to aim for. If it can, the chain waits for its coils where they are."""
        first = max(chain.first_start, int((self.earliest[chain.operations] - offsets).max()))
        ready = int((ready_times(self.instance, schedule)[chain.operations] - offsets).max())
        first = max(first, ready) if ready <= chain.last_start else first
        last = max(first, min(chain.last_start, max(first, int(schedule.start[chain.operations[0]])) + REACH))
        return first, last - round(SPARE_SHARE * min(last - first, REACH))

    def _place(
        self, sequences: Sequences, schedule: Schedule, chain: PinnedChain, way: Insertion, first: int, last: int
    ) -> tuple[int, int, int]:
        """Returns a line, a rank in its order, and about when the chain would start there."""
        ops, places = self.instance.operations, []
        kind = ops.type[chain.operations[0]]
        for index in np.flatnonzero(chain.lines).tolist():
            line, order = self.instance.plant.lines[index], sequences.orders[index]
            ends = np.maximum.accumulate(
                np.where(schedule.placed[order], ends_in(self.instance, schedule)[order], NEVER)
            )
            starts = ends + line.dummy + line.setup[ops.type[order], kind] * (ops.type[order] != kind)  # behind each
            suits = (
                (max(first, last - 2 * REACH) <= ends) & (starts <= last) & ~np.roll(self._follows_by_pin[order], -1)
            )
            if way == Insertion.INTO_A_CAMPAIGN:
                suits &= ops.type[order] == kind
            else:
                suits &= np.roll(sequences.boundary[order], -1) != JOINED
            if any(pin.after == NONE for pin in chain.pins):
                places.append((False, 0.0, index, 0, first))
            elif way != Insertion.AS_SOON_AS_IT_MAY and suits.any():
                price = np.where(suits, self._weld_prices(index, order, chain), np.inf)
                behind = int(price.argmin())
                places.append((False, price[behind], index, behind + 1, int(ends[behind])))
            else:
                rank = int(np.searchsorted(ends, first - line.dummy - line.setup.largest_into()[kind], "right"))
                while 0 < rank < len(order) and self._follows_by_pin[order[rank]]:
                    rank -= 1
                places.append((True, 0.0, index, rank, first))
        _, _, index, rank, start = min(places)
        return index, rank, start

    @cached_property
    def _follows_by_pin(self) -> Bools:
        following = [pin.operation for pin in self.instance.pinned if pin.after != ANY]
        return np.isin(np.arange(len(self.instance)), following)

    def _weld_prices(self, index: int, order: Ints, chain: PinnedChain) -> np.ndarray:
        """Returns what a chain adds in welds behind each operation of a line's order."""
        ops, plant = self.instance.operations, self.instance.plant
        line = plant.lines[index]
        coils = coils_of(ops, order, line)
        head, tail = (coils_of(ops, np.array([chain.operations[end]]), line) for end in (0, -1))
        out_of_it = welds(line, tail, coils).cost(plant.weights)[1:] - in_a_row(line, coils).cost(plant.weights)
        return welds(line, coils, head).cost(plant.weights) + np.r_[out_of_it, 0]


def _without(sequences: Sequences, operations: Ints) -> Sequences:
    """Takes operations out of their orders. One that opened a campaign leaves that to the next."""
    boundary = sequences.boundary.copy()
    for order in sequences.orders:
        for rank in np.flatnonzero(np.isin(order[:-1], operations)).tolist():
            boundary[order[rank + 1]] = boundary[order[rank + 1]] or boundary[order[rank]]
    orders = tuple(order[~np.isin(order, operations)] for order in sequences.orders)
    return replace(sequences, orders=orders, boundary=boundary)


def _with(sequences: Sequences, line: int, rank: int, chain: PinnedChain, way: Insertion) -> Sequences:
    """Puts a chain into a line's order. Unless it joins a campaign, it waits for no other coil."""
    orders, boundary, not_before = list(sequences.orders), sequences.boundary.copy(), sequences.not_before.copy()
    if way != Insertion.INTO_A_CAMPAIGN:
        boundary[orders[line][rank : rank + 1]] = OPENS
    boundary[chain.operations] = JOINED if way == Insertion.INTO_A_CAMPAIGN else FREE
    not_before[chain.operations] = 0
    for pin in chain.pins:
        not_before[pin.operation] = max(not_before[pin.operation], pin.since)
    orders[line] = np.insert(orders[line], rank, chain.operations)
    return Sequences(tuple(orders), boundary, not_before)
