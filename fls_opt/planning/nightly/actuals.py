"""What the mill says has run. Where that can't be so, the safe reading is taken, and a warning names the rows.

The safe reading is that the operation has run, and has only just ended.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from functools import partial

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import DAY, HOUR, MINUTE, NEVER, Clock, date_time
from fls_instances.files.plant.schema import SCHEDULE_COLUMNS
from fls_instances.files.schedules.rows import Rows, read_rows
from fls_instances.files.schedules.tables import operations_of
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.table import Headings, and_more
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, Instance
from fls_opt.planning.nightly.old_plan import OldPlan, fact_columns, with_true_names

LATEST_START = HOUR  # after the plan's; the actuals may be taken a little later than that
LONGEST_OVERRUN = 6 * HOUR  # by which a coil that is still running may exceed its planned length
LONGEST_UNPLANNED = DAY  # the same, for one whose planned length is not known
STILL_TO_RUN = MINUTE  # at least, for a coil that is in the line
OVERLAP_ALLOWED = 5 * MINUTE  # a coil's head enters a line before the tail of the last has left it

WarnOf = Callable[[Bools, str], None]  # names the first of some rows


def read_actuals(instance: Instance, source: TableSource, old: OldPlan | None, warn: Warn) -> Rows:
    """Returns the rows in the order of their starts. One whose times or line can't be trusted has the line NONE."""
    plant = instance.plant
    headings = Headings((*SCHEDULE_COLUMNS, "end"), fact_columns(plant))
    rows = read_rows(plant, source, headings, warn, may_lack=("line", "start", "end"))
    rows = with_true_names(instance, rows, name_of(source), warn)
    rows = rows.take((rows.start < NEVER) | (rows.values["end"] < NEVER))  # the others have yet to begin
    _warn_of(warn, rows, rows.process == NONE, "is at a process that the plant doesn't have, so it is passed over")
    rows = rows.take(rows.process != NONE)

    warn_of = partial(_warn_of, warn, rows)
    process_of_line = np.array([*(line.process for line in plant.lines), NONE])  # the last entry serves the line NONE
    has_line = process_of_line[rows.line] == rows.process
    warn_of(~has_line, "names no line of that process, so it only counts for its coil's lead time")
    start, end = (_elapsed(plant.clock, rows, name) for name in ("start", "end"))
    end = _closed_by_the_next(rows.line, start, end)
    start, end, is_sound = _safe_times(start, end, _planned_lengths(instance, rows, old), warn_of)
    times = {"start": start, "end": end}
    rows = replace(rows, line=np.where(has_line & is_sound, rows.line, NONE), values=rows.values | times)
    rows = rows.take(np.argsort(start, kind="stable"))
    _warn_of_contradictions(instance, rows, partial(_warn_of, warn, rows))
    return rows


def _warn_of(warn: Warn, rows: Rows, chosen: Bools, cause: str) -> None:
    if chosen.any():
        first = int(chosen.argmax())
        operation = f"{rows.coil[first]} at {rows.cells['process'][first]}"
        warn(f"{rows.place[first]}{and_more(int(chosen.sum()))}: {operation} {cause}")


def _elapsed(clock: Clock, rows: Rows, name: str) -> Ints:
    """Returns a column's times. Those with a UTC offset are true seconds from the start, even if the clocks changed."""
    times = rows.values[name].copy()
    if clock.start and clock.zone:
        start = clock.start.replace(tzinfo=clock.zone).astimezone(UTC)
        for row in np.flatnonzero(times < NEVER).tolist():
            moment = date_time(rows.cells[name][row], clock.zone)
            if moment.tzinfo:
                times[row] = round((moment - start).total_seconds())
    return times


def _planned_lengths(instance: Instance, rows: Rows, old: OldPlan | None) -> Ints:
    """Returns the seconds that each row should take: by the order book, the old plan or its `minutes`, or else 0."""
    lengths = np.round(np.clip(np.nan_to_num(rows.values["minutes"]) * MINUTE, 0, LONGEST_UNPLANNED)).astype(np.int64)
    if old:
        planned = dict(zip(old.rows.keys, np.where(old.end < NEVER, old.end - old.rows.start, 0).tolist(), strict=True))
        lengths = np.array(
            [planned.get(key) or own for key, own in zip(rows.keys, lengths, strict=True)], dtype=np.int64
        )
    operation = operations_of(instance, rows)
    known = operation != NONE
    lengths[known] = instance.operations.lengths[operation[known], instance.plant.paces[rows.line[known]]]
    return lengths


def _closed_by_the_next(line: Ints, start: Ints, end: Ints) -> Ints:
    """Ends a row that has no end where the next on its line begins, since only a line's last can still be running."""
    end = end.copy()
    for row in np.flatnonzero((end == NEVER) & (line != NONE)).tolist():
        end[row] = start[(line == line[row]) & (start[row] < start) & (start <= LATEST_START)].min(initial=NEVER)
    return end


def _safe_times(start: Ints, end: Ints, length: Ints, warn_of: WarnOf) -> tuple[Ints, Ints, Bools]:
    """Returns each row's start and end, and whether it is known to have run at about that time."""
    start = np.where(start < NEVER, start, end - length)
    is_ahead = start > LATEST_START
    if is_ahead.sum() > max(1, len(start) / 2):  # then it is the start that is wrong
        warn_of(is_ahead, "ran after the plan's start, like most of the actuals; give tonight's start with --start")
        return start, np.where((start <= end) & (end < NEVER), end, start + length), np.ones(len(start), dtype=bool)
    warn_of(is_ahead, "is said to have run in the future, so it is taken to have ended just now")

    latest_end = np.maximum(0, start + length) + np.where(length > 0, LONGEST_OVERRUN, LONGEST_UNPLANNED)
    is_reversed, is_too_long = end < start, (latest_end < end) & (end < NEVER)
    warn_of(is_reversed & ~is_ahead, "has its `end` before its `start`, so it is taken to have lasted as planned")
    warn_of(is_too_long & ~is_ahead, "is said to end far in the future, so it is taken to last as planned")
    end = np.where(is_too_long | (end == NEVER), np.maximum(STILL_TO_RUN, start + length), end)
    end = np.where(is_reversed, start + length, end)
    return np.where(is_ahead, -length, start), np.where(is_ahead, 0, end), ~is_ahead


def _warn_of_contradictions(instance: Instance, rows: Rows, warn_of: WarnOf) -> None:
    """Warns of rows that the order book or other rows contradict. `rows` are in the order of their starts."""
    ops, end = instance.operations, rows.values["end"]
    is_in_book = operations_of(instance, rows) != NONE
    warn_of(is_in_book & (end <= 0), "has run, but is still in the order book, so it is planned again")

    firsts = np.flatnonzero(ops.before == NONE)
    next_process = dict(zip(ops.coil[firsts].tolist(), ops.process[firsts].tolist(), strict=True))
    is_past_its_next = np.array([next_process.get(coil, process) < process for coil, process in rows.keys], dtype=bool)
    warn_of(is_past_its_next & ~is_in_book, "has run, but an earlier step of that coil is still to do, and is planned")

    overlaps = np.zeros(len(rows), dtype=bool)
    for line in set(rows.line.tolist()) - {NONE}:
        on_line = np.flatnonzero(rows.line == line)
        is_within = rows.start[on_line[1:]] + OVERLAP_ALLOWED < np.maximum.accumulate(end[on_line[:-1]])
        overlaps[on_line[1:]] = is_within & (rows.coil[on_line[1:]] != rows.coil[on_line[:-1]])
    warn_of(overlaps, "began before the coil ahead of it had ended; the line is taken to be busy until both have")
