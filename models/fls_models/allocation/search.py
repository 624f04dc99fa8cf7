"""Tries one stretch after another, and keeps each new layout that the jobs fill more cheaply."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_models.allocation import tuning
from fls_models.allocation.assignment import assigned
from fls_models.allocation.filling import Fill, settled
from fls_models.allocation.layout import Layout, campaigns_of
from fls_models.allocation.neighbourhood import Change, Neighbourhood, changed, choose_campaigns
from fls_models.backends.cpsat import SEEDS

GOLDEN_RATIO = (1 + 5**0.5) / 2  # steps of this size around a circle spread most evenly


class Gain(NamedTuple):
    """A change that pays, and the fill of the layout with it."""

    change: Change
    fill: Fill


def reallocated(jobs: Instance, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int) -> Schedule:
    """Improves the campaigns of a schedule of one process. Neither that schedule nor the result has to be valid."""
    if not start.placed.any():
        return start
    ops = jobs.operations
    layout = Layout(jobs, campaigns_of(jobs, start))
    times = np.where(start.placed, start.start + ops.length / 2, ops.release) / HOUR
    fill = settled(layout, times, tuning.FIRST_MOVES, budget.share(tuning.FIRST_FILL_SHARE))
    if not fill:
        return start
    reserve = min(tuning.ASSIGNMENT_SECONDS * len(layout), tuning.ASSIGNMENT_SHARE * budget.seconds)
    fill = _improved(fill, budget.part(budget.left - reserve), rng, workers)
    return assigned(fill, budget.part(2 * reserve), seed=int(rng.integers(SEEDS)))


def _improved(fill: Fill, budget: Budget, rng: np.random.Generator, workers: int) -> Fill:
    """Gives each worker a stretch, round after round, until the time or the patience runs out."""
    position = rng.random()
    failures = 0
    last_round_seconds = 0.0
    while budget.left > last_round_seconds / 2 and failures < _patience(fill):
        began = budget.used
        positions = (position + np.arange(workers) / workers) % 1
        tasks = [(_stretch_at(fill, each, rng), rng.spawn(1)[0]) for each in positions]
        gains = [gain for gain in budget.divide(partial(_try, fill), tasks, workers) if gain]
        failures = 0 if gains else failures + workers
        fill = _combined(fill, gains, budget)
        position += GOLDEN_RATIO / workers
        last_round_seconds = budget.used - began
    return fill


def _patience(fill: Fill) -> float:
    """Returns how many stretches in a row may gain nothing."""
    return tuning.PATIENCE * len(fill.layout) / tuning.SHORTEST_SPAN


def _stretch_at(fill: Fill, position: float, rng: np.random.Generator) -> Neighbourhood:
    """Draws a stretch around the campaign at this position, on its line and on others that share jobs with it."""
    campaigns, allowed = fill.moved.campaigns, fill.layout.jobs.operations.allowed
    centre = _campaign_at(fill, position)
    line = int(campaigns.line[centre])
    span = campaigns.size.mean() * rng.uniform(tuning.SHORTEST_SPAN, tuning.LONGEST_SPAN)
    begin = max(0, campaigns.start[centre] - span * rng.uniform(*tuning.LEAD_IN))
    shares_jobs = allowed[allowed[:, line]].any(axis=0)
    others = rng.permutation(np.setdiff1d(np.flatnonzero(shares_jobs), [line]))
    return Neighbourhood([line, *others[: tuning.LINES_AT_ONCE - 1].tolist()], begin, begin + span)


def _campaign_at(fill: Fill, position: float) -> int:
    """Returns the campaign at this position from 0 to 1 in time, where dear campaigns take up more of the way."""
    cost = np.maximum(0, fill.moved.costs) + fill.campaign_costs()
    weight = cost + tuning.EVENNESS * (cost.mean() or 1.0)
    by_time = np.argsort(fill.moved.campaigns.start, kind="stable")
    way = np.cumsum(weight[by_time])
    return int(by_time[np.searchsorted(way, position * way[-1])])


def _try(fill: Fill, task: tuple[Neighbourhood, np.random.Generator], budget: Budget) -> Gain | None:
    """Chooses new campaigns for a stretch, and returns them if the jobs then cost less."""
    stretch, rng = task
    part = budget.part(min(tuning.STRETCH_SECONDS, budget.left / 2))
    change = choose_campaigns(fill, stretch, part, rng)
    if not change:
        return None
    refill = _refilled(fill, [change], budget)
    return Gain(change, refill) if refill and refill.cost() < fill.cost() else None


def _combined(fill: Fill, gains: list[Gain], budget: Budget) -> Fill:
    """Makes the best change, and any others that replace different campaigns and still gain."""
    best = fill
    made: list[Change] = []
    for gain in sorted(gains, key=lambda gain: gain.fill.cost()):
        if any(np.isin(gain.change.replaced, change.replaced).any() for change in made):
            continue
        together = _refilled(fill, [*made, gain.change], budget) if made else gain.fill
        if together and together.cost() < best.cost():
            best = together
            made.append(gain.change)
    return best


def _refilled(fill: Fill, changes: list[Change], budget: Budget) -> Fill | None:
    """Fills the layout again with these changes made, unless they leave no campaign or the time runs out."""
    layout = changed(fill.moved, changes)
    return settled(layout, fill.times(), tuning.MOVES, budget) if len(layout) else None
