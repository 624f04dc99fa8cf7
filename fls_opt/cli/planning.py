"""Commands that make plans."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_json, show_table, show_terms, show_written, size_of
from fls_opt.solving.worker import stop_on_signals

if TYPE_CHECKING:
    from fls_instances.files.saving import Columns
    from fls_opt.output.plan import Plan

RunTime = Annotated[
    str | None, Option(metavar="TIME", help="For the whole command, such as 90, 10m or 1h.", show_default="60s")
]
StartFrom = Annotated[Path | None, Option(metavar="SCHEDULE", help="An old schedule to repair and improve.")]
FreezeUntil = Annotated[
    str | None,
    Option(metavar="TIME", help="Keep what starts before this time; also as in +12h.", show_default="the plan's own"),
]
StartTime = Annotated[
    str | None, Option(metavar="TIME", help="The new start, or `now`. What ran before it becomes history.")
]
Actuals = Annotated[Path | None, Option(metavar="FILE", help="What really ran: coil, process, line, start and end.")]
SteadyFor = Annotated[
    str | None,
    Option(
        metavar="DURATION",
        help="Change little of what was planned that soon.",
        show_default="48h with --start, else 0",
    ),
]
Solver = Annotated[str, Option(help="The Pyomo solver for --method mip.")]
WithBound = Annotated[bool, Option(help="Spend a little of the time on a lower bound.")]
NewCoils = Annotated[Path, Argument(metavar="NEW_COILS", help="The new orders, in the columns of coils.csv.")]
QuoteFolder = Annotated[Path, Option(help="For quote.csv, the plan that shows it, and that plan's instance.")]


def init(
    export: Annotated[Path, Argument(help="Your order book, as text or a workbook.")],
    out: Annotated[Path, Option(help="The folder for the instance.")],
) -> None:
    """Draft a plant.toml from an order book, and leave a folder that `fls solve` runs."""
    from fls_instances.files.init.drafting import write_draft

    draft = write_draft(export, out)
    show("\n".join(draft.remarks))
    for doubt in draft.doubts:
        say(doubt, "note: doubtful: ")
    try:
        instance = shared.load(out)
    except InputError as error:
        advice = f"The draft is in {out}. Mend it or the order book, and run: fls validate {out}"
        raise InputError(f"{error}\n{advice}") from None
    advice = f"Look over {out / 'plant.toml'}, and then run: fls solve {out} --out plan"
    show(f"\nWrote {out}: {size_of(instance)}. {advice}")


def solve(
    folder: shared.Folder,
    out: shared.Out,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    method: shared.MethodName = "hybrid",
    time_limit: RunTime = None,
    work_limit: shared.WorkLimit = None,
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    start_from: StartFrom = None,
    freeze_until: FreezeUntil = None,
    start: StartTime = None,
    actuals: Actuals = None,
    steady_for: SteadyFor = None,
    ranking: shared.Ranking = "cost",
    solver: Solver = "highs",
    bound: WithBound = True,
    changed: shared.Changed = None,
    scheduler: shared.Scheduler = None,
    xlsx: shared.Xlsx = False,
    as_json: shared.Json = False,
) -> None:
    """Make the best valid plan in the time given. Ctrl-C or SIGTERM ends the run with the best so far."""
    with stop_on_signals() as stop:  # even during the imports, a signal must leave a plan
        from fls_opt.api import options_of
        from fls_opt.cli.display import Progress
        from fls_opt.methods.search import Task
        from fls_opt.output.replacing import reserved
        from fls_opt.planning.nightly.replanning import Night, replanning
        from fls_opt.solving.run import run

        settings = shared.pairs(changed, "--set")
        choices = {"method": method, "seed": seed, "ranking": ranking, "solver": solver, "bound": bound}
        options = options_of(time_limit, work_limit, workers, settings, scheduler=scheduler, **choices)
        with reserved(out):
            tonight = replanning(folder, Night(start, start_from, actuals, freeze_until, steady_for), coils, pins)
            task = Task(tonight.instance, options, tonight.start)
            with Progress(options.time_limit) as progress:
                plan = run(task, out, xlsx, observer=progress, began=shared.BEGAN, stop=stop, news=tonight.news)
        show_written(plan, out, as_json)


def retime(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    out: shared.Out,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    xlsx: shared.Xlsx = False,
    as_json: shared.Json = False,
) -> None:
    """Time a schedule whose rows you have moved. Each line runs its operations in the order of the rows."""
    from fls_opt.output.replacing import reserved
    from fls_opt.planning.retiming import retimed_plan

    with reserved(out):
        plan = retimed_plan(folder, schedule, coils, pins)
        plan.write(out, xlsx=xlsx)
    show_written(plan, out, as_json)


def quote(
    folder: shared.Folder,
    schedule: shared.ScheduleFile,
    new: NewCoils,
    out: QuoteFolder = Path("quote"),
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    time_limit: shared.TimeLimit = "6s",
    seed: shared.Seed = 0,
    freeze_until: FreezeUntil = None,
    as_json: shared.Json = False,
) -> None:
    """Give each new order a finish date that makes no planned coil late, or later than it is."""
    from fls_instances.files.schedules.tables import as_text
    from fls_opt.methods.options import seconds_of
    from fls_opt.output.writing import prepare_quote, write_quote
    from fls_opt.planning.quoting import quoted_plan, with_new_coils

    plan = shared.load_plan(folder, schedule, coils, pins)
    prepare_quote(out, inputs=[folder, schedule])
    budget = shared.search_budget(seconds_of("time-limit", time_limit), plan.instance)
    quoted, dates = quoted_plan(plan, with_new_coils(plan.instance, new), freeze_until, budget, seed, say)
    dates = as_text(dates, quoted.instance.plant.clock)
    write_quote(quoted, dates, out)
    _show_quote(plan, quoted, dates, out, as_json)


def _show_quote(before: "Plan", quoted: "Plan", dates: "Columns", out: Path, as_json: bool) -> None:
    """Prints the promised dates, and what keeping them adds to the cost."""
    from fls_opt.results.tables import records

    if as_json:
        show_json({"orders": records(dates), "cost_before": before.cost, "cost": quoted.cost})
        return
    show_table({name: cells for name, cells in dates.items() if name != "added_cost"})
    show_terms(quoted)
    show(f"\nThe plan's cost goes from {before.cost:,.2f} to {quoted.cost:,.2f}. It is in {out}.")


def serve(
    plan: Annotated[Path, Argument(help="A plan's folder.")],
    port: Annotated[int | None, Option(min=0, max=65535, help="0 picks a free one.", show_default="8650")] = None,
    browser: Annotated[bool, Option(help="Open the board in a browser.")] = True,
    host: Annotated[
        str, Option(help="The interface to listen on. Any other than this needs TLS in front.")
    ] = "127.0.0.1",
    name: Annotated[list[str] | None, Option(help="A further host name to answer to, such as a proxy's.")] = None,
) -> None:
    """Open the planning board: edit, pin, improve and release a plan in the browser."""
    from fls_opt.board import server

    server.serve(plan, host, port, name or [], browser, partial(print, flush=True))


COMMANDS = {command.__name__: command for command in (init, solve, serve, retime, quote)}
