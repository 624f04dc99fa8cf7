"""Frees one stretch of a process at a time, for CP-SAT to allocate again. The whole plant judges the result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.pieces import retimed
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import HOUR
from fls_instances.clusters import Clusters, merge
from fls_instances.freezing import remainder
from fls_instances.instance import NONE, Instance
from fls_instances.ranking import beats
from fls_instances.schedule import Schedule, campaigns
from fls_instances.windows import deadlines, ready_times
from fls_models.allocation import AllocationModel, Follower
from fls_models.cpsat import Values

STRETCH_SECONDS = 0.6
GROWTH = 1.15  # of a stretch after a proof; it shrinks as much after a time-out
MOST_DELAY = 12 * HOUR  # of what follows a stretch
NEARLY_LATE = HOUR


@dataclass
class Neighbourhood:
    pieces: int  # into which a campaign is cut, at most
    one_line: bool
    campaigns: float  # in a stretch
    merit: float = 1.0  # sets how often it is drawn


class Stretch(NamedTuple):
    clusters: Clusters
    rows: Ints
    model: AllocationModel
    later: dict[int, Ints]  # the operations that follow it, by line


def improve_stretches(
    instance: Instance,
    schedule: Schedule,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
    patience: int | None,
) -> Iterator[Schedule]:
    """Yields better and better schedules. It gives up after `patience` stretches in a row that gain nothing."""
    kinds = [
        Neighbourhood(8, False, 4),
        Neighbourhood(8, True, 4),
        Neighbourhood(3, False, 6),
        Neighbourhood(1, False, 9),
    ]
    best, misses = _standing(instance, schedule), 0

    def attempt(task: tuple[Neighbourhood, np.random.Generator], part: Budget) -> tuple[Schedule, bool]:
        kind, own = task
        stretch = cut_stretch(instance, schedule, choose_campaigns(instance, schedule, kind, own), kind.pieces, own)
        values, finished = stretch.model.solve(part, int(own.integers(2**31)))
        return schedule if values is None else _put_back(instance, schedule, stretch, values), finished

    while schedule.placed.any() and best > (0, 0) and not budget.over and (patience is None or misses < patience):
        merits = np.array([kind.merit for kind in kinds])
        drawn = [kinds[at] for at in rng.choice(len(kinds), workers, p=merits / merits.sum())]
        tasks = list(zip(drawn, rng.spawn(workers), strict=True))
        for kind, (found, finished) in zip(
            drawn, budget.part(STRETCH_SECONDS).divide(attempt, tasks, workers), strict=True
        ):
            gained = beats(standing := _standing(instance, found), best)
            kind.campaigns = float(np.clip(kind.campaigns * GROWTH ** (1 if finished else -1), 2, 60))
            kind.merit, misses = 0.8 * kind.merit + 0.2 * (0.2 + gained), 0 if gained else misses + 1
            if gained:
                best, schedule = standing, found
                yield schedule


def _standing(instance: Instance, schedule: Schedule) -> tuple[float, ...]:
    score = check(instance, schedule)
    return score.unscheduled if score.feasible else np.inf, score.cost


def choose_campaigns(
    instance: Instance, schedule: Schedule, kind: Neighbourhood, rng: np.random.Generator
) -> list[Ints]:
    """Some that start one after another at one process; all of them, if it has no more."""
    op = rng.choice(np.flatnonzero(schedule.placed))
    among = schedule.line if kind.one_line else instance.operations.process
    own = sorted(
        (group for group in campaigns(instance, schedule) if among[group[0]] == among[op]),
        key=lambda group: schedule.start[group[0]],
    )
    centre, count = next(at for at, group in enumerate(own) if op in group), round(kind.campaigns)
    first = max(0, min(centre - count // 2, len(own) - count))
    return own[first : first + count]


def cut_stretch(
    instance: Instance, schedule: Schedule, chosen: list[Ints], pieces: int, rng: np.random.Generator
) -> Stretch:
    rows, ops = np.concatenate(chosen), instance.operations
    fixed, later = Schedule(schedule.line.copy(), schedule.start), {}
    for line in instance.plant.lines_of(ops.process[rows[0]]):
        order = schedule.on(line)
        if (inside := np.flatnonzero(np.isin(order, rows))).size or not order.size:
            later[line] = order[inside.max(initial=-1) + 1 :]
            fixed.line[order[inside.min(initial=len(order)) :]] = NONE
    rest = remainder(instance, fixed, rows).instance
    rest = rest.changed(allowed=rest.operations.allowed & np.isin(np.arange(len(instance.plant.lines)), list(later)))
    sizes = np.cumsum([len(group) for group in chosen])
    cuts = [
        end - rng.permutation(np.arange(1, len(group)))[: pieces - 1] for group, end in zip(chosen, sizes, strict=True)
    ]
    clusters = merge(rest, np.split(np.arange(len(rows)), np.sort(np.concatenate([*cuts, sizes[:-1]]))))

    ready, latest = ready_times(instance, schedule), deadlines(instance, schedule)
    slack = (latest - schedule.start - ops.length)[rows]
    hint = clusters.contract(schedule.take(rows))
    limits = (
        hint.start
        + clusters.instance.operations.length
        + np.minimum.reduceat(slack, np.flatnonzero(clusters.offset == 0))
    )
    followers = {
        line: _follower(instance, schedule, rest_of_line, ready, latest)
        for line, rest_of_line in later.items()
        if len(rest_of_line)
    }
    return Stretch(clusters, rows, AllocationModel(clusters.instance, hint, limits, followers), later)


def _follower(instance: Instance, schedule: Schedule, rows: Ints, ready: Ints, latest: Ints) -> Follower:
    ops, starts = instance.operations, schedule.start[rows]
    ends, kind, start = starts + ops.length[rows], int(ops.type[rows[0]]), int(starts[0])
    own = np.r_[True, np.logical_and.accumulate((starts[1:] == ends[:-1]) & (ops.type[rows[1:]] == kind))]
    openings = instance.plant.lines[schedule.line[rows[0]]].openings(kind)
    opening = next(opening for opening in openings if opening.begin <= start and ends[own][-1] <= opening.end)
    sooner = min(start - opening.begin, (starts - ready[rows])[own].min())
    later = min(MOST_DELAY, opening.end - ends[own][-1], (latest[rows] - ends).min())
    price = instance.plant.weights.tardiness * ops.priority[rows] @ (ends + NEARLY_LATE > ops.due[rows]) / HOUR
    return Follower(kind, start, int(start - sooner), int(start + later), float(price))


def _put_back(instance: Instance, schedule: Schedule, stretch: Stretch, values: Values) -> Schedule:
    """The model's order of campaigns, timed exactly."""
    changed = schedule.updated(stretch.rows, stretch.clusters.expand(stretch.model.schedule(values)))
    for line, delay in stretch.model.delays.items():
        changed.start[stretch.later[line]] += int(values[delay.index])
    return retimed(instance, changed)
