"""Each hard rule and cost term, against figures that are worked out by hand, and then against the referee.

Unless a test says otherwise, a coil is of type A and lasts 60 minutes. Starts are minutes, and None leaves a coil out.
"""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

import fls_opt
from builders import ROOT, SHARED, needs_shared, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.files.folder import write_instance
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.instance import NONE
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_opt.output.plan import Plan
from fls_opt.output.writing import write_checkpoint

WITH_CHANCE_TYPE = {"A": {}, "K": {"chance": True}}
DOWN_IN_SECOND_HOUR = {"downtimes": [{"from": 60, "to": 120}]}
A, B, K = ({"type": kind} for kind in "ABK")


def coils_with(column, *cells, **others):
    """Make one coil for each cell of a column."""
    return [{column: cell} | others for cell in cells]


def one_route(upstream=A, **downstream):
    """Make one coil that visits P on the line L, and then Q on the line M. `downstream` are further keys of Q."""
    processes = [{"name": "P", "types": WITH_CHANCE_TYPE}, {"name": "Q", "types": {"A": {}}, **downstream}]
    lines = [{"name": "L", "process": "P"}, {"name": "M", "process": "Q"}]
    coil = {"coil": "c0", "minutes": 60}
    rows = [coil | {"process": "P"} | upstream, coil | {"process": "Q"} | A]
    return instance_from({"format": 1, "process": processes, "line": lines}, rows, "test")


def two_lines(coil, first=None, second=None):
    """Make one coil for a process with the lines L and M, which may have further keys."""
    lines = [{"name": "L", "process": "P", **(first or {})}, {"name": "M", "process": "P", **(second or {})}]
    document = {"format": 1, "process": [{"name": "P", "types": {"A": {}}}], "line": lines}
    return instance_from(document, [{"coil": "c0", "process": "P", "minutes": 60} | A | coil], "test")


def alone_on(line):
    return Schedule(line=np.array([line]), start=np.array([0]))


def scored(instance, starts=None):
    """Check a schedule for a plant with one line for each process. Without starts, the coils run back to back."""
    if starts is None:
        lengths = instance.operations.length
        starts = (np.cumsum(lengths) - lengths) / 60
    timed = starting_at(*starts)
    return check(instance, Schedule(np.where(timed.placed, instance.operations.process, NONE), timed.start))


def broken(instance, starts):
    return list(scored(instance, starts).broken)


def amount(term, instance, starts=None):
    """Return a term, to be compared up to rounding. The schedule must keep the hard rules."""
    score = scored(instance, starts)
    assert score.feasible
    return pytest.approx(score.terms[term])


# Hard rules


def test_only_a_chance_type_may_be_left_out_with_the_rest_of_its_route():
    assert broken(one_line([A]), [None]) == ["c0 at P is missing"]
    score = scored(one_route(upstream=K), [None, None])
    assert (score.feasible, score.unscheduled) == (True, 2)


def test_a_beginning_may_lack_any_operation():
    assert check(one_line([A]), starting_at(None), complete=False).feasible


def test_no_process_is_skipped():
    assert broken(one_route(upstream=K), [None, 0]) == ["c0 at Q runs without c0 at P before it"]


def test_no_operation_runs_twice(tiny):
    rows = fls_opt.check(tiny, ROOT / "tests/stored/format-1").schedule
    assert "is listed twice" in fls_opt.check(tiny, rows.loc[[*rows.index, 0]]).broken[0]


def test_an_operation_keeps_to_its_lines():
    instance = two_lines({"lines": "M"})
    assert check(instance, alone_on(1)).feasible
    assert check(instance, alone_on(0)).broken == ("c0 at P may not run on L",)


def test_an_operation_waits_for_its_release():
    instance = one_line([{"release": 10}])
    assert broken(instance, [10]) == []
    assert broken(instance, [9]) == ["c0 at P starts at 9, but is not ready until 10"]


def test_an_operation_waits_for_its_coil_and_its_lead_time():
    instance = one_route(lead_minutes=30)
    assert broken(instance, [0, 90]) == []
    assert broken(instance, [0, 89]) == ["c0 at Q starts at 89, but is not ready until 90"]


def test_operations_do_not_overlap():
    assert broken(one_line([A, A]), [0, 59]) == ["c1 starts 60 s too soon after c0 on L"]
    still_running = one_line([A], line={"previous": {"type": "A", "end": 2}})
    assert broken(still_running, [0]) == ["c0 starts 120 s too soon after the previous campaign on L"]


