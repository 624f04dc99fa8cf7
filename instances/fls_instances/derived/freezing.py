"""The frozen part of an old plan, and what remains to be planned once the first operations of each line are fixed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import NEVER
from fls_instances.derived.previous import previous_after
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import ANY, Pin
from fls_instances.model.plant import Line, Previous
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule, Timeline, timeline, welds_on
from fls_instances.model.welds import coils_of, follow_furnace
from fls_instances.scoring.days import totals_by_day
from fls_instances.timing.decoder import LineDecoder
from fls_instances.timing.windows import as_delivered, has_arrived, ready_times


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
    day_totals = tuple(_carrying(instance, fixed, rows, rule) for rule in instance.plant.day_totals)
    plant = replace(instance.plant, lines=lines, day_totals=day_totals)
    delivered = as_delivered(instance, fixed)
    rest = delivered.changed(release=np.maximum(delivered.operations.release, not_before)).take(rows)
    return Remainder(replace(rest, plant=plant, pins=tuple(_pins_after(instance, fixed))), rows, fixed)


def _carrying(instance: Instance, fixed: Schedule, rows: Ints, rule: DayTotal) -> DayTotal:
    """Return a total by day that begins with what all operations but `rows` add to it."""
    amounts = instance.operations.counted(rule)
    amounts[rows] = 0.0
    return rule._replace(carried=tuple(totals_by_day(instance, fixed, rule, amounts).tolist()))


def _pins_after(instance: Instance, fixed: Schedule) -> Iterator[Pin]:
    """Yield the pins that are still open. A coil can follow a fixed one only if that is its line's last."""
    for pinned in instance.pinned:
        line = fixed.line[pinned.after] if pinned.after >= 0 else NONE
        if line == NONE:
            yield pinned.pin
        elif fixed.on(line)[-1] == pinned.after and pinned.line in (ANY, line):
            yield pinned.pin._replace(line=instance.plant.lines[line].name, comes_first=True)


def _line_after(instance: Instance, fixed: Schedule, index: int) -> Line:
    """Return a line as its fixed operations leave it: with their last run as its previous campaign."""
    line = instance.plant.lines[index]
    events = timeline(instance, fixed, index)
    if not events.is_new.any():
        return line
    previous = previous_after(line, _latest_first(instance, events))
    if line.dummy and line.furnace < math.inf:  # a dummy coil that the rest overlooked would make it invalid
        previous = replace(previous, heat=_heat_after(instance, line, events))
    last_campaign = events.campaigns()[-1]
    began = fixed.start[last_campaign[0]]
    chances = list(line.chances)
    chances[previous.type] = tuple(_chance_after(chance, began, previous.end) for chance in chances[previous.type])
    return replace(line, previous=previous, chances=tuple(chances))


def _heat_after(instance: Instance, line: Line, events: Timeline) -> tuple[float, float]:
    """Return what the furnace can reach for the coil that follows a timeline."""
    starts_afresh = welds_on(instance, line, events).forbidden | (events.opens_strip | events.has_dummy)[1:]
    return follow_furnace(line, coils_of(instance.operations, events.operation, line), starts_afresh)[1]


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
            _freeze_line(LineDecoder(instance, index), old, until, ready, opens, frozen)
    return frozen


def _freeze_line(line: LineDecoder, old: Schedule, until: int, ready: Ints, opens: Bools, frozen: Schedule) -> None:
    """Enter each operation of a line that is frozen. It keeps its dummy coil, and gets one if it now needs it."""
    for operation in old.on(line.index)[:, None]:
        old_start, changes_rolls = int(old.start[operation][0]), bool(opens[operation][0])
        found = line.place(operation, np.maximum(old_start, ready[operation]), changes_rolls, old.dummy[operation])

        # A cancelled coil may leave a hole that is too short for a roll change. The next one then moves up.
        soonest = line.place(operation, ready[operation], changes_rolls, old.dummy[operation])
        runs_on = line.instance.operations.type[operation][0] == line.type
        closes_up = found.start != old_start and runs_on and soonest.start == line.end + soonest.dummies[0]
        is_frozen = old_start < until or (closes_up and line.end < until)
        if not is_frozen:
            return
        line.commit(soonest if closes_up else found, frozen)
