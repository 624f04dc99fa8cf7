"""Finding coils, orders and customers, and what there is to say about them."""

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import Pin
from fls_instances.model.schedule import ends_in
from fls_instances.scoring.cost import hours_late
from fls_instances.timing.windows import ready_times
from fls_opt.output.report.morning import Data
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.nightly.decisions import BY_THE_PLANNER
from fls_opt.results.explaining import coils_named, customers_of
from fls_opt.results.lateness import causes_in, causes_of_lateness, left_out, why_passed_over

MOST_FOUND = 6  # of each kind
MOST_LISTED = 200  # coils


def found(instance: Instance, typed: str) -> list[Data]:
    """Lists the names that contain a text, with those that are that very text first."""
    wanted = typed.strip().casefold()
    kinds = {
        "customer": customers_of(instance),
        "order": instance.orders,
        "coil": instance.operations.coil,
        "held coil": instance.state.held.get("coil"),
    }
    matches = []
    for kind, names in kinds.items():
        alike = {name for name in set(() if names is None else names) if wanted and wanted in name.casefold()}
        first = sorted(alike, key=lambda name: (name.casefold() != wanted, name))[:MOST_FOUND]
        matches += [{"kind": kind, "name": name} for name in first]
    return sorted(matches, key=lambda match: match["name"].casefold() != wanted)


def about(draft: Draft, names: list[str]) -> Data:
    """Returns the routes of coils, orders or customers, the latest first, and why they are late."""
    instance, schedule = draft.plan.instance, draft.schedule
    held = instance.state.held_by
    coils = set(names).intersection(instance.operations.coil)
    if groups := [name for name in names if name not in held and name not in coils]:
        coils |= coils_named(instance, groups)
    ops, late = instance.operations, hours_late(instance, schedule)
    rows = np.flatnonzero([coil in coils for coil in ops.coil])
    worst = {ops.coil[row]: late[row] for row in rows[np.argsort(late[rows])]}
    in_order = sorted(rows.tolist(), key=lambda row: (-worst[ops.coil[row]], ops.coil[row], ops.process[row]))
    names_in_order = list(dict.fromkeys(ops.coil[in_order]))
    listed = set(names_in_order[:MOST_LISTED])
    missing = left_out(instance, schedule)
    why_missing = [reason for coil, reason in zip(missing["coil"], missing["reason"], strict=True) if coil in coils]
    passed_over = _passed_over(draft, [row for row in in_order if late[row]]) if len(coils) == 1 else []
    return {
        "coils": names_in_order,
        "held": [
            {"coil": name, "by": held[name], "mayLift": held[name] == BY_THE_PLANNER} for name in names if name in held
        ],
        "operations": _operations(draft, [row for row in in_order if ops.coil[row] in listed]),
        "lateCoils": sum(hours > 0 for hours in worst.values()),
        "causes": _causes(draft, coils) if late[rows].any() else [],
        "remarks": [*why_missing[:1], *passed_over],
    }


def _operations(draft: Draft, rows: list[int]) -> list[Data]:
    instance, schedule = draft.instance, draft.schedule
    ops, customers = instance.operations, customers_of(instance)
    ends, late = ends_in(instance, schedule), hours_late(instance, schedule)
    pins = {pinned.operation: pinned.pin for pinned in instance.pinned if not pinned.pin.is_blank}
    return [
        {
            "coil": ops.coil[row],
            "order": "" if instance.orders is None else instance.orders[row],
            "customer": "" if customers is None else customers[row],
            "process": ops.process[row],
            "processName": instance.process_names[row],
            "line": None if schedule.line[row] == NONE else schedule.line[row],
            "start": schedule.start[row],
            "end": ends[row],
            "due": ops.due[row] if ops.due[row] < NEVER else None,
            "late": late[row],
            "priority": ops.priority[row],
            "pin": _pin(pins[row]) if row in pins else None,
        }
        for row in rows
    ]


def _pin(pin: Pin) -> Data:
    times = {name: time if abs(time) < NEVER else None for name, time in (("since", pin.since), ("until", pin.until))}
    return {"line": pin.line, "after": pin.after, **times}


def _causes(draft: Draft, coils: set[str]) -> list[tuple[str, float]]:
    """Returns the hours late of these coils by cause, the largest first."""
    table = causes_of_lateness(draft.plan.instance, draft.schedule)
    is_chosen = np.array([coil in coils for coil in table["coil"]])
    hours = {words: float(table[cause][is_chosen].sum()) for cause, words in causes_in(draft.instance).items()}
    return sorted(((words, total) for words, total in hours.items() if total), key=lambda pair: -pair[1])


def _passed_over(draft: Draft, late: list[int]) -> list[str]:
    ready = ready_times(draft.instance, draft.schedule)
    remarks = ((row, why_passed_over(draft.instance, draft.schedule, row, ready[row])) for row in late)
    return [f"at {draft.instance.process_names[row]}, {remark}" for row, remark in remarks if remark]
