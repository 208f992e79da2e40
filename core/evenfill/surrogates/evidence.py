"""Judge designs for a purpose, and recommend one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.criteria.purposes import AVERAGE, COVER, PREDICT, PURPOSES, Purpose
from evenfill.design import Design
from evenfill.scoring import score
from evenfill.support.progress import SILENT, Reporter
from evenfill.surrogates.responses import Response
from evenfill.surrogates.trials import MAX_TRIAL_RUNS, Trial, run_trials

# A mean is cheap and varies much from one repeat to the next, so it gets more repeats than a fit.
_MEANS = 32
# Leaders within this ratio, or within so many standard errors of their paired difference, cannot be told apart.
_LEAST_GAIN, _STANDARD_ERRORS = 1.02, 2.0
_LEAST_GAIN_OF_ONE_TRIAL, _DRAWBACK = 1.15, 1.1


def fits_for(n: int) -> int:
    """How many repeats a comparison affords for each function."""
    return 8 if n <= 100 else 4 if n <= 256 else 1


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of one design: its largest `gap`, and its `trial` unless it has too many or too few runs."""

    gap: float
    trial: Trial | None

    def error(self, purpose: Purpose) -> float:
        """The purpose's measure, which is NaN if it needs a trial and there is none."""
        if purpose is COVER or self.trial is None:
            return self.gap if purpose is COVER else math.nan
        return self.trial.prediction_error if purpose is PREDICT else self.trial.mean_error

    def spread(self, purpose: Purpose) -> float:
        if purpose is COVER or self.trial is None:
            return 0.0
        return self.trial.prediction_spread if purpose is PREDICT else self.trial.mean_spread


def _gap(design: Design) -> float:
    return score(design, COVER.elsewhere)[COVER.elsewhere].value


def evidence_for(design: Design, responses: Sequence[Response], report: Reporter = SILENT) -> Evidence:
    if not 2 <= (n := design.recipe.design_count) <= MAX_TRIAL_RUNS or all(
        factor.count == 1 for factor in responses[0].where.varying
    ):
        return Evidence(_gap(design), None)
    return Evidence(_gap(design), run_trials([design], responses, fits=fits_for(n), means=_MEANS, report=report))


def error_of(
    designs: Sequence[Design], responses: Sequence[Response], purpose: Purpose, report: Reporter = SILENT
) -> float:
    """The purpose's measure alone, for one design or for several draws of a kind."""
    if purpose is COVER:
        return float(np.median([_gap(design) for design in designs[:3]]))
    fits, means = (fits_for(designs[0].n), 1) if purpose is PREDICT else (0, _MEANS)
    return Evidence(math.nan, run_trials(designs, responses, fits=fits, means=means, report=report)).error(purpose)


def _is_clearly_behind(other: Evidence, best: Evidence, purpose: Purpose) -> bool:
    ratio = other.error(purpose) / max(best.error(purpose), 1e-300)
    if purpose is COVER or other.trial is None or best.trial is None:
        return ratio > _LEAST_GAIN
    # Each repeat's share in the ratio, to first order. Both designs met the same functions in the same arrangements.
    tables = [
        np.square(t.mean_errors) if purpose is AVERAGE else t.prediction_errors for t in (other.trial, best.trial)
    ]
    first, second = (table / np.maximum(table.mean(axis=1, keepdims=True), 1e-300) for table in tables)
    shares = (first - second) / (2 if purpose is AVERAGE else 1)
    if shares.shape[1] < 2 or not shares.any():
        return ratio > _LEAST_GAIN_OF_ONE_TRIAL
    error = math.sqrt(shares.var(axis=1, ddof=1).mean() / shares.size)
    return ratio > _LEAST_GAIN and math.log(ratio) > _STANDARD_ERRORS * error


@dataclass(frozen=True)
class Drawback:
    """For another `purpose`, the error is `ratio` times that of the design at the index `leader`."""

    purpose: Purpose
    leader: int
    ratio: float


@dataclass(frozen=True)
class Recommendation:
    """The index of the `best` design, those that the evidence cannot tell from it, and its worst `drawback`."""

    best: int
    tied: tuple[int, ...]
    drawback: Drawback | None


def ranked(evidence: Sequence[Evidence | None], purpose: Purpose) -> list[int]:
    """The indices of those that have the purpose's measure, best first."""
    known = {at: one.error(purpose) for at, one in enumerate(evidence) if one and not math.isnan(one.error(purpose))}
    return sorted(known, key=lambda at: float(f"{known[at]:.9g}"))


def recommend(evidence: Sequence[Evidence | None], purpose: Purpose) -> Recommendation | None:
    """Among designs of one size and region, tried on the same functions. None, unless two or more can be judged."""
    if len(order := ranked(evidence, purpose)) < 2:
        return None
    known = {at: one for at, one in enumerate(evidence) if one}
    best, drawbacks = known[order[0]], []
    for other in (other for other in PURPOSES.values() if other is not purpose):
        for leader in ranked(evidence, other)[:1]:
            ratio = best.error(other) / max(known[leader].error(other), 1e-300)
            if ratio > _DRAWBACK and _is_clearly_behind(best, known[leader], other):
                drawbacks.append(Drawback(other, leader, ratio))
    tied = tuple(at for at in order[1:] if not _is_clearly_behind(known[at], best, purpose))
    return Recommendation(order[0], tied, max(drawbacks, key=lambda one: one.ratio, default=None))