def test_campaigns_are_their_setup_apart():
    instance = one_line([A, B], setup_minutes={"A": {"B": 30}})
    assert broken(instance, [0, 90]) == []
    assert broken(instance, [0, 89]) == ["c1 starts 60 s too soon after c0 on L"]
    assert broken(instance, [60, 0]) == []

    with_roll_change = one_line([A, A], setup_minutes={"A": {"A": 10}})
    assert broken(with_roll_change, [0, 60]) == []
    assert broken(with_roll_change, [0, 61]) == ["c1 starts 540 s too soon after c0 on L"]


def test_operations_keep_out_of_downtimes():
    instance = one_line([A, B], line=DOWN_IN_SECOND_HOUR, setup_minutes={"default": 30})
    assert broken(instance, [0, 120]) == []  # the setup takes place in the downtime
    assert broken(instance, [1, 120]) == ["c0 runs in a downtime of L"]
    assert broken(instance, [0, 119]) == ["c1 runs in a downtime of L"]


def test_a_campaign_of_a_chance_type_lies_inside_one_chance():
    chances = [{"type": "K", "from": 60, "to": 180}, {"type": "K", "from": 180, "to": 300}]
    instance = one_line([K, K], WITH_CHANCE_TYPE, {"chances": chances})
    outside = ["the campaign that begins with c0 on L is not inside one chance"]
    assert broken(instance, [60, 120]) == []
    assert broken(instance, [120, 181]) == []  # two campaigns, one in each chance
    assert broken(instance, [120, 180]) == outside
    assert broken(instance, [59, 119]) == outside


# Cost terms


def test_tardiness():
    assert amount("tardiness", one_line([{"due": 60}])) == 0
    assert amount("tardiness", one_line([{"due": 30}])) == 0.5
    assert amount("tardiness", one_line([{"due": 30, "priority": "high"}])) == 0.5 * 5
    assert amount("tardiness", one_line([K | {"due": 0}], WITH_CHANCE_TYPE), [None]) == 0


def test_short():
    types = {"A": {"min_minutes": 180}, "B": {}}
    assert amount("short", one_line([A, A], types)) == 1
    assert amount("short", one_line([A, A], types), [0, 61]) == 2 + 2

    line = {"previous": {"type": "A", "minutes": 90}}
    assert amount("short", one_line([A], types, line)) == 0.5
    assert amount("short", one_line([B], types, line)) == 1.5


def test_gaps():
    assert amount("gaps", one_line([A]), [120]) == 2
    assert amount("gaps", one_line([A], line={"previous": {"type": "B", "end": -600}}), [60]) == 1
    # The second gap is of 4 hours. It follows a run that began on day 2, or else one that began on day 1.
    assert amount("gaps", one_line([A, B, A]), [0, 1440, 1740]) == 23 + 4 / 2**2
    assert amount("gaps", one_line([A, A, B]), [0, 1440, 1740]) == 23 + 4


def test_template():
    template = {"A": {"A": 4, "B": 7, "downtime": 3}, "downtime": {"B": 2}}
    assert amount("template", one_line([A, B], template=template)) == 7
    assert amount("template", one_line([B, A], template=template)) == 0
    assert amount("template", one_line([A, A], template=template)) == 0
    assert amount("template", one_line([A, A], template=template), [0, 61]) == 4
    assert amount("template", one_line([A, B], line=DOWN_IN_SECOND_HOUR, template=template), [0, 120]) == 3 + 2


def test_long():
    types = {"A": {"max_minutes": 90}}
    assert amount("long", one_line([A, A], types), [0, 120]) == 0.5  # a pause alone doesn't end the run
    assert amount("long", one_line([A, A], types, DOWN_IN_SECOND_HOUR), [0, 120]) == 0
    assert amount("long", one_line([A, A], types, setup_minutes={"A": {"A": 10}}), [0, 120]) == 0
    assert amount("long", one_line([A], types, {"previous": {"type": "A", "minutes": 90}})) == 1


def test_forbidden_steps():
    rules = {
        "max_widening_mm": 20,
        "max_narrowing_mm": 50,
        "max_thickness_step_mm": 0.3,
        "max_temperature_step_c": 40,
    }

    def forbidden(coils, starts=None, line=None):
        return amount("forbidden", one_line(coils, line=line, rules=rules), starts)

    assert forbidden(coils_with("width_mm", 1000, 1020, 970)) == 0
    assert forbidden(coils_with("width_mm", 1000, 1021, 970)) == 2
    assert forbidden(coils_with("thickness_mm", 0.8, 1.1, 0.7)) == 1  # 1.1 - 0.8 is a little over 0.3 in binary
    assert forbidden(coils_with("temperature_c", 800, 841, 801)) == 1
    assert forbidden(coils_with("width_mm", 1000, "", 1500)) == 0
    assert forbidden(coils_with("width_mm", 1000, 1500), starts=[0, 70]) == 1  # a pause excuses nothing
    assert forbidden([A | {"width_mm": 1000}, B | {"width_mm": 1500}]) == 0
    assert forbidden([{"width_mm": 1500}], line={"previous": {"type": "A", "width_mm": 1000}}) == 1


