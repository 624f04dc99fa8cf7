"""Runs a method's stages in a worker, holds them to the deadline, and replaces a worker that dies."""

import math
import sys
import threading

from fls_opt.methods.registry import USUAL, method_of
from fls_opt.methods.search import OVERRUN, RunState, Search, Task
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.stages import run_stages, without_kernels
from fls_opt.solving.worker import Ended, Worker

# The end of a run. Names that end in EACH are further seconds for each operation.
WIND_DOWN, WIND_DOWN_EACH = 0.1, 8e-6  # seconds before the deadline, for the last check and for handing it over
GRACE = 0.5  # seconds past the deadline before the worker is killed

# A stage is taken to hang once it has had its own time, stretched by a factor, and a grace on top.
STAGE_STRETCH = 1.2
STAGE_GRACE, STAGE_GRACE_EACH = 5.0, 8e-5  # seconds

# Until there is a first schedule.
FIRST_GRACE = 8.0  # seconds that a worker gets, even past the deadline
FIRST_PATIENCE = 120.0  # seconds after which it is taken to hang
FIRST_EACH = 1e-4  # for both

MOST_FALSE_STARTS = 3  # workers that die outside any stage, before the run gives up
LAST_RESORT = "last resort"  # the stage that makes a plan where the method has found none


class Observer:
    """Hears of a run as it goes. This one does nothing with it."""

    def say(self, text: str) -> None:
        """Called with a message for the user."""

    def update(self, state: RunState) -> None:
        """Called several times a second."""


class Supervisor:
    """The parent's side of a run. Its times are seconds since `began`.

    `reserve` is the time that the caller needs after the search, within the limit. Setting `stop` ends the run.
    """

    def __init__(self, task: Task, began: float, reserve: float, observer: Observer, stop: threading.Event) -> None:
        self.task = task
        self.observer = observer
        self.stop = stop
        self.state = RunState(began)  # as the worker last sent it
        self.operations = len(task.instance)
        self.deadline = (task.options.time_limit or math.inf) - reserve
        self.search_began = math.inf  # after any compiling
        self.worker_began = math.inf
        self.false_starts = 0

    def run(self) -> RunState:
        """Returns the final state. With our own methods it has a valid schedule, whatever became of the workers."""
        try:
            self._compile()
            self.search_began = self.state.seconds
            needs_a_worker = True
            while needs_a_worker and not self._must_end():
                failure = self._watch_a_worker()
                needs_a_worker = bool(failure) and self._goes_on_after(failure)
        except KeyboardInterrupt:
            self.stop.set()
        was_cut_short = bool(self.state.stage)
        if was_cut_short:
            self.state.end_stage()
        if self.task.options.is_own:
            self._account_for_own_method(was_cut_short)
            return self.state
        if self.state.best is None:
            self._last_resort()
        self._explain_a_missed_limit()
        return self.state

    def _compile(self) -> None:
        instance = self.task.instance
        # The decoder, and the retiming of an old plan, are compiled with the annealer.
        needs_all = instance.plant.needs_decoder or instance.pins or self.task.start
        searches = {*method_of(self.task.options.method).searches, *(USUAL if needs_all else ())}
        kernels = kernels_for(instance, sorted(searches))
        began = self.state.seconds
        if ensure_compiled(kernels, self.observer.say, self.stop.is_set):
            self.state.notes.append(
                f"Compiling the kernels took {self.state.seconds - began:.0f} s of this run's time, so its plan may be"
                " poorer than usual. Run `fls compile` after each install, and on each new machine."
            )

    def _watch_a_worker(self) -> str:
        """Starts a worker at the next stage, and follows it to its end. Returns why it failed, or an empty text."""
        until = self.deadline - WIND_DOWN - WIND_DOWN_EACH * self.operations
        self.worker_began = self.state.seconds
        with Worker(run_stages, self.task, self.state, until) as worker:
            for message in worker.messages(self._look_in):
                if isinstance(message, Ended):
                    return message.failure
                if isinstance(message, str):
                    sys.stderr.write(message)
                else:
                    self.state = message
        return "it overran its time, and was stopped" if self._hangs() and not self._must_end() else ""

    def _look_in(self) -> bool:
        """Keeps the observer up to date between the worker's messages. Returns whether to give the worker up."""
        if self._must_end() or self._hangs():
            return True
        self.observer.update(self.state)
        return False

    def _goes_on_after(self, failure: str) -> bool:
        """Records a worker's failure. Returns whether another worker should take over."""
        if self.task.options.is_own:
            self.state.failure = failure
            return False
        if self.state.stage:
            self.state.end_stage(failure)
            return True
        self.state.notes.append(f"The search failed between stages: {failure}.")
        self.false_starts += 1
        return self.false_starts < MOST_FALSE_STARTS

    def _must_end(self) -> bool:
        """Whether the run was stopped, or its time is up."""
        end = self.deadline + GRACE
        if self.state.best is None:
            end = max(end, self.search_began + FIRST_GRACE + FIRST_EACH * self.operations)
        return self.stop.is_set() or self.state.seconds > end

    def _hangs(self) -> bool:
        """Whether the worker has taken far too long for its first schedule, or for its present stage."""
        state = self.state
        if self.task.options.is_own:  # only the limit ends it
            return False
        if state.best is None:
            patience = FIRST_PATIENCE + FIRST_EACH * self.operations + state.stage_seconds
            return state.seconds > self.worker_began + patience
        if not state.stage or self.task.options.work_limit:  # counted work may take any time on the clock
            return False
        allowed = STAGE_STRETCH * state.stage_seconds + STAGE_GRACE + STAGE_GRACE_EACH * self.operations
        return state.seconds > state.stage_began + allowed

    def _account_for_own_method(self, was_cut_short: bool) -> None:
        """Says why a user's method has no plan, or that it had to be stopped."""
        state = self.state
        if state.best is None and not state.failure:
            state.failure = f"it {'was stopped' if was_cut_short else 'ended'} before any call of run.offer(orders)"
        elif was_cut_short and not (self.stop.is_set() or state.failure):
            state.notes.append(OVERRUN)

    def _last_resort(self) -> None:
        """Makes a valid schedule in this process, since no worker has."""
        search = Search(self.task, self.state)
        self.state.begin_stage(LAST_RESORT, seconds=0.0)
        search.offer(without_kernels(search))
        self.state.end_stage()
        search.note("The search had found no schedule when it ended, so this one was only made valid, not good.")

    def _explain_a_missed_limit(self) -> None:
        """Notes it if the time limit was too short for a search, or for the work that was asked for."""
        options, state = self.task.options, self.state
        first_found, _, _ = state.history[0]
        if first_found > self.deadline and options.settings.warm_start and not self.stop.is_set():
            state.notes.append(
                f"The time limit of {options.time_limit:g} s was too short for any search:"
                f" this is the first valid schedule, found after {first_found:.1f} s."
            )
        if options.work_limit and state.seconds > self.deadline:
            state.notes.append(
                "The time limit ended the run before its work was done, so it can't be repeated exactly."
            )
