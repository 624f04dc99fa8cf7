"""The hybrid's rounds and operators, and ceilings on what it reaches. Runs are limited by work, so they repeat."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from builders import one_line, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.engine import EngineSettings
from fls_heuristics.allocation.passes import downward
from fls_instances.budget import Budget
from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.book import book_instance
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.paper import paper_instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_opt.methods import coolings, hybrid, lots, operators, selection, tuning
from fls_opt.methods.options import Options
from fls_opt.methods.paper import horizontal_engine
from fls_opt.methods.search import RunState, Search, Task
from fls_opt.solving.stages import run_stages


def flow_shop(jobs, machines, seed=0):
    rng, names = np.random.default_rng(seed), [f"M{machine}" for machine in range(machines)]
    document = {
        "format": 1,
        "weights": {"tardiness": 60, "gaps": 0},
        "process": [{"name": name, "types": {"A": {}}} for name in names],
        "line": [{"name": name, "process": name} for name in names],
    }
    rows = [
        {"coil": f"c{job}", "process": name, "type": "A", "minutes": int(rng.integers(1, 100))}
        | {"due": int(rng.integers(30 * machines, 60 * jobs)) if name == names[-1] else None}
        for job in range(jobs)
        for name in names
    ]
    return instance_from(document, rows, "flow shop")


def costs_after(state, name):
    return [stage["cost"] for stage in state.stages if stage["name"] == name]


@pytest.fixture(scope="module")
def small_mill():
    return run_here(mill_instance(0, 4), work=2, workers=2, bound=False)


def test_a_small_mill_stays_under_its_ceilings(small_mill):
    score = small_mill.score
    assert score.unscheduled == 0
    assert score.terms["forbidden"] <= 2
    assert score.cost < 4300


def test_the_example_mill_stays_under_its_ceilings(mill_plan):
    """Another processor rounds differently, which acts as another seed would. The ceilings leave room for that."""
    assert mill_plan.unscheduled == 0
    assert mill_plan.terms["forbidden"] <= 4
    assert mill_plan.cost < 2800


def test_the_first_round_already_ends_with_a_usable_plan(small_mill):
    assert (
        costs_after(small_mill, "coils")[0] < 2 * small_mill.score.cost < costs_after(small_mill, "warm start")[0] / 10
    )


def test_an_order_book_with_no_plan_behind_it_stays_under_its_ceilings():
    score = run_here(book_instance(0, 3), work=2, workers=2, bound=False).score
    assert score.unscheduled == 0
    assert score.terms["forbidden"] <= 1
    assert score.cost < 3300


def gain_of(state, name):
    return sum(before["cost"] - stage["cost"] for before, stage in pairwise(state.stages) if stage["name"] == name)


def test_the_sequencer_gains_on_one_long_campaign(rng):
    coils = [{"width_mm": int(width), "thickness_mm": rng.uniform(1, 2)} for width in rng.integers(900, 1500, 200)]
    rules = {"max_widening_mm": 100, "max_narrowing_mm": 200, "max_thickness_step_mm": 0.4}
    assert gain_of(run_here(one_line(coils, rules=rules), work=0.3, bound=False), "sequencing") > 0


def test_ordering_the_campaigns_gains_where_each_coil_has_its_own_type(rng):
    names = [f"t{number}" for number in range(50)]
    setups = {one: {other: int(rng.integers(60)) for other in names if other != one} for one in names}
    coils = [{"type": name, "due": int(rng.integers(3000)), "priority": int(rng.integers(1, 9))} for name in names]
    instance = one_line(coils, {name: {} for name in names}, weights={"gaps": 0}, setup_minutes=setups)
    assert gain_of(run_here(instance, work=0.3, bound=False), "campaign order") > 0


def test_only_a_large_book_is_put_into_lots():
    for coils, expected in ((tuning.FEW_COILS, tuning.FEW_COILS), (600, 100)):  # a lot takes six hours
        search = Search(Task(one_line([{}] * coils), Options()), RunState())
        assert len(lots.lots_of(search).instance) == expected


def test_the_warm_starts_two_passes_improve_on_its_first_construction():
    search = Search(Task(paper_instance(0, 0.2), Options()), RunState())
    lots.warm_start(search, Budget(0.3, counted=True))
    engine = horizontal_engine(EngineSettings(None, None), search.rng)
    first_cost = check(search.instance, downward(search.instance, engine, Budget(0))).cost
    assert search.state.score.cost < 0.95 * first_cost


def test_the_plan_of_lots_is_the_draft_for_the_coils():
    search = Search(Task(one_line([{}, {"due": 60}]), Options()), RunState())
    search.go_on_from(starting_at(0, 60))
    operators.anneal_lots(search, Budget(0.05, counted=True))
    assert search.draft.on(0).tolist() == [1, 0]


def test_the_hybrids_cpsat_stage_improves_the_draft():
    search = Search(Task(one_line([{}] * 4 + [{"type": "B", "due": 240}] * 4), Options()), RunState())
    search.go_on_from(starting_at(*range(0, 480, 60)))
    *_, in_the_last_round = (stage for stage in hybrid.stages(search) if stage.name == "cpsat")
    in_the_last_round.work(search, Budget(tuning.LEAST_CPSAT_SECONDS, counted=True))
    assert check(search.instance, search.draft).cost == 0


def campaigns_weight(*stages):
    search = Search(Task(one_line([{}]), Options()), RunState())
    search.offer(starting_at(0))
    ended = [("warm start", 100), *stages]
    search.state.stages = [{"name": name, "cost": cost, "unscheduled": 0} for name, cost in ended]
    return selection.weights_of(search)[selection.CAMPAIGNS]


def test_the_operator_that_has_gained_of_late_gets_the_time():
    assert campaigns_weight(("coils", 50), ("routes", 50)) > 0.9
    assert campaigns_weight(("coils", 100), ("routes", 50)) < 0.1
    assert campaigns_weight(("coils", 50), ("routes", 50), ("coils", 50), ("routes", 25)) < 0.1


def test_a_operator_keeps_its_weight_until_its_turn_has_ended():
    one_round = [("lots", 100), ("coils", 90), ("routes", 85)]
    weight = campaigns_weight(*one_round)
    assert campaigns_weight(*one_round, ("lots", 85), ("cpsat", 85)) == weight
    assert campaigns_weight(*one_round, ("lots", 85), ("cpsat", 85), ("coils", 85)) < weight / 2


def test_lots_improve_on_the_warm_start():
    search = Search(Task(paper_instance(0, 0.2), Options()), RunState())
    lots.warm_start(search, Budget(0.1, counted=True))
    warm_start = search.state.score.cost
    for stage in [stage for stage in hybrid.stages(search) if stage.name == "lots"][:3]:
        stage.work(search, Budget(0.5, counted=True))
    assert search.state.score.cost < 0.97 * warm_start


def test_where_routes_decide_they_get_the_time_and_gain(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_SHOP_OPERATIONS", 0)
    state = run_here(flow_shop(30, 8), work=2, bound=False)
    assert gain_of(state, "routes") > 0.1 * costs_after(state, "coils")[0]
    search = Search(Task(flow_shop(30, 8), Options()), state)
    campaigns, _, routes, *_ = selection.weights_of(search)
    assert routes > 3 * campaigns


def test_on_plain_lines_the_search_as_a_shop_gets_the_time_and_gains():
    state = run_here(flow_shop(30, 8), work=0.5, bound=False)
    assert gain_of(state, "shop") > 0.2 * costs_after(state, "coils")[0]
    campaigns, shop, *others = selection.weights_of(Search(Task(flow_shop(30, 8), Options()), state))
    assert shop > 4 * (campaigns + sum(others))


def test_the_warm_start_is_no_worse_than_dispatching():
    search = Search(Task(flow_shop(30, 8), Options()), RunState())
    lots.warm_start(search, Budget(0.02, counted=True))
    assert check(search.instance, search.draft).cost <= run_here(flow_shop(30, 8), "dispatch", bound=False).score.cost


def test_without_changeovers_no_time_goes_to_ordering_campaigns():
    names = [f"t{number}" for number in range(30)]
    instance = one_line([{"type": name, "due": 0} for name in names], {name: {} for name in names})
    assert selection.order_prior(Search(Task(instance, Options()), RunState())) == 0


@settings(max_examples=settings().max_examples // 8)
@given(seeds)
def test_the_hybrid_is_valid_on_its_way_through_lots(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "FEW_COILS", 0)
        state = run_here(instance := random_instance(seed, 120), work=0.4, bound=False, workers=2)
    assert costs_after(state, "coils")
    assert check(instance, state.best).feasible


def test_a_long_limit_begins_with_the_same_rounds_as_a_short_one(mill):
    short, long = (
        hybrid.round_lengths(Search(Task(mill, Options(time_limit=limit)), RunState())) for limit in (60, 3600)
    )
    assert short[:-1] == long[: len(short) - 1]
    assert (sum(short), sum(long)) == pytest.approx((60, 3600))
    assert long[-1] == max(long)
    assert long[0] < 1


def test_a_long_bound_waits_for_the_first_good_plans(mill):
    names = [stage.name for stage in hybrid.stages(Search(Task(mill, Options(time_limit=3600)), RunState()))]
    assert names[: names.index("bound")].count("coils") >= 3


def test_a_stage_that_hands_over_an_invalid_schedule_is_reported(monkeypatch, mill):
    def all_at_once(_, schedule, *__):
        return Schedule(schedule.line, np.zeros_like(schedule.start))

    monkeypatch.setattr(coolings, "cool", all_at_once)
    run_stages(lambda _: None, Task(mill, Options("hybrid", None, 0.2, bound=False)), state := RunState(), math.inf)
    assert state.score.feasible
    assert any("'lots' failed" in note and "InvalidScheduleError" in note for note in state.notes)