def test_the_furnace():
    def forbidden(coils, line=None):
        rules = {"furnace_c_per_minute": 1, "max_widening_mm": 20}
        return amount("forbidden", one_line(coils, line=line, rules=rules))

    def heated(*degrees):
        return coils_with("temperature_c", *degrees, temperature_tolerance_c=5, minutes=10)

    # From 805 at most, it reaches just 815 for the second coil, and so at most 825 for the third.
    assert forbidden(heated(800, 820, 830)) == 0
    assert forbidden(heated(800, 820, 840)) == 1
    assert forbidden(heated(840, 820, 800)) == 1
    assert forbidden(heated(800, "", 830)) == 0
    assert forbidden(heated(800, "", 831)) == 1

    # It moves while the earlier coil runs.
    assert forbidden([{"temperature_c": 800, "minutes": 30}, {"temperature_c": 830, "minutes": 10}]) == 0

    # It starts afresh after a weld that the widths forbid, and at a run's first new coil.
    narrow, wide, last = heated(800, 820, 840)
    assert forbidden([narrow | {"width_mm": 1000}, wide | {"width_mm": 1500}, last]) == 1
    assert forbidden(heated(800), line={"previous": {"type": "A", "temperature_c": 700}}) == 0


def test_transitions():
    rules = {"max_narrowing_mm": 30, "max_thickness_step_mm": 0.4}

    def transitions(*shapes):
        coils = [{"width_mm": width, "thickness_mm": thickness} for width, thickness in shapes]
        return amount("transitions", one_line(coils, rules=rules))

    assert transitions((1020, ""), (1000, "")) == 2 / 3
    assert transitions((1020, 1.0), (1000, 1.1)) == (2 / 3 + 1 / 4) / 2
    assert transitions((1000, 1.0), (1020, 1.1)) == (0 + 1 / 4) / 2  # widening has no rule, so its ratio is 0
    assert transitions((1090, 1.0), (1000, 1.1)) == (1 + 1 / 4) / 2


def test_edge_marks():
    types = {"A": {"wide_to_narrow": True}, "B": {}}
    assert amount("edge_marks", one_line(coils_with("width_mm", 1000, 1040, 900, 905), types)) == 40 + 5
    assert amount("edge_marks", one_line(coils_with("width_mm", 1000, 1040, **B), types)) == 0


def test_surface_changes():
    assert amount("surface_changes", one_line(coils_with("surface", "x", "x", "y", "", "x"))) == 1
    assert amount("surface_changes", one_line([A | {"surface": "x"}, B | {"surface": "y"}])) == 0


def test_the_cost_is_the_weighted_sum():
    coils = [{"width_mm": 1000, "surface": "x"}, {"width_mm": 1040, "surface": "y"}, B | {"due": 180}]
    types = {"A": {"max_minutes": 90, "wide_to_narrow": True}, "B": {"min_minutes": 120}}
    process = {"rules": {"max_widening_mm": 20}, "template": {"default": 3}}
    weighted = {
        "tardiness": 1 * 1,
        "short": 1 * 50,
        "gaps": 1 * 100,
        "template": 3 * 20,
        "long": 0.5 * 10,
        "forbidden": 1 * 500,
        "transitions": 1 * 1,
        "edge_marks": 40 * 0.05,
        "surface_changes": 1 * 2,
    }
    score = scored(one_line(coils, types, **process), [0, 60, 180])
    assert score.cost == pytest.approx(sum(weighted.values()))
    assert (score.operations, score.campaigns, score.late) == (3, 2, 1)

    reweighted = scored(one_line(coils, types, weights={"forbidden": 200}, **process), [0, 60, 180])
    assert reweighted.cost == pytest.approx(score.cost - 300)


# A mill's own rules


def test_a_mills_own_steps():
    def gauges(*cells):
        return one_line(coils_with("gauge", *cells), weld=[{"column": "gauge", "max_up": "25%", "max_down": 0}])

    assert amount("transitions", gauges(2, 2.1, 2.1)) == 0.1 / 0.5
    assert amount("forbidden", gauges(2, 2.5, 2.5)) == 0
    assert amount("forbidden", gauges(2, 2.6)) == 1  # although the step is less than a quarter of 2.6
    assert amount("forbidden", gauges(2, 1.99)) == 1


