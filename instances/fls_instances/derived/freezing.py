"""The frozen part of an old plan, and what remains to be planned once the first operations of each line are fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import NEVER
from fls_instances.derived.previous import previous_after
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line, Previous, Window
from fls_instances.model.schedule import Schedule, Timeline, timeline
from fls_instances.timing.decoder import LineState
from fls_instances.timing.windows import has_arrived, ready_times, stale_times


@dataclass(frozen=True, eq=False)
class Remainder:
    """The operations that are still to plan, as an instance of their own.

    A schedule that is valid for it is also valid after `fixed`. Its cost may differ a little where the two meet.
    """

    instance: Instance
    rows: Ints  # of its operations in the whole instance
    fixed: Schedule  # of the whole instance

    def joined(self, part: Schedule) -> Schedule:
        """Put a schedule of the remainder together with the fixed operations."""
        return self.fixed.updated(self.rows, part)


def remainder(instance: Instance, fixed: Schedule, rows: Ints, not_before: int = 0) -> Remainder:
    """Make an instance of `rows`, in which they start after all that `fixed` has on their lines, and not sooner."""
    lines = tuple(_line_after(instance, fixed, index) for index in range(len(instance.plant.lines)))
    plant = replace(instance.plant, lines=lines)
    release = np.maximum(ready_times(instance, fixed), not_before)
    rest = instance.changed(release=release, stale_at=stale_times(instance, fixed)).take(rows)
    return Remainder(replace(rest, plant=plant), rows, fixed)


def _line_after(instance: Instance, fixed: Schedule, index: int) -> Line:
    """Return a line as its fixed operations leave it: with their last run as its previous campaign."""
    line = instance.plant.lines[index]
    events = timeline(instance, fixed, index)
    if not events.is_new.any():
        return line
    previous = previous_after(line, _latest_first(instance, events))
    last_campaign = events.campaigns()[-1]
    began = fixed.start[last_campaign[0]]
    chances = list(line.chances)
    chances[previous.type] = tuple(_chance_after(chance, began, previous.end) for chance in chances[previous.type])
    return replace(line, previous=previous, chances=tuple(chances))


def _latest_first(instance: Instance, events: Timeline) -> Iterator[Previous]:
    """Yield a timeline's new operations from the last one back, each as a campaign of its own."""
    operations = instance.operations
    for position in np.flatnonzero(events.is_new)[::-1]:
        row, start, end = events.operation[position], int(events.start[position]), int(events.end[position])
        values, totals = tuple(operations.values[row].tolist()), tuple(operations.totals[row].tolist())
        yield Previous(int(events.type[position]), end, end - start, values, totals)


def _chance_after(chance: Window, began: int, ended: int) -> Window:
    """Return what a fixed campaign, from `began` to `ended`, leaves of a chance for its type.

    A campaign must lie inside one chance. So one that opened after it began can only be used after a pause.
    """
    if chance.begin <= began:
        return chance
    return Window(max(chance.begin, ended + 1), chance.end)


def frozen_part(instance: Instance, old: Schedule, until: int, opens: Bools) -> Schedule:
    """Return what `old` starts before this time. An operation that can't keep its time keeps its line and order.

    An operation is let go only if no chance is left for it, or if its coil's operation upstream isn't frozen.
    One that `opens` a campaign in `old` keeps its roll change.
    """
    frozen = Schedule.empty(len(instance))
    for process in range(len(instance.plant.processes)):
        ready = np.where(has_arrived(instance, frozen), ready_times(instance, frozen), NEVER)
        for index in instance.plant.lines_of(process):
            for operation, start in _frozen_starts(instance, old, index, until, ready, opens):
                frozen.line[operation] = index
                frozen.start[operation] = start
    return frozen


def _frozen_starts(
    instance: Instance, old: Schedule, index: int, until: int, ready: Ints, opens: Bools
) -> Iterator[tuple[int, int]]:
    """Yield each operation of a line that is frozen, with its start."""
    state = LineState(instance.plant.lines[index])
    lengths = instance.operations.length_on(state.line)
    for operation in old.on(index).tolist():
        kind, length = int(instance.operations.type[operation]), int(lengths[operation])
        old_start, coil_is_ready = int(old.start[operation]), int(ready[operation])
        start = state.first_start(kind, length, max(old_start, coil_is_ready), opens[operation])

        # A cancelled coil may leave a hole that is too short for a roll change. The next one then moves up.
        soonest = state.first_start(kind, length, coil_is_ready, opens[operation])
        closes_up = start != old_start and (kind, soonest) == (state.type, state.end)
        if closes_up:
            start = state.end

        is_frozen = old_start < until or (closes_up and state.end < until)
        if not is_frozen:
            return
        if start is not None:
            yield operation, start
            state.run(kind, length, start)
