"""The feasible region of a space: the runs that its factors, mixture and constraints admit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import overload

import numpy as np

from evenfill.spaces.constraints import Term
from evenfill.spaces.correlations import correlated
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE, Region, as_domain
from evenfill.spaces.regions.base import Outline
from evenfill.spaces.regions.bounding import bound_region
from evenfill.spaces.regions.branches import envelope, tied_factors
from evenfill.spaces.regions.pieces import draw_across, required_pieces
from evenfill.spaces.regions.polytope import corners_of
from evenfill.spaces.regions.sampling import draw, enumerate_feasible
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats, fresh
from evenfill.support.cache import BoundedCache
from evenfill.support.errors import MAX_RUNS
from evenfill.support.numerals import tidied_all
from evenfill.support.progress import SILENT, Reporter
from evenfill.support.randomness import random_stream

_MOST_BARS = 24
_EXAMPLES = 2**15
# The distance, in one factor, between a run that has it and one where it does not apply.
BLANK_APART = 0.6
_MEASURABLE = 0.004  # the share of its box from which a piece's volume is estimated well
_recent: BoundedCache[Space, FeasibleRegion] = BoundedCache(6)


@overload
def region_of(given: Space, report: Reporter = SILENT) -> FeasibleRegion: ...
@overload
def region_of(given: str | Region, report: Reporter = SILENT) -> Region: ...
def region_of(given: Space | str | Region, report: Reporter = SILENT) -> Region:
    """A space's feasible region, which is refused if it is empty; or the unit region of that name."""
    if not isinstance(given, Space):
        return as_domain(given)
    space = given.region_alone
    return _recent.get(space) or _recent.put(space, FeasibleRegion(space, report))


