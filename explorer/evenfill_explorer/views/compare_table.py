"""The table of Compare: each design's errors in the trials, and its scores."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import evenfill as ef
from evenfill.criteria.purposes import AVERAGE, PREDICT, Purpose
from evenfill_explorer import wording
from evenfill_explorer.views.lineup import Row, scorable
from evenfill_explorer.views.score_rows import score_cell
from evenfill_explorer.widgets.components import Table

_TRIED = {
    PREDICT: "How far a kriging model fitted to the runs is from the function, as a share of its standard deviation.",
    AVERAGE: "How far the mean of the runs is from the function's mean, as a share of its standard deviation.",
}
_SPREAD = " After ± stands its spread when the columns are permuted and reflected."


def _error_cell(row: Row, purpose: Purpose, least: float | None, waiting: bool) -> Any:
    if row.evidence is None or math.isnan(error := row.evidence.error(purpose)):
        return wording.WAITING if waiting and row.competes and row.evidence is None else "–"
    spread = wording.amount(row.evidence.spread(purpose), purpose, 1).removesuffix("%")
    text = f"≈ {wording.amount(error, purpose, 3)} ± {spread}"
    return {
        "text": text,
        "sort": float(f"{error:.9g}"),
        "style": "best" if least is not None and error <= least * (1 + 1e-6) else "",
    }


def fill_table(
    table: Table, rows: Sequence[Row], names: list[str], waiting: bool, is_pinned: Callable[[ef.Design], bool] | None
) -> None:
    """Only designs of one size and region compete for a star. With `is_pinned`, each row has a button."""
    rivals = [row.entry if row.competes else ef.Entry(row.label) for row in rows]
    best, several = {name: ef.best_entries(rivals, name) for name in names}, sum(row.competes for row in rows) > 1
    evidence, lines = [row.evidence if row.competes else None for row in rows], list[list[Any]]()
    least = {one: min((e.error(one) for e in evidence if e and e.trial and several), default=None) for one in _TRIED}
    for at, row in enumerate(rows):
        if (design := row.design) is None:
            words = row.entry.problem or wording.WAITING
            lines.append([row.label, {"text": words, "span": len(names) + 3, "style": "soft prose"}])
            continue
        line = [row.label, *(_error_cell(row, one, least[one] if row.competes else None, waiting) for one in _TRIED)]
        for name in names:
            score, missing = row.entry.scores.get(name), wording.WAITING if scorable(design, [name]) else "–"
            line.append(score_cell(score, best=best[name][at] and several) if score else missing)
        lines.append([*line, {"text": "Unpin" if is_pinned(design) else "Pin", "action": "pin"}] if is_pinned else line)
    tried = [{"text": one.measure.capitalize(), "help": about + _SPREAD} for one, about in _TRIED.items()]
    scored = [{"text": ef.CRITERIA[name].label, "help": ef.CRITERIA[name].summary} for name in names]
    headings = [{**heading, "style": "figure wraps"} for heading in (*tried, *scored)]
    columns: list[Any] = [{"text": "Design", "style": "strong names"}, *headings, *([""] if is_pinned else [])]
    table.fill("Designs compared", columns, lines, sortable=True, pickable=True)
