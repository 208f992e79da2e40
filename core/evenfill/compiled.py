"""How kernels are compiled: on first use, cached on disk, and without the GIL.

Numba checks only a kernel's own file for changes, so kernels that call each other share a file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with strict IEEE arithmetic, so that results do not depend on the processor."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """A helper for kernels, merged into each caller so that a hot loop pays for no call."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy")(function))


def reordering_kernel(function: _Function) -> _Function:
    """A kernel that may reorder sums and fuse products. The last digit may vary by processor."""
    compile_it = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(_Function, compile_it(function))
