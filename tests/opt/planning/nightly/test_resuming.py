"""Every command goes on from a plan's start, frozen time, history, promises and headings, from either folder."""

import json
import shutil
from datetime import datetime

import pandas as pd
import pytest

import fls_opt
from fls_instances.clock import Clock
from in_process import fls_here, workers_here

PLANT = """
format = 1
start = 2091-05-01T06:00:00
columns = { Bund = "coil", Auftrag = "order", Stunden = { to = "minutes", unit = "h" } }
process = [{ name = "P", types = { A = {}, B = {} } }]
line = [{ name = "L", process = "P" }]
"""
QUICK = "--work-limit", 0.02, "--no-bound", "--set", "cpsat=off"
EITHER_FOLDER = pytest.mark.parametrize("folder", ["mill", "plan"])


def write_book(path, coils, **columns):
    rows = {"Bund": list(coils), "Auftrag": [f"o{coil}" for coil in coils], "process": "P", "type": "A", "Stunden": 1}
    pd.DataFrame(rows | columns).to_csv(path, index=False)


def starts(folder):
    rows = pd.read_csv(f"{folder}/schedule.csv")
    return " ".join(rows.coil + rows.start.str[8:13])


@pytest.fixture(autouse=True)
def _second_night(tmp_path, monkeypatch):
    """The mill's folder has the first day. The plan has b, c and d from 06:00 on the second, and two hours frozen."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mill").mkdir()
    (tmp_path / "mill/plant.toml").write_text(PLANT)
    write_book("mill/coils.csv", "ab")
    write_book("tonight.csv", "bcd")
    times = ["2091-05-02T0" + hour + ":00" for hour in "5678"]
    pd.DataFrame(
        {"coil": list("abcd"), "process": "P", "line": "L", "start": times, "minutes": 60, "type": "B"}
    ).to_csv("old.csv")
    with workers_here():
        night = "--start", "2091-05-02 06:00", "--start-from", "old.csv", "--freeze-until", "+2h"
        fls_here("solve", "mill", "--coils", "tonight.csv", *night, "--out", "plan", *QUICK)
        yield


@EITHER_FOLDER
def test_a_plan_is_checked_explained_and_compared_as_it_was_made(folder, caplog):
    assert json.loads(fls_here("check", folder, "plan", "--json"))["cost"] == 0
    assert "2091-05-02T08:00:00" in fls_here("explain", folder, "plan", "od")
    assert fls_opt.compare(folder, {"plan": "plan"}, time_limit=0.1).table.bound.tolist() == [0]
    assert caplog.text == ""


def test_the_mills_order_book_counts_again_once_it_has_changed():
    write_book("mill/coils.csv", "bcde")
    assert fls_opt.check("mill", "plan").broken == ["e at P is missing"]


@EITHER_FOLDER
@pytest.mark.parametrize(("order", "is_warned"), [("bcd", False), ("bdc", True)])
def test_a_retimed_plan_stays_in_its_own_day(folder, order, is_warned, caplog):
    pd.read_csv("plan/schedule.csv").set_index("coil").loc[list(order)].to_csv("plan/schedule.csv")
    fls_here("retime", folder, "plan", "--out", "edited")
    assert starts("edited") == "{}02T06 {}02T07 {}02T08".format(*order)
    assert ("c at P was frozen" in caplog.text) == is_warned
    assert fls_opt.check("edited", "edited").summary["freeze_until"] == "2091-05-02T08:00:00"


@EITHER_FOLDER
@pytest.mark.parametrize(("flags", "first"), [((), "b02T06 c02T07 x02T08"), (("--freeze-until", "+0h"), "x02T06")])
def test_a_quote_and_a_second_solve_keep_the_frozen_time_unless_told_otherwise(folder, flags, first):
    write_book("new.csv", "x")
    fls_here("quote", folder, "plan", "new.csv", "--out", "quote", "--time-limit", 0.1, *flags)
    write_book("more.csv", "bcdx", due=["", "", "", "2091-05-02 07:00"])
    fls_here("solve", folder, "--coils", "more.csv", "--start-from", "plan", "--out", "again", *QUICK, *flags)
    assert starts("quote").startswith(first)
    assert starts("again").startswith(first)


def test_a_quote_promises_nothing_in_the_hours_that_have_passed(monkeypatch):
    monkeypatch.setattr(Clock, "now", lambda _: datetime(2091, 5, 2, 8, 30))
    write_book("new.csv", "x")
    assert fls_opt.quote(fls_opt.check("mill", "plan"), "new.csv", time_limit=0.1).dates.promise[0].hour == 10


def test_a_promise_is_kept_by_the_next_quote_and_the_next_night_until_the_mill_gives_another_date(caplog):
    for coil, before in (("x", "plan"), ("y", "x")):
        write_book("new.csv", coil)
        fls_here("quote", before, before, "new.csv", "--out", coil, "--time-limit", 0.1)
    assert starts("y") == "b02T06 c02T07 x02T08 y02T09 d02T10"

    def night(hour, **columns):
        write_book("tonight.csv", "dyx", **columns)
        book = fls_opt.read("mill", "tonight.csv")
        return fls_opt.solve(book, start=f"2091-05-02 {hour}:00", start_from="y", work_limit=0.02, bound=False)

    assert (night("08").schedule.due.str[11:13].tolist(), caplog.text) == (["09", "10", ""], "")
    assert night("09", due=["", "2091-05-09", ""]).summary["warnings"] == [
        "ox was promised for 2091-05-02T09:00:00, but x at P ends at 2091-05-02T10:00:00"
    ]


def test_a_quote_goes_on_from_another_beside_the_mills_own_order_book():
    write_book("mill/coils.csv", "bcd")
    fls_here("solve", "mill", "--start-from", "plan", "--out", "plan", *QUICK)
    for coil, before in (("x", "plan"), ("y", "x")):
        write_book("new.csv", coil)
        fls_here("quote", "mill", before, "new.csv", "--out", coil, "--time-limit", 0.1)
    assert starts("y") == "b02T06 c02T07 x02T08 y02T09 d02T10"


def test_a_scenario_has_the_plans_start_and_order_book(tmp_path):
    shutil.copytree("mill", "faster")
    (tmp_path / "faster/plant.toml").write_text(PLANT.replace('process = "P" }', 'process = "P", speed = 2 }'))
    fls_here("compare", "mill", "plan", "faster", "--time-limit", 0.2, "--repeats", 1)
    assert starts("comparison/scenario-faster") == "b02T06 c02T07 d02T08"


def test_a_damaged_state_is_named(tmp_path):
    (tmp_path / "plan/instance/state.json").write_text('{"times": {"ended": [["a"]]}}')
    with pytest.raises(fls_opt.InputError, match=r"state\.json: damaged"):
        fls_opt.read("plan")
