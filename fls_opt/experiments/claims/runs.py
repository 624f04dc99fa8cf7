"""Runs of the paper's method that end at a local optimum. Only their times depend on the machine."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fls_heuristics.allocation.passes import Engine, both_passes
from fls_instances.budget import Budget
from fls_instances.checker import Score, check
from fls_instances.clock import DAY
from fls_instances.generators.mill import mill_instance
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_opt.methods import paper
from fls_opt.methods.options import Settings

DEFAULTS = Settings()
AMPLE_SECONDS = 1000 * DAY  # of work; even a small share of it never ends a search
CAMPAIGN_DAYS = 10  # of a synthetic mill, in which the commonest type of any process has over 300 coils
MOST_TIMINGS = 5  # of a short run, of which the fastest counts
ENOUGH_SECONDS = 0.5  # spent on timing one run


class Timed(NamedTuple):
    score: Score
    seconds: float


def unlimited() -> Budget:
    """A budget that lets every search converge."""
    return Budget(AMPLE_SECONDS, counted=True)


def engine_for(seed: int, settings: Settings = DEFAULTS) -> Engine:
    """The horizontal engine of `--method paper`."""
    return paper.horizontal_engine(paper.engine_settings(settings), np.random.default_rng(seed))


def sequenced(instance: Instance, schedule: Schedule, seed: int, settings: Settings) -> Schedule:
    """The schedule after the paper's sequencer, on one thread."""
    return paper.sequenced(instance, schedule, settings, unlimited(), np.random.default_rng(seed), workers=1)


def whole_method(instance: Instance, seed: int, settings: Settings = DEFAULTS) -> Timed:
    """Both passes and the sequencer, once."""
    began = time.perf_counter()
    allocated = both_passes(instance, engine_for(seed, settings), unlimited())
    schedule = sequenced(instance, allocated, seed, settings)
    seconds = time.perf_counter() - began
    return Timed(check(instance, schedule), seconds)


def one_campaign(seed: int, process: str, coils: int) -> Instance:
    """The first coils of a process's commonest type, all ready, alone on a line that has no limit on size."""
    mill = mill_instance(seed, CAMPAIGN_DAYS)
    index = [each.name for each in mill.plant.processes].index(process)
    types_there = [rows for rows in mill.by_type() if mill.operations.process[rows[0]] == index]
    rows = max(types_there, key=len)[:coils]
    line = replace(mill.plant.lines[mill.plant.lines_of(index)[0]], previous=None, downtimes=())
    plant = replace(mill.plant, lines=(line,), weights=mill.plant.weights._replace(long=0))
    ready = mill.take(rows).changed(allowed=np.ones((len(rows), 1), dtype=bool), release=np.zeros_like(rows))
    return replace(ready, plant=plant)


def sequencer_alone(campaign: Instance, seed: int, settings: Settings = DEFAULTS) -> Timed:
    """Sequence one campaign. A short run is timed several times, since a single timing is mostly noise."""
    lengths = campaign.operations.length
    unordered = Schedule(np.zeros_like(lengths), np.cumsum(lengths) - lengths)
    timings: list[float] = []
    while len(timings) < MOST_TIMINGS and sum(timings) < ENOUGH_SECONDS:
        began = time.perf_counter()
        schedule = sequenced(campaign, unordered, seed, settings)
        timings.append(time.perf_counter() - began)
    return Timed(check(campaign, schedule), min(timings))
