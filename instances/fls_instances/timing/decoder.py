"""From `Sequences` to times, and back. This is the reference; `fls_heuristics.evaluation.decoder` compiles the same.

A block is an operation with those that are JOINED behind it. It starts as soon as all of them can run without a pause,
after its setup, and inside an opening of its line. `LineState` takes one such step at a time, for those who choose the
order as they go. `LineDecoder` adds the dummy coils that a block needs.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, zip_longest
from operator import add
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Ints, split_where
from fls_instances.clock import NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, needs_dummy, timeline
from fls_instances.model.sequences import JOINED, OPENS, Sequences
from fls_instances.model.welds import coils_of, follow_furnace, in_a_row
from fls_instances.timing.windows import has_arrived, ready_times


class LineState:
    """Where a line stands while it is filled from left to right. `opens` asks for a new campaign, with its setup."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.type = line.previous.type if line.previous else NONE  # of the last campaign
        self.end = line.previous.end if line.previous else 0
        self.opened = NEVER  # the start of that campaign's first new operation

    def start_in(self, opening: Window, kind: int, ready: int, opens: bool = False, dummy: int = 0) -> int:
        """Return the first start of a type from an opening's beginning on, whether or not anything fits there.

        `dummy` is the length of a dummy coil before it, which may run before the coil is ready and before a chance.
        """
        start = max(ready, opening.begin, self.end + dummy)
        if dummy:
            start = max(start, self.line.calendar.up_since(opening.end) + dummy)
        if self.type == NONE:
            return start
        setup = int(self.line.setup[self.type, kind])
        changes_rolls = opens and setup > 0
        leaves_its_chance = self.line.types[kind].chance and self.opened < opening.begin
        runs_on = kind == self.type and start - dummy == self.end and not changes_rolls and not leaves_its_chance
        return start if runs_on else max(start, self.end + self.least_pause(self.type, kind) + dummy)

    def least_pause(self, earlier: int, later: int) -> int:
        """Return the seconds needed between two campaigns. Two of one type need at least one, or they would merge."""
        setup = int(self.line.setup[earlier, later])
        return max(setup, 1) if earlier == later else setup

    def first_opening(self, kind: int, length: int, ready: int, opens: bool = False) -> Window | None:
        """Return the first opening that has room for so much work of a type, if any has."""
        for opening in self.line.openings(kind):
            if opening.end > self.end and self.start_in(opening, kind, ready, opens) + length <= opening.end:
                return opening
        return None

    def first_start(self, kind: int, length: int, ready: int, opens: bool = False) -> int | None:
        """Return the first valid start of so much work of a type, or None if no chance is left for it."""
        opening = self.first_opening(kind, length, ready, opens)
        return self.start_in(opening, kind, ready, opens) if opening else None

    def find_room(
        self, kind: int, lengths: list[int], ready: list[int], opens: bool, dummies: list[int]
    ) -> tuple[int | None, int]:
        """Return when a block starts, or None if it is left out, and how many of its operations that holds for.

        A block is parted at the end of an opening only if both parts reach their minimum, or no opening follows.
        """
        ends = [end - dummies[0] for end in accumulate(map(add, dummies, lengths))]
        all_ready = max(time - end + length for time, end, length in zip(ready, ends, lengths, strict=True))
        openings = self.line.openings(kind)
        for opening, following in zip_longest(openings, openings[1:]):
            start = self.start_in(opening, kind, all_ready, opens, dummies[0])
            if start + ends[-1] <= opening.end:
                return start, len(lengths)
            if following and self.start_in(following, kind, all_ready, opens, dummies[0]) == start:
                continue  # that one has begun too, and lasts longer
            least = self.line.types[kind].minimum if following else 0
            size = bisect_right(ends, min(opening.end - start, ends[-1] - least))
            if size and ends[size - 1] >= least:
                return self.find_room(kind, lengths[:size], ready[:size], opens, dummies[:size])
        return None, len(lengths)

    def run(self, kind: int, length: int, start: int, dummy: int = 0) -> None:
        """Add work to the line, with a dummy coil of so many seconds before its start."""
        runs_on = kind == self.type and start - dummy == self.end
        self.opened = min(self.opened, start) if runs_on else start
        self.type = kind
        self.end = start + length


class Placement(NamedTuple):
    """The first operations of a block, which run or are left out together."""

    operations: Ints
    start: int | None  # None if they are left out
    dummies: list[int]  # the seconds of dummy coil before each
    is_welded: bool  # to the coil before them


