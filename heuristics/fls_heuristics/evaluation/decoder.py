"""The compiled decoder. `fls_instances.timing.decoder` is the reference, and states the rule.

Searches that re-time only a part of a line take the same steps, through `first_start` and `find_room`.
"""

import math

import numpy as np

from fls_heuristics.evaluation.line_costs import Lines, change_of, line_tables
from fls_heuristics.evaluation.line_state import (
    downtime_over_at,
    initial_states,
    may_be_welded,
    pause_ends_strip,
    strip_holds,
)
from fls_heuristics.runtime.kernel import Record, Records, inline, kernel, record, records
from fls_instances.arrays import Ints
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.rules import SLACK
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences
from fls_instances.model.welds import coils_of, in_a_row

LEFT_OUT = -(10**14)  # the start of what finds no chance; it holds nothing up downstream

OPERATION = record(
    length=int,
    ready=int,
    lead=int,
    before=int,
    type=int,
    boundary=int,
    start=int,
    dummy=int,  # the seconds of the dummy coil before it
)
# What decides on an operation's dummy coil.
WELD = record(
    is_forbidden=bool,  # after the operation before it in the order, whatever the furnace has done
    has_spare=bool,
    coolest=float,  # its band
    hottest=float,
    next_coolest=float,  # what the furnace can reach for the coil after it
    next_hottest=float,
)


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
    has_dummies = plant.has_dummies and (instance.has_welds or len(sequences.spare_dummies) > 0)
    welds = records(WELD, len(ops) * has_dummies)
    welds["has_spare"][sequences.spare_dummies[: len(welds)]] = True
    for line in np.argsort(lines.line["process"], kind="stable").tolist():
        order = sequences.orders[line].copy()
        order = order[: keep_arrivals(operations, order)]
        if has_dummies and plant.lines[line].dummy:
            _decode_with_dummies(instance, lines, line, line_states, operations, welds, order)
        else:
            decode_line(lines, line, line_states, operations, welds[:0], order)
    is_placed = operations["start"] != LEFT_OUT
    start = np.where(is_placed, operations["start"], 0)
    return Schedule(np.where(is_placed, line_of, NONE), start, is_placed & (operations["dummy"] > 0))


def _decode_with_dummies(
    instance: Instance, lines: Lines, index: int, line_states: Records, operations: Records, welds: Records, order: Ints
) -> None:
    """Judges a line's welds for the kernel, which asks again for the one behind each block that it leaves out."""
    line = instance.plant.lines[index]
    line_states["last"][index] = NONE
    unjudged = order
    while len(order):
        coils = coils_of(instance.operations, np.r_[line_states["last"][index], unjudged], line)
        welds["is_forbidden"][unjudged] = in_a_row(line, coils).forbidden
        welds["coolest"][unjudged], welds["hottest"][unjudged] = coils.coolest[1:], coils.hottest[1:]
        order = order[decode_line(lines, index, line_states, operations, welds, order) :]
        unjudged = order[:1]


@kernel
def decode_line(lines: Lines, line: int, line_states: Records, operations: Records, welds: Records, order: Ints) -> int:
    """Gives the operations that arrive at a line their starts, and returns how many it has dealt with.

    With `welds` it puts dummy coils in, and stops after a block that it leaves out.
    """
    line_state = line_states[line]
    rank = 0
    while rank < len(order):
        start, size = place_block(lines, line, line_state, operations, welds, order, rank)
        if start != LEFT_OUT:
            run_block(line_state, operations, order[rank : rank + size], start)
            if len(welds):
                line_state.coolest = welds[line_state.last].next_coolest
                line_state.hottest = welds[line_state.last].next_hottest
        rank += size
        if rank < len(order) and operations[order[rank]].boundary == JOINED:  # the block was parted
            operations[order[rank]].boundary = OPENS
        if start == LEFT_OUT and len(welds):
            break
    return rank


@inline
def place_block(
    lines: Lines, line: int, line_state: Record, operations: Records, welds: Records, order: Ints, rank: int
) -> tuple[int, int]:
    """Returns the start of the block at a rank, or LEFT_OUT, and how many of its operations that holds for."""
    first = operations[order[rank]]
    opens = first.boundary == OPENS
    is_welded = len(welds) > 0 and may_be_welded(lines, line, line_state, first.type, opens)
    most = len(order) - rank
    not_before = 0
    while True:
        size = block_size(operations, order, rank, most)
        if len(welds):
            put_dummies(lines.line[line], line_state, operations, welds, order[rank : rank + size], is_welded)
        length, ready = measure(operations, order[rank : rank + size])
        ready = max(ready, not_before)
        start, most = find_room(
            lines, line, line_state, operations, order, rank, size, length, ready, opens, first.dummy
        )
        if most < size:
            continue
        if not is_welded or (
            start != LEFT_OUT and strip_holds(lines, line, line_state, first.type, start - first.dummy)
        ):
            return start, size
        opens, not_before = without_weld(lines, line, line_state, first.type, opens)
        is_welded = False
        most = len(order) - rank


