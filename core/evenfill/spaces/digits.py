"""Round continuous settings to the digits that a laboratory can set, keeping every run feasible."""

import math
from collections.abc import Sequence

import numpy as np

from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Domain
from evenfill.spaces.regions.bounding import random_neighbours
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.pieces import Piece, meets
from evenfill.spaces.regions.scaling import fitted_factors, points_at, positions_in
from evenfill.support.arrays import Flags, Floats
from evenfill.support.numerals import to_decimals
from evenfill.support.randomness import random_stream

_LEAST_STEPS = 200
_STILL_FEASIBLE = 0.8
# The steps that a run tries after rounding has made it infeasible, as shares of the region: mostly very small.
_SHARES = np.square(np.square(np.arange(1, 257)[:, None] / 256)) / 2


def _short(factor: Factor, positions: Floats, steps: int) -> Floats:
    """The positions of the nearest values that a laboratory can set."""
    values = factor.numbers_at(positions)
    if not factor.count:
        pitch = 10.0 ** -factor.decimals(values, 2 * steps if factor.scale == "log" else steps)
        values = np.clip(np.round(values / pitch) * pitch, factor.low, factor.high)
    return factor.positions_of(values)


def short_points(points: Floats, domain: Domain, factors: Sequence[Factor], runs: int) -> Floats:
    """Points of a unit region, moved to values with few digits wherever that keeps them inside."""
    steps, k = max(_LEAST_STEPS, 4 * runs), points.shape[1]
    if domain.shares:
        rounded = points.round(math.ceil(math.log10(steps)))
        rounded[np.arange(len(points)), rounded.argmax(axis=1)] += 1 - rounded.sum(axis=1)
    else:
        # Slightly inside, so that rounding does not push a run on a curved boundary out.
        inner = positions_in(points * (1 - math.sqrt(k) / steps) if domain.outline.round else points, domain)
        columns = [_short(factor, column, steps) for factor, column in zip(fitted_factors(factors, k, domain), inner.T)]
        rounded = points_at(np.transpose(columns), domain)
    inside = np.abs(rounded - domain.project(rounded)).max(axis=1, keepdims=True) < 1e-12
    return np.where(inside, rounded, points)


class Digits:
    """Rounds settings in a feasible region.

    Each range gets at least 200 decimal steps, and 4 for each run. Constrained factors get more if the region is thin.
    With a `piece` of the region, the settings are kept in that piece.
    """

    def __init__(
        self, region: FeasibleRegion, runs: int, piece: Piece | None = None, *, by_piece: bool = False
    ) -> None:
        self._region, self._runs, self._steps, self._extra = region, runs, max(_LEAST_STEPS, 4 * runs), 0
        part, by_piece = piece or region.bounding, by_piece or (region.bounding.from_pieces and not piece)
        self._parametrisation, is_feasible = part.parametrisation, part.parametrisation.is_feasible
        self._pieces = [(one, Digits(region, runs, one)) for one in region.bounding.pieces] if by_piece else []
        while self._extra < 10 and np.mean(is_feasible(self.rounded(part.sample))) < _STILL_FEASIBLE:
            self._extra += 1

    def by_piece(self) -> "Digits":
        """The same rounding, but a run that it would push out of a small or thin piece gets that piece's digits."""
        return Digits(self._region, self._runs, by_piece=True)

    def _decimals(self, column: int, values: Floats) -> Floats:
        factor, extra = self._region.ranges[column], self._extra if column in self._region.constrained else 0
        return extra + factor.decimals(values, self._steps)

    def rounded(self, settings: Floats) -> Floats:
        """The nearest settings that can be printed, feasible or not."""
        parametrisation, result = self._parametrisation, settings.copy()
        for column, (factor, stated) in enumerate(zip(parametrisation.ranges, self._region.space.factors)):
            values = settings[:, column]
            if column in parametrisation.solved:
                continue
            if factor.count:  # a factor that the constraints leave one value is among these
                result[:, column] = factor.numbered(factor.index_of(values))
                continue
            result[:, column] = np.clip(to_decimals(values, self._decimals(column, values)), stated.low, stated.high)
        result = parametrisation.completed(result)
        outside = np.flatnonzero(~parametrisation.is_feasible(result)) if self._pieces else np.arange(0)
        for piece, digits in self._pieces:
            if len(outside) and len(own := outside[meets(piece.condition, settings[outside])]):
                inside = piece.parametrisation.is_feasible(rounded := digits.rounded(settings[own]))
                result[own[inside]], outside = rounded[inside], np.setdiff1d(outside, own[inside])
        return result

    def settled(self, settings: Floats) -> Floats:
        """For each run, the nearest rounded and feasible one that is found."""
        region, result, rng = self._region, self.rounded(settings), random_stream(0)
        free = [column for column in range(settings.shape[1]) if column not in region.space.constrained]
        parametrisation, sample = region.parametrisation, region.bounding.sample[:256]
        for run in np.flatnonzero(~parametrisation.is_feasible(result)):
            wanted = settings[[run]]
            start, ends = parametrisation.positions_of(wanted), parametrisation.positions_of(sample)
            inward = start * (1 - _SHARES) + ends * _SHARES
            nearby = random_neighbours(region.bounding, np.repeat(wanted, 256, axis=0), _SHARES / 4, rng)
            proposals = np.vstack([parametrisation.settings_at(np.clip(inward, 0, 1)), nearby, sample])
            proposals[:, free] = wanted[:, free]
            proposals = self.rounded(proposals)
            proposals = proposals[parametrisation.is_feasible(proposals)]
            apart = np.square(region.coordinates_of(proposals) - region.coordinates_of(wanted)).sum(axis=1)
            result[run] = proposals[np.argmin(apart.astype(np.float32))]
        return result

    def shortened(self, settings: Floats) -> Floats:
        """Settings whose dependent factors have few digits too: under 3 A + 7 B == 40, A moves until B is short."""
        parametrisation, result = self._region.parametrisation, settings.copy()
        dependent = [column for column in parametrisation.solved if not parametrisation.ranges[column].count]
        movable = [column for column in parametrisation.independent if not parametrisation.ranges[column].count]
        shifts = np.array([0, *(sign * size for size in range(1, 21) for sign in (1, -1))])
        for column in dependent:
            for source in (other for other in movable if parametrisation.solved[column][other] != 0):
                for run in np.flatnonzero(~self._is_short(result, column)):
                    proposals = np.repeat(result[[run]], len(shifts), axis=0)
                    proposals[:, source] += shifts * 10.0 ** -self._decimals(source, proposals[:, source])
                    proposals = self.rounded(proposals)
                    suitable = parametrisation.is_feasible(proposals) & self._is_short(proposals, column)
                    result[run] = proposals[np.argmax(suitable)]
        return result

    def _is_short(self, settings: Floats, column: int) -> Flags:
        values = settings[:, column]
        scaled = values * 10.0 ** (self._decimals(column, np.maximum(values, self._region.ranges[column].low)) + 2)
        return np.asarray(np.abs(scaled - np.rint(scaled)) < 1e-6)
