"""The compiled decoder. `fls_instances.timing.decoder` is the reference, and states the rule.

Searches that re-time only a part of a line take the same steps, through `first_start` and `find_room`.
"""

import numpy as np

from fls_heuristics.evaluation.line_costs import Lines, line_tables
from fls_heuristics.evaluation.line_state import initial_states
from fls_heuristics.runtime.kernel import Record, Records, inline, kernel, record, records
from fls_instances.arrays import Ints
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences

LEFT_OUT = -(10**14)  # the start of what finds no chance; it holds nothing up downstream

OPERATION = record(length=int, ready=int, lead=int, before=int, type=int, boundary=int, start=int)


def decode(instance: Instance, sequences: Sequences) -> Schedule:
    """Times a plan by the hard rules. What finds no chance is left out, with the rest of its route."""
    ops, plant = instance.operations, instance.plant
    line_of = np.full(len(ops), NONE)
    for line, order in enumerate(sequences.orders):
        line_of[order] = line
    operations = records(
        OPERATION,
        len(ops),
        length=ops.lengths[np.arange(len(ops)), plant.paces[line_of]],
        ready=np.maximum(ops.release, sequences.not_before),
        lead=ops.lead,
        before=ops.before,
        type=ops.type,
        boundary=sequences.boundary,
        start=LEFT_OUT,
    )
    lines = line_tables(plant)._replace(own_rules=None)  # times don't depend on them, so one compiled copy serves
    line_states = initial_states(plant).copy()
    for line in np.argsort(lines.line["process"], kind="stable").tolist():
        decode_line(lines, line, line_states, operations, sequences.orders[line].copy())
    is_placed = operations["start"] != LEFT_OUT
    return Schedule(np.where(is_placed, line_of, NONE), np.where(is_placed, operations["start"], 0))


@kernel
def decode_line(lines: Lines, line: int, line_states: Records, operations: Records, order: Ints) -> None:
    """Gives a line's operations their starts, once those upstream have theirs. It overwrites `order`."""
    line_state = line_states[line]
    count = keep_arrivals(operations, order)
    rank = 0
    while rank < count:
        first = operations[order[rank]]
        most = count - rank
        while True:
            size, length, ready = block_at(operations, order, rank, most)
            opens = first.boundary == OPENS
            start, most = find_room(lines, line, line_state, operations, order, rank, size, length, ready, opens)
            if most == size:
                break
        if start != LEFT_OUT:
            runs_on = first.type == line_state.type and start == line_state.end
            line_state.opened = min(line_state.opened, start) if runs_on else start
            line_state.type = first.type
            line_state.end = start + length
            for operation in order[rank : rank + size]:
                operations[operation].start = start
                start += operations[operation].length
        rank += size
        if rank < count and operations[order[rank]].boundary == JOINED:  # the block was parted
            operations[order[rank]].boundary = OPENS


@inline
def keep_arrivals(operations: Records, order: Ints) -> int:
    """Closes an order up over the coils that don't arrive, and returns its new size. Blocks stay apart."""
    count = 0
    kind = NONE
    boundary = JOINED
    begins_block = False
    for operation in order:
        entry = operations[operation]
        if entry.boundary != JOINED or entry.type != kind:
            kind, boundary, begins_block = entry.type, entry.boundary, True
        if entry.before != NONE:
            upstream = operations[entry.before]
            if upstream.start == LEFT_OUT:
                continue
            entry.ready = max(entry.ready, upstream.start + upstream.length + entry.lead)
        if begins_block:
            entry.boundary = OPENS if boundary == OPENS else FREE
        begins_block = False
        order[count] = operation
        count += 1
    return count


@inline
def block_at(operations: Records, order: Ints, rank: int, most: int) -> tuple[int, int, int]:
    """Returns the size and the length of the block at a rank, up to `most` operations, and when all are ready."""
    size = length = ready = 0
    while size < most and (size == 0 or operations[order[rank + size]].boundary == JOINED):
        entry = operations[order[rank + size]]
        ready = max(ready, entry.ready - length)
        length += entry.length
        size += 1
    return size, length, ready


@inline
def start_in(lines: Lines, line: int, line_state: Record, opening: int, kind: int, ready: int, opens: bool) -> int:
    """Returns the first start of a type from an opening's beginning on, whether or not anything fits there."""
    begin = lines.window[opening].begin
    start = max(ready, begin, line_state.end)
    if kind == line_state.type and start == line_state.end:
        if lines.type[line, kind].chance and line_state.opened < begin:
            start += 1  # or the campaign would run on into another chance
        elif not opens:
            return start
    return max(start, line_state.end + lines.change[line, line_state.type, kind].setup)


@inline
def first_start(lines: Lines, line: int, line_state: Record, kind: int, length: int, ready: int, opens: bool) -> int:
    """Returns the first valid start of so much work of a type, or LEFT_OUT."""
    for opening in range(lines.type[line, kind].first_opening, lines.type[line, kind].last_opening):
        start = start_in(lines, line, line_state, opening, kind, ready, opens)
        if start + length <= lines.window[opening].end:
            return start
    return LEFT_OUT


@inline
def find_room(
    lines: Lines,
    line: int,
    line_state: Record,
    jobs: Records,
    order: Ints,
    rank: int,
    size: int,
    length: int,
    ready: int,
    opens: bool,
) -> tuple[int, int]:
    """Returns when the block at a rank starts, or LEFT_OUT, and how many of its jobs fit there.

    If that is not all of them, the caller asks again for those, since they may be ready sooner.
    """
    kind = jobs[order[rank]].type
    sizes = lines.type[line, kind]
    for opening in range(sizes.first_opening, sizes.last_opening):
        start = start_in(lines, line, line_state, opening, kind, ready, opens)
        room = lines.window[opening].end - start
        if length <= room:
            return start, size
        is_last = opening + 1 == sizes.last_opening
        least = 0 if is_last else sizes.minimum
        fitting = first_part(jobs, order, rank, least, min(room, length - least))
        if fitting and (is_last or start_in(lines, line, line_state, opening + 1, kind, ready, opens) != start):
            return start, fitting
    return LEFT_OUT, size


@inline
def first_part(jobs: Records, order: Ints, rank: int, least: int, most: int) -> int:
    """Returns how many of a block's first jobs fit in `most` seconds, or 0 if they would last less than `least`."""
    if most < least:
        return 0
    size = length = 0
    while length + jobs[order[rank + size]].length <= most:
        length += jobs[order[rank + size]].length
        size += 1
    return size if length >= least else 0
