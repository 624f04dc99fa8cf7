"""Runs a benchmark, here or on a cluster. Each finished run is saved at once, in a file of its own."""

import json
import math
import platform
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fls_instances.errors import InputError
from fls_instances.files.saving import ensure_writable, save_file
from fls_instances.instance import Instance
from fls_instances.tours import TourProblem
from fls_opt.experiments.cases import Run, best_known, load, method_and_settings
from fls_opt.experiments.lkh import lkh_run
from fls_opt.methods.options import Options, one_of
from fls_opt.methods.search import State, Task
from fls_opt.solving.bounding import find_bound
from fls_opt.solving.compiling import KERNELS, ensure_compiled
from fls_opt.solving.dask_client import connect, solver_slots
from fls_opt.solving.options import cores
from fls_opt.solving.run import run as solve
from fls_opt.solving.run import versions
from fls_opt.solving.supervisor import Observer
from fls_opt.solving.tours import TOUR_METHODS, sequence_tour
from fls_opt.solving.worker import described

Record = dict[str, Any]
Slots = dict[str, int]  # a place where one run at a time may go, and its cores
KEPT = ("status", "unscheduled", "cost", "bound", "seconds", "first_schedule_seconds", "history")


def run_all(
    runs: list[Run], out: Path, scheduler: str | None, say: Callable[[str], None], stop: threading.Event
) -> list[Record]:
    """Runs that an earlier call finished are not repeated; those that failed are."""
    ensure_writable(out / "runs")
    files = {run: out / "runs" / f"{run.key}.json" for run in runs}
    records = {run: record for run in runs if (record := _saved(files[run]))}
    waiting = [run for run in runs if run not in records]
    say(f"{len(waiting)} runs to do" + f"; {len(records)} are done already" * bool(records))
    with (
        _on_cluster(scheduler, say) if scheduler else _here(max(run.workers for run in runs), say, stop) as (
            slots,
            submit,
        )
    ):
        for run, outcome in _dispatch(waiting, slots, submit, stop):
            records[run] = _record(run, outcome)
            save_file(files[run], json.dumps(records[run]).encode())
            result = outcome.get("error") or f"{outcome['status']}, cost {outcome['cost']:,.2f}"
            label = f"{run.input.name}, {run.method}, {run.seconds:g} s, seed {run.seed}"
            say(f"[{len(records)}/{len(runs)}] {label}: {result}")
    return [records[run] | {"case": run.case} for run in runs if run in records]


