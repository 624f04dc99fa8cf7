"""Where the kernels' machine code is kept: never in the installation, which may be read-only."""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import fls_instances

CONSTANTS = ("clock", "instance", "pair_rules", "plant", "tours")  # modules whose values get compiled in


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


def _has_kernels(path: Path) -> bool:
    return re.search(rb"^(@kernel|@helper|@inline|def kernel)", path.read_bytes(), re.MULTILINE) is not None


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
