"""Rolling forward: a new start, history, a frozen part that gives way, and a steady plan."""

import json
import subprocess
import sys
import tomllib
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import fls_opt
from builders import ROOT, fls, one_line, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing.decomposition.incumbent import incumbent_like
from fls_heuristics.clustering.lots import form_lots
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.files.plain import plain_document
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import JOINED
from fls_instances.scoring.checker import check
from fls_instances.scoring.stability import stability_of
from fls_opt.methods import hybrid
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Start, Task
from fls_opt.planning.nightly.replanning import Night, replanning

PLANT = """
format = 1
start = 2091-05-01T06:00:00

[[process]]
name = "Mill"
types = { A = { min_minutes = 120 }, B = {} }
setup_minutes = { default = 45, A = { A = 30 } }

[[process]]
name = "Zinc"
lead_minutes = 4320
types = { G = {}, K = { chance = true } }

[[line]]
name = "M"
process = "Mill"
previous = { type = "B", end = 2091-05-01T05:00:00, width_mm = 900 }

[[line]]
name = "Z"
process = "Zinc"
previous = { type = "G", end = 2091-05-01T06:00:00, minutes = 77 }
downtimes = [{ from = 2091-05-01T08:00:00, to = 2091-05-01T09:00:00 }]
chances = [{ type = "K", from = 2091-05-01T10:00:00, to = 2091-05-01T12:00:00 }]
"""
BOOK = pd.DataFrame(
    [(coil, "Mill", "A", 60, 1000 + 10 * at) for at, coil in enumerate("abc")]
    + [(coil, "Zinc", "G", 20, None) for coil in "abc"],
    columns=["coil", "process", "type", "minutes", "width_mm"],
)
QUICK = {"work_limit": 0.05, "bound": False, "workers": 1, "settings": {"cpsat": False}}


def at(day, time):
    """A time in the month of the plant's start."""
    return datetime.fromisoformat(f"2091-05-{day:02}T{time}")


@pytest.fixture
def works(tmp_path):
    """A mill's folder, and in it a plan that rolls a, b and c from 06:00 to 09:00."""
    (tmp_path / "plant.toml").write_text(PLANT)
    BOOK.to_csv(tmp_path / "coils.csv", index=False)
    starts = [at(1, f"0{hour}:00") for hour in (6, 7, 8)] + [at(4, f"{hour}:00") for hour in (10, 11, 12)]
    rows = BOOK.assign(line=list("MMMZZZ"), start=starts)
    fls_opt.check(tmp_path, rows).write(tmp_path / "plan")
    return tmp_path


def replan(works, done, start, **options):
    """Solves from a new start, with so many of the first rows of the book done."""
    options = QUICK | {"start_from": works / "plan", "out": works / "plan"} | options
    plan = fls_opt.solve(fls_opt.read(works, BOOK[done:]), start=start, **options)
    assert plan.feasible
    return plan


def prepared(works, book, start, has_new_start=True, **arguments):
    """Returns what a night's search would begin with. That is much quicker than solving."""
    plant = tomllib.loads((works / "plant.toml").read_text()) | {"start": start}
    night = Night(**{"start": start if has_new_start else None, "start_from": works / "plan"} | arguments)
    return replanning(fls_opt.read(plant, book), night)


def previous(instance):
    return {line["name"]: line["previous"] for line in plain_document(instance.plant)["line"]}


def releases_at_zinc(instance):
    ops, clock = instance.operations, instance.plant.clock
    return {ops.coil[operation]: clock.moment(ops.release[operation]) for operation in instance.at(1)}


def actuals_of(*rows):
    """Each row has a coil, and its start and end on the line M on the first day."""
    times = [(coil, at(1, start), at(1, end)) for coil, start, end in rows]
    return pd.DataFrame(times, columns=["coil", "start", "end"]).assign(process="Mill", line="M")


def add_downtime(works, begin, end):
    """On the line M, on the first day."""
    downtime = f"downtimes = [{{ from = 2091-05-01T{begin}:00, to = 2091-05-01T{end}:00 }}]"
    (works / "plant.toml").write_text(PLANT.replace("width_mm = 900 }", "width_mm = 900 }\n" + downtime))


