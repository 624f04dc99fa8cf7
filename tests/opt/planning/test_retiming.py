"""A planner's edits, and a plan's folder: nothing is ignored or lost in silence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import fls_opt
from builders import fls, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.repair.retiming import timed_in_order
from fls_instances.scoring.checker import check


def plan_of(instance, schedule):
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def in_order(*coils):
    return pd.DataFrame({"coil": [f"c{number}" for number in coils], "process": "P", "line": "L"})


def test_retiming_needs_no_start_and_chooses_the_roll_changes():
    coils = [{"width_mm": 1000}, {"width_mm": 1500}, {"width_mm": 1500}, {"type": "B", "release": 400}]
    rules = {"max_widening_mm": 50, "max_narrowing_mm": 50}
    instance = one_line(coils, rules=rules, setup_minutes={"A": {"A": 6}}, weights={"gaps": 1})
    plan = fls_opt.retime(instance, in_order(2, 1, 0, 3))
    assert plan.schedule[["coil", "start"]].values.tolist() == [["c2", 0], ["c1", 60], ["c0", 126], ["c3", 400]]


def test_retiming_pauses_where_waiting_for_a_coil_would_make_others_late():
    instance = one_line([{"due": 60, "priority": 9}, {"release": 600}], {"A": {"min_minutes": 61}}, weights={"gaps": 0})
    assert fls_opt.retime(instance, in_order(0, 1)).schedule.start.tolist() == [0, 600]


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_retiming_keeps_any_order_that_has_valid_times(seed):
    instance = random_instance(seed, 8, processes=3)
    old = bucket_schedule(instance)
    instance, old = instance.take(np.flatnonzero(old.placed)), old.take(np.flatnonzero(old.placed))
    orders = [old.on(line) for line in range(len(instance.plant.lines))]
    new = timed_in_order(instance, orders)
    assert (check(instance, new).broken, new.placed.all()) == ((), True)
    assert [new.on(line).tolist() for line in range(len(orders))] == [order.tolist() for order in orders]


def test_retiming_starts_from_the_files_own_campaigns_and_a_moved_row_joins_its_new_one(monkeypatch):
    monkeypatch.setattr("fls_heuristics.repair.retiming.RETIMING", [])
    instance = one_line([{}] * 6, {"A": {"max_minutes": 180}}, weights={"gaps": 0}, setup_minutes={"A": {"A": 10}})
    rows = in_order(*range(6)).assign(campaign=list("aabaaa"))
    assert len(fls_opt.retime(instance, rows).campaigns) == 1
    assert fls_opt.retime(instance, rows.assign(campaign=list("acabbb"))).schedule.start[3] == 190


def test_an_order_that_misses_a_chance_names_who_waits_for_whom():
    line = {"chances": [{"type": "K", "from": 0, "to": 200}]}
    instance = one_line([{"release": 100}, {}, {"type": "K"}], {"A": {}, "K": {"chance": True}}, line)
    with pytest.raises(
        fls_opt.InputError, match=r"c2 on L misses its last chance. It waits for c1 on L, which waits for c0 on L.* 100"
    ):
        fls_opt.retime(instance, in_order(0, 1, 2))
    with pytest.raises(fls_opt.InputError, match="c1 at P is missing"):
        fls_opt.retime(instance, in_order(0, 2))
    assert fls_opt.retime(instance, in_order(0, 1)).unscheduled == 1


def test_the_command_shows_the_change_in_each_term(tmp_path):
    instance = one_line([{"due": 60}, {}])
    plan_of(instance, starting_at(0, 60)).write(tmp_path)
    pd.read_csv(tmp_path / "schedule.csv")[::-1].to_csv(tmp_path / "schedule.csv", index=False)
    done = fls("retime", tmp_path, tmp_path, "--out", tmp_path)
    assert next(row for row in done.stdout.splitlines() if "tardiness" in row).split()[-1] == "+1.00"
    assert "schedule.csv had been edited" in done.stderr
