"""Try a design out: run it on a known function, fit kriging to the results, and measure the errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design, as_design
from evenfill.models.kriging import fit_kriging
from evenfill.spaces.factors import Factors, check_factors, factor_list
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, whole_number
from evenfill.support.frames import frame_of
from evenfill.support.parallel import run_all, thread_count
from evenfill.support.progress import SILENT, ProgressCallback, Reporter
from evenfill.support.randomness import Seed, checked_seed
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.responses import PREDICTED, Function, Response, responses_of

if TYPE_CHECKING:
    import pandas as pd

MAX_TRIAL_RUNS = 1000
_MOST_REPEATS = 1000
# A fit of more runs takes long enough to need its own chances to stop.
_QUICK_RUNS = 256
# Below this an error is rounding, and would only upset a geometric mean.
_LEAST_ERROR = 1e-9


def _over_functions(errors: Floats) -> Floats:
    return np.asarray(np.exp(np.log(np.maximum(errors, _LEAST_ERROR)).mean(axis=0)) if len(errors) > 1 else errors[0])


@dataclass(frozen=True, eq=False)
class Trial:
    """How well a design did. Errors are estimates, as shares of the function's standard deviation over the region.

    `prediction_error` is the model's root mean square error, averaged over the repeats. `mean_error` is the root mean
    square error of the runs' mean. Each spread is a standard deviation over the repeats. Several `functions` are
    joined by the geometric mean. The arrays have a row for each function and a column for each repeat.
    """

    prediction_error: float
    prediction_spread: float
    mean_error: float
    mean_spread: float
    functions: tuple[str, ...]
    prediction_errors: Floats = field(repr=False)
    mean_errors: Floats = field(repr=False)

    @classmethod
    def of(cls, functions: Sequence[str], prediction_errors: Floats, mean_errors: Floats) -> Trial:
        def joined(each: Floats, errors: Floats) -> tuple[float, float]:
            return float(_over_functions(each)), float(_over_functions(errors).std())

        fitted = (
            joined(prediction_errors.mean(axis=1), prediction_errors) if prediction_errors.size else (np.nan, np.nan)
        )
        averaged = joined(np.sqrt(np.square(mean_errors).mean(axis=1)), mean_errors)
        return cls(*fitted, *averaged, tuple(functions), prediction_errors, mean_errors)

    def by_function(self) -> dict[str, Trial]:
        tables = zip(self.functions, self.prediction_errors[:, None], self.mean_errors[:, None])
        return {name: Trial.of([name], predicting, averaging) for name, predicting, averaging in tables}

    def to_frame(self) -> pd.DataFrame:
        """A row for each function, with its errors and their spreads."""
        fields, trials = ("prediction_error", "prediction_spread", "mean_error", "mean_spread"), self.by_function()
        return frame_of("function", trials, {name: [getattr(t, name) for t in trials.values()] for name in fields})


def check_runs(n: int) -> None:
    if not 2 <= n <= MAX_TRIAL_RUNS:
        way = "Add runs." if n < 2 else "Try a smaller design of the same kind, or score this one."
        raise DesignError(f"A trial takes from 2 to {MAX_TRIAL_RUNS:,} runs, and this design has {n:,}. {way}", "n")


def run_trials(
    designs: Sequence[Design],
    responses: Sequence[Response],
    *,
    fits: int,
    means: int,
    seed: int = 0,
    report: Reporter = SILENT,
) -> Trial:
    """So many `fits` and `means` on each response. Several designs of one size take turns over the repeats."""
    check_runs(n := designs[0].recipe.design_count)
    where, message = responses[0].where, "Fitting models to test results"
    runs = [where.positions_of(design) for design in designs]
    probes, weights = where.inputs(where.probes(PREDICTED)), list(map(where.weights, runs))
    predicting, averaging = np.empty((len(responses), fits)), np.empty((len(responses), means))
    waiting: list[Callable[..., None]] = []

    def fit(at: tuple[int, int], inputs: Floats, results: Floats, truth: Floats, pause: Callable[[], object]) -> None:
        predictions = fit_kriging(inputs, results, where.categorical, pause).predict(probes)
        predicting[at] = np.sqrt(np.mean(np.square(predictions - truth)))

    cases = list(product(range(len(responses)), range(max(fits, means))))
    for done, (row, repeat) in enumerate(cases):
        positions, results, truth = responses[row].repeat(runs[repeat % len(runs)], repeat, seed)
        results = (results - truth.mean) / truth.deviation
        if repeat < means:
            averaging[row, repeat] = abs((weights[repeat % len(runs)] * results).sum())
        if repeat < fits:
            values = (truth.values - truth.mean) / truth.deviation
            waiting.append(partial(fit, (row, repeat), where.inputs(positions), results, values))
        pause = partial(report, done / len(cases), message)
        if n > _QUICK_RUNS and waiting:
            waiting.pop()(pause)
        elif len(waiting) >= thread_count() * (4 if n <= 100 else 1) or done == len(cases) - 1:
            run_all(lambda work: work(lambda: None), waiting)
            waiting.clear()
        pause()
    return Trial.of([response.label for response in responses], predicting, averaging)


def trial(
    design_or_points: Design | ArrayLike,
    function: Function = None,
    *,
    repeats: int = 8,
    seed: Seed = 0,
    domain: str | None = None,
    factors: Factors | None = None,
    progress: ProgressCallback | None = None,
) -> Trial:
    """Run a design of up to 1,000 runs on a known function, fit kriging, and measure how far off it is.

    Parameters
    ----------
    design_or_points : Design or array
        Plain points have a row for each run.
    function : str or callable, optional
        A name from `TEST_FUNCTIONS`; a formula in the factors' names, or in x1, x2, …; or a callable that takes an
        (n, k) array of real values, with each category as its index, and returns n values. By default, the standard
        set: six families that exist at any k.
    repeats : int
        How often. After the first time, the columns are permuted and reflected. For a formula or a callable, that
        leaves out the columns that a constraint names.
    seed : int or Generator
        Chooses those arrangements.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.
    factors : sequence of Factor, or dict, optional
        The names and ranges for a design in a unit region.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    Trial
        With `prediction_error` and `mean_error`, as shares of the function's standard deviation, and their spreads.

    Examples
    --------
    >>> even, chance = (ef.trial(ef.generate(method, 21, 2), "x1 * exp(x2)") for method in ("glp", "random"))
    >>> even.prediction_error < chance.prediction_error, even.mean_error < chance.mean_error
    (True, True)
    """
    design, report = as_design(design_or_points, domain), Reporter(progress)
    check_runs(design.recipe.design_count)
    repeats = whole_number(repeats, "The number of repeats", 1, _MOST_REPEATS, "repeats")
    seed, stated = checked_seed(seed), factor_list(factors)
    if stated:
        check_factors(stated, design.k)
    if design.space and stated not in ((), design.factors):
        raise DesignError("This design was made for its own factors. Leave these out.", "factors")
    responses = responses_of(function, TrialRegion.of(design, stated))
    return run_trials([design], responses, fits=repeats, means=repeats, seed=seed, report=report)
