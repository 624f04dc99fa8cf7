"""A mill's own rules: what each costs, that each search heeds it, and how it is read, carried on and explained."""

import json
import re
import tomllib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import fls_opt
from builders import ROOT, fls, one_line, proved, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.clock import DAY, HOUR
from fls_instances.files.folder import instance_files, write_instance
from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.own_rules import own_rules_instance
from fls_instances.model.plant import OWN_TERMS, WELD_TERMS
from fls_instances.model.schedule import ends_in
from fls_instances.model.welds import all_pairs, coils_of
from fls_instances.scoring.checker import check
from fls_opt.methods import exact
from fls_opt.methods.options import Settings
from fls_opt.output.plan import Plan
from fls_opt.planning.validation import isolated_coils
from fls_opt.results import tables
from fls_opt.results.findings import findings
from fls_opt.results.work_lists import work_lists

EXAMPLE = ROOT / "instances/examples/own-rules"
QUICK = {"work_limit": 0.05, "bound": False, "workers": 1, "settings": {"cpsat": False}}
GRADES = {"weld": [{"column": "grade", "cost": {"default": 3, "a": {"a": 1, "b": 0.5, "c": "forbidden"}}}]}
GAUGE = {"weld": [{"column": "gauge", "max_up": "25%", "max_down": 0}]}
ROLLS = {"limit": [{"column": "tonnes", "types": ["A"], "min": 30, "max": 50, "cost": 2}]}
LONG_ROLLS = {"limit": [{"column": "tonnes", "min": 100, "max": 240, "cost": 2}]}
PANELS = {"place": [{"column": "finish", "value": "exposed", "from_minutes": 60, "to_minutes": 120, "cost": 30}]}


def column(name, *cells, **others):
    return [{name: cell} | others for cell in cells]


def back_to_back(instance):
    return starting_at(*range(0, 60 * len(instance), 60))


def two_processes(coils, **downstream):
    sections = [{"name": "P", "types": {"A": {}}}, {"name": "Q", "types": {"A": {}}, **downstream}]
    lines = [{"name": "L", "process": "P"}, {"name": "M", "process": "Q"}]
    rows = [{"type": "A", "minutes": 60} | row for row in coils]
    return instance_from({"format": 1, "weights": {"gaps": 0}, "process": sections, "line": lines}, rows, "test")


@pytest.mark.parametrize(
    ("coils", "rules", "term", "amount", "reason"),
    [
        (column("grade", *"aabd", ""), GRADES, "weld_costs", 4.5, "grade a to b costs 0.5"),
        (column("grade", *"ac"), GRADES, "forbidden", 1, "grade a to c is forbidden"),
        (column("gauge", 2, 2.5, 2.5), GAUGE, "transitions", 1, "gauge 2 to 2.5 is 25% up, and max_up is 25%"),
        (column("gauge", 2, 2.6), GAUGE, "forbidden", 1, "gauge 2 to 2.6 is 30% up, and max_up is 25%"),
        (column("gauge", 2, 1.5), GAUGE, "forbidden", 1, "gauge 2 to 1.5 is 0.5 down, and max_down is 0"),
        (column("tonnes", 20, "", 35), ROLLS, "limits", 10, "its run has 55 tonnes, and max is 50"),
        (column("tonnes", 22), ROLLS, "limits", 16, "its campaign has 22 tonnes, and min is 30"),
        (
            column("finish", *["exposed"] * 3),
            PANELS,
            "places",
            60,
            "finish exposed ends 180 minutes into its run, and to_minutes is 120",
        ),
        (
            column("temperature_c", 700, 800),
            {"rules": {"furnace_c_per_minute": 1}},
            "forbidden",
            1,
            "temperature_c 700 to 800 is too soon for the furnace: furnace_c_per_minute is 1",
        ),
    ],
)
def test_each_rule_has_its_price_and_its_reason(coils, rules, term, amount, reason):
    instance = one_line(coils, **rules)
    assert check(instance, back_to_back(instance)).terms[term] == pytest.approx(amount)
    assert reason in [own.reason for own in findings(instance, back_to_back(instance), [term])]


