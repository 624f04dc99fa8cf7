"""The paper's sections 3 and 6."""

import numpy as np
import pytest
from hypothesis import given

from builders import one_line, random_instance, seeds
from fls_heuristics.allocation import local_search
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.construction import Construction, neighbour_lists
from fls_heuristics.allocation.decoding import decode, new_orders, schedule_of
from fls_heuristics.allocation.engine import EngineSettings
from fls_heuristics.allocation.passes import downward, upward
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import HOUR
from fls_instances.generators.paper import paper_instance
from fls_instances.windows import earliest_starts, latest_ends, ready_times
from fls_opt.methods.paper import allocate, horizontal_engine

CHANCE = {"A": {}, "K": {"chance": True}}


def minutes(instance, order, theta=0):
    return (schedule_of(new_orders(instance, {0: order}, theta)).start / 60).tolist()


def improved(instance, order, rng):
    orders = new_orders(instance, {0: order}, 0)
    local_search.improve(orders, 3, 12, Budget(1, counted=True), rng)
    return schedule_of(orders).on(0).tolist()


def test_decoding_waits_for_setups_releases_and_downtimes():
    line = {"downtimes": [{"from": 300, "to": 400}]}
    instance = one_line(
        [{}, {"type": "B"}, {"type": "B", "release": 200}, {"type": "B"}],
        line=line,
        setup_minutes={"default": 30},
    )
    assert minutes(instance, [0, 1, 2, 3]) == [0, 90, 200, 400]


def test_theta_lets_a_job_start_just_before_its_chance():
    instance = one_line([{}, {"type": "K"}], CHANCE, {"chances": [{"type": "K", "from": 90, "to": 500}]})
    assert [minutes(instance, [0, 1], theta * 60)[1] for theta in (0, 29, 30)] == [90, 90, 60]


def test_neighbour_lists_go_by_priority_and_then_earliest_start():
    instance = one_line([{"release": 9}, {"release": 5}, {"release": 20, "priority": "high"}])
    assert neighbour_lists(instance, instance.operations.priority)[0].tolist() == [2, 1, 0]


def test_construction_follows_the_template(rng):
    types = {name: {"min_minutes": 60, "max_minutes": 60} for name in "ABC"}
    template = {"default": 10, "A": {"C": 1}, "C": {"B": 1}, "B": {"A": 1}}
    instance = one_line([{"type": name} for name in "ABC"], types, {"previous": {"type": "A"}}, template=template)
    assert Construction(instance, np.ones(3), 0.3, rng).build() == {0: [2, 1, 0]}


def test_two_opt_reverses_a_path_towards_the_earlier_release(rng):
    assert improved(one_line([{"release": 120}, {"release": 60}, {}]), [0, 1, 2], rng) == [2, 1, 0]


def test_path_move_gathers_a_type(rng):
    instance = one_line([{}, {"type": "B"}, {}], template={"default": 5})
    assert improved(instance, [0, 1, 2], rng).index(1) != 1


@given(seeds)
def test_local_search_predicts_its_cost_and_never_raises_it(seed):
    instance, rng = random_instance(seed, 20, processes=1), np.random.default_rng(seed)
    orders = new_orders(instance, Construction(instance, instance.operations.priority, 0.3, rng).build(), 0)
    before = decode(orders)
    local_search.improve(orders, 3, 12, Budget(1, counted=True), rng)
    predicted = orders.steps["cost"][np.arange(len(orders.size)), orders.size - 1].sum()
    assert predicted == pytest.approx(decode(orders))
    assert predicted <= before + 1e-6
    assert check(instance, schedule_of(orders)).feasible


def test_windows_are_propagated_along_the_route(tiny):
    assert (earliest_starts(tiny)[:2] / HOUR).tolist() == [1, 4.5]
    assert (latest_ends(tiny)[:2] / HOUR).tolist() == [4, 9]


def test_the_downward_pass_repairs_the_upward_one(rng):
    instance, engine = paper_instance(0, 0.3), horizontal_engine(EngineSettings(), rng)
    up = upward(instance, engine, Budget(0.2, counted=True))
    assert (up.start < ready_times(instance, up)).any()
    assert check(instance, downward(instance, engine, Budget(0.2, counted=True), up)).feasible


@given(seeds)
def test_both_passes_and_the_buckets_are_always_valid(seed):
    instance = random_instance(seed, 12, processes=3)
    engine = horizontal_engine(EngineSettings(), np.random.default_rng(seed))
    assert check(instance, allocate(instance, engine, Budget(0.01, counted=True))).broken == ()
    assert check(instance, bucket_schedule(instance)).broken == ()
