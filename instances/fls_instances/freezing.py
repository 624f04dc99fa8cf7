"""What remains to be planned once the first operations of each line are fixed."""

from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line, Previous, Window
from fls_instances.schedule import Schedule, timeline
from fls_instances.windows import ready_times, stale_times


@dataclass(frozen=True, eq=False)
class Remainder:
    """Whatever is valid for `instance` is valid after `fixed`. Its cost may differ a little at the seams."""

    instance: Instance
    rows: Ints  # of its operations in the whole instance
    fixed: Schedule

    def joined(self, part: Schedule) -> Schedule:
        return self.fixed.updated(self.rows, part)


def remainder(instance: Instance, fixed: Schedule, rows: Ints, not_before: int = 0) -> Remainder:
    """`rows` are still to plan. They follow all that `fixed` has on their lines."""
    lines = tuple(_line_after(instance, fixed, index) for index in range(len(instance.plant.lines)))
    release = np.maximum(ready_times(instance, fixed), not_before)
    rest = instance.changed(release=release, stale_at=stale_times(instance, fixed)).take(rows)
    return Remainder(replace(rest, plant=replace(instance.plant, lines=lines)), rows, fixed)


def totals_of(instance: Instance, line: Line, rows: Ints) -> Floats:
    """For each column that the plant sums. The row NONE stands for the line's previous campaign."""
    totals = instance.operations.totals[rows[rows != NONE]].sum(axis=0)
    return totals + line.previous.totals if line.previous and NONE in rows else totals


def _line_after(instance: Instance, fixed: Schedule, index: int) -> Line:
    """The last fixed run becomes the line's previous campaign."""
    line, ops, events = instance.plant.lines[index], instance.operations, timeline(instance, fixed, index)
    if not len(events.operation) or (last := events.operation[-1]) == NONE:
        return line
    kind, end = int(events.type[-1]), int(events.end[-1])
    length = int(events.worked[-1] + end - events.start[-1])
    totals = totals_of(instance, line, events.operation[np.flatnonzero(events.opens_run)[-1] :])
    previous = Previous(kind, end, length, tuple(ops.values[last].tolist()), tuple(totals.tolist()))
    # The campaign may only run on in a chance that holds all of it.
    opened = fixed.start[events.campaigns()[-1][0]]
    chances = list(line.chances)
    chances[kind] = tuple(
        Window(begin if begin <= opened else max(begin, end + 1), until) for begin, until in chances[kind]
    )
    return replace(line, previous=previous, chances=tuple(chances))
