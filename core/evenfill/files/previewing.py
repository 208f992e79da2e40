"""How a table is read, column by column, even when it cannot be opened yet."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from evenfill.files.infer.interpretation import interpret
from evenfill.files.infer.ranges import range_text
from evenfill.files.infer.roles import Verdict
from evenfill.files.infer.selection import Choices, Selection
from evenfill.files.parse.statement import Statement
from evenfill.files.parse.table import Column
from evenfill.files.reading import Reading, reading_of, split_choices, table_in
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError

_FIRST_CELLS = 4


@dataclass(frozen=True)
class ColumnPreview:
    """`span` is a factor's range, as it can be typed."""

    name: str
    role: str
    unit: str
    span: str
    first_cells: tuple[str, ...]


@dataclass(frozen=True)
class Preview:
    """It has a `reading`, or else the `problem` that stands in the way."""

    columns: tuple[ColumnPreview, ...]
    sheets: tuple[str, ...]
    reading: Reading | None
    problem: DesignError | None


def preview(data: bytes, *, name: str = "", **form: Any) -> Preview:
    """Takes what `parse_design` does. Only a file in which no table can be found is refused."""
    choices = split_choices(form)
    table = table_in(data, form)
    verdicts, factors = dict[Column, Verdict](), dict[Column, Factor]()
    reading = problem = None
    try:
        selection = Selection(table.columns, Statement.of(table.grid), choices)
        verdicts = selection.verdicts
        meaning = interpret(selection)
        verdicts, factors = meaning.verdicts, dict(zip(meaning.used, meaning.ranges.factors))
        reading = reading_of(table, meaning, data, name)
    except DesignError as error:
        problem = error
        with suppress(DesignError):
            verdicts = verdicts or Selection(table.columns, Statement(), Choices()).verdicts
    columns = tuple(
        ColumnPreview(
            column.name,
            choices.roles.get(column.name) or verdicts.get(column, Verdict("remark")).role,
            factors[column].unit if column in factors else column.unit,
            range_text(factors[column]) if column in factors else "",
            tuple(column.cells[:_FIRST_CELLS]),
        )
        for column in table.columns
    )
    return Preview(columns, table.grid.titles, reading, problem)
