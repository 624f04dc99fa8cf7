"""The method `cpsat`, and its stage in the hybrid."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from builders import faults, one_line, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.generators.paper import paper_instance
from fls_models.allocation import search as allocation_search
from fls_opt.methods import catalogue, operators
from fls_opt.methods.allocation import Passes
from fls_opt.methods.hybrid import stages
from fls_opt.methods.options import Options, Settings
from fls_opt.methods.search import RunState, Search, Task

half = settings(max_examples=settings().max_examples // 2)


def work(seconds=5):
    return Budget(seconds, counted=True)


@half
@given(seeds)
def test_both_passes_end_in_a_valid_plan(seed):
    instance = random_instance(seed, 4 + seed % 20, processes=1 + seed % 3, unit=(7, 30)[seed % 2])
    passes = Passes(instance, bucket_schedule(instance), np.random.default_rng(seed), workers=1 + seed % 2)
    assert faults(instance, passes.downward(passes.upward(12 * HOUR, work(0.3)), work(0.2))) == ()


def test_the_method_anneals_nothing_and_owes_its_gain_to_the_models(monkeypatch):
    monkeypatch.setattr(catalogue, "sequence_draft", lambda *_: None)  # with no welds, it would only use up time
    instance = paper_instance(0, 0.3)
    state = run_here(instance, "cpsat", 4, bound=False)
    assert {stage["name"] for stage in state.stages} == {"clusters", "warm start", "cpsat", "sequencing"}
    assert all(later["cost"] <= stage["cost"] for stage, later in pairwise(state.stages[1:]))
    monkeypatch.setattr(allocation_search, "reallocated", lambda _, start, *__: start)
    assert state.score.cost < 0.99 * run_here(instance, "cpsat", 4, bound=False).score.cost


def test_a_gain_upstream_reaches_the_next_process():
    instance = paper_instance(0, 0.15)
    old, last = bucket_schedule(instance), instance.at(3)
    passes = Passes(instance, old, np.random.default_rng(0), workers=1)
    new = passes.downward(passes.upward(240 * HOUR, work(1)), work(1))
    ops = instance.operations
    arrived_before = (old.start + ops.length)[ops.before[last]] + ops.lead[last]
    assert (new.start[last] < arrived_before)[ops.before[last] >= 0].any()


@pytest.mark.parametrize(("gaining", "expected"), [(0, 1), (2, 3)])
def test_in_the_hybrid_cpsat_goes_on_only_while_it_gains(monkeypatch, gaining, expected):
    instance, tried = one_line([{"due": 0}]), []

    def sooner(jobs, start, *_):
        tried.append(start)
        return starting_at(start.start[0] / 60 - 60 * (len(tried) <= gaining))

    monkeypatch.setattr(operators, "allocate_process", sooner)
    search = Search(Task(instance, Options()), RunState())
    search.go_on_from(starting_at(600))
    operators.try_cpsat(search, work(100))
    assert (len(tried), search.best.start[0]) == (expected, (10 - gaining) * HOUR)


def test_the_hybrid_has_the_stage_unless_it_is_switched_off():
    def names(**given):
        return {stage.name for stage in stages(Search(Task(paper_instance(0, 0.1), Options(**given)), RunState()))}

    assert names() - names(settings=Settings(cpsat=False)) == {"cpsat"}
