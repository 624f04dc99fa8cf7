"""Threaded strips, dummy coils, totals by day, endless downtimes and pins, from the files to the next night.

The random instances of the other tests have these rules too. Here the figures are worked out by hand.
"""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings

import fls_opt
from builders import REAL_LINE, one_line, pinned, proved, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing import cooling
from fls_heuristics.annealing.bridging import bridge_forbidden_welds
from fls_heuristics.annealing.decomposition.incumbent import SearchData, incumbent_of
from fls_heuristics.annealing.parameters.cooling_schedules import REAL_COILS
from fls_instances.budget import Budget
from fls_instances.files.folder import write_instance
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.pins import contradictions
from fls_opt.methods.exact import prove_with_cpsat, prove_with_mip
from fls_opt.output.plan import Plan
from fls_opt.results.work_lists import work_lists
from in_process import fls_here, workers_here

DAY = 1440  # minutes
WIDENING = {"rules": {"max_widening_mm": 50}}
REAL = WIDENING | {"threaded": True, "dummy_minutes": 20}
NARROW, WIDE = {"width_mm": 1000}, {"width_mm": 1400}
OTHER_WIDE = WIDE | {"type": "B"}
FREE_GAPS = {"gaps": 0}
NIGHTS = {"from": 480, "to": DAY, "every_days": 1}


@pytest.fixture(autouse=True)
def _in_this_process():
    with workers_here():
        yield


def with_dummies(schedule, *operations):
    return replace(schedule, dummy=np.isin(np.arange(len(schedule.line)), operations))


def plan_of(instance, schedule):
    return Plan(instance, schedule, check(instance, schedule))


def solved(instance, **options):
    return fls_opt.solve(instance, work_limit=0.2, workers=1, bound=False, **options)


def two_processes(rows, **second):
    processes = [{"name": "P", "types": {"A": {}}}, {"name": "Q", "types": {"A": {}}, **second.pop("process")}]
    lines = [{"name": "L", "process": "P"}, {"name": "M", "process": "Q", **second}]
    rows = [{"type": "A", "minutes": 60} | row for row in rows]
    return instance_from({"format": 1, "weights": FREE_GAPS, "process": processes, "line": lines}, rows, "test")


# The checker


@pytest.mark.parametrize(
    ("threaded", "line", "forbidden"),
    [
        (False, {}, 0),
        (True, {}, 1),
        (True, {"threaded": False}, 0),
        (True, {"downtimes": [{"from": 70, "to": 80}]}, 0),
        (True, {"previous": {"type": "B", "width_mm": 900}}, 2),
    ],
)
def test_a_threaded_strip_is_welded_across_a_changeover_but_not_across_a_downtime(threaded, line, forbidden):
    instance = one_line([NARROW, OTHER_WIDE], line=line, threaded=threaded, **WIDENING)
    assert check(instance, starting_at(0, 90)).terms["forbidden"] == forbidden


def test_a_dummy_coil_is_neither_work_nor_a_pause():
    instance = one_line([NARROW, WIDE], {"A": {"min_minutes": 180, "max_minutes": 180}}, **REAL)
    score = check(instance, with_dummies(starting_at(0, 80), 1))
    assert (score.broken, score.campaigns) == ((), 1)
    assert [score.terms[name] for name in ("forbidden", "short", "gaps")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("start", "dummies", "is_valid"), [(110, [], False), (109, [1], False), (110, [1], True), (110, [0, 1], False)]
)
def test_a_forbidden_weld_needs_a_dummy_coil_after_the_setup_and_after_the_start(start, dummies, is_valid):
    instance = one_line([NARROW, OTHER_WIDE], setup_minutes={"default": 30}, **REAL)
    assert check(instance, with_dummies(starting_at(0, start), *dummies)).feasible == is_valid


def test_a_dummy_coil_counts_even_if_no_rule_asks_for_it():
    assert check(one_line([WIDE, WIDE], **REAL), with_dummies(starting_at(0, 80), 1)).terms["forbidden"] == 1


def test_a_day_has_what_ends_after_its_beginning_and_by_its_end():
    daily = [{"column": "tonnes", "min": 15, "max": 25, "cost": 2, "days": 3}]
    instance = one_line([{"tonnes": tonnes} for tonnes in (10, 20, 12)], daily=daily)
    plan = plan_of(instance, starting_at(0, DAY - 60, DAY))
    assert plan.day_totals.total.tolist() == [30, 12, 0]
    assert plan.terms["daily"] == 2 * (5 + 3 + 15)


