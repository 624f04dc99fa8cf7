"""Where the kernels' machine code is kept: never in the installation, which may be read-only."""

import hashlib
import io
import itertools
import os
import pickletools
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import fls_instances
from fls_instances.files.saving import try_writing

# Numba compiles in the constants that a kernel uses. These are the files without kernels that such constants come from.
OWN_CONSTANTS = ("**/tuning.py",)
INSTANCE_CONSTANTS = (
    "clock.py",
    "model/instance.py",
    "model/rules.py",
    "model/sequences.py",
    "model/pins.py",
    "model/plant.py",
    "model/tours.py",
)

MARKER = ".done"  # the ending of a file that says which kernels have been compiled, and holds an inventory
_NAME_LENGTH = 16  # hexadecimal digits
_PROCESSOR_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_LOCK_POLL_SECONDS = 0.5
_ONLY_FOR_THE_OWNER = 0o700


@cache
def cache_folder() -> Path:
    """Returns a writable folder for exactly this code. Numba's own check misses changes to a kernel's helpers."""
    name = _name_for_this_code()
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = Path(os.environ.get("FLS_CACHE_DIR") or Path(user_cache, "fls-opt"), name)
    if _usable(chosen):
        return chosen
    # Machine code is run from here, so a folder in a shared place must be our own.
    user = os.getuid() if hasattr(os, "getuid") else 0
    spare = Path(tempfile.gettempdir(), f"fls-opt-{user}-{name}")
    if _usable(spare) and spare.lstat().st_uid == user:
        return spare
    return Path(tempfile.mkdtemp(prefix="fls-opt-"))


def compiled_sources() -> list[Path]:
    """Lists the project's files that the machine code depends on."""
    heuristics = Path(__file__).parents[1]
    instances = Path(fls_instances.__file__).parent
    sources = {path for path in heuristics.rglob("*.py") if _has_kernels(path)}
    sources |= {path for pattern in OWN_CONSTANTS for path in heuristics.glob(pattern)}
    sources |= {instances / name for name in INSTANCE_CONSTANTS}
    return sorted(sources)


def inventory() -> str:
    """Returns a line with the checksum and the name of each file of machine code."""
    folder = cache_folder()
    checksums = {path.relative_to(folder): zlib.crc32(path.read_bytes()) for path in folder.rglob("*.nbc")}
    return "".join(f"{checksum} {name}\n" for name, checksum in checksums.items())


@contextmanager
def only_compiler(say: Callable[[str], None], given_up: Callable[[], bool]) -> Iterator[None]:
    """Waits until no other process compiles into the cache, on any machine that shares it, and then keeps them out."""
    from filelock import FileLock  # slow to import

    lock = FileLock(cache_folder().with_suffix(".lock"))
    for tries in itertools.count():
        try:
            lock.acquire(timeout=_LOCK_POLL_SECONDS)
            break
        except TimeoutError:
            if given_up():
                break
            if not tries:
                say("Another run is compiling the kernels; waiting for it.")
        except OSError:  # a file system without locks is no reason to go without kernels
            break
    try:
        yield
    finally:
        lock.release()


def clear_if_damaged() -> bool:
    """Empties a cache that a power cut or a cleaning program has damaged, and returns whether it did.

    Numba would fail on such a cache for good.
    """
    folder = cache_folder()
    if is_sound():
        return False
    shutil.rmtree(folder, ignore_errors=True)
    _usable(folder)
    return True


def _name_for_this_code() -> str:
    """Returns a name that changes with the processor, with Python, with Numba and with each compiled source."""
    numba = find_spec("numba")
    numba_file = Path(numba.origin if numba and numba.origin else __file__)
    stamps = [sys.version, _processor(), *(os.environ.get(name, "") for name in _PROCESSOR_SETTINGS)]
    for path in [*compiled_sources(), numba_file]:
        status = path.stat()
        stamps.append(f"{path} {status.st_mtime_ns} {status.st_size}")
    digest = hashlib.sha256("\n".join(stamps).encode(errors="replace"))
    return digest.hexdigest()[:_NAME_LENGTH]


def _processor() -> str:
    """Describes what Numba compiles for: the model and its features. Asking Numba itself would take a second."""
    with suppress(OSError):
        first_core = Path("/proc/cpuinfo").read_text().split("\n\n")[0]
        return " ".join(re.findall(r"(?m)^(?:model|cpu family|flags|Features|CPU part).*", first_core))
    from llvmlite import binding

    return f"{binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"


def is_sound() -> bool:
    """Returns whether all machine code that the markers list is unchanged, and Numba can read all of its files."""
    folder = cache_folder()
    try:
        present = set(inventory().splitlines())
        for marker in folder.glob(f"*{MARKER}"):
            listed = set(marker.read_text("utf-8").splitlines())
            if not listed or not listed <= present:
                return False
        machine_code = list(folder.rglob("*.nbc"))
        indexes = {path.with_suffix("").with_suffix(".nbi") for path in machine_code}
        return all(_is_whole(path) for path in [*indexes, *machine_code])
    except (OSError, ValueError):
        return False


def _is_whole(path: Path) -> bool:
    """Walks through a file's pickles without running them. An empty file isn't whole; a broken one is a ValueError."""
    data = path.read_bytes()
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        for _ in pickletools.genops(stream):
            pass
    return bool(data)


def _has_kernels(path: Path) -> bool:
    return re.search(rb"^(@kernel|@helper|@inline|def kernel)", path.read_bytes(), re.MULTILINE) is not None


def _usable(folder: Path) -> bool:
    """Makes the folder if it is missing, and returns whether it can be written to."""
    try:
        folder.mkdir(mode=_ONLY_FOR_THE_OWNER, parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True
