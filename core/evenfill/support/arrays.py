"""Array types, and the step between integer levels and the unit cube."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def fresh(values: ArrayLike) -> Floats:
    """A writable C-ordered copy: any other kind of array would compile a kernel a second time."""
    return np.array(values, dtype=np.float64, order="C")


def centres(levels: ArrayLike, n: int) -> Floats:
    """Where the levels 1..n sit in the unit interval."""
    return (np.asarray(levels, dtype=np.float64) - 0.5) / n


def ranks(values: NDArray[Any]) -> Ints:
    """The rank 1..n of each run in each column of (..., n, k) values. Ties keep the order of the runs."""
    order = np.argsort(values, axis=-2, kind="stable")
    levels = np.empty(values.shape, dtype=np.int64)
    np.put_along_axis(levels, order, np.arange(1, values.shape[-2] + 1)[:, None], axis=-2)
    return levels