class LineDecoder(LineState):
    """A line's state with its last coil and its furnace, from which the dummy coils follow."""

    def __init__(self, instance: Instance, index: int) -> None:
        super().__init__(instance.plant.lines[index])
        self.instance = instance
        self.index = index
        self.lengths = instance.operations.length_on(self.line)
        self.last = NONE
        self.heat = self.line.previous.heat if self.line.previous else (-math.inf, math.inf)

    def place(self, block: Ints, ready: Ints, opens: bool, spare: Bools) -> Placement:
        """Find the first room for a block. `ready` and `spare`, which asks for a dummy coil, are its operations'.

        Its dummy coils depend on whether it is welded to the last coil, and that depends on its start. So it is timed
        as welded first, and again if the strip would not hold until then.
        """
        line, kind = self.line, int(self.instance.operations.type[block[0]])
        needs_no_downtime = not line.threaded and bool(line.setup[kind, kind])  # for the strip to end: a pause does
        in_one_run = kind == self.type and not (opens and needs_no_downtime)
        may_be_welded = line.dummy > 0 and self.type != NONE and (line.threaded or in_one_run)
        if may_be_welded:
            found = self._timed(block, ready, opens, spare, is_welded=True)
            downtime = line.calendar.next_after(self.end)
            latest_begin = self.end if needs_no_downtime else downtime.begin
            if found.start is not None and found.start - found.dummies[0] <= latest_begin:
                return found
            if needs_no_downtime:
                opens = True
            else:
                ready = np.r_[max(ready[0], downtime.end), ready[1:]]
        return self._timed(block, ready, opens, spare, is_welded=False)

    def _timed(self, block: Ints, ready: Ints, opens: bool, spare: Bools, is_welded: bool) -> Placement:
        has_dummy = self._follow_strip(block, spare, is_welded)[0]
        dummies = (self.line.dummy * has_dummy).tolist()
        kind = int(self.instance.operations.type[block[0]])
        start, size = self.find_room(kind, self.lengths[block].tolist(), ready.tolist(), opens, dummies)
        return Placement(block[:size], start, dummies[:size], is_welded)

    def _follow_strip(self, block: Ints, spare: Bools, is_welded: bool) -> tuple[Bools, tuple[float, float]]:
        """Return which operations of a block get a dummy coil, and what the furnace can reach after the last."""
        if not (self.line.dummy and self.instance.has_welds):
            return spare, self.heat
        coils = coils_of(self.instance.operations, np.r_[self.last, block], self.line)
        coils.coolest[0], coils.hottest[0] = self.heat
        coils.length[0] = 0  # `heat` allows for its time
        has_weld = np.r_[is_welded, np.ones(len(block) - 1, dtype=bool)]
        has_dummy = spare | (in_a_row(self.line, coils).forbidden & has_weld)
        if math.isinf(self.line.furnace):
            return has_dummy, self.heat
        missed, heat = follow_furnace(self.line, coils, starts_afresh=has_dummy | ~has_weld)
        return has_dummy | (missed & has_weld), heat

    def commit(self, found: Placement, schedule: Schedule) -> None:
        """Run what has found room, and enter it in a schedule."""
        if found.start is None:
            return
        operations, dummies = found.operations, np.array(found.dummies)
        ends = found.start - dummies[0] + np.cumsum(dummies + self.lengths[operations])
        schedule.line[operations] = self.index
        schedule.start[operations] = ends - self.lengths[operations]
        schedule.dummy[operations] = dummies > 0
        kind = int(self.instance.operations.type[operations[0]])
        self.run(kind, int(ends[-1]) - found.start, found.start, found.dummies[0])
        _, self.heat = self._follow_strip(operations, dummies > 0, found.is_welded)
        self.last = int(operations[-1])


Decoder = Callable[[Instance, Sequences], Schedule]  # this one, or the compiled one


def decode(instance: Instance, sequences: Sequences) -> Schedule:
    """Time a plan by the hard rules. What finds no chance is left out, with the rest of its route."""
    schedule = Schedule.empty(len(instance))
    spare = np.isin(np.arange(len(instance)), sequences.spare_dummies)
    for process in range(len(instance.plant.processes)):
        ready = np.maximum(ready_times(instance, schedule), sequences.not_before)
        arrived = has_arrived(instance, schedule)
        for index in instance.plant.lines_of(process):
            line = LineDecoder(instance, index)
            for block, opens in _blocks(instance, sequences, index, arrived):
                while len(block):
                    found = line.place(block, ready[block], opens, spare[block])
                    line.commit(found, schedule)
                    block, opens = block[len(found.operations) :], True
    return schedule


def _blocks(instance: Instance, sequences: Sequences, line: int, arrived: Bools) -> Iterator[tuple[Ints, bool]]:
    """Yield a line's blocks, less the coils that don't arrive, and whether each opens a campaign."""
    order = sequences.orders[line]
    changes_type = np.diff(instance.operations.type[order], prepend=NONE) != 0
    for block in split_where(order, changes_type | (sequences.boundary[order] != JOINED)):
        if arrived[block].any():
            yield block[arrived[block]], bool(sequences.boundary[block[0]] == OPENS)


def encode(instance: Instance, schedule: Schedule) -> Sequences:
    """Return the `Sequences` that decode to a valid schedule. Only a campaign that could start sooner has to wait."""
    ready = ready_times(instance, schedule)
    spare = schedule.dummy & ~needs_dummy(instance, schedule)
    boundary = np.full(len(instance), JOINED)
    not_before = np.zeros(len(instance), dtype=np.int64)
    scratch = Schedule.empty(len(instance))
    for index in range(len(instance.plant.lines)):
        line = LineDecoder(instance, index)
        events = timeline(instance, schedule, index)
        is_first = events.is_new & (events.opens_campaign | np.roll(~events.is_new, 1))
        for campaign, opens_strip in zip(events.campaigns(), events.opens_strip[is_first], strict=True):
            first = campaign[0]
            kind, start = int(instance.operations.type[first]), int(schedule.start[first])
            dummies = (line.line.dummy * schedule.dummy[campaign]).tolist()
            opens = (kind, start - dummies[0]) != (line.type, line.end)  # or it continues the previous campaign
            boundary[first] = OPENS if opens else JOINED
            soonest = line.place(campaign, ready[campaign], opens, spare[campaign])
            if (soonest.start, soonest.dummies) != (start, dummies):
                not_before[first] = start
            line.commit(Placement(campaign, start, dummies, is_welded=not opens_strip), scratch)
    orders = tuple(schedule.on(index) for index in range(len(instance.plant.lines)))
    return Sequences(orders, boundary, not_before, np.flatnonzero(spare))


def orders_and_waits(instance: Instance, schedule: Schedule) -> Sequences:
    """Encode a schedule that may lack dummy coils, or have some that it needs no longer. Decoding puts that right."""
    sequences = encode(instance.without_welds(), schedule)
    return Sequences(sequences.orders, sequences.boundary, sequences.not_before)