def test_a_yard_has_what_has_arrived_and_not_started():
    rows = [{"coil": "a", "process": "P"}, {"coil": "a", "process": "Q"}]
    rows.append({"coil": "b", "process": "Q", "release": 2 * DAY + 60, "arrived": DAY + 1})
    instance = two_processes(rows, process={"yard": [{"max": 0, "cost": 7, "days": 3}]})
    plan = plan_of(instance, Schedule(np.array([0, 1, 1]), 60 * np.array([0, 2 * DAY, 3 * DAY + 1])))
    assert plan.day_totals.total.tolist() == [1, 1, 1]  # a, and then b
    assert plan.terms["yards"] == 21


def test_days_begin_at_the_mills_time_of_day():
    plant = one_line([{}], daily=[{"max": 0, "cost": 1, "days": 1}]).plant.document
    plant = plant | {"start": pd.Timestamp("2027-03-01 02:00").to_pydatetime(), "day_begins": pd.Timestamp(0).time()}
    instance = instance_from(plant, [{"coil": "c", "process": "P", "type": "A", "minutes": 60}], "test")
    assert [check(instance, starting_at(60 * hour)).terms["daily"] for hour in (21, 22, 45, 46)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("pin", "reason"),
    [({"from": 61}, "starts at 60, before 61"), ({"to": 119}, "ends at 120, after 119"), ({"after": "c2"}, "not c2")],
)
def test_a_broken_pin_is_priced_and_has_its_reason(pin, reason):
    instance = pinned(one_line([{"release": -60}] * 3), {"coil": "c1"} | pin, {"coil": "gone", "to": 0})
    plan = plan_of(instance, starting_at(0, 60, 120))
    assert plan.cost == 10_000
    assert [reason in text for text in fls_opt.explain(plan).rules.reason] == [True]


# Downtimes that repeat


def test_a_downtime_without_times_holds_however_late_a_plan_runs():
    instance = one_line([{}], line={"downtimes": [NIGHTS]})
    assert [check(instance, starting_at(900 * DAY + minute)).feasible for minute in (420, 421)] == [True, False]


def test_a_plan_keeps_to_its_shifts():
    plan = solved(one_line([{"minutes": 300}] * 6, line={"downtimes": [NIGHTS]}))
    assert (plan.schedule.start // DAY).sort_values().tolist() == list(range(6))


def test_a_coil_that_fits_no_shift_is_named():
    coils = [{}, {"minutes": 481}]
    with pytest.raises(fls_opt.InputError, match=r"c1.*longer than any time between the downtimes"):
        solved(one_line(coils, line={"downtimes": [NIGHTS]}))
    (warning,) = one_line(coils, line={"downtimes": [NIGHTS | {"times": 365}]}).warnings
    assert "c1" in warning


@pytest.mark.parametrize(("times", "is_warned"), [(2, True), (4, False)])
def test_a_plan_that_outlasts_its_repeating_downtime_gets_a_warning(times, is_warned):
    plan = solved(one_line([{"minutes": 480}] * 4, line={"downtimes": [NIGHTS | {"times": times}]}))
    assert any("repeats for ever" in warning for warning in plan.summary["warnings"]) == is_warned


# Faulty input


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"threaded": "yes"}, "threaded"),
        ({"dummy_minutes": -1}, "dummy_minutes"),
        ({"daily": [{"column": "tonne", "max": 1, "cost": 1, "days": 1}]}, "daily.*tonne"),
        ({"daily": [{"min": 2, "max": 1, "cost": 1, "days": 1}]}, "daily.*max is less than min"),
        ({"daily": [{"cost": 1, "days": 1}]}, "daily"),
        ({"yard": [{"max": 1, "cost": 1, "days": 0}]}, "yard.*days"),
        ({"yard": [{"max": 1, "cost": 1, "days": 1, "types": ["Z"]}]}, "yard.*'Z'"),
        ({"line": {"yard": [{"max": 1, "cost": 1, "days": 1}]}}, "yard"),
    ],
)
def test_a_faulty_rule_is_named(keys, message):
    with pytest.raises(fls_opt.InputError, match=message):
        one_line([{"tonnes": 1}], **keys)


