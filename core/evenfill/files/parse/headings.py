"""The names of a table's columns, from up to three lines above its runs: groups, names and units."""

import re
from collections import Counter
from dataclasses import dataclass, field

from evenfill.files.grid.cells import is_number, is_unit
from evenfill.files.grid.lines import Grid, Line
from evenfill.files.parse.body import has_comment_mark, is_divider

GROUPS = {
    "factor": re.compile(r"(factor|input|component|variable|parameter|setting)s?( ?\d+)?", re.IGNORECASE),
    "result": re.compile(r"(response|result|output|measurement|outcome)s?( ?\d+)?", re.IGNORECASE),
}
_NO_UNIT = re.compile(r"[-–—/]*|(?i:units?|none|n/?a|no unit|unitless):?")


@dataclass(frozen=True)
class Headings:
    """For each column index: the name with any unit, its cell as typed, and the role that a group heading gives."""

    names: list[str] = field(default_factory=list)
    typed: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    # The line of the names first, then those of the units and the groups.
    lines: list[Line] = field(default_factory=list)


def _labels_rows(body: list[Line], width: int) -> bool:
    first = [line.cells[0] for line in body]
    full = all(len(line.filled) == width for line in body)
    return full and len(set(first)) == len(first) and all(cell.isdecimal() or not is_number(cell) for cell in first)


def _mark_is_a_word(cells: list[str], separator: str) -> bool:
    """Whether a leading # or % is part of a name, as in “% Ethanol”, and not a comment mark, as in “# a,b”."""
    if separator == " ":
        return False
    alike = any(cell[:1] == cells[0][0] for cell in cells[1:])
    return not separator or alike or bool(re.match(r"# ?of\b|% \w", cells[0], re.IGNORECASE))


def _aligned(line: Line, grid: Grid, body: list[Line], used: list[int]) -> list[str] | None:
    """The line's cells, shifted to stand above their columns; None if they are too few for a header."""
    width, cells = Counter(len(line.cells) for line in body).most_common(1)[0][0], list(line.cells)
    if has_comment_mark(line) and not (len(line.filled) > 1 and _mark_is_a_word(cells, grid.separator)):
        cells[0] = cells[0].lstrip("#%/! ") or (cells[0] if len(cells) == width else "")
        cells = cells[1:] if not cells[0] else cells
        prose = len(cells) != width or any(cell in "=:" or cell.endswith(":") for cell in cells if cell)
        if prose or (width == 1 and " " in cells[0]):
            return None
    elif grid.separator and len(cells) == width - 1 > 0 and all(cells) and _labels_rows(body, width):
        cells = ["", *cells]  # R leaves the row names without a heading
    if grid.separator == " " and len(cells) > (widest := max(len(row.cells) for row in body)):
        # Splitting at spaces parts a name from its unit. If it is still too long, the line is a title.
        cells = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cells))
        if len(cells) != widest:
            return None
    named = sum(index < len(cells) and bool(cells[index]) for index in used)
    if len(line.filled) > 1:  # a title may be merged across too
        named += sum((line.number, index) in grid.merged for index in used)
    return cells if cells and named >= max(len(used) / 2, min(len(used), 2) - (0 if cells[0] else 1)) else None


def _units(line: Line, names: Line) -> list[str] | None:
    """The units that the line gives to the `names` above it; None if it is not a line of units."""
    cells = ["" if cell == names.cell(index) else cell for index, cell in enumerate(line.cells)]
    filled = [cell for cell in cells if cell]
    if not filled or any(cell and not names.cell(index) for index, cell in enumerate(cells) if index):
        return None
    if all(any(group.fullmatch(names.cells[index]) for group in GROUPS.values()) for index in names.filled):
        known_names = len(filled) >= len(names.filled) and not all(map(is_unit, filled))
        if known_names or len(names.filled) < len(line.filled):
            return None
    # One letter is as likely a name as a unit.
    known, sure = sum(map(is_unit, filled)), sum(is_unit(cell) and (len(cell) > 1 or cell == "%") for cell in filled)
    if known < len(filled) and 3 * sure < len(filled):
        return None
    units = [cell[1:-1] if cell[:1] in "([" and cell[-1:] in ")]" else cell for cell in cells]
    return ["" if _NO_UNIT.fullmatch(unit) else unit for unit in units]


