"""`fit`: a kriging model of one result, with its error on runs that it has not seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from evenfill.design import Design, as_design
from evenfill.models.kriging import Kriging, fit_kriging
from evenfill.models.real_units import settings_in, with_values
from evenfill.models.results import Results, results_of
from evenfill.runs.cells import runs_named
from evenfill.runs.marks import CONTROL, VALIDATION
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import region_of
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.errors import DesignError
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import random_stream

MOST_FITTED, _FEWEST = 1000, 6
# Up to so many runs, the lengths are fitted anew in so many folds. Beyond, one run hardly sways them.
_FOLDS = ((30, 30), (120, 10), (256, 4))
_GOOD, _POOR, _FEWEST_VALIDATING, _PROBES = 0.3, 0.8, 5, 2048
# On pure noise, the error of n runs is below 1 − this/√n about once in a hundred times.
_CHANCE = 1.2


@dataclass(frozen=True, eq=False)
class Inputs:
    """Settings as a model reads them: the `columns` that vary in its runs, scaled to span 0..1 there."""

    factors: Sequence[Factor]
    columns: list[int]
    low: Floats
    span: Floats

    @classmethod
    def of(cls, factors: Sequence[Factor], settings: Floats) -> Inputs:
        columns = np.flatnonzero(np.ptp(settings, axis=0)).tolist()
        plain = cls(factors, columns, np.zeros(len(columns)), np.ones(len(columns)))
        values, kinds = plain(settings), plain.categorical
        return cls(factors, columns, np.where(kinds, 0, values.min(axis=0)), np.where(kinds, 1, np.ptp(values, axis=0)))

    @property
    def categorical(self) -> Flags:
        return np.array([bool(self.factors[column].categories) for column in self.columns], dtype=np.bool_)

    def __call__(self, settings: Floats) -> Floats:
        values = [
            factor.positions_of(own) if (factor := self.factors[column]).scale == "log" else own
            for column, own in zip(self.columns, settings[:, self.columns].T)
        ]
        return fresh((np.reshape(values, (len(values), len(settings))).T - self.low) / self.span)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model of one result. Its errors are root mean squares, as shares of the result's standard deviation.

    It was fitted on the `runs`, and `left_out` has its prediction for each of those from the others.
    """

    results: Results
    inputs: Inputs
    kriging: Kriging
    runs: Ints
    left_out: Floats
    notes: tuple[str, ...]

    @property
    def spread(self) -> float:
        return float(self.results.values[self.runs].std())

    def _error(self, predicted: Floats, runs: Ints | Flags) -> float:
        return float(np.sqrt(np.mean(np.square((predicted - self.results.values[runs]) / self.spread))))

    @property
    def cv_error(self) -> float:
        """Leaving one run out, with its replicates. At 1, the model is no better than the mean."""
        return self._error(self.left_out, self.runs)

    @cached_property
    def validation_error(self) -> float | None:
        runs = self.results.of_type(VALIDATION)
        return self._error(self.at(self.results.settings[runs]), runs) if runs.any() else None

    @property
    def error(self) -> float:
        """What it is judged by: `cv_error`, or the `validation_error` if that is larger and from enough runs."""
        enough = self.results.of_type(VALIDATION).sum() >= _FEWEST_VALIDATING
        return max(self.cv_error, self.validation_error or 0) if enough else self.cv_error

    @property
    def predicts(self) -> bool:
        """Whether it does clearly better than the mean. Few runs can do so by chance, and have to do better."""
        return bool(self.error < min(_POOR, 1 - _CHANCE / len(self.results.alike(self.results.modelled)) ** 0.5))

    @property
    def verdict(self) -> str:
        """One sentence on how far to trust it."""
        name, miss = self.results.name, self.results.amount(self.error * self.spread)
        share = f"{self.error:.0%} of the results' standard deviation"
        misses = f"it misses a run that it has not seen by about {miss}, or {share}"
        if self.predicts and self.error < _GOOD:
            return f"The model predicts {name} well: {misses}."
        if self.predicts:
            return f"The model predicts {name} only roughly, so trust its trends and not its details: {misses}."
        if self.error < _POOR:
            return (
                f"The model cannot be trusted to predict {name} yet: {misses}, and so few runs can do that by chance."
            )
        return f"The model cannot predict {name}, and does little or no better than the mean: {misses}."

    def at(self, settings: Floats) -> Floats:
        return self.kriging.predict(self.inputs(settings))

    def doubt_at(self, settings: Floats) -> Floats:
        """The standard deviation of each prediction, as a share of the result's."""
        return self.kriging.deviations(self.inputs(settings)) / self.spread

    def predict(self, frame: Any) -> Floats:
        """For each row of a DataFrame or dict with a column for each factor, or of an array, in real units."""
        return self.at(settings_in(frame, self.results.space))

    @cached_property
    def importance(self) -> dict[str, float]:
        """For each factor, most important first: the share of the model's variance that it has a part in.

        These are total Sobol' indices, by Jansen's estimate. Factors that interact add up to more than 1.
        """
        space, draws = self.results.space, region_of(self.results.space).draws()[0]
        first, second = draws[:_PROBES], draws[random_stream(0).permutation(len(draws))[:_PROBES]]
        values, shares = self.at(first), dict.fromkeys((factor.name for factor in space.factors), 0.0)
        for column in {*self.inputs.columns, *space.ingredients}:
            change = self.at(with_values(space, first, [column], second[:, [column]])) - values
            shares[space.factors[column].name] = min(float(np.square(change / (values.std() or 1)).mean() / 2), 1.0)
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def __repr__(self) -> str:
        return f"Model({self.results.name!r} from {len(self.runs)} runs, cv_error={self.cv_error:.3f})"


