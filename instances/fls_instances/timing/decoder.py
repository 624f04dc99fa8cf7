"""From `Sequences` to times, and back. This is the reference; `fls_heuristics.evaluation.decoder` compiles the same.

A block is an operation with those that are JOINED behind it. It starts as soon as all of them can run without a pause,
after its setup, and inside an opening of its line. `LineState` takes one such step at a time, for those who choose the
order as they go.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, zip_longest

import numpy as np

from fls_instances.arrays import Bools, Ints, split_where
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line, Window
from fls_instances.model.schedule import Schedule, timeline
from fls_instances.model.sequences import JOINED, OPENS, Sequences
from fls_instances.timing.windows import has_arrived, ready_times


class LineState:
    """Where a line stands while it is filled from left to right. `opens` asks for a new campaign, with its setup."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.type = line.previous.type if line.previous else NONE  # of the last campaign
        self.end = line.previous.end if line.previous else 0
        self.opened = NEVER  # the start of that campaign's first new operation

    def start_in(self, opening: Window, kind: int, ready: int, opens: bool = False) -> int:
        """Return the first start of a type from an opening's beginning on, whether or not anything fits there."""
        start = max(ready, opening.begin, self.end)
        if self.type == NONE:
            return start
        setup = int(self.line.setup[self.type, kind])
        changes_rolls = opens and setup > 0
        leaves_its_chance = self.line.types[kind].chance and self.opened < opening.begin
        runs_on = kind == self.type and start == self.end and not changes_rolls and not leaves_its_chance
        return start if runs_on else max(start, self.end + self.least_pause(self.type, kind))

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

    def find_room(self, kind: int, lengths: list[int], ready: list[int], opens: bool) -> tuple[int | None, int]:
        """Return when a block starts, or None if it is left out, and how many of its operations that holds for.

        A block is parted at the end of an opening only if both parts reach their minimum, or no opening follows.
        """
        ends = list(accumulate(lengths))
        all_ready = max(time - end + length for time, end, length in zip(ready, ends, lengths, strict=True))
        openings = self.line.openings(kind)
        for opening, following in zip_longest(openings, openings[1:]):
            start = self.start_in(opening, kind, all_ready, opens)
            if start + ends[-1] <= opening.end:
                return start, len(lengths)
            if following and self.start_in(following, kind, all_ready, opens) == start:
                continue  # that one has begun too, and lasts longer
            least = self.line.types[kind].minimum if following else 0
            size = bisect_right(ends, min(opening.end - start, ends[-1] - least))
            if size and ends[size - 1] >= least:
                return self.find_room(kind, lengths[:size], ready[:size], opens)
        return None, len(lengths)

    def run(self, kind: int, length: int, start: int) -> None:
        """Add work to the line."""
        runs_on = kind == self.type and start == self.end
        self.opened = min(self.opened, start) if runs_on else start
        self.type = kind
        self.end = start + length


def decode(instance: Instance, sequences: Sequences) -> Schedule:
    """Time a plan by the hard rules. What finds no chance is left out, with the rest of its route."""
    schedule = Schedule.empty(len(instance))
    for process in range(len(instance.plant.processes)):
        ready = np.maximum(ready_times(instance, schedule), sequences.not_before)
        arrived = has_arrived(instance, schedule)
        for index in instance.plant.lines_of(process):
            state = LineState(instance.plant.lines[index])
            for block, opens in _blocks(instance, sequences, index, arrived):
                for operation, start in _starts(instance, state, block, ready, opens):
                    schedule.line[operation] = index
                    schedule.start[operation] = start
    return schedule


def _blocks(instance: Instance, sequences: Sequences, line: int, arrived: Bools) -> Iterator[tuple[Ints, bool]]:
    """Yield a line's blocks, less the coils that don't arrive, and whether each opens a campaign."""
    order = sequences.orders[line]
    changes_type = np.diff(instance.operations.type[order], prepend=NONE) != 0
    for block in split_where(order, changes_type | (sequences.boundary[order] != JOINED)):
        if arrived[block].any():
            yield block[arrived[block]], bool(sequences.boundary[block[0]] == OPENS)


def _starts(instance: Instance, state: LineState, block: Ints, ready: Ints, opens: bool) -> Iterator[tuple[int, int]]:
    """Run a block, in parts if need be, and yield each operation that finds room with its start."""
    kind = int(instance.operations.type[block[0]])
    while len(block):
        lengths = instance.operations.length_on(state.line)[block].tolist()
        start, size = state.find_room(kind, lengths, ready[block].tolist(), opens)
        if start is not None:
            yield from zip(block[:size].tolist(), accumulate(lengths, initial=start), strict=False)
            state.run(kind, sum(lengths[:size]), start)
        block, opens = block[size:], True


def encode(instance: Instance, schedule: Schedule) -> Sequences:
    """Return the `Sequences` that decode to a valid schedule. Only a campaign that could start sooner has to wait."""
    ready = ready_times(instance, schedule)
    boundary = np.full(len(instance), JOINED)
    not_before = np.zeros(len(instance), dtype=np.int64)
    for index, line in enumerate(instance.plant.lines):
        state = LineState(line)
        for campaign in timeline(instance, schedule, index).campaigns():
            first = campaign[0]
            kind, start = int(instance.operations.type[first]), int(schedule.start[first])
            lengths = instance.operations.length_on(line)[campaign].tolist()
            opens = (kind, start) != (state.type, state.end)  # or it continues the previous campaign
            boundary[first] = OPENS if opens else JOINED
            if state.find_room(kind, lengths, ready[campaign].tolist(), opens) != (start, len(campaign)):
                not_before[first] = start
            state.run(kind, sum(lengths), start)
    orders = tuple(schedule.on(index) for index in range(len(instance.plant.lines)))
    return Sequences(orders, boundary, not_before)
