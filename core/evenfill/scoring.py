"""Score a design, and put the scores beside those of random points."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria import CRITERIA, Criterion, Sample, Score, get_criterion, why_meaningless
from evenfill.criteria.base import ByCriterion
from evenfill.design import Design, as_design
from evenfill.spaces.regions import CUBE, Region, get_domain
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.space import Space
from evenfill.support.arguments import several
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, real_number, whole_number
from evenfill.support.frames import frame_of
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import random_stream
from evenfill.support.showing import ShownInNotebooks

if TYPE_CHECKING:
    import pandas as pd

CUBE_POINTS_NOTE = "Of the cube points."


class Scores(ByCriterion[Score], ShownInNotebooks):
    """A `Score` for each criterion's name. If a DataFrame was scored, `notes` say how it was read."""

    notes: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """The `value`, its `kind` and any `note`, by criterion."""
        columns = {name: [getattr(one, name) for one in self.values()] for name in ("value", "kind", "note")}
        return frame_of("criterion", self, columns)


def criteria_in(space: Space | None) -> list[str]:
    """The criteria that have a meaning in a space; all, without one."""
    return [name for name in CRITERIA if not (space and why_meaningless(name, space))]


def chosen_criteria(criteria: str | Iterable[str] | None, space: Space | None = None) -> list[Criterion]:
    names = criteria_in(space) if criteria is None else several(criteria, str, "criteria")
    chosen = [get_criterion(name) for name in names]
    for criterion in chosen:
        if space and (reason := why_meaningless(criterion.name, space)):
            raise DesignError(f"{criterion.name} {reason}. Use {listed(criteria_in(space))}.", "criterion")
    return chosen


def _samples(region: Region, rows: Floats, cube_points: Floats) -> Callable[[Criterion], Sample]:
    """What each criterion measures: the cube points, the factors one by one, or distances in the region."""
    in_cube = Sample(region.varying_columns(cube_points), CUBE, region.varying_factors)
    by_factor = Sample(region.varying_columns(region.points_of(rows)), region, region.varying_factors)
    by_distance = Sample(region.coordinates_of(rows), region.measured_in)
    return lambda criterion: in_cube if criterion.on_cube else by_factor if criterion.reads_factors else by_distance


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
    design_or_points : Design, array or DataFrame
        Plain points have a row for each run. A DataFrame may be in real units: see `as_design`.
    criteria : str or iterable of str, optional
        Names from `CRITERIA`. By default, all that have a meaning for the design.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    dict of Score
        By name, with `to_frame`. Each has a `value`, and a `kind`: "exact", "estimate" or "lower_bound".

    Examples
    --------
    >>> found = ef.score([[0.25, 0.5], [0.75, 0.5]], "mindist")["mindist"]
    >>> found.value, found.kind
    (0.5, 'exact')
    """
    design = as_design(design_or_points, domain)
    names = [criterion.name for criterion in chosen_criteria(criteria, design.space)]
    found = dict(scores_as_ready(design, names, progress=progress))
    scores = Scores((name, found[name]) for name in names)
    scores.notes = () if design is design_or_points else design.notes
    return scores


def scores_as_ready(
    design: Design, criteria: Iterable[str] | None = None, *, progress: ProgressCallback | None = None
) -> Iterator[tuple[str, Score]]:
    """`score`, one criterion at a time, the quickest first."""
    design = as_design(design)
    sample_for = _samples(design.region, design.rows[design.scored], design.cube_points[design.scored])
    queue = sorted(chosen_criteria(criteria, design.space), key=lambda c: c.cost(design.n, design.k, design.region))
    for done, criterion in enumerate(queue):
        Reporter(progress)(done / len(queue), f"Scoring {criterion.label}")
        result = criterion.measure(sample_for(criterion))
        if result.kind == "exact" and result.value < criterion.zero_below:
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
        A criterion that has no meaning in the space is refused, as `score` refuses it.

    Returns
    -------
    Score

    Examples
    --------
    >>> ef.random_baseline("cd2", 20, 2).kind
    'estimate'
    """
    n, k = whole_number(n, "N", 1, MAX_RUNS, "n"), whole_number(k, "k", 1, MAX_FACTORS, "k")
    space = domain if isinstance(domain, Space) else None
    chosen_criteria([name := get_criterion(criterion).name], space)
    return _baseline(name, n, k, space or get_domain(domain).name)


@lru_cache(maxsize=4096)
def _baseline(criterion: str, n: int, k: int, domain: str | Space) -> Score:
    record, rng, region = get_criterion(criterion), random_stream(1), region_of(domain)
    if record.on_cube and region.is_unit:
        k, region = region.dimension(k), CUBE
    draws = int(np.clip(5e7 / record.cost(n, k, region), 1, 31))
    designs = (region.random_rows(n, k, rng) for _ in range(draws))
    samples = (_samples(region, rows, region.points_of(rows))(record) for rows in designs)
    median = float(np.median([record.measure(sample).value for sample in samples]))
    return Score(median, "estimate", note=f"The median of {draws} random designs." if draws > 1 else "One draw.")


def advantage(criterion: str, value: float, other: float) -> float | None:
    """How many times better `value` is than `other`; None if a zero or an infinity leaves no ratio."""
    value, other = (
        number if isinstance(number, float) else real_number(number, "A score") for number in (value, other)
    )
    if not (1e-300 < value < np.inf and 1e-300 < other < np.inf):
        return None
    return value / other if get_criterion(criterion).larger_is_better else other / value