def _left_out(whole: Kriging, points: Floats, values: Floats, groups: list[Ints], report: Reporter) -> Floats:
    """Each group's prediction from all the others, by a model whose lengths were fitted without it too.

    With the lengths of the `whole`, a model of few runs would seem to predict even noise.
    """
    folds = min(next((count for most, count in _FOLDS if len(values) <= most), 0), len(groups))
    predicted, order = np.empty(len(values)), random_stream(0).permutation(len(groups))
    for fold in range(folds or 1):
        own, model = [groups[at] for at in order[fold :: folds or 1]], whole
        unseen = np.concatenate(own)
        if folds:
            seen = np.setdiff1d(np.arange(len(values)), unseen)
            pause = partial(report, fold / folds, "Testing the model")
            model = fit_kriging(points[seen], values[seen], whole.categorical, pause, noisy=True)
        predicted[unseen] = model.left_out(points, values, own)
    return predicted


def model_of(results: Results, progress: ProgressCallback | None = None) -> Model:
    """A refusal has the field "result", and says why no model can be fitted."""
    runs, notes, name, report = results.modelled, [*results.unread], results.name, Reporter(progress)
    if not results.known.any():
        raise DesignError(
            f"{name} holds no numbers, so it has no model. Write it as numbers, such as 1 and 0.", "result"
        )
    if runs.sum() > MOST_FITTED:
        runs[random_stream(0).permutation(np.flatnonzero(runs))[MOST_FITTED:]] = False
        notes.append(f"A model takes up to {MOST_FITTED:,} runs, so it has that many, drawn at random.")
    groups, values = results.alike(runs), results.values[runs]
    if len(groups) < (needed := max(_FEWEST, int(np.ptp(results.settings, axis=0).astype(bool).sum()) + 2)):
        raise DesignError(
            f"{name} has a value at {len(groups)} different {'setting' if len(groups) == 1 else 'settings'}, and a "
            f"model needs at least {needed}. Get more results, from runs that are spread evenly.",
            "result",
        )
    if not values.std() > 1e-12 * abs(values.mean()):
        message = f"{name} is {results.amount(values[0], 12)} in every run, so there is nothing to model."
        raise DesignError(f"{message} Widen the ranges, or measure it to more digits.", "result")
    for kind, why in ((CONTROL, "as controls"), (VALIDATION, "to test it with")):
        if len(own := np.flatnonzero(results.of_type(kind))):
            notes.append(f"Kept out of the model {why}: {runs_named(own, results.labels)}.")
    inputs, indices = Inputs.of(results.space.factors, results.settings[runs]), np.flatnonzero(runs)
    points = inputs(results.settings[runs])
    kriging = fit_kriging(points, values, inputs.categorical, partial(report, 0, "Fitting the model"), noisy=True)
    left_out = _left_out(
        kriging, points, values, [np.searchsorted(indices, one) for one in groups], report.part(0.1, 1)
    )
    return Model(results, inputs, kriging, indices, left_out, tuple(notes))


def fit(design: Design, result: Any = None, *, progress: ProgressCallback | None = None) -> Model:
    """Fit a model to one result: kriging, with a length for each factor and a nugget for the noise.

    Parameters
    ----------
    design : Design
        As `read_design` gives it for a table with results.
    result : str or array, optional
        A column's name, by default the first result that holds numbers; or a value for each run, with NaN for none.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    Model
        With `predict`, `cv_error`, `importance` and a `verdict`. Its `notes` name every run that was left out.

    Examples
    --------
    >>> design = ef.plan([ef.Factor("Heat", 20, 80), ef.Factor("Time", 1, 5)], 12, effort="quick")
    >>> model = ef.fit(design, design.to_frame().eval("Heat + Time"))
    >>> next(iter(model.importance)), round(float(model.predict({"Heat": 50, "Time": 2})[0]), 1)
    ('Heat', 52.0)
    """
    return model_of(results_of(as_design(design), result), progress)
