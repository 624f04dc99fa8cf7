"""Anneals single coils, a process at a time, inside the windows that the other processes leave."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.chain import Chain, Climate, layout_of
from fls_heuristics.annealing.mending import Mending, mend
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Terms
from fls_instances.schedule import Schedule
from fls_instances.windows import deadlines, ready_times


@dataclass(frozen=True)
class CoilCooling:
    """Temperatures are in units of a typical weld's price; shares are of a forbidden weld's."""

    hottest: float = 5.0
    coldest: float = 0.04
    first_forbidden_share: float = 0.02
    forbidden_in_full: float = 0.6  # the progress from which forbidden welds have their true price
    excess_share: float = 1.0
    margin: int = 2 * HOUR
    margin_price: float = 5.0  # in temperatures
    layout_share: float = 0.01
    mending: Mending | None = field(default_factory=Mending)
    mend_from: float = 0.2
    mend_until: float = 0.93
    mend_share: float = 0.6  # of a round
    rounds: int = 60  # unless they would be too short to repay their set-up
    least_round: float = 5e-5  # seconds for each coil of a process

    def climate(self, progress: float, unit: float) -> Climate:
        temperature = unit * self.hottest * (self.coldest / self.hottest) ** progress
        forbidden = self.first_forbidden_share ** max(0.0, 1 - progress / self.forbidden_in_full)
        margin_price = self.margin_price * temperature
        return Climate(temperature, forbidden, self.excess_share, self.margin, margin_price, self.layout_share)


class Task(NamedTuple):
    process: int
    rng: np.random.Generator


class Outcome(NamedTuple):
    cost: float
    rows: Ints
    part: Schedule


def anneal_coils(
    instance: Instance,
    schedule: Schedule,
    cooling: CoilCooling,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
    latest: Ints | int = NEVER,
) -> Iterator[Schedule]:
    """Yields the schedule after each round; only the later ones are likely to be good. Nothing ends after `latest`."""
    groups = independent_groups(instance)
    unit, largest = weld_unit(instance.plant.weights), np.bincount(instance.operations.process).max()
    seconds = max(budget.seconds / cooling.rounds / len(groups), cooling.least_round * largest)
    seconds = min(seconds, budget.seconds / 2 / len(groups))

    def anneal_process(task: Task, part: Budget) -> Outcome:
        rows = np.flatnonzero(schedule.placed & (instance.operations.process == task.process))
        rows = rows[np.lexsort((schedule.start[rows], schedule.line[rows]))]  # neighbours share cache lines
        alone = instance.take(rows).changed(release=ready_times(instance, schedule)[rows])
        before = schedule.take(rows)
        if not len(rows):
            return Outcome(0.0, rows, before)
        limits = np.minimum(deadlines(instance, schedule), latest)[rows]
        chain = Chain(alone, layout_of(alone, before), task.rng, climate, limits, linked=False)
        if chain.sound and cooling.mending and cooling.mend_from <= budget.progress < cooling.mend_until:
            mend(chain, cooling.mending, unit, part.share(cooling.mend_share), task.rng)
            chain.steer(climate)
            chain.look_around()
        while not part.over and chain.sound:
            chain.run(part)
        after = chain.current()
        return Outcome(chain.cost, rows, after) if chain.sound else Outcome(np.inf, rows, before)

    for group in cycle(groups):
        if budget.over:
            return
        climate = cooling.climate(min(1.0, budget.progress + seconds / budget.seconds), unit)
        # Spare workers try the same processes with other seeds.
        tasks = [Task(group[at % len(group)], own) for at, own in enumerate(rng.spawn(max(workers, len(group))))]
        outcomes = budget.part(seconds).divide(anneal_process, tasks, workers)
        for outcome in sorted(outcomes, key=lambda outcome: -outcome.cost):
            schedule = schedule.updated(outcome.rows, outcome.part)
        yield schedule


def weld_unit(weights: Terms) -> float:
    """The price of a typical weld: 1 with the default weights."""
    return max(weights.transitions, weights.surface_changes / 2, 20 * weights.edge_marks, weights.forbidden / 500, 1e-9)


def independent_groups(instance: Instance) -> list[list[int]]:
    """Groups of processes that hand no coil to one another, and so can change at the same time."""
    ops = instance.operations
    linked = ops.before != NONE
    links = set(zip(ops.process[ops.before[linked]].tolist(), ops.process[linked].tolist(), strict=True))
    groups: list[list[int]] = []
    for process in np.unique(ops.process).tolist():
        free = [group for group in groups if not any((other, process) in links for other in group)]
        if free:
            min(free, key=len).append(process)
        else:
            groups.append([process])
    return groups
