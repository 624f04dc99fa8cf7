"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from fls_heuristics.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # one entry of a record array; kernels reach its fields as attributes
Records = Any

# Kernels allocate nothing. Without reference counting they compile and run several times faster.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk and releases the GIL."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def helper(function: F, **options: bool) -> F:
    """A compiled function that only other kernels may call."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    resolve = compiled.get_call_template
    # Numba would compile one more copy for each constant that a caller passes, and for each width of number.
    compiled.get_call_template = lambda args, named: resolve(
        [_plain(arg) for arg in args], {name: _plain(arg) for name, arg in named.items()}
    )
    return compiled


def _plain(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


def inline(function: F) -> F:
    """A helper on the hot path: passing a tuple of arrays to it would cost more than its work."""
    return helper(function, forceinline=True)


def record(**fields: type | np.dtype[np.void]) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def records(dtype: np.dtype[np.void], shape: int | tuple[int, ...], **columns: Any) -> Records:
    array = np.zeros(shape, dtype=dtype)
    for name, column in columns.items():
        array[name] = column
    return array