def starts_of(plan, process):
    rows = plan.schedule
    return rows[rows.process == process].set_index("coil").start.to_dict()


def test_history_sets_the_previous_campaign_and_the_releases(works):
    plan = replan(works, 2, "2091-05-01 07:30")
    assert previous(fls_opt.read(works / "plan/instance")) == {
        "M": {"type": "A", "end": at(1, "08:00"), "minutes": 120, "width_mm": 1010},
        "Z": {"type": "G", "end": at(1, "06:00"), "minutes": 77},
    }
    assert starts_of(plan, "Mill") == {"c": at(1, "08:00")}
    assert starts_of(plan, "Zinc")["a"] >= at(4, "07:00")
    assert starts_of(plan, "Zinc")["b"] >= at(4, "08:00")
    assert (works / "plant.toml").read_text() == PLANT
    assert fls_opt.check(works / "plan/instance", works / "plan").cost == plan.cost


def test_history_lasts_over_several_nights(works):
    replan(works, 1, at(1, "06:30"))
    replan(works, 3, at(2, "06:00"))
    instance = prepared(works, BOOK[3:], at(3, "06:00")).instance
    assert previous(instance)["M"] == {"type": "A", "end": at(1, "09:00"), "minutes": 180, "width_mm": 1020}
    assert releases_at_zinc(instance) == {"a": at(4, "07:00"), "b": at(4, "08:00"), "c": at(4, "09:00")}


def test_a_plan_in_memory_has_its_history_too(works):
    first = replan(works, 3, at(2, "06:00"), out=None)
    instance = prepared(works, BOOK[3:], at(3, "06:00"), start_from=first).instance
    assert releases_at_zinc(instance)["a"] == at(4, "07:00")
    assert previous(instance)["M"]["end"] == at(1, "09:00")


def test_history_outlasts_a_night_with_an_empty_order_book(works):
    idle = prepared(works, BOOK[:0], at(5, "06:00")).instance
    fls_opt.Plan(idle, Schedule.empty(0), check(idle, Schedule.empty(0))).write(works / "idle")
    instance = prepared(works, BOOK, at(6, "06:00"), start_from=works / "idle").instance
    assert previous(instance)["M"] == {"type": "A", "end": at(1, "09:00"), "minutes": 180, "width_mm": 1020}


def test_a_coil_that_left_the_order_book_before_its_turn_has_not_run(works):
    instance = prepared(works, BOOK[BOOK.coil == "b"], at(1, "06:30")).instance
    assert previous(instance)["M"] == {"type": "A", "end": at(1, "07:00"), "minutes": 60, "width_mm": 1000}


def test_a_coils_own_release_stays_if_it_is_later(works):
    book = BOOK[3:].assign(release=[at(9, "00:00"), at(2, "00:00"), None])
    instance = prepared(works, book, at(2, "06:00")).instance
    assert releases_at_zinc(instance) == {"a": at(9, "00:00"), "b": at(4, "08:00"), "c": at(4, "09:00")}


def test_actuals_win_over_the_old_plan(works):
    actuals = actuals_of(("b", "06:10", "07:20"), ("a", "07:21", "08:40"))
    instance = prepared(works, BOOK[2:], at(1, "08:30"), actuals=actuals).instance
    assert previous(instance)["M"] == {"type": "A", "end": at(1, "08:40"), "minutes": 149, "width_mm": 1000}
    assert releases_at_zinc(instance)["a"] == at(4, "08:40")


@pytest.mark.parametrize(
    ("second_start", "downtime", "minutes"),
    [("07:29", None, 60 + 31), ("07:30", None, 30), ("07:10", ("07:02", "07:08"), 50)],
    ids=["a short pause", "a roll change", "a downtime"],
)
def test_the_previous_campaign_begins_at_the_last_changeover(works, second_start, downtime, minutes):
    if downtime:
        add_downtime(works, *downtime)
    actuals = actuals_of(("a", "06:00", "07:00"), ("b", second_start, "08:00"))
    instance = prepared(works, BOOK[2:], at(1, "08:00"), actuals=actuals).instance
    assert previous(instance)["M"]["minutes"] == minutes