def test_a_speed_shortens_an_operation_and_a_downtime_repeats():
    line = {"speed": {"default": 7, "B": 0.5}, "downtimes": [{"from": 600, "to": 660, "every_days": 7, "times": 3}]}
    instance = one_line(column("type", "A", "B"), line=line)
    assert ends_in(instance, starting_at(0, 10)).tolist() == [515, 7800]
    assert [down.begin - 10 * HOUR for down in instance.plant.lines[0].downtimes] == [0, 7 * DAY, 14 * DAY]


@given(seeds)
def test_the_reasons_add_up_to_the_checkers_terms(seed):
    instance, amounts = random_instance(seed, 10, own_rules=True), Counter()
    schedule = bucket_schedule(instance)
    for finding in findings(instance, schedule, terms := {*WELD_TERMS, *OWN_TERMS}):
        amounts[finding.term] += finding.amount
        assert finding.term == "forbidden" or "furnace" not in finding.reason
    score = check(instance, schedule)
    assert {term: amounts[term] for term in terms} == pytest.approx({term: score.terms[term] for term in terms})


@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_both_exact_models_prove_the_same_optimum(seed):
    instance = random_instance(seed, *[(3, 1), (2, 2)][seed % 2], own_rules=True)
    cpsat, mip = (proved(instance, prove) for prove in (exact.prove_with_cpsat, exact.prove_with_mip))
    assert cpsat.standing == pytest.approx(mip.standing, abs=1e-2)
    found = run_here(instance, work=0.03, bound=False, settings=Settings(cpsat=False)).score
    assert (found.unscheduled, found.cost + 1e-2) >= cpsat.standing


@pytest.mark.parametrize("method", ["hybrid", "paper", "cpsat"])
@pytest.mark.parametrize(
    ("coils", "rules", "cost"),
    [
        (column("grade", *"cacbcacb") * 4, {"weld": [{"column": "grade", "cost": {"default": 3}}]}, 6),
        (column("gauge", *range(32, 0, -1)), {"weld": [{"column": "gauge", "max_down": 0}]}, 0),
        (column("finish", "exposed", *["plain"] * 31), PANELS, 0),
        (column("tonnes", *[20] * 32), LONG_ROLLS | {"setup_minutes": {"A": {"A": 1}}}, 0),
    ],
    ids=["table", "step", "place", "limit"],
)
def test_each_method_heeds_each_rule(monkeypatch, method, coils, rules, cost):
    monkeypatch.setattr("fls_opt.methods.exact.MOST_PAIRS", {"cpsat": 0})  # so that it allocates
    instance = one_line(coils, weights={"gaps": 0}, **rules)
    assert check(instance, back_to_back(instance)).cost > cost
    found = run_here(instance, method, work=0.3, bound=False, settings=Settings(max_cluster_minutes=60))
    assert found.score.cost == pytest.approx(cost)


def test_a_coil_is_rolled_late_enough_not_to_go_stale():
    coils = [{"coil": f"c{at}", "process": name, "release": 6000 * (name == "Q")} for at in range(20) for name in "PQ"]
    instance = two_processes(coils, max_wait_minutes=120)
    assert check(instance, bucket_schedule(instance)).terms["waiting"] > 1000
    assert run_here(instance, work=0.3, bound=False).score.cost == 0


def test_work_goes_to_the_line_that_is_fast_enough():
    lines = [{"name": "slow", "process": "P"}, {"name": "fast", "process": "P", "speed": 4}]
    document = {"format": 1, "process": [{"name": "P", "types": {"A": {}}}], "line": lines}
    rows = [{"coil": f"c{at}", "process": "P", "type": "A", "minutes": 60, "due": 480} for at in range(40)]
    state = run_here(instance_from(document, rows, "test"), work=0.3)
    assert (state.score.cost, np.bincount(state.best.line).tolist()) == (0, [8, 32])


