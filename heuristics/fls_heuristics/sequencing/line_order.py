"""Orders the campaigns of a line with the sequencer that orders coils.

Where most campaigns are single operations, changeovers decide the cost, and annealing's moves are too blind.
Stop k of the tour is the line's k-th campaign, and stop 0 its previous campaign.
"""

import math

import numpy as np

from fls_heuristics.evaluation.decoder import decode
from fls_heuristics.sequencing.neighbours import nearest
from fls_heuristics.sequencing.sequencer import CoilRules, Sequencer
from fls_heuristics.sequencing.tuning import LONGEST, NEIGHBOURS
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.derived.clusters import merge
from fls_instances.model.instance import Instance
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, timeline
from fls_instances.model.tours import TourProblem, Windows
from fls_instances.timing.decoder import encode
from fls_instances.timing.windows import latest_ends, ready_times


def order_campaigns(
    instance: Instance, schedule: Schedule, line: int, budget: Budget, rng: np.random.Generator, workers: int
) -> Schedule:
    """A valid schedule, but not always a better one: the tour knows nothing of downtimes, chances or sizes."""
    campaigns = timeline(instance, schedule, line).campaigns()
    if not 1 < len(campaigns) <= LONGEST:
        return schedule
    problem, rules, closeness = _tour(instance, schedule, instance.plant.lines[line], campaigns)
    neighbours = nearest(closeness, NEIGHBOURS, rng)
    sequencers = [Sequencer(problem, neighbours, worker_rng, rules) for worker_rng in rng.spawn(workers)]
    for sequencer in sequencers:
        sequencer.control["wait_price"] = 0  # unlike a campaign, a line may pause
        sequencer.start_from(np.arange(len(problem)))
    budget.divide(Sequencer.iterate, sequencers, workers)
    stops = min(sequencers, key=lambda sequencer: sequencer.best_cost).best
    in_order = [campaigns[stop - 1] for stop in stops[1:]]
    return decode(instance, encode(instance, schedule).with_order(line, in_order))


def _tour(
    instance: Instance, schedule: Schedule, line: Line, campaigns: list[Ints]
) -> tuple[TourProblem, CoilRules, TourProblem]:
    """The tour and its due dates; and a problem whose costs say which changeovers are worth trying."""
    weights = instance.plant.weights
    windowed = instance.changed(release=ready_times(instance, schedule), due=latest_ends(instance, schedule))
    jobs = merge(windowed, campaigns).instance.operations
    lengths = jobs.length_on(line)
    setup = _by_stops(line.setup, line, jobs.type)
    days = 1 + schedule.start[[campaign[0] for campaign in campaigns]] // DAY
    gap_price = np.mean(weights.gaps / HOUR / days**2.0)
    cost = weights.template * _by_stops(line.template, line, jobs.type) + gap_price * setup
    never = np.full(len(cost), math.inf)
    ready = np.r_[line.free_from, jobs.release].astype(float)
    windows = Windows(travel=setup + np.r_[0, lengths][:, None], ready=ready, deadline=never)
    late_price = np.r_[0, np.where(jobs.due < NEVER, jobs.priority, 0) * weights.tardiness / HOUR]
    due = np.r_[math.inf, jobs.due - lengths]
    rules = CoilRules(due, late_price, coolest=-never, hottest=never, reach=never, forbidden_price=0.0)
    forbidden = np.zeros(cost.shape, dtype=bool)
    with_delays = cost + setup * late_price.sum() / 2  # a setup delays half of the campaigns, on average
    closeness = TourProblem(with_delays, forbidden, open_path=True)
    return TourProblem(cost, forbidden, windows, open_path=True), rules, closeness


def _by_stops(by_types: PairTable, line: Line, types: Ints) -> Floats:
    """A table of changeovers between stops. The tour's end is free, and so is its start on an empty line."""
    types = np.r_[line.previous.type if line.previous else 0, types]
    table = np.array(by_types[types[:, None], types], dtype=float)
    table[:, 0] = 0
    table[0] *= bool(line.previous)
    return table
