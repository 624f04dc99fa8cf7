"""Searches a tour on its own, with the sequencer that orders coils."""

import numpy as np

from fls_heuristics.sequencing.addition import nearest_by_cost
from fls_heuristics.sequencing.neighbours import nearest
from fls_heuristics.sequencing.sequencer import Sequencer
from fls_heuristics.sequencing.tuning import CYCLE_SECONDS, NEIGHBOURS, SHORTEST_CYCLE
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.tours import TourProblem


def search_tour(problem: TourProblem, budget: Budget, rng: np.random.Generator, workers: int) -> Ints:
    """The best tour of several cycles on each worker. A cycle is a fresh start, and iterated local search from it."""
    if len(problem) <= 2:
        return np.arange(len(problem))
    cycle_seconds = max(SHORTEST_CYCLE, CYCLE_SECONDS * len(problem) ** 2)
    cycles = max(1, int(budget.left / cycle_seconds))

    def run_cycles(worker_rng: np.random.Generator, part: Budget) -> Ints:
        tours: list[Ints] = []
        for cycle in range(cycles):
            sequencer = _fresh_start(problem, worker_rng)
            sequencer.iterate(part.share(1 / (cycles - cycle)))
            tours.append(sequencer.best)
            if part.over:
                break
        return min(tours, key=problem.score)

    return min(budget.divide(run_cycles, rng.spawn(workers), workers), key=problem.score)


def _fresh_start(problem: TourProblem, rng: np.random.Generator) -> Sequencer:
    """A sequencer whose stops are in the order of their windows, or else added between two random ends."""
    sequencer = Sequencer(problem, nearest(problem, NEIGHBOURS, rng), rng)
    if problem.windows:
        middles = (problem.windows.ready + problem.windows.deadline) / 2
        sequencer.start_from(np.r_[0, np.argsort(middles[1:]) + 1])
    else:
        first, last = rng.permutation(np.arange(1, len(problem)))[:2]
        sequencer.construct(nearest_by_cost(sequencer.state.cost, first, last))
    return sequencer
