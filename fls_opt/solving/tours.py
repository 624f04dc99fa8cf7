"""A sequencing problem on its own: local search first, then a CP-SAT circuit for the proof."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.tours import TourProblem, TourScore
from fls_instances.scoring.tolerance import exceeds, false_bound, meets, reported
from fls_opt.methods.registry import SEQUENCING
from fls_opt.methods.search import SECONDS_DECIMALS
from fls_opt.solving.compiling import ensure_compiled
from fls_opt.solving.worker import Ended, Send, Worker

TOUR_METHODS = ("hybrid", "heuristic", "cpsat")
MOST_ARCS = 250_000  # allowed pairs, for which a circuit is built

WIND_DOWN = 0.05  # seconds before the deadline, for scoring and printing the result
GRACE = 0.5  # seconds past it, before the proof's worker is killed
LEAST_SHARE = 0.3  # of the limit, that the search gets even if starting up has taken the rest
SHORT_LIMIT = 3.0  # seconds; a longer limit is only owed that share of so many

# The hybrid's search gives the proof a good hint, and then goes on beside it if there is a thread to spare.
FIRST_SEARCH_SECONDS = 3e-5  # times the square of the stops
FIRST_SEARCH_SHARE = 0.3  # of the time, at most
LEAST_SEARCH_SECONDS = 0.1  # a shorter search would be all set-up
TURN_SHARE = 0.25  # of the time so far, for each later search; a proof that ends meanwhile waits no longer than that

NO_PROOF = (0, -math.inf, False)  # the fields of the circuit's `Proof`, whose module would load CP-SAT


@dataclass(frozen=True)
class Tour:
    """`order` holds row numbers from 0. `cost` is that of the allowed pairs in it.

    `status` is `optimal`, `feasible` or `interrupted`. Where the order has forbidden pairs or late stops, it is
    `infeasible` if every order is proved to, and `unknown` otherwise.
    """

    order: list[int]
    cost: float
    bound: float | None
    status: str
    forbidden: int
    late: int
    seconds: float
    message: str
    names: list[str] | None = None  # in that order, if the matrix has any


def sequence_tour(
    problem: TourProblem,
    method: str,
    limit: float,
    seed: int,
    workers: int,
    began: float,
    say: Callable[[str], None],
    stop: threading.Event | None = None,
) -> Tour:
    """Returns the best order that is found within `limit` seconds of `began`, or until `stop` is set."""
    stop = stop or threading.Event()
    solver = _Solver(problem, seed, say, stop)
    if method != "cpsat":
        ensure_compiled([SEQUENCING], say, stop.is_set)
        solver.search(Budget(0), threads=1)  # loads the kernels, so that the budget below is all search
    left = limit - (time.monotonic() - began) - WIND_DOWN
    owed = LEAST_SHARE * min(limit, SHORT_LIMIT)
    solver.solve(method, Budget(max(left, owed), stop=stop), workers)
    tour = _result(problem, solver.best, *solver.proof, seconds=time.monotonic() - began)
    return replace(tour, status="interrupted") if stop.is_set() and tour.status == "feasible" else tour


class _Solver:
    """Gathers orders from the local search and from the circuit, and what the circuit has proved."""

    def __init__(self, problem: TourProblem, seed: int, say: Callable[[str], None], stop: threading.Event) -> None:
        self.problem = problem
        self.seed = seed
        self.say = say
        self.stop = stop
        self.rng = np.random.default_rng(seed)
        self.found: list[Ints] = []
        self.proof: tuple[int, float, bool] = NO_PROOF

    @property
    def best(self) -> Ints:
        """The best order so far. The file's own order is one of them."""
        return min([np.arange(len(self.problem)), *self.found], key=self.problem.score)

    def solve(self, method: str, budget: Budget, workers: int) -> None:
        """Spends the budget on the search, on the proof or on both, as the method and the problem's size allow."""
        if len(self.problem) <= 2:  # there is only one order
            only = self.problem.score(self.best)
            self.proof = (only.forbidden, only.cost, only.late > 0)
        elif method == "heuristic":
            self.search(budget, workers)
        elif int((~self.problem.forbidden).sum()) > MOST_ARCS:
            self.say(f"More than {MOST_ARCS:,} allowed pairs are too many for a proof; searching only.")
            self.search(budget, workers)
        elif method == "cpsat":
            self.prove(budget, workers, keep_searching=False)
        else:
            for_its_size = max(LEAST_SEARCH_SECONDS, FIRST_SEARCH_SECONDS * len(self.problem) ** 2)
            self.search(budget.part(min(FIRST_SEARCH_SHARE * budget.left, for_its_size)), workers)
            self.prove(budget, workers, keep_searching=workers > 1)

    def search(self, budget: Budget, threads: int) -> None:
        """Runs the local search once, from scratch."""
        from fls_heuristics.sequencing.sequencer import search_tour

        if not self.stop.is_set():
            self.found.append(search_tour(self.problem, budget, self.rng, threads))

    def prove(self, budget: Budget, workers: int, keep_searching: bool) -> None:
        """Solves the circuit in a worker. If asked, one thread stays here and searches in ever longer turns."""

        def given_up() -> bool:
            if keep_searching and not budget.over:
                self.search(budget.part(max(LEAST_SEARCH_SECONDS, TURN_SHARE * budget.used)), threads=1)
            return self.stop.is_set() or budget.used > budget.seconds + GRACE

        hint = self.best if self.found else None
        threads = workers - 1 if keep_searching else workers
        with Worker(_prove, self.problem, hint, time.monotonic() + budget.left, self.seed, threads) as worker:
            for message in worker.messages(given_up):
                if isinstance(message, Ended):
                    self.say(f"The proof failed: {message.failure}.")
                elif isinstance(message, np.ndarray):
                    self.found.append(message)
                else:
                    self.proof = message


