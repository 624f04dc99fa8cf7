"""What Windows and macOS do differently, mocked as their documentation describes it; and a cache that is damaged."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time

import psutil
import pytest

import fls_opt
from builders import ROOT, wait_for
from fls_heuristics.runtime import cache
from fls_instances.files import saving
from fls_opt.solving import compiling, supervisor, worker
from fls_opt.solving.worker import Worker


def hang(send, *_):
    time.sleep(3600)


def say_pid_and_hang(send):
    send(os.getpid())
    hang(send)


def list_other_threads(send):
    """On Windows, loading a library touches standard input, and waits while another thread is reading it."""
    time.sleep(2 * worker.KNOCK_EVERY)
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    send([frame.f_code.co_names for frame in frames.values()])


def test_no_thread_of_a_worker_waits_on_its_input():
    with Worker(list_other_threads) as child:
        ((names,),) = child.messages(bool)
    assert "sleep" in names
    assert not {"read", "stdin"} & set(names)


def test_a_worker_ends_with_its_parent():
    script = (
        "import os, test_worker as t\nprint(next(t.Worker(t.say_pid_and_hang).messages(bool)), flush=True); os._exit(0)"
    )
    script = f"import sys; sys.path.append({str(ROOT / 'tests/opt/solving')!r})\n{script}"
    pid = int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests"))
    wait_for(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize("platform", ["macOS", "Windows"])
def test_killing_a_worker_that_has_just_ended_is_no_error(monkeypatch, platform):
    kill, commands = os.kill, []

    def denied(pid, number):
        kill(pid, number)
        raise PermissionError

    with monkeypatch.context() as patch:
        if platform == "Windows":
            patch.delattr(os, "killpg")
            patch.setattr(subprocess, "run", lambda command, **_: commands.append(command[:3]))
        patch.setattr(os, "kill" if platform == "Windows" else "killpg", denied)
        with Worker(say_pid_and_hang) as child:
            pid = next(child.messages(bool))
    assert not psutil.pid_exists(pid)
    assert commands == [["taskkill", "/F", "/T"]] * (platform == "Windows")


@pytest.mark.parametrize(
    ("limit", "patience"), [({"time_limit": 0.1}, "FIRST_GRACE"), ({"work_limit": 1}, "FIRST_PATIENCE")]
)
def test_a_worker_that_hangs_before_its_first_schedule_is_given_up(monkeypatch, tiny, limit, patience):
    monkeypatch.setattr(supervisor, "run_stages", hang)
    monkeypatch.setattr(supervisor, patience, 0.2)
    plan = fls_opt.solve(tiny, **limit)
    assert (plan.feasible, plan.summary["stages"][-1]["name"]) == (True, "last resort")


def test_compiling_that_hangs_is_given_up(monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "_compile", hang)
    monkeypatch.setattr(compiling, "_marker", lambda name: tmp_path / name)
    monkeypatch.setattr(compiling, "PATIENCE", 0.2)
    before = psutil.Process().children()
    compiling.ensure_compiled([compiling.SEQUENCING], str)
    assert psutil.Process().children() == before


def test_a_folder_that_denies_writing_is_tried_only_once(monkeypatch, tmp_path):
    """On Windows it still passes `os.access`, and `tempfile` takes the denial for a name that is in use."""
    tries = []

    def denied(*arguments, **_):
        tries.append(arguments)
        assert len(tries) < 9
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "_os", type("Windows", (), vars(os) | {"name": "nt", "open": denied}))
        patch.setattr("pathlib.Path.open", denied)
        with pytest.raises(fls_opt.InputError, match="Permission denied"):
            saving.ensure_writable(tmp_path)
        assert not cache._usable(tmp_path)
    assert len(tries) == 2


DAMAGE = {
    "none": lambda path: None,
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:100]),
    "zeros": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "removed": lambda path: path.unlink(),
}


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_compiled_again(monkeypatch, tmp_path, damage, ending):
    copy, queues = shutil.copytree(cache.cache_folder(), tmp_path / "cache"), []
    for module in (cache, compiling):
        monkeypatch.setattr(module, "cache_folder", lambda: copy)
    monkeypatch.setattr(compiling, "Worker", lambda _, queue: queues.append(queue) or Worker(str))
    DAMAGE[damage](min(copy.rglob(f"local_search.*.{ending}")))
    compiling.ensure_compiled([compiling.SEQUENCING], str)
    assert (queues, any(copy.iterdir())) == (([], True) if damage == "none" else ([[compiling.SEQUENCING]], False))
