"""Commands for analysts."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_json, show_table
from fls_opt.solving.signals import stop_on_signals


def sequence(
    file: Annotated[
        Path,
        typer.Argument(help="A cost matrix, a TSPTW file or an ATSP file; with --campaign, an instance."),
    ],
    method: Annotated[str, typer.Option(help="hybrid, heuristic or cpsat.")] = "hybrid",
    time_limit: shared.TimeLimit = "10s",
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    schedule: Annotated[Path | None, typer.Option(help="A schedule, of which one campaign is to be reordered.")] = None,
    campaign: Annotated[str | None, typer.Option(help="That campaign's name, such as CGL1-3.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder for the plan with that campaign reordered.")] = None,
    coils: shared.Coils = None,
    as_json: shared.Json = False,
) -> None:
    """Find the cheapest order of coils, in a file of costs or in one campaign. Ctrl-C gives the best so far."""
    from fls_instances.files.tour_file import read_tour_problem
    from fls_opt.methods.options import one_of
    from fls_opt.solving.options import seconds_of, workers_or_cores
    from fls_opt.solving.tours import TOUR_METHODS, sequence_tour

    limit, workers = seconds_of("time-limit", time_limit), workers_or_cores(workers)
    one_of("method", method, TOUR_METHODS)
    if schedule or campaign or out or coils or file.is_dir():
        if not (schedule and campaign and out) or method == "cpsat":
            raise InputError(
                "a campaign is reordered by local search, and needs an instance, --schedule, --campaign and --out"
            )
        _reorder(file, coils, schedule, campaign, out, limit, seed, workers, as_json)
        return
    problem = read_tour_problem(file, lambda text: say(text, "warning: "))
    with stop_on_signals() as stop:
        tour = sequence_tour(problem, method, limit, seed, workers, shared.BEGAN, say, stop)
    if tour.message:
        say(tour.message)
    if as_json:
        show_json(asdict(tour))
    else:
        bound = "" if tour.bound is None else f", bound {tour.bound:,.10g}"
        show(f"{tour.status}: cost {tour.cost:,.10g}{bound}\norder: {' '.join(map(str, tour.order))}")
        if tour.names:
            show(f"names: {', '.join(tour.names)}")


def _reorder(
    folder: Path,
    coils: Path | None,
    schedule: Path,
    name: str,
    out: Path,
    limit: float,
    seed: int,
    workers: int,
    as_json: bool,
) -> None:
    from fls_instances.checker import check
    from fls_instances.files.saving import ensure_writable
    from fls_opt.output.plan import Plan
    from fls_opt.output.writing import write_plan
    from fls_opt.planning.editing import reorder
    from fls_opt.plans.tables import campaign_named
    from fls_opt.solving.compiling import SEQUENCING, ensure_compiled, kernels_for

    old = shared.load_plan(instance := shared.load(folder, coils), schedule)
    rows = campaign_named(instance, old._schedule, name)
    ensure_writable(out)
    ensure_compiled(kernels_for(instance.plant, [SEQUENCING]), say)
    with stop_on_signals() as stop:
        found = reorder(instance, old._schedule, rows, shared.search_budget(limit, instance, stop), seed, workers)
    write_plan(plan := Plan(instance, found, check(instance, found), {"method": "sequence"}), out)
    order = instance.operations.coil[rows[found.start[rows].argsort()]].tolist()
    if as_json:
        show_json({"order": order, "cost_before": old.cost, "cost": plan.cost, "bound": None, "status": plan.status})
    else:
        show(f"The plan's cost goes from {old.cost:,.2f} to {plan.cost:,.2f}.\norder: {' '.join(order)}")


def bound(
    folder: shared.Folder,
    coils: shared.Coils = None,
    time_limit: shared.TimeLimit = "60s",
    workers: shared.Workers = None,
    as_json: shared.Json = False,
) -> None:
    """Prove a cost that no schedule goes below, unless it leaves something out."""
    from fls_opt.solving.bounding import find_bound
    from fls_opt.solving.options import seconds_of, workers_or_cores

    limit, workers = seconds_of("time-limit", time_limit), workers_or_cores(workers)
    found = find_bound(shared.load(folder, coils), limit, workers, shared.BEGAN)
    for note in found.notes:
        say(note, "note: ")
    if found.impossible:
        say(
            f"No chance can take {found.impossible:,} operations; the bound is for plans that leave out only those.",
            "note: ",
        )
    if as_json:
        show_json(asdict(found))
    else:
        show_table({"part": [*found.parts, "bound"], "cost": [*found.parts.values(), found.bound]})


def compare(
    folder: shared.Folder,
    schedules: Annotated[
        list[Path] | None, typer.Argument(metavar="[SCHEDULE]...", help="Existing schedules to show too.")
    ] = None,
    methods: Annotated[
        str | None,
        typer.Option(help="Those to run, joined by commas.", show_default="hybrid,paper unless schedules are given"),
    ] = None,
    time_limit: Annotated[str, typer.Option(metavar="TIME", help="For each method.")] = "30s",
    out: shared.Out = Path("comparison"),
    coils: shared.Coils = None,
    ranking: shared.Ranking = "cost",
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
) -> None:
    """Show methods and existing schedules side by side: as a table, as CSV, and as a plot of cost against time."""
    from fls_instances.files.saving import ensure_writable
    from fls_opt.experiments.comparison import write_comparison
    from fls_opt.methods.options import Options
    from fls_opt.planning.comparing import (
        DEFAULT_METHODS,
        checked_bound,
        run_methods,
        side_by_side,
    )
    from fls_opt.solving.options import seconds_of, workers_or_cores

    limit, names = (
        seconds_of("time-limit", time_limit),
        shared.listed(methods or ("" if schedules else ",".join(DEFAULT_METHODS))),
    )
    common = Options("hybrid", limit, None, seed, workers_or_cores(workers), ranking)
    instance = shared.load(folder, coils)
    plans = {str(path): shared.load_plan(instance, path, valid=False) for path in schedules or ()}
    ensure_writable(out)
    with stop_on_signals() as stop:
        solved, best_bound = run_methods(instance, names, common, out, say, stop)
    plans = solved | plans
    best_bound = checked_bound(plans, best_bound, say)
    table = side_by_side(plans, best_bound, ranking)
    write_comparison(plans, table, best_bound, out)
    rows = list(table)[1:]
    show_table({"": rows} | {name: [table[row][at] for row in rows] for at, name in enumerate(table["name"])})
    say(f"Wrote comparison.csv and comparison.png to {out}")


def export(
    folder: shared.Folder,
    out: Annotated[Path, typer.Option(help="A file that ends in .lp or .mps (the MIP), or in .pb or .pbtxt (CP-SAT).")],
    coils: shared.Coils = None,
) -> None:
    """Write the exact model to a file, for another solver or for reading."""
    from fls_opt.methods.limits import refuse_if_too_large
    from fls_opt.solving import handout

    refuse_if_too_large(instance := shared.load(folder, coils), "export")
    handout.export(instance, out)
    say(f"Wrote {out}")


COMMANDS = {command.__name__: command for command in (sequence, bound, compare, export)}
