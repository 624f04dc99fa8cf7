"""Commands for analysts."""

from collections.abc import Callable
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_json, show_table, show_written
from fls_opt.solving.worker import stop_on_signals

if TYPE_CHECKING:
    from fls_instances.files.saving import Columns
    from fls_opt.output.plan import Plan
    from fls_opt.solving.tours import Tour

ProblemFile = Annotated[
    Path, Argument(help="A cost matrix, a TSPTW file or an ATSP file; with --campaign, an instance.")
]
Schedules = Annotated[
    list[Path] | None,
    Argument(metavar="[SCHEDULE]...", help="Existing plans to show too, or instances to solve from the first plan."),
]
Horizon = Annotated[
    str | None,
    Option(metavar="DURATION", help="No operation ends later, as in 10d.", show_default="cuts off no optimum"),
]
Figures = Annotated[str, Option(metavar="NUMBERS", help="Joined by commas.")]
Repeats = Annotated[int, Option(help="The seeds with which each such instance is solved.")]
Methods = Annotated[
    str | None,
    Option(
        help="Those to run, joined by commas: such as cpsat+warm_start=off, or your own FILE.py:FUNCTION.",
        show_default="hybrid,paper unless schedules are given",
    ),
]


def sequence(
    file: ProblemFile,
    method: Annotated[str, Option(help="hybrid, heuristic or cpsat.")] = "hybrid",
    time_limit: shared.TimeLimit = "10s",
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    schedule: Annotated[Path | None, Option(help="A schedule, of which one campaign is to be reordered.")] = None,
    campaign: Annotated[str | None, Option(help="That campaign's name, such as CGL1-3.")] = None,
    out: Annotated[Path | None, Option(help="The folder for the plan with that campaign reordered.")] = None,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    as_json: shared.Json = False,
) -> None:
    """Find the cheapest order of coils, in a file of costs or in one campaign. Ctrl-C gives the best so far."""
    from fls_opt.methods.options import one_of, seconds_of, workers_or_cores
    from fls_opt.solving.tours import TOUR_METHODS

    limit = seconds_of("time-limit", time_limit)
    workers = workers_or_cores(workers)
    one_of("method", method, TOUR_METHODS)
    if schedule and campaign and out and method != "cpsat":
        old = shared.load_plan(file, schedule, coils, pins)
        new, order = _reorder(old, campaign, out, limit=limit, seed=seed, workers=workers)
        _show_reordered(old, new, order, as_json)
    elif schedule or campaign or out or coils or pins or file.is_dir():
        raise InputError(
            "a campaign is reordered by local search, and needs an instance, --schedule, --campaign and --out"
        )
    else:
        _show_tour(_find_tour(file, method, limit=limit, seed=seed, workers=workers), as_json)


def _find_tour(file: Path, method: str, limit: float, seed: int, workers: int) -> "Tour":
    """Solves the sequencing problem in a file."""
    from fls_opt.inputs import tour_problem_of
    from fls_opt.solving.tours import sequence_tour

    problem = tour_problem_of(file)
    with stop_on_signals() as stop:
        return sequence_tour(problem, method, limit, seed, workers, shared.BEGAN, say, stop)


def _show_tour(tour: "Tour", as_json: bool) -> None:
    """Prints an order with its cost, and with the names of its stops if they have any."""
    if tour.message:
        say(tour.message)
    if as_json:
        show_json(asdict(tour))
        return
    bound = "" if tour.bound is None else f", bound {tour.bound:,.10g}"
    show(f"{tour.status}: cost {tour.cost:,.10g}{bound}")
    show(f"order: {' '.join(map(str, tour.order))}")
    if tour.names:
        show(f"names: {', '.join(tour.names)}")


