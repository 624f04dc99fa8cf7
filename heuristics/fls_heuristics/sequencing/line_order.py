"""Orders the campaigns of a line with the sequencer that orders coils.

Where most campaigns are single operations, changeovers decide the cost, and annealing's moves are too blind.
"""

import math

import numpy as np

from fls_heuristics.annealing.layout import Book, layout_of
from fls_heuristics.annealing.pieces import schedule_of
from fls_heuristics.annealing.state import CUT, JOINED
from fls_heuristics.lines import first_tails
from fls_heuristics.sequencing.campaigns import LONGEST, NEIGHBOURS
from fls_heuristics.sequencing.neighbours import nearest
from fls_heuristics.sequencing.sequencer import CoilRules, Sequencer
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.clusters import merge
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule, timeline
from fls_instances.tours import TourProblem, Windows
from fls_instances.windows import latest_ends, ready_times


def order_campaigns(
    instance: Instance, schedule: Schedule, line: int, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """A valid schedule, but not always a better one: the tour knows nothing of downtimes, chances or sizes."""
    groups = timeline(instance, schedule, line).campaigns()
    if not 1 < len(groups) <= LONGEST:
        return schedule
    problem, rules, closeness = _tour(instance, schedule, line, groups)
    neighbours = nearest(closeness, NEIGHBOURS, rng)
    sequencers = [Sequencer(problem, neighbours, own, rules) for own in rng.spawn(workers)]
    for sequencer in sequencers:
        sequencer.control["wait_price"] = 0
        sequencer.start_from(np.arange(len(problem)))
    budget.divide(Sequencer.iterate, sequencers, workers)
    order = min(sequencers, key=lambda sequencer: sequencer.best_cost).best[1:] - 1
    layout, rows = layout_of(instance, schedule), np.concatenate([groups[stop] for stop in order])
    layout.order[line][: len(rows)] = rows
    layout.cut[[group[0] for group in groups]] = CUT
    layout.cut[rows[0]] = (
        JOINED if instance.operations.type[rows[0]] == first_tails(instance.plant)["type"][line] else CUT
    )
    return schedule_of(Book(instance), layout)


def _tour(
    instance: Instance, schedule: Schedule, index: int, groups: list[Ints]
) -> tuple[TourProblem, CoilRules, TourProblem]:
    """Stop 0 is the previous campaign. The last result says which changeovers are worth trying."""
    line, weights = instance.plant.lines[index], instance.plant.weights
    windowed = instance.changed(release=ready_times(instance, schedule), due=latest_ends(instance, schedule))
    ops = merge(windowed, groups).instance.operations
    kinds = np.r_[line.previous.type if line.previous else 0, ops.type]
    setup, distance = (table[np.ix_(kinds, kinds)] * 1.0 for table in (line.setup, line.template))
    for table in (setup, distance):
        table[:, 0], table[0] = 0, table[0] * bool(line.previous)
    gap_price = np.mean(weights.gaps / HOUR / (1 + schedule.start[[group[0] for group in groups]] // DAY) ** 2.0)
    cost, never = weights.template * distance + gap_price * setup, np.full(len(kinds), math.inf)
    windows = Windows(setup + np.r_[0, ops.length_on(line)][:, None], np.r_[line.free_from, ops.release] * 1.0, never)
    price = np.r_[0, np.where(ops.due < NEVER, ops.priority, 0) * weights.tardiness / HOUR]
    rules = CoilRules(np.r_[math.inf, ops.due - ops.length_on(line)], price, -never, never, never, 0.0)
    allowed = np.zeros(cost.shape, dtype=bool)
    closeness = TourProblem(cost + setup * price.sum() / 2, allowed, open_path=True)
    return TourProblem(cost, allowed, windows, open_path=True), rules, closeness
