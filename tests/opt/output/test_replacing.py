"""A plan's folder: nothing in it is ignored or lost in silence."""

import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fls_opt
from builders import TINY, fls
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_opt.output.writing import write_checkpoint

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


def move_last_row(workbook):
    book = openpyxl.load_workbook(workbook)
    book["south_2"].append([cell.value for cell in book["north"][4]])
    book["north"].delete_rows(4)
    book.save(workbook)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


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
