"""Score a design, and put the scores beside those of random points."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria import CRITERIA, Criterion, Sample, Score, get_criterion
from evenfill.design import Design, as_design
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.progress import ProgressCallback, Reporter

CUBE_POINTS_NOTE = "Of the cube points."


def chosen_criteria(criteria: str | Iterable[str] | None) -> list[Criterion]:
    names = CRITERIA if criteria is None else [criteria] if isinstance(criteria, str) else criteria
    return [get_criterion(name) for name in names]


def score(
    design_or_points: Design | ArrayLike,
    criteria: str | Iterable[str] | None = None,
    *,
    domain: str | None = None,
    progress: ProgressCallback | None = None,
) -> dict[str, Score]:
    """The named criteria, or all of them. Smaller is better, except for `mindist`."""
    names = [criterion.name for criterion in chosen_criteria(criteria)]
    scores = dict(scores_as_ready(as_design(design_or_points, domain), names, progress=progress))
    return {name: scores[name] for name in names}


def scores_as_ready(
    design: Design, criteria: Iterable[str] | None = None, *, progress: ProgressCallback | None = None
) -> Iterator[tuple[str, Score]]:
    """`score`, one criterion at a time, the quickest first."""
    in_domain, in_cube = Sample(design.points, design.domain), Sample(design.cube_points, CUBE)
    queue = sorted(chosen_criteria(criteria), key=lambda c: c.cost(design.n, design.k, design.domain))
    for done, criterion in enumerate(queue):
        Reporter(progress)(done / len(queue), f"Scoring {criterion.label}")
        result = criterion.measure(in_cube if criterion.on_cube else in_domain)
        if criterion.on_cube and design.domain is not CUBE:
            result = replace(result, note=f"{CUBE_POINTS_NOTE} {result.note}".strip())
        yield criterion.name, result


def value_of(design: Design, criterion: Criterion) -> float:
    return score(design, criterion.name)[criterion.name].value


@lru_cache(maxsize=4096)
def random_baseline(criterion: str, n: int, k: int, domain: str = "cube") -> Score:
    """An estimate of what random points score: the median of up to 31 seeded draws, fewer where costly."""
    record, region = get_criterion(criterion), get_domain(domain)
    if record.on_cube:
        k, region = region.dimension(k), CUBE
    draws = int(np.clip(5e7 / record.cost(n, k, region), 1, 31))
    rng = np.random.default_rng(1)
    samples = (region.scatter(rng.random((n, region.probe_columns(k))), k) for _ in range(draws))
    median = float(np.median([record.measure(Sample(points, region)).value for points in samples]))
    return Score(median, "estimate", note=f"The median of {draws} random designs." if draws > 1 else "One draw.")


def advantage(criterion: str, value: float, other: float) -> float | None:
    """How many times better `value` is than `other`; None if a zero or an infinity leaves no ratio."""
    if not (1e-300 < value < np.inf and 1e-300 < other < np.inf):
        return None
    return value / other if get_criterion(criterion).larger_is_better else other / value
