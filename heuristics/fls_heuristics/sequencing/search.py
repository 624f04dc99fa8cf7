"""Searches a tour on its own, with the sequencer that orders coils."""

import numpy as np

from fls_heuristics.sequencing.neighbours import nearest
from fls_heuristics.sequencing.sequencer import Sequencer
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.tours import TourProblem

NEIGHBOURS = (8, 12)  # taken in turn
CYCLE_SECONDS = 3e-5  # times the square of the stops; a longer budget starts afresh several times
SHORTEST_CYCLE = 0.05


def search_tour(problem: TourProblem, budget: Budget, rng: np.random.Generator, workers: int) -> Ints:
    if len(problem) < 3:
        return np.arange(len(problem))
    cycles = max(1, int(budget.left / max(SHORTEST_CYCLE, CYCLE_SECONDS * len(problem) ** 2)))

    def work(own: np.random.Generator, part: Budget) -> list[Ints]:
        tours: list[Ints] = []
        while not tours or (len(tours) < cycles and not part.over):
            sequencer = Sequencer(problem, nearest(problem, NEIGHBOURS[len(tours) % 2], own), own)
            if windows := problem.windows:
                sequencer.start_from(np.r_[0, np.argsort((windows.ready + windows.deadline)[1:]) + 1])
            else:
                sequencer.construct(*own.permutation(np.arange(1, len(problem)))[:2])
            sequencer.iterate(part.share(1 / (cycles - len(tours))))
            tours.append(sequencer.best)
        return tours

    return min(
        (tour for tours in budget.divide(work, rng.spawn(workers), workers) for tour in tours),
        key=problem.score,
    )
