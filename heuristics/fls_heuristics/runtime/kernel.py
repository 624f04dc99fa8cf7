"""The decorators that compile kernels with Numba, and the record arrays that kernels work on."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite.binding import parse_assembly
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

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


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code is copied into its callers, so optimising it and making machine code is left to the kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        code: Any = vars(self)["_final_module"]
        environments = (str(variable) for variable in code.global_variables if "NumbaEnv" in variable.name)
        self._final_module = parse_assembly("\n".join(environments))  # Numba writes to these, so they must exist
        super()._finalize_final_module()
        self._final_module = code


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, _library: None, *others: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *others)


def helper(function: Function, **options: bool) -> Function:
    """Compiles a function that only other kernels may call."""
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS, **options)(function)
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
