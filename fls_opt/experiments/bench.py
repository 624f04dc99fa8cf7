"""Runs a benchmark. Each finished run is saved at once in a file of its own, so that a benchmark can be resumed."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from fls_instances.errors import InputError
from fls_instances.files.saving import ensure_writable, save_file
from fls_opt.experiments.cases import BenchRun, Problem, load
from fls_opt.experiments.measuring import RunRecord, failure, measure
from fls_opt.methods.options import cores
from fls_opt.solving.compiling import KERNELS, ensure_compiled
from fls_opt.solving.dask_client import SolverSlots, connect

POLL_SECONDS = 0.05  # between two looks at the slots; little beside the shortest run
RESULT_SECONDS = 2  # to fetch a finished run's record; a worker that has vanished never sends it

Future = Any  # of a thread pool or of Dask


def run_all(
    runs: list[BenchRun], out: Path, scheduler: str | None, say: Callable[[str], None], stop: threading.Event
) -> list[RunRecord]:
    """Returns a record of each run that ended. Those that an earlier call finished are not repeated, unless failed."""
    ensure_writable(out / "runs")
    files = {run: out / "runs" / f"{run.key}.json" for run in runs}
    records = _saved_records(files)
    waiting = [run for run in runs if run not in records]
    done_already = f"; {len(records)} are done already" if records else ""
    say(f"{len(waiting)} runs to do{done_already}")

    most_workers = max((run.workers for run in runs), default=1)
    with on_cluster(scheduler, say) if scheduler else on_this_machine(most_workers, say, stop) as pool:
        for run, outcome in dispatch(waiting, pool, stop):
            if schedule := outcome.pop("schedule", None):
                save_file(files[run].with_suffix(".csv"), schedule)
            records[run] = outcome
            save_file(files[run], json.dumps(described_run(run) | outcome).encode())
            say(f"[{len(records)}/{len(runs)}] {_in_words(run, outcome)}")
    return [described_run(run) | records[run] | _schedule_entry(files[run]) for run in runs if run in records]


def _schedule_entry(record: Path) -> RunRecord:
    schedule = record.with_suffix(".csv")
    return {"schedule": str(schedule) if schedule.exists() else None}


def _saved_records(files: dict[BenchRun, Path]) -> dict[BenchRun, RunRecord]:
    """Returns what earlier calls saved, less the runs that failed and the files that can't be read."""
    records = {}
    for run, file in files.items():
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(file.read_bytes())
            if record["status"] != "failed":
                records[run] = record | described_run(run)  # its input may have moved
    return records


def described_run(run: BenchRun) -> RunRecord:
    """Returns what was run, as the first entries of its record."""
    return {
        "case": run.case,
        "instance": str(run.input),
        "method": str(run.method),
        "time_limit": run.seconds,
        "weights": run.weights,
        "ranking": run.ranking,
        "seed": run.seed,
        "stop_after": run.stop_after,
        "welds": run.welds,
    }


def _in_words(run: BenchRun, outcome: RunRecord) -> str:
    result = outcome.get("error") or outcome["status"]
    if outcome.get("cost") is not None:
        result += f", cost {outcome['cost']:,.2f}"
    if outcome.get("unscheduled"):
        result += f", {outcome['unscheduled']:,} left out"
    return f"{run.input.name}, {run.method}, {run.seconds:g} s, seed {run.seed}: {result}"


class Pool(NamedTuple):
    """Where runs can go."""

    slots: Callable[[], dict[str, int]]  # returns the slots that are there now, each with its cores
    submit: Callable[[str, Problem, BenchRun], Future]  # starts a run on a slot


@contextmanager
def on_this_machine(workers: int, say: Callable[[str], None], stop: threading.Event) -> Iterator[Pool]:
    """Gives as many slots as there are cores for, if each run has this many workers, but at least one."""
    ensure_compiled(KERNELS, say, stop.is_set)
    count = max(1, cores() // workers)
    slots = {str(number): min(workers, cores()) for number in range(count)}
    with ThreadPoolExecutor(count) as threads:

        def submit(_slot: str, problem: Problem, run: BenchRun) -> Future:
            return threads.submit(measure, problem, run, stop)

        yield Pool(lambda: slots, submit)


@contextmanager
def on_cluster(scheduler: str, say: Callable[[str], None]) -> Iterator[Pool]:
    """Gives a slot for each worker of a Dask cluster. They may come and go."""
    with connect(scheduler) as client:

        def submit(slot: str, problem: Problem, run: BenchRun) -> Future:
            return client.submit(measure, problem, run, workers=[slot], pure=False)

        say(f"The cluster has {len(client.nthreads())} workers; runs wait while it has none.")
        yield Pool(SolverSlots(client), submit)


def dispatch(runs: list[BenchRun], pool: Pool, stop: threading.Event) -> Iterator[tuple[BenchRun, RunRecord]]:
    """Yields each run with its outcome as it ends. A run whose slot vanishes goes to another."""
    dispatcher = _Dispatcher(runs, pool)
    while (dispatcher.waiting or dispatcher.running) and not stop.is_set():
        slots = pool.slots()
        yield from dispatcher.collect(slots)
        yield from dispatcher.fill(slots)
        time.sleep(POLL_SECONDS)


class _Dispatcher:
    """The runs that wait, and those that are running, by slot."""

    def __init__(self, runs: list[BenchRun], pool: Pool) -> None:
        self.pool = pool
        self.waiting = list(runs)
        self.running: dict[str, tuple[BenchRun, Future]] = {}

    def collect(self, slots: dict[str, int]) -> Iterator[tuple[BenchRun, RunRecord]]:
        """Yields the runs that have ended, except for those that were interrupted."""
        for slot, (run, future) in list(self.running.items()):
            if slot in slots and not future.done():
                continue
            del self.running[slot]
            outcome = self._outcome(slot, future)
            if outcome is None:
                self.waiting.insert(0, run)
            elif outcome["status"] != "interrupted":
                yield run, outcome

    def _outcome(self, slot: str, future: Future) -> RunRecord | None:
        """Returns how a run ended, or None if it was lost with its slot."""
        try:
            return future.result(timeout=RESULT_SECONDS)
        except Exception as error:
            future.cancel()
            return failure(error) if slot in self.pool.slots() else None

    def fill(self, slots: dict[str, int]) -> Iterator[tuple[BenchRun, RunRecord]]:
        """Starts a waiting run on each idle slot. Yields those that fail at once, as their input can't be read."""
        idle = [slot for slot in slots if slot not in self.running]
        for slot in idle[: len(self.waiting)]:
            run = self.waiting.pop(0)
            fitted = run._replace(workers=min(run.workers, slots[slot]))
            try:
                problem = load(run.input, run.weights, run.welds)
                self.running[slot] = run, self.pool.submit(slot, problem, fitted)
            except InputError as error:
                yield run, failure(error)
