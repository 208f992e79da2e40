"""Which lines of a grid are runs, and which are titles, comments, summaries or notes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from evenfill.files.grid.cells import NOT_FINITE, is_missing, is_number, last_digit, number_and_suffix
from evenfill.files.grid.lines import Line, Uncomputed, lines_named
from evenfill.files.grid.text import COMMENT_MARKS
from evenfill.support.errors import DesignError
from evenfill.support.numerals import read_either

_SUMMARY = re.compile(
    r"(mean|average|avg|median|totals?|sum|summe|mittelwert|moyenne|min(imum)?|max(imum)?|sd|std?[. ]*(dev)?"
    r"|standard deviation|variance|range|count)[.:]?",
    re.IGNORECASE,
)
_BOUND = re.compile(r"(low(er)?|high|upper|limits?|target|notes?)\b.*", re.IGNORECASE)
_AGGREGATE = re.compile(
    r"=.*(AVERAGE|SUM|SUBTOTAL|MEDIAN|STDEV|MIN|MAX|COUNT)[\w.]*\(\$?([A-Z]+)\$?\d+:\$?\2\$?\d+\).*"
)
_LONGEST_SUMMARY = 8


@dataclass(frozen=True)
class Body:
    above: list[Line]
    runs: list[Line]
    comments: list[Line]
    notes: list[str]


def is_ruled(line: Line) -> bool:
    return all(re.fullmatch(r"|:?[-=]{3,}:?", cell) for cell in line.cells)


def is_marked(line: Line) -> bool:
    """Whether it starts as a comment does."""
    return line.cells[0].startswith(COMMENT_MARKS) and not re.fullmatch(
        r"#[A-Z/0]*[A-Z]{2}[A-Z/0]*[!?]?|#N/A", line.cells[0]
    )


def _numeric_places(lines: list[Line]) -> tuple[int, ...]:
    """Where most lines have numbers."""
    shapes = Counter(tuple(p for p, cell in enumerate(line.cells) if is_number(cell)) for line in reversed(lines[:200]))
    return max(shapes, key=lambda shape: shapes[shape] * min(len(shape), 2), default=())


def _comment_test(lines: list[Line]) -> tuple[Callable[[Line], bool], tuple[int, ...]]:
    """In a column of labels, “#1” is a label. Also gives the places of the numbers."""
    plain = _numeric_places([line for line in lines if not is_marked(line)])
    numeric = plain or _numeric_places(lines)

    def is_comment(line: Line) -> bool:
        if not is_marked(line):
            return line.cells[0][:1] in ("", "-", "=", ":") and is_ruled(line)
        labels = len(line.cells[0]) > 1 and (not plain or bool(re.fullmatch(r"# ?\d+\w?", line.cells[0])))
        return not (labels and numeric and numeric[0] > 0 and is_number(line.cell(numeric[0])))

    return is_comment, numeric


def _first_worded_run(lines: list[Line]) -> int:
    """In a table without numbers, the line after the first full one. Only repeats show that it is a table."""
    width = max(len(line.filled) for line in lines)
    start = next(place for place, line in enumerate(lines) if len(line.filled) == width) + 1
    body = lines[start:]
    if not any(1 < len({line.cell(place) for line in body}) < len(body) for place in lines[start - 1].filled):
        raise DesignError("No rows of numbers were found. A design has one line a run and one column a factor.")
    return start


