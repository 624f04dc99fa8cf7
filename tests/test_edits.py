"""A planner's edits, and a plan's folder: nothing is ignored or lost in silence."""

import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import fls_opt
from builders import TINY, fls, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.repair.retiming import timed_in_order
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_opt.output.writing import write_checkpoint
from fls_opt.results.work_lists import work_lists

QUICK = {"work_limit": 0.02, "bound": False, "workers": 1}


def plan_of(instance, schedule):
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def in_order(*coils):
    return pd.DataFrame({"coil": [f"c{number}" for number in coils], "process": "P", "line": "L"})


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


def move_last_row(workbook):
    book = openpyxl.load_workbook(workbook)
    book["south_2"].append([cell.value for cell in book["north"][4]])
    book["north"].delete_rows(4)
    book.save(workbook)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_retiming_needs_no_start_and_chooses_the_roll_changes():
    coils = [{"width_mm": 1000}, {"width_mm": 1500}, {"width_mm": 1500}, {"type": "B", "release": 400}]
    rules = {"max_widening_mm": 50, "max_narrowing_mm": 50}
    instance = one_line(coils, rules=rules, setup_minutes={"A": {"A": 6}}, weights={"gaps": 1})
    plan = fls_opt.retime(instance, in_order(2, 1, 0, 3))
    assert plan.schedule[["coil", "start"]].values.tolist() == [["c2", 0], ["c1", 60], ["c0", 126], ["c3", 400]]


def test_retiming_pauses_where_waiting_for_a_coil_would_make_others_late():
    instance = one_line([{"due": 60, "priority": 9}, {"release": 600}], {"A": {"min_minutes": 61}}, weights={"gaps": 0})
    assert fls_opt.retime(instance, in_order(0, 1)).schedule.start.tolist() == [0, 600]


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_retiming_keeps_any_order_that_has_valid_times(seed):
    instance = random_instance(seed, 8, processes=3)
    old = bucket_schedule(instance)
    instance, old = instance.take(np.flatnonzero(old.placed)), old.take(np.flatnonzero(old.placed))
    orders = [old.on(line) for line in range(len(instance.plant.lines))]
    new = timed_in_order(instance, orders)
    assert (check(instance, new).broken, new.placed.all()) == ((), True)
    assert [new.on(line).tolist() for line in range(len(orders))] == [order.tolist() for order in orders]


def test_retiming_starts_from_the_files_own_campaigns_and_a_moved_row_joins_its_new_one(monkeypatch):
    monkeypatch.setattr("fls_heuristics.repair.retiming.RETIMING", [])
    instance = one_line([{}] * 6, {"A": {"max_minutes": 180}}, weights={"gaps": 0}, setup_minutes={"A": {"A": 10}})
    rows = in_order(*range(6)).assign(campaign=list("aabaaa"))
    assert len(fls_opt.retime(instance, rows).campaigns) == 1
    assert fls_opt.retime(instance, rows.assign(campaign=list("acabbb"))).schedule.start[3] == 190


def test_an_order_that_misses_a_chance_names_who_waits_for_whom():
    line = {"chances": [{"type": "K", "from": 0, "to": 200}]}
    instance = one_line([{"release": 100}, {}, {"type": "K"}], {"A": {}, "K": {"chance": True}}, line)
    with pytest.raises(
        fls_opt.InputError, match=r"c2 on L misses its last chance. It waits for c1 on L, which waits for c0 on L.* 100"
    ):
        fls_opt.retime(instance, in_order(0, 1, 2))
    with pytest.raises(fls_opt.InputError, match="c1 at P is missing"):
        fls_opt.retime(instance, in_order(0, 2))
    assert fls_opt.retime(instance, in_order(0, 1)).unscheduled == 1


def test_the_command_shows_the_change_in_each_term(tmp_path):
    instance = one_line([{"due": 60}, {}])
    plan_of(instance, starting_at(0, 60)).write(tmp_path)
    pd.read_csv(tmp_path / "schedule.csv")[::-1].to_csv(tmp_path / "schedule.csv", index=False)
    done = fls("retime", tmp_path, tmp_path, "--out", tmp_path)
    assert next(row for row in done.stdout.splitlines() if "tardiness" in row).split()[-1] == "+1.00"
    assert "schedule.csv had been edited" in done.stderr


def test_in_the_workbook_a_rows_sheet_is_its_line(tmp_path, caplog):
    plan = two_lines()
    plan.write(tmp_path, xlsx=True)
    move_last_row(tmp_path / "schedule.xlsx")
    for read in (fls_opt.check, fls_opt.retime):
        assert read(plan.instance, tmp_path).schedule.line.tolist() == ["north", "north", "south/2"]
    assert "the workbook has been edited" in caplog.text
    assert "runs on south/2, its sheet, though its `line` is north" in caplog.text


def test_edits_to_both_files_need_a_choice(tmp_path):
    plan = two_lines()
    plan.write(tmp_path, xlsx=True)
    move_last_row(tmp_path / "schedule.xlsx")
    (tmp_path / "schedule.csv").write_text((tmp_path / "schedule.csv").read_text().replace("north", "south/2"))
    with pytest.raises(fls_opt.InputError, match=r"both schedule\.csv and schedule\.xlsx have been edited"):
        fls_opt.check(plan.instance, tmp_path)


