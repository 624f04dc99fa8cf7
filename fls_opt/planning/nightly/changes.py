"""What differs between the old plan and the new one, as the summary's `since_last_plan` lists it."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.files.schedules.tables import campaign_columns
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaigns, ends_in
from fls_instances.scoring.cost import hours_late
from fls_opt.methods.search import Start
from fls_opt.planning.nightly.old_plan import OldPlan
from fls_opt.solving.deviation import SummaryRow, frozen_but_moved

# Every night moves almost everything a little. Only a change of at least this size is listed.
NOTABLE_ORDER_SHIFT = DAY  # of an order's finish
NOTABLE_CAMPAIGN_SHIFT = 6 * HOUR  # of a campaign's start
NOTABLE_SHARE = 0.1  # of a campaign's coils, that have joined it or left it


class _Campaign(NamedTuple):
    """A campaign of either plan, with its operations as tonight's order book numbers them."""

    name: str  # empty in the old plan
    operations: Ints
    line: int
    start: int


def details(instance: Instance, old: OldPlan, start: Start, new: Schedule) -> dict[str, list[SummaryRow]]:
    """Returns the frozen operations that gave way, and the coils, orders and campaigns that changed notably."""
    return {
        "frozen": frozen_but_moved(instance, start),
        "late": _changes_in_lateness(instance, old, new),
        "orders": _moved_orders(instance, old, new),
        "campaigns": _changed_campaigns(instance, old, start.schedule, new),
    }


def _changes_in_lateness(instance: Instance, old: OldPlan, new: Schedule) -> list[SummaryRow]:
    """Lists the coils that both plans have and that are late in only one: first the newly late, the worst on top."""
    was_late, is_late = _old_hours_late(instance, old), hours_late(instance, new)
    in_both = old.operation[old.in_order_book]
    in_both = in_both[new.placed[in_both]]
    late_in_either = in_both[was_late[in_both] + is_late[in_both] > 0]
    before: dict[str, float] = {}  # by coil, the hours of its latest operation
    after: dict[str, float] = {}
    for operation in late_in_either.tolist():
        coil = instance.operations.coil[operation]
        before[coil] = max(before.get(coil, 0.0), float(was_late[operation]))
        after[coil] = max(after.get(coil, 0.0), float(is_late[operation]))

    records = []
    for coil in sorted(after, key=lambda coil: (-after[coil], -before[coil])):
        if not before[coil]:
            records.append({"coil": coil, "change": "newly late", "hours": round(after[coil], 2)})
        elif not after[coil]:
            records.append({"coil": coil, "change": "no longer late", "hours": round(before[coil], 2)})
    return records


def _old_hours_late(instance: Instance, old: OldPlan) -> Floats:
    """Returns how late each operation was in the old plan, by that plan's own due dates where it has them."""
    operations = old.operation[old.in_order_book]
    old_due = old.rows.values["due"][old.in_order_book]
    due = np.where(old_due < NEVER, old_due, instance.operations.due[operations])
    hours = np.zeros(len(instance))
    hours[operations] = np.maximum(0, old.end[old.in_order_book] - due) / HOUR
    return hours


def _moved_orders(instance: Instance, old: OldPlan, new: Schedule) -> list[SummaryRow]:
    """Lists the orders whose finish has moved notably, the most delayed first. A coil with no `order` is its own."""
    clock = instance.plant.clock
    names, order_of = np.unique(instance.order_or_coil.astype(str), return_inverse=True)
    old_finish, finish = np.full((2, len(names)), -NEVER)
    np.maximum.at(old_finish, order_of[old.operation[old.in_order_book]], old.end[old.in_order_book])
    np.maximum.at(finish, order_of, np.where(new.placed, ends_in(instance, new), NEVER))
    delay = finish - old_finish
    is_in_both = (old_finish > -NEVER) & (finish < NEVER)
    moved = np.flatnonzero(is_in_both & (np.abs(delay) >= NOTABLE_ORDER_SHIFT))
    return [
        {
            "order": str(names[order]),
            "old_finish": clock.write(old_finish[order]),
            "finish": clock.write(finish[order]),
            "days": round(float(delay[order]) / DAY, 1),
        }
        for order in moved[np.argsort(-delay[moved], kind="stable")].tolist()
    ]