@pytest.mark.parametrize(
    ("pin", "message"),
    [({"untill": 60}, "header.*untill"), ({"process": "Z"}, "row.*'Z'"), ({"to": "soon"}, "row.*soon")],
)
def test_a_faulty_pin_is_named(pin, message):
    with pytest.raises(fls_opt.InputError, match=message):
        pinned(one_line([{}]), {"coil": "c0"} | pin)


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ([{"coil": "c0", "line": "Z"}], "no line 'Z'"),
        ([{"coil": "c0", "to": 59}], "can't end before 60"),
        ([{"coil": "c0", "to": 60}, {"coil": "c1", "to": 90}], "can't run them all"),
        ([{"coil": "c0", "after": "c1"}, {"coil": "c1", "after": "c0"}], "circle"),
        ([{"coil": "c1", "after": "c0"}, {"coil": "c2", "after": "c0"}], "neighbour"),
    ],
)
def test_pins_that_cant_be_kept_are_named_and_there_is_still_a_plan(pins, cause):
    instance = pinned(one_line([{}] * 3), *pins)
    assert [cause in warning for warning in instance.warnings] == [True]
    plan = solved(instance)
    assert (plan.feasible, plan.terms["pins"], len(plan.summary["broken_pins"])) == (True, 1, 1)


@given(seeds)
@example(3479)  # a third type spares the setup from the previous campaign
def test_pins_that_a_plan_keeps_are_never_called_contradictory(seed):
    instance = random_instance(seed, 6, real_line=True)
    schedule = bucket_schedule(instance)
    rows = plan_of(instance, schedule).schedule.dropna(subset="start").sort_values("start")
    rows["after"] = rows.groupby("line").coil.shift().fillna("")
    pins = rows[["coil", "process", "line", "after"]].assign(**{"from": rows.start - 0.01, "to": rows.end + 0.01})
    instance = pinned(instance, *pins.to_dict("records")) if len(pins) else replace(instance, pins=())
    assert (check(instance, schedule).terms["pins"], list(contradictions(instance))) == (0, [])


# The methods


@pytest.mark.parametrize("method", ["hybrid", "paper", "downward", "buckets", "dispatch", "cpsat"])
def test_each_method_plans_a_real_line_and_keeps_its_pins(method):
    instance = fls_opt.read(REAL_LINE)
    assert check(instance, bucket_schedule(instance)).terms["pins"]
    score = run_here(instance, method, 0.5, bound=False).score
    assert (score.broken, score.unscheduled, score.terms["pins"]) == ((), 0, 0)


