"""How a table is read, column by column, even when it cannot be opened yet."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from evenfill.files.infer.assignment import Assignment
from evenfill.files.infer.factor_columns import Choices, FactorColumns
from evenfill.files.infer.interpretation import interpret
from evenfill.files.infer.ranges import range_text
from evenfill.files.parse.statement import Metadata
from evenfill.files.parse.table import ParsedColumn
from evenfill.files.reading import Reading, reading_of, split_choices, table_in
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError

_FIRST_CELLS = 4


@dataclass(frozen=True)
class ColumnPreview:
    """One column as it is read. `span` is a factor's range, in the form that a user can type."""

    name: str
    role: str
    unit: str
    span: str
    first_cells: tuple[str, ...]
    # If its role may be wrong, the rest of a sentence that starts with its name.
    doubt: str = ""


@dataclass(frozen=True)
class Preview:
    """A table's columns and sheets, with its `reading`, or else the `problem` that prevents one."""

    columns: tuple[ColumnPreview, ...]
    sheets: tuple[str, ...]
    reading: Reading | None
    problem: DesignError | None


def preview(data: bytes, *, name: str = "", **form: Any) -> Preview:
    """`parse_design`, but a failure is returned with the columns. It raises only if no table can be found."""
    choices = split_choices(form)
    table = table_in(data, form)
    assigned, factors = dict[ParsedColumn, Assignment](), dict[ParsedColumn, Factor]()
    reading = problem = None
    try:
        chosen = FactorColumns(table.columns, Metadata.of(table.grid), choices)
        assigned = chosen.assigned
        inferred = interpret(chosen)
        assigned, factors = inferred.assigned, dict(zip(chosen.used, inferred.ranges.factors))
        reading = reading_of(table, inferred, data, name)
    except DesignError as error:
        problem = error
        with suppress(DesignError):
            assigned = assigned or FactorColumns(table.columns, Metadata(), Choices()).assigned
    columns = tuple(
        ColumnPreview(
            column.name,
            choices.roles.get(column.name) or assigned.get(column, Assignment("remark")).role,
            factors[column].unit if column in factors else column.unit,
            range_text(factors[column]) if column in factors else "",
            tuple(column.cells[:_FIRST_CELLS]),
            assigned[column].doubt if column in assigned and column.name not in choices.roles else "",
        )
        for column in table.columns
    )
    return Preview(columns, table.grid.titles, reading, problem)
