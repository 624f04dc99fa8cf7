"""What the page gets, for any plan."""

import json
import shutil

import pytest
from hypothesis import given

from boards import draft_of, small_plan
from builders import ROOT, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.timing.decoder import decode
from fls_instances.timing.horizon import decoded_again
from fls_opt.board import coils, lines, views
from fls_opt.output.report.morning import morning_data
from fls_opt.output.report.page import as_json
from fls_opt.planning.editor.editor import Editor, Snapshot
from fls_opt.planning.editor.journal import Journal

STORED = sorted(path.parents[1] for path in ROOT.glob("tests/stored/format-*/**/instance/plant.toml"))


def assert_the_views_agree_with_the_checker(draft):
    plan, names = draft.plan, [line.name for line in draft.instance.plant.lines]
    everything = {
        "plan": views.plan_view(Snapshot(Journal(plan=""), (draft,)), may_edit=True),
        "morning": morning_data(plan, plan.summary),
        "lines": [lines.line_view(draft, name) for name in names],
        "waiting": [lines.waiting_view(draft, name) for name in names],
        "about": coils.about(draft, list(set(plan.instance.operations.coil))),
    }
    shown = json.loads(as_json(everything), parse_constant=pytest.fail)  # a browser can't read NaN
    assert [coil for line in shown["lines"] for coil in line["coil"]] == plan.schedule.coil.tolist()
    kinds = [{note["kind"] for note in of_coil} for line in shown["lines"] for of_coil in line["notes"].values()]
    assert (
        sum("forbidden" in each for each in kinds) == plan.terms["forbidden"] == shown["plan"]["figures"]["dummy_coils"]
    )
    assert sum(shown["morning"]["terms"].values()) == pytest.approx(plan.cost)
    assert sum(row["coils"] for row in shown["morning"]["cards"][0]["rows"]) >= shown["plan"]["figures"]["late_coils"]


@given(seeds)
def test_any_plan_is_shown_as_the_checker_sees_it(seed):
    instance = random_instance(seed)
    assert_the_views_agree_with_the_checker(
        draft_of(instance, decoded_again(instance, bucket_schedule(instance), decode))
    )


def test_so_is_an_empty_one():
    assert_the_views_agree_with_the_checker(draft_of(one_line([]), starting_at()))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_and_one_that_an_earlier_release_stored(folder, tmp_path):
    assert_the_views_agree_with_the_checker(Editor(shutil.copytree(folder, tmp_path / "plan")).now.draft)


def test_a_smooth_place_needs_no_dummy_coil_and_no_changeover(tmp_path):
    assert lines.smooth_places(Editor(small_plan(tmp_path)).now.draft, "CGL1", ["c3"]) == ["c1", "c2", "c4"]


def test_coils_wait_if_they_are_ready_but_planned_after_the_next_days():
    draft = draft_of(one_line([{}, {"due": 9000}, {"due": 5000}, {"release": 5000}]), starting_at(0, 5000, 5060, 5120))
    assert lines.waiting_view(draft, "L")["coil"].tolist() == ["c2", "c1"]
