"""What can be said of an instance without solving it."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import HOUR, NEVER
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import earliest_starts
from fls_opt.planning.loners import loners
from fls_opt.plans.lateness import left_out
from fls_opt.plans.tables import from_rows, in_tonnes, tonnes_of

DUE_SHARE = 0.98  # of the due dates, that a line's load is measured up to; the rest may be far off
MOST_PERCENT = 999  # beyond it there is next to no capacity, and a percentage says nothing


class Checks(NamedTuple):
    lines: Columns
    chances: Columns
    hopeless: Columns  # operations that are due before they could possibly finish
    loners: Columns
    left_out: Columns


def checks(instance: Instance) -> Checks:
    ops, earliest = instance.operations, earliest_starts(instance)
    late = np.flatnonzero((earliest < NEVER) & (earliest + ops.length > ops.due))
    hopeless = {
        "coil": ops.coil[late],
        "process": [instance.plant.processes[process].name for process in ops.process[late]],
        "due": Times(ops.due[late]),
        "earliest_end": Times((earliest + ops.length)[late]),
    }
    possible = Schedule(np.where(earliest < NEVER, ops.allowed.argmax(axis=1), NONE), earliest)
    return Checks(
        line_loads(instance), chance_loads(instance), hopeless, loners(instance), left_out(instance, possible)
    )


def line_loads(instance: Instance) -> Columns:
    """The work that is due by a date, against the hours until then. Work that several lines may do is split evenly."""
    ops, due = instance.operations, instance.operations.due.copy()
    for process in reversed(range(len(instance.plant.processes))):
        going_on = (ops.process == process) & (ops.after != NONE)
        due[going_on] = np.minimum(due[going_on], due[ops.after[going_on]])
    until = int(np.quantile(due[due < NEVER], DUE_SHARE, method="higher")) if (due < NEVER).any() else NEVER
    rows, tonnes = [], []
    for index, line in enumerate(instance.plant.lines):
        share, hours = ops.allowed[:, index] / ops.allowed.sum(axis=1), ops.length_on(line) / HOUR
        capacity = sum(max(0, min(end, until) - begin) for begin, end in line.free_stretches(0, NEVER)) / HOUR
        wanted = float(hours @ (share * (due <= until)))
        dated = (round(wanted, 1), *_against(wanted, capacity)) if until < NEVER else (None, None, None)
        rows.append((line.name, *_load(hours, share), until, *dated))
        tonnes.append(tonnes_of(instance) @ share)
    names = ("line", "pinned_hours", "load_hours", "until", "due_hours", "capacity_hours", "load_percent")
    return from_rows(names, rows, ("until",)) | in_tonnes(instance, "load_tonnes", tonnes)


def chance_loads(instance: Instance) -> Columns:
    """Each operation is spread over the chances that can take it, in proportion to their free hours."""
    ops, earliest, found = instance.operations, earliest_starts(instance), []
    for index, line in enumerate(instance.plant.lines):
        for kind, chance in ((kind, chance) for kind, own in enumerate(line.chances) for chance in own):
            free, fits = line.free_stretches(*chance), np.zeros(len(ops), dtype=bool)
            for begin, end in free:
                fits |= np.maximum(earliest, begin) + ops.length_on(line) <= end
            fits &= ops.allowed[:, index] & (ops.type == kind)
            found.append((line, (line.types[kind].name, *chance), sum(end - begin for begin, end in free), fits))
    room = sum((capacity * fits for _, _, capacity, fits in found), np.zeros(len(ops)))
    rows, tonnes = [], []
    for line, label, capacity, fits in found:
        share, hours = capacity * fits / np.maximum(room, 1), ops.length_on(line) / HOUR
        rows.append((line.name, *label, *_load(hours, share), *_against(float(hours @ share), capacity / HOUR)))
        tonnes.append(tonnes_of(instance) @ share)
    names = ("line", "type", "from", "to", "pinned_hours", "load_hours", "capacity_hours", "load_percent")
    return from_rows(names, rows, ("from", "to")) | in_tonnes(instance, "load_tonnes", tonnes)


def _load(hours: Floats, share: Floats) -> tuple[float, float]:
    """The hours that are pinned to a line or a chance that gets this share of each operation, and all of its hours."""
    return round(float(hours[share == 1].sum()), 1), round(float(hours @ share), 1)


def _against(load: float, capacity: float) -> tuple[float, int | None]:
    is_telling = capacity and 100 * load / capacity <= MOST_PERCENT
    return round(capacity, 1), round(100 * load / capacity) if is_telling else None
