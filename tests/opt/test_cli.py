"""The commands, as a user types them."""

import json
import shutil
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import fls_opt
from builders import ROOT, TINY, fls
from fls_opt import InputError
from in_process import fls_here, workers_here

STORED = ROOT / "tests/stored/format-1/schedule.csv"


def json_of(*arguments):
    return json.loads(fls_here(*arguments, "--json"))


def test_solve_writes_a_plan_that_check_accepts(tmp_path):
    solved = fls("solve", TINY, "--out", tmp_path, "--time-limit", "1m")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert {"method", "status", "unscheduled", "cost", "terms", "bound", "seconds", "seed", "versions"} < set(summary)
    assert "cpsat" in [stage["name"] for stage in summary["stages"]]
    assert "warm start" in solved.stderr
    assert "surface_changes" in solved.stdout
    assert json_of("check", TINY, tmp_path / "schedule.csv")["cost"] == summary["cost"]


def test_the_flags_of_solve_reach_the_run(tmp_path):
    flags = ["--method", "buckets", "--work-limit", 0.01, "--seed", 7, "--workers", 1, "--ranking", "paper"]
    with workers_here():
        summary = json_of("solve", TINY, "--out", tmp_path, *flags, "--no-bound", "--set", "constructions=3")
    wanted = {"method": "buckets", "work_limit": 0.01, "time_limit": None, "seed": 7, "workers": 1, "ranking": "paper"}
    assert wanted.items() <= summary.items()
    assert (summary["bound"], summary["settings"]["constructions"]) == (None, 3)


def test_a_broken_rule_makes_check_exit_1_and_is_bad_input_elsewhere(tmp_path):
    (tmp_path / "short.csv").write_text("\n".join(STORED.read_text().splitlines()[:2]))
    assert "is missing" in fls("check", TINY, tmp_path / "short.csv", status=1).stdout
    with pytest.raises(InputError, match=r"a hard rule is broken.*is missing"):
        fls_here("explain", TINY, tmp_path / "short.csv")


def test_bad_input_exits_2(tmp_path):
    assert "error: nowhere: no such folder" in fls("solve", "nowhere", "--out", "plan", status=2, cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", TINY, "--out", "plan", "--time-limit", "soon"], "time-limit: expected a time"),
        (["solve", TINY, "--out", "plan", "--method", "hybird"], "did you mean 'hybrid'"),
        (["solve", TINY, "--out", "plan", "--freeze-until", "2027-03-02"], "nothing to freeze"),
        (["solve", TINY, "--out", "plan", "--set", "cpsat"], "expected NAME=VALUE"),
        (["sequence", TINY, "--campaign", "CM1-1"], "needs an instance, --schedule, --campaign and --out"),
        (["generate", "--out", "taken"], "already exists"),
        (["explain", TINY, STORED, "011"], "unknown coil or order '011'"),
        (["bench", TINY, "--weights", "shrot=1"], "did you mean 'short'"),
    ],
)
def test_bad_usage_is_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(TINY, "taken")
    with pytest.raises(InputError, match=message):
        fls_here(*arguments)


def test_generate_and_validate(tmp_path):
    fls_here("generate", "--days", 12, "--out", tmp_path)
    shown = fls_here("validate", tmp_path)
    assert "capacity: lines" in shown
    assert "capacity: chances" in shown


def test_explain_and_report(tmp_path):
    explained = json_of("explain", TINY, STORED)
    assert sum(explained["causes"].values()) == pytest.approx(explained["hours_late"], abs=1e-3) != 0
    assert "due before it could possibly finish" in fls_here("explain", TINY, STORED, "east")
    fls_here("report", TINY, STORED, "--out", tmp_path / "page.html")
    assert "tiny (synthetic)" in (tmp_path / "page.html").read_text()


def test_a_report_shows_the_runs_bound_only_while_the_cost_is_the_same(tmp_path):
    plan = fls_opt.check(TINY, STORED)
    replace(plan, _run={"bound": plan.cost / 2}).write(tmp_path / "plan")
    fls_opt.check(fls_opt.change(TINY, weights={"tardiness": 2}), STORED).write(tmp_path / "dearer")
    for instance, is_shown in ((TINY, True), (tmp_path / "dearer", False)):
        fls_here("report", instance, tmp_path / "plan", "--out", tmp_path / "page.html")
        assert (f'"bound":{plan.cost / 2}' in (tmp_path / "page.html").read_text()) == is_shown


