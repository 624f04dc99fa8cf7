"""`--method paper`, its two baselines, and `fls reproduce`."""

import re

import pandas as pd
import pytest

from builders import ROOT, run_here
from fls_heuristics.allocation.engine import EngineSettings
from fls_instances.errors import InputError
from fls_instances.generators.mill import mill_instance
from fls_opt.experiments import reproduction
from fls_opt.experiments.claims.trials import Trial, Verdict, spread
from fls_opt.experiments.reproduction import reproduce_claims
from fls_opt.methods import paper
from fls_opt.methods.options import Settings
from in_process import fls_here

SMALL = Trial(range(1), paper_scale=0.4, week_days=2, month_days=1, campaign_coils=120)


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
    calls, both_passes = [], paper.both_passes
    monkeypatch.setattr(paper, "both_passes", lambda *arguments: calls.append(1) or both_passes(*arguments))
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


@pytest.mark.parametrize(
    ("by_seed", "verdict"),
    [([True, True, False], "Holds (true for 2 of 3 seeds)"), ([True, False], "Does not hold (true for 1 of 2 seeds)")],
)
def test_a_claim_needs_most_of_the_seeds(by_seed, verdict):
    assert Verdict("", pd.Series(by_seed), "").verdict == verdict


def test_a_figure_is_given_with_its_range():
    assert [spread(pd.Series(values)) for values in ([1, 2, 9000], [3, 3])] == ["2 (1 to 9,000)", "3"]


def claims_in(text):
    return re.findall(r"^\| (.+) \| (?:Holds|Does not hold) \(", text, re.MULTILINE)


def test_every_experiment_runs_and_the_page_has_its_claims(tmp_path):
    findings = list(reproduce_claims([], SMALL, tmp_path, print))
    written = (tmp_path / "findings.md").read_text("utf-8")
    page = (ROOT / "docs/paper.md").read_text("utf-8")
    assert [finding.claim for finding in findings] == claims_in(written) == claims_in(page)
    assert all((tmp_path / name).exists() for name in re.findall(r"\]\((.+?)\)", written))

    # Times depend on the machine, and small effects need more seeds. There the variants only have to differ.
    holds = {finding.claim.split()[-1]: finding.holds for finding in findings}
    assert all(holds[last_word] for last_word in ("breaks", "less", "do", "problem"))
    assert not holds["weld"]
    assert pd.read_csv(tmp_path / "clustering.csv").cost.nunique() == 3
    assert pd.read_csv(tmp_path / "figure16.csv").cost.nunique() > 1
    evaluations = pd.read_csv(tmp_path / "two-stage.csv").cost
    assert evaluations[0] == pytest.approx(evaluations[1], rel=0.1)
    assert pd.read_csv(tmp_path / "scale.csv").valid.all()


def test_reproduce_prints_each_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(reproduction, "Trial", lambda seeds: Trial(seeds[:2], campaign_coils=20))
    printed = fls_here("reproduce", "--quick", "--only", "two-stage", "--out", tmp_path)
    assert len(re.findall(r"(Holds|Does not hold) \(true for . of 2 seeds\)", printed)) == 2
    with pytest.raises(InputError, match="did you mean 'figure9'"):
        fls_here("reproduce", "--only", "figure99", "--out", tmp_path)
