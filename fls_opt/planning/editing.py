"""Reordering one campaign of a schedule, as the paper's editor does."""

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule


def reorder(instance: Instance, schedule: Schedule, rows: Ints, budget: Budget, seed: int, workers: int) -> Schedule:
    """Every other operation stays where it is, and the cost doesn't rise."""
    from fls_heuristics.sequencing.campaigns import polishing_engine, resequence, stretches

    own = [stretch for stretch in stretches(instance, schedule, schedule.line[rows[0]]) if stretch.coils[0] in rows]
    found = resequence(instance, schedule, own, polishing_engine(True, workers), budget, np.random.default_rng(seed), 1)
    score = check(instance, found)
    return found if score.feasible and score.cost < check(instance, schedule).cost else schedule
