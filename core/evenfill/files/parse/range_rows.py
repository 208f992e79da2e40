"""Rows labelled Lower and Upper, or the like, which give the columns' ranges above or below the runs."""

import re

from evenfill.files.grid.cells import is_number
from evenfill.files.grid.lines import Line
from evenfill.files.parse.body import SUMMARY, number_in_cell

_END = r"(?:{})(?:[ _](?:bound|limit|level|value|setting)s?)?\.?(?: ?\([-−+]1?\))?:?"
LOW = re.compile(_END.format("low|lower|lo|lb|min|minimum"), re.IGNORECASE)
HIGH = re.compile(_END.format("high|upper|hi|ub|max|maximum"), re.IGNORECASE)


def _label(line: Line) -> str:
    return next(cell for cell in line.cells if cell)


def range_rows(lines: list[Line]) -> tuple[Line, Line] | None:
    """The line of lows and the line of highs, if there is one of each and they are neither runs nor a summary."""
    lows, highs = ([line for line in lines if end.fullmatch(_label(line))] for end in (LOW, HIGH))
    if len(lows) != 1 or len(highs) != 1 or abs(lines.index(low := lows[0]) - lines.index(high := highs[0])) > 1:
        return None
    others = [line for line in lines if line not in (low, high) and any(map(is_number, line.cells))]
    below, inside, extremes = sum(line.number > low.number for line in others), list[bool](), True
    for index in low.filled:
        least, most = (number_in_cell(line.cell(index)) for line in (low, high))
        values = [value for line in others if (value := number_in_cell(line.cell(index))) is not None]
        if least is not None and most is not None and values:
            inside += [least <= value <= most for value in values]
            extremes &= (least, most) == (min(values), max(values))
    summary = extremes or bool(low.computed) or any(SUMMARY.fullmatch(_label(line)) for line in others)
    if summary and SUMMARY.fullmatch(_label(low)) and 2 * below < len(others):
        return None
    return (low, high) if len(others) > 1 and sum(inside) >= 0.75 * len(inside) > 0 else None
