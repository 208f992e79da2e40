"""The one source of random numbers."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from evenfill.support.errors import MAX_SEED, DesignError, whole_number

Seed: TypeAlias = int | np.random.Generator
_SOURCES = (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence, np.random.RandomState)


def random_stream(seed: int | Sequence[int]) -> np.random.Generator:
    """A generator on PCG64. It is named because NumPy may change its default, which would move every seeded design."""
    return np.random.Generator(np.random.PCG64(seed))


def drawn(seed: Any) -> Any:
    """A seed from one of NumPy's sources of random numbers, short enough to type. Anything else is left as it is."""
    if not isinstance(seed, _SOURCES):
        return seed
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**31, dtype=np.int64))
    return int(np.random.default_rng(seed).integers(2**31))


def checked_seed(seed: object, label: str = "The seed", field: str = "seed") -> int:
    if seed is None:
        raise DesignError(f"{label} must be a whole number. For a fresh one, give np.random.default_rng().", field)
    return whole_number(drawn(seed), label, 0, MAX_SEED, field)
