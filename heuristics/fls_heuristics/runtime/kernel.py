"""The decorators that compile kernels with Numba, and the record arrays that kernels work on."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from fls_heuristics.runtime.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one entry of a record array; kernels reach its fields as attributes
Records = Any

# Kernels allocate nothing. Without reference counting they compile and run several times faster.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It is cached on disk and releases the GIL."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def helper(function: Function, **options: bool) -> Function:
    """Compiles a function that only other kernels may call."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    resolve = compiled.get_call_template

    def resolve_plainly(positional: list[Any], named: dict[str, Any]) -> Any:
        """Keeps Numba from compiling a copy for each constant that a caller passes, and for each width of number."""
        plain_named = {name: _plain(kind) for name, kind in named.items()}
        return resolve([_plain(kind) for kind in positional], plain_named)

    compiled.get_call_template = resolve_plainly
    return compiled


def _plain(kind: Any) -> Any:
    """Turns the Numba type of a constant or of a narrow integer into the general one."""
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


def inline(function: Function) -> Function:
    """Compiles a helper into its callers. On the hot path, passing it a tuple of arrays costs more than its work."""
    return helper(function, forceinline=True)


def record(**fields: type | np.dtype[np.void]) -> np.dtype[np.void]:
    """Returns the type of a record with these fields."""
    return np.dtype(list(fields.items()), align=True)


def records(dtype: np.dtype[np.void], shape: int | tuple[int, ...], **columns: Any) -> Records:
    """Returns an array of records with these columns filled in, and 0 in all others."""
    array = np.zeros(shape, dtype=dtype)
    for name, column in columns.items():
        array[name] = column
    return array
