"""`fls_opt.bench` and `fls bench`: from their arguments to their tables and files."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fls_instances.errors import InputError
from fls_instances.files.folder import instance_files
from fls_instances.files.saving import csv_bytes, ensure_writable, save, save_file
from fls_instances.model.instance import Instance
from fls_instances.scoring.ranking import RANKINGS
from fls_opt.experiments import cases, statistics, summary
from fls_opt.experiments.bench import run_all
from fls_opt.experiments.cases import Case
from fls_opt.experiments.curves import plot_convergence, plot_profile
from fls_opt.experiments.elsewhere import taken_in
from fls_opt.experiments.measuring import RunRecord
from fls_opt.experiments.publishing import as_columns, save_table
from fls_opt.experiments.references import known_of, written_out
from fls_opt.inputs import AnyPath
from fls_opt.methods.options import one_of, seconds_of, workers_or_cores
from fls_opt.methods.registry import AnyMethods, names_of_methods
from fls_opt.output.folder import folder_name
from fls_opt.solving.worker import stop_on_signals

INSTANCES = "instances"  # the folder, inside a benchmark's, for those that it is given by name or as objects
INTERNAL = ["history", "stages", "parts", "order", "case", "valid", "standing", "counted_cost", "impossible"]
OF_A_RECORD = ["instance", "method", "seed", "unscheduled", "cost", "best_known", "gap_percent", "schedule"]

Limits = float | str | Sequence[float | str]

log = logging.getLogger("fls_opt")


@dataclass(frozen=True, eq=False)
class Benchmark:
    """The tables of a benchmark. docs/benchmarks.md explains their columns."""

    runs: pd.DataFrame
    medians: pd.DataFrame  # over the seeds, for each instance and method
    cases: pd.DataFrame  # for each folder and method
    methods: pd.DataFrame  # mean gaps, with their confidence intervals
    pairs: pd.DataFrame  # wins, ties, losses and paired tests
    records: pd.DataFrame  # the runs that beat the best known plan


class Design(NamedTuple):
    """How the cases of a benchmark are run."""

    seeds: Sequence[int]
    counts_work: bool
    ranking: str
    workers: int | None
    scheduler: str | None
    schedules: Mapping[str, AnyPath]  # by the name of a method that ran elsewhere: the folder of its schedules


def bench(
    inputs: "AnyPath | Iterable[AnyPath] | Mapping[str, Instance]",
    *,
    methods: AnyMethods = "hybrid",
    seeds: Iterable[int] = (0, 1, 2),
    time_limits: Limits = 10.0,
    work_limits: Limits = (),
    ranking: str = "cost",
    weights: str | Sequence[str] = "",
    schedules: Mapping[str, AnyPath] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath = "bench",
) -> Benchmark:
    """Run instances x methods x seeds x limits, as `fls bench` does. Work limits replace the time limits.

    Each run is saved in `out` as it ends, and isn't repeated by a later call. Ctrl-C returns those that have ended.
    """
    folder = Path(out)
    limits = [seconds_of("limits", limit) for limit in _several(work_limits) or _several(time_limits)]
    chosen = cases.grid(paths_of(inputs, folder), names_of_methods(methods), limits, _several(weights))
    design = Design(_several(seeds), bool(_several(work_limits)), ranking, workers, scheduler, schedules or {})
    rivals = cases.grid(paths_of(inputs, folder), list(design.schedules), limits, _several(weights))
    with stop_on_signals([signal.SIGINT]) as stop:
        found = benchmarked(chosen, rivals, design, folder, log.info, stop)
    for error in errors_of(found):
        log.warning(error)
    return found


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def paths_of(inputs: Any, out: Path) -> list[Path]:
    """Returns the paths of the inputs. Those that are given by name, or as objects, are written below `out`."""
    if isinstance(inputs, Mapping) and all(isinstance(each, Instance) for each in inputs.values()):
        paths = [out / INSTANCES / folder_name(str(name)) for name in inputs]
        for path, instance in zip(paths, inputs.values(), strict=True):
            save(path, {"pins.csv": None, "state.json": None, **instance_files(instance)})
        return paths
    if isinstance(inputs, Mapping) or not all(isinstance(each, str | os.PathLike) for each in _several(inputs)):
        raise InputError("inputs: expected paths, names of the named set, or a dict from names to instances")
    return [written_out(Path(each), out / INSTANCES / "named") for each in _several(inputs)]


def benchmarked(
    chosen: list[Case], rivals: list[Case], design: Design, out: Path, say: Callable[[str], None], stop: threading.Event
) -> Benchmark:
    """Runs the chosen cases, takes in the schedules of the `rivals`, and writes the tables and figures."""
    if not ((chosen and design.seeds) or rivals):
        raise InputError("there is nothing to run: give at least one input, method, seed and limit")
    if both := {case.method for case in chosen} & design.schedules.keys():
        raise InputError(f"schedules: {min(both)} is also the name of a method that is to run")
    ranking = one_of("ranking", design.ranking, list(RANKINGS))
    ensure_writable(out)
    cases.load.cache_clear()  # a file may have changed since the last call
    runs = cases.runs_of(chosen, list(dict.fromkeys(design.seeds)), workers_or_cores(design.workers))
    runs = [run._replace(counts_work=design.counts_work, ranking=ranking) for run in runs]
    known = cache(known_of)
    for run in runs:
        known(run.input, run.weights, run.welds)  # so that a faulty file shows now, and not after hours
    records = []
    for position, case in enumerate(rivals, len(chosen)):
        records += taken_in(position, case, Path(design.schedules[case.method]), ranking)
    records = (run_all(runs, out, design.scheduler, say, stop) if runs else []) + records
    if not records:
        raise InputError("the benchmark was stopped before any run had ended")
    records = [each | known(Path(each["instance"]), each["weights"], each["welds"]) for each in records]
    return written([*chosen, *rivals], records, design.counts_work, out)


def written(all_cases: list[Case], records: list[RunRecord], counts_work: bool, out: Path) -> Benchmark:
    """Makes a benchmark's tables, and saves them with its figures."""
    runs = summary.runs_table(records)
    plot_convergence(runs, out / "convergence")
    plot_profile(runs, out / "profile")
    tables = {
        "runs": runs.drop(columns=INTERNAL, errors="ignore"),
        "medians": summary.medians(runs),
        "cases": summary.by_case(all_cases, runs),
        "methods": statistics.by_method(runs),
        "pairs": statistics.by_pair(runs),
        "records": runs.loc[runs.beats_best_known, OF_A_RECORD],
    }
    for name, table in tables.items():
        tables[name] = table.rename(columns={"time_limit": "work_limit"} if counts_work else {})
        if name == "runs":
            save_file(out / "runs.csv", csv_bytes(as_columns(tables[name])))
        else:
            save_table(tables[name], out, name)
    return Benchmark(**tables)


def errors_of(found: Benchmark) -> list[str]:
    """Returns each different error of the runs once."""
    return found.runs.error.dropna().unique().tolist() if "error" in found.runs else []
