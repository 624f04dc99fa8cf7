"""Edits, their history on the disk, and what the next night makes of them."""

import tempfile
import threading
from datetime import datetime
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fls_opt
from boards import coils_on, draft_of, next_night, order_book, small_plan
from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.clock import Clock
from fls_instances.errors import InputError
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_instances.timing.horizon import decoded_again
from fls_opt.planning.editor import editor as editor_module
from fls_opt.planning.editor import searches
from fls_opt.planning.editor.draft import Basis, Draft
from fls_opt.planning.editor.editor import Editor, FrozenWorkError, OutOfDateError
from fls_opt.planning.editor.edits import (
    AddPins,
    Downtime,
    Hold,
    Join,
    LiftHold,
    MoveCoils,
    RemovePins,
    SetPriority,
    Split,
)
from fls_opt.planning.editor.verdicts import best_places, verdict_on
from in_process import workers_here

SWAP = MoveCoils(line="CGL1", coils=["c4"], anchor="c3", side="before")  # which puts c4 on time
STOP = Downtime(line="CGL2", since="2040-03-06T06:00", until="2040-03-06T08:00")


@pytest.fixture(autouse=True)
def _quick_workers():
    with workers_here():
        yield


@pytest.fixture
def editor(tmp_path):
    return Editor(small_plan(tmp_path))


def make(editor, *edits, confirmed=False):
    for edit in edits:
        editor.edit(editor.now.journal.version, [edit], confirmed)
    return editor.now.draft.plan


def release(editor):
    editor.release(editor.now.journal.version)


def effort(seconds=0.3):
    return searches.Effort(seconds, threading.Event())


def random_plan(seed, **run):
    instance = random_instance(seed, coils=6)
    return draft_of(instance, decoded_again(instance, bucket_schedule(instance), decode), **run).plan


def random_edit(rng, instance):
    line = str(rng.choice([line.name for line in instance.plant.lines]))
    coils = [f"c{number}" for number in rng.permutation(6)]
    some, minute = coils[: rng.integers(1, 3)], int(rng.integers(2000))
    side = str(rng.choice(["before", "after"]))
    edits = [
        *[MoveCoils(line=line, coils=some, anchor=coils[-1], side=side)] * 4,
        *[MoveCoils(line=line, coils=some, side=side, as_campaign=minute % 2 == 0)] * 3,
        Split(line=line, coil=coils[0]),
        Join(line=line, coil=coils[0]),
        AddPins(line=line, coils=some, until=str(3 * minute), in_order=True),
        RemovePins(line=line, coils=coils),
        Hold(coils=some),
        LiftHold(coils=sorted(instance.state.held_coils) or some),
        SetPriority(coils=some, priority=minute % 7),
        Downtime(line=line, since=str(minute), until=str(minute + 90)),
    ]
    return edits[rng.integers(len(edits))]


@given(seeds, st.sampled_from([None, "600"]))
def test_any_edits_give_valid_plans_that_are_saved_undone_and_released(seed, frozen_until):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        random_plan(seed, freeze_until=frozen_until).write(folder)
        editor = Editor(folder)
        first = editor.now.draft.plan.schedule
        for _ in range(12):
            before = editor.now
            try:
                plan = make(editor, random_edit(rng, before.draft.instance), confirmed=True)
                assert plan.feasible
                assert plan._score == check(plan.instance, plan._schedule)
                assert plan.cost == pytest.approx(
                    before.draft.plan.cost + editor.now.journal.entries[-1].change["cost"]
                )
            except InputError:
                assert editor.now is before
        last, done = editor.now.draft.plan, editor.now.journal.done

        editor = Editor(folder)
        assert editor.now.draft.plan.schedule.equals(last.schedule)
        for left in reversed(range(done)):
            editor.go_to(editor.now.journal.version, left)
        assert editor.now.draft.plan.schedule.equals(first)
        if done:
            editor.go_to(editor.now.journal.version, done)
            release(editor)
            checked = fls_opt.check(folder, folder)
            assert (checked.feasible, checked.cost) == (True, pytest.approx(last.cost))
            assert editor.now.journal.entries == editor.now.journal.waiting == []