def _reorder(old: "Plan", campaign: str, out: Path, limit: float, seed: int, workers: int) -> tuple["Plan", list[str]]:
    """Writes a plan with one campaign reordered. Returns it, and that campaign's coils in their new order."""
    from fls_heuristics.sequencing.campaigns import reorder_campaign
    from fls_instances.files.saving import ensure_writable
    from fls_instances.scoring.checker import check
    from fls_opt.methods.registry import SEQUENCING
    from fls_opt.output.plan import Plan
    from fls_opt.results.tables import campaign_named
    from fls_opt.solving.compiling import ensure_compiled, kernels_for

    instance = old.instance
    rows = campaign_named(instance, old._schedule, campaign)
    ensure_writable(out)
    ensure_compiled(kernels_for(instance, [SEQUENCING]), say)
    with stop_on_signals() as stop:
        schedule = reorder_campaign(
            instance, old._schedule, rows, shared.search_budget(limit, instance, stop), seed, workers
        )
    new = Plan(instance, schedule, check(instance, schedule), old._run | {"method": "sequence"})
    new.write(out)
    in_order = rows[schedule.start[rows].argsort()]
    return new, instance.operations.coil[in_order].tolist()


def _show_reordered(old: "Plan", new: "Plan", order: list[str], as_json: bool) -> None:
    """Prints a campaign's new order, and what that does to the plan's cost."""
    if as_json:
        show_json({"order": order, "cost_before": old.cost, "cost": new.cost, "bound": None, "status": new.status})
    else:
        show(f"The plan's cost goes from {old.cost:,.2f} to {new.cost:,.2f}.\norder: {' '.join(order)}")


def bound(
    folder: shared.Folder,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    time_limit: shared.TimeLimit = "60s",
    workers: shared.Workers = None,
    as_json: shared.Json = False,
) -> None:
    """Prove a cost that no schedule goes below, unless it leaves something out."""
    from fls_opt.methods.options import seconds_of, workers_or_cores
    from fls_opt.solving.bounding import find_bound

    limit = seconds_of("time-limit", time_limit)
    workers = workers_or_cores(workers)
    found = find_bound(shared.load(folder, coils, pins), limit, workers, shared.BEGAN)
    for note in found.notes:
        say(note, "note: ")
    if found.impossible:
        note = f"No chance can take {found.impossible:,} operations; the bound is for plans that leave out only those."
        say(note, "note: ")
    if as_json:
        show_json(asdict(found))
    else:
        show_table({"part": [*found.parts, "bound"], "cost": [*found.parts.values(), found.bound]})
        _show_worth(found.hour_worth)


def _show_worth(worth: dict[str, list[float]]) -> None:
    """Prints a column for each line, and a row for each day on which an hour of any is worth something."""
    by_day = enumerate(zip_longest(*worth.values(), fillvalue=0.0), 1)
    if rows := [(day, *figures) for day, figures in by_day if any(figures)]:
        days, *columns = zip(*rows, strict=True)
        show_table(
            {"": [f"day {day}" for day in days], **dict(zip(worth, columns, strict=True))},
            "What one more hour would save in the relaxation",
        )


def compare(
    folder: shared.Folder,
    schedules: Schedules = None,
    methods: Methods = None,
    time_limit: Annotated[str, Option(metavar="TIME", help="For each run.")] = "30s",
    out: shared.Out = Path("comparison"),
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    ranking: shared.Ranking = "cost",
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    repeats: Repeats = 3,
) -> None:
    """Show methods, plans and what-ifs side by side: as a table, as CSV, and as a plot of cost against time."""
    from fls_instances.files.saving import ensure_writable
    from fls_opt.api import options_of
    from fls_opt.experiments.curves import write_comparison
    from fls_opt.output.folder import SCHEDULE
    from fls_opt.planning.comparing import compared, entries_of
    from fls_opt.planning.scenarios import repeats_of

    options = options_of(time_limit, workers=workers, seed=seed, ranking=ranking)
    given = {str(path): path for path in schedules or ()}
    entries = entries_of(folder, given, coils, pins)
    if (entries.elsewhere or entries.scenarios) and (folder / SCHEDULE).exists():  # it is today's plan
        entries = entries_of(folder, {str(folder): folder} | given, coils, pins)
    names = shared.listed(methods) if methods else list(entries.usual_methods)
    ensure_writable(out)
    with stop_on_signals() as stop:
        plans, table, best_bound = compared(entries, names, options, repeats_of(repeats), out, say, stop)
    write_comparison(plans, table, best_bound, out)
    show_table(_column_for_each_plan(table))
    if entries.scenarios:
        show("\nA difference that is smaller than the one by chance, between seeds, says nothing.")
    elif entries.elsewhere:
        show(
            f"\nScored on its own instance: {', '.join(sorted(entries.elsewhere))}. Part of a difference may be chance."
            " To measure that, name the changed instance in place of its plan."
        )
    say(f"Wrote the table and the figure to {out}")


