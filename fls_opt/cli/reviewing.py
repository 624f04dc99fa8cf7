"""Commands that look into an instance or a plan, and change neither."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from fls_opt.cli import shared
from fls_opt.cli.display import MOST_ROWS, say, show, show_json, show_plan, show_table, size_of

if TYPE_CHECKING:
    from fls_instances.files.saving import Columns
    from fls_opt.results.explaining import Reasons

ReportPath = Annotated[
    Path | None,
    Option(help="An .html file, or a folder for all of a plan's files.", show_default="beside the schedule"),
]
CoilNames = Annotated[
    list[str] | None, Argument(metavar="[COIL]...", help="Coils, orders or customers; otherwise the whole plan.")
]
WAY_COLUMNS = ("coil", "process", "line", "campaign", "start", "end")


def validate(folder: shared.Folder, coils: shared.CoilsFile = None, pins: shared.PinsFile = None) -> None:
    """Read an instance without solving it, and show load against capacity for each line and chance."""
    from fls_instances.files.schedules.tables import as_text
    from fls_opt.planning.validation import checks

    instance = shared.load(folder, coils, pins)
    tables = checks(instance).values()
    lines, chances, hopeless, loners, left_out = (as_text(table, instance.plant.clock) for table in tables)
    show(f"valid: {size_of(instance)}")
    filled = {name: cells for name, cells in lines.items() if any(cells) or name == "load_hours"}
    show_table(filled, "Load against capacity: lines")
    if chances["line"]:
        show_table(chances, "Load against capacity: chances")
    if len(hopeless["coil"]):
        show(f"\n{len(hopeless['coil']):,} operations are due before they could possibly finish.")
    if loners["coil"]:
        title = "Weld to no other coil of their type, so each needs dummy coils or a run of its own"
        show_table(loners, title, MOST_ROWS)
    if left_out["coil"]:
        show_table(left_out, "Will be left out", MOST_ROWS)


def check(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    as_json: shared.Json = False,
) -> None:
    """Hold a schedule against the hard rules, and score it. Exits 1 if it breaks one."""
    plan = shared.load_plan(folder, schedule, coils, pins, valid=False)
    if as_json:
        show_json({"feasible": plan.feasible} | asdict(plan._score) | {"broken": plan.broken[:MOST_ROWS]})
    else:
        show_plan(plan)
        if plan.broken:
            show_table({"broken hard rules": plan.broken}, most_rows=MOST_ROWS)
    raise Exit(0 if plan.feasible else 1)


def report(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    out: ReportPath = None,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    xlsx: shared.Xlsx = False,
) -> None:
    """Write report.html for any schedule, even one that breaks a rule."""
    from fls_opt.output.folder import REPORT, table_of
    from fls_opt.output.writing import write_report

    source = Path(table_of(schedule))
    plan = shared.load_plan(folder, source, coils, pins, valid=False)
    out = out or source.with_name(REPORT)
    write_report(plan, source, out, xlsx)
    say(f"Wrote {out}")


def explain(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    names: CoilNames = None,
    coil: Annotated[list[str] | None, Option(help="The same, as an option.")] = None,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    as_json: shared.Json = False,
) -> None:
    """Say why coils are late or left out, and what the rules charge for welds, days and pins."""
    from fls_instances.files.schedules.tables import as_text
    from fls_opt.results.explaining import Reasons, reasons

    plan = shared.load_plan(folder, schedule, coils, pins)
    wanted = (names or []) + (coil or [])
    tables = reasons(plan.instance, plan._schedule, wanted)
    found = Reasons(*(as_text(table, plan.instance.plant.clock) for table in tables))
    if as_json:
        _show_reasons_as_json(found)
    else:
        _show_reasons(found, of_named_coils=bool(wanted))


def _show_reasons_as_json(found: "Reasons") -> None:
    from fls_opt.results.tables import records

    totals = {"hours_late": float(sum(found.late["hours_late"])), "causes": found.causes}
    tables = {"late": records(found.late), "left_out": records(found.left_out), "rules": records(found.rules)}
    show_json(totals | tables)


def _show_reasons(found: "Reasons", of_named_coils: bool) -> None:
    """Prints those of the tables that have rows. For a whole plan, it prints only the first rows of each."""
    from fls_opt.results.lateness import CAUSES

    most_rows = None if of_named_coils else MOST_ROWS
    late = len(found.late["coil"])
    if of_named_coils:
        show_table({name: found.ways[name] for name in WAY_COLUMNS}, "The way through the plant")
    if late:
        causes: Columns = {
            "cause": [CAUSES[cause] for cause in found.causes],
            "hours late": list(found.causes.values()),
        }
        show_table(causes, f"Why {late:,} operations are late")
        show_table(found.late, "The latest", MOST_ROWS)
    if found.left_out["coil"]:
        show_table(found.left_out, "Left out", most_rows)
    elif not late:
        show("\nOn time, and nothing is left out.")
    if found.rules["coil"]:
        show_table(_dearest_first(found.rules), "What the rules charge; a weld stands at its later coil", most_rows)


def _dearest_first(table: "Columns") -> "Columns":
    """Sorts a table by its column `cost`."""
    from fls_opt.results.tables import take_rows

    costs = table["cost"]
    return take_rows(table, sorted(range(len(costs)), key=lambda row: -costs[row]))


COMMANDS = {command.__name__: command for command in (validate, check, report, explain)}
