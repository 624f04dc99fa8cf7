"""How far a plan is from the schedule that it started from."""

from typing import Any

import numpy as np

from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_instances.steadiness import steadiness_of
from fls_opt.methods.search import Start

Record = dict[str, Any]
STEADY_FOR = 48 * HOUR  # with a new start, unless another time is asked for
MOST_NAMED = 5  # coils in a note


def counts(start: Start, new: Schedule) -> Record:
    """In operations. `kept` is over the time that was to stay steady, or else the usual time."""
    old = start.schedule
    both = old.placed & new.placed
    shift, other_line = np.abs(new.start - old.start)[both] / HOUR, (new.line != old.line)[both]
    kept = steadiness_of(old, start.steady_until or STEADY_FOR).kept(new)
    return {
        "frozen": int(start.frozen.placed.sum()),
        "unchanged": int(((shift == 0) & ~other_line).sum()),
        "moved": int(((shift > 0) | other_line).sum()),
        "to_another_line": int(other_line.sum()),
        "by_over_a_day": int((shift > 24).sum()),
        "mean_shift_hours": round(float(shift.mean()), 3) if both.any() else 0.0,
        "added": int((new.placed & ~old.placed).sum()),
        "dropped": int((old.placed & ~new.placed).sum()),
        "kept": 1.0 if kept is None else kept,
    }


def gave_way(instance: Instance, start: Start) -> list[Record]:
    """The operations that were to be frozen, and could not keep their time. Those without a `start` were let go."""
    old, frozen, plant = start.schedule, start.frozen, instance.plant
    wanted = old.placed & (old.start < (-NEVER if start.freeze_until is None else start.freeze_until))
    rows = np.flatnonzero(wanted & (~frozen.placed | (frozen.start != old.start)))
    return [
        {
            "coil": instance.operations.coil[op],
            "line": plant.lines[old.line[op]].name,
            "old_start": plant.clock.write(old.start[op]),
            "start": plant.clock.write(frozen.start[op]) if frozen.placed[op] else None,
            "hours": round(float(frozen.start[op] - old.start[op]) / HOUR, 2) if frozen.placed[op] else None,
        }
        for op in rows[np.argsort(old.start[rows], kind="stable")].tolist()
    ]


def notes_on_frozen(instance: Instance, start: Start) -> list[str]:
    def named(rows: list[Record]) -> str:
        names = ", ".join(f"{row['coil']} on {row['line']}" for row in rows[:MOST_NAMED])
        return names + f" and {len(rows) - MOST_NAMED:,} more" * (len(rows) > MOST_NAMED)

    rows, notes = gave_way(instance, start), []
    if moved := [row for row in rows if row["start"]]:
        most = max(abs(row["hours"]) for row in moved)
        notes.append(
            f"Frozen operations that can't keep their time move by up to {most:g} h, in order: {named(moved)}."
        )
    if freed := [row for row in rows if not row["start"]]:
        notes.append(f"These can't stay frozen, as they miss their chance or their coil isn't frozen: {named(freed)}.")
    return notes
