"""Where the next round goes: a zoom on the best results (after Yang and Zhang), or where the model knows least.

The zoom is centred on the model's optimum. It is half as wide as the runs that lie nearest to that, so each round
halves it again, and a table needs no record of the earlier ones.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from evenfill.design import Design
from evenfill.models.fitting import Model, model_of
from evenfill.models.real_units import has_a_space
from evenfill.models.results import Goal, Results
from evenfill.models.zooms import Zoom
from evenfill.search.rows_to_fill import row_numbers
from evenfill.spaces.digits import Digits
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, fresh
from evenfill.support.errors import DesignError
from evenfill.support.numerals import to_decimals
from evenfill.support.progress import ProgressCallback
from evenfill.support.randomness import random_stream

_DRAWS, _STARTS, _TRIED, _ROUNDS = 4096, 4, 96, 24
_NEAREST_PER_FACTOR, _NARROWEST, _BEST_RUNS, _INERT = 5, 1 / 128, 3, 0.005
# Added runs stay spread along a factor that seems to matter little, and do not crowd along one that seems rough.
_LENGTHS = (0.15, 4.0)
_Spans = dict[int, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class Aim:
    """A zoom, and the model's best settings in it; none, if no model predicts and the zoom is on the best runs."""

    zoom: Zoom
    optimum: Floats | None
    # The model's prediction there, with the result's unit.
    expected: str = ""


def check_aimable(design: Design) -> None:
    if not has_a_space(design):
        raise DesignError(f"Results cannot aim runs in this {design.region.name}. Add them evenly instead.", "into")


def model_if_any(results: Results, progress: ProgressCallback | None = None) -> Model | None:
    try:
        return model_of(results, progress)
    except DesignError:
        return None


def _neighbours(region: FeasibleRegion, runs: Floats, size: float, rng: np.random.Generator) -> Floats:
    """Each run with some factors moved. A step that is too long ends on a face, where an optimum often lies."""
    space, moved = region.space, runs.copy()
    steps = size * rng.standard_normal(runs.shape) * (rng.random(runs.shape) < rng.random((len(runs), 1)))
    for column in region.varying:
        factor, step = region.ranges[column], steps[:, column]
        far = np.sign(step) * (rng.random(len(runs)) < 0.2) * (1 / factor.count if factor.count else 1)
        positions = rng.random(len(runs)) if factor.categories else factor.positions_of(runs[:, column]) + step + far
        moved[:, column] = np.where(step != 0, factor.numbers_at(positions.clip(0, 1)), runs[:, column])
    moved = np.where(absent := space.absent(runs), runs, moved)
    if parts := space.ingredients:  # one of them takes up the difference
        takers = np.array(parts)[np.argmax(rng.random((len(runs), len(parts))) - absent[:, parts], axis=1)]
        moved[np.arange(len(runs)), takers] += space.total - moved[:, parts].sum(axis=1)
    return moved


def optimum_of(model: Model, goal: Goal, space: Space) -> Floats:
    """The feasible settings with the best prediction, by a random search that ends in ever smaller steps."""
    region, rng = region_of(space), random_stream(0)
    digits = Digits(region, 100)

    def best(runs: Floats, count: int) -> Floats:
        rounded = space.with_placeholders(digits.rounded(runs))
        runs = rounded[space.is_feasible(rounded)]
        losses = goal.loss(model.at(runs)) if len(runs) else np.zeros(0)
        if goal.target is not None and len(runs):  # many settings meet a target, so take the surest
            losses = np.hypot(losses / model.spread, model.doubt_at(runs))
        return runs[np.argsort(losses, kind="stable")[:count]]

    draws, old = region.draws()[1][:_DRAWS], model.results.settings[model.runs]
    found = list(best(np.vstack([draws, region.rare_examples[:_DRAWS], old[space.is_feasible(old)]]), _STARTS))
    for size in np.geomspace(0.3, 0.003, _ROUNDS):
        tried = (np.vstack([run, _neighbours(region, np.tile(run, (_TRIED, 1)), size, rng)]) for run in found)
        found = [run for runs in tried for run in best(runs, 1)]
    return fresh(best(np.array(found), 1)[0] if found else draws[0])


