"""Place new runs in the gaps between old ones, in a unit region or in a space."""

import numpy as np

from evenfill.design import Design
from evenfill.search.gap_filling import Gaps, fill_gaps
from evenfill.search.vacancies import Vacancies
from evenfill.spaces.digits import short_points
from evenfill.spaces.factors import Factor
from evenfill.spaces.probes import draw_probes
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats
from evenfill.support.progress import Reporter

# The widest gaps are mostly on the boundary, where uniform draws never fall, so some are stretched out to it.
_STRETCHES = (1.0, 1.15, 1.0, 1.4, 1.0, 2.0, 4.0, 1000.0)
_PROBES = 1024


def _offer_count(runs: int, width: int) -> int:
    return int(np.clip(1 << (32 * runs).bit_length(), 2**15 if width <= 24 else 2**14, 2**17 if width <= 8 else 2**15))


def _stretched(points: Floats) -> Floats:
    middle = points.mean(axis=0)
    stretched: Floats = middle + (points - middle) * np.resize(_STRETCHES, len(points))[:, None]
    return stretched


def _has_few(factor: Factor, runs: int) -> bool:
    return (factor.even_count or runs + 1) <= runs


def gap_points(parent: Design, extra: int, rng: np.random.Generator, report: Reporter) -> Floats:
    domain, runs = parent.domain, parent.n + extra
    uniform = draw_probes(domain, parent.k, _offer_count(runs, parent.k), rng)[: parent.k].T.astype(np.float64)
    offers = domain.project(_stretched(uniform))
    offers = short_points(offers, domain, parent.table.factors if parent.table else (), runs)
    few = [
        at for at, f in enumerate(parent.table.factors if parent.table and domain is CUBE else ()) if _has_few(f, runs)
    ]
    return offers[fill_gaps(Gaps(offers, parent.points, parent.points, uniform[:_PROBES], few), extra, rng, report)]


def gap_settings(vacancies: Vacancies, rng: np.random.Generator, report: Reporter) -> Floats:
    region, offers = vacancies.region, vacancies.unused
    if offers is None:
        offers = _allowed_offers(region, vacancies)
    taken, old = region.coordinates_of(vacancies.fixed[vacancies.blocks]), region.coordinates_of(vacancies.fixed)
    probes = region.coordinates_of(region.draws()[1][:_PROBES])
    starts = [*region.coordinate_columns.values(), old.shape[1]]
    few = [
        place
        for column, start, end in zip(region.varying, starts, starts[1:])
        for place in range(start, end)
        if column not in region.space.constrained and _has_few(region.ranges[column], vacancies.total)
    ]
    return offers[fill_gaps(Gaps(region.coordinates_of(offers), taken, old, probes, few), vacancies.count, rng, report)]


def _allowed_offers(region: FeasibleRegion, vacancies: Vacancies) -> Floats:
    parametrisation, draws = (
        region.parametrisation,
        region.draws()[1][: _offer_count(vacancies.total, len(region.ranges))],
    )
    positions = parametrisation.positions_of(draws)
    # From inside, halve the way towards each stretched point until the limits stop it.
    inner, outer = positions, np.clip(_stretched(positions), 0, 1)
    for share in (1.0, *[0.5] * 7 * (not region.space.is_box)):
        trial = inner + share * (outer - inner)
        allowed = parametrisation.is_feasible(vacancies.digits.rounded(parametrisation.settings_at(trial)))[:, None]
        inner, outer = np.where(allowed, trial, inner), np.where(allowed, outer, trial)
    offers = vacancies.digits.rounded(np.vstack([parametrisation.settings_at(inner), region.corners()]))
    allowed_offers: Floats = offers[parametrisation.is_feasible(offers)]
    return allowed_offers
