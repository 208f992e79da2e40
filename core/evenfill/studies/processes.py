"""Made-up processes with real names and units, for a student to experiment on.

A report is marked by running its process again, perhaps on another computer with a later release. So no formula here
may change, and all chance comes from SHA-256, not from a library's generator.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from types import MappingProxyType

import numpy as np

from evenfill.spaces.factors import Factor, named_from_heading
from evenfill.support.arrays import Floats, centres

_PIXELS = 100


@dataclass(frozen=True)
class Process:
    """Its result lies above `baseline` by up to about `gain`. A variant deals the `widths` out among the factors.

    A width is that of the highest hill, as a share of a factor's range. A factor with a large one hardly matters.
    """

    title: str
    story: str
    factors: tuple[Factor, ...]
    result: str
    baseline: float
    gain: float
    decimals: int
    widths: tuple[float, ...]
    budget: int

    @property
    def unit(self) -> str:
        return named_from_heading(self.result)[1]

    @property
    def _ends(self) -> Floats:
        return np.array([(factor.low, factor.high) for factor in self.factors], dtype=np.float64).T

    def positions_of(self, settings: Floats) -> Floats:
        """From 0 at each factor's low to 1 at its high."""
        low, high = self._ends
        return np.asarray((settings - low) / (high - low))

    def settings_at(self, positions: Floats) -> Floats:
        """The nearest that the factors' steps allow."""
        (low, high), steps = self._ends, np.array([factor.step for factor in self.factors])
        return np.asarray((low + np.rint(positions.clip(0, 1) * (high - low) / steps) * steps).round(9))

    def slice_of(self, function: Callable[[Floats], Floats], axes: tuple[int, int], through: Floats) -> Floats:
        """A function of settings on a square grid over two factors, with the others as in `through`. Rows go up."""
        (low, high), settings = self._ends, np.tile(through, (_PIXELS**2, 1))
        for column, positions in zip(axes, np.meshgrid(*[centres(np.arange(1, _PIXELS + 1), _PIXELS)] * 2)):
            settings[:, column] = low[column] + positions.ravel() * (high - low)[column]
        return function(settings).reshape(_PIXELS, _PIXELS)


PROCESSES: Mapping[str, Process] = MappingProxyType(
    {
        "bread": Process(
            "Bread",
            "A bakery wants the largest loaf from its new flour.",
            (Factor("Proofing time", 30, 150, "min", step=1), Factor("Water", 55, 85, "%", step=0.5)),
            result="Volume (mL)",
            baseline=1100,
            gain=900,
            decimals=0,
            widths=(0.24, 0.32),
            budget=15,
        ),
        "weld": Process(
            "Spot weld",
            "A workshop wants the strongest weld between two sheets of steel.",
            (
                Factor("Current", 5, 12, "kA", step=0.1),
                Factor("Weld time", 100, 500, "ms", step=5),
                Factor("Force", 2, 6, "kN", step=0.05),
            ),
            result="Strength (kN)",
            baseline=3,
            gain=9,
            decimals=2,
            widths=(0.28, 0.38, 0.6),
            budget=20,
        ),
        "reaction": Process(
            "Reaction",
            "A laboratory wants the highest yield from a new reaction.",
            (
                Factor("Temperature", 40, 140, "°C", step=1),
                Factor("Time", 10, 130, "min", step=1),
                Factor("Catalyst", 0.5, 5, "mol%", step=0.05),
                Factor("Concentration", 0.1, 1, "M", step=0.01),
                Factor("Stirring", 200, 1000, "rpm", step=10),
            ),
            result="Yield (%)",
            baseline=20,
            gain=60,
            decimals=1,
            widths=(0.3, 0.4, 0.6, 2.5, 6),
            budget=30,
        ),
    }
)


def _draws(key: str, count: int) -> Floats:
    """Evenly between 0 and 1, and never either."""
    digests = (hashlib.sha256(f"{key}\n{at}".encode()).digest() for at in range(count))
    return np.array([(int.from_bytes(digest[:6]) + 0.5) / 2**48 for digest in digests])


@dataclass(frozen=True)
class Variant:
    """One student's process: a slanting hill with a lower one beside it, placed by the `key`.

    `noise` is the standard deviation of a measurement, as a share of the process's gain.
    """

    process: Process
    key: str
    noise: float

    def _drawn(self, what: str) -> Floats:
        return _draws(f"{self.key}\n{what}", len(self.process.factors))

    @cached_property
    def widths(self) -> Floats:
        return np.array(self.process.widths)[np.argsort(self._drawn("widths"))]

    @cached_property
    def optimum(self) -> Floats:
        """The best settings. They avoid the middle, which would reward a guess."""
        side = np.where(self._drawn("side") < 0.5, -1, 1)
        return self.process.settings_at(0.5 + side * (0.14 + 0.22 * self._drawn("offset")))

    def score(self, settings: Floats) -> Floats:
        """For each row: the true result on a scale from 0 at the baseline to 100 at the optimum."""
        positions, top = self.process.positions_of(settings), self.process.positions_of(self.optimum)
        first, second = self.main_pair
        # The two factors that matter most act together, along a ridge that passes the lower hill by.
        offsets, slant = (positions - top) / self.widths, 1.3 * np.sign((top[first] - 0.5) * (top[second] - 0.5))
        main = np.exp(-np.square(offsets).sum(axis=1) - slant * offsets[:, first] * offsets[:, second])
        other = np.where(np.isin(range(len(top)), (first, second)), 1 - top, top)
        lower = 0.5 * np.exp(-np.square((positions - other) / (0.8 * self.widths)).sum(axis=1))
        # Unlike a sum, this is highest exactly where the main hill is.
        return np.asarray(100 * (1 - (1 - main) * (1 - lower)))

    @property
    def main_pair(self) -> tuple[int, int]:
        """The two factors that matter most."""
        first, second = np.argsort(self.widths)[:2].tolist()
        return first, second

    def truth(self, settings: Floats) -> Floats:
        height = self.process.gain * (0.85 + 0.3 * self._drawn("height")[0])
        return np.asarray(self.process.baseline + height * self.score(settings) / 100)

    def measured(self, settings: Floats, repeat: int = 0) -> Floats:
        """The results of these runs, made in this order. Each `repeat` has other noise."""
        errors = np.array([*map(NormalDist().inv_cdf, _draws(f"{self.key}\nnoise {repeat}", len(settings)))])
        found = self.truth(settings) + self.noise * self.process.gain * errors
        return np.asarray(found.clip(0).round(self.process.decimals))
