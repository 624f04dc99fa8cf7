"""How far a plan is from the schedule that it started from."""

from typing import Any

import numpy as np

from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.stability import stability_of
from fls_opt.methods.search import Start

SummaryRow = dict[str, Any]
STEADY_FOR = 48 * HOUR  # with a new start, unless another time is asked for
MOST_NAMED = 5  # coils in a note
SHIFT_DECIMALS = 3  # of the mean shift, in hours


def counts(start: Start, new: Schedule) -> SummaryRow:
    """Counts the operations by how they changed. `kept` is over the time that was to stay steady, or the usual time."""
    old = start.schedule
    in_both = old.placed & new.placed
    shift = np.abs(new.start - old.start)[in_both]
    other_line = (new.line != old.line)[in_both]
    changed = (shift > 0) | other_line
    mean_hours = float((shift / HOUR).mean()) if in_both.any() else 0.0
    kept = stability_of(old, start.steady_until or STEADY_FOR).kept(new)
    return {
        "frozen": int(start.frozen.placed.sum()),
        "unchanged": int((~changed).sum()),
        "moved": int(changed.sum()),
        "to_another_line": int(other_line.sum()),
        "by_over_a_day": int((shift > DAY).sum()),
        "mean_shift_hours": round(mean_hours, SHIFT_DECIMALS),
        "added": int((new.placed & ~old.placed).sum()),
        "dropped": int((old.placed & ~new.placed).sum()),
        "kept": 1.0 if kept is None else kept,
    }


def frozen_but_moved(instance: Instance, start: Start) -> list[SummaryRow]:
    """Lists the operations that were to be frozen and could not keep their time, the earliest first."""
    if start.freeze_until is None:
        return []
    old, frozen = start.schedule, start.frozen
    to_freeze = old.placed & (old.start < start.freeze_until)
    kept_its_time = frozen.placed & (frozen.start == old.start)
    rows = np.flatnonzero(to_freeze & ~kept_its_time)
    in_order = rows[np.argsort(old.start[rows], kind="stable")]
    return [_record_of(instance, start, operation) for operation in in_order.tolist()]


def _record_of(instance: Instance, start: Start, operation: int) -> SummaryRow:
    """Describes an operation that gave way. It has no new `start` if it could not stay frozen at all."""
    plant = instance.plant
    old_start = start.schedule.start[operation]
    record = {
        "coil": instance.operations.coil[operation],
        "line": plant.lines[start.schedule.line[operation]].name,
        "old_start": plant.clock.write(old_start),
        "start": None,
        "hours": None,
    }
    if start.frozen.placed[operation]:
        new_start = start.frozen.start[operation]
        record["start"] = plant.clock.write(new_start)
        record["hours"] = round(float(new_start - old_start) / HOUR, 2)
    return record


def notes_on_frozen(instance: Instance, start: Start) -> list[str]:
    """Returns a note on the frozen operations that had to move, and one on those that were let go."""
    records = frozen_but_moved(instance, start)
    notes = []
    if moved := [record for record in records if record["start"]]:
        most = max(abs(record["hours"]) for record in moved)
        notes.append(
            f"Frozen operations that can't keep their time move by up to {most:g} h, in order: {_named(moved)}."
        )
    if freed := [record for record in records if not record["start"]]:
        notes.append(f"These can't stay frozen, as they miss their chance or their coil isn't frozen: {_named(freed)}.")
    return notes


def _named(records: list[SummaryRow]) -> str:
    """Names the first few operations, and counts the others."""
    names = ", ".join(f"{record['coil']} on {record['line']}" for record in records[:MOST_NAMED])
    others = len(records) - MOST_NAMED
    return f"{names} and {others:,} more" if others > 0 else names
