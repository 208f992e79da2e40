"""Scores as the cells and rows of a table."""

import math
from typing import Any

import evenfill as ef
from evenfill.diagnostics.records import record_for
from evenfill.scoring import CUBE_POINTS_NOTE
from evenfill_explorer.hints import HINTS
from evenfill_explorer.state.settings import Settings
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import Box, bound, box, check
from evenfill_explorer.wording import KINDS, WAITING, comparison, marked, number

# Each criterion's score, and that of random points once it is known.
Known = dict[str, tuple[ef.Score, ef.Score | None]]
_ABOUT_RANDOM = "An estimate, against the median of random designs of the same size."
_ABOUT_RECORDS = "This value over the best that has been published: above 1 is worse, except for the least distance."
_ABOUT_CUBE_POINTS = "This measure exists only in a cube, so it is taken on the points there that map to these runs."


def score_cell(score: ef.Score, digits: int = 4, *, best: bool = False) -> dict[str, Any]:
    """A score as a cell. Its sort key is rounded, so that ties keep their order, and finite, as JSON needs."""
    cell = {"text": marked(score, digits), "sort": float(f"{min(score.value, 1e300):.9g}")}
    return {**cell, "style": "best"} if best else cell


def advantage_cell(advantage: float | None, **more: Any) -> dict[str, Any]:
    """A ratio in words, with a bar that is full at eight times."""
    bar = 0 if advantage is None else max(-1, min(1, math.log2(advantage) / 3))
    return {"text": comparison(advantage), "bar": round(bar, 3), **more}


def all_criteria_row(settings: Settings, hint: Note) -> Box:
    """What stands under a table of scores."""
    return box("row middle", bound(check("All criteria"), settings, "all_criteria"), hint)


class ScoreRows:
    def __init__(self) -> None:
        self.table, self.warning, self.credit = Table(), Note(kind="problem"), Note(kind="hint", css_classes=["grow"])

    def fill(self, design: ef.Design, names: list[str], known: Known) -> None:
        latin = design.levels is not None
        size = (design.n, design.k, design.recipe.domain)
        records = {name: record_for(name, *size, latin=latin) if design.region.is_unit else None for name in names}
        with_records = any(records.values())
        columns: list[Any] = [
            {"text": "Criterion", "style": "strong"},
            {"text": "Value", "style": "figure"},
            {"text": "Accuracy", "style": "soft", "help": HINTS["Accuracy"]},
            {"text": "Against random (≈)", "help": _ABOUT_RANDOM},
            {"text": "Meaning", "style": "soft prose not-on-phones"},
        ]
        if with_records:
            columns.insert(-1, {"text": "vs record", "style": "figure", "help": _ABOUT_RECORDS})
        rows: list[list[Any]] = []
        for name in names:
            criterion, record = ef.CRITERIA[name], records[name]
            if name not in known:
                rows.append([criterion.label, WAITING, "", "", *([""] if with_records else []), criterion.summary])
                continue
            score, random = known[name]
            ratio = record and {
                "text": f"{score.value / record.value:.3f}",
                "help": f"{number(record.value, 6)}, from {record.source}.",
            }
            against = random and advantage_cell(
                ef.advantage(name, score.value, random.value), help=f"Random points: about {number(random.value)}."
            )
            row: list[Any] = [
                criterion.label,
                {"text": number(score.value, 5), "help": repr(score.value)},
                KINDS[score.kind],
                against or WAITING,
            ]
            term = {"help": _ABOUT_CUBE_POINTS, "term": True} if CUBE_POINTS_NOTE in score.note else {}
            meaning = {"text": f"{criterion.summary} {score.note}", **term}
            rows.append([*row, *([ratio or ""] if with_records else []), meaning])
        self.table.fill("Criteria", columns, rows)
        credits = [f"{record.source} for {ef.CRITERIA[name].label}" for name, record in records.items() if record]
        self.credit.say(f"Records, where the ratio is 1: {'; '.join(credits)}." if credits else "")
        correlation = known.get("max_correlation", (ef.Score(0), None))[0]
        independent = not (design.region.constrained or design.unit_region.codimension)
        alike = correlation.value > 0.95 and design.n > 2 and independent
        warning = f"Two factors have correlation {correlation.value:.3g}, so their effects cannot be told apart."
        self.warning.say(f"{warning} {correlation.note}" if alike else "")
