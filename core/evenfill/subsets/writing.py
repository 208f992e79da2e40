"""Write a list again: with one more column that marks the choice, or with the chosen rows alone."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from evenfill.files.write.appending import with_new_cells
from evenfill.files.write.formats import encoded, own_text
from evenfill.files.write.workbook import list_bytes
from evenfill.runs.cells import TableCell
from evenfill.runs.layout import Layout, LayoutColumn, old_cells
from evenfill.subsets.candidates import Candidates
from evenfill.subsets.lists import CandidateList, ListColumn
from evenfill.support.arrays import Ints
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.progress import ProgressCallback, Reporter

HEADING, KEPT = "Chosen", "kept"
LIST_FORMATS = ("xlsx", "csv", "csv-semicolon", "tsv")
_ROUND = re.compile(r"round (\d{1,4})")


def marking_column(listing: CandidateList) -> ListColumn | None:
    """The column in which an earlier choice was marked, if there is one."""
    for column in (c for c in listing.columns if c.name.rstrip("′") == HEADING and listing.roles[c] == "tick"):
        if np.array_equal(column.ticked, column.filled):
            return column
    return None


def has_a_round(listing: CandidateList) -> bool:
    """Whether it is a list that was written here."""
    return any(map(_ROUND.fullmatch, column.categories[1])) if (column := marking_column(listing)) else False


def marks(candidates: Candidates, rows: Ints) -> tuple[str, list[str]]:
    """The heading and the cells of the column that marks the choice. Each round has its own number."""
    listing, earlier = candidates.listing, marking_column(candidates.listing)
    cells = [earlier.text(row) if earlier else "" for row in range(listing.n)]
    rounds = max((int(found[1]) for cell in set(cells) if (found := _ROUND.fullmatch(cell))), default=0)
    for row in candidates.kept.tolist():
        cells[row] = cells[row] or KEPT
    for row in rows.tolist():
        cells[row] = f"round {rounds + 1}"
    heading = earlier.name if earlier else HEADING
    while not earlier and any(column.name == heading for column in listing.columns):
        heading += "′"
    return heading, cells


def _layout(candidates: Candidates, rows: Ints, *, whole: bool) -> Layout:
    table, (heading, texts) = candidates.listing.table, marks(candidates, rows)
    columns = {
        one.name: LayoutColumn(one.name, TableCell(one.heading, kept=True), one.role, one.index, old_cells(one, table))
        for one in table.columns
    }
    own = columns.get(heading) or LayoutColumn(heading, TableCell(heading), "remark", None, [TableCell("")] * table.n)
    same = (text.casefold() == old.text.strip().casefold() or not text for text, old in zip(texts, own.cells))
    columns[heading] = replace(
        own, cells=[old if is_same else TableCell(text) for is_same, old, text in zip(same, own.cells, texts)]
    )
    if not whole:
        columns = {name: replace(one, cells=[one.cells[row] for row in rows]) for name, one in columns.items()}
    return Layout(table, [*columns.values()], whole)


def _checked(file_format: str) -> str:
    if file_format not in (*LIST_FORMATS, "own"):
        raise DesignError(f"A list is written as {listed(LIST_FORMATS)}, not {quoted(file_format)}.", "format")
    return file_format


def format_named(file_name: str) -> str:
    """The format that a file's ending asks for."""
    ending = PurePath(file_name).suffix.lower().removeprefix(".")
    return _checked("own" if ending in ("", "csv", "txt") else ending)


def list_file(
    candidates: Candidates, rows: Ints, file_format: str, *, whole: bool, progress: ProgressCallback | None = None
) -> bytes:
    """In one of `LIST_FORMATS`, or as the "own" kind of CSV, which keeps a file's decimal mark and semicolons."""
    layout, table = _layout(candidates, rows, whole=whole), candidates.listing.table
    if _checked(file_format) == "xlsx":
        if whole and table.workbook and table.header:
            return with_new_cells(layout, Reporter(progress))
        return list_bytes(layout, "List" if whole else HEADING, whole=whole, report=Reporter(progress))
    own = (
        ";" if table.separator == ";" or (table.separator and table.decimal == ",") else ",",
        table.decimal if table.separator else ".",
    )
    separator, decimal = {"own": own, "csv": (",", "."), "csv-semicolon": (";", ","), "tsv": ("\t", own[1])}[
        file_format
    ]
    return encoded(own_text(layout, separator, decimal, whole=whole))