@given(seeds, st.sampled_from([None, "300", "900"]))
def test_a_plan_is_timed_as_it_was_until_something_is_edited(seed, frozen_until):
    plan = random_plan(seed, freeze_until=frozen_until)
    assert Draft(Basis(plan), plan.instance).changed().plan.schedule.equals(plan.schedule)


@pytest.mark.parametrize(
    ("edit", "kind", "reason"),
    [
        (SWAP, "good", ""),
        (MoveCoils(line="CGL1", coils=["c4"], side="before"), "dear", "a dummy coil before c1: width_mm 1050 to 1200"),
        (
            MoveCoils(line="CGL1", coils=["c8"], side="before"),
            "dear",
            "CGL1 waits for c8, which is ready at 2040-03-05T08",
        ),
        (MoveCoils(line="CGL2", coils=["c6"]), "impossible", "c6 may not run on CGL2"),
        (MoveCoils(line="CM1", coils=["c1"]), "impossible", "c1 has nothing to do at CM"),
        (MoveCoils(line="CGL1", coils=["c2"], anchor="c1"), "impossible", "it would change nothing"),
        (MoveCoils(line="CGL1", coils=["c2"], anchor="c7"), "impossible", "c7 is not on CGL1"),
        (Split(line="CGL1", coil="c5"), "impossible", "a campaign begins with c5 already"),
        (Join(line="CGL1", coil="c5"), "impossible", "no campaign of its type runs directly before c5"),
        (AddPins(line="CGL2", coils=["c6"]), "impossible", "it may not run on CGL2"),
        (AddPins(line="CGL2", coils=["c5"]), "dear", "c5 is pinned, but runs on CGL1"),
        (Hold(coils=["c9"]), "impossible", "c9 is not in the order book"),
        (Downtime(line="CM1", since="soon", until="later"), "impossible", "'soon' is not a date-time"),
        (STOP.model_copy(update={"remove": True}), "impossible", "not added on the board"),
    ],
)
def test_a_verdict_has_its_reason(editor, edit, kind, reason):
    verdict = verdict_on(editor.now.draft, [edit])
    assert verdict.kind == kind
    assert reason in " ".join(verdict.reasons)


def test_a_move_is_impossible_if_another_coil_would_miss_its_chance():
    line = {"chances": [{"type": "K", "from": 0, "to": 90}]}
    instance = one_line([{"type": "K"}, {}], types={"A": {}, "K": {"chance": True}}, line=line)
    verdict = verdict_on(draft_of(instance, starting_at(0, 60)), [MoveCoils(line="L", coils=["c1"], side="before")])
    assert verdict[:2] == ("impossible", ["c0 at P would miss the last chance"])


def test_a_verdict_names_the_coil_that_would_be_late():
    draft = draft_of(one_line([{"due": 60}, {}]), starting_at(0, 60))
    assert verdict_on(draft, [MoveCoils(line="L", coils=["c0"])])[:2] == ("dear", ["c0 at P would be late"])


def test_a_coil_that_was_left_out_can_be_put_in():
    line = {"chances": [{"type": "K", "from": 0, "to": 90}]}
    instance = one_line([{"type": "K"}, {}], types={"A": {}, "K": {"chance": True}}, line=line)
    verdict = verdict_on(draft_of(instance, starting_at(None, 0)), [MoveCoils(line="L", coils=["c0"], side="before")])
    assert verdict.change["left_out"] == -1


def test_an_edit_upstream_retimes_what_is_downstream(editor):
    plan = make(editor, MoveCoils(line="CM1", coils=["c7"]))
    assert plan.schedule.query("coil == 'c7'").start.dt.hour.tolist() == [7, 8]


