"""From an instance and options to a plan, saved as the run goes."""

import logging
import math
import platform
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from fls_instances.clock import HOUR
from fls_instances.errors import InputError
from fls_instances.files.saving import ensure_writable
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.tolerance import exceeds, false_bound, reported
from fls_instances.timing.horizon import on_lines_with_room
from fls_instances.timing.windows import impossible_count
from fls_opt.methods.exact import refuse_if_unsuited
from fls_opt.methods.options import Options
from fls_opt.methods.search import SECONDS_DECIMALS, RunState, Start, Task
from fls_opt.output.folder import Summary
from fls_opt.output.plan import Plan
from fls_opt.output.replacing import reserved
from fls_opt.output.writing import seconds_to_write, write_checkpoint, write_plan
from fls_opt.results.findings import plan_warnings
from fls_opt.results.version import VERSION
from fls_opt.solving import deviation
from fls_opt.solving.dask_client import connect
from fls_opt.solving.supervisor import Observer, Supervisor

SAVE_EVERY = 2.0  # seconds between two saves of the plan so far, at least
SAVING_SHARE = 0.03  # of the time, at most, so a large plan is saved less often
LAST_SAVE_MARGIN = 1.0  # seconds that must be left after a save and the final write, or the save is skipped
OPTIONS_SHOWN = ("seed", "workers", "time_limit", "work_limit", "ranking")  # in the summary
LIBRARIES = ("numpy", "numba", "ortools", "highspy", "pyomo")  # whose versions may change a result


def run(
    task: Task,
    out: Path | None = None,
    xlsx: bool = False,
    observer: Observer | None = None,
    began: float | None = None,
    stop: threading.Event | None = None,
    news: Callable[[Schedule], dict[str, object]] | None = None,
) -> Plan:
    """Solves the task, and writes the plan to `out` if that is given.

    The time limit counts from `began`, on the monotonic clock. Setting `stop` ends the run with its best plan.
    `news` returns further entries for the summary of the final schedule.
    """
    began = began or time.monotonic()
    _refuse_early(task, out)
    with reserved(out):
        return _run(task, out, xlsx, observer or Observer(), began, stop or threading.Event(), news)


def _run(
    task: Task,
    out: Path | None,
    xlsx: bool,
    observer: Observer,
    began: float,
    stop: threading.Event,
    news: Callable[[Schedule], dict[str, object]] | None,
) -> Plan:
    reserve = seconds_to_write(len(task.instance), xlsx) if out else 0.0
    watcher = _Saver(task, out, observer) if out else observer
    state = Supervisor(_lean(task), began, reserve, watcher, stop).run()
    observer.update(state)
    if state.failure:
        _fail(task, state, out, xlsx)
    unproved = "interrupted" if stop.is_set() else "feasible"
    plan = _plan(task, state, "optimal" if state.optimal else unproved)
    for warning in plan_warnings(plan.instance, plan._schedule):
        logging.getLogger("fls_opt").warning(warning)
    if news:
        plan = replace(plan, _run=plan._run | news(plan._schedule))
    if out:
        write_plan(plan, out, xlsx)
    return plan


def _fail(task: Task, state: RunState, out: Path | None, xlsx: bool) -> NoReturn:
    """Saves the best offer of a user's method that has failed, if there is one, and raises its error."""
    message = f"method {task.options.method}: {state.failure}"
    if out and state.best is not None:
        state.notes.append(f"The method failed after it had offered this plan: {state.failure.splitlines()[-1]}")
        write_plan(_plan(task, state, "interrupted"), out, xlsx)
        message += f"\nIts best offer is saved in {out}"
    raise InputError(message)


def _refuse_early(task: Task, out: Path | None) -> None:
    """Raises an `InputError` now for whatever would otherwise spoil the run after it has taken its time."""
    options = task.options
    on_lines_with_room(task.instance)
    refuse_if_unsuited(task.instance, options)
    if options.method == "mip":
        if options.solver != "highs":
            from fls_models.exact.mip_solvers import require_solver

            require_solver(options.solver)
    elif options.solver != "highs":
        raise InputError("solver: only --method mip takes one")
    if out:
        ensure_writable(out)
    if options.scheduler:
        connect(options.scheduler).close()


def _lean(task: Task) -> Task:
    """Returns the task without the order book's text, which would only slow the start of our own methods."""
    return task if task.options.is_own else task._replace(instance=replace(task.instance, cells={}))