class FeasibleRegion(Region):
    """The runs that a space admits. `ranges` are its factors cut to the region. Held factors have no coordinates.

    If some runs do without a factor, `bounding` and `parametrisation` are those of the space's `envelope`.
    """

    is_unit = False
    name = "space"
    label = "Your space"
    summary = "The runs that the factors and limits allow."
    # The constrained columns whose categories are promised equal numbers of runs.
    equal_columns: Sequence[int] = ()

    def __init__(self, space: Space, report: Reporter) -> None:
        self.space, self.bounding = space, bound_region(envelope(space), report)
        self.tied = tied_factors(space, report)
        self.parametrisation, self.ranges = self.bounding.parametrisation, self.bounding.parametrisation.ranges
        self.varying = [column for column, factor in enumerate(self.ranges) if factor.count != 1] or [0]
        self.factors, self.constrained = space.factors, space.constrained
        self.varying_factors = tuple(self.ranges[column] for column in self.varying)
        self.codimension = len(self.parametrisation.solved)
        self.is_continuous = not any(factor.count for factor in self.varying_factors)
        self._pool: Floats | None = None
        flat = len(self.parametrisation.independent) == 2 and not (space.optional or space.correlations)
        if flat and self.is_continuous and self.parametrisation.polytope.whole:
            self._find_polygon()

    @property
    def measured_in(self) -> Region:
        return CUBE if self.space.is_box and self.is_continuous else self

    def points_of(self, rows: Floats) -> Floats:
        columns = [f.positions_of(v) if f.count != 1 else np.full(len(v), 0.5) for f, v in zip(self.ranges, rows.T)]
        return fresh(np.transpose(columns))

    def ranges_of(self, points: Floats) -> tuple[Factor, ...]:
        """The ranges that a file's points are scaled to: `ranges`, unless it was saved before a piece was found."""
        for ranges in filter(None, (self.ranges, self.bounding.first_ranges)):
            values = np.transpose([factor.numbers_at(column.clip(0, 1)) for factor, column in zip(ranges, points.T)])
            tidy = [tidied_all(column, 100 * max(map(abs, factor.ends))) for factor, column in zip(ranges, values.T)]
            if self.space.meets_constraints(np.transpose(tidy)).all():
                return ranges
        return self.ranges

    def coordinates_of(self, rows: Floats) -> Floats:
        return fresh(np.vstack(self._coordinates_by_factor(rows)).T)

    def _coordinates_by_factor(self, rows: Floats) -> list[Floats]:
        space, blank = self.space, self.space.blank(rows)
        return [
            _conditional_coordinates(self.ranges[c], rows[:, c], blank[:, c])
            if c in space.conditions and c not in space.ingredients
            else _coordinate_columns(self.ranges[c], rows[:, c])
            for c in self.varying
        ]

    def varying_columns(self, points: Floats) -> Floats:
        return fresh(points[:, self.varying].clip(0, 1))

    def to_cube(self, points: Floats) -> Floats:
        return points.clip(0, 1)

    @cached_property
    def coordinate_columns(self) -> dict[int, int]:
        """For each varying factor, the index of its first coordinate."""
        widths = list(map(len, self._coordinates_by_factor(self.bounding.sample[:1])))
        return dict(zip(self.varying, np.cumsum([0, *widths]).tolist()))

    def draws(self, report: Reporter = SILENT) -> tuple[Floats, Floats]:
        """The settings of two sets of uniform runs: one for scores, and one for searches."""
        if self._pool is None:
            width = self.coordinates_of(self.bounding.sample[:1]).shape[1]
            count = 2**17 if width <= 12 else 2**16 if width <= 40 else 2**15
            if self.bounding.from_pieces and self.bounding.closed_in:
                pool: Floats | None = draw_across(self.bounding.pieces, self.space, count, random_stream(1), report)
            else:
                pool = draw(self.parametrisation, count, random_stream(1), report)
            pool = np.resize(self.bounding.sample, (count, len(self.ranges))) if pool is None else pool
            self._pool = self._shared_out(pool, report)
        return self._pool[: len(self._pool) // 2], self._pool[len(self._pool) // 2 :]

    def _shared_out(self, pool: Floats, report: Reporter) -> Floats:
        """Uniform runs of the envelope, changed in place to have the space's correlations and branches."""
        space, rng = self.space, random_stream(2)
        if columns := space.correlated:
            positions = correlated(self.points_of(pool)[:, columns], space.rank_correlations[np.ix_(columns, columns)])
            pool[:, columns] = np.transpose([self.ranges[c].between_at(own) for c, own in zip(columns, positions.T)])
        for tied in (tied for tied in self.tied if tied.is_optional):
            pool[:, tied.columns] = tied.draws(len(pool), rng, report)[:, tied.columns]
        return space.with_placeholders(pool)

    @cached_property
    def examples(self) -> Floats:
        """Feasible runs from every part of the region, however small."""
        return np.vstack([self.draws()[1][:_EXAMPLES], self.rare_examples])

    @property
    def rare_examples(self) -> Floats:
        """Feasible runs from the pieces that uniform draws may miss."""
        rare = (piece.sample[self.parametrisation.in_ranges(piece.sample)] for piece in self.bounding.pieces)
        return np.vstack([self.bounding.sample[:0], *rare])

    @cached_property
    def required_pieces(self) -> tuple[list[Term], list[Term]]:
        """Conditions for the pieces that are promised a run, and for their parts that lie in no other piece."""
        return required_pieces(self.space, self.examples)

    @cached_property
    def level_shares(self) -> dict[int, Floats]:
        """For each discrete factor of up to `MAX_RUNS` levels, the share of the region's volume that each one has."""
        counts = {c: f.count for c, f in enumerate(self.ranges) if f.count and f.count <= MAX_RUNS}
        shares = {column: np.full(count, 1 / count) for column, count in counts.items()}
        if unequal := [c for c in counts if c in self.constrained or not self.ranges[c].even_count]:
            runs = self._uniform_runs()
            for c in unequal:
                shares[c] = np.bincount(self.ranges[c].index_of(runs[:, c]), minlength=counts[c]) / len(runs)
        return shares

    def _uniform_runs(self) -> Floats:
        """The runs that measure volumes best: all that there are, draws from each piece, or else the usual draws."""
        found, equal_weights = self.bounding, all(factor.even_count for factor in self.ranges)
        if self.space.optional:
            return np.vstack(self.draws())
        if equal_weights and (every := enumerate_feasible(self.parametrisation)) is not None:
            return every
        if found.closed_in and min((piece.share_of_box for piece in found.pieces), default=0) > _MEASURABLE:
            return draw_across(found.pieces, self.space, 2**16, random_stream(1), SILENT)
        return np.vstack(self.draws())

    def own_probes(self) -> Floats:
        return self.coordinates_of(self.draws()[0])

    def random_rows(self, n: int, k: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.draws()[1], n)

    def marginal(self, column: int, k: int, shares: Floats) -> tuple[Floats, Floats]:
        """A factor's distribution, estimated from the draws. One with few levels has a bar for each level."""
        draws, count = self.points_of(self.draws()[0])[:, column], self.ranges[column].count
        if count and count <= _MOST_BARS:
            levels = np.unique(draws)
            edges = knots = np.r_[0, (levels[1:] + levels[:-1]) / 2, 1]
        else:
            edges, knots = np.unique(np.r_[0, np.quantile(draws, shares[1:-1]), 1]), np.linspace(0, 1, 21)
            edges, knots = (np.unique(np.round(cuts * count)) / count if count else cuts for cuts in (edges, knots))
        density = np.histogram(draws, knots, density=True)[0]
        return edges, np.column_stack([np.repeat(knots, 2)[1:-1], np.repeat(density, 2)])

    @property
    def is_finite(self) -> bool:
        return all(self.ranges[column].count for column in self.parametrisation.independent)

    def combinations(self, most: int) -> Floats | None:
        """Every feasible run, if there are no more than `most`."""
        if not self.is_finite or len(np.unique(self.bounding.sample, axis=0)) > most:
            return None
        every = enumerate_feasible(self.parametrisation)
        if every is None:
            every, seen = np.unique(np.vstack(self.draws()), axis=0, return_counts=True)
            if seen.min() < 3:  # then others may not have been drawn at all
                return None
        return every if len(every) <= most else None

    def corners(self) -> Floats:
        """The settings of the linear constraints' corners, where those are feasible."""
        faces = self.parametrisation.faces() if self.is_continuous and self.parametrisation.independent else None
        if faces is None:
            return self.bounding.sample[:0]
        middle = self.parametrisation.positions_of(self.bounding.sample).mean(axis=0)
        corners = self.parametrisation.settings_at(np.clip(middle + (corners_of(*faces) - middle) * (1 - 1e-9), 0, 1))
        return corners[self.parametrisation.is_feasible(corners)]

    def _find_polygon(self) -> None:
        """Set the `outline` that two free factors fill under linear constraints, so that cells can be exact."""
        if any(self.ranges[column].is_curved for column in self.space.constrained):
            return
        triangle = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
        origin, *ends = self.coordinates_of(self.parametrisation.settings_at(triangle))
        self._origin, self._basis = origin, np.linalg.qr((ends - origin).T)[0]
        if self.space.is_box or not len(corners := self.corners()):
            return
        plane = self.flatten(self.coordinates_of(corners))
        across, up = (plane - plane.mean(axis=0)).T
        self.outline, self.planar_k = Outline(fresh(plane[np.argsort(np.arctan2(up, across))])), len(origin)

    def flatten(self, points: Floats, axes: tuple[int, int] = (0, 1)) -> Floats:
        plane: Floats = (points - self._origin) @ self._basis
        return plane

    def unflatten(self, plane: Floats) -> Floats:
        coordinates: Floats = self._origin + plane @ self._basis.T
        return coordinates

    def volume(self, k: int) -> float:
        """The whole counts as 1, so that a cell's volume is its share."""
        return 1.0

    def contains(self, points: Floats) -> Flags:
        settings = np.column_stack([factor.numbers_at(column) for factor, column in zip(self.ranges, points.T)])
        return CUBE.contains(points) & self.space.meets_constraints(settings)

    def is_feasible(self, rows: Floats) -> Flags:
        return self.space.is_feasible(rows)


def _conditional_coordinates(factor: Factor, values: Floats, blank: Flags) -> Floats:
    """The factor's values lie on an arc around the point that stands for blank (Swersky and others)."""
    if factor.categories:
        return np.where(np.equal.outer(np.arange(len(factor.categories)), values) & ~blank, BLANK_APART / 2, 0.0)
    turn = (factor.positions_of(values) - 0.5) / (2 * BLANK_APART) if factor.count != 1 else np.zeros(len(values))
    return np.where(blank, 0.0, BLANK_APART * np.array([1 - turn * turn, 2 * turn]) / (1 + turn * turn))


def category_distance(count: int) -> float:
    """So many categories are equally far apart, and as spread out as a continuous factor is."""
    return math.sqrt(count / (count - 1) / 6)


def _coordinate_columns(factor: Factor, values: Floats) -> Floats:
    count = len(factor.categories)
    if count < 2:
        return (factor.positions_of(values) if factor.count != 1 else np.zeros(len(values)))[None]
    apart = category_distance(count)
    if count == 2:
        return values[None] * apart
    return np.where(np.equal.outer(np.arange(count), values), apart / math.sqrt(2), 0.0)
