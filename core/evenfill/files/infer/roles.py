"""Guess each column's role (run number, factor, result, remark and so on), with a reason for the notes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from evenfill.files.grid.cells import is_date_or_time, is_missing, normalised
from evenfill.files.grid.limits import too_many_columns
from evenfill.files.grid.lines import Uncomputed
from evenfill.files.infer import vocabulary
from evenfill.files.infer.assignment import CONSTANT, RESULT, RUN, TEXT, Assigned, Assignment
from evenfill.files.infer.dependence import with_dependence
from evenfill.files.infer.doubts import with_doubts
from evenfill.files.infer.evidence import holds_numbers, is_balanced, is_stratified, looks_designed
from evenfill.files.infer.mixtures import find_mixture, is_rough
from evenfill.files.parse.columns import distinct, has_axis_name, has_levels, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.opened import FACTOR_ROLES
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted

_MOST_CATEGORIES = 20
_LONGEST_CATEGORY = 40
# Formulas of molecules and the like are longer.
_LONGEST_NAME = 200
_FAILED = re.compile(r"(fail|abort|lost|skip|broke|void|n\.?d\b).*|[<>≤≥] ?[\d.,]+", re.IGNORECASE)
_LEFT_OUT = Assignment("bookkeeping", "was not chosen")


def _repeats_words(column: ParsedColumn) -> bool:
    counts = Counter(normalised(cell) for cell in column.cells)
    if "" in counts or not 1 < len(counts) <= min(_MOST_CATEGORIES, max(2 * len(column.cells) / 3, 2)):
        return False
    longest = _LONGEST_NAME if is_balanced(column) and not any(" " in text for text in counts) else _LONGEST_CATEGORY
    return len(counts) < len(column.cells) and max(map(len, counts)) <= longest


def _few_numbers(column: ParsedColumn) -> bool:
    return 2 * len(distinct(column)) <= int(np.sum(~np.isnan(column.numbers))) + 1


def _is_category(column: ParsedColumn) -> bool:
    """Whether it repeats a few words. Among numbers, a word such as “none” must repeat as they do."""
    if not holds_numbers(column):
        return _repeats_words(column)
    words = Counter(cell for cell, nan in zip(column.cells, np.isnan(column.numbers)) if nan)
    mistyped = any(cell.lower() != "none" and (is_missing(cell) or _FAILED.fullmatch(cell)) for cell in words)
    return bool(words) and min(words.values()) > 1 and not mistyped and _repeats_words(column) and _few_numbers(column)


def _numbers_the_runs(column: ParsedColumn, others: Columns, first: bool) -> bool:
    known = column.numbers[~np.isnan(column.numbers)]
    if not others:
        return False
    if not holds_numbers(column):
        styles = {re.sub(r"\d+(?=\D*$)", "\0", cell) for cell in column.cells if cell}
        letters = {"A": "[A-Z]{1,2}", "a": "[a-z]{1,2}"}.get(column.cells[0])
        lettered = bool(letters and all(re.fullmatch(letters, cell) for cell in column.cells))
        labels = lettered or (all("\0" in style for style in styles) and len(styles) == 1)
        named = bool(vocabulary.RUN_NUMBER.fullmatch(column.heading))
        return labels and (named or (first and len(set(column.cells)) == len(column.cells) > 1))
    if vocabulary.RUN_NUMBER.fullmatch(column.heading) or (first and column.heading.lower() in ("n", "i")):
        named = len(column.heading) > 1 or column.heading == "#"
        return bool(np.all(known % 1 == 0)) and (named or is_level_column(column))
    counts = first and column.numbers[0] in (0, 1) and np.all(np.diff(column.numbers) == 1)
    if not counts or column.unit or vocabulary.COUNT.fullmatch(column.title):
        return False
    # 1..n is a factor in a table of levels, unless it alone has no heading.
    unnamed = not column.heading and all(other.heading for other in others)
    numeric = [other for other in others if holds_numbers(other)]
    latin = all(is_level_column(other) and (has_axis_name(other) or not has_levels(other)) for other in numeric)
    return unnamed or (len(known) > 1 and not (numeric and latin))


def _is_second_table(column: ParsedColumn, others: Columns) -> bool:
    """Whether it is one of several columns beyond an empty one that end early, and are not named like results."""
    if all(column.cells):
        return False
    columns = {other.index: other for other in (*others, column)}
    gap = next((index for index in range(column.index, min(columns), -1) if index not in columns), None)
    if gap is None:
        return False
    block = [columns[index] for index in takewhile(columns.__contains__, range(gap + 1, max(columns) + 1))]
    named = any(names.fullmatch(c.title) for c in block for names in (vocabulary.RESULT, vocabulary.PROPERTY))
    return len(block) > 1 and not named and all(c.heading and holds_numbers(c) and not c.cells[-1] for c in block)


def _by_name_and_cells(column: ParsedColumn, others: Columns, first: bool) -> Assignment | None:
    """The role that follows from its heading and its cells, whatever the other columns' roles; or None."""
    filled, name = [cell for cell in column.cells if cell], column.title
    # A group's heading is taken to reach to the right, over columns that may have been added since.
    if column.group == "result" and not (vocabulary.BOOKKEEPING.fullmatch(name) or vocabulary.REMARK.fullmatch(name)):
        return Assignment("result", "stands under the heading for results")
    if vocabulary.REMARK.fullmatch(name) and not filled:
        return Assignment("remark", "is empty")
    if not filled:
        return Assignment("bookkeeping" if vocabulary.BOOKKEEPING.fullmatch(name) else "result", "is empty")
    if not holds_numbers(column) and 2 * sum(map(is_date_or_time, filled)) > len(filled):
        return Assignment("bookkeeping", "holds dates or times")
    if _numbers_the_runs(column, others, first):
        return RUN
    if column.group == "factor":
        return None
    if _is_second_table(column, others):
        return Assignment("remark", "stands apart from the runs").doubted("may hold results of the runs", "result")
    if vocabulary.BOOKKEEPING.fullmatch(column.name):
        return Assignment("bookkeeping", "holds text" if not holds_numbers(column) else "is bookkeeping")
    last_named = max((other.index for other in others if other.heading), default=column.index)
    in_margin = not column.heading and len(filled) < len(column.cells) and column.index > last_named
    return Assignment("remark", "holds remarks") if vocabulary.REMARK.fullmatch(name) or in_margin else None


