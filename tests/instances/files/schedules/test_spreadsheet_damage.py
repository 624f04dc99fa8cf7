"""What a spreadsheet does to a schedule is undone, or else noticed."""

import numpy as np
import pytest

import fls_opt
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check

QUICK = {"work_limit": 0.02, "bound": False, "workers": 1}


def plan_of(instance, schedule):
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def two_lines(names=("0041", "0042", "0043"), minutes=10):
    document = {
        "format": 1,
        "start": "2091-01-01T00:00:00",
        "process": [{"name": "P", "types": {"A": {}}, "setup_minutes": {"A": {"A": 30}}}],
        "line": [{"name": "north", "process": "P"}, {"name": "south/2", "process": "P"}],
    }
    rows = [{"coil": name, "process": "P", "type": "A", "minutes": minutes} for name in names]
    instance = instance_from(document, rows, "test")
    starts = np.arange(len(names)) * round(60 * minutes)
    return plan_of(instance, Schedule(np.zeros(len(names), dtype=int), starts))


def test_names_that_lost_their_zeros_are_matched_again(caplog):
    plan = two_lines()
    saved = plan.schedule.assign(coil=[41, 42, 43])
    assert fls_opt.solve(plan.instance, start_from=saved, freeze_until="+1h", **QUICK).summary["changes"]["frozen"] == 3
    assert "coil '41' seems to be the order book's '0041', and so for 2 more" in caplog.text


@pytest.mark.parametrize(("true", "mangled"), [("271234567890", "2.71235E+11"), ("3-4", "04-Mar")])
def test_names_that_cant_be_matched_again_are_noticed(caplog, true, mangled):
    plan = two_lines((true, "x"))
    assert not fls_opt.check(plan.instance, plan.schedule.assign(coil=[mangled, "x"])).feasible
    assert f"{mangled!r} looks like a name that a spreadsheet turned into" in caplog.text


@pytest.mark.parametrize("cut", ["floor", "round"])
def test_times_that_lost_their_seconds_get_them_back(caplog, cut):
    plan = two_lines(minutes=10.7)
    saved = plan.schedule.assign(start=lambda rows: getattr(rows.start.dt, cut)("min"))
    assert not fls_opt.check(plan.instance, saved).feasible
    assert "lost their seconds" in caplog.text
    new = fls_opt.solve(plan.instance, start_from=saved, freeze_until="+1h", **QUICK)
    assert new.schedule.start.tolist() == plan.schedule.start.tolist()
    assert not new.summary["notes"]
