"""Which lines of a grid are runs, and which are titles, comments, summaries or notes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from evenfill.files.grid.cells import NOT_FINITE, is_missing, is_number, last_digit, number_and_suffix
from evenfill.files.grid.lines import ROLE_MARK, Line, Uncomputed, lines_named
from evenfill.files.grid.text import COMMENT_MARKS
from evenfill.support.errors import DesignError
from evenfill.support.numerals import read_either

SUMMARY = re.compile(
    r"(mean|average|avg|median|totals?|sum|summe|mittelwert|moyenne|min(imum)?|max(imum)?|sd|std?[. ]*(dev)?"
    r"|standard deviation|variance|range|count)[.:]?",
    re.IGNORECASE,
)
_SUMMARY_OR_BOUND = re.compile(rf"{SUMMARY.pattern}|(low(er)?|high|upper|limits?|target|notes?)\b.*", re.IGNORECASE)
_AGGREGATE = re.compile(
    r"=.*(AVERAGE|SUM|SUBTOTAL|MEDIAN|STDEV|MIN|MAX|COUNT)[\w.]*\(\$?([A-Z]+)\$?\d+:\$?\2\$?\d+\).*"
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]*[A-Z]{2}[A-Z/0]*[!?]?|#N/A")
_LONGEST_SUMMARY = 8


@dataclass(frozen=True)
class Body:
    above: list[Line]
    runs: list[Line]
    comments: list[Line]
    notes: list[str]


def is_divider(line: Line) -> bool:
    """Whether it is a horizontal rule, such as the --- under a Markdown header."""
    return all(re.fullmatch(r"|:?[-=]{3,}:?", cell) for cell in line.cells)


def has_comment_mark(line: Line) -> bool:
    """Whether it starts with a comment mark, and not with a spreadsheet error such as #N/A."""
    first = line.cells[0]
    return first.startswith(COMMENT_MARKS) and not (_SPREADSHEET_ERROR.fullmatch(first) or ROLE_MARK.search(first))


def _numeric_indices(lines: list[Line]) -> tuple[int, ...]:
    """The indices of the cells that are numbers in most lines."""
    shapes = Counter(tuple(p for p, cell in enumerate(line.cells) if is_number(cell)) for line in reversed(lines[:200]))
    return max(shapes, key=lambda shape: shapes[shape] * min(len(shape), 2), default=())


def _comment_test(lines: list[Line]) -> tuple[Callable[[Line], bool], tuple[int, ...]]:
    """A test for comment lines, and the indices of the numeric columns. Among run labels, “#1” is no comment."""
    plain = _numeric_indices([line for line in lines if not has_comment_mark(line)])
    numeric = plain or _numeric_indices(lines)

    def is_comment(line: Line) -> bool:
        if not has_comment_mark(line):
            return line.cells[0][:1] in ("", "-", "=", ":") and is_divider(line)
        labels = len(line.cells[0]) > 1 and (not plain or bool(re.fullmatch(r"# ?\d+\w?", line.cells[0])))
        return not (labels and numeric and numeric[0] > 0 and is_number(line.cell(numeric[0])))

    return is_comment, numeric


def _first_text_run(lines: list[Line]) -> int:
    """The index of the first run in a table without numbers: the line after the first full one."""
    width = max(len(line.filled) for line in lines)
    start = next(index for index, line in enumerate(lines) if len(line.filled) == width) + 1
    body = lines[start:]
    if not any(1 < len({line.cell(index) for line in body}) < len(body) for index in lines[start - 1].filled):
        raise DesignError("No rows of numbers were found. A design has one line a run and one column a factor.")
    return start


