"""Deadlines, signals, crashes and full disks, on real processes."""

import hashlib
import json
import resource
import signal
import subprocess
import threading
import time
from contextlib import suppress

import psutil
import pytest

import fls_opt
from builders import FLS, PATIENCE, TINY, TWO_DAYS, fls, one_line, starting_at, wait_for
from fls_instances.files.saving import LOCK, save
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Stage, Task
from fls_opt.solving import supervisor
from fls_opt.solving.stages import run_stages
from fls_opt.solving.supervisor import Observer, Supervisor


def whole_plan(folder):
    summary = json.loads((folder / "summary.json").read_text())
    for name, digest in summary["sha256"].items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
    plan = fls_opt.check(TWO_DAYS, folder)
    assert (plan.feasible, plan.cost) == (True, summary["cost"])
    return summary


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def long_run(tmp_path):
    """A run that has saved its first plan, and its worker."""
    command = [*FLS, "solve", TWO_DAYS, "--out", tmp_path, "--time-limit", "1h"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as run:
        try:
            wait_for((tmp_path / "summary.json").exists)
            yield run, psutil.Process(run.pid).children()[0]
        finally:
            run.kill()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_run_with_its_best_plan(tmp_path, long_run, number):
    run, worker = long_run
    run.send_signal(number)
    assert run.wait(PATIENCE) == 0
    assert whole_plan(tmp_path)["status"] == "interrupted"
    assert (tmp_path / "report.html").exists()
    assert gone(worker)


def test_after_sigkill_the_saved_plan_is_whole_and_no_process_stays(tmp_path, long_run):
    run, worker = long_run
    run.kill()
    wait_for(lambda: gone(worker))
    assert whole_plan(tmp_path)["status"] == "interrupted"


def with_troubled_stages(send, task, state, seconds):
    """Runs in the worker."""
    from fls_opt.methods import catalogue

    def exhaust(*_):
        raise MemoryError

    usual = catalogue.stages_of
    troubled = [Stage("greedy", 0.01, exhaust), Stage("deaf", 0.001, lambda *_: time.sleep(3600))]
    catalogue.stages_of = lambda search: [*usual(search)[:1], *troubled, *usual(search)[1:]]
    run_stages(send, task, state, seconds)


@pytest.fixture
def troubled(monkeypatch, tiny):
    monkeypatch.setattr(supervisor, "run_stages", with_troubled_stages)
    task = Task(tiny, Options("buckets", 200, bound=False))
    return Supervisor(task, time.monotonic(), 0, Observer(), threading.Event())


def test_the_run_goes_on_after_stages_that_fail_or_overrun(monkeypatch, troubled):
    monkeypatch.setattr(supervisor, "STAGE_GRACE", 2)
    state = troubled.run()
    assert state.score.feasible
    assert [stage["failure"] for stage in state.stages[1:3]] == [
        "out of memory",
        "it overran its time, and was stopped",
    ]
    assert state.stages[-1]["name"] == "sequencing"


def test_a_killed_stage_costs_only_itself(monkeypatch, troubled):
    def kill_the_deaf_stage(state):  # it never ends by itself
        if state.stage == "deaf":
            for child in set(psutil.Process().children()) - others:
                with suppress(psutil.NoSuchProcess):
                    child.kill()

    others = set(psutil.Process().children())
    monkeypatch.setattr(supervisor, "STAGE_GRACE", 3600)
    monkeypatch.setattr(troubled.observer, "update", kill_the_deaf_stage)
    state = troubled.run()
    assert state.score.feasible
    assert "lack of memory" in state.stages[2]["failure"]
    assert [stage["name"] for stage in state.stages[2:] if "failure" not in stage] == ["sequencing"]


def test_the_deadline_ends_a_stage_that_ignores_it(monkeypatch, troubled):
    def bring_the_deadline_forward(state):  # a short limit would depend on the machine's speed
        if state.stage == "deaf":
            troubled.deadline = state.stage_began

    monkeypatch.setattr(supervisor, "STAGE_GRACE", 3600)
    monkeypatch.setattr(troubled.observer, "update", bring_the_deadline_forward)
    state = troubled.run()
    assert state.score.feasible
    assert state.stages[-1]["name"] == "deaf"


@pytest.mark.parametrize(
    ("stage_seconds", "now", "given_up"), [(100, 60.4, False), (100, 61, True), (10, 16, False), (10, 20, True)]
)
def test_the_deadline_and_a_stages_time_are_held_to_within_their_graces(monkeypatch, stage_seconds, now, given_up):
    watcher = Supervisor(Task(one_line([{}]), Options(time_limit=60)), 0, 0, Observer(), threading.Event())
    watcher.state = RunState(best=starting_at(0), stage="slow", stage_began=0, stage_seconds=stage_seconds)
    monkeypatch.setattr(RunState, "seconds", now)
    assert watcher._look_in() == given_up


def test_too_short_a_limit_still_gives_the_first_schedule(tmp_path):
    assert "too short" in fls("solve", TWO_DAYS, "--out", tmp_path, "--time-limit", "0.01s").stderr
    assert whole_plan(tmp_path)["status"] == "feasible"


def test_a_full_disk_leaves_the_last_plan_whole(tmp_path, mill_plan):
    mill_plan.write(tmp_path)
    before = sorted(tmp_path.iterdir())

    def limit_file_sizes():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = fls("solve", TWO_DAYS, "--out", tmp_path, "--time-limit", "1", status=2, preexec_fn=limit_file_sizes)
    assert "schedule.csv: can't be written" in done.stderr
    assert whole_plan(tmp_path)["cost"] == mill_plan.cost
    assert sorted(tmp_path.iterdir()) == before


def test_no_file_is_replaced_unless_all_can_be(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(fls_opt.InputError, match="can't be written"):
        save(tmp_path, {"a": b"new", "a/is/no/folder": b""})
    assert [path.read_text() for path in tmp_path.iterdir() if path.name != LOCK] == ["old"]


def test_an_output_that_cant_be_written_is_found_before_solving(tmp_path):
    (tmp_path / "file").touch()
    assert (
        "can't be written" in fls("solve", TINY, "--out", tmp_path / "file/plan", "--time-limit", "1h", status=2).stderr
    )
