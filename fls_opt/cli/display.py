"""What the commands print. Users' text is never taken for markup or for terminal codes."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fls_opt.output.plan import Plan

CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
UNITS = {
    "tardiness": "priority hours",
    "short": "hours",
    "gaps": "hours / day^2",
    "template": "distance",
    "long": "hours",
    "forbidden": "welds",
    "transitions": "allowances",
    "edge_marks": "mm",
    "surface_changes": "welds",
    "waiting": "hours",
}
OWN_UNIT = "as priced"  # by a mill's own rules


def printable(text: str) -> str:
    return CONTROL_CODES.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str, prefix: str = "") -> None:
    """On standard error. A log that can't be written must not end the run."""
    with suppress(OSError):
        print(*(prefix + line for line in printable(text).split("\n")), sep="\n", file=sys.stderr, flush=True)


def show(text: str) -> None:
    print(printable(text))


def show_json(value: object) -> None:
    print(json.dumps(value, indent=1))


def show_table(columns: Mapping[str, Sequence[Any]], title: str = "", most_rows: int | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, cells in columns.items():
        numeric = any(not isinstance(cell, str | None) for cell in cells[:50])
        table.add_column(Text(printable(name)), justify="right" if numeric else "left", overflow="fold")
    rows = list(zip(*columns.values(), strict=True))
    for row in rows[:most_rows]:
        table.add_row(*(Text(printable(spelled(cell))) for cell in row))
    show(f"\n{title}" if title else "")
    Console(highlight=False, width=None if sys.stdout.isatty() else 400).print(table)
    if most_rows and len(rows) > most_rows:
        show(f"... and {len(rows) - most_rows:,} more")


def spelled(cell: Any) -> str:
    return "" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell)


def show_terms(plan: "Plan") -> None:
    summary = plan.summary
    terms, weights = ({name: summary[key][name] for name in plan.instance.plant.terms} for key in ("terms", "weights"))
    table: dict[str, list[Any]] = {
        "term": [*terms, "cost"],
        "amount": [*terms.values(), None],
        "unit": [*(UNITS.get(name, OWN_UNIT) for name in terms), ""],
        "weight": [*weights.values(), None],
        "cost": [*(terms[name] * weights[name] for name in terms), plan.cost],
    }
    if before := summary.get("terms_before"):
        change = [(terms[name] - before.get(name, 0)) * weights[name] for name in terms]
        table["change"] = [f"{round(own, 2) + 0:+,.2f}" for own in (*change, sum(change))]
    show_table(table)


def show_plan(plan: "Plan") -> None:
    from fls_opt.plans.checked import has_useful_bound

    summary = plan.summary
    show_terms(plan)
    bound = f", bound {plan.bound:,.2f}, gap {plan.gap:.1%}" if has_useful_bound(summary) else ""
    counts = f"{summary['operations']:,} operations in {summary['campaigns']:,} campaigns, {summary['late']:,} late"
    show(f"\n{plan.status}: cost {plan.cost:,.2f}{bound}; {counts}, {plan.unscheduled:,} left out")
    if (missing := summary["left_out"]) and plan.feasible:
        show_table({name: [row[name] for row in missing] for name in missing[0]}, "Left out", 20)
    if moved := summary.get("changes"):
        figures = {name: f"{count:.1%}" if name == "kept" else f"{count:,}" for name, count in moved.items()}
        show("Since the old schedule: " + ", ".join(f"{name.replace('_', ' ')} {own}" for name, own in figures.items()))
    for note in summary.get("notes", ()):
        say(note, "note: ")