def _first_run(lines: list[Line], numeric: tuple[int, ...], is_comment: Callable[[Line], bool]) -> int:
    """The index of the first run. A line with a bad cell still counts, so that it is refused and not dropped."""
    # In files that were joined end to end, a later copy of the first line is no sign that the runs begin after it.
    repeated = lines[0].cells if any(line.cells == lines[0].cells for line in lines[1:30]) else None

    def numbers_in(line: Line) -> list[str]:
        return [cell for index in numeric if is_number(cell := line.cell(index)) or cell.lower() in NOT_FINITE]

    def is_header(line: Line) -> bool:
        words = sum(bool(cell := line.cell(index)) and not is_number(cell) for index in numeric)
        return words >= max(len(numeric) - 1, min(len(numeric), 2)) and not is_comment(line) and line is not lines[-1]

    def later_header(index: int) -> int:
        """The index of a later header with more numbers below it than above it, or 0."""
        for later in range(index + 1, min(index + 30, len(lines))):
            if is_header(lines[later]) and lines[later].cells != repeated:
                before = sum(len(numbers_in(line)) for line in lines[index:later])
                after = sum(len(numbers_in(line)) for line in lines[later : later + 99])
                return later if after > before and all(lines[later].cells != x.cells for x in lines[:index]) else 0
        return 0

    def is_run(index: int) -> bool:
        line, numbers = lines[index], numbers_in(lines[index])
        if is_comment(line) or not numbers:
            return False
        headed = any(map(is_header, lines[max(index - 3, 0) : index]))
        if not (headed or any(map(is_number, numbers))):  # names such as NA and None
            return False
        if later := later_header(index):  # facts such as “Runs, 12” may stand above the table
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

    return next((index for index in range(len(lines)) if is_run(index)), len(lines) - 1)


