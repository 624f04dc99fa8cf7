"""One run of LKH, as a peer for the sequencer. Only benchmarks use it, since its licence is for research."""

import time
from typing import Any

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.errors import InputError
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.tours import TourProblem
from fls_instances.model.welds import all_pairs, coils_of
from fls_instances.scoring.checker import check

HIGHEST_PRICE = 10**6  # prices are scaled to this, as LKH takes whole numbers and multiplies them by 100
MOST_COILS = 5000  # LKH is handed a full matrix of prices
SECONDS_DIGITS = 3


def lkh_run(problem: Instance | TourProblem) -> dict[str, Any]:
    """Lets LKH run to its own end, whatever the time limit, and scores its order. An instance must be one campaign."""
    if isinstance(problem, TourProblem):
        order, seconds = _lkh_order(problem)
        _, forbidden, cost = problem.score(order)
        status = "unknown" if forbidden else "feasible"
        return {"status": status, "cost": cost, "forbidden": forbidden, "seconds": seconds}
    order, seconds = _lkh_order(_as_tour(problem))
    operations = order[1:] - 1  # stop 0 stands for the two ends of the campaign
    score = check(problem, _back_to_back(problem, operations))
    status = "feasible" if score.feasible else "infeasible"
    return {"status": status, "cost": score.cost, "seconds": seconds} | score.terms


def _lkh_order(problem: TourProblem) -> tuple[Ints, float]:
    """Returns LKH's tour from stop 0, and the seconds that it took."""
    try:
        import elkai
    except ImportError:
        raise InputError('lkh: elkai is not installed; in the checkout, run pip install ".[lkh]"') from None
    if problem.windows:
        raise InputError("lkh: elkai takes no time windows")
    prices = problem.prices()
    began = time.monotonic()
    whole_prices = np.round(prices * HIGHEST_PRICE / prices.max()).astype(int)
    round_trip = elkai.DistanceMatrix(whole_prices.tolist()).solve_tsp(runs=1)
    seconds = round(time.monotonic() - began, SECONDS_DIGITS)
    order = np.array(round_trip[:-1])  # the last stop repeats the first
    return np.roll(order, -int(order.argmin())), seconds


def _as_tour(instance: Instance) -> TourProblem:
    """Returns the welds between the coils of a single campaign as a path to be found."""
    if len(instance.plant.lines) > 1 or len(instance.by_type()) != 1 or len(instance) > MOST_COILS:
        raise InputError("lkh: the instance is not a single campaign")
    line = instance.plant.lines[0]
    coils = coils_of(instance.operations, np.arange(len(instance)), line)
    pairs = all_pairs(line, coils)
    return TourProblem.path(pairs.cost(instance.plant.weights), pairs.forbidden)


def _back_to_back(instance: Instance, operations: Ints) -> Schedule:
    """Returns a schedule that runs the operations in this order on the only line, without a pause."""
    line = instance.plant.lines[0]
    lengths = instance.operations.length_on(line)[operations]
    schedule = Schedule.empty(len(instance))
    schedule.line[operations] = 0
    schedule.start[operations] = line.free_from + np.cumsum(lengths) - lengths
    return schedule