@pytest.mark.parametrize(
    ("coils", "rules", "message"),
    [
        (column("Grades", "a"), GRADES, r"no column 'grade'.*weld.*is it 'Grades'"),
        (column("gauge", 1, "thin"), GAUGE, r"row 2.*gauge.*'thin'.*weld"),
        (column("gauge", 1), {"weld": [{"column": "gauge"}]}, "needs either `max_up`"),
        (column("gauge", 1), {"weld": [{"column": "gauge", "max_up": "a lot"}]}, "max_up.*a share such as"),
        (column("t", 1), {"limit": [{"column": "t", "types": ["Z"], "max": 1, "cost": 1}]}, "types.*'Z'"),
        (column("t", 1), {"limit": [{"column": "t", "min": 2, "max": 1, "cost": 1}]}, "max is less than min"),
        ([{}], {"line": {"speed": 0}}, "speed"),
        ([{}], {"line": {"downtimes": [{"from": 0, "to": 1, "times": 7}]}}, "every_days"),
    ],
)
def test_a_faulty_rule_is_named(coils, rules, message):
    with pytest.raises(fls_opt.InputError, match=message):
        one_line(coils, **rules)


def test_validate_finds_an_unused_value_and_a_coil_that_welds_to_nothing(tmp_path):
    coils = [{"gauge": gauge, "finish": "Exposed", "tonnes": 11} for gauge in (1, 1.1, 5)]
    write_instance(one_line(coils, **GAUGE, **PANELS), tmp_path)
    done = fls("validate", tmp_path)
    assert "has the finish 'exposed' (is it 'Exposed'?)" in done.stderr
    assert re.findall(r"c\d", done.stdout) == ["c2"]
    assert re.search(r"load_tonnes\n.*\n.* 33\.00", done.stdout)


@given(seeds)
def test_the_isolated_coils_are_those_with_no_weld_either_way(seed):
    instance, expected = random_instance(seed, 9, processes=1, own_rules=True), []
    ops = instance.operations
    for rows in (rows for rows in instance.by_type() if len(rows) > 1):
        pairs = np.zeros((len(rows), len(rows)), dtype=bool)
        for line, allowed in zip(instance.plant.lines, ops.allowed[rows].T, strict=True):
            pairs |= ~all_pairs(line, coils_of(ops, rows, line)).forbidden & np.outer(allowed, allowed)
        np.fill_diagonal(pairs, False)
        expected += ops.coil[rows[~(pairs | pairs.T).any(axis=0)]].tolist()
    assert isolated_coils(instance)["coil"] == expected


def test_a_work_list_bridges_a_step_in_percent_and_says_why():
    coils = [{"thickness_mm": thickness, "zinc": zinc} for thickness, zinc in ((1.6, 100), (1, 160))]
    instance = one_line(coils, weld=[{"column": "thickness_mm", "max_down": "20%"}, {"column": "zinc", "max_up": 99}])
    rows = work_lists(instance, back_to_back(instance))["L"]
    assert rows["thickness_mm"] == [1.6, 1.4, 1.2, 1]
    assert rows["remark"][1] == "dummy coil 1 of 2, zinc 120"
    assert rows["rules"][1] == "thickness_mm 1.6 to 1 is 37.5% down, and max_down is 20%"


def test_no_dummy_coil_is_listed_for_a_step_where_none_is_allowed():
    instance = one_line(column("width_mm", 1000, 1010), rules={"max_widening_mm": 0})
    rows = work_lists(instance, back_to_back(instance))["L"]
    assert (rows["width_mm"][1], rows["remark"][1]) == (None, "dummy coils can't bridge this in 11 steps")


def test_explain_uses_the_mills_own_heading(tmp_path):
    (tmp_path / "plant.toml").write_text("""
        format = 1
        columns = { Gauge = "thickness_mm" }
        process = [{ name = "P", types = { A = {} }, weld = [{ column = "Gauge", max_up = 0.1 }] }]
        line = [{ name = "L", process = "P" }]
    """)
    (tmp_path / "coils.csv").write_text("coil,process,type,minutes,Gauge\na,P,A,60,1\nb,P,A,60,1.5\n")
    (tmp_path / "order.csv").write_text("coil,process,line,start\na,P,L,0\nb,P,L,60\n")
    (found,) = json.loads(fls("explain", tmp_path, tmp_path / "order.csv", "--json").stdout)["rules"]
    assert (found["coil"], found["cost"], found["reason"]) == ("b", 500, "Gauge 1 to 1.5 is 0.5 up, and max_up is 0.1")


