"""The integrated mean squared error of kriging (Sacks, Welch, Mitchell and Wynn), before any result is known.

Real results depend mostly on a few factors, and nobody knows which. So the kernel's lengths rise from the factor that
matters most to the one that matters least, and the variance is averaged over the region and over orders of the factors.
"""

from collections.abc import Iterator
from itertools import cycle, islice, permutations

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Sample, Score
from evenfill.criteria.kriging_variance import mean_variance
from evenfill.spaces.probes import probe_points
from evenfill.spaces.regions import Region
from evenfill.spaces.regions.scaling import categorical_columns, model_inputs
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.randomness import random_stream

MOST_RUNS = families.IMSE.most_free_runs
_PROBES, _MOST_ORDERS, _FEWEST_ORDERS, _BUDGET = 1024, 48, 4, 1.5e8


def ranked_lengths(k: int) -> Floats:
    """The kernel's lengths in a geometric series, for factors that span 0..1. docs/choosing.md has its tuning."""
    lengths = 0.5 * (k / 2) ** 0.65 * (2 * k - 0.7) ** np.linspace(0, 1, k)
    return fresh(np.round(lengths * 256) / 256)  # so that the last bit of a power cannot matter


def _orders(k: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Orders of the factors without end. In each k of them in a row, every factor takes every rank."""
    few = cycle([(0, *rest) for rest in permutations(range(1, k))]) if k <= 4 else None
    while True:
        first = np.array(next(few)) if few else rng.permutation(k)
        yield from ((first + shift) % k for shift in range(k))


class Prior:
    """Draws of what is unknown: the kernel's lengths, and probes at which to predict. `points` fill the region."""

    def __init__(self, region: Region, points: Floats, rng: np.random.Generator) -> None:
        self._inputs = model_inputs(points, region)
        k = self._inputs.shape[1]
        self.categorical, self._orders, self._used = categorical_columns(region, k), _orders(k, rng), 0
        # Two categories count as half a range apart.
        self._ranked, self._stretch = ranked_lengths(k), np.where(self.categorical, 2.0, 1.0)

    def draws(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        """Without end: `size` probes, with a row for each factor, and the lengths."""
        for order in self._orders:
            first, self._used = self._used % (len(self._inputs) // size) * size, self._used + 1
            yield fresh(self._inputs[first : first + size].T), self._ranked[order] * self._stretch


def variance_cost(n: int, k: int, probes: int) -> float:
    """The estimated nanoseconds for one mean variance."""
    return 8000 + n * (n + probes) * (1.5 + 0.12 * k + 0.08 * n)


def _order_count(n: int, k: int) -> int:
    return int(np.clip(_BUDGET / variance_cost(n, k, _PROBES), _FEWEST_ORDERS, _MOST_ORDERS))


def _measure(sample: Sample) -> Score:
    (n, k), region, note = sample.points.shape, sample.domain, ""
    runs = model_inputs(sample.points, region)
    if n > MOST_RUNS:
        runs = runs[np.sort(random_stream(0).permutation(n)[:MOST_RUNS])]
        note = f"From {MOST_RUNS:,} of the runs, so the whole design's is lower."
    prior = Prior(region, probe_points(region, k), random_stream(0))
    draws = islice(prior.draws(_PROBES), _order_count(len(runs), k))
    variances = [mean_variance(runs, probes, prior.categorical, lengths) for probes, lengths in draws]
    return Score(max(sum(variances) / len(variances), 0.0), "estimate", note=note)


def _cost(n: int, k: int, region: Region) -> float:
    return _order_count(n := min(n, MOST_RUNS), k) * variance_cost(n, k, _PROBES) + 2e6


IMSE = Criterion(
    "imse",
    "IMSE",
    "The squared error to expect of a fitted model, when a few factors matter most.",
    _measure,
    _cost,
    isotropic=False,
    family=families.IMSE,
    rounding=lambda values, k: 1e-11,
)
