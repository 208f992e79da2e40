"""How many runs a design needs: trials at rising sizes, until the error is small enough."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from evenfill.building import build
from evenfill.comparing import best_for
from evenfill.criteria.purposes import AVERAGE, COVER, Purpose, get_purpose
from evenfill.methods.checking import method_of, revised
from evenfill.recipe import PLANNED, Recipe
from evenfill.spaces.factors import Factors
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError, real_number, whole_number
from evenfill.support.frames import frame_of
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.evidence import error_of
from evenfill.surrogates.responses import Function, Response, responses_of
from evenfill.surrogates.trials import MAX_TRIAL_RUNS

if TYPE_CHECKING:
    import pandas as pd

_GROWTH, _FEWEST, _REFINEMENTS, _DRAWS = 1.45, 3, 3, 8


@dataclass(frozen=True)
class RunsNeeded:
    """The estimated error at each size that was tried, from the smallest, and the `target` for it.

    It holds for the function that was tried. Another may need far more runs, or fewer.
    """

    errors: dict[int, float]
    target: float

    @property
    def sizes(self) -> list[int]:
        return list(self.errors)

    @property
    def n(self) -> int | None:
        """The least of the sizes that reaches the target; None, if none does."""
        return next((size for size, error in self.errors.items() if error <= self.target), None)

    def to_frame(self) -> pd.DataFrame:
        """The error by the number of runs."""
        return frame_of("n", self.errors, {"error": list(self.errors.values())})


def usual_target(purpose: Purpose, dimension: int) -> float:
    """A target to begin with. That for the largest gap grows with the region's diagonal."""
    return round(0.2 * math.sqrt(dimension), 2) if purpose is COVER else 0.01 if purpose is AVERAGE else 0.05


def _error_at(recipe: Recipe, n: int, responses: Sequence[Response], purpose: Purpose, report: Reporter) -> float:
    """A kind of design that is left to chance is drawn several times."""
    quick = {"effort": "quick"} if recipe.option("effort") else {}
    request, method = recipe if n == recipe.n else revised(recipe, n=n, **quick), method_of(recipe)
    draws = _DRAWS if method.seeded and not method.searches(recipe) and not method.in_region else 1
    requests = [replace(request, seed=request.seed + draw) for draw in range(draws)]
    designs = [build(one, progress=report.part(0, 0.4).forward, reuse=True) for one in requests]
    return error_of(designs, responses, purpose, report.part(0.4, 1))


def _between(found: RunsNeeded) -> int | None:
    """The size at which a power law through the last miss and the first hit reaches the target, if worth trying."""
    hit = found.n
    miss = max((size for size in found.errors if hit and size < hit), default=None)
    if hit is None or miss is None or hit - miss <= max(1, hit // 20):
        return None
    above, below = (math.log(max(found.errors[size], 1e-12) / found.target) for size in (miss, hit))
    return min(max(math.ceil(miss * (hit / miss) ** min(max(above / (above - below), 0.2), 0.8)), miss + 1), hit - 1)


def error_curve(
    recipe: Recipe, responses: Sequence[Response], purpose: Purpose, target: float, most: int, report: Reporter
) -> Iterator[RunsNeeded]:
    """For the recipe's kind of design, all that is known after each size. Sizes go down and up from the recipe's own.

    A size at which the kind does not exist gives way to one of the next few.
    """
    errors: dict[int, float] = {}

    def tried(size: int) -> RunsNeeded:
        for n in (n for n in range(size, min(size + 4, most) + 1) if n not in errors):
            share = 1 - 0.8 ** len(errors)
            try:
                errors[n] = _error_at(recipe, n, responses, purpose, report.part(share, 0.8 * share + 0.2))
                break
            except DesignError as error:
                if error.field == "function":
                    raise
        return RunsNeeded(dict(sorted(errors.items())), target)

    yield (found := tried(size := min(recipe.n, most)))
    while size > _FEWEST and (size * _GROWTH**1.5 > recipe.n or found.n == min(errors, default=0)):
        yield (found := tried(size := max(round(size / _GROWTH), _FEWEST)))
    size = recipe.n
    while size < most and (found.n is None or size == recipe.n):
        yield (found := tried(size := min(math.ceil(size * _GROWTH), most)))
    for _ in range(_REFINEMENTS):
        if between := _between(found):
            yield (found := tried(between))


def runs_needed(
    factors: Factors,
    function: Function = None,
    *,
    error: float = 0.05,
    purpose: str = "predict",
    constraints: Iterable[str] | str = (),
    mixture: Iterable[str] | str = (),
    total: float = 1,
    most: int = 400,
    progress: ProgressCallback | None = None,
) -> RunsNeeded:
    """Estimate how many runs reach an error on a known function, by trials of quick plans of several sizes.

    Parameters
    ----------
    factors : iterable of Factor, or dict
        As in `plan`.
    function : str or callable, optional
        As in `trial`. The answer holds for this function only.
    error : float
        The most that is wanted, as a share of the function's standard deviation; to cover, the largest gap.
    purpose : {"predict", "average", "cover"}
        Chooses the plans, and whether the error is that of prediction, that of the mean, or the gap.
    constraints, mixture, total : optional
        As in `plan`.
    most : int
        The largest size to try, up to 1,000.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    RunsNeeded
        With the `errors` by size, and `n`, the least size that reaches the error, or None.

    Examples
    --------
    >>> found = ef.runs_needed([ef.Factor("x", 0, 3)], "sin(x)", error=0.01)
    >>> found.errors[found.n] <= 0.01 < max(found.errors.values())
    True
    """
    space, aim, report = Space(factors, constraints, mixture, total), get_purpose(purpose), Reporter(progress)  # type: ignore[arg-type]
    most = whole_number(most, "The largest size", _FEWEST, MAX_TRIAL_RUNS, "most")
    if not (target := real_number(error, "The error", "error")) > 0:
        raise DesignError(f"The error must be above 0, such as 0.05 for 5%, and not {target:g}.", "error")
    responses = responses_of(function, TrialRegion(region_of(space, report.part(0, 0)), space.factors))
    first = Recipe(PLANNED, min(max(5 * len(space.varying), 8), most), len(space.factors), space=space)
    *_, found = error_curve(best_for(aim.name, first), responses, aim, target, most, report)
    return found