def _first_run(lines: list[Line], numeric: tuple[int, ...], is_comment: Callable[[Line], bool]) -> int:
    """Where the runs begin. A line with a bad cell still counts, so that it is refused and not dropped."""
    # In files that were joined end to end, a later copy of the first line is no sign that the runs begin after it.
    repeated = lines[0].cells if any(line.cells == lines[0].cells for line in lines[1:30]) else None

    def numbers_in(line: Line) -> list[str]:
        return [cell for place in numeric if is_number(cell := line.cell(place)) or cell.lower() in NOT_FINITE]

    def is_header(line: Line) -> bool:
        words = sum(bool(cell := line.cell(place)) and not is_number(cell) for place in numeric)
        return words >= max(len(numeric) - 1, min(len(numeric), 2)) and not is_comment(line) and line is not lines[-1]

    def later_header(place: int) -> int:
        """The place of a header that more runs follow than go before it, or 0."""
        for later in range(place + 1, min(place + 30, len(lines))):
            if is_header(lines[later]) and lines[later].cells != repeated:
                before, after = (
                    sum(len(numbers_in(line)) for line in part) for part in (lines[place:later], lines[later:][:99])
                )
                return later if after > before and all(lines[later].cells != x.cells for x in lines[:place]) else 0
        return 0

    def is_run(place: int) -> bool:
        line, numbers = lines[place], numbers_in(lines[place])
        if is_comment(line) or not numbers:
            return False
        headed = any(map(is_header, lines[max(place - 3, 0) : place]))
        if later := later_header(place):  # facts such as “Runs, 12” may stand above the table
            narrower = len(line.filled) < len(lines[later].filled)
            labelled = all(not is_number(above.cells[above.filled[0]]) for above in lines[:later])
            if (narrower and labelled) or (not headed and (narrower or len(numbers) < len(numeric))):
                return False
        if len(numbers) == len(numeric):
            return True
        # Words among numbers are a header if the numbers are a few whole ones, and units if they are only 1.
        words = sum(bool(line.cell(at)) and not is_missing(line.cell(at)) for at in numeric) - len(numbers)
        if set(numbers) == {"1"} and words >= len(numbers) and len(numeric) > 2:
            return False
        few_whole = all(number_and_suffix(cell)[0].isdecimal() for cell in numbers) and words >= len(numbers)
        return headed or not few_whole

    return next((place for place in range(len(lines)) if is_run(place)), len(lines) - 1)


