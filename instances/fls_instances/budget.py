"""How long a search may go on. It lives on this floor because heuristics and models both spend one."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_TICKS = 10**9  # a second; whole numbers add up to the same in whatever order threads report them


class Budget:
    """Seconds on the clock or, if `counted`, seconds' worth of work, which makes a search repeatable.

    Setting `stop` ends this budget and all of its parts.
    """

    def __init__(self, seconds: float, counted: bool = False, stop: threading.Event | None = None) -> None:
        self.seconds, self.counted, self.stop = max(0.0, seconds), counted, stop or threading.Event()
        self._began, self._ticks = time.monotonic(), 0
        self._whole: Budget | None = None
        self._siblings = 1
        self._lock = threading.Lock()

    @property
    def used(self) -> float:
        return self._ticks / _TICKS if self.counted else time.monotonic() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.seconds - self.used)

    @property
    def over(self) -> bool:
        return self.left <= 0

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return 1 - self.left / self.seconds if self.seconds else 1.0

    def spend(self, seconds: float) -> None:
        """Report work, as the seconds that it takes on a typical core."""
        with self._lock:
            self._ticks += round(seconds * _TICKS)
        if self._whole:
            self._whole.spend(seconds / self._siblings)

    def part(self, seconds: float) -> "Budget":
        part = Budget(min(seconds, self.left), self.counted, self.stop)
        part._whole = self
        return part

    def share(self, fraction: float) -> "Budget":
        """A part of what is left."""
        return self.part(fraction * self.left)

    def divide(self, work: Callable[[T, "Budget"], R], tasks: Sequence[T], workers: int) -> list[R]:
        """Do the tasks on threads, each with an equal part of what is left."""
        return self._map(work, tasks, workers, self.left / max(1, -(-len(tasks) // workers)))

    def pool(self, work: Callable[[T, "Budget"], R], tasks: Sequence[T], workers: int) -> list[R]:
        """Do the tasks on threads, each with all that is left when its turn comes."""
        if self.counted:  # that would depend on which thread is faster
            return self.divide(work, tasks, workers)
        return self._map(work, tasks, workers, self.left)

    def _map(self, work: Callable[[T, "Budget"], R], tasks: Sequence[T], workers: int, each: float) -> list[R]:
        workers = max(1, min(workers, len(tasks)))

        def do(task: T) -> R:
            part = Budget(each if self.counted else min(each, self.left), self.counted, self.stop)
            part._whole, part._siblings = self, workers
            return work(task, part)

        if workers == 1:
            return [do(task) for task in tasks]
        with ThreadPoolExecutor(workers) as pool:
            try:
                return list(pool.map(do, tasks))
            except KeyboardInterrupt:
                self.stop.set()  # or leaving the pool would wait for the threads' whole budget
                raise
