"""Anneals all processes at once, so that a change upstream is judged by what it does downstream."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fls_heuristics.annealing.chain import Chain, Climate, layout_of
from fls_instances.budget import Budget
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule

WARMING_SHARE = 0.02  # of the budget, at most, to find the first temperature
WARMING_BURSTS = 40
BURSTS_A_LOOK = 20  # between two choices of partners


@dataclass(frozen=True)
class PlantCooling:
    """Temperatures follow from the instance, so that they suit any weights."""

    uphill: float = 0.08  # the share of trials that are taken uphill at first
    depth: float = 0.02  # the last temperature, as a share of the first
    cycle_seconds: float = 1.5e-4  # times the square of the jobs; a longer budget cools several times
    round_seconds: float = 2.0  # after which the chains all go on from the best of them
    layout_share: float = 0.4


def anneal_plant(
    instance: Instance,
    schedule: Schedule,
    cooling: PlantCooling,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Iterator[Schedule]:
    """Yields better and better schedules."""
    climate = Climate(layout_share=cooling.layout_share)

    def new_chain(start: Schedule) -> Chain:
        return Chain(instance, layout_of(instance, start), rng.spawn(1)[0], climate)

    least = (scout := new_chain(schedule)).cost
    hottest = first_temperature(scout, cooling.uphill, budget.share(WARMING_SHARE))
    cycles = max(1, int(budget.left / max(0.05, cooling.cycle_seconds * len(instance) ** 2)))
    for done in range(cycles):
        cycle, heat = budget.share(1 / (cycles - done)), hottest * (4 ** rng.uniform(-1, 1) if done else 1)
        chains = [new_chain(schedule) for _ in range(workers)]
        while not cycle.over:
            part = cycle.part(cooling.round_seconds)
            span = (cycle.progress, cycle.progress + part.seconds / cycle.seconds)
            temperatures = [heat * cooling.depth**progress for progress in span]
            part.divide(partial(cool, *temperatures), chains, workers)
            if (record := min(chains, key=lambda chain: chain.best_cost)).best_cost < least:
                least, schedule = record.best_cost, record.best_schedule()
                yield schedule
            leader = min(chains, key=lambda chain: chain.cost)
            chains = [chain if chain is leader else new_chain(leader.current()) for chain in chains]
        if budget.over:
            return


def first_temperature(chain: Chain, uphill: float, budget: Budget) -> float:
    """Home in on the temperature at which that share of the trials is taken uphill."""
    weights = chain.instance.plant.weights
    temperature = max(weights.tardiness, weights.short, weights.template, weights.transitions, 1e-6)
    for burst in range(WARMING_BURSTS):
        if budget.over:
            break
        chain.heat(temperature)
        temperature *= float(np.clip(uphill / max(chain.run(budget), 1e-9), 0.5, 2)) ** (4 / (4 + burst))
    return temperature


def cool(first: float, last: float, chain: Chain, budget: Budget) -> None:
    bursts = 0
    while not budget.over:
        chain.heat(first * (last / first) ** budget.progress)
        chain.run(budget)
        if (bursts := bursts + 1) % BURSTS_A_LOOK == 0:
            chain.look_around()
