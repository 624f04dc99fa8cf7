"""Anneals some stretches of a plan's lines, while all else keeps its order."""

from collections.abc import Iterator

import numpy as np

from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData, incumbent_of
from fls_heuristics.annealing.decomposition.regions import regions_around
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.cooling_schedules import STRETCH
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Bools
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.ranking import rank_of
from fls_instances.timing.horizon import decoded_again

# Of the coolings, in fine units. A cool one is safe, and a hot one may gain more.
HEATS = (0.1, 0.5, 2.0, 10.0, 1.0, 0.2)


def improved_stretches(
    instance: Instance, plan: Schedule, chosen: Bools, budget: Budget, rng: np.random.Generator, workers: int
) -> Iterator[Schedule]:
    """Yields ever better plans. On each line, only the operations from the first chosen one to the last may move."""
    data, best = SearchData(instance), rank_of(instance, plan)
    for heat, part in zip(HEATS, budget.equal_parts(len(HEATS)), strict=False):
        incumbent = incumbent_of(instance, plan)
        regions = regions_around(incumbent, chosen & plan.placed)
        if not regions:
            return
        cooling = STRETCH.scaled(heat * data.fine_unit, tuning.LINK_UNIT * data.layout_unit)
        found = decoded_again(instance, cool(data, incumbent, cooling, part, rng, Executor(workers), regions), decode)
        if (rank := rank_of(instance, found)) < best:
            plan, best = found, rank
            yield plan
