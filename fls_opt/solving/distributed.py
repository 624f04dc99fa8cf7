"""An executor that sends some of each parallel round's subproblems to a Dask cluster, and searches the others here."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from fls_heuristics.annealing.cooling import Executor
from fls_heuristics.annealing.search.chain import Solution, Turn, take_turn
from fls_instances.budget import Budget
from fls_instances.errors import described
from fls_instances.model.instance import Instance
from fls_opt.methods.registry import ANNEALING
from fls_opt.solving.compiling import ensure_compiled, kernels_for, load_kernels
from fls_opt.solving.dask_client import SolverSlots, connect

TRAVEL = 0.05  # seconds for a subproblem to get to a worker and back
LEAST_ROUND = 0.3  # seconds, so that a parallel round repays the travel
LEAST_COOLING = 3.0  # seconds; a shorter cooling would have too few such parallel rounds, and stays here
PATIENCE = 0.5  # the share of a parallel round's time for which a late answer is awaited
LOOK_EVERY = 2.0  # seconds between two looks for workers that have come or gone
MOST_SILENT_LOOKS = 2  # after which a worker gets a note
POLL = 0.005  # seconds between two looks for an answer


class _Submission(NamedTuple):
    """A turn that has been sent to a worker."""

    worker: str
    future: Any


class DistributedExecutor(Executor):
    """It waits for no worker for long, and goes on alone if the cluster fails.

    `note` hears of each loss. `tally` counts the subproblems that were sent, and those that came back searched.
    """

    def __init__(
        self, address: str, instance: Instance, threads: int, note: Callable[[str], None], tally: dict[str, int]
    ) -> None:
        super().__init__(threads)
        self.note = note
        self.tally = tally
        self.kernels = kernels_for(instance, [ANNEALING])
        self.client: Any = None
        self.slots: dict[str, int] = {}  # by worker: the threads that a search may use
        self.loading: dict[str, Any] = {}  # by worker: the future that loads its kernels
        self.late: list[_Submission] = []  # given up on, but each still takes up a thread
        self.free: list[str] = []  # a worker for each of its idle threads
        self.silences: Counter[str] = Counter()  # by worker: the looks at which it had not answered
        self.next_look = 0.0
        try:
            self.client = connect(address)
            self.find_slots = SolverSlots(self.client)
            self.find_slots()  # so that the answers are there at the first look
        except Exception as error:
            self._give_up(error)

    def capacity(self, cooling: Budget) -> int:
        """Returns how many turns a parallel round may have: one for each thread here, and each idle one there."""
        worth_the_travel = cooling.seconds >= LEAST_COOLING
        try:
            self.free = self._idle_threads() if self.client and worth_the_travel else []
        except Exception as error:  # a lost scheduler shows in many ways
            self._give_up(error)
        self.least_seconds = LEAST_ROUND if self.free else Executor.least_seconds
        return self.threads + len(self.free)

    def take_turns(self, turns: Sequence[Turn], budget: Budget) -> Sequence[Solution | None]:
        """Searches the first turns here while the cluster has the others. None stands for one that was lost."""
        deadline = time.monotonic() + budget.left * (1 + PATIENCE) + TRAVEL
        local, remote = turns[: self.threads], turns[self.threads :]
        submissions = [self._send(turn, worker, budget) for turn, worker in zip(remote, self.free, strict=False)]
        solutions = super().take_turns(local, budget)
        answers = [self._collect(submission, deadline) if submission else None for submission in submissions]
        return [*solutions, *answers]

    def _idle_threads(self) -> list[str]:
        """Returns the address of each worker that has its kernels, once for each thread that is not busy."""
        if time.monotonic() >= self.next_look:
            self._find_workers()
        self.late = [
            submission for submission in self.late if submission.worker in self.slots and not submission.future.done()
        ]
        ready = {worker: count for worker, count in self.slots.items() if self.loading[worker].status == "finished"}
        busy = Counter(submission.worker for submission in self.late)
        return list((Counter(ready) - busy).elements())

    def _find_workers(self) -> None:
        """Forgets the workers that have gone, and has those that are new load their kernels."""
        asked_before = self.find_slots.silent
        present = self.find_slots()
        for worker in self.slots.keys() - present.keys():
            self.note(f"The cluster's worker {worker} was lost, and the search went on without it.")
            del self.loading[worker]
        self.slots = present
        self.silences.update(asked_before & self.find_slots.silent)
        for worker in (worker for worker, looks in self.silences.items() if looks == MOST_SILENT_LOOKS):
            self.note(f"The cluster's worker {worker} did not answer, and the search went on without it.")
        for worker in self.slots.keys() - self.loading.keys():
            self.loading[worker] = self.client.submit(_get_ready, self.kernels, workers=[worker], pure=False)
        for worker, loading in self.loading.items():
            if loading.status == "error":
                self.note(f"The cluster's worker {worker} can't search: {described(loading.exception())}.")
        self.next_look = time.monotonic() + LOOK_EVERY

    def _send(self, turn: Turn, worker: str, budget: Budget) -> _Submission | None:
        """Starts a turn on a worker. Returns None if the cluster is lost."""
        if not self.client:
            return None
        try:
            future = self.client.submit(_RemoteCall(turn, budget.left - TRAVEL), workers=[worker], pure=False)
        except Exception as error:
            self._give_up(error)
            return None
        self._count("sent")
        return _Submission(worker, future)

    def _collect(self, submission: _Submission, deadline: float) -> Solution | None:
        """Waits for a turn's outcome. Returns None if it fails, or is not back by the deadline."""
        while not submission.future.done() and time.monotonic() < deadline:
            time.sleep(POLL)
        if not submission.future.done():
            self.late.append(submission)
            return None
        try:
            solution: Solution = submission.future.result(timeout=max(TRAVEL, deadline - time.monotonic()))
        except TimeoutError:
            return None
        except Exception as error:  # the others' results stand
            self.note(f"A subproblem on the cluster was lost: {described(error)}.")
            return None
        self._count("searched")
        return solution

    def _count(self, what: str) -> None:
        self.tally[what] = self.tally.get(what, 0) + 1

    def _give_up(self, error: Exception) -> None:
        """Goes on without the cluster for the rest of the run."""
        self.note(f"The cluster was lost, and the search went on without it: {described(error)}.")
        self.client = None
        self.free = []


class _RemoteCall:
    """A turn as a callable. Dask would look into tuples that it is given as arguments."""

    def __init__(self, turn: Turn, seconds: float) -> None:
        self.turn = turn
        self.seconds = seconds

    def __call__(self) -> Solution:
        return take_turn(self.turn, Budget(self.seconds))


def _get_ready(kernels: Sequence[str]) -> None:
    """Runs on a worker of the cluster, so that its first turn is not spent on loading the kernels."""
    ensure_compiled(kernels, lambda _: None)
    for name in kernels:
        load_kernels(name)
