"""`fls reproduce`: the paper's claims, tried."""

import re

import pandas as pd
import pytest

from builders import ROOT
from fls_instances.errors import InputError
from fls_opt.experiments import reproduction
from fls_opt.experiments.claims.trials import ClaimVerdict, Trial, spread, with_left_out
from fls_opt.experiments.reproduction import reproduce_claims
from in_process import fls_here

SMALL = Trial(range(1), paper_scale=0.4, week_days=2, month_days=1, campaign_coils=120)


@pytest.mark.parametrize(
    ("by_seed", "verdict"),
    [([True, True, False], "Holds (true for 2 of 3 seeds)"), ([True, False], "Does not hold (true for 1 of 2 seeds)")],
)
def test_a_claim_needs_most_of_the_seeds(by_seed, verdict):
    assert ClaimVerdict("", pd.Series(by_seed), "").verdict == verdict


def test_a_figure_is_given_with_its_range():
    assert [spread(pd.Series(values)) for values in ([1, 2, 9000], [3, 3])] == ["2 (1 to 9,000)", "3"]


@pytest.mark.parametrize(
    ("unscheduled", "holds", "remark"), [([2, 0], False, "2 by `ours`"), ([0, 3], True, "3 by `rival`")]
)
def test_a_claim_is_not_won_by_leaving_work_out(unscheduled, holds, remark):
    table = pd.DataFrame({"seed": 0, "method": ["ours", "rival"], "unscheduled": unscheduled, "impossible": 0})
    (verdict,) = with_left_out([ClaimVerdict("", pd.Series([True]), "")], table, "method", rival="rival")
    assert (verdict.holds, remark in verdict.evidence) == (holds, True)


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
    assert len(re.findall(r"(Holds|Does not hold) \(true for . of 2 seeds\)", printed)) == 3
    with pytest.raises(InputError, match="did you mean 'figure9'"):
        fls_here("reproduce", "--only", "figure99", "--out", tmp_path)
