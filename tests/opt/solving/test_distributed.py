"""Work that is spread over Dask workers: first mocked, and then on real ones, of which one dies."""

import subprocess
import sys
import threading
from unittest.mock import Mock

import pandas as pd
import pytest
from distributed import Client

import fls_opt
from builders import PATIENCE, TWO_DAYS, fls, one_line
from fls_instances.budget import Budget
from fls_opt.methods.options import Options
from fls_opt.methods.search import Task
from fls_opt.solving import distributed
from fls_opt.solving.run import run
from fls_opt.solving.supervisor import Observer


@pytest.mark.parametrize(
    ("rules", "kernel"), [({}, "annealing"), ({"max_wait_minutes": 60}, "annealing with own rules")]
)
def test_a_worker_loads_the_plants_kernels_before_its_first_subproblem(monkeypatch, rules, kernel):
    def submit(function, *arguments, **_):
        return Mock(status="finished", result=Mock(return_value=function(*arguments)))

    loaded = []
    monkeypatch.setattr(distributed, "connect", lambda _: Mock(submit=submit, nthreads=lambda: {"worker": 1}))
    monkeypatch.setattr(distributed, "load_kernels", loaded.append)
    executor = distributed.DistributedExecutor("mocked", one_line([{}], **rules), 1, pytest.fail, {})
    assert executor.capacity(Budget(60)) == 2
    assert loaded == [kernel]


def test_a_lost_worker_is_noted_and_gets_no_more_subproblems(monkeypatch):
    workers, notes = {"first": 1, "second": 1}, []
    client = Mock(submit=lambda *_, **__: Mock(status="finished", result=lambda **_: 1), nthreads=lambda: workers)
    monkeypatch.setattr(distributed, "connect", lambda _: client)
    monkeypatch.setattr(distributed, "LOOK_EVERY", 0)
    executor = distributed.DistributedExecutor("mocked", one_line([{}]), 1, notes.append, {})
    assert executor.capacity(Budget(60)) == 3
    del workers["first"]
    assert (executor.capacity(Budget(60)), executor.free) == (2, ["second"])
    assert "worker first was lost" in notes[0]


def test_a_frozen_worker_is_never_waited_for(monkeypatch):
    def submit(*_, workers, **__):
        is_frozen = workers == ["frozen"]
        return (
            Mock(status="pending", result=pytest.fail) if is_frozen else Mock(status="finished", result=lambda **_: 1)
        )

    notes, client = [], Mock(submit=submit, run=pytest.fail, nthreads=lambda: {"frozen": 1, "well": 1})
    monkeypatch.setattr(distributed, "connect", lambda _: client)
    monkeypatch.setattr(distributed, "LOOK_EVERY", 0)
    executor = distributed.DistributedExecutor("mocked", one_line([{}]), 1, notes.append, {})
    assert [executor.capacity(Budget(60)) for _ in range(3)] == [2, 2, 2]
    assert ["worker frozen did not answer" in note for note in notes] == [True]


DIE_AT_WORK = """
import os
from distributed import WorkerPlugin

class DieAtWork(WorkerPlugin):
    def transition(self, key, start, finish, **_):
        if finish == "executing" and not str(key).startswith(("_get_ready", "get_ready", "cores")):
            open("died", "w").close()
            os._exit(1)

async def dask_setup(worker):
    await worker.plugin_add(DieAtWork())
"""


@pytest.fixture
def scheduler(tmp_path):
    """The address of a scheduler on loopback. One of its two workers dies when it begins to search."""
    (tmp_path / "die_at_work.py").write_text(DIE_AT_WORK)
    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    worker = ["distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny"]
    commands = [["distributed.cli.dask_scheduler", "--port", "0"], worker, [*worker, "--preload", "die_at_work.py"]]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    processes = [subprocess.Popen([sys.executable, "-m", *command, *common], **quiet) for command in commands]
    try:
        with Client(scheduler_file=str(file), timeout=PATIENCE) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            yield client.scheduler.address
        assert (tmp_path / "died").exists()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_bench_survives_a_lost_worker(scheduler, tmp_path):
    fls("bench", TWO_DAYS, "--time-limits", 2, "--seeds", "0,1", "--out", tmp_path, "--scheduler", scheduler)
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert (runs.seed.tolist(), set(runs.status)) == ([0, 1], {"feasible"})


def test_solve_survives_a_lost_worker(scheduler):
    class UntilBothHaveHappened(Observer):
        def update(self, state):
            if state.cluster.get("searched") and any("was lost" in note for note in state.notes):
                stop.set()

    stop = threading.Event()
    options = Options(time_limit=10 * PATIENCE, workers=1, bound=False, scheduler=scheduler)
    plan = run(Task(fls_opt.generate("book", days=5), options), observer=UntilBothHaveHappened(), stop=stop)
    assert (plan.status, plan.feasible) == ("interrupted", True)
    assert not [stage for stage in plan.summary["stages"] if "failure" in stage]