def _column_for_each_plan(table: "Columns") -> "Columns":
    """Turns a comparison on its side, since it has few plans and many figures."""
    figures = [heading for heading in table if heading != "name"]
    columns = {"": figures}
    for row, name in enumerate(table["name"]):
        columns[name] = [table[figure][row] for figure in figures]
    return columns


def export(
    folder: shared.Folder,
    out: Annotated[Path, Option(help="A file that ends in .lp or .mps (the MIP), or in .pb or .pbtxt (CP-SAT).")],
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    horizon: Horizon = None,
) -> None:
    """Write the exact model to a file, for another solver or for reading."""
    from fls_opt.solving import exported_model

    exported_model.export(shared.load(folder, coils, pins), out, horizon)
    say(f"Wrote {out}")
    if out.suffix.lower() in exported_model.CPSAT_FORMATS:
        say(exported_model.CPSAT_ADVICE)


def import_solution(
    folder: shared.Folder,
    solution: Annotated[Path, Argument(help="What HiGHS, CBC, GLPK, Gurobi, CPLEX, SCIP or CP-SAT has written.")],
    out: shared.Out,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    horizon: Horizon = None,
    as_json: shared.Json = False,
) -> None:
    """Read another solver's solution to an exported model back, as a checked plan."""
    from fls_opt.solving.exported_model import imported

    plan = imported(shared.load(folder, coils, pins), solution, horizon)
    plan.write(out)
    show_written(plan, out, as_json)


def sweep(
    folder: shared.Folder,
    term: Annotated[str, Argument(help="A cost term, such as tardiness, or changeovers.")],
    weights: Figures = "",
    caps: Figures = "",
    out: shared.Out = Path("sweep"),
    method: shared.MethodName = "hybrid",
    time_limit: Annotated[str | None, Option(metavar="TIME", help="For each step.", show_default="60s")] = None,
    work_limit: shared.WorkLimit = None,
    coils: shared.CoilsFile = None,
    pins: shared.PinsFile = None,
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
) -> None:
    """Trade one term against the rest of the cost, under each of its weights or of some caps on it."""
    from fls_instances.files.saving import ensure_writable
    from fls_opt.api import options_of
    from fls_opt.experiments.curves import write_sweep
    from fls_opt.experiments.publishing import as_columns, without_empty_columns
    from fls_opt.planning.sweeping import swept

    options = options_of(time_limit, work_limit, workers, method=method, seed=seed, bound=False)
    steps = shared.numbers(weights, "weights"), shared.numbers(caps, "caps")
    instance = shared.load(folder, coils, pins)
    ensure_writable(out)
    with stop_on_signals() as stop:
        found = swept(instance, term, *steps, options, say, stop)
    write_sweep(found, out)
    for title, table in (("Each step", found.steps), (f"Not beaten on both {term} and the other cost", found.table)):
        show_table(as_columns(without_empty_columns(table)), title)
    say(f"The tables, the figure and the plans are in {out}")


COMMANDS: dict[str, Callable[..., None]] = {
    "sequence": sequence,
    "bound": bound,
    "compare": compare,
    "sweep": sweep,
    "export": export,
    "import": import_solution,
}