def _changed_campaigns(instance: Instance, old: OldPlan, old_schedule: Schedule, new: Schedule) -> list[SummaryRow]:
    """Lists the campaigns that are new, dissolved or notably changed, in the order of their starts."""
    old_number = _old_campaign_numbers(instance, old)
    new_campaigns = _new_campaigns(instance, new)
    forerunners = _forerunners(new_campaigns, old_number)
    changed = []
    for index, campaign in enumerate(new_campaigns):
        if index not in forerunners:
            changed.append((campaign, "new"))
            continue
        forerunner = _campaign(old_schedule, np.flatnonzero(old_number == forerunners[index]))
        if difference := _difference(instance, forerunner, campaign):
            changed.append((campaign, difference))
    for number in set(old_number[old_schedule.placed].tolist()) - {NONE, *forerunners.values()}:
        operations = np.flatnonzero((old_number == number) & old_schedule.placed)
        changed.append((_campaign(old_schedule, operations), "dissolved"))
    changed.sort(key=lambda pair: pair[0].start)
    return [_campaign_record(instance, campaign, change) for campaign, change in changed]


def _campaign(schedule: Schedule, operations: Ints, name: str = "") -> _Campaign:
    return _Campaign(name, operations, int(schedule.line[operations[0]]), int(schedule.start[operations].min()))


def _new_campaigns(instance: Instance, new: Schedule) -> list[_Campaign]:
    names = campaign_columns(instance, new)["campaign"]
    groups = campaigns(instance, new)
    return [_campaign(new, operations, name) for operations, name in zip(groups, names, strict=True)]


def _old_campaign_numbers(instance: Instance, old: OldPlan) -> Ints:
    """Returns a number for each operation's campaign in the old plan, or NONE if it had none.

    Pauses are found among all of the old rows, so that the hole that a cancelled coil leaves cuts no campaign in two.
    """
    rows = old.line_by_line
    opens_line = _differs_from_last(old.rows.line[rows], before_first=NONE)
    stretch = np.cumsum(old.follows_pause[rows] | opens_line)  # rows with no pause between them share a number
    remains = old.in_order_book[rows] & (old.rows.line[rows] != NONE)
    operations = old.operation[rows][remains]
    opens_stretch = _differs_from_last(stretch[remains], before_first=0)
    changes_type = _differs_from_last(instance.operations.type[operations], before_first=0)
    numbers = np.full(len(instance), NONE)
    numbers[operations] = np.cumsum(opens_stretch | changes_type)
    return numbers


def _differs_from_last(values: Ints, before_first: int) -> Bools:
    return np.diff(values, prepend=before_first) != 0


def _forerunners(new_campaigns: list[_Campaign], old_number: Ints) -> dict[int, int]:
    """Pairs new campaigns with old ones, beginning with those that share the most coils. Each is used at most once."""
    shared_coils = Counter(
        (index, number)
        for index, campaign in enumerate(new_campaigns)
        for number in old_number[campaign.operations].tolist()
        if number != NONE
    )
    forerunners: dict[int, int] = {}
    for (index, number), _ in shared_coils.most_common():
        if index not in forerunners and number not in forerunners.values():
            forerunners[index] = number
    return forerunners


def _difference(instance: Instance, before: _Campaign, after: _Campaign) -> str:
    """Says what has notably changed about a campaign, as in "from CGL2; 9 h later". It may be nothing."""
    parts = []
    if before.line not in (NONE, after.line):
        parts.append(f"from {instance.plant.lines[before.line].name}")
    shift = after.start - before.start
    if abs(shift) >= NOTABLE_CAMPAIGN_SHIFT:
        direction = "later" if shift > 0 else "sooner"
        parts.append(f"{abs(shift) / HOUR:.0f} h {direction}")
    joined = len(np.setdiff1d(after.operations, before.operations))
    left = len(np.setdiff1d(before.operations, after.operations))
    if max(joined, left) >= NOTABLE_SHARE * len(before.operations):
        parts.append(f"coils: {joined} in, {left} out")
    return "; ".join(parts)


def _campaign_record(instance: Instance, campaign: _Campaign, change: str) -> SummaryRow:
    line = instance.plant.lines[campaign.line]
    kind = line.types[instance.operations.type[campaign.operations[0]]]
    start = instance.plant.clock.write(campaign.start)
    return {"campaign": campaign.name, "line": line.name, "type": kind.name, "start": start, "change": change}
