"""Commands for making instances and running experiments."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_table
from fls_opt.solving.worker import stop_on_signals

if TYPE_CHECKING:
    from fls_opt.experiments.benchmark import Benchmark

MOST_ROWS = 100  # of a benchmark's table on the screen; its file has them all
SETTING = ("method", "time_limit", "work_limit", "weights")
MEDIANS_SHOWN = (
    "instance",
    *SETTING,
    "valid",
    "unscheduled",
    "cost",
    "least",
    "most",
    "gap_percent",
    "gap_to",
    "found_by",
    "found_seconds",
    "proved_seconds",
)
CASES_SHOWN = ("case", *SETTING, "inputs", "seeds", "valid", "cost", "mean_gap_percent", "forbidden", "target", "holds")
COUNTS = ("time_limit", "work_limit", "valid", "unscheduled", "forbidden")  # shown without decimals, if they have none

BenchInputs = Annotated[
    list[Path],
    typer.Argument(
        help="Instances, wtsds files, files for `fls sequence`, folders of these, or the named set `fls30`."
    ),
]
BenchMethods = Annotated[
    str,
    typer.Option(help="Joined by commas. Settings may follow a name: hybrid+cpsat=off. Your own is FILE.py:FUNCTION."),
]
BenchSeeds = Annotated[str, typer.Option(help="Joined by commas.")]
BenchLimits = Annotated[str, typer.Option("--time-limits", "--time-limit", metavar="TIMES", help="Joined by commas.")]
BenchWork = Annotated[
    str,
    typer.Option("--work-limits", "--work-limit", metavar="TIMES", help="Repeatable work, in place of time limits."),
]
BenchSchedules = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=FOLDER", help="Schedules made elsewhere, as INSTANCE.csv there; may be repeated."),
]
BenchWeights = Annotated[
    list[str] | None, typer.Option(metavar="TERM=WEIGHT,...", help="A set of weights to run under; may be repeated.")
]
BenchSuite = Annotated[
    Path | None, typer.Option(help="A TOML file of cases and targets, with paths below the one input folder.")
]


def generate(
    out: shared.Out,
    kind: Annotated[
        str,
        typer.Argument(
            help="A `mill` built around a plan, the same with `own-rules` or as a `real-line`, a `book` of orders with"
            " no plan, or the `paper`'s experiment. Or one of the named set, such as `book-1557`."
        ),
    ] = "mill",
    seed: shared.Seed = 0,
    days: Annotated[
        float | None,
        typer.Option(help="The days of orders: about 750 operations each.", show_default="7"),
    ] = None,
    rush: Annotated[
        float | None,
        typer.Option(help="The share of the mill's orders that are due sooner.", show_default="0"),
    ] = None,
    scale: Annotated[float | None, typer.Option(help="The size of the paper's experiment.", show_default="1")] = None,
    best_plan: Annotated[
        bool, typer.Option("--best-plan", help="Add our best plan of a named one, as reference.csv.")
    ] = False,
) -> None:
    """Make a synthetic instance: a seeded one, or one of the named set."""
    from fls_instances.files.saving import save_file
    from fls_instances.generators import named
    from fls_instances.generators.kinds import generated, write_generated

    instance = generated(kind, seed, days, rush, scale)
    if best_plan and kind not in named.records():
        raise InputError(f"--best-plan doesn't apply to `fls generate {kind}`, which is not of the named set")
    write_generated(instance, kind, out)
    if best_plan:
        save_file(out / "reference.csv", named.best_plan_of(kind))
    say(f"Wrote a synthetic instance of {len(instance):,} operations to {out}")


def convert(file: Annotated[Path, typer.Argument(help="A weighted tardiness (wtsds) file.")], out: shared.Out) -> None:
    """Turn a wtsds benchmark file into an instance."""
    from fls_instances.files.benchmarks.wtsds import read_wtsds
    from fls_instances.files.folder import write_instance

    instance = read_wtsds(file)
    write_instance(instance, out)
    say(f"Wrote an instance of {len(instance):,} operations to {out}")


def bench(
    inputs: BenchInputs,
    out: shared.Out = Path("bench"),
    methods: BenchMethods = "hybrid",
    seeds: BenchSeeds = "0,1,2",
    time_limits: BenchLimits = "10s",
    weights: BenchWeights = None,
    suite: BenchSuite = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    work_limits: BenchWork = "",
    ranking: shared.Ranking = "cost",
    schedules: BenchSchedules = None,
) -> None:
    """Run instances x methods x seeds x limits. Run it again to resume."""
    from fls_opt.experiments import cases
    from fls_opt.experiments.benchmark import Design, benchmarked, errors_of, paths_of
    from fls_opt.methods.options import seconds_of

    design = Design(
        _seeds_in(seeds), bool(work_limits), ranking, workers, scheduler, shared.pairs(schedules, "--schedules")
    )
    option, given = ("work-limits", work_limits) if work_limits else ("time-limits", time_limits)
    limits = [seconds_of(option, limit) for limit in shared.listed(given)]
    if suite and schedules:
        raise InputError("schedules: a suite has its own cases, so it takes in no schedules")
    if suite:
        chosen, rivals = cases.read_suite(suite, inputs[0], out), []
    else:
        paths = paths_of(inputs, out)
        chosen, rivals = (
            cases.grid(paths, names, limits, weights or [""])
            for names in (shared.listed(methods), list(design.schedules))
        )
    with stop_on_signals() as stop:
        found = benchmarked(chosen, rivals, design, out, say, stop)
    _show_benchmark(found, is_suite=bool(suite))
    say(f"{len(found.runs)} runs are in {out / 'runs.csv'}, beside the other tables and the figures")
    for error in errors_of(found):
        say(error, "warning: ")
    failed = found.runs.method[found.runs.status == "failed"]
    if own := [name for name in failed if ":" in name and name not in design.schedules]:
        raise InputError(f"method {own[0]}: {own.count(own[0])} of its runs failed")


def _show_benchmark(found: "Benchmark", is_suite: bool) -> None:
    """Prints the tables that are worth showing."""
    from fls_opt.experiments.publishing import as_columns, without_empty_columns

    tables = {}
    if not is_suite:
        names = found.medians.instance.map(lambda path: Path(path).name)
        are_distinct = names.nunique() == found.medians.instance.nunique()
        medians = found.medians.assign(instance=names) if are_distinct else found.medians
        tables["Medians over the seeds"] = medians.filter(MEDIANS_SHOWN)
    if is_suite or (found.cases.inputs > 1).any():  # or else it would repeat the medians
        tables["Cases"] = found.cases.filter(CASES_SHOWN)
    if not is_suite:
        tables |= {"Methods, with 95% intervals of the mean gap": found.methods, "Wins, ties and losses": found.pairs}
    for title, table in (tables | {"Better than the best known": found.records}).items():
        if len(table):
            filled = without_empty_columns(table)
            counts = filled.filter(COUNTS).dropna(axis=1)
            whole = counts.loc[:, (counts % 1 == 0).all()].astype(int)
            show_table(as_columns(filled.assign(**whole)), title, MOST_ROWS)
    if found.records.empty and found.runs.best_known.notna().any():
        show("\nNo run beats the best known plan.")


def _seeds_in(text: str) -> list[int]:
    try:
        return [int(seed) for seed in shared.listed(text)]
    except ValueError:
        raise InputError(f"seeds: expected whole numbers joined by commas; found {text!r}") from None


def reproduce(
    out: shared.Out = Path("reproduction"),
    quick: Annotated[bool, typer.Option("--quick", help="Three seeds in place of five.")] = False,
    only: Annotated[
        str, typer.Option(help="Some of figure8, figure9, figure16, two-stage, clustering and scale.")
    ] = "",
    seeds: Annotated[int | None, typer.Option(min=1, help="How many.", show_default="5, or 3 if quick")] = None,
) -> None:
    """Repeat the paper's experiments, and say whether each of its claims holds here."""
    from fls_opt.experiments.reproduction import reproduce_claims, trial_of

    for finding in reproduce_claims(shared.listed(only), trial_of(seeds, quick), out, say):
        show(f"{finding.claim}\n    {finding.verdict}: {finding.evidence}")
    say(f"Tables, figures and findings.md are in {out}")


def compile_kernels() -> None:
    """Compile the kernels now, so that no run's time limit has to pay for it."""
    from fls_opt.solving.compiling import KERNELS, ensure_compiled

    ensure_compiled(KERNELS, say)


COMMANDS: dict[str, Callable[..., None]] = {
    "generate": generate,
    "convert": convert,
    "bench": bench,
    "reproduce": reproduce,
    "compile": compile_kernels,
}