@pytest.mark.parametrize(("coil", "pause"), [("c3", 1800), ("c6", 1)])
def test_a_split_has_its_roll_change_and_a_join_undoes_it(editor, coil, pause):
    before = editor.now.draft.plan
    split = make(editor, Split(line="CGL1", coil=coil))
    assert (split.schedule.start - before.schedule.start).max().total_seconds() == pause
    assert len(split.campaigns) == len(before.campaigns) + 1
    assert make(editor, Join(line="CGL1", coil=coil)).schedule.equals(before.schedule)


@pytest.mark.parametrize(("anchor", "side", "sizes"), [("c2", "after", [3, 1, 2]), ("c3", "before", [2, 2, 2])])
def test_between_two_campaigns_a_coil_joins_that_of_its_anchor(editor, anchor, side, sizes):
    plan = make(editor, Split(line="CGL1", coil="c3"), MoveCoils(line="CGL1", coils=["c4"], anchor=anchor, side=side))
    assert plan.schedule.query("line == 'CGL1'").groupby("campaign").size().tolist() == sizes


def test_a_campaign_runs_up_to_a_new_downtime_and_is_not_put_off():
    instance = one_line(
        [{"due": 60 * (1 + at)} for at in range(4)], types={"A": {"min_minutes": 200}}, weights={"short": 0}
    )
    verdict = verdict_on(
        draft_of(instance, starting_at(0, 60, 120, 180)), [Downtime(line="L", since="200", until="300")]
    )
    assert (verdict.draft.schedule.start // 60).tolist() == [0, 60, 120, 300]


def test_frozen_work_moves_only_if_that_is_confirmed(tmp_path):
    editor = Editor(small_plan(tmp_path, frozen_until="2040-03-05T08:30:00"))
    with pytest.raises(FrozenWorkError, match="changes 2 of the operations"):
        make(editor, SWAP)
    assert coils_on(make(editor, SWAP, confirmed=True), "CGL1")[2] == "c4"


def test_a_coil_that_comes_late_does_not_hold_up_the_frozen_part_of_its_campaign():
    instance = one_line([{}, {}, {}, {"release": 180}])
    draft = draft_of(instance, starting_at(0, 60, 120, 180), freeze_until="30")
    verdict = verdict_on(draft, [MoveCoils(line="L", coils=["c3"], anchor="c0")])
    assert (verdict.frozen, verdict.draft.schedule.start[0]) == (0, 0)


def test_what_lies_in_the_past_is_frozen_too(editor):
    with mock.patch.object(Clock, "now", return_value=datetime(2040, 3, 5, 8, 30)), pytest.raises(FrozenWorkError):
        make(editor, SWAP)


def test_the_best_places_are_the_cheapest_of_all(editor):
    draft = editor.now.draft
    every = [MoveCoils(line=line, coils=["c4"], side="before") for line in ("CGL1", "CGL2")]
    every += [
        MoveCoils(line=line, coils=["c4"], anchor=coil)
        for line in ("CGL1", "CGL2")
        for coil in coils_on(draft.plan, line)
    ]
    costs = sorted(verdict.change["cost"] for move in every if (verdict := verdict_on(draft, [move])).draft)
    assert [verdict.change["cost"] for _, verdict in best_places(draft, "CGL1", ["c4"])] == costs[:5]


# Nothing is lost


def test_an_edit_on_an_older_version_is_refused(editor):
    version = editor.now.journal.version
    make(editor, SWAP)
    for change in (
        lambda: editor.edit(version, [STOP]),
        lambda: editor.go_to(version, 0),
        lambda: editor.release(version),
    ):
        with pytest.raises(OutOfDateError):
            change()


def test_an_edit_that_cannot_be_saved_is_not_made(editor):
    before = editor.now
    with mock.patch("os.fsync", side_effect=OSError(28, "No space left")), pytest.raises(InputError, match="No space"):
        make(editor, SWAP)
    assert editor.now is before


@pytest.mark.parametrize("is_open", [True, False])
def test_edits_are_replayed_on_a_new_plan_and_those_that_no_longer_apply_are_listed(editor, is_open):
    make(editor, Hold(coils=["c8"]), STOP, SetPriority(coils=["c1"], priority=5))
    next_night(editor.folder, order_book().query("coil != 'c8'"))
    editor = editor if is_open else Editor(editor.folder)
    editor.look_for_a_new_plan()
    with pytest.raises(InputError, match="first replay"):
        make(editor, Hold(coils=["c2"]))
    editor.replay(editor.now.journal.version)
    now = Editor(editor.folder).now
    assert now.journal.dropped == ["Hold c8: c8 is not in the order book"]
    assert (now.draft.instance.state.decided.priorities, len(now.journal.entries)) == ({"c1": 5}, 2)


def test_a_release_never_overwrites_a_plan_that_has_just_arrived(editor):
    make(editor, SWAP)
    night = next_night(editor.folder, order_book().query("coil != 'c8'"))
    with pytest.raises(OutOfDateError):
        release(editor)
    assert fls_opt.check(editor.folder, editor.folder).cost == night.cost
    assert len(editor.now.journal.waiting) == 1


def test_edits_are_not_offered_again_after_a_kill_right_behind_their_release(editor):
    make(editor, SWAP)
    with mock.patch.object(editor_module, "write_journal", side_effect=SystemExit), pytest.raises(SystemExit):
        release(editor)
    now = Editor(editor.folder).now
    assert (now.journal.waiting, now.journal.entries, now.draft.figures["late_coils"]) == ([], [], 0)


@pytest.mark.parametrize("content", ["", "[]", '{"plan": "x", "done": 3}', '{"plan": "x", "format": 2}'])
def test_a_damaged_draft_is_named_and_left_alone(editor, content):
    (editor.folder / "draft.json").write_text(content)
    with pytest.raises(InputError, match=r"draft.json: damaged"):
        Editor(editor.folder)
    assert (editor.folder / "draft.json").read_text() == content


def test_edits_that_no_longer_apply_to_their_own_plan_wait_for_a_replay(editor):
    make(editor, STOP, SWAP)
    path = editor.folder / "draft.json"
    path.write_text(path.read_text().replace('"c3"', '"c0"'))
    assert len(Editor(editor.folder).now.journal.waiting) == 2


def test_a_damaged_plan_in_the_folder_costs_no_edit(editor):
    make(editor, SWAP)
    path = editor.folder / "schedule.csv"
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"CGL1", b"CGL2"))
    with pytest.raises(InputError, match="breaks a hard rule"):
        editor.look_for_a_new_plan()
    path.write_bytes(whole)
    assert coils_on(make(editor, STOP), "CGL1")[2] == "c4"