def test_a_row_of_the_old_plan_has_not_run_while_its_line_ran_something_else(works):
    instance = prepared(works, BOOK[2:], at(1, "07:50"), actuals=actuals_of(("a", "06:00", "07:40"))).instance
    assert previous(instance)["M"] == {"type": "A", "end": at(1, "07:40"), "minutes": 100, "width_mm": 1000}


@pytest.mark.parametrize(
    ("row", "line_free", "released", "warning"),
    [
        ({"end": None}, "07:20", "07:20", ""),
        ({"end": None, "start": at(1, "05:10")}, "07:01", "07:01", ""),
        ({"start": None}, "06:50", "06:50", ""),
        ({"line": "Z"}, "05:00", "06:50", "names no line"),
        ({"end": at(1, "05:00")}, "07:20", "07:20", "`end` before its `start`"),
        ({"end": at(9, "06:50")}, "07:20", "07:20", "end far in the future"),
        ({"start": at(9, "06:20"), "end": at(9, "06:50")}, "05:00", "07:00", "run in the future"),
    ],
)
def test_actuals_get_a_safe_reading(works, row, line_free, released, warning):
    good = {"coil": "a", "process": "Mill", "line": "M", "start": at(1, "06:20"), "end": at(1, "06:50")}
    instance = prepared(works, BOOK[1:], at(1, "07:00"), actuals=pd.DataFrame([good | row])).instance
    assert (previous(instance)["M"]["end"], releases_at_zinc(instance)["a"]) == (at(1, line_free), at(4, released))
    assert ["row 0: a at Mill" in text and warning in text for text in instance.warnings] == [True] * bool(warning)


def test_a_coil_that_is_running_is_not_planned_again_though_the_order_book_has_it(works):
    plan = replan(works, 0, at(1, "06:30"), actuals=actuals_of(("a", "06:10", "07:00")).assign(end=None))
    assert (starts_of(plan, "Mill"), plan.summary["warnings"]) == ({"b": at(1, "07:10"), "c": at(1, "08:10")}, [])
    assert fls_opt.check(works, works / "plan").cost == plan.cost


@pytest.mark.parametrize(
    ("done", "row", "warning"),
    [
        (2, {"start": at(1, "06:30")}, "row 1: b at Mill began before the coil ahead"),
        (1, {}, "row 1: b at Mill has run, but is still in the order book"),
        (1, {"process": "Pack"}, "row 1: b at Pack is at a process that the plant doesn't have"),
        (3, {}, "it lacks c at Mill"),
    ],
)
def test_actuals_that_contradict_something_are_named(works, done, row, warning):
    actuals = actuals_of(("a", "06:00", "07:00"), ("b", "07:00", "08:00")).to_dict("records")
    actuals = pd.DataFrame([actuals[0], actuals[1] | row])
    (said,) = prepared(works, BOOK[done:], at(1, "08:00"), actuals=actuals).instance.warnings
    assert warning in said


def test_a_step_that_ran_before_the_one_ahead_of_it_is_named(works):
    actuals = actuals_of(("a", "06:00", "06:20")).assign(process="Zinc", line="Z")
    (said,) = prepared(works, BOOK.drop(3), at(1, "06:20"), actuals=actuals).instance.warnings
    assert "an earlier step of that coil is still to do" in said


def test_actuals_across_a_clock_change_keep_their_true_order_and_length(works):
    (works / "plant.toml").write_text('timezone = "Europe/London"' + PLANT)
    times = [f"2091-10-28T{time}" for time in ("00:50+01:00", "01:50+01:00", "01:20+00:00")]
    actuals = pd.DataFrame({"coil": ["a", "b"], "start": times[:2], "end": times[1:], "process": "Mill", "line": "M"})
    instance = prepared(works, BOOK.iloc[[3, 4]], "2091-10-28 03:00", actuals=actuals).instance
    last = previous(instance)["M"]
    assert (last["end"], last["width_mm"]) == (datetime(2091, 10, 28, 1, 20), 1010)
    assert not any("row" in warning for warning in instance.warnings)


