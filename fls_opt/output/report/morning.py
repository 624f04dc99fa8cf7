"""The morning page, which the report and the board share: what needs a decision, as `scripts/morning.js` draws it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from fls_instances.model.instance import NONE
from fls_instances.model.state import HOLD
from fls_instances.scoring.cost import hours_late
from fls_instances.scoring.pins import broken_pins
from fls_opt.results.checked import CheckedPlan, has_useful_bound
from fls_opt.results.days import days_beyond
from fls_opt.results.explaining import customers_of
from fls_opt.results.findings import line_findings
from fls_opt.results.outcome import figures_of
from fls_opt.results.tables import tonnes_of

Data = dict[str, Any]

STEADY_HOURS = 48  # for a summary that doesn't say


def morning_data(plan: CheckedPlan, summary: dict[str, Any]) -> Data:
    """Returns the plan's figures, a card for each kind of item, and the cost."""
    since = summary.get("since_last_plan") or {}
    instance = plan.instance
    cards = [
        _late_orders(plan, since),
        _actuals(plan, since),
        _dummy_coils(plan),
        _days(plan) if instance.plant.day_totals else None,
        _held(plan),
        _pins(plan) if instance.pinned else None,
        _left_out(summary) if plan.unscheduled else None,
        _frozen(plan, since) if since.get("frozen") else None,
    ]
    return {
        "figures": figures_of(plan),
        "cards": [card for card in cards if card],
        "terms": {term: plan.terms[term] * getattr(instance.plant.weights, term) for term in instance.terms},
        "bound": summary["bound"] if has_useful_bound(summary) else None,
        "kept": (summary.get("changes") or {}).get("kept"),
        "steadyHours": summary.get("steady_for_hours") or STEADY_HOURS,
    }


def _card(key: str, title: str, if_empty: str, rows: Sequence[Data]) -> Data:
    """Each row has its cells by heading, and the `place` to which it leads. The heading `when` holds a time."""
    return {"key": key, "title": title, "ifEmpty": if_empty, "rows": rows}


def _place_of(plan: CheckedPlan, operation: int) -> Data:
    line = int(plan._schedule.line[operation])
    return {"name": plan.instance.operations.coil[operation], "line": None if line == NONE else line}


def _late_orders(plan: CheckedPlan, since: Data) -> Data:
    """Lists the customers, or else the orders, with the most late tonnes first."""
    instance, schedule = plan.instance, plan._schedule
    late, tonnes, customers = hours_late(instance, schedule), tonnes_of(instance), customers_of(instance)
    newly_late = {row["coil"] for row in since.get("late", ()) if row["change"] == "newly late"}
    groups = defaultdict(list)
    for operation in np.flatnonzero((late > 0) | ~schedule.placed).tolist():
        groups[instance.order_or_coil[operation] if customers is None else customers[operation]].append(operation)
    rows: list[Data] = []
    for name, operations in groups.items():
        weight_of = dict(zip(instance.operations.coil[operations], tonnes[operations].tolist(), strict=True))
        row: Data = {"order": name} if customers is None else {"customer": name or "(none)"}
        row |= {} if customers is None else {"orders": len(set(instance.order_or_coil[operations]))}
        row |= {"coils": len(weight_of), "new overnight": len(newly_late.intersection(weight_of)) if since else None}
        row["tonnes"] = None if instance.tonnes is None else round(sum(weight_of.values()))
        row["most hours late"] = round(float(late[operations].max()), 1)
        latest = max(operations, key=late.__getitem__)
        rows.append(row | {"place": _place_of(plan, latest) | {"coils": list(weight_of), "title": f"{name}, late"}})
    rows.sort(key=lambda row: (-(row["tonnes"] or 0), -row["coils"], -row["most hours late"]))
    return _card("late", "Late orders" if customers is None else "Customers with late orders", "None is late.", rows)


def _actuals(plan: CheckedPlan, since: Data) -> Data | None:
    lines = [line.name for line in plan.instance.plant.lines]
    headings = {"planned_coils": "planned", "coils": "coils run", "planned_tonnes": "planned t", "tonnes": "t run"}
    rows = [
        {"line": row["line"]}
        | {heading: row[key] and round(row[key]) for key, heading in headings.items()}
        | {"hours behind": row["hours_behind"], "place": {"line": lines.index(row["line"])}}
        for row in since.get("actuals", ())
        if row["line"] in lines
    ]
    if_empty = "Last night's run had no --actuals, so the lines are taken to have run as planned."
    return _card("actuals", "Yesterday on the lines", if_empty, rows) if since else None


def _dummy_coils(plan: CheckedPlan) -> Data:
    instance, schedule = plan.instance, plan._schedule
    rows = [
        {
            "when": int(schedule.start[finding.operation]),
            "line": line.name,
            "before": instance.operations.coil[finding.operation],
            "why": finding.reason,
            "place": _place_of(plan, finding.operation),
        }
        for index, line in enumerate(instance.plant.lines)
        for finding in line_findings(instance, schedule, index, ("forbidden",))
    ]
    return _card("dummies", "Dummy coils", "None is needed.", sorted(rows, key=lambda row: row["when"]))


def _days(plan: CheckedPlan) -> Data:
    days = sorted(days_beyond(plan.instance, plan._schedule), key=lambda day: day[1])
    rows = [{"when": begins, "what": reason, "place": {"day": begins}} for _, begins, _, reason in days]
    return _card("days", "Yards and daily totals outside their limits", "All are within them.", rows)


def _held(plan: CheckedPlan) -> Data:
    held = plan.instance.state.held
    first_rows = {coil: row for row, coil in reversed(list(enumerate(held.get("coil", ()))))}
    rows = [
        {"coil": coil}
        | {name: held[name][row] or None for name in ("order", "customer") if name in held}
        | {"held by": held[HOLD][row], "place": {"name": coil}}
        for coil, row in sorted(first_rows.items())
    ]
    return _card("held", "Held coils", "None is held.", rows)


def _pins(plan: CheckedPlan) -> Data:
    instance = plan.instance
    rows = [
        {"coil": pin.pin.coil, "process": instance.process_names[pin.operation], "what": reason}
        | {"place": _place_of(plan, pin.operation)}
        for pin, reason in broken_pins(instance, plan._schedule)
    ]
    return _card("pins", "Broken pins", f"None of {len(instance.pinned):,} is broken.", rows)


def _left_out(summary: Data) -> Data:
    rows = [row | {"place": {"name": row["coil"]}} for row in summary["left_out"]]
    return _card("left-out", "Operations left out", "", rows)


def _frozen(plan: CheckedPlan, since: Data) -> Data:
    rows = []
    for index, line in enumerate(plan.instance.plant.lines):
        if hours := [row["hours"] for row in since["frozen"] if row["line"] == line.name]:
            moved = [shift for shift in hours if shift is not None]
            counts = {"retimed": len(moved), "no longer frozen": len(hours) - len(moved) or None}
            rows.append(
                {"line": line.name, **counts, "most hours later": max(moved, default=None), "place": {"line": index}}
            )
    return _card("frozen", "Lines whose frozen work gave way overnight", "", rows)