def test_the_compiled_decoder_takes_over(editor):
    editor.speed_up()
    assert editor.now.released.basis.decode is not decode
    assert make(editor, SWAP).terms["tardiness"] == 0


# The next night


def test_the_next_nights_keep_what_was_decided(editor, caplog):
    (editor.folder.parent / "mill/pins.csv").write_text("coil,process,line\nc5,CGL,CGL1\n")
    pin = AddPins(line="CGL2", coils=["c5"])
    make(
        editor,
        MoveCoils(line="CGL2", coils=["c5"]),
        pin,
        Hold(coils=["c7"]),
        STOP,
        SetPriority(coils=["c4"], priority=30),
    )
    released = editor.now.draft.plan
    release(editor)
    assert fls_opt.check(editor.folder.parent / "mill", editor.folder).cost == pytest.approx(released.cost)
    for start in ("2040-03-05T06:01", "2040-03-05T06:02"):
        plan = next_night(editor.folder, start=start)
        assert "c5" in coils_on(plan, "CGL2")
        assert plan.instance.state.held_coils == {"c7"}
        assert plan.operations.priority.max() == 30
        assert len(plan.instance.plant.lines[2].downtimes) == 1
    assert not caplog.messages

    editor.look_for_a_new_plan()
    make(
        editor, LiftHold(coils=["c7"]), STOP.model_copy(update={"remove": True}), RemovePins(line="CGL2", coils=["c5"])
    )
    release(editor)
    plan = next_night(editor.folder)
    assert (plan.schedule.coil == "c7").sum() == 2
    assert plan.instance.pins == plan.instance.plant.lines[2].downtimes == ()