def _gaps(column: ParsedColumn) -> list[bool] | None:
    """For each cell, whether it lacks a number; None if such a cell looks mistyped."""
    gaps: list[bool] = np.isnan(column.numbers).tolist()
    excused = (is_missing(cell) or _FAILED.fullmatch(cell) for cell, gap in zip(column.cells, gaps) if gap)
    return gaps if column.cells.count("") > 1 or all(excused) else None


def _looks_measured(column: ParsedColumn, before: Columns) -> bool:
    """Whether its values are irregularly spaced, while the columns `before` it look designed."""
    values = distinct(column)
    if len(before) < 2 or len(values) < max(6, 0.7 * len(column.cells)):
        return False
    spacings = [np.diff(values), *([np.diff(np.log(values))] if values[0] > 0 else [])]
    if any(np.std(gaps) < 0.5 * np.mean(gaps) for gaps in spacings):
        return False
    return all(not holds_numbers(other) or looks_designed(other) for other in before)


def _as_result(column: ParsedColumn, factors: Columns, later: Columns) -> Assignment | None:
    """Its role if it is a result or is computed, judged by its name, its gaps and its values; or None."""
    name, numeric = column.title, holds_numbers(column)
    lone_y = name.lower() == "y" and not any(other.title.lower() in ("x", "z") for other in (*factors, *later))
    in_series = has_axis_name(column) and not lone_y
    if column.group == "factor" or (in_series and all(map(has_axis_name, factors))) or not (factors or later):
        return None
    # A name may mislead, where the column and those after it look designed.
    designed = looks_designed(column) and any(map(looks_designed, later))
    if vocabulary.RESULT.fullmatch(name) and not (in_series or designed):
        return RESULT
    if column.is_computed and sum(not factor.is_computed for factor in factors) > 1:
        return Assignment("bookkeeping", "is worked out by formulas")
    if not numeric:
        pass_fail = {cell.lower() for cell in column.cells if cell} <= vocabulary.PASS_FAIL
        last = factors and not any(map(holds_numbers, later))
        return Assignment("result", "holds verdicts") if pass_fail and last else None
    return _result_by_gaps(column, factors, later) or _result_by_values(column, factors, later)


