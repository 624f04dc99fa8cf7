"""Every bound stays under the optimum, and each of its parts adds something."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from builders import one_line, proved, random_instance, run_here, seeds
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, MINUTE
from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.paper import paper_instance
from fls_instances.timing.windows import earliest_starts, impossible_count
from fls_models.backends.program import Program
from fls_models.bounds.combining import tighten
from fls_models.bounds.flow.grid import Grid
from fls_models.bounds.flow.relaxation import Relaxation, bound_in_whole_numbers, horizon
from fls_models.bounds.grids import Grids
from fls_models.bounds.islands import island_bound, islands_of
from fls_models.bounds.welds import weld_bounds
from fls_opt.methods.exact import prove_with_cpsat
from fls_opt.methods.options import Settings

half = settings(max_examples=settings().max_examples // 2)


def reports(instance, work=0.2, workers=1):
    """Returns every bound that is reported within this work, as parts."""
    found = []
    tighten(instance, Budget(work, counted=True), workers, found.append)
    return found


def highest(found):
    """Returns the best of some bounds that are given as parts."""
    return max((sum(parts.values()) for parts in found), default=0.0)


def on_islands(instance):
    """Returns the islands' bound for an instance of one type, with all of each weight."""
    return sum(island_bound(islands_of(instance, Budget(60)), instance, 0, Budget(60)).values())


def flow_bound(instance, step, count=None, whole_steps=0):
    """Returns the bound of one grid, for an instance of one process."""
    alone = instance.changed(release=earliest_starts(instance))
    grid = Grid(step, count or math.ceil(horizon(alone) / step))
    relaxation = Relaxation(alone, grid)
    found = list(relaxation.rounds(Budget(60)))
    if found and 1 < whole_steps < grid.count:
        found.append({"all": bound_in_whole_numbers(relaxation, whole_steps, Budget(1, counted=True)) or 0})
    return highest(found)


@half
@given(seeds)
def test_no_bound_is_above_a_proved_optimum(seed):
    coils, processes = [(4, 1), (2, 2), (3, 1), (1, 3)][seed % 4]
    instance = random_instance(seed, coils, processes)
    score = proved(instance, prove_with_cpsat).state.score
    if score.unscheduled == impossible_count(instance):
        assert highest(reports(instance)) <= score.cost + 1e-6


@half
@given(seeds)
def test_no_bound_is_above_a_good_plan_of_a_larger_instance(seed):
    instance = random_instance(seed, 4 + seed % 12, unit=(7, 30, 120)[seed % 3])
    score = run_here(instance, work=0.1, bound=False, settings=Settings(cpsat=False)).score
    if score.unscheduled == impossible_count(instance):
        assert highest(reports(instance)) <= score.cost + 1e-6


@half
@given(seeds)
def test_the_flow_holds_on_any_grid(seed):
    """Also on one that ends before the work does."""
    instance = random_instance(seed, 2 + seed % 3, processes=1, unit=(7, 60)[seed % 2])
    rng = np.random.default_rng(seed)
    score = proved(instance, prove_with_cpsat).state.score
    if not score.unscheduled:
        for minutes in rng.choice([30, 60, 120, 180, 360, 720, 1440, 2880], 4, replace=False).tolist():
            count, whole_steps = rng.integers(1, (40, 14)).tolist()
            assert flow_bound(instance, minutes * MINUTE, count, whole_steps) <= score.cost + 1e-6


@pytest.mark.parametrize(
    ("instance", "part", "least", "optimum"),
    [
        (one_line([{"due": 0}] * 8), "tardiness", 35, 36),
        (one_line([{}, {"type": "B"}], template={"default": 3}), "template", 59.9, 60),
        (one_line([{"release": 600}]), "gaps", 950, 1000),
        (one_line([{}], line={"previous": {"type": "B"}}, setup_minutes={"default": 30}), "gaps", 49.9, 50),
        (one_line([{"surface": name} for name in "xxyz"]), "welds", 3.99, 4),
        (one_line([{}], {"A": {"min_minutes": 120}}), "short", 49.9, 50),
        (one_line([{}] * 3, {"A": {"max_minutes": 60}}), "long", 19.9, 20),
    ],
)
def test_each_part_of_the_bound_bites(instance, part, least, optimum):
    assert least <= reports(instance, 0.5)[-1][part] <= optimum + 1e-6


def test_a_queue_upstream_is_charged_there_and_no_more_than_it_costs():
    """Four coils take two hours each upstream, wait an hour and take one more. They end 0, 2, 4 and 6 hours late."""
    processes = [{"name": name, "types": {"A": {}}, "lead_minutes": 60} for name in "PQ"]
    lines = [{"name": name, "process": name} for name in "PQ"]
    steps = [{"process": "P", "minutes": 120}, {"process": "Q", "minutes": 60, "due": 240}]
    rows = [{"coil": coil, "type": "A"} | step for coil in "abcd" for step in steps]
    instance = instance_from({"format": 1, "weights": {"gaps": 0}, "process": processes, "line": lines}, rows, "test")
    assert 11 < highest(reports(instance, 0.5)) <= 12 + 1e-6


