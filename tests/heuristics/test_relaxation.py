"""The time-indexed bound against enumeration and proved optima, and a case for each thing that it knows."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from builders import BARE, SHOP_KINDS, one_line, proved, random_instance, seeds, shop_instance
from fls_heuristics.relaxation.ascent import Ascent
from fls_heuristics.relaxation.time_indexed import TimeIndexed, exact_step
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, MINUTE
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.plant import Terms
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_instances.timing.windows import impossible_count
from fls_models.bounds.combining import tighten
from fls_opt.methods.bounds import raise_bounds
from fls_opt.methods.exact import prove_with_cpsat

few = settings(max_examples=settings().max_examples // 2)


def only_tardiness(instance):
    return replace(instance, plant=replace(instance.plant, weights=Terms(tardiness=60)))


def highest(instance, horizon=None, step=None, work=0.05):
    """Returns the best bound of an ascent, on a given grid or on its own."""
    found = Ascent(instance, Budget(1, counted=True), 1)
    if not found.relaxation:
        return 0.0
    if step:
        found.relaxation = TimeIndexed(found.relaxation.instance, horizon, step)
    return max(found.bounds(Budget(work, counted=True)), default=0.0)


def enumerated(instance):
    """Returns the least cost over all orders on all lines."""
    ops, lines = instance.operations, range(len(instance.plant.lines))
    costs = []
    for chosen in product(*map(np.flatnonzero, ops.allowed)):
        for orders in product(*(permutations(np.flatnonzero(np.array(chosen) == line)) for line in lines)):
            costs.append(check(instance, decode(instance, Sequences.of_orders(instance, orders))).cost)
    return min(costs)


@few
@given(seeds, st.sampled_from(SHOP_KINDS), st.sampled_from([(4, 1, 1), (3, 1, 2), (3, 2, 1), (2, 2, 2)]))
def test_no_grid_gives_a_bound_above_the_best_of_all_orders(seed, kind, sizes):
    instance = only_tardiness(shop_instance(seed, *sizes, kind))
    best = enumerated(instance)
    grids = [(None, None), (2 * HOUR, 7 * MINUTE), (8 * HOUR, 37 * MINUTE), (5 * HOUR, exact_step(instance) * 13)]
    assert max(highest(instance, *grid) for grid in grids) <= best + 1e-6


@few
@given(seeds)
def test_it_holds_under_every_rule(seed):
    instance = only_tardiness(random_instance(seed, *[(4, 1), (2, 2), (3, 1)][seed % 3], unit=(7, 30)[seed % 2]))
    score = proved(instance, prove_with_cpsat).state.score
    assume(score.unscheduled == impossible_count(instance))
    assert max(highest(instance), highest(instance, 30 * HOUR, 25 * MINUTE)) <= score.cost + 1e-6


def test_it_knows_that_an_operation_cant_be_split_and_is_part_of_the_bound():
    instance = only_tardiness(shop_instance(4, 5, 1, 2, BARE, one_route=True))
    of_the_lps, found = [], []
    tighten(instance, Budget(1, counted=True), 1, of_the_lps.append)
    raise_bounds(instance, Budget(1, counted=True), 1, found.append)
    assert sum(found[-1].values()) > 0.97 * enumerated(instance) > sum(of_the_lps[-1].values())


def test_it_knows_that_each_type_needs_its_setup():
    coils = [{"type": name, "due": 240} for name in "AABB"]
    instance = only_tardiness(one_line(coils, {"A": {}, "B": {}}, setup_minutes={"default": 120}))
    assert 0.5 * enumerated(instance) < highest(instance, work=0.5) <= enumerated(instance) == 180


def test_it_knows_that_a_queue_upstream_makes_coils_late():
    document = {
        "format": 1,
        "process": [{"name": name, "types": {"A": {}}} for name in "PQ"],
        "line": [{"name": name, "process": name[0]} for name in ("P1", "Q1", "Q2", "Q3")],
    }
    steps = [{"process": "P"}, {"process": "Q", "due": 120}]
    rows = [{"coil": coil, "type": "A", "minutes": 60} | step for coil in "abc" for step in steps]
    assert highest(only_tardiness(instance_from(document, rows, "queue")), work=0.5) == pytest.approx(180, rel=0.03)


def test_it_leaves_the_time_to_the_other_bounds_where_tardiness_is_not_the_cost():
    instance = one_line([{"due": 0}], {"A": {"min_minutes": 600}})
    assert Ascent(instance, Budget(1), 1).relaxation is None
    assert Ascent(only_tardiness(instance), Budget(1), 1).relaxation
