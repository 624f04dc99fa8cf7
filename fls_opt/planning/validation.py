"""What can be said of an instance without solving it."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule
from fls_instances.model.welds import Coils, coils_of, welds
from fls_instances.timing.windows import earliest_starts
from fls_opt.results.lateness import left_out
from fls_opt.results.tables import from_rows, in_tonnes, tonnes_of

DUE_SHARE = 0.98  # a line's load is measured up to this quantile of the due dates, as the last few may be far off
MOST_PERCENT = 999  # beyond this there is next to no capacity, and a percentage says nothing
PERCENT = 100

LINE_COLUMNS = ("line", "pinned_hours", "load_hours", "until", "due_hours", "capacity_hours", "load_percent")
CHANCE_COLUMNS = ("line", "type", "from", "to", "pinned_hours", "load_hours", "capacity_hours", "load_percent")

MOST_ISOLATED = 500  # the search ends after so many, as each costs a pass over all coils of its type


class _Chance(NamedTuple):
    line: Line
    type: int
    window: Window
    free_seconds: int
    can_take: Bools  # for each operation


def checks(instance: Instance) -> dict[str, Columns]:
    """Returns the loads, and the operations that will cause trouble in any plan, as `Validation` names them."""
    earliest = earliest_starts(instance)
    any_line = instance.operations.allowed.argmax(axis=1)
    all_that_can_run = Schedule(np.where(earliest < NEVER, any_line, NONE), earliest)
    return {
        "lines": line_loads(instance),
        "chances": chance_loads(instance),
        "hopeless": _hopeless(instance, earliest),
        "loners": isolated_coils(instance),
        "left_out": left_out(instance, all_that_can_run),
    }


def _hopeless(instance: Instance, earliest_start: Ints) -> Columns:
    """Returns a table of the operations that would be late even with the plant to themselves."""
    ops = instance.operations
    earliest_end = earliest_start + ops.length
    late = np.flatnonzero((earliest_start < NEVER) & (earliest_end > ops.due))
    return {
        "coil": ops.coil[late],
        "process": instance.process_names[late],
        "due": Times(ops.due[late]),
        "earliest_end": Times(earliest_end[late]),
    }


def line_loads(instance: Instance) -> Columns:
    """Returns each line's work, and the part of it that is due by a common date against its free hours until then.

    An operation that several lines may run is split evenly between them.
    """
    ops = instance.operations
    due = ops.along_route(ops.due, np.minimum)
    dates = due[due < NEVER]
    until = int(np.quantile(dates, DUE_SHARE, method="higher")) if len(dates) else NEVER
    rows, tonnes = [], []
    for index, line in enumerate(instance.plant.lines):
        share = ops.allowed[:, index] / ops.allowed.sum(axis=1)
        hours = ops.length_on(line) / HOUR
        due_hours = float(hours @ (share * (due <= until)))
        capacity = _seconds_in(line.free_stretches(0, until)) / HOUR
        figures = (round(due_hours, 1), *_capacity_and_percent(due_hours, capacity))
        by_then = figures if len(dates) else [None] * len(figures)
        rows.append((line.name, *_pinned_and_all_hours(hours, share), until, *by_then))
        tonnes.append(tonnes_of(instance) @ share)
    return from_rows(LINE_COLUMNS, rows, times=("until",)) | in_tonnes(instance, "load_tonnes", tonnes)


def chance_loads(instance: Instance) -> Columns:
    """Returns each chance's work against its free hours.

    An operation that several chances can take is split between them in proportion to their free hours.
    """
    chances = list(_chances(instance))
    room = np.zeros(len(instance))  # for each operation, the free seconds of all chances that can take it
    for chance in chances:
        room += chance.free_seconds * chance.can_take
    rows, tonnes = [], []
    for line, kind, window, free_seconds, can_take in chances:
        share = free_seconds * can_take / np.maximum(room, 1)
        hours = instance.operations.length_on(line) / HOUR
        load = _pinned_and_all_hours(hours, share)
        capacity = _capacity_and_percent(float(hours @ share), free_seconds / HOUR)
        rows.append((line.name, line.types[kind].name, *window, *load, *capacity))
        tonnes.append(tonnes_of(instance) @ share)
    return from_rows(CHANCE_COLUMNS, rows, times=("from", "to")) | in_tonnes(instance, "load_tonnes", tonnes)


def _chances(instance: Instance) -> Iterator[_Chance]:
    """Yields every chance. It can take an operation that is ready in time to fit between two of its downtimes."""
    ops, earliest = instance.operations, earliest_starts(instance)
    for index, line in enumerate(instance.plant.lines):
        for kind, windows in enumerate(line.chances):
            belongs = ops.allowed[:, index] & (ops.type == kind)
            for window in windows:
                free = line.free_stretches(*window)
                fits = np.zeros(len(ops), dtype=bool)
                for begin, end in free:
                    fits |= np.maximum(earliest, begin) + ops.length_on(line) <= end
                yield _Chance(line, kind, window, _seconds_in(free), belongs & fits)


def _seconds_in(windows: list[Window]) -> int:
    return sum(end - begin for begin, end in windows)


def _pinned_and_all_hours(hours: Floats, share: Floats) -> tuple[float, float]:
    """Returns the hours that can go nowhere else, and all hours, of a place that gets this share of each operation."""
    pinned = float(hours[share == 1].sum())
    return round(pinned, 1), round(float(hours @ share), 1)


def _capacity_and_percent(load: float, capacity: float) -> tuple[float, int | None]:
    """Returns the capacity rounded, and the load as a percentage of it where that says something."""
    percent = PERCENT * load / capacity if capacity else np.inf
    return round(capacity, 1), round(percent) if percent <= MOST_PERCENT else None


def isolated_coils(instance: Instance) -> Columns:
    """Returns a table of such coils. The only coil of a type is not one of them."""
    ops = instance.operations
    found = chain.from_iterable(_isolated_among(instance, group) for group in instance.by_type() if len(group) > 1)
    rows = []
    for operation in islice(found, MOST_ISOLATED):
        process = instance.plant.processes[ops.process[operation]]
        rows.append((ops.coil[operation], process.name, process.types[ops.type[operation]].name))
    return from_rows(("coil", "process", "type"), rows)


def _isolated_among(instance: Instance, group: Ints) -> Iterator[int]:
    """Yields the operations that weld to no other of the group, on any line that both may use."""
    lines, allowed = instance.plant.lines, instance.operations.allowed[group]
    used_lines = np.flatnonzero(allowed.any(axis=0)).tolist()
    coils_on = {index: coils_of(instance.operations, group, lines[index]) for index in used_lines}
    has_partner = np.zeros(len(group), dtype=bool)
    for member in range(len(group)):
        if has_partner[member]:
            continue
        partners = np.zeros(len(group), dtype=bool)
        for index in np.flatnonzero(allowed[member]).tolist():
            partners |= allowed[:, index] & _weld_either_way(lines[index], coils_on[index], member)
        partners[member] = False
        has_partner |= partners  # this spares most coils a pass of their own
        if not partners.any():
            yield int(group[member])


def _weld_either_way(line: Line, coils: Coils, member: int) -> Bools:
    """Says for each of the coils whether it may come right before or right after that one of them."""
    coil = coils.take(slice(member, member + 1))
    may_follow = ~welds(line, coil, coils).forbidden
    may_precede = ~welds(line, coils, coil).forbidden
    return may_follow | may_precede