def _among_the_best(results: Results, goal: Goal, region: FeasibleRegion) -> Floats:
    """The best few runs, best first. One that lies outside gives way to the nearest feasible settings."""
    runs, draws = results.settings[results.best(goal)[:_BEST_RUNS]], region.draws()[1][:_DRAWS]
    points = region.coordinates_of(draws)
    for at in np.flatnonzero(results.design.outside[results.best(goal)[:_BEST_RUNS]]):
        runs[at] = draws[np.square(points - region.coordinates_of(runs[[at]])).sum(axis=1).argmin()]
    return runs


def _width(results: Results, region: FeasibleRegion, centre: Floats, inert: Collection[int]) -> float:
    """Half the span of the nearest runs, as a share of the ranges: a half at most, and then a quarter, and so on."""
    columns = [column for column in region.varying if not (region.ranges[column].has_few_values or column in inert)]
    points = region.points_of(np.vstack([centre, results.settings[results.modelled]]))[:, columns]
    if len(points) <= (count := max(_NEAREST_PER_FACTOR * len(region.varying), 8)) or not columns:
        return 0.5
    nearest = points[1:][np.argsort(np.square(points[1:] - points[0]).sum(axis=1), kind="stable")[:count]]
    span = float(np.median(np.ptp(nearest, axis=0))) * (count + 1) / (count - 1)
    return float(np.clip(2.0 ** np.round(np.log2(max(span, 1e-9) / 2)), _NARROWEST, 0.5))


def _span(factor: Factor, stated: Factor, values: Floats, width: float) -> tuple[float, float]:
    """A range of this width in round numbers, around the values, of which the first is the best.

    `factor` is the `stated` one, cut to the region.
    """
    positions = factor.positions_of(values).clip(0, 1)
    middle = np.average(positions, weights=range(len(values), 0, -1))
    middle = np.clip(middle, positions[0] - 0.35 * width, positions[0] + 0.35 * width)
    if factor.count:
        width = min(max(width, 2 / factor.count), 1)
    inward = 0.5 / factor.even_count * np.array([1, -1]) if factor.even_count else 0
    ends = factor.numbers_at(np.clip(middle - width / 2, 0, 1 - width) + np.array([0, width]) + inward)
    if not factor.count:
        decimals = factor.decimals(ends, round(12 / width))
        # An end of the region is rounded outward, so that it stays inside.
        outward = np.isclose(ends, factor.ends, rtol=1e-9, atol=0) * [-0.499, 0.499] * 10.0**-decimals
        ends = to_decimals(ends + outward, decimals).clip(stated.low, stated.high)
    best = float(values[0].clip(factor.low, factor.high))
    return min(float(ends[0]), best), max(float(ends[1]), best)


def _contenders(column: int, centres: Floats, results: Results, goal: Goal, model: Model | None) -> tuple[float, ...]:
    """The span of a factor with categories or two levels.

    It has those of the `centres`, those that no run has had, and those that the model cannot tell from the best.
    """
    factor = results.space.factors[column]
    every = factor.numbered(np.arange(factor.count or 1))
    stays = np.isin(every, centres[:, column]) | ~np.isin(every, results.settings[results.modelled, column])
    if model:
        runs = np.tile(centres[0], (len(every), 1))
        runs[:, column] = every
        runs = results.space.with_placeholders(np.vstack([centres[0], runs]))
        losses = goal.loss(model.at(runs)) / model.spread
        stays |= (losses - model.doubt_at(runs))[1:] <= losses[0] + max(model.error, 0.1)
    values = (every[stays] if stays.any() else every).tolist()
    return tuple(values) if factor.categories else (values[0], values[-1])


