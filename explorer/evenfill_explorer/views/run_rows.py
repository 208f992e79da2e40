"""The run table as the cells of a table, for the page and for a saved page."""

import evenfill as ef
from evenfill.runs.layout import LayoutColumn
from evenfill.spaces.factors import shown

_MOST_CELLS, _LONGEST_CELL = 6000, 200


def run_rows(sheet: ef.RunSheet, units: str, digits: int = 15) -> tuple[list[dict[str, str]], list[list[str]]]:
    """The headings, and as many of the first rows as a page can hold.

    An opened table's cells are as they were typed. Without one, numbers have at most so many `digits`.
    """

    def heading(column: LayoutColumn) -> dict[str, str]:
        is_figure = column.role != "category" and any(cell.number is not None for cell in column.cells[:20])
        return {"text": column.name, "style": "figure" if is_figure else ""}

    def texts(column: LayoutColumn) -> list[str]:
        as_typed = sheet.design.table or column.role == "category"
        return [
            cell.text[:_LONGEST_CELL] if as_typed or cell.number is None else shown(cell.number, digits)
            for cell in column.cells[: _MOST_CELLS // len(columns)]
        ]

    columns = sheet.layout(units).columns
    return list(map(heading, columns)), [list(row) for row in zip(*map(texts, columns))]
