"""Designs, scores and rankings as a notebook shows them. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.design import Design
from evenfill.files.recipe_text import python_line
from evenfill.geometry.pictures.projection import project
from evenfill.geometry.pictures.shadow import Shadow, shadow
from evenfill.methods import METHODS
from evenfill.methods.describing import describe
from evenfill.ranking import Ranking
from evenfill.scoring import Scores
from evenfill.support.arrays import Floats
from evenfill.support.showing import as_html

_SIDE, _MARGIN, _MOST_CELLS, _MOST_ROWS, _LONGEST_LINE = 220, 8, 400, 10, 400


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag} style=text-align:left>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body, above = "".join(line(row, "td") for row in rows), f"<caption>{escape(caption)}</caption>" * bool(caption)
    return f"<table>{above}<thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"


def design_svg(design: Design) -> str:
    """The first two factors in the design's own region."""
    drawn = shadow(design, (0, 1)) if design.space else project(design.points, design.domain)
    low, high = drawn.boundary.min(axis=0), drawn.boundary.max(axis=0)
    scale = (_SIDE - 2 * _MARGIN) / (high - low).max()

    def path(rings: Iterable[Floats], end: str, style: str) -> str:
        placed = (_MARGIN + (ring - (low[0], high[1])) * (scale, -scale) for ring in rings if len(ring))
        steps = "".join(f"M{'L'.join(f'{x:.1f} {y:.1f}' for x, y in ring.tolist())}{end}" for ring in placed)
        return f'<path d="{steps}" {style}/>'

    dot = f'stroke-width="{np.clip(36 / design.n**0.5, 1.2, 7):.1f}" stroke-linecap="round"'
    runs, is_new = drawn.xy[~drawn.hidden, None], (np.arange(design.n) >= design.n - design.added)[~drawn.hidden]
    forbidden = [ring[::2] for piece in drawn.forbidden for ring in piece] if isinstance(drawn, Shadow) else []
    layers = (
        path([drawn.boundary], "z", 'fill="#e9edf2" stroke="#a9b4c2"'),
        path(drawn.cells().polygons if design.n <= _MOST_CELLS else [], "z", 'fill="none" stroke="#fff"'),
        path(forbidden, "z", 'fill="#a9b4c2" fill-rule="evenodd"'),
        path(runs[~is_new], "h0", f'stroke="#1b2635" {dot}'),
        path(runs[is_new], "h0", f'stroke="#c8500a" {dot}'),
    )
    size = f'width="{_SIDE}" height="{2 * _MARGIN + scale * (high - low)[1]:.0f}"'
    title = f"<title>{escape(describe(design.recipe))}</title>"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img">{title}{"".join(layers)}</svg>'


@as_html.register
def _design(design: Design) -> str:
    recipe, domain = design.recipe, design.recipe.domain
    where = "in its own space" if design.space else f"{'on' if domain == 'sphere' else 'in'} the {domain}"
    drawn = "; the first two factors are drawn" * (design.k > 2)
    if design.k == 3 and not design.space:
        drawn = {"sphere": "; its near side is drawn", "simplex": ""}.get(domain, drawn)
    name = f"{METHODS[recipe.method].label}: " if recipe.method in METHODS else ""
    line = python_line(recipe) if recipe.portable else ""
    words = [
        f"<b>{escape(name)}</b>{escape(describe(recipe))}",
        f"N = {design.n:,}, k = {design.k}, {where}{drawn}",
        *[f"<code>{escape(line[:_LONGEST_LINE])}{'…' * (len(line) > _LONGEST_LINE)}</code>"] * bool(line),
        *map(escape, design.notes),
    ]
    beside = f'<div style="flex:1 1 16em">{"<br>".join(words)}</div>'
    return f'<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:center">{design_svg(design)}{beside}</div>'


@as_html.register
def _scores(scores: Scores) -> str:
    rows = (
        (CRITERIA[name].label, name, f"{score.value:.5g}", score.kind.replace("_", " "), CRITERIA[name].summary)
        for name, score in scores.items()
        if name in CRITERIA
    )
    return _table(("Criterion", "Name", "Value", "Accuracy", "Meaning"), rows)


@as_html.register
def _ranking(ranking: Ranking) -> str:
    shown = range(min(len(ranking), _MOST_ROWS))
    rows = ((str(at + 1), str(ranking[at].generator), f"{ranking[at].value:.6g}") for at in shown)
    heading = f"{CRITERIA[ranking.criterion].label} ({ranking.kind.replace('_', ' ')})"
    more = f" The best {_MOST_ROWS} of {len(ranking):,} rows are shown." * (len(ranking) > _MOST_ROWS)
    return _table(("Rank", "Generator", heading), rows, ranking.summary + more)
