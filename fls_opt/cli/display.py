"""What the commands print. Users' text is never taken for markup or for terminal codes.

A run's progress goes to standard error: as a live line on a terminal, and as plain lines in a log.
"""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from fls_opt.methods.search import RunState
from fls_opt.solving.supervisor import Observer

if TYPE_CHECKING:
    from fls_instances.model.instance import Instance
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
    "pins": "broken",
}
OWN_UNIT = "as priced"  # by a mill's own rules
MOST_ROWS = 20  # of a table that may be as long as the order book
SAMPLED_ROWS = 50  # that tell whether a column has numbers
WIDTH_IN_A_LOG = 400  # characters; wide enough that no row is folded

LOG_EVERY = 30.0  # seconds, within a stage


def printable(text: str) -> str:
    """Spells out each control code but the newline, so that a terminal shows it and doesn't obey it."""
    return CONTROL_CODES.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str, prefix: str = "") -> None:
    """Prints on standard error, with the prefix before each line."""
    lines = [prefix + line for line in printable(text).split("\n")]
    print("\n".join(lines), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """Prints on standard output."""
    print(printable(text))


def show_json(value: object) -> None:
    print(json.dumps(value, indent=1))


def show_table(columns: Mapping[str, Sequence[Any]], title: str = "", most_rows: int | None = None) -> None:
    """Prints a table that is given by its columns, and says how many rows it has left off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, cells in columns.items():
        has_numbers = any(not isinstance(cell, str | None) for cell in cells[:SAMPLED_ROWS])
        table.add_column(Text(printable(name)), justify="right" if has_numbers else "left", overflow="fold")
    rows = list(zip(*columns.values(), strict=True))
    for row in rows[:most_rows]:
        table.add_row(*(Text(_spelled(cell)) for cell in row))
    show(f"\n{title}" if title else "")
    Console(highlight=False, width=None if sys.stdout.isatty() else WIDTH_IN_A_LOG).print(table)
    if most_rows and len(rows) > most_rows:
        show(f"... and {len(rows) - most_rows:,} more")


def _spelled(cell: Any) -> str:
    """Returns the text for a table's cell."""
    if cell is None:
        return ""
    return f"{cell:,.2f}" if isinstance(cell, float) else printable(str(cell))


def size_of(instance: "Instance") -> str:
    """Says how many operations, coils and lines an instance has."""
    coils = len(set(instance.operations.coil))
    return f"{len(instance):,} operations of {coils:,} coils, on {len(instance.plant.lines)} lines"


def show_plan(plan: "Plan") -> None:
    """Prints a plan's cost terms, its totals, what it leaves out, what has moved, and the run's notes."""
    from fls_opt.results.checked import credit_of

    summary = plan.summary
    show_terms(plan)
    show(f"\n{_headline(summary)}\n{credit_of(summary)}".rstrip())
    rows = summary["left_out"]
    if rows and plan.feasible:
        show_table({name: [row[name] for row in rows] for name in rows[0]}, "Left out", MOST_ROWS)
    if changes := summary.get("changes"):
        show("Since the old schedule: " + ", ".join(_change(name, figure) for name, figure in changes.items()))
    for note in summary.get("notes", ()):
        say(note, "note: ")


def show_written(plan: "Plan", out: Path, as_json: bool) -> None:
    """Prints a new plan, and says where its files are."""
    if as_json:
        show_json(plan.summary)
    else:
        show_plan(plan)
    say(f"The plan is in {out}; open {out / 'report.html'} to look at it.")


def show_terms(plan: "Plan") -> None:
    """Prints each cost term and their sum. After an edit, it shows how much each has changed."""
    summary = plan.summary
    names = plan.instance.terms
    amounts = summary["terms"]
    weights = summary["weights"]
    table: dict[str, list[Any]] = {
        "term": [*names, "cost"],
        "amount": [amounts[name] for name in names] + [None],
        "unit": [UNITS.get(name, OWN_UNIT) for name in names] + [""],
        "weight": [weights[name] for name in names] + [None],
        "cost": [amounts[name] * weights[name] for name in names] + [plan.cost],
    }
    if before := summary.get("terms_before"):
        changes = [(amounts[name] - before.get(name, 0)) * weights[name] for name in names]
        table["change"] = [f"{change:+z,.2f}" for change in (*changes, sum(changes))]  # z: never -0.00
    show_table(table)


def _headline(summary: dict[str, Any]) -> str:
    """Sums a plan up in one line."""
    from fls_opt.results.checked import has_useful_bound

    cost = f"{summary['status']}: cost {summary['cost']:,.2f}"
    if has_useful_bound(summary):
        cost += f", bound {summary['bound']:,.2f}, gap {summary['gap']:.1%}"
    held = f"; {summary['held']:,} coils held" if summary["held"] else ""
    size = f"{summary['operations']:,} operations in {summary['campaigns']:,} campaigns"
    return f"{cost}; {size}, {summary['late']:,} late, {summary['unscheduled']:,} left out{held}"


def _change(name: str, figure: float) -> str:
    """Spells one entry of a summary's `changes`. Only `kept` is a share."""
    return f"kept {figure:.1%}" if name == "kept" else f"{name.replace('_', ' ')} {figure:,}"


class Progress(Observer):
    """Prints a line for each stage that ends. `limit` is the seconds that fill the bar, or None if that is unknown."""

    def __init__(self, limit: float | None) -> None:
        self.stages_shown = 0
        self.last_line = 0.0  # seconds into the run
        self.bar = None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = progress.SpinnerColumn(), progress.BarColumn(), progress.TextColumn("{task.description}")
            self.bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self.task = self.bar.add_task("starting", total=limit)

    def __enter__(self) -> Self:
        if self.bar:
            self.bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar:
            self.bar.stop()

    def say(self, text: str) -> None:
        say(text)

    def update(self, state: RunState) -> None:
        """Prints the stages that have ended since the last call, and then shows that the run is alive."""
        for stage in state.stages[self.stages_shown :]:
            took = f"{stage['name']} took {stage['seconds']:.1f} s"
            say(_line(state.seconds, took, stage["cost"], stage["unscheduled"]))
            self.stages_shown += 1
            self.last_line = state.seconds
        best = (state.score.cost, state.score.unscheduled) if state.score else (None, None)
        if self.bar:
            self.bar.update(self.task, completed=state.seconds, description=_line(state.seconds, state.stage, *best))
        elif state.seconds > self.last_line + LOG_EVERY:
            say(_line(self.last_line + LOG_EVERY, f"{state.stage} ...", *best))
            self.last_line = state.seconds


def _line(seconds: float, what: str, cost: float | None, unscheduled: int | None) -> str:
    """Returns a line with the time, what is going on, and the best plan so far if there is one."""
    line = f"{seconds:6.1f} s  {what:<32}"
    if cost is not None:
        line += f"best cost {cost:,.2f}"
    if unscheduled:
        line += f", {unscheduled} left out"
    return line.rstrip()