def test_the_islands_and_the_paths_share_the_price_of_a_forbidden_weld():
    coils = [{"width_mm": 1000}, {"width_mm": 1500}]
    instance = one_line(coils, rules={"max_widening_mm": 100, "max_narrowing_mm": 100})
    assert 500 < highest(reports(instance, 0.5)) <= 501 + 1e-6


def test_shapes_that_weld_cheaply_to_each_other_still_need_a_way_in():
    """Without the cuts, each surface's two widths would follow each other in a loop, and no surface would change."""
    coils = [{"surface": surface, "width_mm": width} for surface in "xy" for width in (1000, 1010)]
    assert highest(weld_bounds(one_line(coils), 0, Budget(60))) == pytest.approx(2)


def test_a_line_may_stand_through_a_downtime_at_the_start():
    line = {"downtimes": [{"from": 0, "to": 60}]}
    chance = {"chances": [{"type": "A", "from": 240, "to": 300}]}
    instance = one_line(
        [{"due": 0}], {"A": {"chance": True}}, line | chance, {"gaps": 0}, template={"A": {"downtime": 9}}
    )
    assert 3.9 < flow_bound(instance, HOUR, 6) <= 5


def test_a_previous_campaign_may_run_on_after_the_grid_has_ended():
    instance = one_line(
        [{}],
        line={"previous": {"type": "A", "end": 600}, "downtimes": [{"from": 900, "to": 960}]},
        template={"downtime": {"A": 9}},
    )
    assert flow_bound(instance, HOUR, 3) == 0


def test_work_that_is_due_before_its_release_is_late_only_once():
    line = {"previous": {"type": "A", "end": 120}, "chances": [{"type": "A", "from": 480, "to": 600}]}
    coils = [{"type": "B", "minutes": 120, "due": 240, "priority": 9}, {"minutes": 120, "due": 0}]
    instance = one_line(coils, {"A": {"chance": True}, "B": {}}, line, {"gaps": 0})
    assert 8 < flow_bound(instance, HOUR, 12) <= 10


def test_a_line_is_not_at_two_types_at_once():
    """Each type falls due twice, so the line changes three times or is late."""
    coils = [
        {"type": "AB"[hour % 2], "release": 60 * hour, "due": 60 * hour + 60, "priority": 900} for hour in range(4)
    ]
    assert flow_bound(one_line(coils, template={"default": 1}), HOUR) == pytest.approx(60, abs=0.1)


def test_a_type_needs_a_new_visit_for_work_that_is_released_later():
    """Every four hours one coil of each type arrives, and both are soon due. That takes three changes."""
    dates = [{"release": release, "due": release + 120, "priority": 30} for release in (0, 240, 480)]
    coils = [{"type": kind} | date for date in dates for kind in "AB"]
    instance = one_line(coils, weights={"gaps": 0}, template={"default": 1})
    assert 59.9 < flow_bound(instance, HOUR, 14) <= 60


def test_whole_changeovers_close_a_gap_that_the_lp_leaves():
    coils = [{"type": kind, "due": 60 * hour, "priority": 10} for hour, kind in enumerate("ABCABC", 1)]
    instance = one_line(coils, {kind: {} for kind in "ABC"}, weights={"gaps": 0}, template={"default": 1})
    assert flow_bound(instance, HOUR, 14) < 65 < flow_bound(instance, HOUR, 14, whole_steps=12) <= 70


def test_coils_that_weld_to_nothing_force_a_dummy_coil_or_a_short_run():
    coils = [{"width_mm": 1000}, {"width_mm": 1500}]
    rules = {"max_widening_mm": 100, "max_narrowing_mm": 100}
    for minimum, least in ((120, 100), (1200, 500 + 900)):
        instance = one_line(coils, {"A": {"min_minutes": minimum}}, rules=rules, setup_minutes={"A": {"A": 10}})
        assert on_islands(instance) == pytest.approx(least, rel=1e-3)


def with_outliers(rng):
    """Returns one type with three widths that weld only to themselves, and with dates up to three days apart."""
    dates = [{"release": at, "due": at + int(rng.integers(60, 600))} for at in rng.integers(0, 4000, 5).tolist()]
    coils = [{"width_mm": int(rng.choice([700, 1000, 1300])), "priority": int(rng.integers(1, 9))} | d for d in dates]
    rules = {"max_widening_mm": 100, "max_narrowing_mm": int(rng.choice([100, 400]))}
    types = {"A": {"min_minutes": int(rng.choice([60, 200]))}}
    weights = {"gaps": int(rng.choice([0, 1])), "forbidden": int(rng.choice([30, 500]))}
    setup = {"A": {"A": int(rng.choice([0, 10]))}}
    return one_line(
        coils, types, weights=weights, rules=rules, setup_minutes=setup, dummy_minutes=int(rng.choice([0, 90]))
    )


