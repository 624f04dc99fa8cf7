"""What every method does alike."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings

import fls_opt
from builders import TINY, one_line, random_instance, run_here, seeds
from fls_instances.generators.book import book_instance
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.paper import paper_instance
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import impossible_count
from fls_opt.methods.options import Settings
from fls_opt.methods.registry import METHODS


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@settings(max_examples=settings().max_examples // 8)
@given(seed=seeds)
def test_the_result_is_valid_and_scored_by_the_checker(method, seed):
    instance = random_instance(seed, 3)
    state = run_here(instance, method, 0.02, ranking=("cost", "paper")[seed % 2])
    assert state.score == check(instance, state.best)
    assert state.score.feasible


def test_an_empty_order_book(method):
    assert run_here(one_line([]), method).score.cost == 0


def test_what_no_chance_can_take_is_left_out(method):
    line = {"chances": [{"type": "K", "from": 0, "to": 90}]}
    instance = one_line([{"type": "K", "minutes": 100}, {"type": "K"}, {}], {"A": {}, "K": {"chance": True}}, line)
    assert run_here(instance, method).best.placed.tolist() == [False, True, True]


def test_the_ranking_decides(method):
    instance = one_line([{}, {"type": "B", "due": 60}], template={"B": {"A": 100}})
    assert run_here(instance, method, ranking="paper").score.terms["tardiness"] == 0
    assert method == "buckets" or run_here(instance, method).score.terms["template"] == 0


@pytest.mark.parametrize(("method", "days", "work"), [("hybrid", 1, 0.5), ("paper", 0.3, 0.2)])
def test_a_work_limit_gives_the_same_schedule_every_time(method, days, work):
    mill = mill_instance(0, days)
    one, other, third = (run_here(mill, method, work, workers=2, seed=seed).best for seed in (1, 1, 2))
    assert (one.start == other.start).all()
    assert (one.line == other.line).all()
    assert (one.start != third.start).any()


def test_settings_are_checked():
    assert Settings.from_mapping({"two_stage": "off", "theta_minutes": "5"}) == Settings(
        two_stage=False, theta_minutes=5
    )
    for given_, message in (({"theta": 1}, "unknown setting"), ({"radius_factor": -1}, "expected a number")):
        with pytest.raises(fls_opt.InputError, match=message):
            Settings.from_mapping(given_)


def test_the_api_end_to_end(tmp_path):
    plan = fls_opt.solve(TINY, time_limit="1m")
    assert (plan.status, plan.gap, len(plan.schedule)) == ("optimal", 0, 7)
    assert plan.campaigns.coils.sum() == 7
    assert fls_opt.check(plan.instance, plan.schedule).cost == plan.cost
    plan.write(tmp_path)
    assert fls_opt.check(TINY, tmp_path).cost == plan.cost
    assert 0 < fls_opt.bound(TINY, time_limit=30).bound <= plan.cost


def test_generators_are_seeded():
    for generate in (
        partial(mill_instance, days=1),
        partial(book_instance, days=1),
        partial(paper_instance, scale=0.1),
    ):
        one, same, other = (generate(seed).cells["type"].tolist() for seed in (1, 1, 2))
        assert one == same != other


def test_an_order_book_has_a_long_tail_and_weekly_due_dates():
    instance = book_instance(0, 30)
    ops = instance.operations
    last = np.flatnonzero(ops.after < 0)
    _, orders = np.unique(instance.cells["order"][last], return_index=True)
    shapes = np.c_[ops.process, ops.type, ops.width, ops.thickness][last[orders]]
    demand = np.unique(shapes, axis=0, return_counts=True)[1]
    assert 20_000 < len(instance) < 26_000
    assert (np.median(demand), demand.max() > 15) == (2, True)
    assert 0.55 < (ops.due[last] % (7 * 86_400) == 0).mean() < 0.75
    assert impossible_count(instance) == 0


def test_the_papers_instance_has_its_figures():
    instance = paper_instance(0)
    assert np.bincount(instance.operations.process).tolist() == [400, 240, 240, 280]
    assert instance.needs_chance.sum() == 4 * 12
    assert instance.plant.lines[4].template.matrix()[:4, :4].tolist() == [
        [0, 10, 5, 10],
        [10, 0, 1, 10],
        [10, 1, 0, 10],
        [10, 10, 10, 0],
    ]
