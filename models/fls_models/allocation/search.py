"""Solves the interval model for one stretch after another, and keeps each new row of campaigns that gains."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.ranking import PERFECT, rank_of
from fls_models.allocation import tuning
from fls_models.allocation.dealing import dealt
from fls_models.allocation.intervals import IntervalModel
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.stretches import Stretch, spare_campaigns, stretch_at
from fls_models.backends.cpsat import SEEDS

GOLDEN_RATIO = (1 + 5**0.5) / 2  # steps of this size around a circle spread most evenly

Fit = Callable[[Sequences, Budget], Schedule]  # times a row of campaigns, and trades jobs between them


def reallocated(
    jobs: Instance, start: Schedule, fit: Fit, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """Improves the campaigns of a valid schedule of one process, until the time or the patience runs out."""
    layout, rank = Layout(jobs, start), rank_of(jobs, start)
    position = rng.random()
    failures = 0
    while not budget.over and rank > PERFECT and failures < tuning.PATIENCE * len(layout):
        stretches = [stretch_at(layout, (position + worker / workers) % 1, rng) for worker in range(workers)]
        tasks = list(zip(stretches, rng.spawn(workers), strict=True))
        solutions = budget.part(tuning.STRETCH_SECONDS).divide(partial(_new_row, layout), tasks, workers)
        for stretch, chosen in zip(stretches, solutions, strict=True):
            failures += 1
            rows = stretch.rows(layout)  # an earlier gain may have numbered them anew
            if chosen and len(rows):
                found = fit(dealt(layout, rows, chosen), budget)
                if (new_rank := rank_of(jobs, found)) < rank:
                    layout, rank, failures = Layout(jobs, found), new_rank, 0
        position += GOLDEN_RATIO / workers
    return layout.schedule


def _new_row(layout: Layout, task: tuple[Stretch, np.random.Generator], budget: Budget) -> Campaigns | None:
    """Returns CP-SAT's campaigns for a stretch, or None if they are much like the present ones."""
    stretch, rng = task
    rows = stretch.rows(layout)
    old = layout.campaigns.take(rows)
    step = max((old.end.max() - old.start.min()) / tuning.CHECKPOINTS, 1 / tuning.RESOLUTION)
    model = IntervalModel(layout, rows, spare_campaigns(layout, rows, rng), step, tuning.LEEWAY * step)
    budget.spend(tuning.SET_UP_SECONDS + tuning.VARIABLE_SECONDS * len(model.model.proto.variables))
    new = model.solve(budget, int(rng.integers(SEEDS)))
    if new is None:
        return None
    same_row = np.array_equal(old.line, new.line) and np.array_equal(old.type, new.type)
    return None if same_row and np.abs(old.start - new.start).max() <= step else new
