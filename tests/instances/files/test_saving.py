"""Files are replaced all together, or not at all."""

from pathlib import Path

import pytest

from fls_instances.errors import InputError
from fls_instances.files.saving import save

OLD = {"stale": b"old", "first": b"old", "last": b"old"}
NEW = {"stale": None, "first": b"new", "inner/added": b"new", "last": b"new"}


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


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
        is_last_draft = target.name == "last" and source.suffix == ".draft"
        return (mishap if is_last_draft else usual)(source, target)

    save(tmp_path, OLD)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(error):
        save(tmp_path, NEW)
    assert contents(tmp_path) == OLD
