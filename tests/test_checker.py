"""Each rule and cost term, against figures worked out by hand."""

import json
import subprocess
import sys

import pytest
from hypothesis import given, settings

import fls_opt
from builders import ROOT, SHARED, needs_shared, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.checker import check
from fls_instances.files.folder import write_instance
from fls_instances.ranking import beats, standing
from fls_opt.output.plan import Plan
from fls_opt.output.writing import write_checkpoint

CHANCE = {"A": {}, "K": {"chance": True}}
DOWN = {"downtimes": [{"from": 60, "to": 120}]}
TWO_CHANCES = {"chances": [{"type": "K", "from": 0, "to": 60}, {"type": "K", "from": 60, "to": 200}]}


def heated(*degrees):
    return [{"temperature_c": own, "temperature_tolerance_c": 5, "minutes": 10} for own in degrees]


@pytest.mark.parametrize(
    ("instance", "starts", "term", "amount"),
    [
        (one_line([{"due": 30, "priority": "high"}]), [0], "tardiness", 2.5),
        (one_line([{}, {}], {"A": {"min_minutes": 180}}), [0, 60], "short", 1),
        (one_line([{}, {}], {"A": {"min_minutes": 180}}), [0, 61], "short", 4),
        (
            one_line([{}], {"A": {"min_minutes": 180}}, {"previous": {"type": "A", "minutes": 90}}),
            [0],
            "short",
            0.5,
        ),
        (one_line([{}]), [120], "gaps", 2),
        (one_line([{}, {"type": "B"}, {}]), [0, 1440, 1740], "gaps", 23 + 4 / 4),
        (one_line([{}, {}, {"type": "B"}]), [0, 1440, 1740], "gaps", 23 + 4),
        (one_line([{}], line={"previous": {"type": "B", "end": -600}}), [60], "gaps", 1),
        (one_line([{}, {"type": "B"}], template={"default": 7}), [0, 60], "template", 7),
        (
            one_line([{}, {"type": "B"}], line=DOWN, template={"default": 7, "downtime": {"B": 2}}),
            [0, 120],
            "template",
            2,
        ),
        (one_line([{}, {}], {"A": {"max_minutes": 90}}), [0, 70], "long", 0.5),
        (one_line([{}, {}], {"A": {"max_minutes": 90}}, setup_minutes={"A": {"A": 10}}), [0, 70], "long", 0),
        (
            one_line([{"width_mm": 1000}, {"width_mm": 1021}], rules={"max_widening_mm": 20}),
            [0, 70],
            "forbidden",
            1,
        ),
        (
            one_line([{"thickness_mm": 0.8}, {"thickness_mm": 1.1}], rules={"max_thickness_step_mm": 0.3}),
            [0, 60],
            "forbidden",
            0,
        ),
        (one_line(heated(800, 820, 840), rules={"furnace_c_per_minute": 1}), [0, 10, 20], "forbidden", 1),
        (one_line(heated(800, 820, 825), rules={"furnace_c_per_minute": 1}), [0, 10, 20], "forbidden", 0),
        (
            one_line([{"width_mm": 1020}, {"width_mm": 1000}], rules={"max_narrowing_mm": 30}),
            [0, 60],
            "transitions",
            2 / 3,
        ),
        (
            one_line([{"width_mm": 1000}, {"width_mm": 1040}], {"A": {"wide_to_narrow": True}}),
            [0, 60],
            "edge_marks",
            40,
        ),
        (one_line([{"surface": "x"}, {"surface": "y"}, {}]), [0, 60, 120], "surface_changes", 1),
    ],
)
def test_term(instance, starts, term, amount):
    score = check(instance, starting_at(*starts))
    assert score.feasible
    assert score.terms[term] == pytest.approx(amount)


@pytest.mark.parametrize(
    ("instance", "starts", "fault"),
    [
        (one_line([{}]), [None], "c0 at P is missing"),
        (one_line([{"release": 10}]), [9], "not ready until 10"),
        (one_line([{}, {}]), [0, 59], "60 s too soon"),
        (one_line([{}, {"type": "B"}], setup_minutes={"default": 30}), [0, 89], "60 s too soon"),
        (one_line([{}], line=DOWN), [1], "runs in a downtime"),
        (one_line([{"type": "K"}] * 2, CHANCE, TWO_CHANCES), [0, 60], "not inside one chance"),
    ],
)
def test_hard_rule(instance, starts, fault):
    (found,) = check(instance, starting_at(*starts)).broken
    assert fault in found


def test_a_chance_type_may_be_left_out():
    score = check(one_line([{"type": "K"}], CHANCE), starting_at(None))
    assert (score.feasible, score.unscheduled) == (True, 1)


def test_routes_and_lines_are_held(tiny):
    rows = fls_opt.check(tiny, ROOT / "tests/stored/format-1").schedule
    assert (
        "runs without 007 at CM" in fls_opt.check(tiny, rows[(rows.coil != "007") | (rows.process != "CM")]).broken[1]
    )
    assert "may not run on CGL1" in fls_opt.check(tiny, rows.assign(line="CGL1")).broken[0]
    assert "is listed twice" in fls_opt.check(tiny, rows.loc[[*rows.index, 0]]).broken[0]


def test_the_papers_ranking_puts_tardiness_before_any_template():
    instance = one_line([{}, {"type": "B", "due": 60}], template={"B": {"A": 100}})
    late, dear = (check(instance, starting_at(*starts)) for starts in ([0, 60], [60, 0]))
    weights = instance.plant.weights
    assert beats(standing(late, weights, "cost"), standing(dear, weights, "cost"))
    assert beats(standing(dear, weights, "paper"), standing(late, weights, "paper"))


def paid(terms):
    return {name: amount for name, amount in terms.items() if amount}


def referee(folder, schedule):
    command = [sys.executable, SHARED / "referee.py", folder, schedule]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


@needs_shared
@settings(max_examples=25)
@given(seeds)
def test_the_referee_agrees_on_random_instances(tmp_path_factory, seed):
    instance, folder = random_instance(seed, 8), tmp_path_factory.mktemp("instance")
    schedule = bucket_schedule(instance)
    schedule.start[seed % len(instance)] += 1800 * (seed % 3)  # which often breaks a rule
    write_instance(instance, folder)
    write_checkpoint(plan := Plan(instance, schedule, check(instance, schedule)), folder)
    theirs = referee(folder, folder / "schedule.csv")
    assert theirs["feasible"] == plan.feasible
    assert not plan.feasible or paid(theirs["terms"]) == pytest.approx(paid(plan.terms))


@needs_shared
@pytest.mark.parametrize("name", ["tiny-2", "paper", "mill-week"])
def test_the_referee_agrees_on_the_reference_plans(name):
    folder = SHARED / "instances" / name
    ours, theirs = fls_opt.check(folder, folder / "reference.csv"), referee(folder, folder / "reference.csv")
    assert paid(ours.terms) == pytest.approx(paid(theirs["terms"]))


@needs_shared
def test_the_referee_agrees_on_a_mill_with_its_own_rules(tmp_path):
    folder = SHARED / "instances/own-rules"  # it comes without a reference plan
    instance = fls_opt.read(folder)
    schedule = bucket_schedule(instance)
    write_checkpoint(ours := Plan(instance, schedule, check(instance, schedule)), tmp_path)
    theirs = referee(folder, tmp_path / "schedule.csv")
    assert theirs["feasible"]
    assert {"weld_costs", "limits", "places", "waiting"} <= set(paid(ours.terms))
    assert paid(ours.terms) == pytest.approx(paid(theirs["terms"]))