def _groups(line: Line, width: int) -> list[str]:
    """The role that a line of group headings gives each column. A heading reaches to the next filled cell."""
    roles, role = [], ""
    for index in range(width):
        if cell := line.cell(index):
            role = next((name for name, words in GROUPS.items() if words.fullmatch(cell)), "")
        roles.append(role)
    return roles


def _is_label(line: Line, used: list[int]) -> bool:
    return len(used) > 1 and line.filled == used[:1] and not (is_unit(line.cells[used[0]]) or has_comment_mark(line))


def _describes(line: Line, upper: Line) -> bool:
    """Whether the line gives types, such as “float” or “input”, to the names in the `upper` line."""
    kinds, names = ({row.cells[index] for index in row.filled} for row in (line, upper))
    all_named = len(names) == len(upper.filled) >= len(line.filled) - 1
    return all_named and len(kinds) < min(len(line.filled), len(names))


def find_headings(grid: Grid, above: list[Line], body: list[Line]) -> Headings:
    """The headings in the lines `above` the runs; empty if none of those is a header."""
    used = sorted({index for line in body[:200] for index in line.filled})
    above = [line for line in above if not is_divider(line)]
    if len(above) > 1 and _is_label(above[-1], used) and _aligned(above[-2], grid, body, used):
        above.pop()  # a label such as “Day 1” between the header and the runs
    above = above[-3:]
    units, taken = None, []
    if len(above) > 1 and _aligned(above[-2], grid, body, used) and (units := _units(above[-1], above[-2])):
        taken = [above.pop()]
    if not above:
        return Headings()
    line = above.pop()
    upper = above[-1] if above and not line.after_blank and not has_comment_mark(above[-1]) else None
    if upper and len(upper.filled) == 1 and upper.filled[0] <= min(*used, *line.filled):
        upper = None  # a title
    if upper and _describes(line, upper):
        line, upper, taken = upper, None, [line, *taken]
    width = max(len(line.cells), len(upper.cells) if upper else 0, used[-1] + 1)
    # A name may stand one line up, where the others have their group.
    raised = [upper.cell(index) if upper and not line.cell(index) else "" for index in range(width)]
    joined = Line(line.number, [line.cell(index) or name for index, name in enumerate(raised)], line.typed)
    names = _aligned(joined if any(raised) else line, grid, body, used)
    if names is None:
        return Headings()
    unshifted = grid.separator not in (" ", "|") and len(names) >= len(line.cells) and names[1:2] == joined.cells[1:2]
    typed, names = line.typed if unshifted else list(names), names + [""] * (width - len(names))
    for index in (index for index in used if (line.number, index) in grid.merged):
        names[index] = names[grid.merged[line.number, index]]
    groups = []
    if upper:
        groups, spanned = _groups(upper, len(names)), False
        for index, name in enumerate(names):
            start = grid.merged.get((upper.number, index), index)
            if (upper.number, start + 1) in grid.merged and name and not groups[index] and upper.cell(start) != name:
                # Under “Temperature”, “Zone 1” needs both parts, and “°C” is its unit.
                lower = f"({name})" if is_unit(name) and len(name) > 1 else name
                names[index], spanned = f"{upper.cell(start)} {lower}", True
        taken += [upper] if any(groups) or any(raised) or spanned else []
    for index, unit in enumerate(units or ()):
        if unit and index < len(names) and names[index]:
            names[index] = f"{names[index]} ({unit})"
    return Headings([" ".join(name.split()) for name in names], typed, groups, [line, *taken])
