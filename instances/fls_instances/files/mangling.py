"""What a spreadsheet does to a schedule that is opened and saved: coil names become numbers, and times lose seconds."""

import re
from decimal import Decimal
from typing import NamedTuple

from fls_instances.clock import MINUTE
from fls_instances.files.schedule_rows import Rows
from fls_instances.files.slips import ROUNDED
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_instances.windows import ready_times

NUMBER = re.compile(r"[+-]?\d{1,40}([.,]\d{0,40})?(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
DATE = re.compile(r"\d{1,2}[-. ]+[a-z]{3}\.?|[a-z]{3}[- ]\d\d|\d{4}-\d\d-\d\dT00:00:00|\d\d?[./]\d\d?[./]\d{4}", re.I)


class Renaming(NamedTuple):
    names: dict[str, str]  # the schedule's -> the order book's
    warnings: list[str]


class Restored(NamedTuple):
    schedule: Schedule
    warnings: list[str]


def mangled_names(instance: Instance, rows: Rows) -> Renaming:
    """Among the names that only one of the two has. Either file may be the mangled one."""
    in_book, in_rows = set(instance.operations.coil), set(rows.coil)
    strangers, missing = sorted(in_rows - in_book), sorted(in_book - in_rows)
    theirs, ours = _by_value(strangers), _by_value(missing)
    names = {own[0]: ours[value][0] for value, own in theirs.items() if len(own) == 1 and len(ours.get(value, ())) == 1}
    warnings = []
    if names:
        name, true = next(iter(names.items()))
        more = f", and so for {len(names) - 1:,} more" * (len(names) > 1)
        warnings.append(
            f"coil {name!r} seems to be the order book's {true!r}{more}: a spreadsheet drops zeros from names"
        )
    unmatched = sorted({*strangers, *missing} - {*names, *names.values()}) if strangers and missing else []
    if lost := [name for name in unmatched if ROUNDED.fullmatch(name) or DATE.fullmatch(name)]:
        more = f" (and {len(lost) - 1:,} more)" * (len(lost) > 1)
        warnings.append(
            f"coil {lost[0]!r}{more} looks like a name that a spreadsheet turned into a number or a date,"
            " so the schedule and the order book don't match there"
        )
    return Renaming(names, warnings)


def _by_value(names: list[str]) -> dict[Decimal, list[str]]:
    found: dict[Decimal, list[str]] = {}
    for name in filter(NUMBER.fullmatch, names):
        found.setdefault(Decimal(name.replace(",", ".")), []).append(name)
    return found


def with_seconds(instance: Instance, schedule: Schedule) -> Restored:
    """Where all starts are whole minutes, one that is seconds away from the end before it is moved there."""
    ops, clock, start = instance.operations, instance.plant.clock, schedule.start.copy()
    if clock.start is None or ((start[schedule.placed] + clock.start.second) % MINUTE).any():
        return Restored(schedule, [])
    if not (ops.lengths % MINUTE).any():
        return Restored(schedule, [])
    restored = Schedule(schedule.line, start)
    for process in range(len(instance.plant.processes)):
        ready = ready_times(instance, restored)
        for index in instance.plant.lines_of(process):
            line = instance.plant.lines[index]
            kind, end = (line.previous.type, line.previous.end) if line.previous else (0, -MINUTE)
            for op in schedule.on(index).tolist():
                moments = end if kind == ops.type[op] else -MINUTE, end + line.setup[kind, ops.type[op]], ready[op]
                near = [moment for moment in moments if abs(moment - start[op]) < MINUTE and moment >= ready[op]]
                start[op] = near[0] if near else start[op]
                kind, end = ops.type[op], start[op] + ops.length_on(line)[op]
    warning = "its times seem to have lost their seconds, as when a spreadsheet saves them to the minute"
    return Restored(restored, [warning] * bool((start != schedule.start).any()))
