"""The compiled price of an order on each line is the checker's."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

from builders import random_instance, seeds
from fls_heuristics.evaluation.pricing import Pricer, can_price
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode


def assert_priced_like_the_checker(instance, rng):
    pricer = Pricer(instance)
    for _ in range(3):  # so that one call can't spoil the next
        line = np.array([rng.choice(np.flatnonzero(allowed)) for allowed in instance.operations.allowed])
        by_type = np.argsort(instance.operations.type + 1.5 * rng.random(len(instance)))
        orders = [by_type[line[by_type] == index] for index in range(len(instance.plant.lines))]
        score = check(instance, decode(instance, Sequences.of_orders(instance, orders)))
        found = pricer(np.concatenate(orders), np.cumsum([0, *map(len, orders)]))
        assert found == (score.unscheduled, pytest.approx(score.cost, rel=1e-12))


@settings(max_examples=100)
@given(seeds)
def test_a_random_plan_has_the_checkers_figures(seed):
    instance = random_instance(seed, coils=9, processes=3, own_rules=False)
    assume(can_price(instance))
    assert_priced_like_the_checker(instance, np.random.default_rng(seed))


def test_a_mills_plan_has_the_checkers_figures(mill, rng):
    assert_priced_like_the_checker(mill, rng)
