"""The Voronoi cells of runs within a region: exact on a line or in the plane, and estimated on probes above it.

Every tessellation has `energy`, the mean squared distance to the nearest run, and `mean_distance`; `gap`, the farthest
point from all runs with its distance; and for each cell its share of the volume, its centroid, and in `reaches` its
greatest distance from its run. `covariances` yields those of the cells that are not empty, in small stacks.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from evenfill.geometry.gap import ascend, ascend_within
from evenfill.geometry.nearest import Owners, nearest_run, sum_by_owner
from evenfill.geometry.plane import plane_cells
from evenfill.spaces.probes import cell_probe_count, scoring_probes
from evenfill.spaces.regions import Domain, Region, get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Singles


class LineTessellation:
    exact = True

    def __init__(self, points: Floats, region: Domain) -> None:
        self._origin, end = region.from_cube(np.array([[0.0], [1.0]]))
        self._length = float(np.linalg.norm(end - self._origin))
        self._direction = (end - self._origin) / self._length
        along = (points - self._origin) @ self._direction
        distinct, first = np.unique(along, return_index=True)
        edges = np.clip(np.concatenate([[0.0], (distinct[1:] + distinct[:-1]) / 2, [np.inf]]), 0, self._length)
        self._along, self._low, self._high = along, np.zeros(len(points)), np.zeros(len(points))
        self._low[first], self._high[first] = edges[:-1] - distinct, edges[1:] - distinct
        self.shares = (self._high - self._low) / self._length
        self.reaches = np.maximum(np.abs(self._low), np.abs(self._high))
        self.centroids = points + np.outer((self._low + self._high) / 2, self._direction)
        self.energy = float(np.sum(self._high**3 - self._low**3) / 3 / self._length)
        signed_squares = self._high * np.abs(self._high) - self._low * np.abs(self._low)
        self.mean_distance = float(np.sum(signed_squares) / 2 / self._length)

    @property
    def gap(self) -> tuple[Floats, float]:
        run = int(np.argmax(self.reaches))
        offset = max(self._low[run], self._high[run], key=abs)
        return self._origin + (self._along[run] + offset) * self._direction, float(self.reaches[run])

    def covariances(self) -> Iterator[Floats]:
        yield ((self._high - self._low)[self.shares > 0] ** 2 / 12).reshape(-1, 1, 1)


class PlaneTessellation:
    exact = True

    def __init__(self, points: Floats, region: Region) -> None:
        self._region = region
        self.cells = plane_cells(region.flatten(points), region.outline)
        self.energy, self.mean_distance = self.cells.energy, self.cells.mean_distance
        self.reaches = self.cells.reaches

    @property
    def gap(self) -> tuple[Floats, float]:
        centre, radius = self.cells.gap
        return self._region.unflatten(centre[None])[0], radius

    @property
    def shares(self) -> Floats:
        return self.cells.areas / float(self.cells.areas.sum())

    @property
    def centroids(self) -> Floats:
        return self._region.unflatten(self.cells.sites + self.cells.offsets)

    def covariances(self) -> Iterator[Floats]:
        yield self.cells.covariances[self.cells.areas > 0]


class ProbeTessellation:
    exact = False

    def __init__(self, points: Floats, region: Region) -> None:
        self._points, self._region = points, region
        self._n, self._k = points.shape

    @cached_property
    def _distances(self) -> tuple[Singles, Owners]:
        return nearest_run(self._points, scoring_probes(self._region, self._k))

    @cached_property
    def _cells(self) -> tuple[Singles, Singles, Owners]:
        """Probes, with their squared distances and nearest runs. Single cells need more of them than averages do."""
        probes = scoring_probes(self._region, self._k, cell_probe_count(self._k))
        return probes, *nearest_run(self._points, probes)

    @property
    def energy(self) -> float:
        return float(self._distances[0].mean(dtype=np.float64))

    @property
    def mean_distance(self) -> float:
        return float(np.sqrt(self._distances[0]).mean(dtype=np.float64))

    @cached_property
    def gap(self) -> tuple[Floats, float]:
        squared, owner = self._distances
        worst = np.argsort(-squared, kind="stable")[:2048]
        one_a_cell = worst[np.sort(np.unique(owner[worst], return_index=True)[1])]
        chosen = np.union1d(one_a_cell[:48], worst[:32])
        if isinstance(self._region, FeasibleRegion):
            return ascend_within(self._points, self._region.draws()[0][chosen], self._region)
        starts = scoring_probes(self._region, self._k)[: self._k, chosen].T.astype(np.float64)
        return ascend(self._points, starts, get_domain(self._region))

    @property
    def shares(self) -> Floats:
        owner = self._cells[2]
        return np.bincount(owner, minlength=self._n) / len(owner)

    @property
    def centroids(self) -> Floats:
        probes, _, owner = self._cells
        sums, counts = sum_by_owner(probes, owner, self._n, self._k)
        return np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], self._points)

    @property
    def reaches(self) -> Floats:
        _, squared, owner = self._cells
        farthest = np.zeros(self._n, dtype=np.float32)
        np.maximum.at(farthest, owner, squared)
        return np.sqrt(farthest, dtype=np.float64)

    def covariances(self) -> Iterator[Floats]:
        probes, _, owner = self._cells
        members = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
        members = [cell for cell in members if len(cell)]
        for first in range(0, len(members), 256):
            yield np.array([_covariance(probes[: self._k, cell]) for cell in members[first : first + 256]])


Tessellation = LineTessellation | PlaneTessellation | ProbeTessellation


def is_exact(region: Region, k: int) -> bool:
    return k == region.planar_k or (k + 1 == region.planar_k and region.is_unit)


def tessellate(points: Floats, region: Region) -> Tessellation:
    k = points.shape[1]
    if k == region.planar_k:
        return PlaneTessellation(points, region)
    return LineTessellation(points, get_domain(region)) if is_exact(region, k) else ProbeTessellation(points, region)


def _covariance(columns: Singles) -> Floats:
    centred = columns - columns.mean(axis=1, keepdims=True, dtype=np.float64)
    covariance: Floats = centred @ centred.T / columns.shape[1]
    return covariance
