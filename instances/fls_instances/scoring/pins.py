"""Which pins a schedule breaks, and which no schedule could keep."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import ANY, Pinned, chains
from fls_instances.model.schedule import Schedule, ends_in, predecessors
from fls_instances.timing.decoder import LineState
from fls_instances.timing.windows import earliest_starts


def broken_pins(instance: Instance, schedule: Schedule) -> list[tuple[Pinned, str]]:
    """List each pin that a schedule doesn't keep, with the reason."""
    if not instance.pinned:
        return []
    plant, coil = instance.plant, instance.operations.coil
    ends, follows = ends_in(instance, schedule), predecessors(schedule)

    def faults(pin: Pinned) -> Iterator[str]:
        line, start, end = schedule.line[pin.operation], schedule.start[pin.operation], ends[pin.operation]
        if line == NONE:
            yield "is left out"
            return
        if pin.line not in (ANY, line):
            yield f"runs on {plant.lines[line].name}, not on {pin.pin.line}"
        if start < pin.since:
            yield f"starts at {plant.clock.write(start)}, before {plant.clock.write(pin.since)}"
        if end > pin.until:
            yield f"ends at {plant.clock.write(end)}, after {plant.clock.write(pin.until)}"
        if pin.after not in (ANY, earlier := follows[pin.operation]):
            yield f"follows {'no new coil' if earlier == NONE else coil[earlier]}, not {pin.pin.after}"

    return [(pin, " and ".join(found)) for pin in instance.pinned if (found := list(faults(pin)))]


class PinnedChain(NamedTuple):
    """Operations that pins put back to back, or a single one, with all that those pins ask of them together."""

    operations: list[int]
    pins: list[Pinned]
    lines: Bools  # that all of them may use
    first_start: int  # of the first operation, if the others follow at once on the fastest line
    last_start: int


def pinned_chains(instance: Instance) -> list[PinnedChain]:
    """Gather an instance's pins into chains."""
    pins_of: dict[int, list[Pinned]] = {}
    for pin in instance.pinned:
        pins_of.setdefault(pin.operation, []).append(pin)
    return [
        _chain(instance, operations, [pin for operation in operations for pin in pins_of.get(operation, [])])
        for operations in chains(instance.pinned)
    ]


def _chain(instance: Instance, operations: list[int], pins: list[Pinned]) -> PinnedChain:
    ops = instance.operations
    lines = np.logical_and.reduce(ops.allowed[operations])
    for pin in pins:
        if pin.line != ANY:
            lines = lines & (np.arange(len(lines)) == pin.line)
    ends = dict(zip(operations, np.cumsum(ops.length[operations]).tolist(), strict=True))
    first_start = max(pin.since - ends[pin.operation] + int(ops.length[pin.operation]) for pin in pins)
    last_start = min(pin.until - ends[pin.operation] if pin.until < NEVER else NEVER for pin in pins)
    return PinnedChain(operations, pins, lines, first_start, last_start)


def contradictions(instance: Instance) -> Iterator[tuple[list[Pinned], str]]:
    """Yield pins that can't all be kept, with the reason. Not every such set is found."""
    if not instance.pinned:
        return
    earliest = earliest_starts(instance).tolist()
    possible = []
    for chain in pinned_chains(instance):
        faults = [([pin], fault) for pin in chain.pins if (fault := _fault_alone(instance, pin, chain, earliest))]
        if not faults and not _fits(instance, chain.operations, chain.pins, earliest):
            faults = [(chain.pins, "no line that they may all use has room for them in that order and at those times")]
        yield from faults
        if not faults and chain.lines.sum() == 1 and chain.last_start < NEVER:
            possible.append(chain)
    for one, other in combinations(possible, 2):
        pins = one.pins + other.pins
        orders = one.operations + other.operations, other.operations + one.operations
        if (one.lines == other.lines).all() and not any(_fits(instance, order, pins, earliest) for order in orders):
            yield pins, f"{instance.plant.lines[one.lines.argmax()].name} can't run them all at those times"


def _fault_alone(instance: Instance, pin: Pinned, chain: PinnedChain, earliest: list[int]) -> str:
    """Return why a pin can't be kept whatever else is, or why its `after` has no place in its chain."""
    plant, operation = instance.plant, pin.operation
    if pin.line == NONE:
        return f"the plant has no line {pin.pin.line!r}"
    if pin.line != ANY and not instance.operations.allowed[operation, pin.line]:
        return f"it may not run on {pin.pin.line}"
    if earliest[operation] == NEVER:
        return "no chance can take it"
    if (end := earliest[operation] + int(instance.operations.length[operation])) > pin.until:
        return f"it can't end before {plant.clock.write(end)}, which is after `to`"
    if not _fits(instance, [operation], [pin], earliest):
        return "between `from` and `to`, its line has no room for it outside downtimes and inside a chance"
    position = chain.operations.index(operation)
    if pin.after >= 0 and chain.operations[position - 1 : position] != [pin.after]:
        return f"it can't follow {pin.pin.after}: another pin gives one of the two that neighbour, or closes a circle"
    return ""


def _fits(instance: Instance, operations: list[int], pins: list[Pinned], earliest: list[int]) -> bool:
    """Tell whether some line of an otherwise empty plant could run operations in this order, and keep their times."""

    def fits_on(index: int) -> bool:
        state = LineState(instance.plant.lines[index])
        for earlier, operation in zip([NONE, *operations], operations, strict=False):
            own = [pin for pin in pins if pin.operation == operation]
            kind = int(instance.operations.type[operation])
            length = int(instance.operations.length_on(state.line)[operation])
            if kind == state.type or not any(pin.after == earlier for pin in own):
                state.type = NONE  # another coil between the two, or a later start of the first, might spare the setup
            start = state.first_start(kind, length, max([earliest[operation], *(pin.since for pin in own)]))
            if start is None or any(start + length > pin.until for pin in own):
                return False
            state.run(kind, length, start)
        return True

    return any(map(fits_on, np.flatnonzero(_chain(instance, operations, pins).lines).tolist()))
