"""The scenes of a choice from a list: the chosen among all candidates, each tied to its nearest chosen row."""

from dataclasses import replace

import numpy as np

import evenfill as ef
from evenfill.scenes.annotations import rectangles
from evenfill.scenes.scene import Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import Areas, KeyEntry, Lines, Style
from evenfill.scenes.theme import Theme
from evenfill.subsets.pictures import column_axis, principal_components
from evenfill.support.arrays import Floats

_MARKERS, _TIP_VALUES = ("circle", "circle", "square"), 20_000


def _points(selection: ef.Selection, theme: Theme) -> Points:
    candidates, listing = selection.candidates, selection.candidates.listing
    kinds = np.isin(candidates.rows, selection.rows) + 2 * np.isin(candidates.rows, selection.keep)
    shown, nearest = candidates.used[: min(_TIP_VALUES // len(kinds), 8)], selection.nearest

    def tip(row: int, kind: int) -> str:
        status = ("Nearest: " + listing.label(nearest[row]), "Chosen", "Kept")[kind]
        return "\n".join([listing.label(row), status, *(f"{c.name[:30]} = {c.text(row)[:30]}" for c in shown)])

    small, large = 0.8 * theme.point_size(len(kinds)), 1.2 * theme.point_size(int((kinds > 0).sum()))
    style = PointStyle(
        _MARKERS,
        (theme.soft if len(kinds) < 1000 else theme.line, theme.warm, theme.accent),
        (small, small, max(large, small)),
        theme.card,
        0.8 * (len(kinds) < 500),
    )
    tips = [*map(tip, candidates.rows.tolist(), kinds.tolist())]
    return Points(np.empty((len(kinds), 2)), tips, kinds, kinds, (kinds > 0).astype(np.float64), style)


def list_key(selection: ef.Selection, theme: Theme) -> list[KeyEntry]:
    kept = [KeyEntry("kept", (theme.accent,), "square")] if len(selection.keep) else []
    return [
        KeyEntry("chosen", (theme.warm,)),
        *kept,
        KeyEntry("candidate, tied to its nearest of those", (theme.soft,)),
    ]


def list_scenes(selection: ef.Selection, axes: tuple[int, int], theme: Theme) -> dict[str, Scene]:
    """On two of the columns that were used; and if there are more, on all at once."""
    candidates, points = selection.candidates, _points(selection, theme)
    ends, order = candidates.indices(selection.nearest[candidates.rows]), np.argsort(points.kinds, kind="stable")
    kinds, tips = points.kinds[order], [points.tips[at] for at in order]
    on_top = Points(points.xy, tips, kinds, kinds, points.emphasis[order], points.style)

    def scene(x: Axis, y: Axis, xy: Floats, title: str) -> Scene:
        paths = np.stack([xy, xy[ends], np.full_like(xy, np.nan)], axis=1).reshape(-1, 2)
        ties = Lines(
            "ties", paths, Style(stroke=theme.line, stroke_opacity=float(np.clip(14 / len(xy) ** 0.5, 0.25, 0.8)))
        )
        ground = Areas("ground", rectangles([(x.low, x.high, y.low, y.high)]), Style(theme.plain))
        return Scene(
            x, y, theme, [ground, ties], replace(on_top, xy=xy[order]), title=title, notes=list_key(selection, theme)
        )

    factors, positions = zip(*(column_axis(candidates, candidates.used[at]) for at in axes))
    x, y = (Axis(-0.05, 1.05, f.heading, tuple((at, text[:12]) for at, text in f.ticks())) for f in factors)
    y = replace(y, upright=any(len(text) > 4 for _, text in y.ticks))
    names = " and ".join(dict.fromkeys(factor.name[:24] for factor in factors))
    scenes = {"pair": scene(x, y, np.column_stack(positions), names)}
    if len(candidates.used) > 2:
        found = principal_components(candidates)
        x, y = (Axis(-0.05, 1.05, f"{which} principal component") for which in ("First", "Second"))
        scenes["components"] = scene(x, y, found.xy, f"All columns, showing {found.share:.0%} of their spread")
    return scenes
