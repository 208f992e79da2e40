"""The one source of random numbers."""

from collections.abc import Sequence

import numpy as np


def random_stream(seed: int | Sequence[int]) -> np.random.Generator:
    """A generator on PCG64. It is named because NumPy may change its default, which would move every seeded design."""
    return np.random.Generator(np.random.PCG64(seed))
