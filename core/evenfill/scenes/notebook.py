"""Designs, scores, rankings and comparisons as a notebook shows them. All text is escaped."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape

from evenfill.comparing import Comparison
from evenfill.criteria import CRITERIA
from evenfill.design import Design
from evenfill.files.recipe_text import python_line
from evenfill.methods import METHODS
from evenfill.methods.describing import describe
from evenfill.ranking import Ranking
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import thumbnail
from evenfill.scenes.figure import bare_figure
from evenfill.scenes.svg import svg_of
from evenfill.scoring import Scores
from evenfill.support.showing import as_html

_WIDTH, _MOST_ROWS, _LONGEST_LINE = 220, 10, 400


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag} style=text-align:left>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body, above = "".join(line(row, "td") for row in rows), f"<caption>{escape(caption)}</caption>" if caption else ""
    return f"<table>{above}<thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"


def design_svg(design: Design) -> str:
    """The first two factors in the design's own region."""
    scene = thumbnail(design, Choices(layers=("cells",)), _WIDTH)
    return svg_of(bare_figure(replace(scene, title=describe(design.recipe))))


@as_html.register
def _design(design: Design) -> str:
    recipe, domain = design.recipe, design.recipe.domain
    where = "in its own space" if design.space else f"{'on' if domain == 'sphere' else 'in'} the {domain}"
    drawn = "; the first two factors are drawn" if design.k > 2 else ""
    if design.k == 3 and not design.space:
        drawn = {"sphere": "; its near side is drawn", "simplex": ""}.get(domain, drawn)
    name = f"{METHODS[recipe.method].label}: " if recipe.method in METHODS else ""
    line = python_line(recipe) if recipe.portable else ""
    words = [
        f"<b>{escape(name)}</b>{escape(describe(recipe))}",
        f"N = {design.n:,}, k = {design.k}, {where}{drawn}",
        *([f"<code>{escape(line[:_LONGEST_LINE])}{'…' if len(line) > _LONGEST_LINE else ''}</code>"] if line else []),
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
    return _table(("Criterion", "Name", "Value", "Accuracy", "Meaning"), rows, " ".join(scores.notes))


@as_html.register
def _comparison(comparison: Comparison) -> str:
    marks = {"exact": "", "estimate": "≈", "lower_bound": "≥"}
    rows = (
        (
            name,
            *([entry.problem] if entry.problem else (f"{marks[s.kind]}{s.value:.5g}" for s in entry.scores.values())),
        )
        for name, entry in comparison.entries.items()
    )
    return _table(("Method", *comparison.criteria), rows)


@as_html.register
def _ranking(ranking: Ranking) -> str:
    shown = range(min(len(ranking), _MOST_ROWS))
    rows = ((str(at + 1), str(ranking[at].generator), f"{ranking[at].value:.6g}") for at in shown)
    heading = f"{CRITERIA[ranking.criterion].label} ({ranking.kind.replace('_', ' ')})"
    more = f" The best {_MOST_ROWS} of {len(ranking):,} rows are shown." if len(ranking) > _MOST_ROWS else ""
    return _table(("Rank", "Generator", heading), rows, ranking.summary + more)
