"""Where the kernels' machine code is kept: never in the installation, which may be read-only."""

import hashlib
import io
import os
import pickletools
import re
import shutil
import sys
import tempfile
import zlib
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import fls_instances
from fls_instances.files.saving import try_writing

CONSTANTS = ("clock", "instance", "pair_rules", "plant", "tours")  # modules whose values get compiled in
MARKER = ".done"  # the ending of a file that says which kernels have been compiled, and holds an inventory


@cache
def cache_folder() -> Path:
    """A folder for exactly this code. Numba's own check misses changes to a kernel's helpers."""
    sources = [path for path in sorted(Path(__file__).parent.rglob("*.py")) if _has_kernels(path)]
    sources += [Path(fls_instances.__file__).with_name(f"{name}.py") for name in CONSTANTS]
    numba = find_spec("numba")
    sources.append(Path(numba.origin if numba and numba.origin else __file__))
    stamps = [sys.version, *(f"{path} {path.stat().st_mtime_ns} {path.stat().st_size}" for path in sources)]
    name = hashlib.sha256("\n".join(stamps).encode(errors="replace")).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    chosen = Path(os.environ.get("FLS_CACHE_DIR") or Path(user_cache, "fls-opt"), name)
    if _usable(chosen):
        return chosen
    # Machine code is run from here, so a folder in a shared place must be our own.
    spare = Path(tempfile.gettempdir(), f"fls-opt-{user}-{name}")
    return spare if _usable(spare) and spare.lstat().st_uid == user else Path(tempfile.mkdtemp(prefix="fls-opt-"))


def inventory() -> str:
    """A line for each file of machine code. Numba never changes one."""
    folder = cache_folder()
    return "".join(f"{zlib.crc32(path.read_bytes())} {path.relative_to(folder)}\n" for path in folder.rglob("*.nbc"))


def clear_if_damaged() -> bool:
    """As by a power cut, or by a program that cleans up. Numba would fail on such a cache for good."""
    folder = cache_folder()
    with suppress(OSError, ValueError):
        listed = [set(path.read_text("utf-8").splitlines()) for path in folder.glob(f"*{MARKER}")]
        present = set(inventory().splitlines())
        indexes = {path.with_suffix("").with_suffix(".nbi") for path in folder.rglob("*.nbc")}
        if all(own and own <= present for own in listed) and all(map(_is_whole, [*indexes, *folder.rglob("*.nbc")])):
            return False
    shutil.rmtree(folder, ignore_errors=True)
    _usable(folder)
    return True


def _is_whole(path: Path) -> bool:
    """Numba's files are pickles, one after another. Walking through them runs nothing."""
    stream = io.BytesIO(data := path.read_bytes())
    while stream.tell() < len(data):
        for _ in pickletools.genops(stream):
            pass
    return bool(data)


def _has_kernels(path: Path) -> bool:
    return re.search(rb"^(@kernel|@helper|@inline|def kernel)", path.read_bytes(), re.MULTILINE) is not None


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True
