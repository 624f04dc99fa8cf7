"""Files are replaced all together, or not at all."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fls_instances.errors import InputError
from fls_instances.files.saving import LOCK, holding, save, settle

OLD = {"stale": b"old", "first": b"old", "last": b"old"}
NEW = {"stale": None, "first": b"new", "inner/added": b"new", "last": b"new"}


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir() if path.name != LOCK}


def locked(draft, target):
    raise PermissionError(13, "Permission denied")


def interrupted(draft, target, replace=Path.replace):
    replace(draft, target)
    raise KeyboardInterrupt


def test_a_save_replaces_adds_and_removes_and_leaves_nothing_else(tmp_path):
    save(tmp_path, OLD)
    save(tmp_path, NEW)
    assert contents(tmp_path) == {"first": b"new", "inner": False, "last": b"new"}
    assert contents(tmp_path / "inner") == {"added": b"new"}


@pytest.mark.parametrize(("mishap", "error"), [(locked, InputError), (interrupted, KeyboardInterrupt)])
def test_a_save_that_is_cut_short_changes_nothing(tmp_path, monkeypatch, mishap, error):
    def replace(source, target, usual=Path.replace):
        is_last_draft = target.name == "last" and source.parent.name == "new"
        return (mishap if is_last_draft else usual)(source, target)

    save(tmp_path, OLD)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(error):
        save(tmp_path, NEW)
    assert contents(tmp_path) == OLD


class Killed(BaseException):
    pass


def cut_short(monkeypatch, steps, work):
    """Lets the work change the disk so many times, and never again. Returns whether that was enough for it."""
    counter = itertools.count()

    def mortal(usual):
        def step(*arguments, **more):
            if next(counter) >= steps:
                raise Killed
            return usual(*arguments, **more)

        return step

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "fsync", "rmdir"):
            patch.setattr(os, name, mortal(getattr(os, name)))
        try:
            work()
        except Killed:
            return False
    return True


def test_a_kill_at_any_step_leaves_the_old_files_or_the_new_even_if_the_next_reader_is_killed_too(
    tmp_path, monkeypatch
):
    outcomes = []
    for steps in range(30):
        folder = tmp_path / str(steps)
        save(folder, OLD)
        cut_short(monkeypatch, steps, lambda folder=folder: save(folder, NEW))
        cut_short(monkeypatch, steps % 4, lambda folder=folder: settle(folder))
        settle(folder)
        outcomes.append({name: (folder / name).read_bytes() if (folder / name).exists() else None for name in NEW})
        save(folder, {"first": b"newer"})
        assert set(contents(folder)) <= {"stale", "first", "inner", "last"}
    old = dict.fromkeys(NEW) | OLD
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == [old, NEW]


def test_a_folder_is_held_by_one_process_until_that_dies(tmp_path):
    hold = "from fls_instances.files.saving import *\nwith holding(Path()): print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", hold], cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="another run is writing"), holding(tmp_path, seconds=0.05):
            pass
        other.kill()
    save(tmp_path, OLD)
    assert contents(tmp_path) == OLD
