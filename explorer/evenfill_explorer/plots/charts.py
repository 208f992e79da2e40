"""The scenes of charts: a scatter whose points can be picked, curves against N, and the course of a search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from evenfill.scenes.scene import Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import MARKERS, KeyEntry, Label, Labels, Layer, Lines, Marks, Style
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats

# Paul Tol's muted and Okabe and Ito's colours that show on both light and dark.
SERIES = ("#2f86c9", "#e08a1e", "#2aa88b", "#cc6fa3", "#8b8f98", "#8a6fdf", "#b5a531", "#d1553a")
# As shares of the span of the points, in a chart of the smallest size.
_LETTER_WIDTH, _NAME_HEIGHT = 0.022, 0.09
_SIZE = (600, 340)


def _round_ticks(low: float, high: float, count: int, *, log: bool) -> tuple[tuple[float, str], ...]:
    """About `count` round values, with their texts."""
    if log and high > 4 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [step * 10.0**power for power in powers for step in ((1, 2, 5) if len(powers) <= 4 else (1,))]
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / count))
        step = min((power * digit for digit in (1, 2, 5, 10)), key=lambda step: abs((high - low) / step - count))
        values = [step * at for at in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return tuple((value, f"{value:.10g}".replace("e-0", "e-")) for value in values)


def padded_axis(values: ArrayLike, label: str, padding: float, *, log: bool = False, ticks: int = 6) -> Axis:
    """An axis that reaches beyond the finite values by a share of their span."""
    known = np.asarray(values, dtype=float)[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    if math.isclose(low, high):
        low, high = sorted((0.5 * low, 1.5 * high)) if low else (-1, 1)
    elif log:
        low, high = low / (high / low) ** padding, high * (high / low) ** padding
    else:
        low, high = low - padding * (high - low), high + padding * (high - low)
    return Axis(low, high, label, _round_ticks(low, high, ticks, log=log), log)


def scatter_chart(
    x: Sequence[float],
    y: Sequence[float],
    tips: Sequence[str],
    starred: Sequence[bool],
    labels: tuple[str, str],
    theme: Theme,
    *,
    names: Sequence[str] = (),
    log: str = "",
) -> Scene:
    """A scatter, with `names` where those fit. The axes named in `log` are logarithmic if their span is wide."""
    size, stars = theme.point_size(len(x)) + 3, np.array(starred, dtype=np.int64)
    xy = np.column_stack([x, y]).astype(float)
    xy[~np.isfinite(xy)] = np.nan
    across, up = (
        padded_axis(
            values, label, 0.16 if names else 0.05, log=letter in log and bool(0 < 8 * values.min() < values.max())
        )
        for values, label, letter in zip(xy.T, labels, "xy")
    )
    sides = _sides_for_names(_scaled(xy[:, 0], across.log), _scaled(xy[:, 1], up.log), names)
    texts = [Label(names[at], below=(size + 4) * side) for at, side in sides.items()]
    style = PointStyle(("circle", "star"), (theme.line, theme.accent), (size, size, 1.6 * size))
    named = Labels("names", xy[list(sides)], Style(theme.text), texts, theme.font_size)
    points = Points(xy, tips, stars, stars, stars.astype(float), style)
    return Scene(across, up, theme, [named], points, grid=True, size=_SIZE)


def _scaled(values: Floats, log: bool) -> Floats:
    positions = np.nan_to_num(np.log(values) if log else values)
    shares: Floats = (positions - positions.min()) / (np.ptp(positions) or 1)
    return shares


def _sides_for_names(across: Floats, up: Floats, names: Sequence[str]) -> dict[int, int]:
    """For each name that fits: −1 above its point, or 1 below. The others are left to the hover text."""
    taken: list[tuple[float, float, float]] = []
    sides = {}
    for at in sorted((at for at, name in enumerate(names) if name), key=lambda at: across[at]):
        for side in (-1, 1):
            x, y, half = across[at], up[at] - side * _NAME_HEIGHT, len(names[at]) * _LETTER_WIDTH / 2
            if all(abs(x - x0) > half + half0 or abs(y - y0) > _NAME_HEIGHT for x0, y0, half0 in taken):
                sides[at] = side
                taken.append((x, y, half))
                break
    return sides


def curve_layers(curves: Mapping[str, Floats], theme: Theme) -> tuple[list[Layer], list[KeyEntry]]:
    layers, legend = list[Layer](), list[KeyEntry]()
    for index, ((name, xy), colour, marker) in enumerate(zip(curves.items(), cycle(SERIES), cycle(MARKERS))):
        layers.append(Lines("curve", xy, Style(stroke=colour, width=1.8, dashed=index >= len(SERIES))))
        layers.append(Marks("marks", xy, Style(colour, colour), 6 * theme.scale, marker))
        legend.append(KeyEntry(name, (colour,), marker))
    return layers, legend


def curves_chart(
    across: Sequence[float],
    curves: Mapping[str, Sequence[float | None]],
    labels: tuple[str, str],
    theme: Theme,
    *,
    logx: bool = True,
) -> Scene:
    """Curves on a logarithmic scale, with a gap at each value that is missing or cannot be shown on it."""
    shown = {
        name: [one if one and 0 < one < math.inf else math.nan for one in values] for name, values in curves.items()
    }
    layers, legend = curve_layers({name: np.column_stack([across, values]) for name, values in shown.items()}, theme)
    known = [value for layer in layers for value in layer.xy[:, 1].tolist() if value > 0] or [1.0]
    x = padded_axis(across, labels[0], 0.04, log=logx)
    y = padded_axis([min(known) / 1.15, max(known) * 1.15], labels[1], 0, log=True)
    if logx:
        x = Axis(x.low, x.high, x.label, tuple((size, f"{size:.0f}") for size in across), log=True)
    return Scene(x, y, theme, layers, legend=legend, grid=True, size=_SIZE)


def curves_to_target(
    curves: Mapping[str, Mapping[int, float]], target: float, labels: tuple[str, str], theme: Theme
) -> Scene:
    """Curves that each have their own sizes, on logarithmic scales, with a line at the target."""
    tables = {name: np.array([*curve.items()], dtype=float).reshape(-1, 2).clip(1e-9) for name, curve in curves.items()}
    sizes, values = np.vstack([np.array([(10, target)])[: not curves], *tables.values()]).T
    x, y = padded_axis(sizes, labels[0], 0.04, log=True), padded_axis([*values, target], labels[1], 0.08, log=True)
    level, dashes = np.array([(x.low, target), (x.high, target)]), Style(stroke=theme.text, width=1.3, dashed=True)
    layers, legend = curve_layers(tables, theme)
    legend.append(KeyEntry("Dashes: your target"))
    return Scene(x, y, theme, [Lines("target", level, dashes), *layers], legend=legend, grid=True, size=_SIZE)


def search_chart(
    steps: Sequence[float],
    values: Sequence[float],
    current: int,
    labels: tuple[str, str],
    theme: Theme,
    trials: Sequence[float] = (),
    record: float | None = None,
) -> Scene:
    """A criterion against the steps of a search, with the `current` one marked."""
    best, tried = np.column_stack([steps, values]), np.column_stack([steps[: len(trials)], trials])
    level = np.empty((0, 2)) if record is None else np.array([(steps[0], record), (steps[-1], record)])
    layers = [
        Lines("trials", tried, Style(stroke=theme.line), meaning="the design on trial"),
        Lines("best", best, Style(stroke=theme.accent, width=2)),
        Lines("record", level, Style(stroke=theme.warm, width=2, dashed=True), meaning="the best known"),
        Marks("current", best[[current]], Style(theme.warm), 9),
    ]
    x, y = (
        padded_axis(values, label, 0.05, ticks=3) for values, label in zip(np.vstack([best, tried, level]).T, labels)
    )
    return Scene(x, y, theme, layers, grid=True, size=(720, 170))


def energy_chart(energies: Sequence[float], current: int, theme: Theme, label: str = "") -> Scene:
    """The energy after each round of Lloyd's iteration."""
    chart = search_chart(range(len(energies)), energies, current, ("Round", label), theme)
    return replace(chart, title="Energy in each round")
