"""One run of a benchmark, and what is recorded of it."""

import math
import platform
import re
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fls_instances.clock import MINUTE
from fls_instances.errors import InputError, described
from fls_instances.files.saving import csv_bytes
from fls_instances.files.schedules.tables import as_text, check_file, schedule_columns
from fls_instances.files.tables.text import keep_quiet
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import ends_in
from fls_instances.model.tours import TourProblem
from fls_instances.scoring.ranking import standing
from fls_instances.timing.windows import impossible_count
from fls_opt.experiments.cases import ONLY_IN_BENCH, BenchRun, Problem
from fls_opt.experiments.lkh import lkh_run
from fls_opt.methods.options import Options, Settings, cores, method_and_settings, one_of
from fls_opt.methods.search import RunState, Task
from fls_opt.output.plan import Plan
from fls_opt.results.checked import CREDITS
from fls_opt.solving.bounding import find_bound
from fls_opt.solving.compiling import KERNELS, ensure_compiled
from fls_opt.solving.run import run as solve
from fls_opt.solving.run import versions
from fls_opt.solving.supervisor import LAST_RESORT, Observer
from fls_opt.solving.tours import TOUR_METHODS, sequence_tour

RECORDED = ("status", "unscheduled", "cost", "bound", "seconds", "first_schedule_seconds", *CREDITS, "history")
KILOBYTES_IN_MEGABYTE = 1024

RunRecord = dict[str, Any]


def measure(problem: Problem, run: BenchRun, stop: threading.Event | None = None) -> RunRecord:
    """Makes one run, and returns its outcome with the hardware and versions. Its clock starts after compiling."""
    try:
        ensure_compiled(KERNELS, keep_quiet)
        outcome = _outcome(problem, run, stop or threading.Event())
    except Exception as error:
        outcome = failure(error)
    machine = {"workers": run.workers, "cpu": _processor(), "cores": cores(), "system": platform.system()}
    return outcome | machine | versions()


def failure(error: Exception) -> RunRecord:
    """Returns the outcome of a run that ended with this error."""
    return {"status": "failed", "error": str(error) if isinstance(error, InputError) else described(error)}


def _outcome(problem: Problem, run: BenchRun, stop: threading.Event) -> RunRecord:
    method, settings = method_and_settings(run.method)
    if run.counts_work and (method in ONLY_IN_BENCH or isinstance(problem, TourProblem)):
        raise InputError("a work limit only applies to the methods of `fls solve`, on instances")
    if method == "lkh":
        return lkh_run(problem)
    if isinstance(problem, TourProblem):
        return _sequenced(problem, method, run)
    if method == "bound":
        return _bounded(problem, run, stop)
    return _solved(problem, method, settings, run, stop)


def _sequenced(problem: TourProblem, method: str, run: BenchRun) -> RunRecord:
    """Does what `fls sequence` does."""
    one_of("method", method, TOUR_METHODS)
    tour = sequence_tour(problem, method, run.seconds, run.seed, run.workers, time.monotonic(), keep_quiet)
    return {name: value for name, value in asdict(tour).items() if name in (*RECORDED, "forbidden", "order")}


def _bounded(instance: Instance, run: BenchRun, stop: threading.Event) -> RunRecord:
    """Does what `fls bound` does, and records the bound in place of a cost."""
    found = find_bound(instance, run.seconds, run.workers, time.monotonic(), stop.is_set)
    status = "interrupted" if stop.is_set() else "feasible"
    return {"status": status, "cost": found.bound, "seconds": found.seconds, "parts": found.parts}


def _solved(instance: Instance, method: str, settings: Settings, run: BenchRun, stop: threading.Event) -> RunRecord:
    """Does what `fls solve` does, but hands back only the schedule's file."""
    time_limit, work_limit = (None, run.seconds) if run.counts_work else (run.seconds, None)
    options = Options(method, time_limit, work_limit, run.seed, run.workers, run.ranking, settings=settings)
    interrupter = _Interrupter(run.stop_after, stop)
    plan = solve(Task(instance, options), observer=interrupter, stop=interrupter.stop_run)
    summary = plan.summary
    outcome = {name: summary[name] for name in (*RECORDED, "stages")}
    if outcome["found_by"] == LAST_RESORT and not settings.warm_start and not stop.is_set():
        return {"status": "no plan", "seconds": summary["seconds"]}
    if outcome["status"] == "interrupted" and not stop.is_set():
        outcome["status"] = "feasible"  # it was stopped on purpose, by `stop_after`
    schedule = csv_bytes(as_text(schedule_columns(plan.instance, plan._schedule), instance.plant.clock))
    return outcome | _figures(plan, run.ranking) | {"megabytes": _megabytes(), "schedule": schedule}


def _figures(plan: Plan, ranking: str) -> RunRecord:
    instance, schedule = plan.instance, plan._schedule
    # Gaps cost next to nothing after the first weeks, so they would flatter a long horizon.
    cost_without_gaps = plan.cost - plan.terms["gaps"] * instance.plant.weights.gaps
    return plan.terms | {
        "makespan": int(ends_in(instance, schedule)[schedule.placed].max(initial=0)) / MINUTE,
        "cost_each": cost_without_gaps / max(1, len(instance)),
        "impossible": impossible_count(instance),
        "standing": standing(plan._score, instance.plant.weights, ranking),
    }


def measure_schedule(problem: Problem, file: Path, ranking: str) -> RunRecord:
    """Returns the outcome of a schedule that was made elsewhere, as the checker scores it."""
    if isinstance(problem, TourProblem):
        raise InputError(f"{file}: only the schedules of an instance can be taken in")
    plan = Plan(problem, *check_file(problem, file))
    outcome = {"status": plan.status, "unscheduled": plan.unscheduled, "cost": plan.cost, "found_by": "elsewhere"}
    outcome |= _figures(plan, ranking) | {"schedule": str(file)}
    return outcome if plan.feasible else outcome | {"error": f"{file}: {plan.broken[0]}"}


class _Interrupter(Observer):
    """Ends one run after so many seconds, or when the whole benchmark is stopped."""

    def __init__(self, seconds: float | None, stop_benchmark: threading.Event) -> None:
        self.seconds = seconds or math.inf
        self.stop_benchmark = stop_benchmark
        self.stop_run = threading.Event()

    def update(self, state: RunState) -> None:
        if state.seconds > self.seconds or self.stop_benchmark.is_set():
            self.stop_run.set()


def _megabytes() -> float | None:
    """Returns this process's peak memory plus its largest child's. Earlier runs count too, so it is an upper limit."""
    if sys.platform != "linux":
        return None
    import resource

    own_peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    childs_peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return (own_peak + childs_peak) // KILOBYTES_IN_MEGABYTE


def _processor() -> str:
    """Returns the processor's model name, or else the most that the system tells about it."""
    with suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
