"""One run of LKH, as a peer for the sequencer. Only benchmarks use it: its licence is for research."""

import time
from typing import Any

import numpy as np

from fls_instances.checker import check
from fls_instances.errors import InputError
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_instances.tours import TourProblem
from fls_instances.welds import all_pairs, coils_of

LARGEST = 10**6  # LKH takes whole numbers, which it multiplies by 100


def lkh_run(problem: Instance | TourProblem) -> dict[str, Any]:
    """It runs to its own end, whatever the limit. An instance must be a single campaign."""
    try:
        import elkai
    except ImportError:
        raise InputError('lkh: elkai is not installed; in the checkout, run pip install ".[lkh]"') from None
    tours = problem if isinstance(problem, TourProblem) else _as_tour(problem)
    if tours.windows:
        raise InputError("lkh: elkai takes no time windows")
    prices, began = tours.prices(), time.monotonic()
    order = np.array(
        elkai.DistanceMatrix(np.round(prices * LARGEST / prices.max()).astype(int).tolist()).solve_tsp(runs=1)[:-1]
    )
    seconds, order = round(time.monotonic() - began, 3), np.roll(order, -int(order.argmin()))
    if isinstance(problem, TourProblem):
        _, forbidden, cost = problem.score(order)
        return {
            "status": "unknown" if forbidden else "feasible",
            "cost": cost,
            "forbidden": forbidden,
            "seconds": seconds,
        }
    schedule, rows = Schedule.empty(len(problem)), order[1:] - 1
    lengths = problem.operations.length_on(problem.plant.lines[0])[rows]
    schedule.line[rows], schedule.start[rows] = (
        0,
        problem.plant.lines[0].free_from + np.cumsum(lengths) - lengths,
    )
    score = check(problem, schedule)
    return {
        "status": "feasible" if score.feasible else "infeasible",
        "cost": score.cost,
        "seconds": seconds,
    } | score.terms


def _as_tour(instance: Instance) -> TourProblem:
    if len(instance.plant.lines) > 1 or len(instance.by_type()) != 1 or len(instance) > 5000:
        raise InputError("lkh: the instance is not a single campaign")
    line = instance.plant.lines[0]
    pairs = all_pairs(line, coils_of(instance.operations, np.arange(len(instance)), line))
    return TourProblem.path(pairs.cost(instance.plant.weights), pairs.forbidden)
