"""Tries one stretch after another, and keeps each new layout that the jobs fill more cheaply."""

from functools import partial

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_models.allocation.assignment import assigned
from fls_models.allocation.filling import Fill, settled
from fls_models.allocation.layout import Layout, campaigns_of
from fls_models.allocation.stretch import Change, Stretch, changed, choose_campaigns

# How far a campaign may move in each round of a fill, in segments.
FIRST_MOVES, MOVES = (1.0, 0.75, 0.5, 0.25, 0.125), (0.75, 0.4, 0.15)
SPANS = 4.0, 7.0  # of a stretch, in campaigns of the mean size
LINES_AT_ONCE = 2
FIRST_FILL_SHARE, ASSIGNMENT_SHARE = 0.7, 0.25  # of the budget, at most
STRETCH_SECONDS = 1.8
ASSIGNMENT_SECONDS = 0.02  # for each campaign
PATIENCE = 3.0  # stretches in a row that gain nothing, for each one that it takes to cover the layout
EVENNESS = 0.1  # the weight of a campaign that costs nothing, against the mean
GOLDEN_RATIO = (1 + 5**0.5) / 2  # steps of this size spread most evenly


def reallocated(jobs: Instance, start: Schedule, budget: Budget, rng: np.random.Generator, workers: int) -> Schedule:
    """From the campaigns of a schedule of one process. Neither that nor the result has to be valid."""
    if not start.placed.any():
        return start
    ops, layout = jobs.operations, Layout(jobs, campaigns_of(jobs, start))
    times = np.where(start.placed, start.start + ops.length / 2, ops.release) / HOUR
    if not (fill := settled(layout, times, FIRST_MOVES, budget.share(FIRST_FILL_SHARE))):
        return start
    reserve = min(ASSIGNMENT_SECONDS * len(layout), ASSIGNMENT_SHARE * budget.seconds)
    fill = _improved(fill, budget.part(budget.left - reserve), rng, workers)
    return assigned(fill, budget.part(2 * reserve), int(rng.integers(2**31)))


def _improved(fill: Fill, budget: Budget, rng: np.random.Generator, workers: int) -> Fill:
    failures, position, last_seconds = 0, rng.random(), 0.0
    while budget.left > last_seconds / 2 and failures < PATIENCE * len(fill.layout) / SPANS[0]:
        began, positions = budget.used, position + np.arange(workers) / workers
        tasks = [(_stretch(fill, own % 1, rng), rng.spawn(1)[0]) for own in positions]
        gains = [gain for gain in budget.divide(partial(_try, fill), tasks, workers) if gain]
        failures = 0 if gains else failures + workers
        fill = _combined(fill, gains, budget)
        position, last_seconds = position + GOLDEN_RATIO / workers, budget.used - began
    return fill


def _stretch(fill: Fill, position: float, rng: np.random.Generator) -> Stretch:
    """Around the campaign at this position from 0 to 1 in time, where dear campaigns take up more of the way."""
    layout, allowed = fill.moved, fill.layout.jobs.operations.allowed
    own, by_time = layout.campaigns, np.argsort(layout.campaigns.start, kind="stable")
    weight = np.maximum(0, layout.costs) + fill.campaign_costs()
    way = np.cumsum((weight + EVENNESS * (weight.mean() or 1.0))[by_time])
    centre = by_time[np.searchsorted(way, position * way[-1])]
    span, line = own.size.mean() * rng.uniform(*SPANS), int(own.line[centre])
    begin = max(0, own.start[centre] - span * rng.uniform(0.3, 0.7))
    sharing = np.setdiff1d(np.flatnonzero(allowed[allowed[:, line]].any(axis=0)), [line])
    return Stretch([line, *rng.permutation(sharing)[: LINES_AT_ONCE - 1].tolist()], begin, begin + span)


def _try(fill: Fill, task: tuple[Stretch, np.random.Generator], budget: Budget) -> tuple[Fill, Change] | None:
    stretch, rng = task
    change = choose_campaigns(fill, stretch, budget.part(min(STRETCH_SECONDS, budget.left / 2)), rng)
    found = _refilled(fill, [change], budget) if change else None
    return (found, change) if change and found and found.cost() < fill.cost() else None


def _combined(fill: Fill, gains: list[tuple[Fill, Change]], budget: Budget) -> Fill:
    """The best change, with any others that replace different campaigns and still gain."""
    best, changes = fill, list[Change]()
    for found, change in sorted(gains, key=lambda gain: gain[0].cost()):
        if any(np.isin(change.replaced, other.replaced).any() for other in changes):
            continue
        together = _refilled(fill, [*changes, change], budget) if changes else found
        if together and together.cost() < best.cost():
            best, changes = together, [*changes, change]
    return best


def _refilled(fill: Fill, changes: list[Change], budget: Budget) -> Fill | None:
    layout = changed(fill.moved, changes)
    return settled(layout, fill.times(), MOVES, budget) if len(layout) else None
