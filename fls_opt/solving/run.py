"""From an instance and options to a plan, saved as the run goes."""

import platform
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fls_instances.clock import HOUR, NEVER
from fls_instances.errors import InputError
from fls_instances.files.saving import ensure_writable
from fls_instances.instance import UPSTREAM_END
from fls_instances.schedule import Schedule
from fls_instances.windows import impossible_count
from fls_opt.methods.limits import refuse_if_too_large
from fls_opt.methods.search import State, Task, exceeds, false_bound, reported
from fls_opt.output.plan import Plan
from fls_opt.output.writing import seconds_to_write, write_checkpoint, write_plan
from fls_opt.plans.version import VERSION
from fls_opt.solving import moved
from fls_opt.solving.dask_client import connect
from fls_opt.solving.supervisor import Observer, Supervisor

SAVE_EVERY = 2.0  # seconds, at least; and saving takes no more than the following share of the time
SAVING_SHARE = 0.03


def run(
    task: Task,
    out: Path | None = None,
    xlsx: bool = False,
    observer: Observer | None = None,
    began: float | None = None,
    stop: threading.Event | None = None,
    news: Callable[[Schedule], dict[str, object]] | None = None,
) -> Plan:
    """The time limit counts from `began`, on the monotonic clock. Setting `stop` ends the run with its best plan.

    `news` returns further entries for the summary of the final schedule.
    """
    began, stop, observer = began or time.monotonic(), stop or threading.Event(), observer or Observer()
    _refuse_early(task, out)
    reserve = seconds_to_write(len(task.instance), xlsx) if out else 0.0
    needed = {name: cells for name, cells in task.instance.cells.items() if name == UPSTREAM_END}
    lean = task._replace(instance=replace(task.instance, cells=needed))
    state = Supervisor(lean, began, reserve, _Saver(task, out, observer) if out else observer, stop).run()
    observer.update(state)
    plan = _plan(task, state, "optimal" if state.optimal else "interrupted" if stop.is_set() else "feasible")
    if news:
        plan = replace(plan, _run=plan._run | news(plan._schedule))
    if out:
        write_plan(plan, out, xlsx)
    return plan


def _refuse_early(task: Task, out: Path | None) -> None:
    options = task.options
    if options.method == "mip":
        refuse_if_too_large(task.instance, "mip")
        if options.solver != "highs":
            from fls_models.exact.mip_solvers import require_solver

            require_solver(options.solver)
    elif options.solver != "highs":
        raise InputError("solver: only --method mip takes one")
    if out:
        ensure_writable(out)
    if options.scheduler:
        connect(options.scheduler).close()


class _Saver(Observer):
    """A saved plan has the status `interrupted`, which is true of it if the run gets no further."""

    def __init__(self, task: Task, out: Path, observer: Observer) -> None:
        self.task, self.out, self.observer = task, out, observer
        self.saved, self.next_save = 0, 0.0

    def say(self, text: str) -> None:
        self.observer.say(text)

    def update(self, state: State) -> None:
        self.observer.update(state)
        ending = (
            state.seconds
            > (self.task.options.time_limit or NEVER) - 2 * seconds_to_write(len(self.task.instance), False) - 1
        )
        if len(state.history) > self.saved and state.seconds >= self.next_save and not (ending or state.optimal):
            began, self.saved = state.seconds, len(state.history)
            try:
                write_checkpoint(_plan(self.task, state, "interrupted"), self.out)
            except InputError as error:  # there may be room again later
                self.say(f"The plan so far could not be saved: {error}")
            self.next_save = state.seconds + max(SAVE_EVERY, (state.seconds - began) / SAVING_SHARE)


def _plan(task: Task, state: State, status: str) -> Plan:
    assert state.best
    assert state.score
    instance, options, start = task
    # A bound says nothing about a plan that leaves out more than it must.
    comparable = not state.score.unscheduled or state.score.unscheduled == impossible_count(instance)
    proved = state.optimal and options.ranking == "cost"
    bound = (state.bound or 0.0) if proved else state.bound if comparable else None
    notes, cost = state.notes, state.score.cost
    if bound is not None and exceeds(bound, cost):
        notes, bound = [*notes, false_bound(bound, cost)], None
        status = "feasible" if status == "optimal" else status
    details: dict[str, Any] = {
        "method": options.method,
        "status": status,
        "bound": None if bound is None else reported(bound, cost),
        "bound_parts": {} if bound is None else state.bound_parts,
        "seconds": round(state.seconds, 3),
        "first_schedule_seconds": state.history[0][0],
        **{name: getattr(options, name) for name in ("seed", "workers", "time_limit", "work_limit", "ranking")},
        "settings": asdict(options.settings),
        "versions": versions(),
        "stages": state.stages,
        "notes": notes,
        "history": state.history,
    }
    if options.scheduler:
        details |= {"cluster": {"sent": 0, "searched": 0} | state.cluster}
    if start:
        until = start.freeze_until
        details |= {"freeze_until": None if until is None else instance.plant.clock.write(until)}
        details |= {"steady_for_hours": start.steady_until / HOUR, "changes": moved.counts(start, state.best)}
        details |= {"notes": [*moved.notes_on_frozen(instance, start), *notes]}
    return Plan(instance, state.best, state.score, details)


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "ortools", "highspy", "pyomo")}
    return {"fls-opt": VERSION, "python": platform.python_version(), **libraries}