@half
@given(seeds)
def test_no_bound_is_above_the_optimum_where_due_dates_part_an_island(seed):
    instance = with_outliers(np.random.default_rng(seed))
    assert highest(reports(instance)) <= proved(instance, prove_with_cpsat).state.score.cost + 1e-6


@pytest.mark.parametrize(("priority", "least"), [(9, 4 * 50), (0.5, 50 + 0.5 * 46)])
def test_an_island_whose_dates_lie_apart_takes_two_short_runs_or_is_late(priority, least):
    """Its two hours in one run are an hour short, and in two runs four. The earlier coil would be 46 hours late."""
    outliers = [{"width_mm": 1500, "release": at, "due": at, "priority": priority} for at in (0, 48 * 60)]
    rules = {"max_widening_mm": 100, "max_narrowing_mm": 100}
    coils = [*outliers, *[{"width_mm": 1000}] * 3]
    instance = one_line(coils, {"A": {"min_minutes": 180}}, rules=rules, setup_minutes={"A": {"A": 10}})
    assert on_islands(instance) == pytest.approx(least, rel=1e-3)
    assert 0.95 * least < highest(reports(instance)) - 2 * priority


def test_an_island_that_gains_nothing_from_its_dates_leaves_them_to_the_flow():
    """Each line's coils are an island. Those on the second queue for 0 + 1 + 2 hours, twice."""
    rows = [{"lines": "L1", "minutes": 600}]
    rows += [{"lines": "L2", "minutes": 60, "release": at, "due": at + 60} for at in (0, 1440) for _ in range(3)]
    rows = [{"coil": str(coil), "process": "P", "type": "A"} | row for coil, row in enumerate(rows)]
    lines = [{"name": name, "process": "P"} for name in ("L1", "L2")]
    plant = {"format": 1, "weights": {"gaps": 0}, "process": [{"name": "P", "types": {"A": {}}}], "line": lines}
    assert 4.9 < highest(reports(instance_from(plant, rows, "test"), 1)) <= 6 + 1e-6


def test_two_processes_share_a_due_date_if_it_forces_changeovers_at_both():
    """Each line has to change type three times, which a small part of the price of lateness is enough to prove."""
    processes = [{"name": name, "types": {"A": {}, "B": {}}, "template": {"default": 1}} for name in "PQ"]
    lines = [{"name": name, "process": name} for name in "PQ"]
    rows = []
    for hour, kind in enumerate("ABAB"):
        coil = {"coil": str(hour), "type": kind, "minutes": 60}
        rows += [coil | {"process": "P", "release": 60 * hour}]
        rows += [coil | {"process": "Q", "due": 60 * hour + 120, "priority": 900}]
    instance = instance_from({"format": 1, "weights": {"gaps": 0}, "process": processes, "line": lines}, rows, "test")
    assert 110 < highest(reports(instance, 2)) <= 120 + 1e-6


def test_the_weld_bound_knows_that_coils_weeks_apart_are_no_neighbours():
    """By surface alone, each campaign could keep to one. By date, each has both."""

    def bound(second_release):
        dates = [{"release": release, "due": release + 600} for release in (0, second_release)]
        coils = [{"surface": surface} | date for surface in "xy" for date in dates]
        instance = one_line(coils, {"A": {"min_minutes": 120}}, setup_minutes={"A": {"A": 10}})
        return highest(weld_bounds(instance, 0, Budget(60)))

    assert (bound(0), bound(30_000)) == pytest.approx((0, 4), abs=1e-6)


def test_the_bound_rises_with_its_time_and_never_falls():
    instance = paper_instance(0, 0.15)
    short, long = reports(instance, 0.15), reports(instance, 1, workers=2)
    assert highest(short) < highest(long) == pytest.approx(sum(long[-1].values()))


def test_no_grid_is_finer_than_one_that_rounds_nothing():
    grids = Grids(one_line([{"release": 60 * at} for at in range(48)]), {})
    while grids.next_grid(60):
        list(grids.refine(Budget(60, counted=True)))
    assert grids.last.grid.step == HOUR


def test_an_lp_that_has_no_time_gives_no_bound():
    program = Program()
    column = program.columns(1, 10.0)
    program.add(program.rows(1, low=3), column)
    program.price("x", column, 1.0)
    assert program.solve(Budget(0), "simplex") is None
    assert program.solve(Budget(60), "simplex") == pytest.approx({"x": 3})
