"""Kernels are compiled once, into a folder that can be written to."""

import os
import shutil

from filelock import FileLock

import fls_opt
from builders import fls
from fls_heuristics.runtime import cache
from fls_opt.solving import compiling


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


def test_another_processor_has_a_cache_of_its_own_and_another_host_name_has_not(monkeypatch):
    usual = cache._name_for_this_code()
    monkeypatch.setattr("platform.node", lambda: "elsewhere")
    assert cache._name_for_this_code() == usual
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "")
    monkeypatch.setattr(cache, "_processor", lambda: "an older one")
    assert cache._name_for_this_code() != usual


def test_a_run_waits_for_another_that_compiles_and_then_compiles_nothing(monkeypatch, tmp_path):
    def the_other_finishes(text):
        said.append(text)
        (tmp_path / f"cache/annealing{cache.MARKER}").touch()
        other.release()

    (tmp_path / "cache").mkdir()
    for module in (cache, compiling):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path / "cache")
        monkeypatch.setattr(module, "is_sound", lambda: True)
    monkeypatch.setattr(compiling, "Worker", None)
    said, other = [], FileLock(tmp_path / "cache.lock")
    other.acquire()
    assert compiling.ensure_compiled(["annealing"], the_other_finishes)
    assert said == ["Another run is compiling the kernels; waiting for it."]


def test_a_run_that_had_to_compile_says_so(monkeypatch, tiny):
    monkeypatch.setattr("fls_opt.solving.supervisor.ensure_compiled", lambda *_: True)
    assert (
        "Run `fls compile`" in fls_opt.solve(tiny, method="dispatch", work_limit=0.01, bound=False).summary["notes"][0]
    )
