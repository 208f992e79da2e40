"""How kernels are compiled: on first use, cached on disk, and without the GIL."""

import hashlib
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba tries each cache folder with a temporary file. On Windows, `tempfile` takes a refusal for a name in use, and
# goes on to try up to 2³¹ others. With this bound it gives up, and numba takes the next folder.
if sys.platform == "win32":
    tempfile.TMP_MAX = min(tempfile.TMP_MAX, 20)


def _inputs(namespace: dict[str, Any], found: dict[str, bytes]) -> dict[str, bytes]:
    """What a module's kernels may compile in: its constants, and the source of the kernels that it imports."""
    for name, value in list(namespace.items()):
        if isinstance(value, int | float):
            found[f"{namespace['__name__']}.{name}"] = repr(value).encode()
        is_ours = isinstance(value, ModuleType) and value.__name__.startswith("evenfill.")
        for module in (k.py_func.__globals__ for k in (vars(value).values() if is_ours else [value]) if is_jitted(k)):
            if module is not namespace and module["__name__"] not in found:
                found[module["__name__"]] = Path(module["__file__"]).read_bytes()
                _inputs(module, found)
    return found


def _cached(function: _Function, **options: Any) -> _Function:
    """Compile through the disk cache. Where nothing can be written, each process compiles for itself."""
    # Numba watches only the kernel's own file. Its cache is keyed by name, so the name stands for all other files.
    inputs = _inputs(function.__globals__, {})
    function.__qualname__ += f"_{hashlib.blake2b(b''.join(inputs.values()), digest_size=4).hexdigest()}"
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
    """A copy of a `reordering_kernel` with strict arithmetic. It is renamed, as the disk cache is keyed by name."""
    source = cast(Any, reordering).py_func
    twin = FunctionType(source.__code__, source.__globals__)
    twin.__qualname__ = f"{source.__name__}_strict"
    return cast(_Function, kernel(twin))
