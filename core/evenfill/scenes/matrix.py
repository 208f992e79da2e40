"""The scatter matrix: every pair of factors, with their histograms on the diagonal. One scene, as dozens are slow."""

import numpy as np

from evenfill.design import Design
from evenfill.diagnostics.marginals import marginal, worst_pair
from evenfill.scenes.annotations import rectangles
from evenfill.scenes.choices import Choices
from evenfill.scenes.runs import Colouring, run_palette
from evenfill.scenes.scene import Axis, Scene
from evenfill.scenes.shapes import Areas, KeyEntry, Layer, Lines, Marks, Style, joined
from evenfill.scenes.theme import Theme
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.support.arrays import Floats

_MOST_FACTORS = 8
# The side of a panel, where 1 is the distance from one to the next.
_SIDE = 0.92


def _histogram(design: Design, column: int, left: int, bottom: int) -> tuple[Floats, Floats]:
    """The bars, and the curve of the region's own marginal."""
    found = marginal(design, column)
    tallest, densities = found.heights.max(), found.curve[:, 1]
    scale = 0.8 * _SIDE / max(tallest, np.median(densities), min(densities.max(), 2 * tallest))
    edges, tops = left + _SIDE * found.edges, bottom + scale * found.heights
    bars = rectangles((start, end, bottom, top) for start, end, top in zip(edges, edges[1:], tops))
    return bars, np.minimum(found.curve * (_SIDE, scale), _SIDE) + np.array([left, bottom])


def _drawn(pairs: Floats) -> Floats:
    return pairs[~np.isnan(pairs).any(axis=-1)]


def _runs(pairs: Floats, size: float, added: int, colours: Colouring | None, theme: Theme) -> list[Layer]:
    """`pairs` has the runs of each panel."""
    if colours:
        styles = {ink: Style(run_palette(theme)[ink], theme.text, 0.6) for ink in np.unique(colours.inks)}
        return [Marks("dots", _drawn(pairs[:, colours.inks == ink]), styles[ink], 1.6 * size) for ink in styles]
    old, new = (_drawn(part) for part in np.split(pairs, [pairs.shape[1] - added], axis=1))
    return [Marks("dots", old, Style(theme.text), size), Marks("dots", new, Style(theme.warm), 1.8 * size, "diamond")]


def scatter_matrix(design: Design, choices: Choices, added: int, colours: Colouring | None) -> Scene:
    theme, (low, high) = choices.theme, design.unit_region.span
    factors = fitted_factors(choices.factors or design.factors, design.k, design.unit_region)
    varying = design.space.varying if design.space and len(design.space.varying) > 1 else range(design.k)
    worst = worst_pair(design, list(dict.fromkeys([*choices.axes[:2], *varying]))[:20])
    columns = sorted(list(dict.fromkeys([*choices.axes[:2], *worst, *range(design.k)]))[:_MOST_FACTORS])
    count, scaled = len(columns), (design.points[:, columns] - low) / (high - low) * _SIDE
    panels = [(column, count - 1 - row, row) for row in range(count) for column in range(count)]
    bars, curves = zip(*(_histogram(design, columns[x], x, y) for x, y, row in panels if x == row))
    frames = rectangles((x, x + _SIDE, y, y + _SIDE) for x, y, _ in panels)
    framed = rectangles((x, x + _SIDE, y, y + _SIDE) for x, y, row in panels if {columns[x], columns[row]} == {*worst})
    if design.space:
        scaled[design.space.blank(design.rows)[:, columns]] = np.nan
    pairs = np.stack([scaled[:, [x, row]] + (x, y) for x, y, row in panels if x != row])
    beyond = np.abs(scaled - _SIDE / 2) > 0.55 * _SIDE  # it would be drawn in another panel
    pairs[np.stack([beyond[:, x] | beyond[:, row] for x, _, row in panels if x != row])] = np.nan
    bar_key = KeyEntry("runs in each bin", (theme.accent,), "square")
    layers = [
        Areas("panels", frames, Style(theme.plain, theme.line, stroke_opacity=0.6)),
        Areas("bars", np.concatenate(bars), Style(theme.accent, theme.plain, fill_opacity=0.55), meaning=bar_key),
        Lines("marginals", joined(curves), Style(stroke=theme.text, width=1.5), meaning="the region's own spread"),
        Areas("worst", framed, Style(stroke=theme.warm, width=2.5), meaning="the least even pair"),
        *_runs(pairs, max(0.8, theme.point_size(design.n) * 1.9 / count), added, colours, theme),
    ]

    def axis(ordered: list[int]) -> Axis:
        ticks = tuple((at + _SIDE / 2, factors[column].name[:14]) for at, column in enumerate(ordered))
        return Axis(-0.03, count - 1 + _SIDE + 0.03, ticks=ticks, upright=True)

    hint = (
        f"Framed: {factors[worst[0]].name} and {factors[worst[1]].name}, the least even pair (an estimate). On the "
        "diagonal, bars count the runs, and the line is what the region itself would give."
    )
    if any(factor.distribution for factor in factors):
        hint += " A factor with a distribution is drawn by probability."
    if beyond.any():
        hint += " Runs beyond a panel are left out of it."
    if design.k > _MOST_FACTORS:
        hint += " With more than eight factors, the two chosen ones and that pair are among those shown."
    x, y, notes = axis(columns), axis(columns[::-1]), colours.key(theme) if colours else ()
    return Scene(x, y, theme, layers, title="Every pair of factors", hint=hint, notes=notes, size=(640, 640))
