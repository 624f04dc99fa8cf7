"""What has moved since the old plan."""

from collections import Counter

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.schedule_file import campaign_columns
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, ends_in
from fls_opt.methods.search import Start
from fls_opt.planning.old_plan import OldPlan
from fls_opt.solving.moved import Record, gave_way

NOTABLE_SHIFT = 6 * HOUR  # of a campaign; every night shifts them all a little
NOTABLE_SHARE = 0.1  # of a campaign's coils that are new to it, or have left it


def details(instance: Instance, old: OldPlan, start: Start, new: Schedule) -> dict[str, list[Record]]:
    return {
        "frozen": gave_way(instance, start),
        "late": _lateness(instance, old, new),
        "orders": _orders(instance, old, new),
        "campaigns": _campaigns(instance, old, start.schedule, new),
    }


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
