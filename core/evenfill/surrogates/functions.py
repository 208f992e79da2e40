"""The test functions that stand in for an experiment: the classic ones, and families that exist at any k.

All take positions from 0 to 1. In a family the first factor matters most, and the later ones ever less.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from types import MappingProxyType
from typing import Any

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.randomness import random_stream
from evenfill.surrogates.classics import CLASSICS, Classic

_WAVES = 48


@dataclass(frozen=True)
class TrialFunction:
    """A named test function. Call it with an (n, k) array of positions from 0 to 1.

    It needs `k` factors, and ignores any more; a family's `k` is None.
    """

    name: str
    label: str
    summary: str
    formula: Callable[[Floats], Any]
    k: int | None = None

    def __call__(self, positions: Floats) -> Floats:
        return np.asarray(self.formula(np.asarray(positions, dtype=np.float64)[:, : self.k]))


def _ranks(x: Floats) -> Floats:
    return np.arange(1.0, x.shape[1] + 1)


def _peak(x: Floats) -> Floats:
    """Where a peak stands: between 0.2 and 0.8, and at another place along each factor."""
    return 0.2 + 0.6 * (0.25 + 0.618034 * (_ranks(x) - 1)) % 0.6


def _oscillatory(x: Floats) -> Any:
    return np.cos(0.9 + (x * 5 / _ranks(x) ** 1.3).sum(axis=1))


def _product_peak(x: Floats) -> Any:
    return 1 / np.prod(1 + (4 * (x - _peak(x)) / _ranks(x)) ** 2, axis=1)


def _corner_peak(x: Floats) -> Any:
    weights, power = _ranks(x) ** -1.3, x.shape[1] + 1
    return (1 + (x * weights).sum(axis=1) * 5 / (power * weights.sum())) ** -power


def _gaussian_peak(x: Floats) -> Any:
    return np.exp(-((3 * (x - _peak(x)) / _ranks(x)) ** 2).sum(axis=1))


def _sobol_g(x: Floats) -> Any:
    damping = _ranks(x) ** 2 - 1
    return np.prod((np.abs(4 * x - 2) + damping) / (1 + damping), axis=1)


def _power_law(x: Floats) -> Any:
    return np.prod((1 + 2 * x) ** (2 * (-1) ** (_ranks(x) + 1) / _ranks(x)), axis=1)


@lru_cache(maxsize=8)
def _spectrum(k: int) -> tuple[Floats, Floats]:
    """Frequencies from a Matérn 5/2 kernel's spectrum, which is Student's t with 5 degrees of freedom; and phases."""
    from scipy.special import ndtri

    shares = random_stream(5).random((6 + k, _WAVES))
    normal = ndtri(shares[1:])
    lengths = 0.5 * np.arange(1, k + 1)[:, None] ** 1.3
    return normal[5:] / np.sqrt(np.square(normal[:5]).mean(axis=0)) / lengths, 2 * np.pi * shares[0]


def _gaussian_process(x: Floats) -> Any:
    frequencies, phases = _spectrum(x.shape[1])
    return np.cos(np.einsum("nk,kw->nw", x, frequencies) + phases).sum(axis=1) * np.sqrt(2 / _WAVES)


def _in_its_ranges(classic: Classic, x: Floats) -> Any:
    low, high = np.transpose(classic.ranges)
    return classic.formula(*(low + x * (high - low)).T)


FAMILIES = (
    TrialFunction("power_law", "Power law", "A product of powers, as many physical laws are.", _power_law),
    TrialFunction("oscillatory", "Wave", "Genz's oscillatory family: one slanting wave.", _oscillatory),
    TrialFunction("corner_peak", "Corner peak", "Genz's family that rises steeply into one corner.", _corner_peak),
    TrialFunction("gaussian", "Gaussian peak", "Genz's family of one round hill.", _gaussian_peak),
    TrialFunction("product_peak", "Product peak", "Genz's family of one sharp hill.", _product_peak),
    TrialFunction("gaussian_process", "Random landscape", "A draw from a Gaussian process.", _gaussian_process),
    TrialFunction("sobol_g", "Sobol's g", "A product of V shapes, with kinks.", _sobol_g),
)
# The product peak is left out, since it is nearly the Gaussian one again.
STANDARD_SET = tuple(one for one in FAMILIES if one.name != "product_peak")
_CLASSIC = (
    TrialFunction(name, one.label, one.summary, partial(_in_its_ranges, one), len(one.ranges))
    for name, one in CLASSICS.items()
)
TEST_FUNCTIONS: Mapping[str, TrialFunction] = MappingProxyType({one.name: one for one in (*FAMILIES, *_CLASSIC)})
