"""What remains to be planned once the first operations of each line are fixed."""

from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line, Previous, Window
from fls_instances.model.schedule import Schedule, Timeline, timeline
from fls_instances.timing.windows import ready_times, stale_times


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
    previous = _last_run(instance, line, events)
    last_campaign = events.campaigns()[-1]
    began = fixed.start[last_campaign[0]]
    chances = list(line.chances)
    chances[previous.type] = tuple(_chance_after(chance, began, previous.end) for chance in chances[previous.type])
    return replace(line, previous=previous, chances=tuple(chances))


def _last_run(instance: Instance, line: Line, events: Timeline) -> Previous:
    """Describe a timeline's last run as a previous campaign. It may include the one that the line had before."""
    operations = instance.operations
    run = slice(events.first_of_run[-1], None)
    rows = events.operation[run]
    totals = operations.totals[rows[rows != NONE]].sum(axis=0)
    if line.previous and rows[0] == NONE:
        totals = totals + line.previous.totals
    return Previous(
        type=int(events.type[-1]),
        end=int(events.end[-1]),
        length=int((events.end[run] - events.start[run]).sum()),
        values=tuple(operations.values[rows[-1]].tolist()),
        totals=tuple(totals.tolist()),
    )


def _chance_after(chance: Window, began: int, ended: int) -> Window:
    """Return what a fixed campaign, from `began` to `ended`, leaves of a chance for its type.

    A campaign must lie inside one chance. So one that opened after it began can only be used after a pause.
    """
    if chance.begin <= began:
        return chance
    return Window(max(chance.begin, ended + 1), chance.end)
