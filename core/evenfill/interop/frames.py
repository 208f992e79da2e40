"""A DataFrame where a design is wanted: `as_design` gives the rule."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from evenfill.design import FRAME_KEY, FRAME_READERS, Design, from_plain_points
from evenfill.files.grid.lines import Line
from evenfill.files.infer.factor_columns import Choices, FactorColumns
from evenfill.files.infer.interpretation import interpret
from evenfill.files.parse.statement import REGION, Metadata, space_rows
from evenfill.files.reading import read_design, reading_of, table_in
from evenfill.spaces.factors import Factor, shown
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError

if TYPE_CHECKING:
    import pandas as pd


def _metadata(frame: "pd.DataFrame") -> Metadata | None:
    """What `to_frame` left in the frame, in the form that a workbook has it in."""
    try:
        stated = json.loads(frame.attrs[FRAME_KEY])
        factors, rows = [Factor(**one) for one in stated["space"]["factors"]], [["Purpose", stated["purpose"] or ""]]
        rows += [["Region", REGION], *space_rows(Space.from_dict(stated["space"]))] if stated["planned"] else []
    except (KeyError, TypeError, ValueError):
        return None
    lines = [Line(number, cells := [shown(cell, 17) for cell in row], cells) for number, row in enumerate(rows, 1)]
    return Metadata(tuple(factors), lines)


def design_in(frame: "pd.DataFrame", domain: str | None) -> Design:
    metadata = _metadata(frame) if domain in (None, "cube") else None
    if metadata and all(factor.name in frame.columns for factor in metadata.factors):
        table = table_in(frame, {})
        design = reading_of(table, interpret(FactorColumns(table.columns, metadata, Choices())), frame, "").design
        return replace(design, notes=tuple(note.replace("the workbook", "the DataFrame") for note in design.notes))
    with suppress(DesignError):
        plain = from_plain_points(frame, domain)
        return replace(plain, notes=_unstated(metadata))
    design = read_design(frame, domain=domain or "cube")
    return replace(design, notes=(*_unstated(metadata), *design.notes))


def _unstated(metadata: Metadata | None) -> tuple[str, ...]:
    return (
        ("A factor's column is gone or renamed, so the first design's ranges and limits are left out.",)
        if metadata
        else ()
    )


FRAME_READERS.append(design_in)