def _result_by_gaps(column: ParsedColumn, factors: Columns, later: Columns) -> Assignment | None:
    gaps, full_later = _gaps(column), [c for c in later if c.all_numbers]
    # A formula without a value, below typed settings, is a setting that was lost.
    lost = any(isinstance(cell, Uncomputed) for cell in column.cells) and not np.isnan(column.numbers).all()
    if not gaps or not any(gaps) or lost or not (factors or len(full_later) > 1):
        return None
    # Runs that were added later have none, while a lone gap beside a lone factor may be a slip.
    left_open = sum(gaps) > 1 and gaps == sorted(gaps)
    last = not full_later and (len(factors) > 1 or sum(gaps) > 1)
    if left_open or last or (not factors and vocabulary.PROPERTY.fullmatch(column.title)):
        return Assignment("result", "is only partly filled, and was taken as a response")
    if sum(gaps) > max(2, len(gaps) / 4):  # too many for slips, and no factor can have any
        return Assignment("remark", "has many empty cells").doubted(
            "may hold results, or settings that are missing", "result"
        )
    return None


def _result_by_values(column: ParsedColumn, factors: Columns, later: Columns) -> Assignment | None:
    if factors and all(factor.ends for factor in factors) and not any(c.ends for c in (column, *later)):
        return Assignment("result", "has no range, and was taken as a response")
    if len(factors) < 2 or column.ends or any(map(looks_designed, (column, *later))):
        return None
    measured = (vocabulary.PROPERTY, vocabulary.RESULT)
    unnamed = [c for c in later if c.all_numbers and not any(names.fullmatch(c.title) for names in measured)]
    if vocabulary.PROPERTY.fullmatch(column.title) and (not unnamed or all(map(looks_designed, factors))):
        return Assignment("result", "is named like something measured, and was taken as a response")
    if all(_looks_measured(c, factors) for c in (column, *unnamed)) and not is_stratified(column):
        return Assignment("result", "has ragged values beside laid-out factors, and was taken as a response")
    return None


def _never_varies(column: ParsedColumn, others: Columns) -> bool:
    def varies(other: ParsedColumn) -> bool:
        return len(distinct(other) if other.all_numbers else set(other.cells)) > 1

    return not varies(column) and not (has_axis_name(column) and holds_numbers(column)) and any(map(varies, others))


def _guessed(columns: Columns, settled: Mapping[ParsedColumn, Assignment]) -> Assigned:
    assigned, factors, after_results = dict(settled), list[ParsedColumn](), False
    for at, column in enumerate(columns):
        if column not in settled:
            later = [other for other in columns[at + 1 :] if other not in settled]
            assigned[column] = _as_result(column, factors, later) or _as_factor(column, factors, later, after_results)
        assignment = assigned[column]
        if assignment.role in FACTOR_ROLES:
            factors.append(column)
        after_results |= assignment.role == "result" and len(factors) > 1 and bool(assignment.why) and any(column.cells)
    categories = [column for column in factors if assigned[column].role == "category" and column not in settled]
    labels = [column for column in categories if _names_combinations(column, factors)]
    assigned |= dict.fromkeys(labels[:1], Assignment("remark", "only names the other factors' combinations"))
    return with_dependence({column: assigned[column] for column in columns}, list(settled))


def _names_combinations(column: ParsedColumn, factors: Columns) -> bool:
    """Whether it only labels the other factors' combinations, as T1 to T6 may label the pairs of 2 × 3 levels."""
    others = [other.cells for other in factors if other is not column]
    count = len(set(column.cells))
    most = max((len(set(cells)) for cells in others), default=count)
    return count > most and count == len(set(zip(*others))) == len(set(zip(column.cells, *others)))


def _as_factor(column: ParsedColumn, factors: Columns, later: Columns, after_results: bool) -> Assignment:
    if after_results and column.group != "factor":
        return Assignment("result", "follows a response, and was taken as one") if holds_numbers(column) else TEXT
    if _never_varies(column, [*factors, *later]):
        return CONSTANT if holds_numbers(column) or any(map(holds_numbers, later)) else TEXT
    if _is_category(column) or (column.group == "factor" and not holds_numbers(column)):
        return Assignment("category")
    return Assignment("factor") if holds_numbers(column) else TEXT


