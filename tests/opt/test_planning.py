"""Replanning, explanations, dates for upstream, loads, quotes, what-ifs and comparisons."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import fls_opt
from builders import TWO_DAYS, faults, one_line, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.repair.old_schedule import repaired
from fls_heuristics.sequencing.campaigns import reorder_campaign
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import earliest_starts
from fls_opt.methods.search import Start
from fls_opt.output.plan import Plan
from fls_opt.planning import validation
from fls_opt.planning.comparing import side_by_side
from fls_opt.results.lateness import causes_in
from fls_opt.results.tables import campaign_named

CHANCE = {"A": {}, "B": {}, "K": {"chance": True}}
WINDOW = {"chances": [{"type": "K", "from": 600, "to": 720}]}


def plan_of(instance, schedule):
    return Plan(instance, schedule, check(instance, schedule))


@given(seeds)
def test_any_old_schedule_is_repaired(seed):
    instance, rng = random_instance(seed, 12, processes=3), np.random.default_rng(seed)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    assume(len(instance))
    lines = np.where(rng.random(len(instance)) < 0.2, -1, instance.operations.allowed.argmax(axis=1))
    old = Schedule(lines, rng.integers(-DAY, 3 * DAY, len(instance)))
    assert faults(instance, repaired(instance, old)) == ()


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_exactly_the_frozen_operations_stay_before_the_freeze(seed):
    instance, method = random_instance(seed, 6), ("hybrid", "paper", "cpsat", "buckets", "dispatch")[seed % 5]
    old, until = bucket_schedule(instance), seed % 40 * HOUR
    start = Start(old, until, Schedule(np.where(old.start < until, old.line, -1), old.start, old.dummy), seed % 2 * DAY)
    new, frozen = run_here(instance, method, 0.03, start, bound=False).best, start.frozen.placed
    assert check(instance, new).broken == ()
    assert ((new.start < start.freeze_until) & new.placed).tolist() == frozen.tolist()
    assert (new.start == start.schedule.start)[frozen].all()
    assert (new.line == start.schedule.line)[frozen].all()


def test_replanning_after_cancellations_and_new_orders(mill_plan):
    old, book = mill_plan.schedule, pd.read_csv(TWO_DAYS / "coils.csv", dtype=str)
    until = pd.Timestamp("2027-03-01 18:00")
    cancelled = old.groupby("coil").start.min().loc[lambda start: start > until].index[::20]
    added = book[book.coil.isin(cancelled[:5])].assign(coil=lambda rows: "new " + rows.coil)
    changed = fls_opt.read(TWO_DAYS, pd.concat([book[~book.coil.isin(cancelled)], added]))
    plan = fls_opt.solve(changed, start_from=mill_plan, freeze_until="01.03.2027 18:00", work_limit=1, bound=False)
    moved, kept = plan.summary["changes"], ["coil", "line", "start"]
    assert (plan.feasible, plan.unscheduled, moved["added"]) == (True, 0, len(added))
    assert moved["frozen"] == (old.start < until).sum()
    assert (
        plan.schedule.loc[lambda rows: rows.start < until, kept].values.tolist()
        == old.loc[old.start < until, kept].values.tolist()
    )


def test_a_new_coil_pushes_no_campaign_out_of_its_chance():
    coils = [{"minutes": 300}, {"minutes": 300}, {"type": "K", "minutes": 120}, {}, {"due": 0}]
    schedule = repaired(one_line(coils, CHANCE, WINDOW), starting_at(0, 300, 600, 720, None))
    assert (schedule.placed.all(), schedule.start[2]) == (True, 600 * 60)


def test_reordering_a_campaign_leaves_the_rest_alone():
    instance = one_line([{"surface": name, "type": kind} for kind in "AB" for name in "xyx"])
    old = starting_at(*range(0, 360, 60))
    new = reorder_campaign(instance, old, campaign_named(instance, old, "L-2"), Budget(0.01, counted=True), 0, 1)
    assert (new.start[:3] == old.start[:3]).all()
    assert check(instance, new).terms["surface_changes"] == 3


@pytest.mark.parametrize(
    ("coils", "starts", "hours"),
    [
        ([{"release": 60, "due": 0}], [60], {"due_too_soon": 2}),
        ([{"type": "K", "due": 60}], [600], {"chance": 10}),
        ([{"type": "B"}, {"due": 60}], [0, 60], {"campaign": 1}),
        ([{"type": "B"}, {}, {"due": 0}], [0, 60, 120], {"due_too_soon": 1, "campaign": 1, "queue": 1}),
    ],
)
def test_causes_of_lateness(coils, starts, hours):
    instance = one_line(coils, CHANCE, WINDOW)
    late, causes = plan_of(instance, starting_at(*starts)).lateness, list(causes_in(instance))
    assert late[causes].iloc[0].to_dict() == dict.fromkeys(causes, 0) | hours


def test_a_downtime_is_named_where_it_is_the_cause():
    line = {"downtimes": [{"from": 60, "to": 300}, {"from": 200, "to": 360}]}
    late = plan_of(one_line([{"type": "B"}, {"due": 60}], line=line), starting_at(0, 360)).lateness
    assert late[["hours_late", "downtime", "campaign"]].values.tolist() == [[6, 5, 1]]


def test_a_coil_held_upstream(tiny):
    schedule = Schedule.empty(7).updated(np.arange(2), Schedule(np.arange(2), np.array([5 * HOUR, int(8.5 * HOUR)])))
    assert plan_of(tiny, schedule).lateness[["hours_late", "upstream"]].values.tolist() == [[2.5, 2.5]]


@given(seeds)
def test_the_causes_add_up_to_the_lateness(seed):
    instance = random_instance(seed, 10, processes=3)
    late = plan_of(instance, bucket_schedule(instance)).lateness
    assert (late[list(causes_in(instance))] >= 0).all(axis=None)
    assert late[list(causes_in(instance))].sum(axis=1).tolist() == pytest.approx(late.hours_late.tolist(), abs=1e-3)


@pytest.mark.parametrize(
    ("coil", "line", "reason"),
    [
        ({}, {}, "no line that it may use"),
        ({"minutes": 121}, WINDOW, "as long as"),
        ({"release": 700}, WINDOW, "can't be ready"),
    ],
)
def test_why_an_operation_is_left_out(coil, line, reason):
    assert reason in plan_of(one_line([{"type": "K"} | coil], CHANCE, line), starting_at(None)).left_out.reason[0]


def test_supply_dates_and_the_daily_table(mill_plan):
    rows, supply = mill_plan.schedule.groupby("coil"), mill_plan.supply.set_index("coil").sort_index()
    assert supply.deliver_by.tolist() == rows.start.min().tolist()
    assert supply.finished.tolist() == rows.end.max().tolist()
    assert mill_plan.daily.hours.sum() == pytest.approx(mill_plan.instance.operations.length.sum() / HOUR, abs=0.1)
    assert mill_plan.daily.groupby(["day", "line"]).hours.sum().max() <= 24.01


def test_load_against_capacity():
    line = WINDOW | {"downtimes": [{"from": 0, "to": 300}]}
    instance = one_line([{"type": "K", "minutes": 90, "due": 1200}] * 2, CHANCE, line)
    assert validation.line_loads(instance)["load_percent"] == [20]
    assert validation.chance_loads(instance)["load_percent"] == [150]


def test_a_changed_copy_keeps_the_weights_and_downtimes_that_it_had():
    instance = one_line([{}], line={"downtimes": [{"from": 0, "to": 1}]}, weights={"short": 7, "gaps": 8})
    plant = fls_opt.change(instance, weights={"gaps": 9}, downtimes={"L": [(2, 3)]}).plant
    assert (plant.weights.short, plant.weights.gaps) == (7, 9)
    assert plant.lines[0].downtimes == ((0, 60), (120, 180))


def test_an_invalid_plan_has_no_rank_and_no_gap_however_cheap():
    instance = one_line([{"due": 60}, {"due": 60}])
    plans = {"valid": plan_of(instance, starting_at(0, 60)), "overlapping": plan_of(instance, starting_at(0, 0))}
    table = side_by_side(plans, bounds=dict.fromkeys(plans, 0.5), ranking="cost")
    assert (table["rank"], table["gap_percent"]) == ([1, None], [50, None])
