"""What-ifs in Python: plants as dicts, changed copies, typed frames, and the commands' answers as functions."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import fls_opt
from builders import TINY, one_line
from fls_instances.files.folder import instance_files
from fls_opt import InputError

START = datetime(2031, 5, 5, 6)
PLANT = {"start": START, "process": [{"name": "P", "types": {"A": {}}}], "line": [{"name": "L", "process": "P"}]}
COILS = pd.DataFrame(
    {"coil": ["a", "b", "007"], "process": "P", "type": "A", "minutes": 60, "order": ["x", "x", "01"]}
    | {"due": pd.Timestamp(START) + pd.Timedelta(hours=1), "width_mm": [1200, None, 1100], "tonnes": 20.5}
)
ROWS = COILS[["coil", "process"]].assign(line="L", start=pd.date_range(START, periods=3, freq="h"))


@pytest.fixture
def instance():
    return fls_opt.read(PLANT, COILS)


def test_a_changed_copy_has_its_weights_and_downtimes_and_leaves_the_first_alone(instance, tmp_path):
    dearer = fls_opt.change(instance, weights={"tardiness": np.int64(10)})
    down = fls_opt.change(instance, downtimes={"L": [(pd.Timestamp(START), "2031-05-05 07:00")]})
    assert (fls_opt.check(dearer, ROWS).cost, fls_opt.check(instance, ROWS).cost) == (30, 3)
    assert "downtime" in fls_opt.check(down, ROWS).broken[0]
    assert "downtimes" not in PLANT["line"][0]
    fls_opt.check(dearer, ROWS).write(tmp_path)
    assert fls_opt.check(tmp_path, tmp_path).cost == 30


def test_coils_are_changed_added_and_dropped(instance):
    longer = fls_opt.change(instance, coils=pd.DataFrame({"coil": ["b"], "process": "p", "Minutes": 90})).operations
    assert (longer.length.tolist(), longer.due.tolist()) == ([3600, 5400, 3600], [3600] * 3)
    other = fls_opt.change(instance, coils=COILS[:1].assign(coil="new"), drop="x")
    assert other.operations.coil.tolist() == ["007", "new"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"tardines": 1}}, "did you mean 'tardiness'"),
        ({"weights": 3}, "expected a dict"),
        ({"downtimes": {"M": []}}, "unknown line 'M'"),
        ({"downtimes": {"L": (START, START)}}, r"a list of \(from, to\) pairs"),
        ({"drop": ["c"]}, "unknown coil or order 'c'"),
        ({"coils": pd.DataFrame({"coil": ["c"], "process": "P"})}, "row 0: type is empty"),
    ],
)
def test_a_faulty_change_is_named(instance, arguments, message):
    with pytest.raises(InputError, match=message):
        fls_opt.change(instance, **arguments)


def test_an_argument_of_the_wrong_kind_is_named(instance):
    with pytest.raises(InputError, match="expected a plan"):
        fls_opt.quote("plan", COILS)
    with pytest.raises(InputError, match="expected a plan"):
        fls_opt.explain(instance)
    with pytest.raises(InputError, match="settings: expected a dict"):
        fls_opt.solve(instance, settings=["cpsat=off"])


def test_operations_have_numbers_and_times_while_the_schedule_keeps_its_text(instance):
    plan = fls_opt.check(instance, ROWS)
    table = plan.operations
    assert (table.width_mm.mean(), table.tonnes.sum(), table.minutes.sum()) == (1150, 61.5, 180)
    assert (table.end - table.due).max() == pd.Timedelta(hours=2)
    assert (table.order[2], plan.schedule.width_mm.tolist()) == ("01", ["1200", "", "1100"])
    undated = fls_opt.check(fls_opt.read(PLANT, COILS.drop(columns="due")), ROWS)
    assert (undated.supply.due.dtype.kind, undated.lateness.end.dtype.kind) == ("M", "M")


@pytest.mark.parametrize(
    ("dues", "due_hours", "percent"),
    [
        ([None] * 4, None, None),
        ([120, None, None, None], 1, 50),
        ([-60] * 4, 4, None),
        ([1] * 4, 4, None),
        ([120] * 4, 4, 200),
    ],
)
def test_a_lines_load_is_that_of_the_work_that_is_due(dues, due_hours, percent):
    (line,) = fls_opt.validate(one_line([{"due": due} for due in dues])).lines.itertuples()
    assert (line.load_hours, line.due_hours, line.load_percent) == (4, due_hours, percent)


def test_validate_lists_what_cannot_be_on_time():
    assert fls_opt.validate(one_line([{"due": 59}, {"due": 60}])).hopeless.coil.tolist() == ["c0"]


def test_explain_covers_the_plan_or_one_order(instance):
    plan = fls_opt.check(instance, ROWS)
    assert fls_opt.explain(plan).causes["queue"] == 3
    assert fls_opt.explain(plan, "x").late.coil.tolist() == ["b"]


def test_compare_ranks_a_method_beside_a_schedule(instance):
    slow = ROWS.assign(start=ROWS.start + pd.Timedelta(hours=1))
    found = fls_opt.compare(instance, {"slow": slow}, methods="buckets", time_limit=2)
    assert found.table[["name", "rank", "cost"]].to_numpy().tolist() == [["buckets", 1, 3], ["slow", 2, 106]]


def test_generate_saves_the_instance_that_it_returns(tmp_path):
    made = fls_opt.generate("paper", scale=0.02, seed=1, out=tmp_path)
    assert instance_files(made) == instance_files(fls_opt.read(TINY.with_name("small-paper")))
    assert len(fls_opt.read(tmp_path)) == len(made)