def test_the_search_orders_campaigns_and_their_ends_by_the_welds_between_them():
    widths = np.random.default_rng(0).permutation(range(1000, 2200, 20)).tolist()
    coils = [{"width_mm": width, "type": "BCA"[(width - 1000) // 400]} for width in widths]
    types = {name: {"min_minutes": 1200} for name in "ABC"}
    instance = one_line(coils, types, threaded=True, dummy_minutes=20, rules={"max_widening_mm": 0})
    assert run_here(instance, work=0.5, bound=False).score.cost == 0


def test_the_search_waits_upstream_to_keep_a_yard_low():
    rows = [{"coil": f"c{at}", "process": name} for at in range(40) for name in "PQ"]
    yard = {"yard": [{"max": 0, "cost": 1, "days": 3}]}
    instance = two_processes(rows, process=yard, downtimes=[{"from": 0, "to": 3 * DAY}])
    assert check(instance, bucket_schedule(instance)).terms["yards"] > 100
    assert run_here(instance, work=0.5, bound=False).score.terms["yards"] == 0


def test_a_bridge_brings_coils_from_elsewhere_into_a_forbidden_weld():
    instance = one_line([{"width_mm": width} for width in (1000, 1150, 1150, 1100, 1050, 1000)], **REAL)
    incumbent = incumbent_of(instance, with_dummies(starting_at(0, 80, 140, 200, 260, 320), 1))
    bridge_forbidden_welds(SearchData(instance), incumbent, REAL_COILS.at(1), Budget(1, counted=True))
    assert incumbent.order[0].tolist() == [0, 4, 3, 1, 2, 5]


def test_the_hybrid_builds_bridges(monkeypatch):
    calls = []
    monkeypatch.setattr(cooling, "bridge_forbidden_welds", lambda *arguments: calls.append(arguments[2]))
    run_here(fls_opt.read(REAL_LINE), work=0.5, bound=False)
    assert any(parameters.short_share < 1 for parameters in calls)  # only REAL_COILS has such


def every_plan(instance):
    """Yields all schedules of one line on a grid of six hours, with and without each dummy coil."""
    for starts in product(range(0, 2 * DAY + 1, 360), repeat=len(instance)):
        for dummies in product((False, True), repeat=len(instance)):
            yield replace(starting_at(*starts), dummy=np.array(dummies))


@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_no_plan_with_dummy_coils_beats_the_exact_models(seed):
    instance = random_instance(seed, 2, 1, unit=360, most_lines=1, real_line=True)
    scores = [score for plan in every_plan(instance) if (score := check(instance, plan)).feasible]
    cpsat, mip = (proved(instance, prove) for prove in (prove_with_cpsat, prove_with_mip))
    assert cpsat.standing == pytest.approx(mip.standing, abs=1e-2)
    assert all(cpsat.standing <= (0, score.cost + 1e-2) for score in scores)


def test_a_bound_counts_the_dummy_coils_that_no_order_of_types_avoids():
    coils = [{"width_mm": width, "type": name} for width, name in ((1000, "A"), (1400, "B"), (1800, "A"))]
    rules = {"max_widening_mm": 50, "max_narrowing_mm": 50}
    instance = one_line(coils, threaded=True, dummy_minutes=20, rules=rules)
    assert 900 < fls_opt.bound(instance, time_limit=20).bound <= proved(instance, prove_with_cpsat).standing[1]


# After the plan


def test_retiming_puts_in_the_dummy_coils_that_an_order_needs_and_waits_for_a_pin():
    instance = pinned(one_line([NARROW, WIDE, WIDE], weights=FREE_GAPS, **REAL), {"coil": "c2", "from": 600})
    rows = pd.DataFrame({"coil": ["c0", "c1", "c2"], "process": "P", "line": "L", "start": [0, 60, 120]})
    plan = fls_opt.retime(instance, rows)
    assert (plan.feasible, plan.terms["forbidden"], plan.terms["pins"]) == (True, 1, 0)


def test_a_quote_adds_its_dummy_coil_and_parts_no_pinned_pair():
    instance = pinned(one_line([NARROW, NARROW], **REAL), {"coil": "c1", "after": "c0"}, {"coil": "c0", "to": 60})
    new = pd.DataFrame([{"coil": "new", "process": "P", "type": "A", "minutes": 60, "due": 0} | WIDE])
    plan = fls_opt.quote(plan_of(instance, starting_at(0, 60)), new, time_limit=0.2).plan
    assert plan.schedule.set_index("coil").start.to_dict() == {"c0": 0, "c1": 60, "new": 140}


@pytest.mark.parametrize(
    ("mills_pins", "flagged", "expected"),
    [
        ("", None, {"c1": 600, "c2": 900}),
        ("c1,P,700", None, {"c1": 700, "c2": 900}),
        ("c1,P,", None, {"c2": 900}),
        ("c1,P,700", "c0,P,800", {"c0": 800}),
    ],
)
def test_the_next_night_goes_on_with_the_old_pins_unless_they_are_replaced(mills_pins, flagged, expected, tmp_path):
    mill, plan, other = tmp_path / "mill", tmp_path / "plan", tmp_path / "other.csv"
    instance = one_line([NARROW, WIDE, WIDE], weights=FREE_GAPS, **REAL)
    solved(pinned(instance, {"coil": "c1", "from": 600}, {"coil": "c2", "from": 900}), out=plan)
    write_instance(instance, mill)
    (mill / "pins.csv").write_text(f"coil,process,from\n{mills_pins}\n")
    other.write_text(f"coil,process,from\n{flagged}\n")
    flags = ["--pins", other] if flagged else []
    fls_here("solve", mill, "--start-from", plan, "--out", plan, "--work-limit", 0.2, *flags)
    assert pd.read_csv(plan / "instance/pins.csv").set_index("coil")["from"].dropna().to_dict() == expected
    assert json.loads((plan / "summary.json").read_text())["terms"]["pins"] == 0


def test_a_work_list_gives_a_dummy_coil_its_times_and_its_size():
    instance = one_line([NARROW, {"width_mm": 1080}], **REAL)
    rows = work_lists(instance, with_dummies(starting_at(0, 80), 1))["L"]
    assert (rows["from"].seconds[1], rows["to"].seconds[1]) == (60 * 60, 80 * 60)
    assert (rows["width_mm"][1], rows["remark"][1]) == (1040, "dummy coil")


@pytest.mark.parametrize(
    ("coil", "pins", "start", "cause"),
    [(WIDE, [], 80, "dummy_coils"), (NARROW, [{"coil": "c1", "from": 300}], 300, "pin")],
)
def test_lateness_is_laid_to_a_dummy_coil_or_a_pin(coil, pins, start, cause):
    instance = one_line([NARROW, coil | {"release": 60, "due": 120}], **REAL)
    schedule = with_dummies(starting_at(0, start), *([] if pins else [1]))
    plan = plan_of(pinned(instance, *pins) if pins else instance, schedule)
    assert fls_opt.explain(plan).causes[cause] == pytest.approx((start - 60) / 60, abs=1e-3)
