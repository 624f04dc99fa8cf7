"""The method `cpsat`."""

import numpy as np
import pytest
from hypothesis import given, settings

from builders import one_line, random_instance, rows_of_campaigns, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.mill import mill_instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode, orders_and_waits
from fls_models.allocation.intervals import IntervalModel
from fls_opt.methods import allocation, catalogue, exact
from fls_opt.methods.allocation import Passes
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task

few = settings(max_examples=settings().max_examples // 4)


def work(seconds=5):
    return Budget(seconds, counted=True)


@few
@given(seeds)
def test_every_round_ends_in_a_valid_plan(seed):
    instance = random_instance(seed, 4 + seed % 20, processes=1 + seed % 3, unit=(7, 30)[seed % 2])
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(exact.MOST_PAIRS, "cpsat", -1)
        state = run_here(instance, "cpsat", 0.08, bound=False, workers=1 + seed % 2)
    assert check(instance, state.best).broken == ()


def test_only_the_interval_model_and_its_hint_change_the_row_of_campaigns(monkeypatch):
    template = {"default": 10, "A": {"B": 1}, "B": {"C": 1}, "C": {"D": 1}}
    types = {name: {"min_minutes": 120} for name in "ABCD"}
    instance = one_line([{"type": name} for name in "AACCBBDD"], types, template=template)
    given = starting_at(*range(0, 480, 60))
    monkeypatch.setitem(exact.MOST_PAIRS, "cpsat", 0)
    monkeypatch.setattr(catalogue, "warm_start", lambda search, _: search.go_on_from(given))

    def as_it_is(data, old, *_):
        return decode(data.instance, orders_and_waits(data.instance, old))

    def planned(hint, model):
        with monkeypatch.context() as patch:
            if not hint:
                patch.setattr(allocation, "_hint", as_it_is)
            if not model:
                patch.setattr(IntervalModel, "solve", lambda *_: None)
            return rows_of_campaigns(instance, run_here(instance, "cpsat", 1, bound=False).best)

    assert planned(hint=False, model=False) == rows_of_campaigns(instance, given)
    assert planned(hint=False, model=True) == planned(hint=True, model=False) == [[0, 1, 2, 3]]


def test_the_weld_stage_follows_each_round_and_keeps_the_row_that_cpsat_chose():
    instance = mill_instance(0, 1)
    state = run_here(instance, "cpsat", 0.8, bound=False)
    assert [stage["name"] for stage in state.stages] == [
        "clusters",
        "warm start",
        *["cpsat", "coils"] * 2,
        "sequencing",
    ]
    assert state.stages[3]["cost"] < state.stages[2]["cost"] / 5
    search = Search(Task(instance, Options("cpsat")), RunState(draft=bucket_schedule(instance)))
    catalogue.stages_of(search)[-2].work(search, work(0.1))
    assert rows_of_campaigns(instance, search.best) == rows_of_campaigns(instance, search.draft)


def test_upward_a_process_plans_as_if_its_coils_came_sooner_and_asks_for_them(rng):
    plant = {
        "format": 1,
        "process": [{"name": name, "types": {"A": {}}} for name in "PQ"],
        "line": [{"name": name, "process": name} for name in "PQ"],
    }
    rows = [{"coil": "c", "process": name, "type": "A", "minutes": 60, "due": 0} for name in "PQ"]
    old = Schedule(np.array([0, 1]), np.array([40 * HOUR, 41 * HOUR]))
    wishes = Passes(instance_from(plant, rows, "route"), old, rng, workers=1).upward(6 * HOUR, work(1))
    assert wishes.start.tolist() == [0, 35 * HOUR]
