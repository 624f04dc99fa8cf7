"""What has moved since the old plan."""

from collections import Counter
from typing import Any

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.schedule_file import campaign_columns
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, ends_in
from fls_instances.steadiness import steadiness_of
from fls_opt.planning.old_plan import OldPlan
from fls_opt.planning.replanning import STEADY_FOR
from fls_opt.running.search import Start

Record = dict[str, Any]
NOTABLE_SHIFT = 6 * HOUR  # of a campaign; every night shifts them all a little
NOTABLE_SHARE = 0.1  # of a campaign's coils that are new to it, or have left it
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


def details(instance: Instance, old: OldPlan, start: Start, new: Schedule) -> dict[str, list[Record]]:
    return {
        "frozen": gave_way(instance, start),
        "late": _lateness(instance, old, new),
        "orders": _orders(instance, old, new),
        "campaigns": _campaigns(instance, old, start.schedule, new),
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


def _lateness(instance: Instance, old: OldPlan, new: Schedule) -> list[Record]:
    """Coils of both plans that are late in only one. Each plan is held to its own due dates, where it has them."""
    ops, still = instance.operations, old.operation != NONE
    rows, old_due = old.operation[still], old.rows.values["due"][still]
    was, now = np.zeros(len(ops)), hours_late(instance, new)
    was[rows] = np.maximum(0, old.end[still] - np.where(old_due < NEVER, old_due, ops.due[rows])) / HOUR
    worst: dict[str, tuple[float, float]] = {}
    for op in rows[new.placed[rows] & (was[rows] + now[rows] > 0)].tolist():
        before, after = worst.get(ops.coil[op], (0.0, 0.0))
        worst[ops.coil[op]] = max(before, float(was[op])), max(after, float(now[op]))
    return [
        {"coil": coil, "change": "newly late" if after else "no longer late", "hours": round(before + after, 2)}
        for coil, (before, after) in sorted(worst.items(), key=lambda item: (-item[1][1], -item[1][0]))
        if not (before and after)
    ]


def _orders(instance: Instance, old: OldPlan, new: Schedule) -> list[Record]:
    """Those whose finish has moved by a day or more. A coil that has no `order` is its own."""
    clock, still = instance.plant.clock, old.operation != NONE
    known, number = np.unique(instance.order_or_coil.astype(str), return_inverse=True)
    was, now = np.full((2, len(known)), -NEVER)
    np.maximum.at(was, number[old.operation[still]], old.end[still])
    np.maximum.at(now, number, np.where(new.placed, ends_in(instance, new), NEVER))
    moved = np.flatnonzero((was > -NEVER) & (now < NEVER) & (np.abs(now - was) >= DAY))
    return [
        {
            "order": str(known[at]),
            "old_finish": clock.write(was[at]),
            "finish": clock.write(now[at]),
            "days": round(float(now[at] - was[at]) / DAY, 1),
        }
        for at in moved[np.argsort(was[moved] - now[moved], kind="stable")].tolist()
    ]


def _campaigns(instance: Instance, old: OldPlan, old_schedule: Schedule, new: Schedule) -> list[Record]:
    """A new campaign goes on from the old one with which it shares the most coils."""
    plant, was_in = instance.plant, _old_campaigns(instance, old)
    groups, names = campaigns(instance, new), campaign_columns(instance, new)["campaign"]
    shared = Counter((at, int(own)) for at, group in enumerate(groups) for own in was_in[group] if own != NONE)
    heir: dict[int, int] = {}
    for (at, own), _ in shared.most_common():
        if at not in heir and own not in heir.values():
            heir[at] = own

    def record(name: str, schedule: Schedule, rows: Ints, change: str) -> Record:
        line, start = plant.lines[schedule.line[rows[0]]], schedule.start[rows].min()
        kind = line.types[instance.operations.type[rows[0]]].name
        return {"campaign": name, "line": line.name, "type": kind, "start": plant.clock.write(start), "change": change}

    found = []
    for at, group in enumerate(groups):
        before = np.flatnonzero(was_in == heir[at]) if at in heir else None
        if change := "new" if before is None else _difference(instance, old_schedule, before, new, group):
            found.append((new.start[group[0]], record(names[at], new, group, change)))
    for own in set(was_in[old_schedule.placed].tolist()) - {NONE, *heir.values()}:
        rows = np.flatnonzero((was_in == own) & old_schedule.placed)
        found.append((old_schedule.start[rows].min(), record("", old_schedule, rows, "dissolved")))
    return [own for _, own in sorted(found, key=lambda pair: pair[0])]


def _old_campaigns(instance: Instance, old: OldPlan) -> Ints:
    """A number for each operation's, or NONE."""
    order, ops = np.lexsort((old.rows.start, old.rows.line)), instance.operations
    pauses = np.cumsum(old.opens_campaign[order] | (np.diff(old.rows.line[order], prepend=NONE) != 0))
    still = (old.operation[order] != NONE) & (old.rows.line[order] != NONE)
    rows, number = old.operation[order][still], np.full(len(ops), NONE)
    number[rows] = np.cumsum((np.diff(pauses[still], prepend=0) != 0) | (np.diff(ops.type[rows], prepend=0) != 0))
    return number


def _difference(instance: Instance, old: Schedule, before: Ints, new: Schedule, after: Ints) -> str:
    parts, shift = [], int(new.start[after[0]] - old.start[before].min())
    if old.line[before[0]] not in (NONE, new.line[after[0]]):
        parts.append(f"from {instance.plant.lines[old.line[before[0]]].name}")
    if abs(shift) >= NOTABLE_SHIFT:
        parts.append(f"{abs(shift) / HOUR:.0f} h {'later' if shift > 0 else 'sooner'}")
    joined, left = len(np.setdiff1d(after, before)), len(np.setdiff1d(before, after))
    if max(joined, left) >= NOTABLE_SHARE * len(before):
        parts.append(f"coils: {joined} in, {left} out")
    return "; ".join(parts)