class _Saver(Observer):
    """Passes everything on to another observer, and saves the best plan now and then.

    A saved plan has the status `interrupted`, which is true of it if the run gets no further.
    """

    def __init__(self, task: Task, out: Path, observer: Observer) -> None:
        self.task = task
        self.out = out
        self.observer = observer
        self.plans_seen = 0  # the length of the history at the last save
        self.next_save = 0.0
        two_writes = 2 * seconds_to_write(len(task.instance), False)
        self.last_save = (task.options.time_limit or math.inf) - two_writes - LAST_SAVE_MARGIN

    def say(self, text: str) -> None:
        self.observer.say(text)

    def update(self, state: RunState) -> None:
        """Saves the plan if it is new and a save is due, unless the run is about to end anyway."""
        self.observer.update(state)
        is_new = len(state.history) > self.plans_seen
        if is_new and self.next_save <= state.seconds <= self.last_save and not state.optimal:
            self._save(state)

    def _save(self, state: RunState) -> None:
        began = state.seconds
        self.plans_seen = len(state.history)
        try:
            write_checkpoint(_plan(self.task, state, "interrupted"), self.out)
        except InputError as error:  # there may be room again later
            self.say(f"The plan so far could not be saved: {error}")
        took = state.seconds - began
        self.next_save = state.seconds + max(SAVE_EVERY, took / SAVING_SHARE)


def _plan(task: Task, state: RunState, status: str) -> Plan:
    """Returns the state's best schedule as a plan, with a summary of the run."""
    assert state.best
    assert state.score
    summary = _summary(task.options, state, status)
    _add_the_bound(summary, _bound_for_the_best(task, state), state)
    if task.options.scheduler:
        summary["cluster"] = {"sent": 0, "searched": 0} | state.cluster
    if task.start:
        _add_the_changes(summary, task.instance, task.start, state.best)
    return Plan(task.instance, state.best, state.score, summary)


def _summary(options: Options, state: RunState, status: str) -> Summary:
    """Returns the entries that every run has, as yet without a bound."""
    first_found, _, _ = state.history[0]
    proved_seconds, proved_by = state.proof or (None, None)
    return {
        "method": str(options.method),
        "status": status,
        "proved_by": proved_by,
        "proved_seconds": proved_seconds,
        "bound": None,
        "bound_parts": {},
        "seconds": round(state.seconds, SECONDS_DECIMALS),
        "first_schedule_seconds": first_found,
        **{name: getattr(options, name) for name in OPTIONS_SHOWN},
        "settings": asdict(options.settings),
        "versions": versions(),
        "stages": state.stages,
        "notes": list(state.notes),
        "history": state.history,
    }


def _bound_for_the_best(task: Task, state: RunState) -> float | None:
    """Returns the state's bound if it holds for the best plan. It may not, if that leaves out more than it must."""
    assert state.score
    if state.optimal and task.options.ranking == "cost":
        return state.bound or 0.0
    left_out = state.score.unscheduled
    return state.bound if not left_out or left_out == impossible_count(task.instance) else None


def _add_the_bound(summary: Summary, bound: float | None, state: RunState) -> None:
    """Shows the bound. If the plan's cost refutes it, a note takes its place and the plan is not called optimal."""
    assert state.score
    if bound is None:
        return
    if exceeds(bound, state.score.cost):
        summary["notes"].append(false_bound(bound, state.score.cost))
        if summary["status"] == "optimal":
            summary |= {"status": "feasible", "proved_by": None, "proved_seconds": None}
    else:
        summary["bound"] = reported(bound, state.score.cost)
        summary["bound_parts"] = state.bound_parts


def _add_the_changes(summary: Summary, instance: Instance, start: Start, best: Schedule) -> None:
    """Shows what was to stay of the old schedule, and what did."""
    until = start.freeze_until
    summary["freeze_until"] = None if until is None else instance.plant.clock.write(until)
    summary["steady_for_hours"] = start.steady_until / HOUR
    summary["changes"] = deviation.counts(start, best)
    summary["notes"] = [*deviation.notes_on_frozen(instance, start), *start.notes, *summary["notes"]]


@cache
def versions() -> dict[str, str]:
    """Returns the versions of this program, of Python, and of the libraries that a result depends on."""
    libraries = {name: version(name) for name in LIBRARIES}
    return {"fls-opt": VERSION, "python": platform.python_version(), **libraries}
