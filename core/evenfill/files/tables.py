"""From lines of cells to named columns: titles, comments, the header and the decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenfill.files.grids import (
    COMMENT_MARKS,
    SEPARATORS,
    Grid,
    Line,
    TrueNumber,
    too_many_columns,
    too_many_rows,
)
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, quoted
from evenfill.support.numerals import read_either, read_number

_NOT_FINITE = {"nan", "na", "n/a", "#n/a", "inf", "-inf", "+inf", "infinity", "-infinity", "null", "none"}
_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|min(imum)?|max(imum)?|sd|std?[. ]*(dev)?)[.:]?", re.IGNORECASE
)
_BARE_UNIT = (
    r"[kMGmcµμunp]?(?:m|g|s|L|l|M|mol|Pa|bar|Hz|N|J|W|V|A|K|Ω)|min|h|d|rpm|ppm|psi|atm|deg|rad|°[CF]?|(?:wt|vol)? ?%|1"
)
_UNIT = re.compile(rf"[-–]?|\(.*\)|\[.*\]|(?:{_BARE_UNIT})[23²³]?(?:[/·*](?:{_BARE_UNIT})[23²³]?)*")


@dataclass(frozen=True)
class Column:
    """`heading` is what the file calls it, perhaps nothing; `name` is never empty and never repeated."""

    name: str
    heading: str
    cells: list[str]
    line_numbers: list[int]
    decimal: str

    @cached_property
    def numbers(self) -> Floats:
        """NaN wherever a cell is not a number."""
        read = (float(c) if isinstance(c, TrueNumber) else read_number(c, self.decimal) for c in self.cells)
        return np.array([np.nan if number is None else number for number in read])

    def refusal(self, row: int, fault: str) -> DesignError:
        cell = quoted(self.cells[row]) if self.cells[row] else "the empty cell"
        return DesignError(f"Line {self.line_numbers[row]}, column {self.name}: {cell} {fault}")


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    notes: list[str]


def _is_number(cell: str) -> bool:
    return read_either(cell) is not None


def _is_comment(line: Line) -> bool:
    if all(re.fullmatch(r"|:?[-=]{3,}:?", cell) for cell in line.cells):  # a ruled line
        return True
    return line.cells[0].startswith(COMMENT_MARKS) and not re.fullmatch(r"#[A-Z/0]+[!?]?", line.cells[0])


def _filled(line: Line) -> list[int]:
    return [place for place, cell in enumerate(line.cells) if cell]


def _lines_named(lines: list[Line]) -> str:
    numbers = [line.number for line in lines]
    return (
        f"lines {numbers[0]} to {numbers[-1]}"
        if len(numbers) > 4
        else f"line{'s' * (len(numbers) > 1)} {listed(numbers, 'and')}"
    )


def _first_data_line(lines: list[Line]) -> int:
    """Where the runs begin. A line with a bad cell still counts, so that it is refused and not dropped."""
    sample = [line for line in lines if not _is_comment(line)][:200]
    shapes = Counter(tuple(p for p, cell in enumerate(line.cells) if _is_number(cell)) for line in reversed(sample))
    numeric = next((shape for shape, _ in shapes.most_common() if shape), None)
    if numeric is None:
        raise DesignError("No rows of numbers were found. A design has one line a run and one column a factor.")
    # In files that were joined end to end, a later copy of the first line is no sign that the runs begin after it.
    repeated = lines[0].cells if any(line.cells == lines[0].cells for line in lines[1:30]) else None

    def in_numeric_columns(line: Line) -> list[str]:
        return [line.cells[column] if column < len(line.cells) else "" for column in numeric]

    def is_header(line: Line) -> bool:
        words = sum(bool(cell) and not _is_number(cell) for cell in in_numeric_columns(line))
        enough = words >= max(len(numeric) - 1, min(len(numeric), 2))
        return enough and not _is_comment(line) and line is not lines[-1] and line.cells != repeated

    def is_data(place: int) -> bool:
        numbers = [cell for cell in in_numeric_columns(lines[place]) if _is_number(cell) or cell.lower() in _NOT_FINITE]
        if _is_comment(lines[place]) or not numbers:
            return False
        if len(numbers) == len(numeric):
            return True
        # Words among numbers are a title if a header follows, and a header if the numbers are a few whole ones.
        if any(is_header(line) for line in lines[place + 1 : place + 30]):
            return False
        like_names = all(cell.isdecimal() for cell in numbers) and 2 * len(numbers) <= len(numeric)
        return not like_names or (place > 0 and is_header(lines[place - 1]))

    return next((place for place in range(len(lines)) if is_data(place)), len(lines) - 1)


def _summary_lines(body: list[Line]) -> list[Line]:
    """Last lines labelled Mean, Total or the like, where that is no category that earlier runs have too."""
    end = len(body)
    while end > 3 and _SUMMARY.fullmatch(body[end - 1].cells[0]):
        end -= 1
    return [] if any(_SUMMARY.fullmatch(line.cells[0]) for line in body[:end]) else body[end:]


def _numbered_header(first: Line, rest: list[Line]) -> bool:
    """Whether the first line is 0, 1, 2, … above fractions, as pandas writes for unnamed columns."""
    cells = [cell for cell in first.cells if cell]
    counts = any(cells == [str(start + place) for place in range(len(cells))] for start in (0, 1))
    below = [read_either(cell) for line in rest[:50] for cell in line.cells[len(first.cells) - len(cells) :]]
    fractions = bool(below) and all(value is not None and not value.is_integer() for value in below)
    return counts and len(cells) > 1 and (fractions or not first.cells[0])


def _header_cells(above: list[Line], body: list[Line]) -> tuple[list[str], list[Line]]:
    """The header, aligned with the body, and the lines that it takes up: two, with a row of units."""
    used = sorted({place for line in body[:200] for place in _filled(line)})
    width = Counter(len(line.cells) for line in body).most_common(1)[0][0]

    def aligned(line: Line) -> list[str] | None:
        cells = list(line.cells)
        if _is_comment(line):
            cells[0] = cells[0].lstrip("#%/! ") or cells[0] * (len(cells) == width)
            cells = cells[1:] if not cells[0] else cells
            prose = len(cells) != width or any(cell in "=:" or cell.endswith(":") for cell in cells if cell)
            if prose or (width == 1 and " " in cells[0]):
                return None
        elif len(cells) == width - 1 > 0 and all(cells) and _labels_rows(body):
            cells = ["", *cells]  # R leaves the row names without a heading
        named = sum(place < len(cells) and bool(cells[place]) for place in used)
        return cells if named >= max(len(used) / 2, min(len(used), 2) - (not cells[0])) else None

    # A ruled line may stand between the header and the runs.
    above = above[:-1] if above and not "".join(above[-1].cells).strip("-=:") and _is_comment(above[-1]) else above
    if not above or (last := aligned(above[-1])) is None:
        return [], []
    before = aligned(above[-2]) if len(above) > 1 and not _is_comment(above[-2]) else None
    if before and len(before) >= len(last) and all(_UNIT.fullmatch(cell) for cell in last):
        units = [unit[1:-1] if unit[:1] in "([" else unit.strip("-–") for unit in last]
        units += [""] * (len(before) - len(last))
        return [f"{name} ({unit})" if unit.strip("-–") else name for name, unit in zip(before, units)], above[-2:]
    return last, above[-1:]


def _labels_rows(body: list[Line]) -> bool:
    first = [line.cells[0] for line in body]
    return len(set(first)) == len(first) and all(cell.isdecimal() or not _is_number(cell) for cell in first)


def _decimal_mark(body: list[Line], separator: str, notes: list[str]) -> str:
    votes, doubtful = Counter[str](), None
    for cell in (cell for line in body[:2000] for cell in line.cells if not isinstance(cell, TrueNumber)):
        if "," in cell or "." in cell:
            point, comma = read_number(cell, "."), read_number(cell, ",")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
            elif point is not None:
                doubtful = doubtful or cell
    if votes:
        mark = votes.most_common(1)[0][0]
    else:
        mark = "," if doubtful and "," in doubtful and separator != "," else "."
        if doubtful and (separator == ";" or "," in doubtful):
            notes.append(
                f"{quoted(doubtful)} was read as {read_number(doubtful, mark):g}. If that is wrong, set the "
                "decimal mark."
            )
    if mark == ",":
        notes.append("The decimal mark is a comma.")
    return mark


def read_table(grid: Grid, *, decimal: str | None = None, header: bool | None = None) -> Table:
    if not grid.lines:
        raise DesignError("The file is empty. A design has one line a run and one column a factor.")
    if any(len(_filled(line)) > MAX_FACTORS + 50 for line in grid.lines[:50] if not _is_comment(line)):
        raise too_many_columns()
    start, notes = _first_data_line(grid.lines), list(grid.notes)
    if (
        start == 0
        and len(grid.lines) > 1
        and (header or (header is None and _numbered_header(grid.lines[0], grid.lines[1:])))
    ):
        start = 1
        notes.append(f"Line {grid.lines[0].number} was taken as the header.")
    above, rest = grid.lines[:start], grid.lines[start:]
    body = [line for line in rest if not _is_comment(line)]
    if summaries := _summary_lines(body):
        body = body[: -len(summaries)]
        notes.append(f"Skipped as a summary of the runs: {_lines_named(summaries)}.")
    if not body or len(body) > MAX_RUNS:
        raise too_many_rows() if body else DesignError("The file has a header but no runs.")
    headings, taken = ([], []) if header is False else _header_cells(above, body)
    if grid.separator == " " and len(headings) > max(len(line.cells) for line in body):
        headings = _rejoined(headings, len(body[0].cells))
    skipped = [line for line in above if not (headings and line in taken)]
    skipped += [line for line in rest if _is_comment(line)]
    if skipped:
        notes.append(f"Skipped as title or comment: {_lines_named(skipped)}.")
    if not headings:
        notes.append("There is no header, so the first row of numbers is a run.")
    if grid.separator not in ("", ",") and len(body[0].cells) > 1:
        notes.append(f"Cells are separated by {SEPARATORS[grid.separator]}.")
    if grid.separator:
        _check_widths(body, headings)
    if decimal not in (None, ".", ","):
        raise DesignError(f"The decimal mark is a point or a comma, not {quoted(decimal)}.", "decimal")
    return Table(_columns(body, headings, decimal or _decimal_mark(body, grid.separator, notes)), notes)


def _rejoined(headings: list[str], width: int) -> list[str]:
    """Splitting at spaces parts a name from its unit. If it is still too long, the line is a title."""
    joined = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(headings))
    return joined if len(joined) == width else []


def _check_widths(body: list[Line], headings: list[str]) -> None:
    usual = Counter(_filled(line)[-1] + 1 for line in body).most_common(1)[0][0]
    for line in body:
        if (length := _filled(line)[-1] + 1) > max(usual, len(headings)) and _is_number(line.cells[length - 1]):
            raise DesignError(
                f"Line {line.number}, column {length}: this line has {length} cells and the others {usual}. "
                "Look there for a stray separator or a missing cell."
            )


def _columns(body: list[Line], headings: list[str], decimal: str) -> list[Column]:
    numbers, columns = [line.number for line in body], list[Column]()
    for place in range(max(len(headings), *(len(line.cells) for line in body))):
        heading = " ".join(headings[place].split()) if place < len(headings) else ""
        cells = [line.cells[place] if place < len(line.cells) else "" for line in body]
        if heading or any(cells):
            name = heading or (f"column {place + 1}" if headings else f"x{len(columns) + 1}")
            while any(column.name == name for column in columns):
                name += "′"
            columns.append(Column(name, heading, cells, numbers, decimal))
    return columns
