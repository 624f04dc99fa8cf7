"""The interval model on its own, the dealing of jobs to its campaigns, and the search around both."""

import numpy as np
import pytest
from hypothesis import given
from ortools.sat.python import cp_model

from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.plant import Terms
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_models.allocation.dealing import dealt
from fls_models.allocation.intervals import IntervalModel
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.search import reallocated
from fls_models.allocation.stretches import spare_campaigns, stretch_at

FOUR_HOURS = {"min_minutes": 240}


def work(seconds=5):
    return Budget(seconds, counted=True)


def on_the_line(*campaigns):
    """Each campaign is a type's number, a start and a size, in hours on the first line."""
    kinds, starts, sizes = np.array(campaigns, dtype=float).reshape(-1, 3).T
    return Campaigns(np.zeros(len(kinds), dtype=int), kinds.astype(int), starts, sizes)


def in_the_files_order(instance):
    return starting_at(*range(0, 60 * len(instance), 60))


def model_of(instance, schedule, *spares, rows=None):
    layout = Layout(instance, schedule)
    rows = np.arange(len(layout)) if rows is None else np.array(rows)
    return IntervalModel(layout, rows, on_the_line(*spares), step=1.0, leeway=12.0)


def solved(instance, schedule, *spares, rows=None):
    """Each campaign as its type's name, its start and its end."""
    found = model_of(instance, schedule, *spares, rows=rows).solve(work(), 0)
    names = [instance.plant.lines[0].types[kind].name for kind in found.type]
    return list(zip(names, found.start.round(1).tolist(), found.end.round(1).tolist(), strict=True))


def test_no_variable_belongs_to_a_job():
    def variables(coils):
        instance = one_line([{"minutes": 480 / coils}] * coils)
        proto = model_of(instance, starting_at(*np.arange(coils) * 480 / coils)).model.proto
        assert {"interval", "no_overlap", "circuit"} <= {
            kind
            for row in proto.constraints
            for kind in ("interval", "no_overlap", "circuit")
            if getattr(row, f"has_{kind}")()
        }
        return len(proto.variables)

    assert variables(4) == variables(240)


def test_a_campaign_whose_jobs_are_late_moves_ahead_and_leaves_its_setup():
    coils = [{"type": "A"}] * 4 + [{"type": "B", "due": 240, "priority": 99}] * 4
    instance = one_line(coils, {"A": FOUR_HOURS, "B": FOUR_HOURS}, setup_minutes={"B": {"A": 42}})
    assert solved(instance, in_the_files_order(instance)) == [("B", 0, 4), ("A", 4.7, 8.7)]


def test_the_circuit_follows_the_template_from_the_campaign_before_to_the_one_after():
    template = {"default": 10, "A": {"B": 1}, "B": {"C": 1}, "C": {"D": 1}}
    coils = [{"type": name} for name in "ACBD" for _ in range(4)]
    instance = one_line(coils, dict.fromkeys("ABCD", FOUR_HOURS), template=template)
    assert solved(instance, in_the_files_order(instance), rows=[1, 2]) == [("B", 4, 8), ("C", 8, 12)]


def test_a_campaign_that_is_short_is_dropped_for_a_longer_one():
    instance = one_line([{"type": name} for name in "AABBBBAA"], dict.fromkeys("AB", FOUR_HOURS))
    found = solved(instance, in_the_files_order(instance))
    assert sorted((name, round(end - start)) for name, start, end in found) == [("A", 4), ("B", 4)]


def test_a_spare_slot_splits_a_campaign_that_is_too_long():
    types = {"A": FOUR_HOURS | {"max_minutes": 240}}
    instance = one_line([{}] * 8, types, weights={"gaps": 1}, setup_minutes={"A": {"A": 30}})
    assert solved(instance, in_the_files_order(instance), (0, 0, 8)) == [("A", 0, 4), ("A", 4.5, 8.5)]


def test_campaigns_keep_off_a_downtime_and_pay_the_template_through_it():
    coils, line = [{"type": "A"}] * 4 + [{"type": "B"}] * 4, {"downtimes": [{"from": 240, "to": 360}]}
    instance = one_line(coils, dict.fromkeys("AB", FOUR_HOURS), line, template={"downtime": {"B": 20}})
    found = solved(instance, starting_at(0, 60, 120, 180, 360, 420, 480, 540))
    assert found == [("B", 0, 4), ("A", 6, 10)]


def test_a_campaign_of_a_chance_type_lies_inside_its_chance():
    types, line = {"A": {}, "K": {"chance": True}}, {"chances": [{"type": "K", "from": 300, "to": 420}]}
    instance = one_line([{}] * 4 + [{"type": "K", "due": 0}] * 2, types, line)
    assert ("K", 5, 7) in solved(instance, starting_at(0, 60, 120, 180, None, None), (1, 0, 4))


