"""List schedules, and the three searches on a hybrid flow shop: their costs against the checker's, and their optima."""

from itertools import permutations

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from builders import ANY, BARE, PLAIN, SHOP_KINDS, faults, one_line, random_instance, seeds, shop_instance
from fls_heuristics.dispatching import rules, search
from fls_heuristics.dispatching.job_order import anneal_job_order, job_order_of
from fls_heuristics.dispatching.line_orders import anneal_lines, draw_move, exact_change, least_change, line_orders_of
from fls_heuristics.dispatching.permutation import anneal_permutation, permutation_of, routes_of
from fls_heuristics.dispatching.shop import shop_of
from fls_heuristics.dispatching.walk import WALK
from fls_heuristics.runtime.kernel import records
from fls_instances.budget import Budget
from fls_instances.clock import MINUTE, NEVER
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_instances.timing.windows import earliest_starts


def cost_of(instance, orders):
    return check(instance, decode(instance, Sequences.of_orders(instance, orders))).cost


def hot_walk(seed, temperature=200):
    return records(WALK, 1, seed=seed, temperature=temperature, **search.ON_MANY_TYPES.moves._asdict())


def queues_of(instance):
    return [instance.at(process) for process in range(len(instance.plant.processes))]


def on_lines(instance):
    shop, start = shop_of(instance), rules.list_schedule(instance, rules.by_arrival)
    orders = [start.on(line) for line in range(len(instance.plant.lines))]
    return shop, line_orders_of(shop, orders, search._cheap_successors(instance, shop))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (rules.by_due_date, [0, 2, 3, 4, 1]),
        (rules.by_slack, [0, 3, 2, 4, 1]),
        (rules.by_weight_over_length, [0, 4, 2, 1, 3]),
        (rules.by_arrival, [0, 1, 2, 3, 4]),
    ],
)
def test_a_free_line_takes_the_most_urgent_of_the_coils_that_wait(rule, expected):
    coils = [
        {"due": 900},
        {"release": 1, "due": 800},
        {"release": 2, "due": 300, "minutes": 30},
        {"release": 3, "due": 400, "minutes": 200},
        {"release": 4, "due": 700, "priority": 9},
    ]
    assert rules.list_schedule(one_line(coils), rule).on(0).tolist() == expected