def _prove(send: Send, problem: TourProblem, hint: Ints | None, deadline: float, seed: int, workers: int) -> None:
    """Runs in the worker. It sends each order that it finds, and at last the proof."""
    from fls_models.tours.circuit import prove_tour

    proof = prove_tour(problem, hint, Budget(deadline - time.monotonic()), seed, workers, send)
    send(tuple(proof))


def _result(problem: TourProblem, tour: Ints, fewest: int, bound: float, impossible: bool, seconds: float) -> Tour:
    """Holds an order against a proof.

    By the proof, an order that keeps the windows has at least `fewest` forbidden pairs, and with no more than that it
    costs at least `bound`. If `impossible`, no order keeps them.
    """
    score = problem.score(tour)
    error = _contradiction(score, fewest, bound, impossible)
    if error:
        fewest, bound, impossible = NO_PROOF
    bound_applies = math.isfinite(bound) and not score.late and score.forbidden == fewest
    if score.late or score.forbidden:
        status, message = _excuse(score, fewest, impossible)
    else:
        status = "optimal" if bound_applies and meets(score.cost, bound) else "feasible"
        message = ""
    order = (tour[1:] - 1 if problem.open_path else tour).tolist()
    return Tour(
        order=order,
        cost=score.cost,
        bound=reported(bound, score.cost) if bound_applies else None,
        status=status,
        forbidden=score.forbidden,
        late=score.late,
        seconds=round(seconds, SECONDS_DECIMALS),
        message=f"{message} {error}".strip(),
        names=[problem.names[stop] for stop in order] if problem.names else None,
    )


def _excuse(score: TourScore, fewest: int, impossible: bool) -> tuple[str, str]:
    """Returns the status and the message for an order that misses windows or has forbidden pairs."""
    if score.late and impossible:
        return "infeasible", f"No order keeps every time window; this one misses {score.late}."
    if score.late:
        return "unknown", f"No order was found that keeps every time window; this one misses {score.late}."
    has = f"This one has {score.forbidden}: the fewest"
    if not fewest:
        return "unknown", f"No order was found that avoids forbidden pairs. {has} found."
    if score.forbidden > fewest:
        has += f" found, and none has under {fewest}"
    return "infeasible", f"No order avoids forbidden pairs. {has}."


def _contradiction(score: TourScore, fewest: int, bound: float, impossible: bool) -> str:
    """Returns what an order with this score shows to be wrong with the proof, or an empty text."""
    if score.late:  # the proof says nothing of such an order
        return ""
    if impossible or score.forbidden < fewest:
        return "The proof ruled this order out, so it was dropped. That is an error in fls-opt or in a solver."
    if score.forbidden == fewest and exceeds(bound, score.cost):
        return false_bound(bound, score.cost)
    return ""
