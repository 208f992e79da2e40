"""Which guessed roles may be wrong in a way that changes new runs, and the notes that say how to settle them."""

import json
import re
import shlex
from collections.abc import Mapping
from itertools import takewhile

import numpy as np

from evenfill.files.grid.cells import is_date_or_time, is_missing
from evenfill.files.infer import evidence, vocabulary
from evenfill.files.infer.assignment import CONSTANT, Assigned, Assignment
from evenfill.files.infer.dependence import may_count
from evenfill.files.infer.evidence import explained, is_balanced, is_stratified, is_uneven
from evenfill.files.infer.mixtures import find_mixture, near_mixture
from evenfill.files.parse.columns import distinct, evenly_spaced, has_axis_name, has_levels
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.opened import FACTOR_ROLES
from evenfill.support.errors import quoted

# What may be so, and the role that the column would then have.
Doubt = tuple[str, str]
_MEASURED = "may have been measured, not set", "result"
_SET = "may have been set, not measured", "factor"
_OPENING = "Unsure: "
# With fewer runs, values that look random and independent may be neither.
_ENOUGH_RUNS = 20


def _is_laid_out(column: ParsedColumn, factors: Columns = ()) -> bool:
    """Whether its values are spread or repeated as a design has them: evenly, or just as another factor's."""
    if column.all_numbers and not has_levels(column):
        return is_stratified(column) or (is_balanced(column) and evidence.is_round(column))
    counts = column.counts
    alike = any(sorted(counts) == sorted(other.counts) for other in factors if other is not column)
    return all(column.cells) and len(counts) > 1 and (is_balanced(column) or alike)


def _may_be_measured(column: ParsedColumn, before: Columns, *, last: bool) -> bool:
    """Whether a factor that only results follow may be one of them. If it is the `last` column, none follows."""
    if _is_laid_out(column, before):
        return column.all_numbers and not has_levels(column) and explained(column, before) > 0.8
    if not column.all_numbers:
        return last or any(explained(other, [column]) > 0.3 for other in before if other.all_numbers)
    if explained(column, before) > (0.2 if last else 0.5) or vocabulary.PROPERTY.fullmatch(column.title):
        return True
    few = len(column.cells) < _ENOUGH_RUNS
    if not column.heading and all(map(has_axis_name, before)) and not any(map(has_levels, before)):
        unit = all(c.all_numbers and c.numbers.min() >= 0 and c.numbers.max() <= 1 for c in (*before, column))
        return last and (is_uneven(column) or (few and not unit))
    if has_levels(column):
        return last or (all(map(is_balanced, before)) and len(before) > 1)
    if last and (len(before) > 1 or _is_laid_out(before[0])):
        return few or is_uneven(column) or all(map(_is_laid_out, before))
    if all(map(_is_laid_out, before)) and not few:
        return is_uneven(column)
    # An optimiser leaves every factor uneven.
    odd = is_uneven(column) and not all(is_uneven(other) for other in before if other.all_numbers)
    if few and len(before) > 1:  # short numbers are then no sign of settings
        return not evidence.is_coarse(column)
    return len(before) > 1 and not evidence.is_round(column) and (odd or bool(explained(column, before)))


def _is_irregular(column: ParsedColumn) -> bool:
    """Whether a short column of numbers has none of the marks of settings: levels, equal gaps or round steps."""
    if not column.all_numbers or len(column.cells) >= _ENOUGH_RUNS:
        return False
    return not (has_levels(column) or evenly_spaced(distinct(column)) or evidence.is_coarse(column))


def _measured_factors(factors: Columns, results: Columns) -> list[ParsedColumn]:
    """The factors that may be results: a stretch at the end, and irregular ones among laid-out ones."""
    found, regular = list[ParsedColumn](), [column for column in factors if _is_laid_out(column, factors)]
    for at in range(len(factors) - 1, 0, -1):
        column = factors[at]
        if column.heading and has_axis_name(column) and has_axis_name(factors[0]) and column.title.lower() != "y":
            break
        # A few measurements are often spread evenly by chance.
        goes_on = bool(found) and at > 1 and _is_irregular(column)
        if goes_on or _may_be_measured(column, factors[:at], last=at == len(factors) - 1 and not results):
            found.append(column)
        elif column in regular or not found:
            break
    for at, column in enumerate(factors):
        if not column.all_numbers or column in regular or has_axis_name(column):
            continue
        odd = 2 * len(regular) >= len(factors) > 1 and not evidence.is_round(column) and not has_levels(column)
        if at > 0:  # in a design, no factor can be told from the others
            odd = odd or (not has_levels(column) and explained(column, factors[:at]) > 0.5)
        elif results:
            odd = odd and len(factors) > 2
        elif not any(other.all_numbers for other in found):  # the result may come first
            odd = odd or len(regular) == len(factors) - 1 or explained(column, factors[1:]) > 0.3
        found += [column] if odd else []
    return [*found, *_after_the_design(factors, regular, found)]


