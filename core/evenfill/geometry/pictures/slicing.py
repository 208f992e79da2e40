"""The true cells of a design with more than two dimensions, cut by a plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from evenfill.design import Design
from evenfill.geometry.cones import cone_cells
from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.pictures.curves import ring_piece
from evenfill.geometry.pictures.drawn import DrawnCells, Projection, circle
from evenfill.geometry.tessellation import tessellate
from evenfill.spaces.probes import by_column
from evenfill.support.arrays import Flags, Floats

_RING_STEPS = 7200
_LEAST = 1e-3


def can_slice(design: Design) -> bool:
    return design.space is None and design.k > (3 if design.region.shares else 2)


@dataclass(frozen=True, eq=False)
class Slice(Projection):
    """The cells in the plane through `through` along the axes `free`. `xy` has the runs projected on it."""

    through: Floats
    free: tuple[int, ...]
    rim: Floats
    drawn: DrawnCells
    # The run of each drawn polygon.
    owners: list[int]
    # Each run's distance from the plane, as a share of the largest gap's radius, up to 1.
    remoteness: Floats

    @property
    def boundary(self) -> Floats:
        return self.rim

    @property
    def hidden(self) -> Flags:
        return ~np.isin(np.arange(len(self.xy)), self.owners)

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        return self.drawn


class Slicer:
    """Makes the slices of one design. The sizes of its cells and its largest gap are estimates, made once."""

    def __init__(self, design: Design) -> None:
        self.design, self._domain = design, design.unit_region
        self._cells = tessellate(design.points, design.region)

    @cached_property
    def _sizes(self) -> Floats:
        return self._cells.shares * self.design.n

    @property
    def gap(self) -> tuple[Floats, float]:
        return self._cells.gap

    def _free(self, base: Floats, axes: tuple[int, int, int]) -> list[int]:
        """The factors that vary in the plane: two axes, and in a mixture the largest other share, for the total."""
        others = [column for column in np.argsort(-base, kind="stable").tolist() if column not in axes]
        return [*axes[:2], *others[:1]] if self._domain.shares else [*axes[:2]]

    def _span(self, base: Floats, axes: tuple[int, int, int]) -> tuple[float, float]:
        if not self._domain.outline.round:
            return self._domain.span
        half = float(np.sqrt(max(1 - np.square(np.delete(base, axes)).sum(), 0)))
        return -half, half

    def axes_for_gap(self, axes: tuple[int, int, int]) -> tuple[int, int, int]:
        """These axes, unless their plane through the gap would only graze the region."""
        if np.ptp(self.cut(axes, self.depth_of_gap(axes), by_the_gap=True).rim[:, 0]) > 0.9:
            return axes
        x, y, z = np.argsort(-np.abs(self.gap[0]), kind="stable")[:3].tolist()
        return x, y, z

    def depth_of_gap(self, axes: tuple[int, int, int]) -> float:
        low, high = self._span(centre := self.gap[0], axes)
        along = float(np.clip((centre[axes[2]] - low) / (high - low or 1), 0, 1))
        return float(1 - (1 - along) ** self._taper)

    @property
    def _taper(self) -> int:
        """The power that turns a depth into a share of volume. Without it, most slices of a simplex would be tiny."""
        return self.design.k - 1 if self._domain.shares else 1

    def at_per_cent(self, axes: Sequence[int], depth: int, by_the_gap: bool) -> Slice:
        """`cut`, for a slider's whole per cents. The one nearest to the gap's depth stands for that exactly."""
        x, y, z = axes
        at_gap = by_the_gap and round(100 * (exact := self.depth_of_gap((x, y, z)))) == depth
        return self.cut((x, y, z), exact if at_gap else depth / 100, by_the_gap=by_the_gap)

    def cut(self, axes: tuple[int, int, int], depth: float, *, by_the_gap: bool = False) -> Slice:
        """The plane of two axes, at a `depth` from 0 to 1 along the third. Any others are at the middle, or the gap."""
        domain, k, deep = self._domain, self.design.k, axes[2]
        base = self.gap[0] if by_the_gap else np.full(k, 1 / k if domain.shares else sum(domain.span) / 2)
        (low, high), through, free = self._span(base, axes), base.copy(), self._free(base, axes)
        through[deep] = low + (1 - (1 - depth) ** (1 / self._taper)) * (high - low)
        if domain.shares:
            through[np.arange(k) != deep] *= (1 - through[deep]) / max(1 - base[deep], 1e-12)
        fixed = np.delete(through, free)
        if domain.shares:
            middle, scale = domain.outline.corners.mean(axis=0), 1 - fixed.sum()
            through[free], rim = scale / 3, middle + max(scale, _LEAST) * (domain.outline.corners - middle)
        elif domain.outline.round:
            through[free], rim = 0, max(np.sqrt(max(1 - np.square(fixed).sum(), 0)), _LEAST) * circle(180)
        else:
            rim = domain.outline.corners
        xy, lifts = self._feet(self.design.points, through, free)
        on_sphere = domain.codimension and not domain.shares
        polygons, owners = _arcs(xy, lifts, rim) if on_sphere else _cut(xy, lifts, rim)
        (foot,), (lift,) = self._feet(self.gap[0][None], through, free)
        radius = float(np.sqrt(max(self.gap[1] ** 2 - lift, 0)))
        outline = _disc_inside(foot, radius, rim)
        drawn = DrawnCells(polygons, self._sizes[owners], np.empty((0, 2)), foot, radius, outline)
        remoteness = np.minimum(np.sqrt(lifts) / self.gap[1], 1)
        return Slice(xy, domain, axes[:2], True, through, tuple(free), rim, drawn, owners, remoteness, columns=k)

    def _feet(self, points: Floats, through: Floats, free: list[int]) -> tuple[Floats, Floats]:
        """Where the points' feet are drawn, and their squared distances from the plane."""
        lifts, own = np.square(np.delete(points - through, free, axis=1)).sum(axis=1), points[:, free]
        if not self._domain.shares:
            return own, lifts
        lifts += (own.sum(axis=1) - through[free].sum()) ** 2 / 3
        return (own - own.mean(axis=1, keepdims=True) + 1 / 3) @ self._domain.outline.corners, lifts


