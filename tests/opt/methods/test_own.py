"""A user's own method: what it is given, what becomes of its offers, and how it may fail."""

import json
import math
import subprocess
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import fls_opt
from builders import FLS, TINY, fls, one_line, pinned, random_instance, seeds
from fls_instances.budget import Budget
from fls_opt.methods.options import Options
from fls_opt.methods.own.running import Run
from fls_opt.methods.search import RunState, Search, Task
from in_process import workers_here

RULES = """
import time

def in_book_order(run):
    orders = {}
    for row, lines in run.operations.lines.items():
        orders.setdefault(lines[0], []).append(row)
    print("offered", run.offer(orders))
    return orders

def failing(run):
    in_book_order(run)
    return 1 / 0

def endless(run):
    in_book_order(run)
    time.sleep(600)
"""


def run_for(instance):
    return Run(Search(Task(instance, Options()), RunState()), Budget(60))


def first_lines(run):
    orders = {}
    for row, lines in run.operations.lines.items():
        orders.setdefault(lines[0], []).append(row)
    return orders


def solved(instance, method, **options):
    with workers_here():
        return fls_opt.solve(instance, method=method, **{"work_limit": 0.2, "workers": 1, "bound": False} | options)


def test_the_operations_are_a_table_in_minutes():
    instance = one_line([{"release": 30, "due": 90, "priority": "high", "order": "007", "width_mm": 900}, {}])
    table = run_for(instance).operations
    assert table[["minutes", "release", "due", "priority"]].to_numpy().tolist() == [
        [60, 30, 90, 5],
        [60, 0, math.inf, 1],
    ]
    assert (table.lines[0], table.type[0], table.order[0], table.width_mm[0]) == (["L"], "A", "007", 900)


@given(seeds)
def test_an_offer_is_the_plan_and_costs_what_it_was_evaluated_at(seed):
    run = run_for(random_instance(seed, coils=6))
    orders = {line: run.rng.permutation(rows) for line, rows in first_lines(run).items()}
    left_out, cost = run.evaluate(orders)
    assert run.offer(orders) == (left_out, cost)
    score = run._search.state.score
    assert (score.feasible, score.unscheduled, score.cost) == (True, left_out, pytest.approx(cost))


def test_a_pin_is_priced_and_not_mended():
    instance = pinned(one_line([{}, {}]), {"coil": "c0", "after": "c1"})
    assert solved(instance, lambda run: run.offer({"L": [0, 1]})).cost == 10_000


@pytest.mark.parametrize("own_rule", [{}, {"max_wait_minutes": 60}], ids=["compiled", "checked"])
@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"L": [0]}, r"row 1 \(c1 at P\) is missing"),
        ({"L": [0, 0]}, r"row 0 \(c0 at P\) is repeated"),
        ({"L": [0, -1]}, "there is no row -1"),
        ({"L": [0, 2]}, "there is no row 2"),
        ({"M": [0, 1]}, "line 'M'"),
        ({"L": [0, 1.5]}, "whole numbers"),
        ({"L": np.array([0.0, 1.0])}, "whole numbers"),
        ([[0, 1]], "expected a dict"),
    ],
)
def test_a_row_that_is_out_of_place_is_named(orders, message, own_rule):
    with pytest.raises(ValueError, match=message):
        run_for(one_line([{}, {}], **own_rule)).evaluate(orders)


def test_a_row_on_a_wrong_line_is_named(tiny):
    run = run_for(tiny)
    with pytest.raises(ValueError, match=r"row \d+ \(.* at CGL\) may not run on CM1"):
        run.evaluate({"CM1": run.operations.index})


def test_the_best_offer_stands_and_is_credited():
    def three_offers(run):
        for order in ([0, 1], [1, 0], [0, 1]):
            run.offer({"L": order})

    plan = solved(one_line([{}, {"due": 30}]), three_offers)
    assert (plan.cost, plan.summary["method"], plan.summary["found_by"]) == (0.5, "three_offers", "three_offers")


def shuffling(run, asks=True):
    orders = first_lines(run)
    while not (asks and run.over()):
        run.offer({line: run.rng.permutation(rows) for line, rows in orders.items()})


@pytest.mark.parametrize("asks", [True, False])
def test_a_work_limit_ends_a_method_at_the_same_plan(mill, asks):
    one, other = (solved(mill, partial(shuffling, asks=asks), work_limit=0.02) for _ in range(2))
    assert one.cost == other.cost != solved(mill, shuffling, work_limit=0.02, seed=1).cost
    assert any("ran past its limit" in note for note in one.summary["notes"]) != asks


def test_a_built_in_method_goes_on_from_the_best_offer(mill):
    def polished(run):
        offered = run.offer(first_lines(run))
        assert run.evaluate(run.call("hybrid", 0.5)) < offered

    summary = solved(mill, polished, work_limit=1).summary
    names = [stage["name"] for stage in summary["stages"]]
    assert names[:2] == ["polished", "repair"]
    assert summary["found_by"] in names[1:-1]


def test_frozen_operations_are_not_the_methods_to_plan():
    instance = one_line([{}, {}, {"due": 120}])
    old = pd.DataFrame({"coil": ["c0", "c1", "c2"], "process": "P", "line": "L", "start": [0, 60, 120]})

    def swapping(run):
        assert run.operations.coil.tolist() == ["c1", "c2"]
        run.offer({"L": [1, 0]})

    assert solved(instance, swapping, start_from=old, freeze_until=30).schedule.coil.tolist() == ["c0", "c2", "c1"]


def test_no_built_in_method_takes_over(tiny, tmp_path):
    with pytest.raises(fls_opt.InputError, match=r"before any call of run\.offer"):
        solved(tiny, lambda run: None, out=tmp_path)
    assert not (tmp_path / "schedule.csv").exists()


def test_own_methods_are_compared_beside_ours(tiny):
    with workers_here():
        methods = {"mine": lambda run: run.offer(first_lines(run)), "dispatch": "dispatch"}
        table = fls_opt.compare(tiny, methods=methods, time_limit=0.5).table
    assert table[["name", "found_by"]].to_numpy().tolist() == [["mine", "mine"], ["dispatch", "dispatch"]]


@pytest.fixture
def rules(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    return tmp_path


def test_a_failure_saves_the_best_offer_and_shows_the_users_traceback(rules):
    command = [*FLS, "solve", TINY, "--method", "rules:failing", "--out", "plan", "--no-bound"]
    done = subprocess.run(command, cwd=rules, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert all(text in done.stderr for text in ("offered (0,", "return 1 / 0", "ZeroDivisionError"))
    assert "running.py" not in done.stderr
    assert fls_opt.check(TINY, rules / "plan").feasible


def test_a_method_that_overruns_is_stopped(rules):
    done = fls("solve", TINY, "--method", "rules.py:endless", "--time-limit", 3, "--out", "plan", "--json", cwd=rules)
    summary = json.loads(done.stdout)
    assert (summary["status"], summary["found_by"]) == ("feasible", "endless")
    assert "ran past its limit" in summary["notes"][0]


@pytest.mark.parametrize(("name", "message"), [("rules.py:failling", "did you mean 'failing'"), ("no.py:f", "no file")])
def test_a_method_that_is_not_there_is_named(rules, name, message):
    with pytest.raises(fls_opt.InputError, match=message):
        solved(TINY, str(rules / name))