@contextmanager
def _here(workers: int, say: Callable[[str], None], stop: threading.Event) -> Iterator[tuple[Callable[[], Slots], Any]]:
    ensure_compiled(KERNELS, say, stop.is_set)
    slots = {str(number): min(workers, cores()) for number in range(max(1, cores() // workers))}
    with ThreadPoolExecutor(len(slots)) as pool:
        yield lambda: slots, lambda _, problem, run: pool.submit(measure, problem, run, stop)


@contextmanager
def _on_cluster(scheduler: str, say: Callable[[str], None]) -> Iterator[tuple[Callable[[], Slots], Any]]:
    with connect(scheduler) as client:
        say(f"The cluster has {len(solver_slots(client))} workers; runs wait while it has none.")
        yield (
            lambda: solver_slots(client),
            lambda slot, *task: client.submit(measure, *task, workers=[slot], pure=False),
        )


def _dispatch(
    waiting: list[Run], slots: Callable[[], Slots], submit: Any, stop: threading.Event
) -> Iterator[tuple[Run, Record]]:
    """One run at a time on each slot. A run whose slot vanishes goes to another."""
    running: dict[str, tuple[Run, Any]] = {}
    while (waiting or running) and not stop.is_set():
        present = slots()
        for slot, (run, future) in list(running.items()):
            if future.done() or slot not in present:
                del running[slot]
                try:
                    outcome = future.result(timeout=2)
                except Exception as error:
                    future.cancel()
                    if slot not in slots():
                        waiting.insert(0, run)
                        continue
                    outcome = _failure(error)
                if outcome["status"] != "interrupted":
                    yield run, outcome
        for slot in [slot for slot in present if slot not in running][: len(waiting)]:
            run = waiting.pop(0)
            try:
                task = load(run.input, run.weights, run.welds), run._replace(workers=min(run.workers, present[slot]))
                running[slot] = run, submit(slot, *task)
            except InputError as error:
                yield run, _failure(error)
        time.sleep(0.05)


def measure(problem: Instance | TourProblem, run: Run, stop: threading.Event | None = None) -> Record:
    """One run. The clock starts once the input is read and the kernels are compiled."""
    method, settings = method_and_settings(run.method)
    stop = stop or threading.Event()
    try:
        ensure_compiled(KERNELS, lambda _: None)
        if method == "lkh":
            outcome = lkh_run(problem)
        elif isinstance(problem, TourProblem):
            tour = sequence_tour(
                problem,
                one_of("method", method, TOUR_METHODS),
                run.seconds,
                run.seed,
                run.workers,
                time.monotonic(),
                lambda _: None,
            )
            outcome = {name: value for name, value in asdict(tour).items() if name in (*KEPT, "forbidden")}
        elif method == "bound":
            found = find_bound(problem, run.seconds, run.workers, time.monotonic(), stop.is_set)
            status = "interrupted" if stop.is_set() else "feasible"
            outcome = {"status": status, "cost": found.bound, "seconds": found.seconds, "parts": found.parts}
        else:
            options = Options(method, run.seconds, None, run.seed, run.workers, settings=settings)
            outcome = _solve(Task(replace(problem, cells={}), options), run.stop_after, stop)
    except Exception as error:
        outcome = _failure(error)
    return (
        outcome
        | {"workers": run.workers, "cpu": _processor(), "cores": cores(), "system": platform.system()}
        | versions()
    )


class _Interrupter(Observer):
    """Ends one run, when its time has come or the whole benchmark is stopped."""

    def __init__(self, after: float | None, everything: threading.Event) -> None:
        self.after, self.everything, self.stop = after or math.inf, everything, threading.Event()

    def update(self, state: State) -> None:
        if state.seconds > self.after or self.everything.is_set():
            self.stop.set()


def _solve(task: Task, stop_after: float | None, stop: threading.Event) -> Record:
    interrupter = _Interrupter(stop_after, stop)
    summary = solve(task, observer=interrupter, stop=interrupter.stop).summary
    outcome = {name: summary[name] for name in (*KEPT, "stages")} | summary["terms"]
    if outcome["status"] == "interrupted" and not stop.is_set():
        outcome["status"] = "feasible"
    # Gaps cost next to nothing after the first weeks, so they would flatter a long horizon.
    gaps = summary["terms"]["gaps"] * task.instance.plant.weights.gaps
    return outcome | {"cost_each": (summary["cost"] - gaps) / max(1, len(task.instance)), "megabytes": _megabytes()}


def _megabytes() -> float | None:
    """This process's peak plus its largest child's, over all runs so far: an upper limit for the last run."""
    if sys.platform != "linux":
        return None
    import resource

    return sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)) // 1024


def _record(run: Run, outcome: Record) -> Record:
    known = None
    with suppress(ValueError):
        known = best_known(run.input, run.weights) if run.welds else None
    about = {
        "instance": str(run.input),
        "method": run.method,
        "time_limit": run.seconds,
        "weights": run.weights,
        "seed": run.seed,
        "stop_after": run.stop_after,
        "welds": run.welds,
    }
    return about | {"best_known": known} | outcome


def _failure(error: Exception) -> Record:
    return {"status": "failed", "error": str(error) if isinstance(error, InputError) else described(error)}


def _saved(file: Path) -> Record | None:
    try:
        record = json.loads(file.read_bytes())
        return None if record["status"] == "failed" else record
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _processor() -> str:
    with suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
