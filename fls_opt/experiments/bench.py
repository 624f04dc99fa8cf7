"""Runs a benchmark. Each finished run is saved at once in a file of its own, so that a benchmark can be resumed."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fls_instances.files.saving import ensure_writable, save_file
from fls_opt.experiments.cases import Run, best_known
from fls_opt.experiments.dispatching import dispatch, on_cluster, on_this_machine
from fls_opt.experiments.measuring import RunRecord


def run_all(
    runs: list[Run], out: Path, scheduler: str | None, say: Callable[[str], None], stop: threading.Event
) -> list[RunRecord]:
    """Returns a record of each run that ended. Those that an earlier call finished are not repeated, unless failed."""
    ensure_writable(out / "runs")
    files = {run: out / "runs" / f"{run.key}.json" for run in runs}
    records = _saved_records(files)
    waiting = [run for run in runs if run not in records]
    done_already = f"; {len(records)} are done already" if records else ""
    say(f"{len(waiting)} runs to do{done_already}")

    most_workers = max(run.workers for run in runs)
    with on_cluster(scheduler, say) if scheduler else on_this_machine(most_workers, say, stop) as pool:
        for run, outcome in dispatch(waiting, pool, stop):
            records[run] = _record(run, outcome)
            save_file(files[run], json.dumps(records[run]).encode())
            say(f"[{len(records)}/{len(runs)}] {_in_words(run, outcome)}")
    return [records[run] | {"case": run.case} for run in runs if run in records]


def _saved_records(files: dict[Run, Path]) -> dict[Run, RunRecord]:
    """Returns what earlier calls saved, less the runs that failed and the files that can't be read."""
    records = {}
    for run, file in files.items():
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(file.read_bytes())
            if record["status"] != "failed":
                records[run] = record
    return records


def _record(run: Run, outcome: RunRecord) -> RunRecord:
    """Returns what is saved of a run: what was run, the best known cost, and how it ended."""
    known = None
    if run.welds:  # without its welds, an instance is not the one that the known cost is for
        with suppress(ValueError):
            known = best_known(run.input, run.weights)
    return {
        "instance": str(run.input),
        "method": run.method,
        "time_limit": run.seconds,
        "weights": run.weights,
        "seed": run.seed,
        "stop_after": run.stop_after,
        "welds": run.welds,
        "best_known": known,
        **outcome,
    }


def _in_words(run: Run, outcome: RunRecord) -> str:
    result = outcome.get("error") or f"{outcome['status']}, cost {outcome['cost']:,.2f}"
    return f"{run.input.name}, {run.method}, {run.seconds:g} s, seed {run.seed}: {result}"
