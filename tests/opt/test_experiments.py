"""The parts of `fls bench` that need no solver: its keys, its references, its slots and its table of cases."""

import runpy
import shutil
import threading
from concurrent.futures import Future

import numpy as np
import pandas as pd
import pytest

from builders import ROOT, TINY
from fls_opt.experiments import summary
from fls_opt.experiments.bench import Pool, dispatch
from fls_opt.experiments.cases import Case, runs_of
from fls_opt.experiments.references import known_of


def test_a_saved_run_counts_only_for_the_same_files_and_seed(tmp_path):
    folder = shutil.copytree(TINY, tmp_path / "tiny")
    run, other_seed = runs_of([Case(path=folder, seconds=1)], seeds=[0, 1], workers=1)
    key = run.key
    assert run._replace(case=7).key == key != other_seed.key
    for name in ("coils.csv", "pins.csv"):
        (folder / name).write_text("changed")
        assert key != (key := run.key)


def test_a_listed_best_known_value_holds_only_for_the_inputs_own_weights(tmp_path):
    (tmp_path / "best_known.csv").write_text("instance,value\nset/tiny,100")
    assert known_of(tmp_path / "set/tiny", weights="")["best_known"] == 100
    assert known_of(tmp_path / "set/tiny", weights="gaps=1")["best_known"] is None


def test_a_run_whose_slot_vanishes_goes_to_another_and_fits_its_cores():
    slots = {"first": 8}

    def submit(slot, _problem, run):
        future = Future()
        if slot == "first":
            del slots["first"]
            slots["second"] = 2
            future.set_exception(ConnectionError())
        else:
            future.set_result({"status": "feasible", "workers": run.workers})
        return future

    (run,) = runs_of([Case(path=TINY, seconds=1)], seeds=[0], workers=4)
    ended = list(dispatch([run], Pool(slots.copy, submit), threading.Event()))
    assert ended == [(run, {"status": "feasible", "workers": 2})]


@pytest.fixture
def row_for(tmp_path):
    """A function from the outcomes of one case's runs, each on another input, to its row of cases.csv."""

    def row(*outcomes):
        case = Case(path=tmp_path, seconds=1, at_most={"total_gap_percent": 20})
        run = {"case": 0, "method": "hybrid", "time_limit": 1, "weights": "", "welds": True, "seed": 0}
        records = [run | {"instance": str(number)} | outcome for number, outcome in enumerate(outcomes)]
        return summary.by_case([case], summary.runs_table(records)).iloc[0]

    return row


TEN_PERCENT_OVER = {"status": "feasible", "cost": 110, "best_known": 100}


@pytest.mark.parametrize("other", [{"status": "feasible", "cost": 500}, {"status": "failed", "best_known": 500}])
def test_the_total_gap_is_over_the_inputs_with_both_a_cost_and_a_best_known_value(row_for, other):
    assert row_for(TEN_PERCENT_OVER, other).total_gap_percent == 10


def test_a_failed_run_misses_any_target(row_for):
    assert row_for(TEN_PERCENT_OVER).holds == "yes"
    assert row_for(TEN_PERCENT_OVER, {"status": "failed"}).holds == "no: failed is 1"


def test_the_figure_of_the_methods_shows_no_plan_that_leaves_operations_out():
    script = runpy.run_path(ROOT / "benchmarks/methods.py")
    found = {"seconds": [1, 2, 4], "cost": [50, 90, 70], "unscheduled": [1, 0, 0]}
    plans = pd.DataFrame(found | {"instance": "any", "seed": 0, "bound": 40})
    plans = pd.concat(plans.assign(method=method) for method in script["METHODS"])
    (panel,) = script["figure_of"](plans, seconds=10).axes
    for line in panel.lines[:3]:
        seconds, costs = line.get_data()
        assert (costs == np.select([seconds >= 4, seconds >= 2], [70, 90], np.inf)).all()


def test_the_makespan_is_held_against_its_own_best_known_value(row_for):
    row = row_for(*({"status": "feasible", "cost": 1, "makespan": end, "best_makespan": 100} for end in (100, 120)))
    assert (row.mean_makespan_ratio, row.worst_makespan_ratio) == pytest.approx((1.1, 1.2))
