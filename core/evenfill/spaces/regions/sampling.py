"""Uniform draws from a feasible region, which may be a ten-millionth of its box.

Rejection sampling of Sobol' points serves where enough of them pass. Else hit-and-run walks inside the linear
constraints, and where the others leave little of that, subset simulation closes in on the region.
"""

import math

import numpy as np

from evenfill.spaces.regions.parametrisation import Parametrisation
from evenfill.spaces.regions.polytope import centre_and_axes
from evenfill.support.arrays import Floats, fresh
from evenfill.support.compiled import kernel
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

_BLOCK = 2**14
_ENOUGH_ACCEPTED = 0.04 * _BLOCK
_POPULATION = 2048
_MOST_LEVELS = 120
MOST_LISTED = 2**19
_MESSAGE = "Finding where runs are allowed"


@kernel
def _hit_and_run(
    point: Floats, slack: Floats, axes: Floats, rates: Floats, uniform: Floats, sweeps: int, found: Floats
) -> None:
    """Along each axis in turn, go to a uniform point on the chord. `rates` says how fast each slack is used up."""
    used = 0
    for row in range(len(found)):
        for _ in range(sweeps):
            for axis in range(len(axes)):
                ahead = behind = 1e-300
                for face in range(len(slack)):
                    pace = rates[axis, face] / max(slack[face], 1e-300)
                    ahead, behind = max(ahead, pace), max(behind, -pace)
                step = uniform[used] / ahead - (1 - uniform[used]) / behind
                used += 1
                for face in range(len(slack)):
                    slack[face] -= step * rates[axis, face]
                for c in range(len(point)):
                    point[c] += step * axes[axis, c]
        for c in range(len(point)):
            found[row, c] = min(max(point[c], 0.0), 1.0)


class _HitAndRun:
    def __init__(self, faces: tuple[Floats, Floats], inner: tuple[Floats, Floats], rng: np.random.Generator) -> None:
        (slopes, bounds), self._point, self._axes, self._rng = faces, fresh(inner[0]), fresh(inner[1]), rng
        self._slack = bounds - (slopes * self._point).sum(axis=1)
        self._rates = fresh((self._axes[:, None] * slopes).sum(axis=2))
        self.random(200)

    def random(self, count: int) -> Floats:
        k = len(self._point)
        found, sweeps = np.empty((count, k)), 3 if k <= 12 else 1
        uniform = self._rng.random(count * sweeps * k)
        _hit_and_run(self._point, self._slack, self._axes, self._rates, uniform, sweeps, found)
        return found


def enumerate_feasible(parametrisation: Parametrisation) -> Floats | None:
    """Every feasible run, if there are few enough combinations to try."""
    counts = [parametrisation.ranges[column].count or MOST_LISTED + 1 for column in parametrisation.independent]
    if math.prod(counts) * len(parametrisation.ranges) > 8 * MOST_LISTED or math.prod(counts) > MOST_LISTED:
        return None
    settings = np.repeat(parametrisation.settings_at(np.zeros((1, len(counts)))), math.prod(counts), axis=0)
    for column, index in zip(parametrisation.independent, np.indices(counts)):
        settings[:, column] = parametrisation.ranges[column].numbered(index.ravel())
    return settings[parametrisation.is_feasible(parametrisation.completed(settings))]


class Sampler:
    """Draws from a region. `closes_in` says that it takes subset simulation, which can miss or misweigh a piece."""

    def __init__(self, parametrisation: Parametrisation, rng: np.random.Generator) -> None:
        from scipy.stats import qmc  # slow to import

        self._parametrisation, self._rng, self._every = parametrisation, rng, None
        self._source: qmc.Sobol | _HitAndRun = qmc.Sobol(max(len(parametrisation.independent), 1), rng=rng)
        self.closes_in: bool = self._accepts_too_few()
        if self.closes_in and (every := enumerate_feasible(parametrisation)) is not None:
            self._every, self.closes_in = every, False
        if self.closes_in and (faces := parametrisation.faces()) and (inner := centre_and_axes(*faces)):
            self._source = _HitAndRun(faces, inner, rng)
            self.closes_in = self._accepts_too_few()

    def _accepts_too_few(self) -> bool:
        self._positions = self._source.random(_BLOCK)
        self._first = _accepted(self._parametrisation, self._positions)
        return len(self._first) < _ENOUGH_ACCEPTED

    def draw(self, count: int, report: Reporter) -> Floats | None:
        """The settings of `count` uniform runs; None if no feasible run was found."""
        rng, every, found = self._rng, self._every, [self._first]
        if every is not None:
            return np.resize(rng.permutation(every), (count, every.shape[1])) if len(every) else None
        if self.closes_in:
            return _SubsetSimulation(self._parametrisation, self._positions, rng).draw(count, report)
        while (have := sum(map(len, found))) < count:
            report(have / count, _MESSAGE)
            found.append(_accepted(self._parametrisation, self._source.random(_BLOCK)))
        settings = np.vstack(found)[:count]
        return rng.permutation(settings) if isinstance(self._source, _HitAndRun) else settings