def test_a_coil_that_was_held_still_waits_for_its_lead_time(editor):
    plant = editor.folder.parent / "mill/plant.toml"
    plant.write_text(plant.read_text().replace('name = "CGL"', 'name = "CGL"\nlead_minutes = 600'))
    book = order_book().query("not (coil == 'c7' and process == 'CM')")
    next_night(editor.folder, book, start="2040-03-05T07:00")
    editor.look_for_a_new_plan()
    make(editor, Hold(coils=["c7"]))
    release(editor)
    next_night(editor.folder, start="2040-03-05T08:00")
    editor.look_for_a_new_plan()
    plan = make(editor, LiftHold(coils=["c7"]), confirmed=True)
    assert plan.operations.query("coil == 'c7'").release.tolist() == [pd.Timestamp("2040-03-05T17:00")]


def test_the_night_notes_what_each_line_has_run_against_its_plan(editor):
    actuals = pd.DataFrame(
        [{"coil": "c1", "process": "CGL", "line": "CGL1", "start": "2040-03-05T06:30", "end": "2040-03-05T07:30"}]
    )
    plan = next_night(editor.folder, order_book().query("coil != 'c1'"), start="2040-03-05T08:00", actuals=actuals)
    row = plan.summary["since_last_plan"]["actuals"][1]
    assert list(row.values()) == ["CGL1", 2, 1, 40, 20, 0.5]


# Searches


def test_improving_keeps_pins_and_changes_nothing_until_it_is_taken(editor):
    before = make(
        editor,
        MoveCoils(line="CGL1", coils=["c4"], side="before"),
        AddPins(line="CGL1", coils=["c5", "c6"], in_order=True),
    )
    offer = searches.improve(editor.now.draft, None, effort(1.0))
    assert editor.now.draft.plan is before
    plan = make(editor, *offer.edits)
    assert offer.columns["Improved"]["cost"] == plan.cost < before.cost
    assert coils_on(plan, "CGL1")[coils_on(plan, "CGL1").index("c5") + 1] == "c6"
    assert Editor(editor.folder).now.draft.plan.cost == plan.cost


def test_improving_a_selection_moves_nothing_else():
    widths = [1000, 900, 1000, 900, 700, 800, 600, 500]
    instance = one_line([{"width_mm": width} for width in widths], rules={"max_widening_mm": 10})
    draft = draft_of(instance, starting_at(*range(0, 480, 60)))
    (adopt,) = searches.improve(draft, np.isin(np.arange(8), [4, 6]), effort()).edits
    assert adopt.applied(draft).schedule.on(0).tolist() == [0, 1, 2, 3, 5, 4, 6, 7]


def test_a_what_if_stands_beside_the_draft(editor):
    offer = searches.what_if(editor.now.draft, [], {"CGL1": 0.5}, effort())
    same_order = offer.columns["Changed, in the same order"]
    assert same_order["cost"] == pytest.approx(editor.now.draft.plan.cost + 4)  # c4 ends four hours later
    assert offer.columns["Changed, and replanned"]["cost"] <= same_order["cost"]
    assert not offer.edits


def test_a_quote_that_is_taken_is_promised_from_then_on(editor):
    draft = editor.now.draft
    offer = searches.quote(draft, searches.coils_like(draft.instance, "c7", 2, "new", ""), effort())
    (promise,) = offer.table["promise"]
    editor.edit(editor.now.journal.version, offer.edits)
    release(editor)
    plan = fls_opt.check(editor.folder.parent / "mill", editor.folder)
    new = plan.operations.query("order == 'new' and process == 'CGL'")
    assert (plan.feasible, len(new), new.end.max(), new.due.max()) == (True, 2, *[pd.Timestamp(promise)] * 2)