def _after_the_design(factors: Columns, regular: Columns, doubted: Columns) -> list[ParsedColumn]:
    """The irregular factors beside or after a doubted one, and those that follow laid-out ones with none after them."""
    laid_out = len(list(takewhile(regular.__contains__, factors)))
    start = min((factors.index(column) for column in doubted if column is not factors[0]), default=len(factors))
    if laid_out > 1 and laid_out == len(regular):
        start = min(start, laid_out)
    found = [column for column in factors[start:] if column not in regular]
    for at in range(start - 1, 0, -1) if start < len(factors) else ():
        column = factors[at]
        in_series = _words_of(column) & _words_of(factors[at + 1]) and not (
            has_axis_name(column) or is_balanced(column)
        )
        ragged = column.all_numbers and column not in regular and not evidence.is_coarse(column)
        if not (in_series or (ragged and any(other in regular for other in factors[:at]))):
            break
        found.append(column)
    return found


def _words_of(column: ParsedColumn) -> set[str]:
    """Those of its name, which T1 shares with T2, and val_auc with test_auc."""
    return set(re.findall(r"[^\W\d_]+", column.title.lower()))


def _conditional_doubt(column: ParsedColumn, factors: Columns) -> Doubt | None:
    """A doubt about a column that is filled for just some of a factor's few values, as its own settings would be."""
    filled = [not is_missing(cell) for cell in column.cells]
    for factor in factors if 1 < sum(filled) < len(filled) - 1 and filled != sorted(filled, reverse=True) else ():
        if 3 * len(factor.counts) <= len(filled) and len(set(zip(factor.codes, filled))) == len(factor.counts):
            return f"may be a setting that applies only for some values of {factor.name}", "remark"
    return None


def _factor_doubt(column: ParsedColumn, others: Columns) -> Doubt | None:
    """A doubt that it is a factor at all, and not a counter, a batch or a remark."""
    batch = "may tell batches or repeats apart, and not be a factor", "bookkeeping"
    if vocabulary.BATCH.fullmatch(column.title) and not column.unit and not np.any(column.numbers % 1 > 0):
        return batch
    if vocabulary.RESULT.fullmatch(column.title) and not has_axis_name(column):
        return _MEASURED
    unique = len(column.counts) >= 0.9 * len(column.cells)
    if unique and vocabulary.IDENTIFIER.fullmatch(column.title):
        return "may only identify the runs", "bookkeeping"
    if unique and column.all_numbers and is_uneven(column) and not evidence.is_round(column):
        return _MEASURED
    if not column.all_numbers and evidence.is_grouped(column) and not is_balanced(column):
        return batch
    if not column.all_numbers:
        sentences = any(len(cell.split()) > 3 for cell in set(column.cells)) and not is_balanced(column)
        return ("may be a remark, not a category", "remark") if sentences else None
    coded = (may_count(other) or not other.all_numbers for other in others)
    if not may_count(column) or (len(column.title) < 3 and all(coded) and any(map(may_count, others))):
        return None
    if evidence.is_permutation(column):
        latin = all(map(is_stratified, others)) or len(column.cells) < 4
        return None if latin else ("may be a run order, not a factor", "run")
    in_turn = np.array_equal(column.numbers, np.resize(distinct(column), len(column.cells)))
    counted = column.numbers.min() == 1 or len(distinct(column)) > 2
    return batch if counted and (in_turn or evidence.is_grouped(column) or len(distinct(column)) > 5) else None


def _result_doubt(column: ParsedColumn, factors: Columns, *, first: bool) -> Doubt | None:
    """A doubt about a result. One that is not the `first` has its place to speak for it."""
    if not evidence.holds_numbers(column) or column.is_computed or len(distinct(column)) < 2:
        return None
    named = vocabulary.RESULT.fullmatch(column.title)
    if (
        4 * len(column.counts) <= len(column.cells)
        and not any(map(is_missing, column.cells))
        and len(distinct(column)) > 2
    ):
        return _SET  # measurements seldom repeat so often
    if not column.all_numbers:
        slip = np.isnan(column.numbers).sum() == 1 and not named and not vocabulary.PROPERTY.fullmatch(column.title)
        return _SET if slip and (has_levels(column) or evidence.is_round(column)) else None
    among = column.index < factors[-1].index and (factors[0].index < column.index or not is_uneven(column))
    if has_levels(column) and (is_balanced(column) or among):
        return _SET
    if explained(column, factors) and not (among and 2 * len(column.counts) <= len(column.cells)):
        return None
    if is_stratified(column) and not named:
        return _SET
    if named:  # only its name speaks for it where it stands among the factors, or is spread just as they are
        return _SET if among or (is_stratified(column) and all(map(is_stratified, factors))) else None
    return _SET if (first or evidence.is_round(column)) and not is_uneven(column) else None


