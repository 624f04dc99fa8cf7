"""`--method paper`, its two baselines, and `fls reproduce`."""

import pytest

from builders import run_here
from fls_heuristics.allocation import passes
from fls_heuristics.allocation.engine import EngineSettings
from fls_instances.generators.mill import mill_instance
from fls_opt.methods import paper
from fls_opt.methods.options import Settings


def costs_by_stage(state):
    assert not any(stage["unscheduled"] for stage in state.stages)
    return {stage["name"]: stage["cost"] for stage in state.stages}


def test_the_engines_own_defaults_are_those_that_a_user_gets():
    assert paper.engine_settings(Settings()) == EngineSettings(everywhere=True)


def test_each_stage_of_the_papers_method_lowers_the_cost():
    welded = mill_instance(0, 0.5)
    costs = costs_by_stage(run_here(welded, "paper", work=0.6, bound=False))
    assert costs["allocation"] > costs["sequencing"] > costs["restarts"]
    costs = costs_by_stage(run_here(welded.without_welds(), "paper", work=0.2, bound=False))
    assert costs["construction"] > costs["allocation"]


@pytest.mark.parametrize(("method", "goes_upward"), [("paper", True), ("downward", False)])
def test_only_the_downward_baseline_skips_the_upward_pass(tiny, monkeypatch, method, goes_upward):
    calls, upward = [], passes.upward
    monkeypatch.setattr(passes, "upward", lambda *arguments: calls.append(1) or upward(*arguments))
    run_here(tiny, method, work=0.02, bound=False)
    assert bool(calls) == goes_upward


def test_the_buckets_are_sequenced(mill):
    costs = costs_by_stage(run_here(mill, "buckets", bound=False))
    assert costs["buckets"] > 2 * costs["sequencing"]


def test_the_settings_reach_the_engine():
    given = {"middle_degree": 3, "max_cluster_minutes": 90, "max_edge_cost": 0.5, "theta_minutes": 2}
    given |= {"max_est_gap_minutes": 10, "max_lst_gap_minutes": 20, "constructions": 4}
    found = paper.engine_settings(Settings.from_mapping(given))
    assert (found.outliers.middle_degree, found.outliers.max_duration) == (3, 5400)
    assert (found.performance.max_duration, found.performance.max_edge_cost) == (5400, 0.5)
    assert (found.performance.max_est_gap, found.performance.max_lst_gap) == (600, 1200)
    assert (found.theta, found.constructions, found.everywhere) == (120, 4, True)
    assert not paper.engine_settings(Settings(outlier_clustering=False, performance_clustering=False)).clusters