def test_an_operation_goes_to_the_line_where_it_ends_first_even_if_another_is_free():
    lines = [{"name": "slow", "process": "P"}, {"name": "fast", "process": "P", "speed": 2.5}]
    document = {"format": 1, "process": [{"name": "P", "types": {"A": {}}}], "line": lines}
    rows = [{"coil": name, "process": "P", "type": "A", "minutes": 50} for name in "abc"]
    found = rules.list_schedule(instance_from(document, rows, "two lines"), rules.by_arrival)
    assert (found.line.tolist(), (found.start // MINUTE).tolist()) == ([1, 1, 0], [0, 20, 0])


@given(seeds)
def test_list_schedules_and_the_search_keep_every_hard_rule(seed):
    instance = random_instance(seed, 1 + seed % 12, processes=1 + seed % 3, real_line=False)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    assume(len(instance))
    for start in rules.list_schedules(instance, Budget(1, counted=True)):
        assert faults(instance, start) == ()
    found = search.search_shop(instance, start, Budget(0.003, counted=True), np.random.default_rng(seed), 1 + seed % 2)
    assert faults(instance, found) == ()


@given(seeds, st.sampled_from(SHOP_KINDS))
def test_the_running_cost_of_a_job_order_is_the_checkers_and_that_of_a_fresh_decoding(seed, kind):
    instance = shop_instance(seed, 12, processes=3, lines=2, kind=kind)
    shop, queues = shop_of(instance), queues_of(instance)
    assert (shop.is_bare, shop.is_plain) == (kind == BARE, kind != ANY)
    order, walks = job_order_of(shop, queues), hot_walk(seed)
    anneal_job_order(shop, order, walks, 30_000)
    orders = [order.kept.job[order.kept.line == line] for line in range(6)]
    assert walks["cost"][0] == pytest.approx(cost_of(instance, orders))
    afresh, _ = search._list_schedule(shop, [order.kept.job[: len(queues[0])], *queues[1:]])
    assert walks["cost"][0] == pytest.approx(afresh)


@given(seeds, st.sampled_from(SHOP_KINDS))
def test_the_running_cost_of_the_lines_orders_is_the_checkers(seed, kind):
    instance = shop_instance(seed, 15, processes=1, lines=1 + seed % 3, kind=kind)
    (shop, orders), walks = on_lines(instance), hot_walk(seed)
    anneal_lines(shop, orders, walks, 50_000)
    now = [row[:size] for row, size in zip(orders.ranks["job"], orders.sizes, strict=True)]
    best = [row[:size] for row, size in zip(orders.best, orders.best_sizes, strict=True)]
    assert sorted(np.concatenate(now)) == list(range(len(instance)))
    assert (walks["cost"][0], walks["best_cost"][0]) == pytest.approx((cost_of(instance, now), cost_of(instance, best)))


def excess_of_the_screen(shop, orders, walks):
    """Returns by how much the screen is above an edit's exact price at most, and how often it is exact."""
    excess, exact = 0.0, 0
    for _ in range(300):
        for edit in range(draw_move(shop, orders, walks[0])):
            least, change = least_change(shop, orders, edit), exact_change(shop, orders, walks[0], edit)
            if change < np.inf:
                excess, exact = max(excess, least - change), exact + (abs(least - change) < 1e-6)
    return excess, exact


@pytest.fixture(scope="module")
def compiled_excess():
    return numba.njit(_nrt=False, error_model="numpy")(excess_of_the_screen)


@given(seed=seeds)
def test_the_screen_is_a_lower_bound_on_a_moves_price(compiled_excess, seed):
    shop, orders = on_lines(shop_instance(seed, 15, processes=1, lines=1 + seed % 3, kind=PLAIN))
    anneal_lines(shop, orders, walks := hot_walk(seed), 5000)
    excess, exact = compiled_excess(shop, orders, walks)
    assert excess < 1e-6 < exact


@given(seeds)
def test_the_quick_search_of_a_flow_shop_takes_the_same_steps_as_the_general_one(seed):
    instance = shop_instance(seed, 10, processes=4, lines=1, kind=BARE, one_route=True)
    shop, queues = shop_of(instance), queues_of(instance)
    permutation, order = permutation_of(shop, routes_of(shop, queues[0])), job_order_of(shop, queues)
    quick, general = hot_walk(seed), hot_walk(seed)
    for _ in range(100):
        anneal_permutation(permutation, quick, 1)
        anneal_job_order(shop, order, general, 1)
    assert queues[0][permutation.order].tolist() == order.kept.job[:10].tolist()
    assert quick["cost"][0] == pytest.approx(general["cost"][0])


@pytest.mark.parametrize(("lines", "kind", "one_route"), [(2, BARE, True), (1, PLAIN, True), (1, BARE, False)])
def test_other_shops_are_no_permutation_flow_shops(lines, kind, one_route):
    instance = shop_instance(0, 10, 3, lines, kind, one_route)
    assert routes_of(shop_of(instance), instance.at(0)) is None


@pytest.mark.parametrize("kind", SHOP_KINDS)
@pytest.mark.parametrize(("processes", "lines"), [(1, 1), (1, 2), (3, 1), (3, 2)])
def test_the_search_is_as_good_as_the_best_list_schedule_of_any_order(rng, kind, processes, lines):
    instance = shop_instance(2, 6, processes, lines, kind, one_route=True)
    shop, (first, *later) = shop_of(instance), queues_of(instance)
    decoded = [search._list_schedule(shop, [np.array(order), *later]) for order in permutations(first)]
    best, _ = min(decoded, key=lambda pair: pair[0])
    _, worst = max(decoded, key=lambda pair: pair[0])
    start = decode(instance, Sequences.of_orders(instance, worst))
    found = search.search_shop(instance, start, Budget(0.05, counted=True), rng, 1)
    assert check(instance, found).cost <= best + 1e-6 < check(instance, start).cost


def test_no_coil_is_pushed_out_of_its_only_chance(rng):
    types, chances = {"A": {}, "K": {"chance": True}}, [{"type": "K", "from": 0, "to": 120}]
    process = {"name": "P", "types": types}
    line = {"name": "L", "process": "P", "chances": chances}
    document = {"format": 1, "weights": {"gaps": 0}, "process": [process], "line": [line]}
    rows = [{"coil": f"c{at}", "process": "P", "minutes": 60, "type": kind} for at, kind in enumerate("KAA")]
    instance = instance_from(document, [rows[0], rows[1] | {"due": 0, "priority": 2}, rows[2] | {"due": 0}], "chance")
    assert shop_of(instance).is_plain
    start = rules.list_schedule(instance, rules.by_arrival)
    assert search.search_shop(instance, start, Budget(0.01, counted=True), rng, 1).on(0).tolist() == [1, 0, 2]