def _beside_picked(column: ParsedColumn, picked: Columns, results: Sequence[str]) -> Assignment:
    """The role of a column that was not picked as a factor. Numbers to the right of the factors are results."""
    to_the_right = column.index > max(factor.index for factor in picked)
    if assignment := RESULT if column.name in results else _as_result(column, picked, []):
        return assignment
    if not holds_numbers(column):
        return TEXT
    if _never_varies(column, picked):
        return CONSTANT
    if not to_the_right or has_axis_name(column):
        return _LEFT_OUT
    return Assignment("result", "follows the factors, and was taken as a response")


def assign_roles(
    columns: Columns, given: Mapping[ParsedColumn, str], picked: Columns = (), results: Sequence[str] = ()
) -> Assigned:
    """Each column's role. The user's `given` roles win, `picked` columns are factors, and `results` are results."""
    assigned, filled = Assigned(), [column for column in columns if any(column.cells)]
    for column in columns:
        if column in picked:
            textual = not holds_numbers(column) or _is_category(column)
            dated = any(map(is_date_or_time, column.cells[:20]))
            assigned[column] = Assignment("category" if textual and not dated and all(column.cells) else "factor")
        elif assignment := _by_name_and_cells(column, [c for c in filled if c is not column], column is columns[0]):
            assigned[column] = RESULT if column.name in results else assignment
    if picked:
        assigned |= {column: _beside_picked(column, picked, results) for column in columns if column not in assigned}
    # The user's choices come last, so that changing one column leaves the others as they were.
    assigned = {column: assigned[column] for column in columns} if picked else with_doubts(_guessed(columns, assigned))
    assigned = {column: one.settled() for column, one in assigned.items()} if picked else assigned
    # A column cannot follow one that the user says is no factor.
    lost = {f"follows {column.name}" for column, role in given.items() if role not in FACTOR_ROLES}
    for column in [column for column, one in assigned.items() if one.why in lost]:
        own = Assignment("factor" if holds_numbers(column) else "category")
        assigned[column] = own.doubted("may only describe another column", "descriptor")
    assigned |= {column: Assignment(role) for column, role in given.items()}
    count = sum(assignment.role in FACTOR_ROLES for assignment in assigned.values())
    if not count:
        reasons = " ".join(role_notes(assigned))
        raise DesignError(f"No column is a factor. {reasons} Name the columns to use.", "columns")
    if count > MAX_FACTORS:
        raise too_many_columns()
    return assigned


def refine_roles(assigned: Mapping[ParsedColumn, Assignment], may_mix: Columns, *, levels: Columns) -> Assigned:
    """The roles, with ingredients found among `may_mix`, and factors with levels found among `levels`."""
    refined = dict(assigned)
    for column in levels:
        if has_levels(column) and not has_axis_name(column):
            refined[column] = replace(assigned[column], role="levels")
    parts, given = find_mixture(may_mix), {column for column, one in assigned.items() if one.role == "ingredient"}
    if parts and given <= set(parts):
        doubt = ("may be no ingredient, as the sums are only nearly equal", "factor") if is_rough(parts) else ("", "")
        if all(set(distinct(column)) <= {0, 1} for column in parts):
            doubt = "may mark a category, and not be an amount", "levels"
        for column in (column for column in parts if column not in given):
            own = assigned[column]
            refined[column] = Assignment("ingredient").doubted(
                *((own.doubt, own.otherwise) if own.otherwise == "result" else doubt)
            )
    return refined


def role_notes(assigned: Mapping[ParsedColumn, Assignment]) -> list[str]:
    """Notes that say which columns are not factors, and why."""
    left = [quoted(column.name) for column, assignment in assigned.items() if assignment is _LEFT_OUT]
    alike: dict[str, list[str]] = {}
    for column, assignment in assigned.items():
        if assignment.why and assignment is not _LEFT_OUT:
            alike.setdefault(assignment.why, []).append(quoted(column.name))
    return [
        f"Column {names[0]} {why}, so it is not a factor."
        if len(names) == 1
        else f"Not factors, because each {why}: {listed(names, 'and')}."
        for why, names in alike.items()
    ] + ([f"Not used as factors: {listed(left, 'and')}."] if left else [])
