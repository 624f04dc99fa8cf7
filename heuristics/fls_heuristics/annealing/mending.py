"""Reheats the surroundings of one dear spot at a time: a forbidden weld, or a campaign that is short or late.

Cooling a whole process spreads its effort evenly, and leaves a few such spots frozen in.
"""

from dataclasses import dataclass

import numpy as np

from fls_heuristics.annealing.chain import Chain, Climate
from fls_heuristics.annealing.partners import beside_forbidden_welds
from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR


@dataclass(frozen=True)
class Mending:
    """Temperatures are shares of the spot's price."""

    hottest: float = 0.05
    coldest: float = 0.0005
    forbidden_temperatures: float = 5.0  # the price of a forbidden weld at first
    steps: int = 12
    bursts: int = 3  # a step
    layout_share: float = 0.03
    least_price: float = 30.0  # in typical welds; cheaper spots are left to cooling


def mend(chain: Chain, mending: Mending, unit: float, budget: Budget, rng: np.random.Generator) -> None:
    """The chain ends no dearer than it began."""
    forbidden_price = max(chain.instance.plant.weights.forbidden, unit)
    chain.steer(Climate())
    while not budget.over:
        jobs, prices = dear_spots(chain)
        if not (prices := prices * (prices >= mending.least_price * unit)).any():
            return
        spot = rng.choice(len(jobs), p=prices / prices.sum())
        cost, saved = chain.cost, chain.snapshot()
        chain.partners = chain.partners._replace(focus=surroundings(chain, jobs[spot], rng))
        heat = min(prices[spot], forbidden_price) * mending.hottest * 3 ** rng.uniform(-1, 1)
        first_share = min(1.0, heat * mending.forbidden_temperatures / forbidden_price)
        for progress in np.linspace(0, 1, mending.steps):
            temperature = heat * (mending.coldest / mending.hottest) ** progress
            share = first_share ** max(0.0, 1 - 1.3 * progress)
            chain.steer(Climate(temperature, share, 1 - progress, layout_share=mending.layout_share))
            for _ in range(mending.bursts):
                chain.run(budget)
        if chain.cost > cost:
            chain.restore(saved)
            chain.steer(Climate())


def dear_spots(chain: Chain) -> tuple[Ints, Floats]:
    """Jobs, and what is paid at each."""
    s, instance = chain.state, chain.instance
    ops, weights = instance.operations, instance.plant.weights
    heads = np.unique(s.spots["head"][: len(ops)])
    campaigns = s.campaigns[heads]
    minimum = s.lines.type["minimum"][s.spots["line"][heads], ops.type[heads]]
    short = np.where(s.cut[heads], np.maximum(0, minimum - campaigns["length"]), 0) * weights.short / HOUR
    late = np.maximum(0, s.ends[: len(ops)] - ops.due) * s.jobs["late_price"][: len(ops)]
    welded = beside_forbidden_welds(instance, s)
    prices = np.r_[np.full(len(welded), weights.forbidden), short, late / 2]
    return np.r_[welded, heads, np.arange(len(ops))], prices


def surroundings(chain: Chain, job: int, rng: np.random.Generator) -> Ints:
    """The job's campaign, and more often its close neighbours there and the coils that could be welded to them."""
    spots, nearest = chain.state.spots[: len(chain.instance)], chain.partners.nearest
    campaign = np.flatnonzero(spots["head"] == spots["head"][job])
    close = campaign[np.abs(spots["index"][campaign] - spots["index"][job]) <= 12]
    weldable = nearest[close].ravel()
    groups = (
        campaign,
        close,
        weldable,
        nearest[weldable].ravel(),
        np.flatnonzero(np.isin(spots["head"], spots["head"][nearest[job]])),
    )
    return np.concatenate([rng.choice(group, 400) for group in groups if len(group)])