def test_weld_costs():
    table = {"column": "grade", "cost": {"default": 3, "a": {"a": 1, "b": 0.5, "c": "forbidden"}}}

    def grades(*cells, tables=1):
        return one_line(coils_with("grade", *cells), weld=[table] * tables)

    assert amount("weld_costs", grades("a", "b")) == 0.5
    assert amount("weld_costs", grades("b", "a", "a")) == 3 + 1
    assert amount("weld_costs", grades("x", "x", "y", "", "a")) == 3
    assert amount("weld_costs", grades("a", "b", tables=2)) == 0.5 + 0.5
    assert amount("weld_costs", grades("a", "c")) == 0
    assert amount("forbidden", grades("a", "c", tables=2)) == 1


def test_limits():
    def limits(coils, starts=None, previous_tonnes=None):
        limit = {"column": "tonnes", "types": ["A"], "min": 30, "max": 50, "cost": 2}
        line = {"previous": {"type": "A", "columns": {"tonnes": previous_tonnes}}} if previous_tonnes else {}
        return amount("limits", one_line(coils, line=line, limit=[limit]), starts)

    assert limits(coils_with("tonnes", 20, "", 35)) == 5 * 2
    assert limits(coils_with("tonnes", 22)) == 8 * 2
    assert limits(coils_with("tonnes", 22, **B)) == 0
    # Each of two campaigns lacks 2 tonnes, and the run that they form has 6 too many.
    assert limits(coils_with("tonnes", 28, 28), starts=[0, 61]) == (2 + 2 + 6) * 2
    assert limits(coils_with("tonnes", 35), previous_tonnes=40) == 25 * 2
    assert limits(coils_with("tonnes", 35, **B), previous_tonnes=10) == 0


def test_places():
    plain, exposed = coils_with("finish", "plain", "exposed")

    def places(coils, starts=None, line=None):
        place = {"column": "finish", "value": "exposed", "from_minutes": 60, "to_minutes": 120, "cost": 30}
        return amount("places", one_line(coils, line=line, place=[place | {"types": ["A"]}]), starts)

    assert places([plain, exposed, plain]) == 0
    assert places([exposed, plain, exposed]) == 30 + 30
    assert places([exposed | B]) == 0
    assert places([plain, exposed], starts=[0, 600]) == 0  # a pause is no work
    assert places([plain | B, exposed]) == 30  # nor is another run's
    assert places([exposed], line={"previous": {"type": "A", "minutes": 60, "columns": exposed}}) == 0


def test_waiting():
    instance = one_route(max_wait_minutes=120, lead_minutes=30)
    assert amount("waiting", instance, [0, 180]) == 0
    assert amount("waiting", instance, [0, 300]) == 2


def test_a_speed_decides_when_an_operation_ends():
    instance = two_lines({"due": 0}, first={"speed": 0.5}, second={"speed": 7})
    assert check(instance, alone_on(0)).terms["tardiness"] == pytest.approx(2)
    assert check(instance, alone_on(1)).terms["tardiness"] == pytest.approx(515 / 3600)  # 514.3 seconds, rounded up


# The benchmark's referee


def paid(terms):
    """Return the terms that are not 0."""
    return {term: figure for term, figure in terms.items() if figure}


def referee(folder, schedule):
    command = [sys.executable, SHARED / "referee.py", folder, schedule]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


@needs_shared
@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_the_referee_agrees_on_random_instances(tmp_path_factory, seed):
    instance = random_instance(seed, 8)
    schedule = bucket_schedule(instance)
    schedule.start[seed % len(instance)] += 1800 * (seed % 3)  # which often breaks a rule
    ours = Plan(instance, schedule, check(instance, schedule))
    folder = tmp_path_factory.mktemp("instance")
    write_instance(instance, folder)
    write_checkpoint(ours, folder)
    theirs = referee(folder, folder / "schedule.csv")
    assert theirs["feasible"] == ours.feasible
    assert not ours.feasible or paid(theirs["terms"]) == pytest.approx(paid(ours.terms))


@needs_shared
@pytest.mark.parametrize("name", ["tiny-2", "paper", "mill-week", "real-month"])
def test_the_referee_agrees_on_the_reference_plans(name):
    folder = SHARED / "instances" / name
    ours = fls_opt.check(folder, folder / "reference.csv")
    theirs = referee(folder, folder / "reference.csv")
    assert paid(ours.terms) == pytest.approx(paid(theirs["terms"]))


@needs_shared
def test_the_referee_agrees_on_a_mill_with_its_own_rules(tmp_path):
    folder = SHARED / "instances/own-rules"  # it comes without a reference plan
    instance = fls_opt.read(folder)
    schedule = bucket_schedule(instance)
    ours = Plan(instance, schedule, check(instance, schedule))
    write_checkpoint(ours, tmp_path)
    theirs = referee(folder, tmp_path / "schedule.csv")
    assert theirs["feasible"]
    assert {"weld_costs", "limits", "places", "waiting"} <= set(paid(ours.terms))
    assert paid(ours.terms) == pytest.approx(paid(theirs["terms"]))
