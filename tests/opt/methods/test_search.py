"""Each stage does its part, and the search that they share keeps only what is checked and proved."""

import math

import numpy as np
import pytest

from builders import one_line, run_here, starting_at
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_opt.methods import catalogue, exact, tuning
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Stage, Start, Task
from fls_opt.solving.run import _plan
from fls_opt.solving.stages import run_stages

NO_EXACT_MODEL = {"cpsat": 0}  # as `MOST_PAIRS`, it makes `--method cpsat` allocate lots


def shuffled_widths(coils):
    """One campaign, whose whole cost is in its welds. The rows are in no useful order."""
    widths = 1000 + 10 * np.random.default_rng(0).permutation(coils)
    rules = {"max_widening_mm": 50, "max_narrowing_mm": 100}
    return one_line([{"width_mm": int(width)} for width in widths], rules=rules)


def in_row_order(instance):
    return starting_at(*range(0, 60 * len(instance), 60))


def from_old(schedule, freeze_until=None, steady_until=0):
    frozen = schedule.placed & (schedule.start < (freeze_until or 0))
    return Start(schedule, freeze_until, Schedule(np.where(frozen, schedule.line, -1), schedule.start), steady_until)


def searching(instance, schedule, start=None, **options):
    search = Search(Task(instance, Options(**options), start), RunState())
    search.offer(schedule)
    return search


def costs_around(state, name):
    """The best cost before and after the first stage of this name."""
    position = [stage["name"] for stage in state.stages].index(name)
    return state.stages[position - 1]["cost"], state.stages[position]["cost"]


@pytest.mark.parametrize("method", ["hybrid", "cpsat", "mip"])
def test_the_exact_model_proves_a_small_plan_optimal(method):
    state = run_here(shuffled_widths(4), method, work=5, bound=False)
    assert (state.optimal, state.score.cost) == (True, pytest.approx(0.3))
    assert state.stages[-1]["name"] == ("mip" if method == "mip" else "cpsat")


def test_annealing_gives_the_exact_model_a_better_hint(monkeypatch):
    monkeypatch.setattr(catalogue, "prove_with_mip", lambda *_: None)
    before, after = costs_around(run_here(shuffled_widths(20), "mip", work=0.5, bound=False), "annealing")
    assert after < before / 10


@pytest.mark.parametrize("method", ["hybrid", "mip", "cpsat"])
def test_the_bound_ends_a_run_whose_plan_meets_it(monkeypatch, method):
    monkeypatch.setattr(exact, "MOST_PAIRS", NO_EXACT_MODEL)
    monkeypatch.setattr(tuning, "MOST_TO_PROVE", 0)
    state = run_here(one_line([{"due": 0}]), method)
    assert (state.optimal, state.bound) == (True, pytest.approx(1))
    assert state.stages[-1]["name"] == "bound"


def test_repair_keeps_the_old_order_and_mending_improves_it():
    instance = shuffled_widths(30)
    old = starting_at(*range(60 * 29, -1, -60))
    before, after = costs_around(run_here(instance, start=from_old(old), bound=False), "mending")
    assert before == check(instance, old).cost
    assert after < before / 2


def test_a_valid_old_plan_is_never_made_worse():
    """Its pauses cost nothing, but a repair would close them."""
    instance = one_line([{}, {}], weights={"gaps": 0})
    old = starting_at(30, 500)
    assert run_here(instance, start=from_old(old), bound=False).best.start.tolist() == old.start.tolist()


def test_a_dearer_schedule_may_become_the_draft_but_not_the_best():
    search = searching(one_line([{"due": 0}]), starting_at(0))
    search.go_on_from(starting_at(60))
    assert (search.best.start[0], search.draft.start[0]) == (0, HOUR)


def test_a_change_to_a_steady_plan_must_repay_its_price():
    instance = shuffled_widths(2)
    dearer, cheaper = sorted((starting_at(0, 60), starting_at(60, 0)), key=lambda plan: -check(instance, plan).cost)
    for steady_until, expected in ((0, cheaper), (5 * HOUR, dearer)):
        search = searching(instance, dearer, from_old(dearer, steady_until=steady_until))
        search.offer(cheaper)
        assert search.best.start.tolist() == expected.start.tolist()


def test_only_the_highest_bound_is_kept():
    search = searching(one_line([{"due": 0}]), starting_at(60))
    for bound in (0.5, 1.0, 0.7):
        search.raise_bound(bound)
    assert (search.state.bound, search.state.optimal) == (1.0, False)


def test_the_least_cost_proves_nothing_under_the_papers_ranking():
    search = searching(one_line([{"due": 0}]), starting_at(0), ranking="paper")
    search.raise_bound(1.0)
    assert not search.state.optimal


def test_a_bound_says_nothing_of_a_plan_that_leaves_more_out_than_it_must():
    chances = [{"type": "A", "from": 0, "to": 600}]
    instance = one_line([{"due": 0}], {"A": {"chance": True}}, {"chances": chances})
    search = searching(instance, starting_at(None))
    search.raise_bound(0.0)
    assert not search.state.optimal
    assert _plan(Task(instance, Options()), search.state, "feasible").summary["bound"] is None


def test_the_exact_model_improves_what_is_not_frozen_but_proves_nothing():
    instance = one_line([{"due": 999}, {"due": 999}, {"due": 0}])
    old = in_row_order(instance)
    search = searching(instance, starting_at(60, 120), from_old(old, freeze_until=HOUR))
    exact.prove_with_cpsat(search, Budget(5, counted=True))
    assert (search.state.score.cost, search.state.optimal, search.state.bound) == (2, False, None)


def test_a_later_tier_of_the_ranking_may_not_spoil_an_earlier_one():
    instance = one_line([{}, {"type": "B", "due": 60}], template={"B": {"A": 100}})
    search = searching(instance, starting_at(0, 60), ranking="paper")
    exact.prove_with_cpsat(search, Budget(5, counted=True))
    assert (search.state.optimal, search.standing[2:4]) == (True, (0, 100 * instance.plant.weights.template))


def test_after_an_opening_that_fails_the_next_stage_still_gets_a_schedule(monkeypatch):
    def fail(*_):
        raise RuntimeError

    seen = []
    stages = [*[Stage("opening", 0.1, fail)] * 2, Stage("next", 1.0, lambda search, _: seen.append(search.best))]
    monkeypatch.setattr(catalogue, "stages_of", lambda _: stages)
    run_stages(lambda _: None, Task(one_line([{}]), Options()), RunState(), math.inf)
    assert [schedule.placed.all() for schedule in seen] == [True]


def test_a_worker_that_takes_over_begins_at_the_next_stage_with_the_work_that_is_left(monkeypatch):
    def first(search, _):
        search.offer(starting_at(60))
        raise SystemExit

    given = []
    stages = [Stage("first", 0.25, first), Stage("second", 1.0, lambda _, budget: given.append(budget.seconds))]
    monkeypatch.setattr(catalogue, "stages_of", lambda _: stages)
    task, state = Task(one_line([{}]), Options(time_limit=None, work_limit=8)), RunState()
    with pytest.raises(SystemExit):
        run_stages(lambda _: None, task, state, math.inf)
    run_stages(lambda _: None, task, state, math.inf)
    assert given == [6]
