"""Commands for making instances and running experiments."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from fls_instances.errors import InputError
from fls_opt.cli import shared
from fls_opt.cli.display import say, show, show_table
from fls_opt.solving.worker import stop_on_signals

MOST_ROWS = 100  # of a benchmark's table on the screen; its file has them all

BenchInputs = Annotated[
    list[Path], typer.Argument(help="Instances, wtsds files, files for `fls sequence`, or folders of these.")
]
BenchMethods = Annotated[str, typer.Option(help="Joined by commas. Settings may follow a name: hybrid+cpsat=off.")]
BenchSeeds = Annotated[str, typer.Option(help="Joined by commas.")]
BenchLimits = Annotated[str, typer.Option("--time-limits", "--time-limit", metavar="TIMES", help="Joined by commas.")]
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
            " no plan, or the `paper`'s experiment."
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
) -> None:
    """Make a seeded, synthetic instance."""
    from fls_instances.files.folder import write_instance
    from fls_instances.generators.kinds import generated

    instance = generated(kind, seed, days, rush, scale)
    write_instance(instance, out)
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
) -> None:
    """Run instances x methods x seeds x limits. Run it again to resume."""
    from fls_opt.experiments import bench, cases, summary
    from fls_opt.methods.options import seconds_of, workers_or_cores

    numbers = _seeds_in(seeds)
    limits = [seconds_of("time-limits", limit) for limit in shared.listed(time_limits)]
    if suite:
        chosen = cases.read_suite(suite, inputs[0], out)
    else:
        chosen = cases.grid(inputs, shared.listed(methods), limits, weights or [""])
    runs = cases.runs_of(chosen, numbers, workers_or_cores(workers))
    with stop_on_signals() as stop:
        records = bench.run_all(runs, out, scheduler, say, stop)
    for title, table in summary.write_summary(chosen, records, out).items():
        show_table(table, title, MOST_ROWS)
    say(f"{len(records)} of {len(runs)} runs are in {out / 'runs.csv'}")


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
