"""A function, a design's model of it and the error between them, over the plane of the two factors that matter most.

Each is taken over the hidden factors, by smoothing its values at the probes: the mean, or for the error the root mean
square. A slice through the middle would flatter the designs that keep their runs there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evenfill.design import Design
from evenfill.geometry.pictures.feasible import project_feasible
from evenfill.models.kriging import fit_kriging
from evenfill.spaces.regions.scaling import points_at
from evenfill.support.arrays import Floats, Ints
from evenfill.surrogates.responses import Response
from evenfill.surrogates.trials import Trial

_PIXELS, _PROBES, _BINS, _FEW_LEVELS = 120, 2**16, 6, 24


@dataclass(frozen=True, eq=False)
class ModelMaps:
    """Grids with the bottom row first, between two `corners`, with NaN outside the region. `axes` index the factors.

    `errors` are shares of the function's standard deviation, and `overall` has each one's root mean square.
    """

    axes: tuple[int, int]
    corners: Floats
    truth: Floats
    models: list[Floats]
    errors: list[Floats]
    overall: list[float]
    # Where each design's runs lie in the plane.
    runs: list[Floats]


def typical(responses: Sequence[Response], first: Trial, second: Trial) -> Response:
    """The function whose first repeat sets two designs apart about as much as all the trials do."""
    ratios = np.log(np.maximum(first.prediction_errors, 1e-12) / np.maximum(second.prediction_errors, 1e-12))
    return responses[int(np.argmin(np.abs(ratios[:, 0] - ratios.mean())))]


def _main_pair(positions: Floats, values: Floats) -> tuple[int, int]:
    """The two columns whose bins explain most of the values' variance."""
    bins, centred = (positions * _BINS).astype(np.int64).clip(0, _BINS - 1), values - values.mean()

    def explained(pair: tuple[int, int]) -> float:
        cells = bins[:, pair[0]] * _BINS + bins[:, pair[1]]
        return float((np.bincount(cells, centred) ** 2 / np.maximum(np.bincount(cells), 1)).sum())

    return max(combinations(range(positions.shape[1]), 2), key=explained)


def _smoother(shares: Floats, counts: Sequence[int | None], blur: float) -> Callable[[Floats], Floats]:
    """For values at probes that lie at these shares of the plane, their local means. Few levels are not blurred."""
    from scipy.ndimage import gaussian_filter

    sizes = np.array([count if count and count <= _FEW_LEVELS else _PIXELS for count in counts])
    widths = [0 if size < _PIXELS else max(blur, 0.6 * _PIXELS / (n or np.inf)) for size, n in zip(sizes, counts)]
    across, up = (shares * sizes).astype(np.int64).clip(0, sizes - 1).T
    pixels: list[Ints] = [np.arange(_PIXELS) * size // _PIXELS for size in sizes]

    def smoothed(weights: Floats) -> Floats:
        sums = np.bincount(up * sizes[0] + across, weights, sizes.prod()).reshape(sizes[::-1])
        return np.asarray(gaussian_filter(sums, widths[::-1], mode="constant")[np.ix_(pixels[1], pixels[0])])

    density = smoothed(np.ones(len(shares)))
    density[density < 0.02 * np.median(density[density > 0])] = np.nan
    return lambda values: smoothed(values) / density


def model_maps(designs: Sequence[Design], response: Response, pause: Callable[[], object]) -> ModelMaps:
    """For designs in one region that has at least two dimensions, with their columns as they are."""
    where, first = response.where, designs[0]
    probes = where.probes(_PROBES)
    values = response.at(probes)
    pair = _main_pair(probes[: 2**13], values[: 2**13])
    axes, counts = (where.columns[pair[0]], where.columns[pair[1]]), [where.varying[at].count for at in pair]
    if first.space:
        plane = project_feasible(first, axes).plane
        frame, xy = plane.frame, plane.drawn(where.real_values(probes)[:, axes])
        runs, counts = [plane.drawn(one.run_settings[:, axes]) for one in designs], [f.count for f in plane.factors]
    else:
        frame = first.unit_region
        xy, *runs = (frame.flatten(points_at(one, frame), pair) for one in (probes, *map(where.positions_of, designs)))
    outline = frame.outline.boundary()
    corners = np.array([outline.min(axis=0), outline.max(axis=0)])
    blur = 1.2 if first.region.dimension(probes.shape[1]) <= 2 else 3.5
    smoothed = _smoother((xy - corners[0]) / np.ptp(corners, axis=0), [None] * 2 if frame.shares else counts, blur)
    grid = np.stack(
        np.meshgrid(*(low + (np.arange(_PIXELS) + 0.5) / _PIXELS * (high - low) for low, high in corners.T))
    )
    outside = np.where(frame.contains(frame.unflatten(grid.reshape(2, -1).T)) if frame.shares else True, 0, np.nan)
    if frame.outline.round:
        outside = np.where(np.hypot(*grid).ravel() <= 1, 0, np.nan)
    outside = np.broadcast_to(outside, _PIXELS**2).reshape(_PIXELS, _PIXELS)
    models, errors, overall = [], [], []
    for own in map(where.positions_of, designs):
        predictions = fit_kriging(where.inputs(own), response.at(own), where.categorical, pause).predict(
            where.inputs(probes)
        )
        squares = np.square(predictions - values) / values.var()
        models.append(smoothed(predictions) + outside)
        errors.append(np.sqrt(smoothed(squares)) + outside)
        overall.append(float(np.sqrt(squares.mean())))
    return ModelMaps(axes, corners, smoothed(values) + outside, models, errors, overall, runs)
