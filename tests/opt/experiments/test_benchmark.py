"""`fls_opt.bench`: one reference for all methods, the schedules that it keeps and takes in, and its statistics."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fls_opt
from builders import one_line
from fls_instances.files.folder import write_instance
from fls_instances.generators import named
from fls_opt.experiments import benchmark, statistics, summary
from fls_opt.experiments.publishing import latex
from in_process import fls_here, workers_here

QUICKLY = {"seeds": [0], "work_limits": 0.05, "workers": 1}


def forwards(run):
    run.offer({"L": run.operations.index})


def backwards(run):
    run.offer({"L": run.operations.index[::-1]})


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A folder with one instance, which costs 3 forwards and 5 backwards."""
    for plot in ("plot_convergence", "plot_profile"):
        monkeypatch.setattr(benchmark, plot, lambda *_: None)  # which are slow
    monkeypatch.chdir(tmp_path)
    write_instance(one_line([{"due": 0}, {"due": 0}, {"due": 999}]), tmp_path / "set/mill")
    with workers_here():
        yield tmp_path / "set"


def test_all_gaps_are_to_one_value_and_each_schedule_is_kept(data):
    runs = fls_opt.bench(data, methods=[forwards, backwards], **QUICKLY).runs
    assert runs.cost.tolist() == [3, 5] == [fls_opt.check(data / "mill", file).cost for file in runs.schedule]
    assert runs.gap_percent.tolist() == pytest.approx([0, 200 / 3])
    assert (runs.found_by.tolist(), set(runs.gap_to), set(runs.work_limit)) == (
        ["forwards", "backwards"],
        {"best run"},
        {0.05},
    )


def test_the_best_known_value_is_read_anew_and_a_better_run_is_reported(data):
    for value, gap, records in ((2, 50, 0), (3, 0, 0), (4, -25, 1)):
        (data / "best_known.csv").write_text(f"instance,value\nmill,{value}\n")
        found = fls_opt.bench(data, methods=forwards, **QUICKLY)
        assert (found.runs.gap_percent[0], len(found.records)) == (gap, records)
    (data / "best_known.csv").write_text("instance,value\nmill,many\n")
    with pytest.raises(fls_opt.InputError, match=r"best_known\.csv, row 2"):
        fls_opt.bench(data, methods=forwards, **QUICKLY)


def test_an_edited_method_runs_again(data):
    for step, cost in ((1, 3), (-1, 5)):
        (data.parent / "mine.py").write_text(f"def f(run): run.offer({{'L': [0, 1, 2][::{step}]}})")
        assert fls_opt.bench(data, methods="mine.py:f", **QUICKLY).runs.cost[0] == cost


def test_a_failing_method_ends_the_command_with_its_error(data, capsys):
    (data.parent / "mine.py").write_text("def f(run): raise KeyError('oh')")
    with pytest.raises(fls_opt.InputError, match="1 of its runs failed"):
        fls_here("bench", data, "--methods", "mine.py:f,dispatch", "--seeds", 0, "--work-limit", 0.05)
    assert "KeyError: 'oh'" in capsys.readouterr().err
    assert pd.read_csv("bench/runs.csv").status[0] == "failed"


@pytest.mark.parametrize(
    ("starts", "status", "result"), [("60,0,120", "feasible", "ties"), ("0,0,0", "infeasible", "wins")]
)
def test_a_schedule_from_elsewhere_is_checked_and_compared(data, starts, status, result):
    rows = {"coil": ["c0", "c1", "c2"], "process": "P", "line": "L", "start": starts.split(",")}
    pd.DataFrame(rows).to_csv("mill.csv", index=False)
    found = fls_opt.bench(data, methods=forwards, schedules={"theirs": "."}, **QUICKLY)
    assert (found.runs.status[1], found.pairs[result][0]) == (status, 1)


def table_of(**costs):
    """The runs of some methods, with a cost on each instance. A pair has the operations left out too."""
    common = {"case": 0, "time_limit": 1, "weights": "", "welds": True, "seed": 0, "status": "feasible"}
    return summary.runs_table(
        [
            common
            | {"method": method, "instance": str(at)}
            | dict(zip(("unscheduled", "cost"), np.r_[0, cost][-2:], strict=True))
            for method, its_costs in costs.items()
            for at, cost in enumerate(its_costs)
        ]
    )


def test_a_run_that_leaves_something_out_never_wins():
    runs = table_of(whole=[100, 100], short=[(1, 0), 90])
    assert runs.gap_percent.tolist() == pytest.approx([0, 100 / 9, math.inf, 0])
    assert statistics.by_method(runs).mean_gap_percent[1] == summary.medians(runs).cost[2] == math.inf
    assert statistics.by_pair(runs)[["wins", "ties", "losses"]].to_numpy().tolist() == [[1, 0, 1]]


def test_nor_does_it_reach_the_best_known_cost():
    run = {"instance": "a", "method": "m", "weights": "", "welds": True, "status": "feasible", "best_known": 102}
    (row,) = summary.runs_table([run | {"unscheduled": 1, "impossible": 0, "cost": 0}]).itertuples()
    assert (row.gap_percent, row.beats_best_known) == (math.inf, False)


def test_the_interval_and_the_corrected_tests_have_their_textbook_values():
    gaps = np.arange(1.0, 9)
    runs = table_of(best=[100] * 8, worse=100 + gaps, alike=[100] * 8)
    row = statistics.by_method(runs).iloc[1]
    assert (row.gap_low, row.gap_high) == pytest.approx(stats.ttest_1samp(gaps, 0).confidence_interval())
    pairs = statistics.by_pair(runs)
    assert pairs.p.tolist() == [2 / 2**8, 1, 2 / 2**8]
    assert pairs.p_holm.tolist() == [6 / 2**8, 1, 6 / 2**8]


def test_under_the_papers_ranking_its_tiers_decide_who_wins():
    runs = table_of(cheap=[1], punctual=[9]).assign(standing=[[0, 0, 1, 0], [0, 0, 0, 9]])
    assert statistics.by_pair(runs)[["wins", "losses", "test"]].to_numpy().tolist() == [[0, 1, "sign"]]


def test_latex_escapes_text_and_keeps_small_figures():
    text = latex(pd.DataFrame({"method": ["a_b&c", None], "gap_percent": [1234.5, math.inf], "p": [0.0078, None]}))
    assert text.splitlines()[2:6] == [
        r"method & gap (\%) & p \\",
        r"\midrule",
        r"a\_b\&c & 1,234.50 & 0.0078 \\",
        r" & $\infty$ & -- \\",
    ]


@pytest.mark.usefixtures("data")
def test_a_named_instance_is_held_against_its_record():
    shown = fls_here("bench", "paper-18", "--methods", "dispatch", "--seeds", "0", "--work-limit", "0.01")
    assert pd.read_csv("bench/runs.csv").best_known.tolist() == [named.records()["paper-18"].cost]
    assert "No run beats the best known plan" in shown


def test_a_method_of_ours_is_not_renamed_in_silence(data):
    with pytest.raises(fls_opt.InputError, match="only a function takes another name"):
        fls_opt.bench(data, methods={"ours": "dispatch"})
