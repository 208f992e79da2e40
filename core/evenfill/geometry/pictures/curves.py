"""Designs with one dimension as they are drawn: a line or a ring, whose cells are intervals."""

import numpy as np

from evenfill.geometry.pictures.drawn import DrawnCells, Projection
from evenfill.support.arrays import Floats

_HALF_HEIGHT, _RING = 0.045, 0.88


def _intervals(along: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Each run's cell between two ends. Of identical runs, the first takes it."""
    positions, first = np.unique(along, return_index=True)
    edges, starts, ends = np.r_[low, (positions[1:] + positions[:-1]) / 2, high], along.copy(), along.copy()
    starts[first], ends[first] = edges[:-1], edges[1:]
    return starts, ends


class Line(Projection):
    """A region of one dimension, drawn as a band from left to right."""

    @property
    def ends(self) -> tuple[float, float]:
        return (0.0, 2**0.5) if self.domain.shares else self.domain.span

    def _band(self, start: float, end: float, height: float = 1.0) -> Floats:
        half, level = height * _HALF_HEIGHT * (self.ends[1] - self.ends[0]), self.xy[0, 1]
        return np.array([[start, level - half], [end, level - half], [end, level + half], [start, level + half]])

    @property
    def boundary(self) -> Floats:
        return self._band(*self.ends)

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        along, (low, high) = self.xy[:, 0], self.ends
        across = (along.min() + along.max() - (high - low)) / 2
        starts, ends = _intervals(along, *((across, across + high - low) if wrapped else (low, high)))
        owners = [(run, shift) for shift in ((0, -1, 1) if wrapped else (0,)) for run in range(len(along))]
        spans = [(run, max(starts[run] + shift, low), min(ends[run] + shift, high)) for run, shift in owners]
        spans = [span for at, span in enumerate(spans) if at < len(along) or span[1] < span[2]]
        run = int(np.argmax(reaches := np.maximum(along - starts, ends - along)))
        centre, radius = starts[run] if along[run] - starts[run] == reaches[run] else ends[run], float(reaches[run])
        centre = centre % 1 if wrapped else centre
        return DrawnCells(
            [self._band(start, end) if start < end else np.empty((0, 2)) for _, start, end in spans],
            ((ends - starts) * len(along) / (high - low))[[run for run, *_ in spans]],
            np.column_stack([(starts + ends) / 2, self.xy[:, 1]]),
            np.array([centre, self.xy[0, 1]]),
            radius,
            self._band(max(centre - radius, low), min(centre + radius, high), 1.45),
        )


def ring_piece(start: float, end: float, radius: float = 1.0, inner: float = _RING) -> Floats:
    """The band inside a circle between two angles."""
    angles = np.linspace(start, end, 2 + int((end - start) / 0.04))
    arc = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([arc, inner * arc[::-1]]) if start < end else arc[:0]


class Ring(Projection):
    """The sphere of two factors."""

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        angles = np.arctan2(self.xy[:, 1], self.xy[:, 0])
        across = (angles.min() + angles.max()) / 2 - np.pi
        starts, ends = _intervals(angles, across, across + 2 * np.pi)
        run, middles = int(np.argmax(ends - angles)), (starts + ends) / 2
        reach = float(ends[run] - angles[run])
        return DrawnCells(
            list(map(ring_piece, starts.tolist(), ends.tolist())),
            (ends - starts) * len(angles) / (2 * np.pi),
            np.column_stack([np.cos(middles), np.sin(middles)]),
            np.array([np.cos(ends[run]), np.sin(ends[run])]),
            2 * float(np.sin(reach / 2)),
            ring_piece(ends[run] - reach, ends[run] + reach, inner=0.8),
        )
