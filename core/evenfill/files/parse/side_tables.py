"""Other tables on the sheet of the runs, beyond an empty column. Results may stand there too, and those stay."""

from dataclasses import replace
from itertools import groupby

from evenfill.files.grid.cells import is_missing, is_number
from evenfill.files.grid.lines import Grid, Line
from evenfill.files.parse.body import Body, find_body
from evenfill.files.parse.range_rows import HIGH, LOW
from evenfill.support.errors import DesignError


def _blocks(lines: list[Line]) -> list[set[int]]:
    """The indices in each stretch of adjacent columns. A lone cell, such as a title, does not join two stretches."""
    used = sorted({index for line in lines if len(filled := line.filled) > 1 for index in filled})
    return [{index for _, index in block} for _, block in groupby(enumerate(used), lambda pair: pair[1] - pair[0])]


def without_columns(lines: list[Line], indices: set[int]) -> list[Line]:
    """The lines with those cells emptied. A line that has nothing else becomes a blank one."""
    kept, blank = list[Line](), False
    for line in lines:
        cells, typed = (["" if at in indices else c for at, c in enumerate(row)] for row in (line.cells, line.typed))
        if any(cells):
            kept.append(replace(line, cells=cells, typed=typed, after_blank=line.after_blank or blank))
        blank = not any(cells)
    return kept


def _rows(lines: list[Line], block: set[int]) -> dict[int, list[str]]:
    return {line.number: row for line in lines if any(row := [line.cell(index) for index in sorted(block)])}


def _lists_ranges(rows: dict[int, list[str]]) -> bool:
    top = list(rows.values())[:2]
    return any(all(any(map(end.fullmatch, row)) for end in (LOW, HIGH)) and not any(map(is_number, row)) for row in top)


def _stands_apart(rows: dict[int, list[str]], body: Body, main: set[int]) -> bool:
    """Whether these rows of a block are not about the runs on their lines. `main` has the lines of the runs' table."""
    runs = [line.number for line in body.runs]
    beside = [rows[number] for number in runs if number in rows]
    # Results may be typed beside a template's unused rows or a summary, but not beside nothing.
    if _lists_ranges(rows) or any(number > runs[-1] and number not in main for number in rows):
        return True
    if len(beside) == len(runs) or len(next(iter(rows.values()))) == 1:
        return False
    heading = rows.get(body.above[-1].number, []) if body.above else []
    if not any(heading) or any(map(is_number, heading)) or {*heading} - {""} <= {*body.above[-1].cells}:
        return True
    labels = {row[0] for row in beside if not (is_number(row[0]) or is_missing(row[0]))}
    return len(labels) == len(beside) > 0


def side_columns(grid: Grid, header: bool | None) -> set[int]:
    """The indices of the columns that belong to other tables."""
    if grid.separator in (" ", "|") or len(blocks := _blocks(grid.lines)) < 2:
        return set()
    rows = [_rows(grid.lines, block) for block in blocks]
    sizes = [0 if _lists_ranges(one) else sum(sum(map(is_number, row)) for row in one.values()) for one in rows]
    main = next(at for at, size in enumerate(sizes) if 3 * size >= max(sizes))
    lines = without_columns(grid.lines, set().union(*blocks) - blocks[main])
    try:
        body = find_body(lines, header)
    except DesignError:  # no block is a table by itself
        return set()
    numbers = {line.number for line in lines}
    apart = (at for at in range(len(blocks)) if at != main and _stands_apart(rows[at], body, numbers))
    return {index for at in apart for index in blocks[at]}
