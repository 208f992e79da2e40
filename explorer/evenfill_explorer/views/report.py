"""A short report to hand on: the space, the design, why this one, the evidence, and the line that rebuilds it."""

from collections.abc import Sequence
from typing import Any

import evenfill as ef
from evenfill.criteria.purposes import COVER, Purpose
from evenfill.spaces.factors import shown
from evenfill.support.errors import listed
from evenfill.surrogates.responses import Response
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.state.picture import Picture
from evenfill_explorer.views.design_page import runs_card
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import card
from evenfill_explorer.wording import MARKS_EXPLAINED, sentence


def _space(picture: Picture) -> Any:
    design, table = picture.design, Table()
    space, rows = design.space, [ef.factor_row(factor) for factor in picture.factors]
    fields = [name for name in rows[0] if any(row[name] != "" for row in rows)]
    table.fill(
        "Factors", [name.capitalize() for name in fields], [[shown(row[name]) for name in fields] for row in rows]
    )
    mixture = f"{', '.join(space.mixture)} add up to {shown(space.total)}." if space and space.mixture else ""
    region, limits = (
        Note(mixture if space else f"The region is the {design.recipe.domain}. {design.region.summary}"),
        Note(kind="code"),
    )
    limits.say(*(space.limits if space else ()))
    return card("The space", table, region, limits, kind="runs")


def terms(responses: Sequence[Response], designs: Sequence[ef.Design]) -> Note:
    """What the evidence and the designs' names mean, for a reader who has not seen the page."""
    functions = listed((one.named.label if one.named else one.label for one in responses), "and")
    criteria = (
        ef.CRITERIA[name]
        for name in dict.fromkeys([*(one.recipe.criterion for one in designs), COVER.elsewhere])
        if name
    )
    note = Note(kind="hint")
    note.say(
        f"Each design was run on known functions ({functions}), and a kriging model was fitted to the results. Errors "
        "are shares of a function's standard deviation. After ± stands their spread when the columns are permuted and "
        f"reflected. {MARKS_EXPLAINED}",
        " ".join(f"{one.label}: {one.summary}" for one in criteria),
    )
    return note


def report(picture: Picture, purpose: Purpose, why: Sequence[str], evidence: Sequence[Any]) -> tuple[str, Snapshot]:
    """Its title and contents. `evidence` are the page's own cards and tables, as they stand."""
    design, title, reasons = picture.design, f"A design to {purpose.aim}", Note(kind="prose")
    reasons.say(*why)
    needs = "" if design.recipe.portable else "It rests on your own points, so these lines need its project file."
    lines = (Note(line, "code") for line in (ef.python_line(design.recipe), ef.command_line(design.recipe)))
    return title, snapshot(
        Note(title, "title"),
        Note(" ".join([sentence(design), *design.notes])),
        card("Why this one", reasons),
        _space(picture),
        *evidence,
        card(
            "To rebuild it", Note(f"In Python after “import evenfill as ef”, or in a terminal. {needs}", "hint"), *lines
        ),
        runs_card(picture.sheet or ef.run_sheet(design)),
    )
