"""How kernels are compiled: on first use, cached on disk, and without the GIL.

Numba checks only a kernel's own file for changes, so kernels that call each other share a file.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _cached(function: _Function, **options: Any) -> _Function:
    """Where nothing can be written, each process compiles for itself."""
    compile_it = partial(numba.njit, function, nogil=True, error_model="numpy", **options)
    try:
        dispatcher = compile_it(cache=True)
    except RuntimeError:  # no folder is writable
        return cast(_Function, compile_it())
    compile_and_save = dispatcher.compile

    def compile_anyway(signature: Any) -> Any:
        with suppress(OSError):  # a full disk; the code is in memory by then, and is found on asking again
            return compile_and_save(signature)
        return compile_and_save(signature)

    dispatcher.compile = compile_anyway
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compile with strict IEEE arithmetic, so that results do not depend on the processor."""
    return _cached(function)


def inlined(function: _Function) -> _Function:
    """A helper for kernels, merged into each caller so that a hot loop pays for no call."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy")(function))


def reordering_kernel(function: _Function) -> _Function:
    """A kernel that may reorder sums and fuse products. The last digit may vary by processor."""
    return _cached(function, fastmath={"reassoc", "contract"})


def strict_twin(reordering: _Function) -> _Function:
    """A reordering kernel as a strict one, under a name of its own, since the cache tells kernels apart by name."""
    source = cast(Any, reordering).py_func
    twin = FunctionType(source.__code__, source.__globals__)
    twin.__qualname__ = f"{source.__qualname__}_strict"
    return cast(_Function, kernel(twin))
