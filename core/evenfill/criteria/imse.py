"""The integrated mean squared error of kriging (Sacks, Welch, Mitchell and Wynn), before any result is known.

Real results depend mostly on a few factors, and nobody knows which. So the kernel's lengths rise from the factor that
matters most to the one that matters least, and the variance is averaged over the region and over orders of the factors.
"""

from collections.abc import Iterator
from itertools import cycle, islice, permutations

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Score
from evenfill.criteria.kriging_variance import mean_variance
from evenfill.spaces.probes import probe_points
from evenfill.spaces.regions import Region
from evenfill.spaces.regions.scaling import categorical_columns, model_inputs
from evenfill.support.arrays import Flags, Floats, Ints, fresh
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
    """Draws of what is unknown: the kernel's lengths, and probes at which to predict. `inputs` fill the region.

    Once a model has been fitted, its lengths are `known`, and every draw has them.
    """

    def __init__(
        self, inputs: Floats, categorical: Flags, rng: np.random.Generator, known: Floats | None = None
    ) -> None:
        self._inputs, self.categorical, self._known = inputs, categorical, known
        self._orders, self._used = _orders(len(categorical), rng), 0

    @classmethod
    def over(cls, region: Region, points: Floats, rng: np.random.Generator, known: Floats | None = None) -> "Prior":
        return cls(model_inputs(points, region), categorical_columns(region, points.shape[1]), rng, known)

    def lengths(self) -> Iterator[Floats]:
        # Two categories count as half a range apart.
        ranked, stretch = ranked_lengths(len(self.categorical)), np.where(self.categorical, 2.0, 1.0)
        return (ranked[order] * stretch if self._known is None else self._known for order in self._orders)

    def draws(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        """Without end: `size` probes, with a row for each factor, and the lengths."""
        for lengths in self.lengths():
            first, self._used = self._used % (len(self._inputs) // size) * size, self._used + 1
            yield fresh(self._inputs[first : first + size].T), lengths


def variance_cost(n: int, k: int, probes: int) -> float:
    """The estimated nanoseconds for one mean variance."""
    return 8000 + n * (n + probes) * (1.5 + 0.12 * k + 0.08 * n)


def _order_count(n: int, k: int) -> int:
    return int(np.clip(_BUDGET / variance_cost(n, k, _PROBES), _FEWEST_ORDERS, _MOST_ORDERS))


def imse_of(runs: Floats, prior: Prior, probes: int = _PROBES) -> Score:
    """For runs as a model reads them."""
    (n, k), note = runs.shape, ""
    if n > MOST_RUNS:
        runs = runs[np.sort(random_stream(0).permutation(n)[:MOST_RUNS])]
        note = f"From {MOST_RUNS:,} of the runs, so the whole design's is lower."
    draws = islice(prior.draws(probes), _order_count(len(runs), k))
    variances = [mean_variance(runs, at, prior.categorical, lengths) for at, lengths in draws]
    return Score(max(sum(variances) / len(variances), 0.0), "estimate", note=note)


def imse_in(region: Region, points: Floats, lengths: Floats | None = None) -> Score:
    prior = Prior.over(region, probe_points(region, points.shape[1]), random_stream(0), lengths)
    return imse_of(model_inputs(points, region), prior)


def _cost(n: int, k: int, region: Region) -> float:
    return _order_count(n := min(n, MOST_RUNS), k) * variance_cost(n, k, _PROBES) + 2e6


IMSE = Criterion(
    "imse",
    "IMSE",
    "The squared error to expect of a fitted model, when a few factors matter most.",
    lambda sample: imse_in(sample.domain, sample.points),
    _cost,
    isotropic=False,
    family=families.IMSE,
    rounding=lambda values, k: 1e-11,
)