def _arcs(xy: Floats, lifts: Floats, rim: Floats) -> tuple[list[Floats], list[int]]:
    """The cells within a plane's circle on a sphere, as arcs found on fine probes, and the run of each."""
    radius = float(rim[0, 0])
    probes = np.column_stack([radius * circle(_RING_STEPS), np.zeros(_RING_STEPS)])
    owner = nearest_run(np.column_stack([xy, np.sqrt(lifts)]), by_column(probes))[1]
    starts = np.flatnonzero(owner != np.roll(owner, 1)) if np.ptp(owner) else np.zeros(1, dtype=np.int64)
    angles = (np.r_[starts, starts[0] + _RING_STEPS] - 0.5) * 2 * np.pi / _RING_STEPS
    return [ring_piece(start, end, radius) for start, end in pairwise(angles)], owner[starts].tolist()


def _cut(xy: Floats, lifts: Floats, rim: Floats) -> tuple[list[Floats], list[int]]:
    """The cells within the plane: a power diagram, whose weights come from the runs' distances from the plane."""
    sites = np.column_stack([2 * xy, -np.square(xy).sum(axis=1) - lifts])
    cells = cone_cells(sites, np.column_stack([rim, np.ones(len(rim))])[None], on_sphere=False)
    owners = [run for run, cell in enumerate(cells) if len(cell) > 2]
    return [cells[run][:, :2] for run in owners], owners


def _disc_inside(centre: Floats, radius: float, rim: Floats) -> Floats:
    """The part of a disc inside a convex outline, which need not hold its centre."""
    corners, sides = centre + radius * circle(120), np.roll(rim, -1, axis=0) - rim
    for normal, corner in zip(sides[:, ::-1] * (-1, 1), rim):
        heights = (corners - corner) @ normal
        if len(corners) and heights.min() < 0:
            following, rise = np.roll(corners, -1, axis=0), np.roll(heights, -1)
            shares = heights / np.where(heights == rise, 1, heights - rise)
            crossings = corners + shares[:, None] * (following - corners)
            corners = np.stack([corners, crossings], axis=1)[np.column_stack([heights >= 0, heights * rise < 0])]
    return corners if radius > 0 else corners[:0]