@inline
def without_weld(lines: Lines, line: int, line_state: Record, kind: int, opens: bool) -> tuple[bool, int]:
    """Returns the boundary and the first start that surely part work of a type from the line's last coil."""
    if pause_ends_strip(lines, line, kind):
        return True, 0
    return opens, downtime_over_at(lines, line, line_state.end)


@inline
def put_dummies(
    line: Record, line_state: Record, operations: Records, welds: Records, block: Ints, is_welded: bool
) -> None:
    """Gives a block's operations the dummy coils that they need, and follows the furnace."""
    coolest, hottest = line_state.coolest, line_state.hottest
    for operation in block:
        weld = welds[operation]
        coolest, hottest = max(coolest, weld.coolest), min(hottest, weld.hottest)
        is_missed = line.furnace < math.inf and coolest > hottest + SLACK
        has_dummy = weld.has_spare or (is_welded and (weld.is_forbidden or is_missed))
        if has_dummy or not is_welded:
            coolest, hottest = weld.coolest, weld.hottest
        reach = line.furnace * operations[operation].length
        coolest, hottest = coolest - reach, hottest + reach
        weld.next_coolest, weld.next_hottest = coolest, hottest
        operations[operation].dummy = line.dummy * has_dummy
        is_welded = True


@inline
def run_block(line_state: Record, operations: Records, block: Ints, start: int) -> None:
    """Gives a block's operations their starts, and moves the line's state past them."""
    first = operations[block[0]]
    time = start - first.dummy
    runs_on = first.type == line_state.type and time == line_state.end
    line_state.opened = min(line_state.opened, start) if runs_on else start
    for operation in block:
        operations[operation].start = time + operations[operation].dummy
        time = operations[operation].start + operations[operation].length
    line_state.type = first.type
    line_state.end = time
    line_state.last = block[-1]


@kernel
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
def block_size(operations: Records, order: Ints, rank: int, most: int) -> int:
    """Returns the size of the block at a rank, up to `most` operations."""
    size = 1
    while size < most and operations[order[rank + size]].boundary == JOINED:
        size += 1
    return size


@inline
def measure(jobs: Records, block: Ints) -> tuple[int, int]:
    """Returns the seconds from a block's first start to its end, and the first start at which each job is ready."""
    length = -jobs[block[0]].dummy
    ready = 0
    for job in block:
        length += jobs[job].dummy
        ready = max(ready, jobs[job].ready - length)
        length += jobs[job].length
    return length, ready


@inline
def start_in(
    lines: Lines, line: int, line_state: Record, opening: int, kind: int, ready: int, opens: bool, dummy: int
) -> int:
    """Returns the first start of a type from an opening's beginning on, whether or not anything fits there.

    `dummy` is the length of a dummy coil before it.
    """
    window = lines.window[opening]
    free_from = line_state.end + dummy
    start = max(ready, window.begin, free_from)
    if dummy:
        start = max(start, window.up_since + dummy)
    if kind == line_state.type and start == free_from:
        if lines.type[line, kind].chance and line_state.opened < window.begin:
            start += 1  # or the campaign would run on into another chance
        elif not opens:
            return start
    return max(start, free_from + change_of(lines, line, line_state.type, kind).setup)


@inline
def first_start(lines: Lines, line: int, line_state: Record, kind: int, length: int, ready: int, opens: bool) -> int:
    """Returns the first valid start of so much work of a type, or LEFT_OUT."""
    for opening in range(lines.type[line, kind].first_opening, lines.type[line, kind].last_opening):
        start = start_in(lines, line, line_state, opening, kind, ready, opens, 0)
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
    dummy: int,
) -> tuple[int, int]:
    """Returns when the block at a rank starts, or LEFT_OUT, and how many of its jobs fit there.

    If that is not all of them, the caller asks again for those, since they may be ready sooner.
    """
    kind = jobs[order[rank]].type
    sizes = lines.type[line, kind]
    for opening in range(sizes.first_opening, sizes.last_opening):
        start = start_in(lines, line, line_state, opening, kind, ready, opens, dummy)
        room = lines.window[opening].end - start
        if length <= room:
            return start, size
        is_last = opening + 1 == sizes.last_opening
        least = 0 if is_last else sizes.minimum
        fitting = first_part(jobs, order, rank, least, min(room, length - least))
        if fitting and (is_last or start_in(lines, line, line_state, opening + 1, kind, ready, opens, dummy) != start):
            return start, fitting
    return LEFT_OUT, size


@inline
def first_part(jobs: Records, order: Ints, rank: int, least: int, most: int) -> int:
    """Returns how many of a block's first jobs fit in `most` seconds, or 0 if they would last less than `least`."""
    if most < least:
        return 0
    size = 0
    length = -jobs[order[rank]].dummy
    while length + jobs[order[rank + size]].dummy + jobs[order[rank + size]].length <= most:
        length += jobs[order[rank + size]].dummy + jobs[order[rank + size]].length
        size += 1
    return size if length >= least else 0