def _spans(results: Results, region: FeasibleRegion, centres: Floats, width: float) -> _Spans:
    space, spans = results.space, _Spans()
    absent = space.absent(centres)
    for column in (c for c in region.varying if not space.factors[c].categories and region.ranges[c].count != 1):
        factor = space.factors[column] if column in space.optional else region.ranges[column]
        if not absent[0, column]:
            values = centres[~absent[:, column], column]
            spans[column] = (
                (factor.low, factor.high) if factor.count == 1 else _span(factor, space.factors[column], values, width)
            )
        elif column in space.counted:
            spans[column] = (0.0, 0.0)
    return spans


def _ever_wider(results: Results, goal: Goal, model: Model | None, centres: Floats) -> Iterator[_Spans]:
    """The proposed spans; then wider ones up to a half; and then with one factor after another left whole."""
    space, region = results.space, region_of(results.space)
    few = (c for c in region.varying if space.factors[c].categories or space.factors[c].count == 2)
    kinds = {c: _contenders(c, centres, results, goal, model) for c in few if not space.absent(centres)[0, c]}
    # A factor whose effect is lost in the model's error has no better end, and keeps its range.
    names = [factor.name for factor in space.factors]
    inert = [at for at, name in enumerate(names) if model and model.importance[name] < min(model.error**2, _INERT)]
    # Results change fastest away from an optimum, so the runs for a target have to stay closer.
    width = _width(results, region, centres[0], inert) / (2 if model and goal.target is not None else 1)
    for step in range(round(-np.log2(width))):
        every = _spans(results, region, centres, width * 2**step) | kinds
        yield (spans := {column: span for column, span in every.items() if column not in inert})
    ranked = sorted(spans, key=lambda column: -model.importance[names[column]] if model else column)
    yield from ({column: spans[column] for column in ranked[:count]} for count in range(len(ranked) - 1, 0, -1))


def unused_runs(space: Space, old: Floats, wanted: int) -> int:
    """How many runs of the space are none of the `old`, counted up to `wanted`."""
    if (every := region_of(space).combinations(len(old) + wanted)) is None:
        return wanted
    labels, used = row_numbers(space.with_placeholders(every), space.with_placeholders(old))
    return min(len(np.setdiff1d(labels, used)), wanted)


def aim_at_best(
    results: Results, goal: Goal, model: Model | None, count: int, within: Mapping[str, Any] | None = None
) -> Aim:
    """For `count` new runs. The zoom is widened until it has room for them, and then takes the spans `within`."""
    check_aimable(results.design)
    if not len(ranked := results.values[results.best(goal)]) or not np.ptp(ranked):
        why = "is the same in every run that has a value" if len(ranked) else "holds no numbers"
        raise DesignError(f"{results.name} {why}, so no run is the best. Add runs evenly instead.", "result")
    space, region, model = results.space, region_of(results.space), model if model and model.predicts else None
    centres = optimum_of(model, goal, space)[None] if model else _among_the_best(results, goal, region)
    zoom = Zoom.whole(space)
    for spans in _ever_wider(results, goal, model, centres):
        try:
            if unused_runs(zoom.with_spans(spans).narrowed(), results.settings, count) == count:
                zoom = zoom.with_spans(spans)
                break
        except DesignError:  # the limits leave too little of it
            continue
    stated = zoom.with_stated(within)
    inside = stated.narrowed()
    if model and not inside.is_feasible(centres)[0]:
        centres = space.with_placeholders(optimum_of(model, goal, inside)[None])
    if model is None:
        return Aim(stated, None)
    value = float(model.at(centres)[0])
    digits = 2 + max(int(np.log10(abs(value) / model.spread + 1e-9) + 1), 0)
    return Aim(stated, centres[0], results.amount(value, digits))


def fitted_lengths(model: Model) -> Floats:
    """For each factor that varies in the region, the model's length as a share of its range there."""
    region, inputs = region_of(model.results.space), model.inputs
    ends = np.transpose([f.numbers_at(np.array([0.05, 0.95])) for f in region.ranges])
    widths = np.where(inputs.categorical, 1, np.ptp(inputs(ends), axis=0) / 0.9)
    lengths = dict(zip(inputs.columns, model.kriging.lengths / np.maximum(widths, 1e-9)))
    return fresh([lengths.get(column, 0.5) for column in region.varying]).clip(*_LENGTHS).round(2)
