"""Cools a walk. No fixed temperatures suit all shops, so it steers by the share of uphill moves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fls_heuristics.dispatching.walk import WALK
from fls_heuristics.runtime.kernel import Record, Records, records
from fls_heuristics.runtime.rng import new_seed
from fls_instances.budget import Budget

WORK_SECONDS = 1.5e-9  # that a unit of work takes on a typical core
BURSTS = 200  # of a cooling; the temperature is set anew after each
SHORTEST_BURST, LONGEST_BURST = 5e-4, 2e-2  # seconds; calling a kernel takes time, and it can't be interrupted
FIRST_TEMPERATURE = 0.3  # layout units; a few bursts put it right
COLDEST, HOTTEST = 1e-6, 1e3  # layout units, for where no temperature gives the wanted share
GAIN = 0.3  # the power of the miss by which the temperature is corrected
LARGEST_CORRECTION = 1.6
PRIOR_MOVES = 3  # added to the wanted and the counted uphill moves, so that a short burst corrects little


class MoveMix(NamedTuple):
    """The shares of the moves."""

    inserts: float  # the rest are swaps
    single: float  # of the blocks: those of one job
    longest: int  # jobs in a block, about
    near: float  # of the moves along one order: those that mostly pass few jobs
    guided: float = 0.0  # those that aim at a cheap changeover, where there are any


class Annealing(NamedTuple):
    """How one of the searches anneals."""

    first_uphill: float  # the share of the trials that should be accepted uphill moves, at the start
    last_uphill: float
    moves: MoveMix


def cool_walk(
    step: Callable[[Records, int], None], annealing: Annealing, unit: float, budget: Budget, rng: np.random.Generator
) -> Record:
    """Calls a kernel in bursts until the budget is spent or nothing is left to gain. Returns the walk's figures."""
    walks = records(WALK, 1, seed=new_seed(rng), temperature=FIRST_TEMPERATURE * unit, **annealing.moves._asdict())
    walk = walks[0]
    step(walks, 0)
    burst = int(np.clip(budget.seconds / BURSTS, SHORTEST_BURST, LONGEST_BURST) / WORK_SECONDS)
    fall = annealing.last_uphill / annealing.first_uphill
    while not budget.over and walk["cost"] > 0:
        trials, uphill, work = int(walk["trials"]), int(walk["uphill"]), int(walk["work"])
        step(walks, burst)
        budget.spend(WORK_SECONDS * int(walk["work"] - work))
        wanted = annealing.first_uphill * fall**budget.progress * (walk["trials"] - trials)
        miss = (wanted + PRIOR_MOVES) / (walk["uphill"] - uphill + PRIOR_MOVES)
        correction = min(max(miss**GAIN, 1 / LARGEST_CORRECTION), LARGEST_CORRECTION)
        walk["temperature"] = min(max(correction * walk["temperature"], COLDEST * unit), HOTTEST * unit)
    return walk
