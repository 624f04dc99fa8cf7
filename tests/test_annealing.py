"""The annealer's running cost, held against full recomputations."""

import numpy as np
import pytest
from hypothesis import assume, given

from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing.by_process import CoilCooling, anneal_coils, independent_groups
from fls_heuristics.annealing.chain import Chain, Climate, layout_of
from fls_heuristics.annealing.loop import anneal, settle
from fls_heuristics.annealing.mending import Mending, mend
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import NEVER
from fls_instances.generators.mill import mill_instance
from fls_instances.schedule import Schedule
from fls_instances.windows import earliest_starts


def chain_for(seed, climate):
    instance = random_instance(seed, 10, processes=3)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    assume(len(instance))
    return Chain(instance, layout_of(instance, bucket_schedule(instance)), np.random.default_rng(seed), climate)


@given(seeds)
def test_every_moves_predicted_change_is_exact(seed):
    chain = chain_for(seed, Climate(300, 0.5, 1))
    for _ in range(100):
        anneal(chain.state, chain.partners, chain.best, 5)
        predicted = chain.cost
        assert settle(chain.state) == pytest.approx(predicted, rel=1e-12, abs=1e-3)


@given(seeds)
def test_the_chain_prices_a_schedule_as_the_checker_does(seed):
    chain = chain_for(seed, Climate(100))
    chain.run(Budget(1))
    score = check(chain.instance, chain.current())
    assert score.broken == ()
    assert check(chain.instance, chain.best_schedule()).broken == ()
    if not score.unscheduled:
        previous_alone = check(chain.instance, Schedule.empty(len(chain.instance))).cost
        assert chain.cost + previous_alone == pytest.approx(score.cost, abs=1e-4)


@given(seeds)
def test_annealing_a_process_at_a_time_keeps_routes_valid(seed):
    instance = random_instance(seed, 15, processes=3)
    start = bucket_schedule(instance)
    for schedule in anneal_coils(
        instance, start, CoilCooling(rounds=2), Budget(0.02, counted=True), np.random.default_rng(seed), 1
    ):
        assert check(instance, schedule).broken == ()
        assert (schedule.placed == start.placed).all()


def test_mending_brings_in_a_bridging_coil(rng):
    widths = (1000, 1100, 1050)
    coils = [{"width_mm": width, "due": 180} for width in widths]
    instance = one_line(coils, rules={"max_widening_mm": 50, "max_narrowing_mm": 10})
    chain = Chain(instance, layout_of(instance, starting_at(0, 60, 120)), rng, Climate(), linked=False)
    mend(chain, Mending(), 1.0, Budget(0.1, counted=True), rng)
    assert chain.current().on(0).tolist() == [0, 2, 1]


def test_only_processes_that_hand_on_no_coils_change_together():
    assert independent_groups(mill_instance(0, 6)) == [[0, 3], [1, 2]]