class _Runs:
    """The runs found so far, and tests of whether a later line is like them."""

    def __init__(self, first: Line) -> None:
        self.lines = [first]

    def _usual(self) -> dict[int, bool]:
        """The indices that most of the first runs fill, each with whether it mostly holds numbers."""
        first = self.lines[:12]
        indices = [index for index in first[0].filled if 2 * sum(bool(line.cell(index)) for line in first) > len(first)]
        return {index: 2 * sum(is_number(line.cell(index)) for line in first) > len(first) for index in indices}

    def is_remark(self, line: Line) -> bool:
        """Whether it is a single cell of text, where runs have several cells."""
        filled = line.filled
        return len(filled) == 1 and len(self.lines[0].filled) > 1 and not is_number(line.cells[filled[0]])

    def is_unused(self, line: Line) -> bool:
        """Whether it is a template row: it has a run number or formulas, but no settings."""
        usual = list(self._usual())
        settings = [line.cell(index) for index in usual[1 : max(3, len(usual) - 1)]]
        added = re.fullmatch(r"new( \d+)?", line.cells[line.filled[-1]])  # a lone factor may stand first
        if len(usual) < 3 or added or not all(cell == "" or cell.startswith("#") for cell in settings):
            return False
        # Where factors apply only under a condition, such rows stand among the others too.
        fuller = max((at for at, run in enumerate(self.lines) if len(run.filled) > len(line.filled)), default=0)
        return len(line.filled) < 2 or all(run.filled != line.filled for run in self.lines[:fuller])

    def fits(self, line: Line) -> bool:
        """Whether its first cells are filled as those of the runs are. Results at its end may be missing or text."""
        usual = list(self._usual().items())
        start = usual[: max(2, len(usual) // 3)]
        kept = all(line.cell(index) and (is_number(line.cell(index)) or not numeric) for index, numeric in start)
        return kept and not self._has_new_label(line, _SUMMARY_OR_BOUND)

    def _has_new_label(self, line: Line, labels: re.Pattern[str], before: int | None = None) -> bool:
        """Whether it starts with one of the `labels`, in a column where no earlier run has such a word."""
        index = line.filled[0]
        earlier = (_SUMMARY_OR_BOUND.fullmatch(run.cell(index)) for run in self.lines[:before])
        return bool(labels.fullmatch(line.cells[index])) and not any(earlier)

    def sums_up(self, line: Line, before: int, *, apart: bool) -> bool:
        """Whether it is labelled Mean or the like, or holds the means or sums of the runs before it."""
        if self._has_new_label(line, SUMMARY, before):
            return True
        # Below run numbers, a word of the label is enough, as in “Mean of A”.
        first = line.filled[0]
        if self._usual().get(first) and any(map(SUMMARY.fullmatch, re.split(r"[\s_-]+", line.cells[first]))):
            return True
        if any(isinstance(cell, Uncomputed) and _AGGREGATE.fullmatch(cell) for cell in line.cells):
            return True
        # A run at the centre has the means too, but it has a run number and stands with the others.
        unlabelled = not line.cell(min(self._usual(), default=0))
        indices = [index for index in line.filled if number_in_cell(line.cells[index]) is not None]
        if before < 2 or not indices or not (apart or unlabelled):
            return False
        # The summary may date from before runs were added.
        marks = [run.cells[run.filled[-1]] for run in self.lines[:before]]
        ends = [end for end in range(2, before) if marks[end] != marks[end - 1] and marks[end].startswith("new")]
        return any(all(self._is_mean_or_sum(line, index, end) for index in indices) for end in (before, *ends[:20]))

    def _is_mean_or_sum(self, line: Line, index: int, end: int) -> bool:
        values = [number for run in self.lines[:end] if (number := number_in_cell(run.cell(index))) is not None]
        cell, total = line.cells[index], sum(values)
        stated, slack = number_in_cell(cell) or 0, 0.5001 * last_digit(cell, "," if "," in cell else ".")
        return min(abs(stated - total), abs(stated - total / max(len(values), 1))) <= slack + 1e-12 * abs(stated)


def number_in_cell(cell: str) -> float | None:
    return read_either(number_and_suffix(cell)[0])


def _ends_the_table(runs: _Runs, line: Line, following: list[Line]) -> bool:
    """Whether a line after a blank row starts notes or a summary. A run with a bad cell has runs after it."""
    goes_on = bool(following) and runs.fits(following[0])
    if runs.fits(line):
        return not goes_on and runs.sums_up(line, len(runs.lines), apart=True)
    return not (goes_on and any(map(is_number, line.cells))) or runs.sums_up(line, len(runs.lines), apart=True)


def _take_stretch(runs: _Runs, lines: list[Line], notes: list[str]) -> list[Line]:
    """Add the runs among the lines under one header, and return the remarks between them."""
    remarks, apart, known = list[Line](), False, len(runs.lines)
    for index, line in enumerate(lines):
        apart = apart or line.after_blank
        if runs.is_remark(line):
            remarks.append(line)
        elif apart and _ends_the_table(runs, line, lines[index + 1 : index + 2]):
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
    cut = next((index for index in last if runs.sums_up(runs.lines[index], index, apart=False)), end)
    if summaries := [line.number for line in runs.lines[cut:end]]:
        notes.append(f"Skipped as a summary of the runs: {lines_named(summaries)}.")
    del runs.lines[cut:]
    return remarks


def _numbered_header(first: Line, rest: list[Line]) -> bool:
    """Whether the first line is 0, 1, 2, … above fractions, as pandas writes for unnamed columns."""
    cells = [cell for cell in first.cells if cell]
    counts = any(cells == [str(start + index) for index in range(len(cells))] for start in (0, 1))
    below = [read_either(cell) for line in rest[:50] for cell in line.cells[len(first.cells) - len(cells) :]]
    fractions = bool(below) and all(value is not None and not value.is_integer() for value in below)
    return counts and len(cells) > 1 and (fractions or not first.cells[0])


def find_body(lines: list[Line], header: bool | None, *, as_list: bool = False) -> Body:
    """Sort lines into those above the runs, runs and comments. After a note or summary, only a header resumes runs."""
    (is_comment, numeric), notes = _comment_test(lines), list[str]()
    start = _first_run(lines, numeric, is_comment) if numeric else _first_text_run(lines)
    if start == 0 and len(lines) > 1 and (header or (header is None and _numbered_header(lines[0], lines[1:]))):
        start = 1
        notes.append(f"Line {lines[0].number} was taken as the header.")
    if is_comment(lines[start]):
        raise DesignError("The file has a header but no runs.")

    def words(line: Line) -> tuple[str, ...]:
        return tuple(cell for cell in line.cells if cell)

    just_above = [words(line) for line in lines[:start][-4:] if not is_divider(line)]
    headers = {cells for cells in just_above if not all(map(is_number, cells))}
    runs, stretches, comments = _Runs(lines[start]), [list[Line]()], list[Line]()
    for line in lines[start + 1 :]:
        # A column may have been added since the copy was made.
        if (cells := words(line)) in headers or (len(cells) > 1 and any(set(cells) <= set(above) for above in headers)):
            stretches.append([])
        elif is_comment(line):
            comments.append(line)
        else:
            stretches[-1].append(line)
    for stretch in stretches:
        remarks = _take_stretch(runs, stretch, notes)
        named = [line for line in remarks if as_list and line.number < runs.lines[-1].number]
        runs.lines, comments = (
            sorted(runs.lines + named, key=lambda line: line.number),
            comments + remarks[len(named) :],
        )
    if len(stretches) > 1:
        notes.append("The header comes again further down, and the runs below it are read too.")
    return Body(lines[:start], runs.lines, comments, notes)
