"""A sequencing problem on its own: local search first, then a CP-SAT circuit for the proof."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.tours import TourProblem
from fls_opt.methods.search import exceeds, false_bound, meets, reported
from fls_opt.solving.compiling import SEQUENCING, ensure_compiled
from fls_opt.solving.worker import Ended, Send, Worker

TOUR_METHODS = ("hybrid", "heuristic", "cpsat")
FIRST_SEARCH = 3e-5  # seconds, times the square of the stops: before the proof begins
LEAST_SHARE = 0.3  # of the limit, that the search gets even if starting up has taken the rest
MOST_ARCS = 250_000  # for which a circuit is built
GRACE = 0.5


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
    """Setting `stop` ends the search with its best order."""
    stop = stop or threading.Event()
    tours, proof, rng = [np.arange(len(problem))], (0, -math.inf, False), np.random.default_rng(seed)

    def search(budget: Budget, threads: int) -> None:
        from fls_heuristics.sequencing.search import search_tour

        if not stop.is_set():
            tours.append(search_tour(problem, budget, rng, threads))

    if method != "cpsat":
        ensure_compiled([SEQUENCING], say, stop.is_set)
        search(Budget(0), 1)  # loads the kernels, so that the budget below is all search
    budget = Budget(max(limit - (time.monotonic() - began) - 0.05, LEAST_SHARE * min(limit, 3)), stop=stop)
    provable = len(problem) > 2 and int((~problem.forbidden).sum()) <= MOST_ARCS
    if len(problem) <= 2:
        only = problem.score(tours[0])
        proof = only.forbidden, only.cost, only.late > 0
    elif method == "heuristic" or not provable:
        if method != "heuristic":
            say(f"More than {MOST_ARCS:,} allowed pairs are too many for a proof; searching only.")
        search(budget, workers)
    else:
        if method == "hybrid":
            search(budget.part(min(0.3 * budget.left, max(0.1, FIRST_SEARCH * len(problem) ** 2))), workers)
        hint, shared = (
            min(tours, key=problem.score) if len(tours) > 1 else None,
            method == "hybrid" and workers > 1,
        )
        with Worker(_prove, problem, hint, time.monotonic() + budget.left, seed, workers - shared) as worker:

            def given_up() -> bool:
                if shared and not budget.over:  # the search goes on beside the proof, in ever longer turns
                    search(budget.part(max(0.1, budget.used / 4)), 1)
                return stop.is_set() or budget.used > budget.seconds + GRACE

            for message in worker.messages(given_up):
                if isinstance(message, Ended):
                    say(f"The proof failed: {message.failure}.")
                elif isinstance(message, np.ndarray):
                    tours.append(message)
                else:
                    proof = message
    tour = _result(problem, min(tours, key=problem.score), *proof, time.monotonic() - began)
    status = "interrupted" if stop.is_set() and tour.status == "feasible" else tour.status
    return replace(tour, status=status, names=[problem.names[at] for at in tour.order] if problem.names else None)


def _prove(send: Send, problem: TourProblem, hint: Ints | None, deadline: float, seed: int, workers: int) -> None:
    from fls_models.circuit import prove_tour

    send(tuple(prove_tour(problem, hint, Budget(deadline - time.monotonic()), seed, workers, send)))


def _result(problem: TourProblem, tour: Ints, fewest: int, bound: float, impossible: bool, seconds: float) -> Tour:
    late, forbidden, cost = problem.score(tour)
    error = "" if late else _contradiction(forbidden, cost, fewest, bound, impossible)
    if error:
        fewest, bound = 0, -math.inf
    comparable = math.isfinite(bound) and not late and forbidden == fewest
    optimal = comparable and meets(cost, bound)
    status, message = "optimal" if optimal else "feasible", ""
    if late:
        status = "infeasible" if impossible else "unknown"
        message = (
            f"No order {'keeps' if impossible else 'was found that keeps'} every time window; this one misses {late}."
        )
    elif forbidden and fewest:
        status = "infeasible"
        rank = "the fewest" if forbidden == fewest else f"the fewest found, and none has under {fewest}"
        message = f"No order avoids forbidden pairs. This one has {forbidden}: {rank}."
    elif forbidden:
        status, message = (
            "unknown",
            f"No order was found that avoids forbidden pairs. This one has {forbidden}: the fewest found.",
        )
    order = (tour[1:] - 1 if problem.open_path else tour).tolist()
    return Tour(
        order,
        cost,
        reported(bound, cost) if comparable else None,
        status,
        forbidden,
        late,
        round(seconds, 3),
        f"{message} {error}".strip(),
    )


def _contradiction(forbidden: int, cost: float, fewest: int, bound: float, impossible: bool) -> str:
    """What is wrong with the proof, given an order that keeps every window; or nothing."""
    if impossible or forbidden < fewest:
        return "The proof ruled this order out, so it was dropped. That is an error in fls-opt or in a solver."
    if forbidden == fewest and exceeds(bound, cost):
        return false_bound(bound, cost)
    return ""