def _other_doubt(column: ParsedColumn, assignment: Assignment) -> Doubt | None:
    """A doubt about a column that was left aside, as a run number, bookkeeping or a remark."""
    n, counts, name = len(column.cells), column.counts, column.title
    if assignment is CONSTANT or len(counts) < 2 or column.is_computed or column.cells.count("") > n // 8:
        return None
    if assignment.role == "run":
        named = any(words.fullmatch(name) for words in (vocabulary.RUN_NUMBER, vocabulary.SEQUENCE, vocabulary.REMARK))
        repeats = 2 * len(counts) <= n and not name.lower().startswith("run")
        likely = repeats or (column.all_numbers and bool(column.heading) and not named and n < _ENOUGH_RUNS)
        return ("may be a factor, not a run number", "factor" if column.all_numbers else "category") if likely else None
    if column.all_numbers:
        if assignment.role == "remark":
            return ("may be a factor", "levels") if is_balanced(column) else None
        counted = not np.any(column.numbers % 1) and (column.numbers.min() <= 1 or not has_levels(column))
        return None if counted or vocabulary.BATCH.fullmatch(name) else ("may be a factor", "factor")
    if any(map(is_date_or_time, column.cells[:3])):
        durations = all(re.fullmatch(r"[\d:]+", cell) for cell in column.cells) and 2 * len(counts) <= n
        return ("may be a category, not a record of when", "category") if durations else None
    if assignment.role == "bookkeeping":
        likely = is_balanced(column) and name.lower() in ("pattern", "state", "interface")
    elif vocabulary.REMARK.fullmatch(name):
        likely = is_balanced(column)
    else:
        labels = all(len(cell.split()) <= 3 for cell in column.cells)
        likely = is_balanced(column) or (labels and (len(counts) < n or (n <= 12 and column.index > 0)))
    return ("may be a category that was set", "category") if likely else None


def with_doubts(assigned: Assigned) -> Assigned:
    """The guessed roles, each with a doubt if the values leave another role plausible."""
    factors = [column for column, assignment in assigned.items() if assignment.role in FACTOR_ROLES]
    results = [column for column, assignment in assigned.items() if assignment.role == "result"]
    if not factors or len(assigned) == 1:
        return assigned
    numeric = [column for column in factors if column.all_numbers]
    parts = find_mixture(numeric)
    doubts: dict[ParsedColumn, Doubt | None] = {}
    for column, assignment in assigned.items():
        if column in factors:
            doubts[column] = _factor_doubt(column, [other for other in factors if other is not column])
        elif column in results:
            doubts[column] = _result_doubt(column, factors, first=column is results[0])
        elif assignment.role != "descriptor":
            doubts[column] = _other_doubt(column, assignment)
        if column not in factors:
            doubts[column] = doubts.get(column) or _conditional_doubt(column, factors)
    # The last ingredient follows from the others.
    measured = _measured_factors([column for column in factors if column not in parts[-1:]], results)
    doubts |= {column: doubts[column] or _MEASURED for column in measured}
    earlier = [column for column in factors if parts and column.index < parts[0].index]
    outcome = bool(earlier) and 2 * sum(explained(part, earlier) > 0.5 for part in parts) >= len(parts)
    if outcome:  # shares that depend on the settings were counted, and not mixed
        parts, doubts = [], doubts | dict.fromkeys(parts, _MEASURED)
    near = [] if parts or outcome else near_mixture(numeric)
    doubts |= dict.fromkeys(near, ("may be an ingredient of a mixture, as the sums are nearly equal", "ingredient"))
    return assigned | {
        column: assigned[column].doubted(*doubt)
        for column, doubt in doubts.items()
        if doubt and not (assigned[column].doubt or column.group or column in parts)
    }


def is_doubt_note(note: str) -> bool:
    """Whether it is one of the `doubt_notes`, which speak of flags and arguments."""
    return note.startswith(_OPENING)


def doubt_notes(assigned: Mapping[ParsedColumn, Assignment]) -> list[str]:
    """A note for each doubtful column, with what settles it on the command line and in Python."""

    def note(name: str, one: Assignment) -> str:
        pair = f"{name}={one.otherwise}"
        flag = shlex.quote(pair) if re.search(r'["$`!\\]', pair) else f'"{pair}"'
        roles = json.dumps({name: one.otherwise}, ensure_ascii=False)
        return (
            f"{_OPENING}{quoted(name)} {one.doubt}. If so, give --role{'=' if name[0] == '-' else ' '}{flag}, or "
            f"roles={roles} in Python; if not, confirm the role {one.role} in the same way."
        )

    return [note(column.name, assignment) for column, assignment in assigned.items() if assignment.doubt]
