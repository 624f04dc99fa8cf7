"""What a spreadsheet does to a schedule that is opened and saved: coil names become numbers, and times lose seconds."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from fls_instances.arrays import Ints
from fls_instances.clock import MINUTE
from fls_instances.files.schedules.rows import Rows
from fls_instances.files.tables.cells import ROUNDED_NAME
from fls_instances.files.tables.table import and_more
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import ready_times

NUMBER = re.compile(r"[+-]?\d{1,40}([.,]\d{0,40})?(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
DATE = re.compile(r"\d{1,2}[-. ]+[a-z]{3}\.?|[a-z]{3}[- ]\d\d|\d{4}-\d\d-\d\dT00:00:00|\d\d?[./]\d\d?[./]\d{4}", re.I)
LOST_SECONDS = "its times seem to have lost their seconds, as when a spreadsheet saves them to the minute"


class Renaming(NamedTuple):
    names: dict[str, str]  # the order book's name for each of the schedule's that differs
    warnings: list[str]


class Restored(NamedTuple):
    schedule: Schedule
    warnings: list[str]


def changed_names(instance: Instance, rows: Rows) -> Renaming:
    """Pairs the coil names that only one of the two files has, such as `7` and `007`. Either may be the mangled one."""
    in_book = set(instance.operations.coil)
    in_schedule = set(rows.coil)
    strangers = sorted(in_schedule - in_book)
    missing = sorted(in_book - in_schedule)
    if not strangers or not missing:
        return Renaming({}, [])
    by_value = _only_name_of_each_value(missing)
    names = {name: by_value[value] for value, name in _only_name_of_each_value(strangers).items() if value in by_value}
    unmatched = sorted({*strangers, *missing} - {*names, *names.values()})
    return Renaming(names, list(_warnings(names, unmatched)))


def _only_name_of_each_value(names: list[str]) -> dict[Decimal, str]:
    """Returns the names that are numbers, by their value. Names that share a value are left out."""
    by_value: dict[Decimal, list[str]] = {}
    for name in filter(NUMBER.fullmatch, names):
        by_value.setdefault(Decimal(name.replace(",", ".")), []).append(name)
    return {value: alike[0] for value, alike in by_value.items() if len(alike) == 1}


def _warnings(paired: dict[str, str], unmatched: list[str]) -> Iterator[str]:
    """Yields one warning for the names that were paired, and one for those that are mangled beyond that."""
    if paired:
        name, true_name = next(iter(paired.items()))
        more = f", and so for {len(paired) - 1:,} more" if len(paired) > 1 else ""
        yield f"coil {name!r} seems to be the order book's {true_name!r}{more}: a spreadsheet drops zeros from names"
    lost = [name for name in unmatched if ROUNDED_NAME.fullmatch(name) or DATE.fullmatch(name)]
    if lost:
        yield (
            f"coil {lost[0]!r}{and_more(len(lost))} looks like a name that a spreadsheet turned into a number or a"
            " date, so the schedule and the order book don't match there"
        )


def with_seconds(instance: Instance, schedule: Schedule) -> Restored:
    """Puts back the seconds of a schedule whose starts are all whole minutes, though its lengths are not."""
    if not _may_have_lost_seconds(instance, schedule):
        return Restored(schedule, [])
    restored = Schedule(schedule.line, schedule.start.copy(), schedule.dummy)
    for process in range(len(instance.plant.processes)):
        ready = ready_times(instance, restored)  # with the seconds that the processes upstream have got back
        for line in instance.plant.lines_of(process):
            _restore_line(instance, restored, line, ready)
    has_changed = (restored.start != schedule.start).any()
    return Restored(restored, [LOST_SECONDS] if has_changed else [])


def _may_have_lost_seconds(instance: Instance, schedule: Schedule) -> bool:
    start = instance.plant.clock.start
    if start is None:
        return False
    seconds_shown = (schedule.start[schedule.placed] + start.second) % MINUTE
    seconds_worked = instance.operations.lengths % MINUTE
    return bool(seconds_worked.any() and not seconds_shown.any())


def _restore_line(instance: Instance, schedule: Schedule, index: int, ready: Ints) -> None:
    """Moves each start on a line to a moment less than a minute away at which an operation would naturally begin.

    Those are, by preference: the end of the one before if it has the same type, the end of the setup, and the moment
    when the coil is ready. No start moves to before that last one.
    """
    line, operations = instance.plant.lines[index], instance.operations
    lengths = operations.length_on(line)
    last_type = line.previous.type if line.previous else 0
    last_end = line.previous.end if line.previous else -MINUTE
    for operation in schedule.on(index).tolist():
        kind, start = operations.type[operation], schedule.start[operation]
        last_end += line.dummy * schedule.dummy[operation]
        moments = [last_end] if kind == last_type else []
        moments += [last_end + line.setup[last_type, kind], ready[operation]]
        near = [moment for moment in moments if abs(moment - start) < MINUTE and moment >= ready[operation]]
        if near:
            schedule.start[operation] = near[0]
        last_type = kind
        last_end = schedule.start[operation] + lengths[operation]
