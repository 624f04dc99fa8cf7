"""A better order inside one campaign of a schedule, as the paper's editor finds it."""

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check


def reorder(instance: Instance, schedule: Schedule, rows: Ints, budget: Budget, seed: int, workers: int) -> Schedule:
    """Reorders the campaign that has these operations. All others stay where they are, and the cost doesn't rise."""
    from fls_heuristics.sequencing.campaigns import polishing_engine, resequence, segments

    on_line = segments(instance, schedule, schedule.line[rows[0]])
    of_campaign = [segment for segment in on_line if segment.coils[0] in rows]
    engine = polishing_engine(iterate=True, chains=workers)
    reordered = resequence(instance, schedule, of_campaign, engine, budget, np.random.default_rng(seed), workers=1)
    score = check(instance, reordered)
    is_better = score.feasible and score.cost < check(instance, schedule).cost
    return reordered if is_better else schedule
