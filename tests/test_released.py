"""What each release promised: programs written against it keep working, and the files that it stored open whole.

tests/stored/README.md says how each release made the files that these tests read.
"""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import fls_opt
from builders import ROOT
from in_process import fls_here, workers_here
from stored import outputs, surface

STORED = ROOT / "tests/stored"
SURFACES = sorted(STORED.glob("surface-*.json"))
PROGRAMS = sorted(STORED.glob("program-*.py"))
OUTPUTS = sorted(STORED.glob("outputs-*.json"))
PLANS = sorted(path.parent.relative_to(STORED).as_posix() for path in STORED.glob("format-*/**/summary.json"))
PLACEMENT = ["coil", "process", "line", "start", "end"]


@pytest.fixture(scope="module", autouse=True)
def _workers_here():
    with workers_here():
        yield


@pytest.fixture(scope="module")
def results():
    return surface.results()


@pytest.fixture(params=SURFACES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_no_public_name_is_gone(released):
    assert set(released["names"]) <= set(fls_opt.__all__)
    assert all(hasattr(fls_opt, name) for name in released["names"])


@pytest.mark.parametrize("part", ["plan", "summary"])
def test_a_plan_keeps_its_attributes_and_the_keys_of_its_summary(released, results, part):
    assert set(released[part]) <= set(results[part])


def test_every_setting_is_still_taken(released, tiny):
    plan = fls_opt.solve(tiny, method="buckets", work_limit=0.01, bound=False, settings=released["settings"])
    assert released["settings"].items() <= plan.summary["settings"].items()


@pytest.mark.parametrize("part", ["functions", "commands"])
def test_every_call_that_a_release_took_is_still_taken(released, part):
    today = surface.calls()
    for name, promised in released[part].items():
        present = today[part][name]
        assert {parameter: present.get(parameter) for parameter in promised} == promised, name
        added = [usage for parameter, usage in present.items() if parameter not in promised]
        assert not any(surface.REQUIRED in usage for usage in added), name


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_a_program_written_against_a_release_still_runs(program, tmp_path):
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("record", OUTPUTS, ids=lambda path: path.stem)
def test_a_releases_commands_still_give_each_file_column_and_key(record, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED / "format-1", tmp_path / "copy"))
    lost = []
    for line, promised in json.loads(record.read_text("utf-8")).items():
        present = outputs.outputs_of(line, fls_here)
        assert present.keys() >= promised.keys(), line
        for output, names in promised.items():
            lost += [(line, output, name) for name in names.split() if name not in present[output].split()]
    assert lost == []


class StoredPlan:
    """A copy of a plan's folder, with the instance that is in it or above it."""

    def __init__(self, name, scratch):
        shutil.copytree(STORED, scratch / "stored")
        self.folder = scratch / "stored" / name
        self.instance = next(folder for folder in (self.folder, *self.folder.parents) if has_plant(folder))
        self.summary = json.loads((self.folder / "summary.json").read_text("utf-8"))


def has_plant(folder):
    return (folder / "plant.toml").exists() or (folder / "instance/plant.toml").exists()


@pytest.fixture(params=PLANS)
def stored(request, tmp_path):
    return StoredPlan(request.param, tmp_path)


def text_table(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def charged(terms):
    """Returns the terms that aren't 0. A later release may list further terms, but must not charge for them."""
    return {name: amount for name, amount in terms.items() if amount}


def test_a_stored_plan_has_the_figures_of_its_summary(stored):
    promised = stored.summary
    for schedule in (stored.folder, *stored.folder.glob("schedule.*")):
        plan = fls_opt.check(stored.instance, schedule)
        assert plan.feasible
        assert plan.cost == pytest.approx(promised["cost"])
        assert charged(plan.terms) == pytest.approx(charged(promised["terms"]))
        assert plan.terms.keys() >= promised["terms"].keys()
        assert plan.summary["weights"].items() >= promised["weights"].items()
        for key in ("operations", "campaigns", "late", "unscheduled"):
            assert plan.summary[key] == promised[key], key
        assert plan.left_out.coil.tolist() == [row["coil"] for row in promised["left_out"]]


def test_a_stored_plan_is_written_again_with_every_row_and_cell(stored, tmp_path):
    fls_here("report", stored.instance, stored.folder, "--out", tmp_path / "again")
    for name in ("schedule.csv", "campaigns.csv", "supply.csv", "daily.csv"):
        before = text_table(stored.folder / name)
        after = text_table(tmp_path / "again" / name)
        pd.testing.assert_frame_equal(after[before.columns], before, obj=name)
    summary = json.loads((tmp_path / "again/summary.json").read_text("utf-8"))
    for key in ("method", "status", "bound"):
        assert summary[key] == stored.summary[key], key
    assert (tmp_path / "again/report.html").stat().st_size


def test_a_stored_plan_is_retimed_in_its_own_order(stored):
    before = fls_opt.check(stored.instance, stored.folder)
    after = fls_opt.retime(stored.instance, stored.folder)
    order = ["line", "coil"]
    assert after.feasible
    assert after.schedule[order].equals(before.schedule[order])
    assert charged(after.summary["terms_before"]) == pytest.approx(charged(stored.summary["terms"]))


def test_a_new_plan_starts_from_a_stored_one_and_replaces_it(stored):
    before = fls_opt.check(stored.instance, stored.folder).schedule
    freeze = before.start.sort_values().iloc[len(before) // 2]
    quickly = {"work_limit": 0.01, "workers": 1, "bound": False}
    plan = fls_opt.solve(stored.instance, start_from=stored.folder, freeze_until=freeze, out=stored.folder, **quickly)
    assert frozen_part(plan.schedule, freeze) == frozen_part(before, freeze) != []
    assert plan.unscheduled == stored.summary["unscheduled"]
    assert plan.cost <= stored.summary["cost"] + 1e-6
    assert fls_opt.check(stored.instance, stored.folder).cost == plan.cost
    assert not list(stored.folder.glob("kept-*")), "an untouched file was taken for an edited one"


def frozen_part(schedule, freeze):
    return schedule.loc[schedule.start < freeze, PLACEMENT].values.tolist()