def test_a_coil_that_history_makes_late_is_no_slip_in_the_stored_instance(works):
    book = fls_opt.read(works, BOOK[3:].assign(due=at(3, "06:00")))
    fls_opt.solve(book, start=at(2, "06:00"), start_from=works / "plan", out=works / "plan", **QUICK)
    assert fls_opt.read(works / "plan").warnings == ()


def test_a_coil_that_ran_early_may_have_only_just_ended(works):
    assert releases_at_zinc(prepared(works, BOOK[3:], at(1, "07:30")).instance)["c"] == at(4, "07:30")


@pytest.mark.parametrize(("done", "released"), [(3, at(4, "07:00")), (0, at(5, "06:00"))], ids=["rolled", "not yet"])
def test_a_coil_that_leaves_the_order_book_for_a_night_keeps_its_history(works, done, released):
    night = at(1, "09:00" if done else "06:00")
    fls_opt.solve(
        fls_opt.read(works, BOOK[done:].query("coil != 'a'")),
        start=night,
        start_from=works / "plan",
        out=works / "plan",
        **QUICK,
    )
    assert releases_at_zinc(prepared(works, BOOK[3:], at(2, "06:00")).instance)["a"] == released


def test_a_coil_that_stays_away_is_forgotten(works):
    assert replan(works, 4, at(1, "09:00")).instance.state.ended
    state = replan(works, 4, at(9, "09:00")).instance.state
    assert (state.ended, state.pending) == ({}, {})


def test_a_held_coil_keeps_its_history_and_its_pins_however_long(works):
    (works / "plant.toml").write_text(PLANT + '[columns]\nQA = { to = "qa", hold = ["stop"] }')
    pins = pd.DataFrame([{"coil": "a", "process": "Zinc", "from": at(20, "06:00")}])
    fls_opt.check(fls_opt.read(works, pins=pins), works / "plan").write(works / "plan")
    book = BOOK[3:].assign(QA=["stop", "", ""])
    for day in (2, 12):
        plan = fls_opt.solve(
            fls_opt.read(works, book), start=at(day, "06:00"), start_from=works / "plan", out=works / "plan", **QUICK
        )
    assert (sorted(plan.schedule.coil), plan.summary["held"]) == (["b", "c"], 1)
    assert pd.read_csv(works / "plan/held.csv").iloc[0, :3].tolist() == ["a", "Zinc", "QA: stop"]
    back = prepared(works, book.assign(QA=""), at(13, "06:00")).instance
    assert (back.plant.clock.moment(back.operations.upstream_end[0]), len(back.pinned)) == (at(1, "07:00"), 1)


def test_a_held_operation_has_not_run_though_its_time_has_come(works):
    (works / "plant.toml").write_text(PLANT + '[columns]\nQA = { to = "qa", hold = ["stop"] }')
    instance = prepared(works, BOOK.assign(QA=["stop", *[""] * 5]), at(1, "07:00")).instance
    assert previous(instance)["M"]["type"] == "B"


def test_a_hole_in_the_frozen_time_gets_a_note(works):
    (note,) = prepared(works, BOOK[BOOK.coil != "b"], at(1, "06:00"), freeze_until="+3h").start.notes
    assert note.startswith("M stands idle for 1 h of the frozen time, as b has left")
    assert prepared(works, BOOK[1:], at(1, "07:00"), freeze_until="+3h").start.notes == ()


def test_a_lead_time_is_kept_also_where_the_plant_file_was_edited_instead(works):
    instance = prepared(works, BOOK[3:], at(2, "06:00"), has_new_start=False).instance
    assert releases_at_zinc(instance)["a"] == at(4, "07:00")
    assert previous(instance)["M"]["type"] == "B"


