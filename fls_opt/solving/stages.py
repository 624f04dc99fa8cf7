"""The worker's side of a run: one stage after another, each with its share of the time."""

from typing import TYPE_CHECKING

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.repair.old_schedule import repaired
from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_opt.methods.search import RunState, Search, Task
from fls_opt.solving.worker import Send

if TYPE_CHECKING:  # it would load Numba, which the supervisor's process does without
    from fls_heuristics.annealing.cooling import Executor

OPENING_STAGES = 2  # after so many, every method has a schedule unless one of them failed


def run_stages(send: Send, task: Task, state: RunState, seconds: float) -> None:
    """Runs the stages that `state` has not yet begun, until `seconds` into the run.

    `send` gets each new state, and as text whatever a user's method prints.
    """
    from fls_heuristics.evaluation.decoder import decode
    from fls_opt.methods.catalogue import run_stage, stages_of

    search = Search(task, state, send, _distributed_executor if task.options.scheduler else None)
    search.decode, search.echo = decode, send
    budget = _budget_left(search, seconds)
    for stage in stages_of(search)[state.next_stage :]:
        if state.best is not None and budget.over:
            return
        if state.best is None and len(state.stages) >= OPENING_STAGES:
            search.go_on_from(without_kernels(search))
        run_stage(search, stage, budget)


def _budget_left(search: Search, seconds: float) -> Budget:
    """Returns the budget for all stages that are still to come."""
    if work_limit := search.options.work_limit:
        return Budget(work_limit - search.state.work_allotted, counted=True, stop=search.stop)
    return Budget(seconds - search.state.seconds, stop=search.stop)


def without_kernels(search: Search) -> Schedule:
    """Returns a valid schedule by the simplest means, for when the search has failed to find one."""
    return repaired(search.instance, search.old) if search.start else bucket_schedule(search.instance)


def _distributed_executor(search: Search) -> "Executor":
    from fls_opt.solving.distributed import DistributedExecutor

    assert search.options.scheduler
    scheduler, counts = search.options.scheduler, search.state.cluster
    return DistributedExecutor(scheduler, search.instance, search.workers, search.note, counts)
