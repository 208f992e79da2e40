"""A design's region as trials see it: real values, a model's inputs, and columns that are permuted and reflected."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenfill.design import Design
from evenfill.runs.rounding import mixture_lows
from evenfill.spaces.factors import Factor
from evenfill.spaces.probes import probe_points
from evenfill.spaces.regions import Region
from evenfill.spaces.regions.equal_categories import constrained_categories, strata_of
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.scaling import fitted_factors, positions_in
from evenfill.support.arrays import Flags, Floats, Ints, fresh


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Column j takes the positions of column `order[j]`, `reflected` or not, and with any categories `relabelled`."""

    order: Ints
    reflected: Flags
    relabelled: dict[int, Ints]

    def __call__(self, positions: Floats) -> Floats:
        positions = positions.copy()
        for column, labels in self.relabelled.items():
            indices = (positions[:, column] * len(labels)).astype(np.int64).clip(0, len(labels) - 1)
            positions[:, column] = (labels[indices] + 0.5) / len(labels)
        return np.where(self.reflected, 1 - positions[:, self.order], positions[:, self.order])


@dataclass(frozen=True)
class TrialRegion:
    """A region with its factors. *Positions* have a column from 0 to 1 for each factor that varies."""

    region: Region
    factors: tuple[Factor, ...]
    total: float = 1.0

    @classmethod
    def of(cls, design: Design, factors: Sequence[Factor] = (), total: float | None = None) -> TrialRegion:
        if design.space:
            return cls(design.region, design.factors)
        total = total or (design.table.total if design.table else 1.0)
        return cls(design.region, fitted_factors(factors or design.factors, design.k, design.region), total)

    @cached_property
    def columns(self) -> list[int]:
        """For each column of positions, its factor's index."""
        if isinstance(self.region, FeasibleRegion):
            return self.region.varying
        return [at for at, factor in enumerate(self.factors) if factor.count != 1] or [0]

    @cached_property
    def varying(self) -> tuple[Factor, ...]:
        return self.region.varying_factors or tuple(self.factors[column] for column in self.columns)

    @property
    def categorical(self) -> Flags:
        return np.array([bool(factor.categories) for factor in self.varying])

    def _on_levels(self, points: Floats) -> Floats:
        """The positions of a unit region's points, where a discrete factor rounds them."""
        positions = positions_in(points, self.region)[:, self.columns]
        for at, factor in enumerate(self.varying):
            if factor.count and not self.region.shares:
                positions[:, at] = factor.positions_of(factor.numbers_at(positions[:, at]))
        return positions

    def positions_of(self, design: Design) -> Floats:
        """Those of the runs that count in scores."""
        points = design.points[design.scored]
        return self._on_levels(points) if self.region.is_unit else np.nan_to_num(points[:, self.columns]).clip(-1, 2)

    def probes(self, count: int) -> Floats:
        """The positions of that many evenly spread points."""
        if self.region.is_unit:
            return self._on_levels(probe_points(self.region, len(self.factors))[:count])
        return probe_points(self.region, len(self.columns))[:count]

    def inputs(self, positions: Floats) -> Floats:
        """As a model reads them, with each category as its index."""
        inputs = fresh(positions)
        for at in np.flatnonzero(self.categorical):
            inputs[:, at] = self.varying[at].index_at(positions[:, at])
        return inputs

    def real_values(self, positions: Floats) -> Floats:
        """With a column for every factor, and each category as its index."""
        if self.region.shares:
            lows, rest = mixture_lows(self.factors, self.total)
            return lows + rest * positions
        held = self.region.ranges if isinstance(self.region, FeasibleRegion) else self.factors
        values = np.tile([factor.ends[0] for factor in held], (len(positions), 1))
        for column, factor, own in zip(self.columns, self.varying, positions.T):
            values[:, column] = factor.numbers_at(own)
        return values

    @cached_property
    def _kinds(self) -> list[object]:
        """Columns of one kind can trade places, and the region stays the same. None is a column that cannot move."""
        tied = [*self.region.constrained]
        if isinstance(self.region, FeasibleRegion):
            tied += [*(space := self.region.space).optional, *space.named_by_conditions, *space.correlated]
        fixed = [c in tied or f.count != f.even_count for c, f in zip(self.columns, self.varying)]
        return [None if held else (f.count, bool(f.categories)) for held, f in zip(fixed, self.varying)]

    @property
    def is_symmetric(self) -> bool:
        """Whether every arrangement of its columns leaves the region as it is."""
        return len(set(self._kinds)) == 1 and self._kinds[0] == (None, False) and not self.region.shares

    def arrangement(self, rng: np.random.Generator | None, *, symmetry: bool) -> Arrangement:
        """A random one, or the plain one if there is no `rng`. A `symmetry` leaves the region as it is."""
        k = len(self.columns)
        order, kinds = np.arange(k), self._kinds if symmetry else [0] * k
        if rng is None:
            return Arrangement(order, np.zeros(k, dtype=np.bool_), {})
        for kind in dict.fromkeys(kind for kind in kinds if kind is not None):
            alike = [at for at in range(k) if kinds[at] == kind]
            order[alike] = rng.permutation(alike)
        free = np.array([kind is not None for kind in kinds])
        unordered = np.flatnonzero(self.categorical & free).tolist()
        labels = {at: rng.permutation(self.varying[at].count or 1) for at in unordered}
        return Arrangement(order, free & (rng.random(k) < 0.5) & (not (symmetry and self.region.shares)), labels)

    def weights(self, positions: Floats) -> Floats:
        """The runs' weights in a mean: equal, but for categories that the constraints leave unequal parts."""
        columns = constrained_categories(self.region) if isinstance(self.region, FeasibleRegion) else []
        if not columns:
            return np.full(len(positions), 1 / len(positions))
        both = self.inputs(np.vstack([positions, self.probes(2**14)]))
        combinations, labels = strata_of(both, [self.columns.index(column) for column in columns])
        own, region = (np.bincount(part, minlength=len(combinations)) for part in np.split(labels, [len(positions)]))
        weights = ((region + 1e-9) / np.maximum(own, 1))[labels[: len(positions)]]
        return np.asarray(weights / weights.sum())
