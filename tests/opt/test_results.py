"""A plan's figures, its tables, and what its report is told to draw, on plans small enough to work out by hand."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fls_opt
from builders import one_line, starting_at
from fls_instances.clock import HOUR, MINUTE
from fls_instances.scoring.checker import check
from fls_opt.output.report.facts import campaign_facts, work_in_progress
from fls_opt.output.report.morning import morning_data
from fls_opt.output.report.page import report_page
from fls_opt.results.work_lists import work_lists


def plan_of(instance, *starts):
    schedule = starting_at(*starts)
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def data_in(page):
    """Returns the data as a browser finds it: up to the first end of a script element."""
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.DOTALL)[1])


def test_the_gap_is_the_share_of_the_cost_above_the_bound():
    plan = plan_of(one_line([{"minutes": 240, "due": 0}]), 0)
    assert (plan.cost, plan.gap) == (4, None)
    assert replace(plan, _run={"bound": 3}).gap == 0.25


def test_a_coil_that_runs_into_the_next_day_counts_in_proportion():
    plan = plan_of(one_line([{"minutes": 240, "tonnes": 20}]), 23 * 60)
    assert plan.daily[["day", "hours", "tonnes"]].to_numpy().tolist() == [[1, 1, 5], [2, 3, 15]]


def two_processes(second, starts):
    """Returns the plan of one coil that takes an hour at P and at Q. `second` has the dates of its operation at Q."""
    plant = {
        "process": [{"name": name, "types": {"A": {}}} for name in "PQ"],
        "line": [{"name": f"{name}1", "process": name} for name in "PQ"],
    }
    route = pd.DataFrame([{"process": "P"}, {"process": "Q", **second}]).assign(coil="c", type="A", minutes=60)
    return fls_opt.check(fls_opt.read(plant, route), route.assign(line=["P1", "Q1"], start=starts))


def test_a_coil_is_needed_when_its_route_begins_and_finished_when_it_ends():
    supply = two_processes({"due": 600}, starts=[120, 600]).supply
    assert supply[["deliver_by", "finished", "due", "hours_late"]].to_numpy().tolist() == [[120, 660, 600, 1]]


def test_a_wait_upstream_is_no_cause_if_the_coil_was_ready_before_its_release():
    late = two_processes({"release": 600, "due": 600}, starts=[120, 600]).lateness
    assert late[["hours_late", "due_too_soon", "upstream"]].to_numpy().tolist() == [[1, 1, 0]]


def test_a_charge_is_explained_at_its_weighted_cost():
    coils = [{"width_mm": 1000}, {"width_mm": 1500}]
    plan = plan_of(one_line(coils, weights={"forbidden": 70}, rules={"max_widening_mm": 50}), 0, 60)
    assert fls_opt.explain(plan).rules[["coil", "term", "cost"]].to_numpy().tolist() == [["c1", "forbidden", 70]]


def test_a_work_list_shows_the_downtime_and_the_change_between_two_campaigns():
    line = {"downtimes": [{"from": 60, "to": 100}, {"from": 500, "to": 600}]}
    instance = one_line([{}, {"type": "B"}], line=line, setup_minutes={"default": 30})
    rows = work_lists(instance, starting_at(0, 150))["L"]
    assert rows["remark"] == [None, "downtime", "change from A to B", None]
    assert (rows["from"].seconds / MINUTE).tolist() == [0, 60, 120, 150]


def test_the_old_plans_workbook_goes_with_it(tmp_path):
    instance = one_line([{}])
    plan_of(instance, 0).write(tmp_path, xlsx=True)
    plan_of(instance, 60).write(tmp_path)
    assert not (tmp_path / "schedule.xlsx").exists()


@pytest.mark.parametrize(("starts", "copies"), [([0], 1), ([0, 60], 0)])
def test_a_much_smaller_plan_replaces_the_old_one_only_after_a_copy(tmp_path, starts, copies):
    plan_of(one_line([{}] * 4), 0, 60, 120, 180).write(tmp_path)
    plan_of(one_line([{}] * len(starts)), *starts).write(tmp_path)
    assert len(list(tmp_path.glob("kept-*/schedule.csv"))) == copies


def test_a_run_is_shown_as_long_only_at_its_end():
    instance = one_line([{"minutes": 120}] * 2, types={"A": {"max_minutes": 60}})
    assert [campaign.long for campaign in campaign_facts(instance, starting_at(0, 200))] == [0, 3 * HOUR]


def test_a_coil_waits_from_its_release_until_it_starts():
    instance = one_line([{}, {"release": 30}, {"release": 30}])
    times = MINUTE * np.array([10, 40, 70, 130])
    assert work_in_progress(instance, starting_at(0, 60, 120), 0, times).tolist() == [0, 2, 1, 0]


def test_an_operation_that_is_left_out_is_not_on_time():
    instance = one_line([{"due": 60}, {"type": "K", "due": 900}], types={"A": {}, "K": {"chance": True}})
    plan = plan_of(instance, 0, None)
    morning = morning_data(plan, plan.summary)
    assert (morning["figures"]["late_coils"], [row["order"] for row in morning["cards"][0]["rows"]]) == (1, ["c1"])


def test_no_name_can_end_the_reports_data():
    page = report_page(plan_of(one_line([{"coil": "</script><b>"}]), 0))
    assert data_in(page)["operations"]["coil"] == ["</script><b>"]


@pytest.mark.parametrize(
    ("width", "remark"), [(1010, "2 coils of its type ran ahead of it; 1 are"), (1900, "to none of the 2")]
)
def test_a_coil_that_its_type_ran_without_was_passed_over(width, remark):
    ahead = [{"width_mm": 1000, "minutes": 120, "due": due} for due in (0, 9000)]
    coils = [*ahead, {"type": "B"}, {"width_mm": width, "due": 60, "Kunde": "Acme Ltd"}]
    plan = plan_of(one_line(coils, rules={"max_widening_mm": 50, "max_narrowing_mm": 50}), 0, 120, 240, 300)
    (row,) = fls_opt.explain(plan, "ACME ltd").late.itertuples()
    assert (row.coil, row.passed_over, row.campaign, remark in row.remark) == ("c3", 4, 1, True)