def test_a_plan_of_the_first_release_serves_as_the_old_plan():
    stored = ROOT / "tests/stored/format-1"
    old, book = fls_opt.check(stored, stored / "schedule.csv").schedule, pd.read_csv(stored / "coils.csv", dtype=str)
    first = old.sort_values("start").iloc[0]
    rest = fls_opt.read(stored, book[(book.coil != first.coil) | (book.process != first.process)])
    for name in ("schedule.csv", "schedule.xlsx"):
        plan = fls_opt.solve(rest, start=first.start + timedelta(seconds=1), start_from=stored / name, **QUICK)
        line = next(line for line in plan.instance.plant.lines if line.name == first.line)
        assert plan.instance.plant.clock.moment(line.previous.end) == first.end


@pytest.mark.parametrize(("years_ago", "start", "warned"), [(-1, None, False), (2, None, True), (2, "now", False)])
def test_a_start_in_the_past_is_stale(works, caplog, years_ago, start, warned):
    (works / "plant.toml").write_text(PLANT.replace("2091", str(datetime.now().year - years_ago)))
    fls_opt.solve(works, start=start, **QUICK)
    assert ("looks stale" in caplog.text) == warned


def test_a_start_is_stale_if_the_old_plan_has_begun(works, caplog):
    prepared(works, BOOK[BOOK.coil != "a"], at(1, "06:00"), has_new_start=False)
    assert "has left the order book. Give tonight's with --start" in caplog.text


def test_a_plant_without_dates_takes_no_start():
    with pytest.raises(fls_opt.InputError, match="has no `start` to replace"):
        fls_opt.solve(one_line([{}]), start="now")


def test_the_command_rolls_forward_and_reports_a_breakdown_in_the_frozen_part(works):
    add_downtime(works, "07:30", "10:00")
    BOOK[1:].to_csv(works / "tonight.csv", index=False)
    files = "--coils", works / "tonight.csv", "--start-from", works / "plan", "--out", works / "plan"
    flags = "--start", "01.05.2091 06:30", "--freeze-until", "+2h", "--work-limit", 0.05, "--json"
    summary = json.loads(fls("solve", works, *files, *flags).stdout)
    moved_to = {row["coil"]: datetime.fromisoformat(row["start"]) for row in summary["since_last_plan"]["frozen"]}
    assert moved_to == {"b": at(1, "10:00"), "c": at(1, "11:00")}
    assert "b on M, c on M" in summary["notes"][0]
    assert fls_opt.check(works / "plan", works / "plan").feasible


@pytest.mark.parametrize("freeze_until", ["+90m", timedelta(minutes=90), "2091-05-01 07:30"])
def test_the_frozen_part_ends_at_a_time_or_after_a_duration(works, freeze_until):
    start = prepared(works, BOOK, at(1, "06:00"), freeze_until=freeze_until).start
    assert start.freeze_until == 90 * 60
    assert np.flatnonzero(start.frozen.placed).tolist() == [0, 1]


def test_a_row_on_a_wrong_line_is_refused_only_where_it_would_be_frozen(works):
    rows = fls_opt.check(works, works / "plan").schedule
    rows.loc[(rows.coil == "b") & (rows.process == "Mill"), "line"] = "Z"
    prepared(works, BOOK, at(1, "06:00"), start_from=rows, freeze_until="+1h")
    with pytest.raises(fls_opt.InputError, match="so it can't be frozen"):
        prepared(works, BOOK, at(1, "06:00"), start_from=rows, freeze_until="+2h")


@pytest.mark.parametrize(("has_new_start", "hours"), [(True, 48), (False, 0)])
def test_a_plan_is_steady_by_default_only_with_a_new_start(works, has_new_start, hours):
    assert prepared(works, BOOK, at(1, "06:00"), has_new_start=has_new_start).start.steady_until == hours * HOUR


def test_kept_counts_lines_and_predecessors_but_no_times():
    stability = stability_of(starting_at(0, 60, 120, 180, 900), 200 * 60)
    assert stability.kept(starting_at(10, 70, 130, 500, 900)) == 1
    assert stability.kept(starting_at(0, 60, 180, 120, 900)) == 0.5


