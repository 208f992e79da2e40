"""The sphere of three factors as it is drawn: a globe, with the true cells on its near side."""

from dataclasses import dataclass

import numpy as np

from evenfill.geometry.pictures.drawn import DrawnCells, Projection, circle
from evenfill.geometry.sphere import great_circles, sphere_areas, sphere_cells, with_arcs
from evenfill.spaces.regions import Region
from evenfill.support.arrays import Flags, Floats, fresh

_TOWARDS_US = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Globe(Projection):
    """The sphere seen from one side. `turned` has the runs, rotated so that the third axis points at the viewer."""

    turned: Floats

    @classmethod
    def of(cls, points: Floats, domain: Region, axes: tuple[int, int], turn: float = 0.0) -> "Globe":
        """The view along the axis that is not in `axes`, turned by so many degrees about the upright one."""
        across, up, deep = points[:, [*axes, 3 - sum(axes)]].T
        cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
        turned = np.column_stack([cos * across + sin * deep, up, cos * deep - sin * across])
        return cls(turned[:, :2].copy(), domain, axes, True, turned, columns=3)

    @property
    def hidden(self) -> Flags:
        return self.turned[:, 2] < -1e-9

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        points = self.turned / np.linalg.norm(self.turned, axis=1, keepdims=True)
        whole = sphere_cells(points)
        centre, radius = _largest_gap(points, whole)
        polygons = [with_arcs(cell)[:, :2] for cell in sphere_cells(points, _TOWARDS_US)]
        sizes = sphere_areas(points, whole) * len(points) / (4 * np.pi)
        return DrawnCells(polygons, sizes, np.empty((0, 2)), centre[:2], radius, _near_side_of_cap(centre, radius))


def _largest_gap(points: Floats, cells: list[Floats]) -> tuple[Floats, float]:
    """The largest empty cap's centre and chord: at a cell's corner, or with few runs on a side or opposite a run."""
    if not any(map(len, cells)):
        return -points[0], 2.0
    outlines = list(map(with_arcs, cells)) if len(points) < 12 else cells
    candidates = np.vstack(outlines)
    apart = np.linalg.norm(candidates - np.repeat(points, list(map(len, outlines)), axis=0), axis=1)
    return candidates[np.argmax(apart)], float(apart.max())


def _near_side_of_cap(centre: Floats, chord: float) -> Floats:
    """The outline of a spherical cap as seen. Where its rim passes behind the globe, it follows the horizon."""
    height = 1 - chord * chord / 2
    rim = height * centre + np.sqrt(max(1 - height * height, 0)) * circle() @ great_circles(centre[None])[0, :2]
    if rim[:, 2].max() <= 0:
        return circle() if centre[2] > height else np.empty((0, 2))
    horizon = np.column_stack([circle(), np.zeros(240)])
    seen = np.vstack([rim[rim[:, 2] >= 0], horizon[horizon @ centre > height]])[:, :2]
    if height < 0:  # more than half of the globe, which has no simple outline
        return rim[np.roll(np.arange(240), -int(np.argmin(rim[:, 2])))][:, :2] if rim[:, 2].min() >= 0 else seen[:0]
    across, up = (seen - seen.mean(axis=0)).T
    return fresh(seen[np.argsort(np.arctan2(up, across))])
