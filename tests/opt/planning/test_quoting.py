"""Dates for new orders."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given

import fls_opt
from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.repair.insertion import into_idle_time
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.schedule import Schedule, campaigns, ends_in
from fls_instances.scoring.checker import check
from fls_opt.output.plan import Plan
from fls_opt.planning.quoting import fit_in, last_operations_by_order, promises, with_new_coils

CHANCE = {"A": {}, "B": {}, "K": {"chance": True}}
WINDOW = {"chances": [{"type": "K", "from": 600, "to": 720}]}


def plan_of(instance, schedule):
    return Plan(instance, schedule, check(instance, schedule))


@given(seeds)
@example(6573)  # a new coil would like a planned one's place in a chance
def test_a_quote_harms_no_planned_coil(seed):
    both = random_instance(seed, 10)
    known = np.flatnonzero(both.operations.coil < "c8")
    planned = both.take(known)
    plan = bucket_schedule(planned)
    schedule = fit_in(both, plan, Budget(0.02, counted=True), seed)
    assert check(both, schedule).broken == ()
    assert (schedule.placed[known] == plan.placed).all()
    deadlines = np.maximum(planned.operations.due, ends_in(planned, plan))
    assert (ends_in(both, schedule)[known] <= deadlines)[plan.placed].all()


def new_coil(**columns):
    return pd.DataFrame([{"coil": "new", "process": "P", "type": "B", "minutes": 60} | columns])


def test_a_quote_is_as_early_as_can_be_or_as_cheap_as_its_wanted_date_allows():
    """Sooner than the end of the line, it costs one more changeover."""
    instance = one_line([{"due": 9000}] * 9, line={"previous": {"type": "A"}}, template={"default": 1})
    plan = plan_of(instance, starting_at(*range(0, 540, 60)))
    quotes = [fls_opt.quote(plan, new_coil(due=due), time_limit=1).dates.iloc[0] for due in (None, 9000)]
    assert [(own.promise, own.added_cost) for own in quotes] == [(60, 40), (600, 20)]


def test_a_quote_warns_of_slips_in_the_new_coils(caplog):
    plan = plan_of(one_line([{}]), starting_at(0))
    fls_opt.quote(plan, new_coil(width_mm=1.2), time_limit=0.1)
    assert "metres or inches" in caplog.text


def quoted(plan, new):
    """Returns the plan with the new coils. It counts work in place of time, so a busy machine changes nothing."""
    both = with_new_coils(plan.instance, new)
    return plan_of(both, fit_in(both, plan._schedule, Budget(0.2, counted=True), seed=0))


def test_a_quote_finds_room_in_a_chance_where_others_have_to_move():
    plan = plan_of(one_line([{"minutes": 240, "due": 2000}] * 4, CHANCE, WINDOW), starting_at(0, 240, 480, 720))
    ends = quoted(plan, new_coil(type="K", minutes=120)).schedule.set_index("coil").end
    assert ends["new"] == 720


@given(seeds)
def test_a_coil_is_put_back_into_the_room_that_it_had(seed):
    instance = random_instance(seed, 8, processes=1, real_line=False)
    whole = bucket_schedule(instance)
    for group in campaigns(instance, whole):
        without = whole.updated(group[:1], Schedule.empty(1))
        if len(group) == 1 and check(instance, without, complete=False).feasible:
            again = into_idle_time(instance, without, group[0])
            assert check(instance, again).broken == ()
            assert again.placed[group[0]]
            assert again.start[group[0]] <= whole.start[group[0]]


def test_a_quote_uses_the_slack_that_the_plan_has():
    plan = plan_of(one_line([{"due": 60}, {"due": 180}, {"due": 600}]), starting_at(0, 60, 120))
    new = pd.DataFrame({"coil": ["x", "y"], "process": "P", "type": "A", "minutes": 60, "order": ["one", "two"]})
    with_new = quoted(plan, new)
    assert sorted(with_new.schedule.set_index("coil").end[["x", "y"]]) == [120, 240]
    assert (with_new.feasible, with_new.terms["tardiness"]) == (True, 0)
    with pytest.raises(fls_opt.InputError, match="'c0' is already in the order book"):
        fls_opt.quote(plan, new.assign(coil=["c0", "y"]))


def test_an_order_is_promised_for_when_its_last_coil_is_done():
    instance = one_line([{"order": "x", "due": 90}, {"order": "x", "due": 30}, {"order": "y"}])
    orders = last_operations_by_order(instance, np.ones(3, dtype=bool))
    dates = promises(instance, starting_at(0, 60, None), orders, added_cost=0)
    assert dates["promise"].seconds.tolist() == [120 * 60, NEVER]
    assert dates["hours_after_wanted"] == [1.5, None]


def test_a_quote_is_refused_if_its_search_has_harmed_the_plan(monkeypatch):
    monkeypatch.setattr("fls_heuristics.repair.insertion.insert_coils", lambda *_: starting_at(60, 0))
    with pytest.raises(fls_opt.InputError, match="without harming the plan"):
        fit_in(one_line([{"due": 60}, {}]), starting_at(0), Budget(1), seed=0)


@pytest.mark.parametrize(("due", "order"), [(9000, "c0 c1 c2 c3 new"), (60, "new c0 c1 c2 c3")])
def test_a_quote_moves_no_coil_for_nothing(due, order):
    """The plan would be far cheaper in another order, and without its pause."""
    coils = [{"type": kind} for kind in "ABAB"]
    plan = plan_of(one_line(coils, template={"default": 50}), starting_at(60, 120, 600, 660))
    rows = quoted(plan, new_coil(due=due)).schedule
    assert rows.start[rows.coil != "new"].tolist()[:3] == [60, 120, 600]
    assert " ".join(rows.coil).replace("new c3", "c3 new") == order
