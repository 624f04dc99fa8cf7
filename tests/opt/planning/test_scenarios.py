"""What-ifs that can be trusted."""

import pytest

import fls_opt
from builders import one_line, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.scoring.checker import check
from in_process import fls_here, workers_here

COILS = [
    {"due": 60, "order": "x", "tonnes": 20, "width_mm": 1000},
    {"due": 60, "order": "x", "tonnes": 15, "width_mm": 1400},
    {"due": 60, "order": "y", "tonnes": 10, "type": "B"},
]
FIGURES = ["late_orders", "late_tonnes", "dummy_coils", "changeovers"]


@pytest.fixture(autouse=True)
def _workers_here():
    with workers_here():
        yield


def plan_at(speed, **plant):
    instance = one_line(COILS, line={"speed": speed}, rules={"max_widening_mm": 100}, **plant)
    schedule = starting_at(0, 60 // speed, 120 // speed)
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def test_plans_of_different_plants_are_each_scored_on_their_own(tmp_path):
    plans = {"slow": plan_at(1), "fast": plan_at(2), "weighted": plan_at(1, weights={"forbidden": 1})}
    table = fls_opt.compare(plans["slow"].instance, plans, time_limit=0.1).table
    assert table[FIGURES].values.tolist() == [[2, 25, 1, 1], [1, 10, 1, 1], [2, 25, 1, 1]]
    assert table.cost.tolist() == [plans[name].cost for name in ("slow", "fast", "slow")]
    assert table.bound.isna().tolist() == [False, True, False]
    for name, plan in plans.items():
        plan.write(tmp_path / name)
    shown = fls_here("compare", tmp_path / "slow", tmp_path / "fast", "--time-limit", 0.1, "--out", tmp_path)
    assert ["late_tonnes", "25.00", "10.00"] in map(str.split, shown.splitlines())


def test_a_scenario_is_shown_beside_as_much_search_without_it_and_with_the_range_of_its_seeds():
    today = plan_at(1)
    found = fls_opt.compare(today.instance, {"today": today, "fast": plan_at(3).instance}, time_limit=1, repeats=2)
    table = found.table.set_index("name")
    assert table.index.tolist() == ["today", "no change", "fast"]
    assert (table.late_orders["fast"], table.dummy_coils["no change"]) == (0, 0)
    assert table.cost_by_chance.isna().tolist() == [True, False, False]
    assert "changes" in found.plans["fast"].summary


def test_a_scenario_is_never_dearer_than_todays_plan_retimed(mill):
    today = fls_opt.check(mill, fls_opt.Plan(mill, schedule := bucket_schedule(mill), check(mill, schedule)))
    changed = fls_opt.change(mill, downtimes={"CM1": [("2027-03-01 12:00", "2027-03-01 13:00")]})
    plan = fls_opt.solve(changed, start_from=today, work_limit=0.001, bound=False)
    assert plan.summary["stages"][0]["cost"] <= fls_opt.retime(changed, today).cost + 1e-6
