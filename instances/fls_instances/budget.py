"""How long a search may go on. Budgets are defined here because both the heuristics and the models spend them."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Function = Callable[[Item, "Budget"], Result]

# Work is counted in whole ticks, which add up to the same in whatever order threads report them.
_TICKS_A_SECOND = 10**9


class Budget:
    """Seconds on the clock or, if `counted`, seconds' worth of work, which makes a search repeatable.

    A search hands parts of its budget to its steps. What a part spends is charged to the whole too.
    Setting `stop` ends the whole and all of its parts.
    """

    def __init__(self, seconds: float, counted: bool = False, stop: threading.Event | None = None) -> None:
        self.seconds = max(0.0, seconds)
        self.counted = counted
        self.stop = stop or threading.Event()
        self._began = time.monotonic()
        self._ticks = 0
        self._lock = threading.Lock()
        self._whole: Budget | None = None  # the budget that this is a part of
        self._side_by_side = 1  # how many parts of that whole run at once, this one included

    @property
    def used(self) -> float:
        """The seconds of work that were reported if the budget is counted, and otherwise those since it was made."""
        if self.counted:
            return self._ticks / _TICKS_A_SECOND
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        """The seconds that remain. None do once `stop` is set."""
        if self.stop.is_set():
            return 0.0
        return max(0.0, self.seconds - self.used)

    @property
    def over(self) -> bool:
        """Whether the search has to end."""
        return self.left <= 0

    @property
    def progress(self) -> float:
        """The share of the budget that is gone, from 0 to 1."""
        return 1 - self.left / self.seconds if self.seconds else 1.0

    def spend(self, seconds: float) -> None:
        """Report work, as the seconds that it takes on a typical core."""
        with self._lock:
            self._ticks += round(seconds * _TICKS_A_SECOND)
        if self._whole:
            self._whole.spend(seconds / self._side_by_side)

    def part(self, seconds: float) -> "Budget":
        """Return a part of so many seconds, or of all that is left if that is less."""
        return self._new_part(min(seconds, self.left))

    def share(self, fraction: float) -> "Budget":
        """Return a part that has this fraction of what is left."""
        return self.part(fraction * self.left)

    def equal_parts(self, count: int) -> Iterator["Budget"]:
        """Yield parts while the budget lasts. What one leaves unused is shared among those after it."""
        for to_come in range(count, 0, -1):
            if not self.over:
                yield self.share(1 / to_come)

    def divide(self, work: Function[Item, Result], tasks: Sequence[Item], workers: int) -> list[Result]:
        """Do the tasks on threads, each with an equal part of what is left."""
        rounds = max(1, math.ceil(len(tasks) / workers))
        return self._run_all(work, tasks, workers, seconds_each=self.left / rounds)

    def pool(self, work: Function[Item, Result], tasks: Sequence[Item], workers: int) -> list[Result]:
        """Do the tasks on threads, each with all that is left when its turn comes."""
        if self.counted:  # what is left at a task's turn would depend on which thread is faster
            return self.divide(work, tasks, workers)
        return self._run_all(work, tasks, workers, seconds_each=self.left)

    def _new_part(self, seconds: float, side_by_side: int = 1) -> "Budget":
        part = Budget(seconds, self.counted, self.stop)
        part._whole = self
        part._side_by_side = side_by_side
        return part

    def _run_all(
        self, work: Function[Item, Result], tasks: Sequence[Item], workers: int, seconds_each: float
    ) -> list[Result]:
        """Do each task with a part of its own, and return the results in the order of the tasks."""
        workers = max(1, min(workers, len(tasks)))

        def run(task: Item) -> Result:
            # A counted part must not depend on what other threads have spent so far.
            seconds = seconds_each if self.counted else min(seconds_each, self.left)
            return work(task, self._new_part(seconds, side_by_side=workers))

        if workers == 1:
            return [run(task) for task in tasks]
        with ThreadPoolExecutor(workers) as threads:
            try:
                return list(threads.map(run, tasks))
            except KeyboardInterrupt:
                self.stop.set()  # or leaving the pool would wait for the threads' whole budget
                raise
