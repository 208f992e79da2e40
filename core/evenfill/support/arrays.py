"""Array types, and the step between integer levels and the unit cube."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Item = TypeVar("_Item", bound=np.generic)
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


def empty_slices(column: Floats, total: int) -> Floats:
    """With 0..1 cut into `total` equal slices, the centres of those that hold no value of the column."""
    taken = np.minimum(np.floor(column * total + 1e-9).astype(np.int64), total - 1)
    return centres(np.setdiff1d(np.arange(total), taken) + 1, total)


def spread_over(items: NDArray[_Item], count: int) -> NDArray[_Item]:
    return items[(2 * np.arange(count) + 1) * len(items) // (2 * count)] if count else items[:0]
