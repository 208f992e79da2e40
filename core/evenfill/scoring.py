"""Score a design, and put the scores beside those of random points."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria import CRITERIA, Criterion, Sample, Score, get_criterion
from evenfill.criteria.offering import why_meaningless
from evenfill.design import Design, as_design
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.spaces.space import Space
from evenfill.support.arguments import several
from evenfill.support.arrays import Floats, fresh
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, real_number, whole_number
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import random_stream
from evenfill.support.showing import ShownInNotebooks

CUBE_POINTS_NOTE = "Of the cube points."
# These are differences, which rounding leaves a little above zero in a perfectly regular design.
_ROUNDING_OF_ZERO = {"max_correlation": 1e-14, "tau": 1e-15, "det": 1e-28}


class Scores(dict[str, Score], ShownInNotebooks):
    """A `Score` for each criterion's name. A notebook shows it as a table."""


def criteria_in(space: Space | None) -> list[str]:
    """The criteria that have a meaning in a space; all, without one."""
    return [name for name in CRITERIA if not (space and why_meaningless(name, space))]


def chosen_criteria(criteria: str | Iterable[str] | None, space: Space | None = None) -> list[Criterion]:
    names = criteria_in(space) if criteria is None else several(criteria, str, "criteria")
    chosen = [get_criterion(name) for name in names]
    for criterion in chosen if space else ():
        if space and (reason := why_meaningless(criterion.name, space)):
            raise DesignError(f"{criterion.name} {reason}. Use {listed(criteria_in(space))}.", "criterion")
    return chosen


def _samples(design: Design) -> Callable[[Criterion], Sample]:
    if design.space is None:
        in_domain, in_cube = Sample(design.points, design.domain), Sample(design.cube_points, CUBE)
        return lambda criterion: in_cube if criterion.on_cube else in_domain
    return _samples_in(region_of(design.space), design.run_settings)


def _samples_in(region: FeasibleRegion, settings: Floats) -> Callable[[Criterion], Sample]:
    points = fresh(region.points_of(settings)[:, region.varying].clip(0, 1))
    by_factor = Sample(points, CUBE, [region.ranges[column] for column in region.varying])
    by_distance = Sample(region.coordinates_of(settings), region.measured_in)
    return lambda criterion: by_factor if criterion.reads_factors else by_distance


def score(
    design_or_points: Design | ArrayLike,
    criteria: str | Iterable[str] | None = None,
    *,
    domain: str | None = None,
    progress: ProgressCallback | None = None,
) -> Scores:
    """Measure how even a design is. Smaller is better, except for `mindist`.

    Parameters
    ----------
    design_or_points : Design or array
        Plain points have a row for each run.
    criteria : str or iterable of str, optional
        Names from `CRITERIA`. By default, all that have a meaning for the design.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    dict of Score
        By name. Each has a `value`, and a `kind`: "exact", "estimate" or "lower_bound".

    Examples
    --------
    >>> found = ef.score([[0.25, 0.5], [0.75, 0.5]], "mindist")["mindist"]
    >>> found.value, found.kind
    (0.5, 'exact')
    """
    design = as_design(design_or_points, domain)
    names = [criterion.name for criterion in chosen_criteria(criteria, design.space)]
    scores = dict(scores_as_ready(design, names, progress=progress))
    return Scores((name, scores[name]) for name in names)


def scores_as_ready(
    design: Design, criteria: Iterable[str] | None = None, *, progress: ProgressCallback | None = None
) -> Iterator[tuple[str, Score]]:
    """`score`, one criterion at a time, the quickest first."""
    design = as_design(design)
    sample_for = _samples(design)
    queue = sorted(chosen_criteria(criteria, design.space), key=lambda c: c.cost(design.n, design.k, design.domain))
    for done, criterion in enumerate(queue):
        Reporter(progress)(done / len(queue), f"Scoring {criterion.label}")
        result = criterion.measure(sample_for(criterion))
        if result.kind == "exact" and result.value < _ROUNDING_OF_ZERO.get(criterion.name, 0):
            result = replace(result, value=0.0)
        if criterion.on_cube and design.recipe.domain != CUBE.name:
            result = replace(result, note=f"{CUBE_POINTS_NOTE} {result.note}".strip())
        yield criterion.name, result


def value_of(design: Design, criterion: Criterion) -> float:
    return score(design, criterion.name)[criterion.name].value


def random_baseline(criterion: str, n: int, k: int, domain: str | Space = "cube") -> Score:
    """Estimate what random points score: the median of up to 31 seeded draws, fewer where they are costly.

    Parameters
    ----------
    criterion : str
    n, k : int
        The numbers of runs and of factors.
    domain : str or Space

    Returns
    -------
    Score

    Examples
    --------
    >>> ef.random_baseline("cd2", 20, 2).kind
    'estimate'
    """
    n, k = whole_number(n, "N", 1, MAX_RUNS, "n"), whole_number(k, "k", 1, MAX_FACTORS, "k")
    return _baseline(
        get_criterion(criterion).name, n, k, domain if isinstance(domain, Space) else get_domain(domain).name
    )


@lru_cache(maxsize=4096)
def _baseline(criterion: str, n: int, k: int, domain: str | Space) -> Score:
    record, rng = get_criterion(criterion), random_stream(1)
    region = region_of(domain) if isinstance(domain, Space) else get_domain(domain)
    if record.on_cube and not isinstance(region, FeasibleRegion):
        k, region = region.dimension(k), CUBE
    draws = int(np.clip(5e7 / record.cost(n, k, region), 1, 31))

    def sample() -> Sample:
        if isinstance(region, FeasibleRegion):
            return _samples_in(region, rng.choice(region.draws()[1], n))(record)
        return Sample(region.scatter(rng.random((n, region.probe_columns(k))), k), region)

    median = float(np.median([record.measure(sample()).value for _ in range(draws)]))
    return Score(median, "estimate", note=f"The median of {draws} random designs." if draws > 1 else "One draw.")


def advantage(criterion: str, value: float, other: float) -> float | None:
    """How many times better `value` is than `other`; None if a zero or an infinity leaves no ratio."""
    value, other = (
        number if isinstance(number, float) else real_number(number, "A score") for number in (value, other)
    )
    if not (1e-300 < value < np.inf and 1e-300 < other < np.inf):
        return None
    return value / other if get_criterion(criterion).larger_is_better else other / value