def test_a_setup_may_be_over_before_the_start():
    line = {"previous": {"type": "B", "end": -180}}
    instance = one_line([{"due": 0}] * 4, dict.fromkeys("AB", FOUR_HOURS), line, setup_minutes={"default": 120})
    assert solved(instance, starting_at(0, 60, 120, 180)) == [("A", 0, 4)]


def test_work_waits_for_its_release():
    coils = [{"type": "A"}] * 4 + [{"type": "B", "release": 240}] * 4
    instance = one_line(coils, dict.fromkeys("AB", FOUR_HOURS), template={"A": {"B": 1}})
    assert [name for name, *_ in solved(instance, in_the_files_order(instance))] == ["A", "B"]


def test_a_slower_line_needs_more_hours_for_the_same_work():
    instance = one_line([{"due": 0}] * 4, line={"speed": 0.5})
    assert solved(instance, starting_at(0, 120, 240, 360))[0][2] >= 7.5


@given(seeds)
def test_the_present_campaigns_are_a_solution(seed):
    instance, rng = random_instance(seed, 12, processes=1, real_line=False), np.random.default_rng(seed)
    layout = Layout(instance, bucket_schedule(instance))
    if len(layout):
        rows = stretch_at(layout, rng.random(), rng).rows(layout)
        built = IntervalModel(layout, rows, spare_campaigns(layout, rows, rng), step=2.0, leeway=4.0)
        assert built.model.validate() == ""
        found, present = built.campaigns(built.complete_hint(work())), layout.campaigns.take(rows)
        assert np.array(found) == pytest.approx(np.array(present), abs=0.101)


@given(seeds)
def test_whatever_cpsat_chooses_is_dealt_out_to_a_valid_plan(seed):
    instance, rng = random_instance(seed, 12, processes=1), np.random.default_rng(seed)
    layout = Layout(instance, bucket_schedule(instance))
    if len(layout):
        rows = stretch_at(layout, rng.random(), rng).rows(layout)
        built = IntervalModel(layout, rows, spare_campaigns(layout, rows, rng), step=2.0, leeway=4.0)
        built.model.minimize(sum(int(rng.integers(-9, 9)) * slot.size for slot in built.slots))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, 0.005
        solver.solve(built.model)
        if values := list(solver.response_proto.solution):
            plan = dealt(layout, rows, built.campaigns(values))
            assert sorted(np.concatenate(plan.orders)) == list(range(len(instance)))
            assert check(instance, decode(instance, plan)).broken == ()


def test_jobs_are_dealt_by_due_date_as_far_as_they_are_ready():
    coils = [{"due": 900}, {"due": 100, "release": 240}, {"due": 500}, {"due": 700}, {"type": "B"}, {"type": "B"}]
    layout = Layout(one_line(coils), starting_at(180, 240, 300, 360, 420, 480))
    plan = dealt(layout, np.arange(2), on_the_line((0, 0, 2), (1, 2, 2), (0, 4, 2)))
    assert plan.orders[0].tolist() == [2, 3, 4, 5, 1, 0]


def test_what_a_stretch_no_longer_holds_goes_to_the_types_next_campaign():
    instance = one_line([{"type": name} for name in "AAABAAB"])
    plan = dealt(Layout(instance, in_the_files_order(instance)), np.arange(1), on_the_line((0, 0, 1)))
    assert instance.operations.type[plan.orders[0]].tolist() == [0, 1, 0, 0, 0, 0, 1]


def searched(instance, start, rng):
    return reallocated(instance, start, lambda plan, _: decode(instance, plan), work(), rng, 1)


def test_the_search_finds_the_order_that_the_template_wants(rng):
    template = {"default": 10, "A": {"B": 1}, "B": {"C": 1}, "C": {"D": 1}}
    coils = [{"type": name} for name in "ACBD" for _ in range(4)]
    instance = one_line(coils, dict.fromkeys("ABCD", FOUR_HOURS), {"previous": {"type": "A"}}, template=template)
    score = check(instance, searched(instance, in_the_files_order(instance), rng))
    assert score.feasible
    assert score.terms == pytest.approx(Terms(template=3)._asdict())


def test_the_search_opens_a_campaign_in_a_chance_for_jobs_that_were_left_out(rng):
    line = {"chances": [{"type": "K", "from": 300, "to": 480}], "downtimes": [{"from": 700, "to": 760}]}
    instance = one_line([{}] * 12 + [{"type": "K"}] * 2, {"A": {}, "K": {"chance": True}}, line)
    found = searched(instance, starting_at(*range(0, 660, 60), 760, None, None), rng)
    assert (check(instance, found).feasible, found.placed.all()) == (True, True)
    assert 5 * HOUR <= found.start[-1] < 8 * HOUR
