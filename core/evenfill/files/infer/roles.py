"""What each column of a table is. Every guess is made here, and comes with its reason."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.files.grid.cells import folded, is_missing, is_moment
from evenfill.files.grid.lines import Uncomputed, too_many_columns
from evenfill.files.infer import vocabulary
from evenfill.files.infer.mixtures import find_mixture
from evenfill.files.parse.columns import distinct, has_levels, is_coordinate, is_even, is_level_column
from evenfill.files.parse.table import Column
from evenfill.runs.opened import FACTOR_ROLES
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted

_MOST_CATEGORIES = 20
_LONGEST_CATEGORY = 40
_FAILED = re.compile(r"(fail|abort|lost|skip|broke|void|n\.?d\b).*|[<>≤≥] ?[\d.,]+", re.IGNORECASE)


@dataclass(frozen=True)
class Verdict:
    """`why` completes a sentence about the column. It is empty where the role was given or is plain."""

    role: str
    why: str = ""


CONSTANT = Verdict("bookkeeping", "never varies")
_LEFT_OUT = Verdict("bookkeeping", "was not chosen")
_RESULT = Verdict("result", "holds responses")
_NUMBERING = Verdict("run", "numbers the runs")


def holds_numbers(column: Column) -> bool:
    """Whether most of what it holds are numbers, so that any other cell is a slip or a gap."""
    count = int(np.sum(~np.isnan(column.numbers))) + sum(isinstance(cell, Uncomputed) for cell in column.cells)
    if count == len(column.cells):
        return True
    words = sum(not is_missing(cell) for cell, nan in zip(column.cells, np.isnan(column.numbers)) if nan)
    return count > 0 and count >= words


def _repeats_words(column: Column) -> bool:
    counts = Counter(folded(cell) for cell in column.cells)
    if "" in counts or not 1 < len(counts) <= min(_MOST_CATEGORIES, max(2 * len(column.cells) / 3, 2)):
        return False
    return len(counts) < len(column.cells) and max(map(len, counts)) <= _LONGEST_CATEGORY


def _few_numbers(column: Column) -> bool:
    return 2 * len(distinct(column)) <= int(np.sum(~np.isnan(column.numbers))) + 1


def _is_category(column: Column) -> bool:
    """Beside numbers, a word such as “none” is a category only if it repeats as they do."""
    if not holds_numbers(column):
        return _repeats_words(column)
    words = Counter(cell for cell, nan in zip(column.cells, np.isnan(column.numbers)) if nan)
    slips = any(cell.lower() != "none" and (is_missing(cell) or _FAILED.fullmatch(cell)) for cell in words)
    return bool(words) and min(words.values()) > 1 and not slips and _repeats_words(column) and _few_numbers(column)


def _numbers_the_runs(column: Column, others: Sequence[Column], first: bool) -> bool:
    known = column.numbers[~np.isnan(column.numbers)]
    if not others:
        return False
    if not holds_numbers(column):
        styles = {re.sub(r"\d+(?=\D*$)", "\0", cell) for cell in column.cells if cell}
        lettered = all(re.fullmatch("[A-Z]{1,2}", cell) for cell in column.cells) and column.cells[0] == "A"
        labels = lettered or (all("\0" in style for style in styles) and len(styles) == 1)
        named = bool(vocabulary.RUN_NUMBER.fullmatch(column.heading))
        return labels and (named or (first and len(set(column.cells)) == len(column.cells) > 1))
    if vocabulary.RUN_NUMBER.fullmatch(column.heading) or (first and column.heading.lower() in ("n", "i")):
        return bool(np.all(known % 1 == 0)) and (
            len(column.heading) > 1 or column.heading == "#" or is_level_column(column)
        )
    counts = first and column.numbers[0] in (0, 1) and np.all(np.diff(column.numbers) == 1)
    if not counts or column.unit or vocabulary.COUNT.fullmatch(column.title):
        return False
    # 1..n is a factor in a table of levels, unless it alone has no heading.
    unnamed = not column.heading and all(other.heading for other in others)
    numeric = [other for other in others if holds_numbers(other)]
    latin = all(is_level_column(other) and (is_coordinate(other) or not has_levels(other)) for other in numeric)
    return unnamed or (len(known) > 1 and not (numeric and latin))


def _by_itself(column: Column, others: Sequence[Column], first: bool) -> Verdict | None:
    """What its name and its cells settle, wherever it stands."""
    filled, name = [cell for cell in column.cells if cell], column.title
    # A group's heading is taken to reach to the right, over columns that may have been added since.
    if column.group == "result" and not (vocabulary.BOOKKEEPING.fullmatch(name) or vocabulary.REMARK.fullmatch(name)):
        return Verdict("result", "stands under the heading for results")
    if vocabulary.REMARK.fullmatch(name) and not filled:
        return Verdict("remark", "is empty")
    if not filled:
        return Verdict("bookkeeping" if vocabulary.BOOKKEEPING.fullmatch(name) else "result", "is empty")
    if not holds_numbers(column) and 2 * sum(map(is_moment, filled)) > len(filled):
        return Verdict("bookkeeping", "holds dates or times")
    if _numbers_the_runs(column, others, first):
        return _NUMBERING
    if column.group == "factor":
        return None
    if vocabulary.BOOKKEEPING.fullmatch(column.name):
        return Verdict("bookkeeping", "holds text" if not holds_numbers(column) else "is bookkeeping")
    if vocabulary.REMARK.fullmatch(name) or (
        not column.heading and len(filled) < len(column.cells) and _beside(column, others)
    ):
        return Verdict("remark", "holds remarks")
    return None


def _beside(column: Column, others: Sequence[Column]) -> bool:
    """Whether it stands outside the named columns, as a note in the margin does."""
    named = [other.place for other in others if other.heading]
    return bool(named) and column.place > max(named)


def _gaps(column: Column) -> list[bool] | None:
    """Which cells hold no number; None if one of them looks like a slip of the hand."""
    gaps: list[bool] = np.isnan(column.numbers).tolist()
    excused = (is_missing(cell) or _FAILED.fullmatch(cell) for cell, gap in zip(column.cells, gaps) if gap)
    return gaps if column.cells.count("") > 1 or all(excused) else None


def _is_laid_out(column: Column) -> bool:
    """Whether it is full, and has levels or evenly spaced values, as a design gives them."""
    values = distinct(column)
    return not np.isnan(column.numbers).any() and (has_levels(column) or (len(values) > 5 and is_even(values)))


def _looks_measured(column: Column, before: Sequence[Column]) -> bool:
    """Ragged values beside factors that were plainly laid out."""
    values = distinct(column)
    if len(before) < 2 or len(values) < max(6, 0.7 * len(column.cells)):
        return False
    spacings = [np.diff(values), *([np.diff(np.log(values))] if values[0] > 0 else [])]
    if any(np.std(gaps) < 0.5 * np.mean(gaps) for gaps in spacings):
        return False
    return all(not holds_numbers(other) or _is_laid_out(other) for other in before)


def _as_result(column: Column, factors: Sequence[Column], later: Sequence[Column]) -> Verdict | None:
    """Results follow the factors, or else are named as results."""
    name, numeric = column.title, holds_numbers(column)
    lone_y = name.lower() == "y" and not any(other.title.lower() in ("x", "z") for other in (*factors, *later))
    in_series = is_coordinate(column) and not lone_y
    if column.group == "factor" or (in_series and all(map(is_coordinate, factors))) or not (factors or later):
        return None
    # A name may mislead, where the column and those after it were plainly laid out.
    designed = _is_laid_out(column) and any(map(_is_laid_out, later))
    if vocabulary.RESULT.fullmatch(name) and not (in_series or designed):
        return _RESULT
    if column.is_computed and sum(not factor.is_computed for factor in factors) > 1:
        return Verdict("bookkeeping", "is worked out by formulas")
    if not numeric:
        worded = {cell.lower() for cell in column.cells if cell} <= vocabulary.VERDICTS
        return (
            Verdict("result", "holds verdicts") if worded and factors and not any(map(holds_numbers, later)) else None
        )
    return _by_its_gaps(column, factors, later) or _by_its_looks(column, factors, later)


def _by_its_gaps(column: Column, factors: Sequence[Column], later: Sequence[Column]) -> Verdict | None:
    gaps, full_later = _gaps(column), [c for c in later if not np.isnan(c.numbers).any()]
    # A formula without a value, below typed settings, is a setting that was lost.
    lost = any(isinstance(cell, Uncomputed) for cell in column.cells) and not np.isnan(column.numbers).all()
    if not gaps or not any(gaps) or lost or not (factors or len(full_later) > 1):
        return None
    # Runs that were added later have none, while a lone gap beside a lone factor may be a slip.
    left_open = sum(gaps) > 1 and gaps == sorted(gaps)
    last = not full_later and (len(factors) > 1 or sum(gaps) > 1)
    if left_open or last or (not factors and vocabulary.PROPERTY.fullmatch(column.title)):
        return Verdict("result", "is only partly filled, and was taken as a response")
    return None


def _by_its_looks(column: Column, factors: Sequence[Column], later: Sequence[Column]) -> Verdict | None:
    full_later = [c for c in later if not np.isnan(c.numbers).any()]
    if len(factors) < 2 or any(map(_is_laid_out, (column, *later))):
        return None
    unnamed = [
        c for c in full_later if not (vocabulary.PROPERTY.fullmatch(c.title) or vocabulary.RESULT.fullmatch(c.title))
    ]
    if vocabulary.PROPERTY.fullmatch(column.title) and (not unnamed or all(map(_is_laid_out, factors))):
        return Verdict("result", "is named like something measured, and was taken as a response")
    if all(_looks_measured(c, factors) for c in (column, *unnamed)):
        return Verdict("result", "has ragged values beside laid-out factors, and was taken as a response")
    return None


def _never_varies(column: Column, others: Sequence[Column]) -> bool:
    def varies(own: Column) -> bool:
        return len(distinct(own) if not np.isnan(own.numbers).any() else set(own.cells)) > 1

    return not varies(column) and not (is_coordinate(column) and holds_numbers(column)) and any(map(varies, others))


def _guessed(columns: Sequence[Column], settled: Mapping[Column, Verdict]) -> dict[Column, Verdict]:
    verdicts, factors, after_results = dict(settled), list[Column](), False
    for at, column in enumerate(columns):
        if column not in settled:
            later = [other for other in columns[at + 1 :] if other not in settled]
            verdicts[column] = _as_result(column, factors, later) or _as_setting(column, factors, later, after_results)
        verdict = verdicts[column]
        if verdict.role in FACTOR_ROLES:
            factors.append(column)
        after_results |= verdict.role == "result" and len(factors) > 1 and bool(verdict.why) and any(column.cells)
    labels = [
        c for c in factors if verdicts[c].role == "category" and c not in settled and _names_combinations(c, factors)
    ]
    return verdicts | dict.fromkeys(labels[:1], Verdict("remark", "only names the other factors' combinations"))


def _names_combinations(column: Column, factors: Sequence[Column]) -> bool:
    """As T1 to T6 name the six pairs of two factors. A third factor of a fraction has fewer values than that."""
    others = [other.cells for other in factors if other is not column]
    count = len(set(column.cells))
    most = max((len(set(cells)) for cells in others), default=count)
    return count > most and count == len(set(zip(*others))) == len(set(zip(column.cells, *others)))


def _as_setting(column: Column, factors: Sequence[Column], later: Sequence[Column], after_results: bool) -> Verdict:
    if after_results and column.group != "factor":
        if not holds_numbers(column):
            return Verdict("remark", "holds text")
        return Verdict("result", "follows a response, and was taken as one")
    if _never_varies(column, [*factors, *later]):
        return CONSTANT if holds_numbers(column) or any(map(holds_numbers, later)) else Verdict("remark", "holds text")
    if _is_category(column) or (column.group == "factor" and not holds_numbers(column)):
        return Verdict("category")
    return Verdict("factor") if holds_numbers(column) else Verdict("remark", "holds text")


def _beside_picked(column: Column, picked: Sequence[Column], results: Sequence[str]) -> Verdict:
    """With the factors known, any other number to their right is a result."""
    to_the_right = column.place > max(factor.place for factor in picked)
    if verdict := _RESULT if column.name in results else _as_result(column, picked, []):
        return verdict
    if not holds_numbers(column):
        return Verdict("remark", "holds text")
    if _never_varies(column, picked):
        return CONSTANT
    if not to_the_right or is_coordinate(column):
        return _LEFT_OUT
    return Verdict("result", "follows the factors, and was taken as a response")


def assign_roles(
    columns: Sequence[Column], given: Mapping[Column, str], picked: Sequence[Column] = (), results: Sequence[str] = ()
) -> dict[Column, Verdict]:
    """In the order of the columns. Those that are `picked` are the factors, and `results` names known responses."""
    verdicts, filled = dict[Column, Verdict](), [column for column in columns if any(column.cells)]
    for column in columns:
        if column in picked:
            worded = not holds_numbers(column) or _is_category(column)
            dated = any(map(is_moment, column.cells[:20]))
            verdicts[column] = Verdict("category" if worded and not dated and all(column.cells) else "factor")
        elif verdict := _by_itself(column, [other for other in filled if other is not column], column is columns[0]):
            verdicts[column] = _RESULT if column.name in results else verdict
    if picked:
        verdicts |= {column: _beside_picked(column, picked, results) for column in columns if column not in verdicts}
    # The user's choices come last, so that changing one column leaves the others as they were.
    verdicts = _guessed(columns, verdicts) | {column: Verdict(role) for column, role in given.items()}
    verdicts = {column: verdicts[column] for column in columns}
    count = sum(verdict.role in FACTOR_ROLES for verdict in verdicts.values())
    if not count:
        raise DesignError(
            f"No column is a factor. {' '.join(role_notes(verdicts))} Name the columns to use.", "columns"
        )
    if count > MAX_FACTORS:
        raise too_many_columns()
    return verdicts


def with_kinds(
    verdicts: Mapping[Column, Verdict], open_columns: Sequence[Column], *, levels: Sequence[Column]
) -> dict[Column, Verdict]:
    """Tell ingredients among the `open_columns`, and factors with levels among `levels`, from other factors."""
    refined = dict(verdicts)
    for column in levels:
        if has_levels(column) and not is_coordinate(column):
            refined[column] = Verdict("levels")
    if not any(verdict.role == "ingredient" for verdict in verdicts.values()):
        refined |= dict.fromkeys(find_mixture(open_columns), Verdict("ingredient"))
    return refined


def doubtful_last(verdicts: Mapping[Column, Verdict]) -> list[str]:
    """Nothing tells a result under an unknown name from a factor, so say which it was taken for."""
    factors = [column for column, verdict in verdicts.items() if verdict.role in FACTOR_ROLES]
    if len(factors) < 3 or any(verdict.role == "result" for verdict in verdicts.values()):
        return []
    last = factors[-1]
    if verdicts[last].role != "factor" or is_coordinate(last) or is_even(distinct(last)):
        return []
    return [f"The last column, {quoted(last.name)}, was taken as a factor. If it was measured, make it a result."]


def role_notes(verdicts: Mapping[Column, Verdict]) -> list[str]:
    left = [quoted(column.name) for column, verdict in verdicts.items() if verdict is _LEFT_OUT]
    alike: dict[str, list[str]] = {}
    for column, verdict in verdicts.items():
        if verdict.why and verdict is not _LEFT_OUT:
            alike.setdefault(verdict.why, []).append(quoted(column.name))
    return [
        f"Column {names[0]} {why}, so it is not a factor."
        if len(names) == 1
        else f"Not factors, because each {why}: {listed(names, 'and')}."
        for why, names in alike.items()
    ] + ([f"Not used as factors: {listed(left, 'and')}."] if left else [])