def test_a_report_never_rewrites_the_workbook_that_it_shows(tmp_path):
    fls_opt.check(TINY, STORED).write(tmp_path, xlsx=True)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    book["supply"]["K1"] = "a planner's note"
    book.save(tmp_path / "schedule.xlsx")
    edited = (tmp_path / "schedule.xlsx").read_bytes()
    fls_here("report", TINY, tmp_path, "--xlsx")
    assert (tmp_path / "schedule.xlsx").read_bytes() == edited


def test_a_quote_comes_with_the_schedule_that_shows_it(tmp_path):
    new_order = tmp_path / "new.csv"
    new_order.write_text("coil,process,type,minutes,order\nn1,CM,A,30,west\nn1,CGL,G,60,west")
    out = tmp_path / "quote"
    (order,) = json_of("quote", TINY, STORED, new_order, "--out", out, "--time-limit", 1)["orders"]
    assert json_of("check", out, out)["operations"] == 9
    assert pd.read_csv(out / "schedule.csv").query("coil == 'n1'").end.max() == order["promise"]


@pytest.mark.parametrize("schedule", ["plan", "plan/schedule.csv"])
def test_a_quote_never_replaces_the_plan_that_it_starts_from(tmp_path, schedule):
    fls_opt.check(TINY, STORED).write(tmp_path / "plan")
    with pytest.raises(InputError, match="a quote would replace the plan"):
        fls_here("quote", TINY, tmp_path / schedule, tmp_path / "new.csv", "--out", tmp_path / "plan")


def test_one_campaign_is_reordered(tmp_path):
    arguments = ["--schedule", STORED, "--campaign", "CM1-1", "--out", tmp_path, "--time-limit", 1]
    assert sorted(json_of("sequence", TINY, *arguments)["order"]) == ["007", "008"]


def test_compare_ranks_methods_beside_a_planners_schedule(tmp_path):
    fls_here("compare", TINY, STORED, "--methods", "buckets", "--time-limit", 2, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert table.name.tolist() == ["buckets", str(STORED)]
    assert table["rank"][1] == 1
    assert (table.bound <= table.cost).all()
    assert (tmp_path / "comparison.png").exists()


def test_bench_records_failures_and_resumes(tmp_path):
    data = tmp_path / "data"
    shutil.copytree(TINY, data / "tiny")
    (data / "broken.txt").write_text("0;what\n1;0")
    (data / "best_known.csv").write_text("instance,value\ntiny,100")
    arguments = [
        "bench",
        data,
        "--out",
        tmp_path,
        "--methods",
        "buckets",
        "--time-limits",
        2,
        "--workers",
        1,
        "--seeds",
    ]
    fls(*arguments, "0")
    assert "3 runs to do; 1 are done already" in fls(*arguments, "0,1").stderr
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert runs.status.tolist() == ["failed", "feasible"] * 2
    assert "broken.txt, row 1" in runs.error[0]
    assert runs.gap_percent[1] == pytest.approx(runs.cost[1] - 100)
    assert {"cpu", "ortools"} < set(runs.columns)
    assert {"convergence.png", "profile.png", "medians.csv"} < {path.name for path in tmp_path.iterdir()}


def test_a_suite_says_which_targets_hold(tmp_path):
    (tmp_path / "suite.toml").write_text("""case = [
        { path = "tiny", seconds = 60, name = "proof", at_least = { proved = 1 }, at_most = { cost = 706 } },
        { path = "tiny", seconds = 59, seeds = 1, workers = 1, against = "proof", at_most = { cost_ratio = 0.9 } },
        { path = "book", book_days = 0.1, seconds = 3600, stop_after = 0.5, seeds = 1 },
        { path = "tiny", seconds = 3, method = "bound", welds = false, seeds = 1, at_least = { cost = 1 } },
    ]""")
    fls("bench", TINY.parent, "--suite", tmp_path / "suite.toml", "--seeds", "0,1", "--out", tmp_path)
    cases = pd.read_csv(tmp_path / "cases.csv", keep_default_na=False)
    assert cases.holds.tolist() == ["yes", "no: cost_ratio is 1", "", "yes"]
    assert (cases.seeds.tolist(), cases.valid.tolist()) == ([2, 1, 1, 1], [1, 1, 1, 1])