class _Runs:
    """The runs found so far, which later lines are held against."""

    def __init__(self, first: Line) -> None:
        self.lines = [first]

    def _usual(self) -> dict[int, bool]:
        """The places that most of the first runs fill, and whether with numbers."""
        first = self.lines[:12]
        places = [place for place in first[0].filled if 2 * sum(bool(line.cell(place)) for line in first) > len(first)]
        return {place: 2 * sum(is_number(line.cell(place)) for line in first) > len(first) for place in places}

    def is_remark(self, line: Line) -> bool:
        """One cell of text where runs have several."""
        filled = line.filled
        return len(filled) == 1 and len(self.lines[0].filled) > 1 and not is_number(line.cells[filled[0]])

    def is_unused(self, line: Line) -> bool:
        """A row that was made ready, with a number or with formulas, and never given settings."""
        usual = list(self._usual())
        settings = [line.cell(place) for place in usual[1 : max(3, len(usual) - 1)]]
        return len(usual) > 2 and all(cell == "" or cell.startswith("#") for cell in settings)

    def fits(self, line: Line) -> bool:
        """Whether it starts as they do. Results at its end may be missing or worded."""
        usual = list(self._usual().items())
        start = usual[: max(2, len(usual) // 3)]
        kept = all(line.cell(place) and (is_number(line.cell(place)) or not numeric) for place, numeric in start)
        label = line.cells[line.filled[0]]
        return kept and not self._is_new_label(line, bool(_BOUND.fullmatch(label) or _SUMMARY.fullmatch(label)))

    def _is_new_label(self, line: Line, worded: bool, before: int | None = None) -> bool:
        place = line.filled[0]
        return worded and not any(
            _SUMMARY.fullmatch(run.cell(place)) or _BOUND.fullmatch(run.cell(place)) for run in self.lines[:before]
        )

    def sums_up(self, line: Line, before: int, *, apart: bool) -> bool:
        """Whether it is labelled Mean or the like, or holds the means or sums of the runs before it."""
        if self._is_new_label(line, bool(_SUMMARY.fullmatch(line.cells[line.filled[0]])), before):
            return True
        if any(isinstance(cell, Uncomputed) and _AGGREGATE.fullmatch(cell) for cell in line.cells):
            return True
        # A run at the centre has the means too, but it has a run number and stands with the others.
        unlabelled = not line.cell(min(self._usual(), default=0))
        places = [place for place in line.filled if _number(line.cells[place]) is not None]
        if before < 2 or not places or not (apart or unlabelled):
            return False
        # The summary may date from before runs were added.
        marks = [run.cells[run.filled[-1]] for run in self.lines[:before]]
        ends = [end for end in range(2, before) if marks[end] != marks[end - 1] and marks[end].startswith("new")]
        return any(all(self._is_figure(line, place, end) for place in places) for end in (before, *ends[:20]))

    def _is_figure(self, line: Line, place: int, end: int) -> bool:
        values = [number for run in self.lines[:end] if (number := _number(run.cell(place))) is not None]
        cell, total = line.cells[place], sum(values)
        stated, slack = _number(cell) or 0, 0.5001 * last_digit(cell, "," if "," in cell else ".")
        return min(abs(stated - total), abs(stated - total / max(len(values), 1))) <= slack + 1e-12 * abs(stated)


def _number(cell: str) -> float | None:
    return read_either(number_and_suffix(cell)[0])


def _ends_the_table(runs: _Runs, line: Line, following: list[Line]) -> bool:
    """After a blank row. A run with a bad cell is told from a note by the runs that follow it."""
    goes_on = bool(following) and runs.fits(following[0])
    if runs.fits(line):
        return not goes_on and runs.sums_up(line, len(runs.lines), apart=True)
    return not (goes_on and any(map(is_number, line.cells))) or runs.sums_up(line, len(runs.lines), apart=True)


def _take_stretch(runs: _Runs, lines: list[Line], notes: list[str]) -> list[Line]:
    """Add the runs among these lines, and give the remarks between them."""
    remarks, apart, known = list[Line](), False, len(runs.lines)
    for place, line in enumerate(lines):
        apart = apart or line.after_blank
        if runs.is_remark(line):
            remarks.append(line)
        elif apart and _ends_the_table(runs, line, lines[place + 1 : place + 2]):
            after = [other.number for other in lines if other.number > runs.lines[-1].number]
            notes.append(f"What follows the blank row is not read as runs: {lines_named(after)}.")
            remarks = [remark for remark in remarks if remark.number < runs.lines[-1].number]
            break
        else:
            runs.lines.append(line)
            apart = False
    end = len(runs.lines)
    while end > known and runs.is_unused(runs.lines[end - 1]):
        end -= 1
    if unused := [line.number for line in runs.lines[end:]]:
        notes.append(f"Skipped as having no settings: {lines_named(unused)}.")
    last = range(max(end - _LONGEST_SUMMARY, known, 2), end)
    cut = next((place for place in last if runs.sums_up(runs.lines[place], place, apart=False)), end)
    if summaries := [line.number for line in runs.lines[cut:end]]:
        notes.append(f"Skipped as a summary of the runs: {lines_named(summaries)}.")
    del runs.lines[cut:]
    return remarks


def _numbered_header(first: Line, rest: list[Line]) -> bool:
    """Whether the first line is 0, 1, 2, … above fractions, as pandas writes for unnamed columns."""
    cells = [cell for cell in first.cells if cell]
    counts = any(cells == [str(start + place) for place in range(len(cells))] for start in (0, 1))
    below = [read_either(cell) for line in rest[:50] for cell in line.cells[len(first.cells) - len(cells) :]]
    fractions = bool(below) and all(value is not None and not value.is_integer() for value in below)
    return counts and len(cells) > 1 and (fractions or not first.cells[0])


def find_body(lines: list[Line], header: bool | None) -> Body:
    """Below a note or a summary, the runs go on only after a copy of the header."""
    (is_comment, numeric), notes = _comment_test(lines), list[str]()
    start = _first_run(lines, numeric, is_comment) if numeric else _first_worded_run(lines)
    if start == 0 and len(lines) > 1 and (header or (header is None and _numbered_header(lines[0], lines[1:]))):
        start = 1
        notes.append(f"Line {lines[0].number} was taken as the header.")
    if is_comment(lines[start]):
        raise DesignError("The file has a header but no runs.")

    def words(line: Line) -> tuple[str, ...]:
        return tuple(cell for cell in line.cells if cell)

    headers = {
        words(line) for line in lines[:start][-4:] if not is_ruled(line) and not all(map(is_number, words(line)))
    }
    runs, stretches, comments = _Runs(lines[start]), [list[Line]()], list[Line]()
    for line in lines[start + 1 :]:
        # A column may have been added since the copy was made.
        if (own := words(line)) in headers or (len(own) > 1 and any(set(own) <= set(above) for above in headers)):
            stretches.append([])
        elif is_comment(line):
            comments.append(line)
        else:
            stretches[-1].append(line)
    for stretch in stretches:
        comments += _take_stretch(runs, stretch, notes)
    if len(stretches) > 1:
        notes.append("The header comes again further down, and the runs below it are read too.")
    return Body(lines[:start], runs.lines, comments, notes)