def test_an_edited_workbook_is_copied_before_it_is_replaced(tmp_path, caplog):
    two_lines().write(tmp_path, xlsx=True)
    two_lines().write(tmp_path, xlsx=True)
    assert not caplog.text
    move_last_row(tmp_path / "schedule.xlsx")
    edited = (tmp_path / "schedule.xlsx").read_bytes()
    two_lines().write(tmp_path, xlsx=True)
    (copy,) = tmp_path.glob("kept-*/schedule.xlsx")
    assert copy.read_bytes() == edited
    assert str(copy.parent) in caplog.text


def test_a_workbook_can_be_added_to_a_plan(tmp_path, caplog):
    plan = two_lines()
    plan.write(tmp_path)
    fls("report", tmp_path, tmp_path, "--xlsx", "--out", tmp_path)
    assert fls_opt.check(plan.instance, tmp_path / "schedule.xlsx").cost == plan.cost
    assert fls_opt.check(plan.instance, tmp_path).feasible
    assert not caplog.text


@pytest.mark.parametrize("names", [(), ("0041",)])
def test_a_shrunken_order_book_replaces_the_plan_only_after_a_copy(tmp_path, caplog, names):
    two_lines().write(tmp_path)
    before = contents(tmp_path)
    fls_opt.solve(two_lines(names).instance, start_from=tmp_path, out=tmp_path, **QUICK)
    (kept,) = tmp_path.glob("kept-*")
    assert contents(kept) == before
    assert f"the order book has {len(names)} operations, where the last plan had 3" in caplog.text


def test_a_locked_file_leaves_the_old_plan_whole_and_the_new_one_beside_it(tmp_path, monkeypatch):
    two_lines().write(tmp_path, xlsx=True)
    before, replace = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if Path(target) == tmp_path / "schedule.xlsx":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(fls_opt.InputError, match=r"schedule\.xlsx: can't be written.*unsaved-"):
        two_lines(minutes=20).write(tmp_path, xlsx=True)
    (unsaved,) = tmp_path.glob("unsaved-*")
    assert {path: data for path, data in contents(tmp_path).items() if unsaved.name not in path.parts} == before
    assert fls_opt.check(unsaved, unsaved).schedule.end.max().minute == 0


def test_a_run_saves_its_progress_beside_a_finished_plan(tmp_path):
    two_lines().write(tmp_path)
    before, later = contents(tmp_path), two_lines(minutes=20)
    write_checkpoint(later, tmp_path)
    assert before.items() <= contents(tmp_path).items()
    assert fls_opt.check(tmp_path / "unfinished", tmp_path / "unfinished").cost == later.cost
    later.write(tmp_path)
    assert contents(tmp_path).keys() == before.keys()


def test_a_mills_own_folder_named_instance_is_left_alone(tmp_path, caplog):
    (tmp_path / "instance").mkdir()
    (tmp_path / "instance/plant.toml").write_text("# ours")
    two_lines().write(tmp_path)
    assert (tmp_path / "instance/plant.toml").read_text() == "# ours"
    assert "instance as solved is not stored" in caplog.text


def test_the_instance_as_solved_is_plain_whatever_the_mill_saves(tmp_path):
    plant = (TINY / "plant.toml").read_text() + '\n[columns]\n"Bund" = "coil"\n\n[files]\ndecimal = ","\n'
    (tmp_path / "plant.toml").write_text(plant)
    book = pd.read_csv(TINY / "coils.csv", dtype=str).rename(columns={"coil": "Bund"})
    book.assign(process=book.process.str.lower()).to_csv(tmp_path / "coils.csv", sep=";", index=False)
    plan = fls_opt.solve(tmp_path, out=tmp_path / "plan", **QUICK)
    stored = pd.read_csv(tmp_path / "plan/instance/coils.csv", dtype=str)
    assert (stored.coil.tolist(), stored.process.tolist()) == (book.Bund.tolist(), book.process.tolist())
    assert "Bund" not in (tmp_path / "plan/instance/plant.toml").read_text()
    assert fls_opt.check(tmp_path / "plan", tmp_path / "plan").cost == plan.cost
    assert "instance/coils.csv" in json.loads((tmp_path / "plan/summary.json").read_text())["sha256"]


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


def test_a_work_list_marks_late_coils_roll_changes_and_the_dummy_coils_that_bridge():
    widths = 1000, 1250, 1250, 1250
    coils = [{"width_mm": width, "thickness_mm": 1 + (width > 1000) * 0.3, "due": 150} for width in widths]
    rules = {"max_widening_mm": 100, "max_thickness_step_mm": 0.2}
    instance = one_line(coils, rules=rules, setup_minutes={"A": {"A": 30}})
    rows = work_lists(instance, starting_at(0, 60, 150, 9000))["L"]
    assert list(zip(rows["coil"], rows["width_mm"], rows["thickness_mm"], rows["remark"], strict=True)) == [
        ("c0", 1000, 1, None),
        (None, pytest.approx(1083.333), 1.1, "dummy coil 1 of 2"),
        (None, pytest.approx(1166.667), 1.2, "dummy coil 2 of 2"),
        ("c1", 1250, 1.3, None),
        (None, None, None, "roll change"),
        ("c2", 1250, 1.3, "late by 1 h"),
    ]