@pytest.mark.parametrize(("steady_for", "due", "order"), [("5h", None, "0123"), (0, None, "0213"), ("5h", 60, "3")])
def test_a_steady_plan_forgoes_small_gains_but_not_a_rush_order(steady_for, due, order):
    """By width the best order is 0, 2, 1, 3."""
    widths = 1000, 960, 980, 950
    coils = [{"width_mm": width} for width in widths[:3]] + [{"width_mm": widths[3], "due": due, "priority": 99}]
    instance = one_line(coils, rules={"max_widening_mm": 400, "max_narrowing_mm": 500})
    old = fls_opt.Plan(instance, schedule := starting_at(0, 60, 120, 180), check(instance, schedule))
    plan = fls_opt.solve(instance, start_from=old, steady_for=steady_for, **QUICK)
    found = "".join(plan.schedule.coil.str[1])
    assert found.startswith(order)
    assert plan.cost == fls_opt.check(instance, plan).cost


def test_the_plan_says_what_moved():
    before = one_line([{"due": 60, "order": "x"}, {"due": 60, "order": "y"}, {"type": "B", "order": "z"}])
    old = fls_opt.Plan(before, schedule := starting_at(0, 60, 120), check(before, schedule))
    now = one_line(
        [{"due": 60, "order": "x", "release": 3000}, {"due": 60, "order": "y"}, {"type": "B", "order": "z"}],
        weights={"gaps": 0},
    )
    since = fls_opt.solve(now, start_from=old, **QUICK).summary["since_last_plan"]
    assert [(row["coil"], row["change"]) for row in since["late"]] == [("c0", "newly late"), ("c1", "no longer late")]
    assert {"order": "x", "old_finish": "60", "finish": "3060", "days": 2.1} in since["orders"]
    assert {"new", "coils: 0 in, 1 out"} <= {row["change"].split("; ")[-1] for row in since["campaigns"]}


def test_small_changes_are_not_listed():
    instance = one_line([{"due": 30}, {"type": "B"}])
    old = fls_opt.Plan(instance, schedule := starting_at(0, 60), check(instance, schedule))
    tonight = replanning(instance, Night(start_from=old))
    since = tonight.news(starting_at(359, 420))["since_last_plan"]
    assert [(row["type"], row["change"]) for row in since["campaigns"]] == [("B", "6 h later")]
    assert (since["late"], since["orders"]) == ([], [])


def test_what_runs_over_some_nights_breaks_no_rule(tmp_path):
    limits = "--days", "2", "--nights", "3", "--seconds", "1", "--scratch-seconds", "1", "--no-compare"
    limits += "--kind", "real-line", "--held-share", "0.02"
    command = [sys.executable, ROOT / "benchmarks/nights.py", "--out", tmp_path, *limits]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "hard rules that what ran breaks: 0, holds" in said
    assert "ran on hold: 0, holds" in said
    assert "--steady-for 0: not measured" in said
    assert int(said.split(" operations ran")[0].split()[-1].replace(",", "")) > 1000


def test_lots_begin_in_the_campaigns_that_their_coils_had():
    coils = one_line([{}, {}, {"type": "B"}, {}])
    lots = form_lots(coils, 0)
    incumbent = incumbent_like(coils, starting_at(120, 180, 60, 0), lots)
    order = incumbent.order[0]
    assert order.tolist() == lots.cluster[np.argsort(lots.members)][[3, 2, 0, 1]].tolist()
    assert (incumbent.boundary[order] == JOINED).tolist() == [False, False, False, True]


def test_later_days_are_laid_out_again_and_the_steady_ones_stay(mill):
    old, steady_until = bucket_schedule(mill), 6 * HOUR
    search = Search(
        Task(mill, Options(workers=1), Start(old, None, Schedule.empty(len(mill)), steady_until)), RunState()
    )
    search.go_on_from(old)
    stage = next(stage for stage in hybrid.stages(search) if stage.name == "lots")
    stage.work(search, Budget(1, counted=True))
    new, stays, plain = search.draft, old.start < steady_until, mill.without_welds()
    assert (new.start == old.start)[stays].all()
    assert check(plain, new).cost < 0.7 * check(plain, old).cost
