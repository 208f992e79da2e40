"""Bring a run to each end of every continuous factor, or as near to it as the limits allow."""

import numpy as np

from evenfill.search.vacancies import Vacancies
from evenfill.spaces.regions.bounding import extreme_runs
from evenfill.support.arrays import Flags, Floats

_BLENDS = np.linspace(0, 1, 33)[:, None]


def reach_ends(vacancies: Vacancies, runs: Floats) -> tuple[Floats, Flags]:
    """The runs, and which of them now hold an end. A run holds several only when no other is left."""
    region, runs = vacancies.region, runs.copy()
    columns = [c for c in region.varying if not (vacancies.has_few_levels(c) or region.ranges[c].levels)]
    held: dict[int, list[int]] = {}
    for column, sign, witness in _witnesses(vacancies, columns):
        if (sign * vacancies.fixed[:, column] >= sign * witness[column]).any():
            continue
        by_nearness = np.argsort(-sign * runs[:, column], kind="stable").tolist()
        for run in sorted(by_nearness, key=lambda run: run in held and runs[run, column] != witness[column]):
            offer = _nearest_at_end(vacancies, runs[run], column, witness)
            if all(offer[other] == runs[run, other] for other in held.get(run, ())):
                runs[run] = offer
                held.setdefault(run, []).append(column)
                break
    return runs, np.isin(np.arange(len(runs)), list(held))


def _witnesses(vacancies: Vacancies, columns: list[int]) -> list[tuple[int, int, Floats]]:
    """For each end, a printable and allowed run that is there."""
    region, found = vacancies.region, []
    constrained = [column for column in columns if column in region.space.constrained]
    outer = np.vstack(
        [region.bounding.sample[:1], *([extreme_runs(region.bounding, constrained)] if constrained else [])]
    )
    tilt = np.sin(np.arange(1.0, len(region.ranges) + 1)) / [(f.high - f.low) or 1 for f in region.ranges]
    for column in columns:
        for sign, end in zip((-1, 1), region.ranges[column].ends):
            offers = outer[[np.argmax(sign * outer[:, column])] * 2]
            offers[0, column] = end
            # The tilt singles out one corner of the face, whichever solver looks for it.
            pull = 1e-5 * tilt + sign * np.eye(len(tilt))[column] / (
                region.ranges[column].high - region.ranges[column].low
            )
            if column in constrained and (corner := region.parametrisation.polytope.farthest(pull)) is not None:
                offers = np.vstack([corner, offers])
            offers = vacancies.digits.settled(offers)
            found.append((column, sign, offers[np.argmax(sign * offers[:, column])]))
    return found


def _nearest_at_end(vacancies: Vacancies, run: Floats, column: int, witness: Floats) -> Floats:
    region, constrained = vacancies.region, vacancies.region.space.constrained
    offers = np.repeat(run[None], len(_BLENDS), axis=0)
    if column in constrained:
        offers[:, constrained] = (witness + (1 - _BLENDS) * (run - witness))[:, constrained]
    offers[:, column] = witness[column]
    offers = vacancies.digits.rounded(offers)
    if column in region.parametrisation.solved:  # it follows from the others, so one of those has to make way
        gaps, form = witness[column] - offers[:, column], region.parametrisation.solved[column]
        other = int(np.argmax(np.abs(form[:-1]) * [factor.high - factor.low for factor in region.ranges]))
        offers[:, other] = np.clip(offers[:, other] + gaps / form[other], *region.ranges[other].ends)
        offers = vacancies.digits.rounded(offers)
    offers[-1, constrained] = witness[constrained] if column in constrained else run[constrained]
    offers[-1, column] = witness[column]
    best: Floats = offers[
        np.argmax(region.parametrisation.is_feasible(offers) & (offers[:, column] == witness[column]))
    ]
    return best