def test_a_profile_shows_each_column_that_a_rule_uses_and_tables_show_tonnes():
    coils = [{"grade": grade, "tonnes": 20, "minutes": 960} for grade in "ba"]
    instance, schedule = one_line(coils, **GRADES, **ROLLS), starting_at(0, 960)
    plan = Plan(instance, schedule, check(instance, schedule))
    grade, tonnes = plan.profile("L-1").axes
    assert (grade.get_ylabel(), tonnes.get_ylabel()) == ("grade", "tonnes")
    assert [label.get_text() for label in grade.get_yticklabels()] == ["a", "b"]
    assert (plan.campaigns.tonnes.tolist(), tables.daily(instance, schedule)["tonnes"]) == ([40], [30, 10])


MILL = """
format = 1
start = 2091-05-01T06:00:00

[[process]]
name = "P"
types = { A = {} }
weld = [{ column = "grade", cost = { default = 1 } }, { column = "zinc", max_up = 100 }]
limit = [{ column = "tonnes", max = 500, cost = 1 }]

[[process]]
name = "Q"
types = { A = {} }
max_wait_minutes = 300

[[line]]
name = "L"
process = "P"
speed = 2
previous = { type = "A", minutes = 10, columns = { grade = "old", tonnes = 100 } }

[[line]]
name = "M"
process = "Q"
"""


def test_history_carries_values_totals_and_waits(tmp_path):
    (tmp_path / "plant.toml").write_text(MILL)
    rows = [(coil, "P", "A", 120, f"00{at}", 50 + at, 20.5) for at, coil in enumerate("ab")]
    rows += [(coil, "Q", "A", 60, None, None, None) for coil in "xba"]
    book = pd.DataFrame(rows, columns=["coil", "process", "type", "minutes", "grade", "zinc", "tonnes"])
    old = book.assign(line=list("LLMMM"), start=[f"2091-05-01 {hour}:00" for hour in (6, 7, 11, 12, 13)])
    fls_opt.check(fls_opt.read(tmp_path, book), old).write(tmp_path / "plan")
    options = {"start": "2091-05-01 11:30", "start_from": tmp_path / "plan", "steady_for": 0}
    plan = fls_opt.solve(fls_opt.read(tmp_path, book[2:]), out=tmp_path / "plan", **options, **QUICK)
    previous = tomllib.loads((tmp_path / "plan/instance/plant.toml").read_text())["line"][0]["previous"]
    assert (previous["minutes"], previous["columns"]) == (130, {"grade": "001", "zinc": 51, "tonnes": 141})
    assert (plan.schedule.coil.tolist(), plan.terms["waiting"]) == (["a", "b", "x"], 0)


def test_the_example_is_what_the_generator_makes_and_has_every_kind_of_rule():
    example = own_rules_instance(1, 1)
    assert instance_files(example) == instance_files(fls_opt.read(EXAMPLE))
    assert set(OWN_TERMS) < set(example.plant.terms)
    assert not example.warnings


def test_each_rule_in_the_manual_is_read():
    snippets = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/own-rules.md").read_text(), re.DOTALL)
    *rules, line = map(tomllib.loads, snippets)
    row = dict.fromkeys(["coil", "process", "type"], "G") | dict.fromkeys(["minutes", "thickness_mm", "zinc_gsm"], 1)
    for rule in rules:
        process = {"name": "G", "types": {name: {} for name in "GHI"}, **rule}
        document = {"format": 1, "start": line["downtimes"][0]["from"], "process": [process]}
        document["line"] = [{"name": "L", "process": "G", **line}]
        plant = instance_from(document, [row | {"grade": "", "tonnes": "", "finish": ""}], "manual").plant
        assert len(plant.columns) > 4 or plant.summed or "waiting" in plant.terms
