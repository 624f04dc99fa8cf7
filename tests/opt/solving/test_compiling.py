"""Kernels are compiled once, into a folder that can be written to."""

import os
import shutil

from builders import fls
from fls_heuristics.runtime import cache


def test_kernels_are_cached_outside_the_installation_even_without_a_home(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FLS_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = cache.cache_folder.__wrapped__()
    assert folder.parent == tmp_path
    assert folder == cache.cache_folder.__wrapped__()


def test_compilation_is_announced_once(tmp_path):
    """The new cache has the machine code, which saves this test its time, but no marker that says so."""
    usual = cache.cache_folder()
    shutil.copytree(usual, tmp_path / usual.name, ignore=shutil.ignore_patterns(f"*{cache.MARKER}"))
    (tmp_path / "costs").write_text("0;1;2\n1;0;2\n2;1;0")
    environment = os.environ | {"FLS_CACHE_DIR": str(tmp_path)}
    runs = [
        fls("sequence", tmp_path / "costs", "--method", "heuristic", "--time-limit", 0.1, env=environment)
        for _ in range(2)
    ]
    assert ["Compiling" in run.stderr for run in runs] == [True, False]
