"""Commands for making and reading plans."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_json, show_plan, show_table, show_terms
from fls_opt.solving.signals import stop_on_signals

if TYPE_CHECKING:
    from fls_instances.instance import Instance

MOST_BREAKS = 20


def solve(
    folder: shared.Folder,
    out: shared.Out,
    coils: shared.Coils = None,
    method: Annotated[str, typer.Option(help="hybrid, paper, cpsat, mip, downward or buckets.")] = "hybrid",
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="For the whole command, such as 90, 10m or 1h.", show_default="60s"),
    ] = None,
    work_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="About that much work instead, which gives the same plan every time."),
    ] = None,
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    start_from: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="An old schedule to repair and improve.")
    ] = None,
    freeze_until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Keep what starts before this time in it; also as in +12h.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The new start, or `now`. What ran before it becomes history.")
    ] = None,
    actuals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What really ran: coil, process, line, start and end.")
    ] = None,
    steady_for: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="Change little of what was planned that soon.",
            show_default="48h with --start, else 0",
        ),
    ] = None,
    ranking: shared.Ranking = "cost",
    solver: Annotated[str, typer.Option(help="The Pyomo solver for --method mip.")] = "highs",
    bound: Annotated[bool, typer.Option(help="Spend a little of the time on a lower bound.")] = True,
    changed: shared.Changed = None,
    scheduler: shared.Scheduler = None,
    xlsx: shared.Xlsx = False,
    as_json: shared.Json = False,
) -> None:
    """Make the best valid plan in the time given. Ctrl-C or SIGTERM ends the run with the best so far."""
    with stop_on_signals() as stop:
        from fls_opt.api import read_and_warn
        from fls_opt.cli.progress import Progress
        from fls_opt.methods.options import Options, Settings
        from fls_opt.methods.search import Task
        from fls_opt.planning.replanning import Night, replanning
        from fls_opt.solving.options import limits, workers_or_cores
        from fls_opt.solving.run import run

        options = Options(
            method, *limits(time_limit, work_limit), seed, workers_or_cores(workers), ranking, solver, bound, scheduler,
            Settings.from_mapping(shared.pairs(changed, "--set")),
        )  # fmt: skip
        night = Night(start is not None, start_from, actuals, freeze_until, steady_for)
        tonight = replanning(read_and_warn(folder, coils, start), night)
        with Progress(options.time_limit) as progress:
            task = Task(tonight.instance, options, tonight.start)
            plan = run(task, out, xlsx, progress, shared.BEGAN, stop, tonight.news)
        show_json(plan.summary) if as_json else show_plan(plan)
        say(f"The plan is in {out}; open {out / 'report.html'} to look at it.")


def retime(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    out: shared.Out,
    coils: shared.Coils = None,
    xlsx: shared.Xlsx = False,
    as_json: shared.Json = False,
) -> None:
    """Time a schedule whose rows you have moved. Each line runs its operations in the order of the rows."""
    from fls_opt import api
    from fls_opt.output.writing import write_plan

    plan = api.retime(shared.load(folder, coils), schedule)
    write_plan(plan, out, xlsx)
    show_json(plan.summary) if as_json else show_plan(plan)
    say(f"The plan is in {out}; open {out / 'report.html'} to look at it.")


def check(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    coils: shared.Coils = None,
    as_json: shared.Json = False,
) -> None:
    """Hold a schedule against the hard rules, and score it. Exits 1 if it breaks one."""
    plan = shared.load_plan(shared.load(folder, coils), schedule, valid=False)
    if as_json:
        show_json({"feasible": plan.feasible} | asdict(plan._score) | {"broken": plan.broken[:MOST_BREAKS]})
    else:
        show_plan(plan)
        if plan.broken:
            show_table({"broken hard rules": plan.broken}, most_rows=MOST_BREAKS)
    raise typer.Exit(0 if plan.feasible else 1)


def validate(folder: shared.Folder, coils: shared.Coils = None) -> None:
    """Read an instance without solving it, and show load against capacity for each line and chance."""
    from fls_instances.files.schedule_file import as_text
    from fls_opt.planning.validation import checks

    instance = shared.load(folder, coils)
    lines, chances, hopeless, loners, left_out = (as_text(table, instance.plant.clock) for table in checks(instance))
    show(f"valid: {_size_of(instance)}")
    show_table(
        {name: cells for name, cells in lines.items() if any(cells) or "load_h" in name}, "Load against capacity: lines"
    )
    if chances["line"]:
        show_table(chances, "Load against capacity: chances")
    if len(hopeless["coil"]):
        show(f"\n{len(hopeless['coil']):,} operations are due before they could possibly finish.")
    if loners["coil"]:
        show_table(loners, "Weld to no other coil of their type, so each needs dummy coils or a run of its own", 20)
    if left_out["coil"]:
        show_table(left_out, "Will be left out", 20)


def _size_of(instance: "Instance") -> str:
    coils = int((instance.operations.before < 0).sum())
    return f"{len(instance):,} operations of {coils:,} coils, on {len(instance.plant.lines)} lines"


def init(
    export: Annotated[Path, typer.Argument(help="Your order book, as text or a workbook.")],
    out: Annotated[Path, typer.Option(help="The folder for the instance.")],
) -> None:
    """Draft a plant.toml from an order book, and leave a folder that `fls solve` runs."""
    from fls_instances.files.drafting import write_draft

    show("\n".join(write_draft(export, out).remarks))
    try:
        instance = shared.load(out, None)
    except InputError as error:
        raise InputError(
            f"{error}\nThe draft is in {out}. Mend it or the order book, and run: fls validate {out}"
        ) from None
    show(
        f"\nWrote {out}: {_size_of(instance)}. Look over {out / 'plant.toml'}, and then run: fls solve {out} --out plan"
    )


def report(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    out: Annotated[
        Path | None,
        typer.Option(help="An .html file, or a folder for all of a plan's files.", show_default="beside the schedule"),
    ] = None,
    coils: shared.Coils = None,
    xlsx: shared.Xlsx = False,
) -> None:
    """Write report.html for any schedule, even one that breaks a rule."""
    from fls_instances.files.saving import save_file
    from fls_opt.output.folder import REPORT, WORKBOOK, add_to_plan, summary_of, table_of
    from fls_opt.output.writing import views, write_plan

    file = Path(table_of(schedule))
    plan = shared.load_plan(shared.load(folder, coils), file, valid=False)
    if (summary := summary_of(file)).get("cost") == plan.cost and plan.feasible:
        plan = replace(plan, _run=summary)
    page = out or file.with_name(REPORT)
    is_page = page.suffix.lower() in (".html", ".htm")
    target = page.parent if is_page else page
    if not is_page and (target / file.name).resolve() != file.resolve():
        write_plan(plan, target, xlsx)
    else:  # the schedule itself is never rewritten
        files = views(plan, xlsx and (target / WORKBOOK).resolve() != file.resolve())
        if is_page and page.name != REPORT:
            save_file(page, files.pop(REPORT))
        if files:
            add_to_plan(target, files, shows_its_schedule=(target / file.name).resolve() == file.resolve())
    say(f"Wrote {page}")


def explain(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[COIL]...", help="Coils or orders; otherwise the whole plan."),
    ] = None,
    coil: Annotated[list[str] | None, typer.Option(help="The same, as an option.")] = None,
    coils: shared.Coils = None,
    as_json: shared.Json = False,
) -> None:
    """Say why coils are late or left out, and which rules forbid or price their welds."""
    from fls_instances.files.schedule_file import as_text
    from fls_opt.plans.explaining import reasons
    from fls_opt.plans.lateness import CAUSES
    from fls_opt.plans.tables import records

    plan, wanted = shared.load_plan(instance := shared.load(folder, coils), schedule), [*(names or ()), *(coil or ())]
    found = reasons(instance, plan._schedule, wanted)
    late, missing, rules, ways = (as_text(table, instance.plant.clock) for table in found)
    totals = found.causes
    if as_json:
        show_json(
            {
                "hours_late": float(sum(late["hours_late"])),
                "causes": totals,
                "late": records(late),
                "left_out": records(missing),
                "rules": records(rules),
            }
        )
        return
    if wanted:
        show_table(
            {name: ways[name] for name in ("coil", "process", "line", "campaign", "start", "end")},
            "The way through the plant",
        )
    if late["coil"]:
        show_table(
            {"cause": list(CAUSES.values()), "hours late": list(totals.values())},
            f"Why {len(late['coil']):,} operations are late",
        )
        show_table(late, "The latest", 20)
    if missing["coil"]:
        show_table(missing, "Left out", None if wanted else 20)
    if not (late["coil"] or missing["coil"]):
        show("\nOn time, and nothing is left out.")
    if rules["coil"]:
        dearest = sorted(range(len(rules["coil"])), key=lambda at: -rules["cost"][at])
        ranked = {name: [cells[at] for at in dearest] for name, cells in rules.items()}
        show_table(ranked, "What the rules charge; a weld stands at its later coil", None if wanted else 20)


def quote(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    new: Annotated[Path, typer.Argument(metavar="NEW_COILS", help="The new orders, in the columns of coils.csv.")],
    out: Annotated[Path, typer.Option(help="For quote.csv, the plan that shows it, and that plan's instance.")] = Path(
        "quote"
    ),
    coils: shared.Coils = None,
    time_limit: shared.TimeLimit = "6s",
    seed: shared.Seed = 0,
    as_json: shared.Json = False,
) -> None:
    """Give each new order a finish date that makes no planned coil late, or later than it is."""
    from fls_instances.files.folder import instance_files
    from fls_instances.files.saving import csv_bytes, ensure_writable
    from fls_instances.files.schedule_file import as_text
    from fls_opt.api import quoted_plan
    from fls_opt.cli.progress import Progress
    from fls_opt.output.writing import write_plan
    from fls_opt.planning.quoting import promises
    from fls_opt.plans.tables import records
    from fls_opt.solving.options import seconds_of

    plan = shared.load_plan(shared.load(folder, coils), schedule)
    inputs = [folder if folder.is_dir() else folder.parent, schedule if schedule.is_dir() else schedule.parent]
    if any(out.resolve() == own.resolve() for own in inputs):
        raise InputError(f"{out}: a quote would replace the plan or the order book there; choose another folder")
    ensure_writable(out)
    budget = shared.search_budget(seconds_of("time-limit", time_limit), plan.instance)
    quoted, is_new = quoted_plan(plan, new, budget, seed, Progress(None))
    for warning in quoted.instance.warnings:
        say(warning, "warning: ")
    dates = as_text(
        promises(quoted.instance, quoted._schedule, is_new, quoted.cost - plan.cost), quoted.instance.plant.clock
    )
    write_plan(quoted, out, more={"quote.csv": csv_bytes(dates), **instance_files(quoted.instance)})
    if as_json:
        show_json({"orders": records(dates), "cost_before": plan.cost, "cost": quoted.cost})
    else:
        show_table({name: cells for name, cells in dates.items() if name != "added_cost"})
        show_terms(quoted)
        show(f"\nThe plan's cost goes from {plan.cost:,.2f} to {quoted.cost:,.2f}. It is in {out}.")


COMMANDS = {command.__name__: command for command in (init, solve, retime, check, validate, report, explain, quote)}
