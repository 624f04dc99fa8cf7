"""Runs a method's stages in a worker, holds them to the deadline, and replaces a worker that dies."""

import math
import threading
from typing import TYPE_CHECKING

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.repair import repaired
from fls_instances.budget import Budget
from fls_instances.schedule import Schedule
from fls_opt.methods.search import Search, State, Task
from fls_opt.solving.compiling import ALLOCATION, SEQUENCING, USUAL, ensure_compiled, kernels_for
from fls_opt.solving.worker import Ended, Send, Worker, described

if TYPE_CHECKING:
    from fls_heuristics.annealing.cooling import Crew

GRACE = 0.5  # seconds past the deadline before the worker is killed
STAGE_GRACE = 5.0  # seconds, and a fifth of its own, past a stage's time
WIND_DOWN = 0.1  # seconds, and the following for each operation: the last check, and handing it over
WIND_DOWN_EACH = 8e-6
# For a first schedule: the seconds that a worker gets even past the deadline, those after which it is taken to hang,
# and what both have more for each operation.
FIRST_GRACE, FIRST_PATIENCE, FIRST_EACH = 8.0, 120.0, 1e-4
MOST_FALSE_STARTS = 3  # workers that die outside any stage, before the run gives up
KERNELS_OF = {
    "paper": (ALLOCATION, SEQUENCING),
    "downward": (ALLOCATION, SEQUENCING),
    "buckets": (SEQUENCING,),
}


class Observer:
    """Hears of a run as it goes."""

    def say(self, text: str) -> None:
        pass

    def update(self, state: State) -> None:
        """Called several times a second."""


def run_stages(send: Send, task: Task, state: State, seconds: float) -> None:
    """The worker's side. It goes on after the stages that `state` has behind it, until `seconds` into the run."""
    from fls_opt.methods import stages_of

    options = task.options
    search = Search(task, state, send, _cluster_crew if options.scheduler else None)
    if options.work_limit:
        budget = Budget(options.work_limit - state.work_allotted, True, search.stop)
    else:
        budget = Budget(seconds - state.seconds, stop=search.stop)
    for stage in stages_of(search)[state.next_stage :]:
        if state.best is not None and budget.over:
            return
        if state.best is None and len(state.stages) > 1:
            search.go_on_from(without_kernels(search))
        share = stage.share(search, budget) if callable(stage.share) else stage.share
        state.next_stage += 1
        if share is None:
            continue
        part = budget.share(share)
        state.work_allotted = (options.work_limit or 0) - (budget.left - part.seconds)
        state.stage, state.stage_began, state.stage_seconds = stage.name, state.seconds, part.seconds
        send(state)
        try:
            stage.work(search, part)
            state.end_stage()
        except Exception as error:
            state.end_stage(described(error))
        send(state)


def _cluster_crew(search: Search) -> "Crew":
    from fls_opt.solving.cluster import ClusterCrew

    assert search.options.scheduler
    plant = search.instance.plant
    return ClusterCrew(search.options.scheduler, plant, search.workers, search.note, search.state.cluster)


def without_kernels(search: Search) -> Schedule:
    if search.start:
        return repaired(search.instance, search.start.schedule.take(search.remainder.rows))
    return bucket_schedule(search.instance)


class Supervisor:
    """`reserve` is the time that the caller needs after the search, within the limit."""

    def __init__(self, task: Task, began: float, reserve: float, observer: Observer, stop: threading.Event) -> None:
        self.task, self.observer, self.stop, self.state = task, observer, stop, State(began)
        self.deadline = (task.options.time_limit or math.inf) - reserve
        self.false_starts = 0
        self.search_began = self.worker_began = math.inf

    def run(self) -> State:
        try:
            kernels = kernels_for(self.task.instance.plant, KERNELS_OF.get(self.task.options.method, USUAL))
            ensure_compiled(kernels, self.observer.say, self.stop.is_set)
            self.search_began = self.state.seconds
            while not self.must_end() and self.watch_a_worker():
                pass
        except KeyboardInterrupt:
            self.stop.set()
        if self.state.stage:
            self.state.end_stage()
        if self.state.best is None:
            self.last_resort()
        self.explain_overrun()
        return self.state

    def must_end(self) -> bool:
        end = self.deadline + GRACE
        if self.state.best is None:
            end = max(end, self.search_began + FIRST_GRACE + FIRST_EACH * len(self.task.instance))
        return self.stop.is_set() or self.state.seconds > end

    def watch_a_worker(self) -> bool:
        """Returns whether it failed, so that another should go on with the next stage."""
        seconds = self.deadline - WIND_DOWN - WIND_DOWN_EACH * len(self.task.instance)
        failure, self.worker_began = "", self.state.seconds
        with Worker(run_stages, self.task, self.state, seconds) as worker:
            for message in worker.messages(self.pause):
                if isinstance(message, Ended):
                    failure = message.failure
                else:
                    self.state = message
        if not failure and self.overruns() and not self.must_end():
            failure = "it overran its time, and was stopped"
        if failure and self.state.stage:
            self.state.end_stage(failure)
            return True
        if failure:
            self.state.notes.append(f"The search failed between stages: {failure}.")
            self.false_starts += 1
        return bool(failure) and self.false_starts < MOST_FALSE_STARTS

    def pause(self) -> bool:
        """Between messages. Returns whether to give the worker up."""
        if self.must_end() or self.overruns():
            return True
        self.observer.update(self.state)
        return False

    def overruns(self) -> bool:
        state = self.state
        if state.best is None:
            patience = FIRST_PATIENCE + FIRST_EACH * len(self.task.instance) + state.stage_seconds
            return state.seconds > self.worker_began + patience
        allowed = 1.2 * state.stage_seconds + STAGE_GRACE + 10 * WIND_DOWN_EACH * len(self.task.instance)
        watched = state.stage and not self.task.options.work_limit
        return bool(watched and state.seconds > state.stage_began + allowed)

    def last_resort(self) -> None:
        search = Search(self.task, self.state)
        self.state.stage, self.state.stage_began = "last resort", self.state.seconds
        search.offer(without_kernels(search))
        self.state.end_stage()
        search.note("The search had found no schedule when it ended, so this one was only made valid, not good.")

    def explain_overrun(self) -> None:
        options, state = self.task.options, self.state
        if (first := state.history[0][0]) > self.deadline and not self.stop.is_set():
            limit = f"The time limit of {options.time_limit:g} s was too short for any search"
            state.notes.append(f"{limit}: this is the first valid schedule, found after {first:.1f} s.")
        if options.work_limit and state.seconds > self.deadline:
            state.notes.append(
                "The time limit ended the run before its work was done, so it can't be repeated exactly."
            )
