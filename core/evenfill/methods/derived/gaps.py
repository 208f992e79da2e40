"""Place new runs in the gaps between old ones, in a unit region or in a space."""

import numpy as np

from evenfill.design import Design
from evenfill.search.farthest_point_sampling import Gaps, fill_gaps
from evenfill.search.rows_to_fill import RowsToFill, has_levels_within
from evenfill.spaces.digits import short_points
from evenfill.spaces.probes import draw_probes
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.arrays import Floats
from evenfill.support.progress import Reporter

# The widest gaps are mostly on the boundary, where uniform draws never fall, so some are scaled outwards by these.
_STRETCHES = (1.0, 1.15, 1.0, 1.4, 1.0, 2.0, 4.0, 1000.0)
_PROBES = 1024


def _candidate_count(runs: int, width: int) -> int:
    return int(np.clip(1 << (32 * runs).bit_length(), 2**15 if width <= 24 else 2**14, 2**17 if width <= 8 else 2**15))


def _stretched(points: Floats) -> Floats:
    middle = points.mean(axis=0)
    stretched: Floats = middle + (points - middle) * np.resize(_STRETCHES, len(points))[:, None]
    return stretched


def gap_points(parent: Design, extra: int, rng: np.random.Generator, report: Reporter) -> Floats:
    domain, runs = get_domain(parent.recipe.domain), parent.n + extra
    uniform = draw_probes(domain, parent.k, _candidate_count(runs, parent.k), rng)[: parent.k].T.astype(np.float64)
    factors = parent.table.factors if parent.table else ()
    candidates = short_points(domain.project(_stretched(uniform)), domain, factors, runs)
    few = [at for at, factor in enumerate(factors) if domain is CUBE and has_levels_within(factor, runs)]
    gaps = Gaps(candidates, parent.points, parent.points, uniform[:_PROBES], few)
    return candidates[fill_gaps(gaps, extra, rng, report)]


def gap_settings(to_fill: RowsToFill, rng: np.random.Generator, report: Reporter) -> Floats:
    region = to_fill.region
    candidates = feasible_candidates(to_fill) if to_fill.unused is None else to_fill.unused
    taken, old = region.coordinates_of(to_fill.fixed[to_fill.exclusive]), region.coordinates_of(to_fill.fixed)
    probes = region.coordinates_of(region.draws()[1][:_PROBES])
    starts = [*region.coordinate_columns.values(), old.shape[1]]
    few = [
        index
        for column, start, end in zip(region.varying, starts, starts[1:])
        for index in range(start, end)
        if column not in region.space.constrained and has_levels_within(region.ranges[column], to_fill.total)
    ]
    gaps = Gaps(region.coordinates_of(candidates), taken, old, probes, few)
    return candidates[fill_gaps(gaps, to_fill.count, rng, report)]


def feasible_candidates(to_fill: RowsToFill, rng: np.random.Generator | None = None) -> Floats:
    """Rounded runs, many of them on the boundary. Only with an `rng` do those reach every side equally often."""
    region, parametrisation = to_fill.region, to_fill.region.parametrisation
    draws = region.draws()[1][: _candidate_count(to_fill.total, len(region.ranges))]
    positions = parametrisation.positions_of(draws if rng is None else rng.permutation(draws))
    # Bisect between each draw and its stretched point, for the farthest feasible point on the way.
    inner, outer = positions, np.clip(_stretched(positions), 0, 1)
    for share in [1.0] if region.space.is_box else [1.0, *[0.5] * 7]:
        trial = inner + share * (outer - inner)
        feasible = parametrisation.is_feasible(to_fill.digits.rounded(parametrisation.settings_at(trial)))[:, None]
        inner, outer = np.where(feasible, trial, inner), np.where(feasible, outer, trial)
    candidates = to_fill.digits.rounded(np.vstack([parametrisation.settings_at(inner), region.corners()]))
    return candidates[parametrisation.is_feasible(candidates)]
