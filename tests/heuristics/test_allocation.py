"""The paper's sections 3 and 6."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from builders import faults, one_line, random_instance, seeds
from fls_heuristics.allocation import engine, local_search
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.construction import Construction, neighbour_lists
from fls_heuristics.allocation.engine import EngineSettings, schedule_process
from fls_heuristics.allocation.network import cheap_path
from fls_heuristics.allocation.passes import both_passes, downward, upward
from fls_heuristics.allocation.solution import evaluate, new_orders, schedule_of
from fls_heuristics.allocation.tuning import LEFT_OUT_PRICE
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.paper import paper_instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.ranking import rank_of
from fls_instances.timing.windows import earliest_starts, latest_ends, ready_times
from fls_opt.methods.paper import horizontal_engine

CHANCE = {"A": {}, "K": {"chance": True}}


def minutes(instance, order, theta=0):
    return (schedule_of(new_orders(instance, {0: order}, theta)).start / 60).tolist()


def ample():
    return Budget(100, counted=True)


def improved(instance, order, rng, everywhere=False):
    orders = new_orders(instance, {0: order}, 0)
    local_search.improve(orders, ample(), rng, everywhere)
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
    assert Construction(instance, np.ones(3), rng).build() == {0: [2, 1, 0]}


def test_two_opt_reverses_a_path_towards_the_earlier_release(rng):
    # The first and the last job hold their places, so no path-move to an end of the campaign helps.
    first, last = {"due": 60, "priority": 9}, {"release": 180}
    instance = one_line([first, {"release": 10, "due": 180, "priority": 9}, {"due": 120}, last])
    assert improved(instance, [0, 1, 2, 3], rng) == [0, 2, 1, 3]


def test_path_move_gathers_a_type(rng):
    instance = one_line([{}, {"type": "B"}, {}], template={"default": 5})
    assert improved(instance, [0, 1, 2], rng).index(1) != 1


def test_path_move_takes_a_job_to_another_line(rng):
    lines = [{"name": name, "process": "P"} for name in "LM"]
    document = {"format": 1, "process": [{"name": "P", "types": {"A": {}}}], "line": lines}
    rows = [{"coil": name, "process": "P", "type": "A", "minutes": 60, "due": 60} for name in "ab"]
    instance = instance_from(document, rows, "test")
    assert len(improved(instance, [0, 1], rng)) == 1


def test_only_the_search_everywhere_moves_a_job_past_many_campaigns(rng):
    # The last job gains only from the very first place, and all the others lose by any change among themselves.
    names = [f"T{number}" for number in range(31)]
    template = {"default": 1} | {name: {following: 0} for name, following in pairwise([names[-1], *names[:-1]])}
    instance = one_line([{"type": name} for name in names], {name: {} for name in names}, template=template)
    order = list(range(31))
    assert improved(instance, order, rng) == order
    assert improved(instance, order, rng, everywhere=True) == [30, *order[:30]]


@given(seeds)
def test_decoding_prices_what_the_checker_does(seed):
    instance = random_instance(seed, 15, processes=1, own_rules=False).without_welds()
    built = Construction(instance, instance.operations.priority, np.random.default_rng(seed)).build()
    orders = new_orders(instance, built, 0)
    score = check(instance, schedule := schedule_of(orders))
    left_out = LEFT_OUT_PRICE * instance.operations.length[~schedule.placed].sum()
    of_previous = check(instance, Schedule.empty(len(instance))).cost
    assert of_previous + evaluate(orders) - left_out == pytest.approx(score.cost, abs=1e-4)


def test_construction_fills_a_chance_when_it_comes(rng):
    types = {"A": {"min_minutes": 600}, "K": {"chance": True}}
    instance = one_line([{}] * 10 + [{"type": "K"}], types, {"chances": [{"type": "K", "from": 120, "to": 240}]})
    assert Construction(instance, np.ones(11), rng).build()[0].index(10) == 2


def cost_of_process(instance, seconds, **settings):
    coils = instance.take(instance.at(0))
    budget, rng = Budget(seconds, counted=True), np.random.default_rng(0)
    return check(coils, schedule_process(coils, EngineSettings(None, None, **settings), budget, rng)).cost


def test_the_engines_local_search_lowers_the_cost():
    instance = paper_instance(1, 0.3)
    instance = instance.changed(due=latest_ends(instance) - 3 * 24 * HOUR)
    assert cost_of_process(instance, 0, constructions=1) > cost_of_process(instance, 100, constructions=1)


def test_the_best_of_the_constructions_goes_on(monkeypatch):
    monkeypatch.setattr(engine, "improve", lambda *_: None)
    instance = paper_instance(1, 0.3)
    instance = instance.changed(due=latest_ends(instance) - 3 * 24 * HOUR)
    assert cost_of_process(instance, 100, constructions=10) < cost_of_process(instance, 100, constructions=1)


def test_coils_go_one_by_one_into_chances_that_are_too_short_for_their_cluster(rng):
    types = {"K": {"chance": True, "min_minutes": 120}}
    chances = [{"type": "K", "from": begin, "to": begin + 60} for begin in (0, 200)]
    instance = one_line([{"type": "K"}] * 2, types, {"chances": chances})
    assert schedule_process(instance, EngineSettings(), ample(), rng).placed.all()


def test_theta_is_gone_from_the_engines_schedule(rng):
    instance = one_line([{}, {"type": "K"}], CHANCE, {"chances": [{"type": "K", "from": 90, "to": 500}]})
    assert check(instance, schedule_process(instance, EngineSettings(), ample(), rng)).broken == ()


@given(seeds)
def test_local_search_predicts_its_cost_and_never_raises_it(seed):
    instance, rng = random_instance(seed, 20, processes=1, real_line=False), np.random.default_rng(seed)
    orders = new_orders(instance, Construction(instance, instance.operations.priority, rng).build(), 0)
    before = evaluate(orders)
    local_search.improve(orders, Budget(1, counted=True), rng)
    predicted = orders.steps["cost"][np.arange(len(orders.size)), orders.size - 1].sum()
    assert predicted == pytest.approx(evaluate(orders))
    assert predicted <= before + 1e-6
    assert check(instance, schedule_of(orders)).feasible


def along_one_route(last_cells, **last_line):
    """Each coil takes an hour at each of the processes P, Q and R. The arguments concern R."""
    processes = [{"name": name, "types": CHANCE} for name in "PQR"]
    lines = [{"name": f"{name}1", "process": name} | (last_line if name == "R" else {}) for name in "PQR"]
    rows = [
        {"coil": f"c{number}", "process": name, "type": "A", "minutes": 60} | (cells if name == "R" else {})
        for number, cells in enumerate(last_cells)
        for name in "PQR"
    ]
    return instance_from({"format": 1, "process": processes, "line": lines}, rows, "test")


def test_each_pass_hands_its_times_to_the_next_process():
    windows = []

    def late_engine(coils, _):
        """Starts its coil 100 minutes after the release."""
        operations = coils.operations
        windows.append((operations.release[0] / 60, operations.due[0] / 60))
        return Schedule(operations.allowed.argmax(axis=1), operations.release + 100 * 60)

    both_passes(along_one_route([{"due": 6000}]), late_engine, ample())
    assert windows[:3] == [(120, 6000), (60, 220), (0, 160)]  # upward: due when the next process started it
    assert windows[3:] == [(160, 220), (320, 6000)]  # downward, after P: released when the last one ended


def test_buckets_take_the_urgent_coils_first_and_gather_each_days_types():
    rows = [{"type": kind, "due": 9000 - number, "minutes": 480} for number, kind in enumerate("AABABA")]
    assert bucket_schedule(one_line(rows)).on(0).tolist() == [5, 3, 4, 2, 1, 0]


def test_the_downward_pass_repairs_the_upward_one(rng):
    instance, paper = paper_instance(0, 0.3), horizontal_engine(EngineSettings(), rng)
    up = upward(instance, paper, Budget(0.2, counted=True))
    assert (up.start < ready_times(instance, up)).any()
    assert check(instance, downward(instance, paper, Budget(0.2, counted=True), up)).feasible


@given(seeds)
def test_both_passes_and_the_buckets_are_always_valid(seed):
    instance = random_instance(seed, 12, processes=3)
    paper = horizontal_engine(EngineSettings(), np.random.default_rng(seed))
    assert faults(instance, both_passes(instance, paper, Budget(0.01, counted=True))) == ()
    assert check(instance, bucket_schedule(instance)).broken == ()


@given(seeds)
def test_a_path_through_the_network_is_a_valid_schedule(seed):
    instance = random_instance(seed, 3 + seed % 20, processes=1)
    found = cheap_path(instance, Budget(seed % 2 / 100, counted=True), np.random.default_rng(seed))
    assert faults(instance, found) == ()
    assert found.placed[~instance.needs_chance].all()


def test_the_path_follows_the_template_and_changes_rolls_where_that_pays(rng):
    types = {name: {"min_minutes": 120, "max_minutes": 120} for name in "ABC"}
    template, setup = {"default": 10, "C": {"B": 1}, "B": {"A": 1}}, {"A": {"A": 1}}
    instance = one_line([{"type": name} for name in "AAAABBCC"], types, template=template, setup_minutes=setup)
    score = check(instance, cheap_path(instance, ample(), rng))
    assert (score.campaigns, score.terms["template"], score.terms["short"], score.terms["long"]) == (4, 2, 0, 0)


def test_a_wider_beam_finds_a_cheaper_path():
    instance = paper_instance(0, 0.5)
    jobs = instance.changed(release=earliest_starts(instance)).take(instance.at(3))
    narrow, wide = (cheap_path(jobs, Budget(work, counted=True), np.random.default_rng(0)) for work in (0, 0.3))
    assert rank_of(jobs, wide) < rank_of(jobs, narrow)