def draw(parametrisation: Parametrisation, count: int, rng: np.random.Generator, report: Reporter) -> Floats | None:
    """The settings of `count` uniform runs; None if no feasible run was found."""
    return Sampler(parametrisation, rng).draw(count, report)


def share_feasible(parametrisation: Parametrisation) -> float:
    """An estimate of the share of all positions that are feasible, but no less than its sampling error."""
    from scipy.stats import qmc  # slow to import

    positions = qmc.Sobol(max(len(parametrisation.independent), 1), rng=random_stream(0)).random(4 * _BLOCK)
    return max(len(_accepted(parametrisation, positions)), 16) / len(positions)


def _accepted(parametrisation: Parametrisation, positions: Floats) -> Floats:
    settings = parametrisation.settings_at(positions)
    return settings[parametrisation.is_feasible(settings)]


class _SubsetSimulation:
    """Subset simulation (Au and Beck): keep the better part, let it spread again, and so close in on the region."""

    def __init__(self, parametrisation: Parametrisation, positions: Floats, rng: np.random.Generator) -> None:
        self._parametrisation, self._rng, self._positions = parametrisation, rng, positions
        violations = parametrisation.violations(parametrisation.settings_at(positions))
        usual = (np.abs(amount[(amount != 0) & (amount < 1e100)]) for amount in violations)
        self._scales = [float(f"{np.median(sizes):.3g}") + 1e-200 if len(sizes) else 1.0 for sizes in usual]
        self._faults = self._fault(positions)

    def _fault(self, positions: Floats) -> Floats:
        violations = self._parametrisation.violations(self._parametrisation.settings_at(positions))
        faults = (np.where(b > 0, 1e-9 + np.minimum(b, 1e9 * s) / s, 0) for b, s in zip(violations, self._scales))
        # In single precision, so that the last bits of a logarithm decide nothing.
        return sum(faults, np.zeros(len(positions))).astype(np.float32).astype(np.float64)

    def _spread(self, level: float, moves: int) -> None:
        """Move the population without violating more than `level`, by steps that are differences between members."""
        rng, (size, k) = self._rng, self._positions.shape
        for move in range(moves):
            here = self._positions
            step = here[rng.permutation(size)] - here[rng.permutation(size)]
            if move % 2:
                step *= np.where(rng.random((size, 1)) < 0.1, 1, 2 * rng.random((size, 1)) ** 3 / k**0.5)
            else:
                step = np.where(rng.random((size, 1)) < 0.25, 2 * rng.random((size, 1)) - 1, step)
                step = np.where(np.arange(k) == rng.integers(0, k, (size, 1)), step, 0)
            there = np.clip(here + step, 0, 1)
            faults = self._fault(there)
            taken = (faults <= level) & (there == here + step).all(axis=1)
            self._positions, self._faults = np.where(taken[:, None], there, here), np.where(taken, faults, self._faults)

    def draw(self, count: int, report: Reporter) -> Floats | None:
        level, moves, stalls = np.inf, 6 + 2 * min(self._positions.shape[1], 20), 0
        for _ in range(_MOST_LEVELS):
            report(0, _MESSAGE)
            before = level
            if len(lower := self._faults[self._faults < level]):
                level = min(np.sort(self._faults)[len(self._faults) // 4], lower.max())
            stalls = stalls + 1 if level > 0.999 * before else 0
            kept = np.resize(np.flatnonzero(self._faults <= level), _POPULATION)
            self._positions, self._faults = self._positions[kept], self._faults[kept]
            self._spread(level, moves)
            if level == 0 or stalls > 3:
                break
        if level > 0:
            return None
        found = []
        for done in range(0, count, _POPULATION):
            report(done / count, _MESSAGE)
            self._spread(0, moves)
            found.append(self._parametrisation.settings_at(self._positions))
        return self._rng.permutation(np.vstack(found))[:count]
