"""Columns that pass for factors one by one, but not beside the others: counters, batches, descriptors and results."""

import math

from evenfill.files.infer import evidence, vocabulary
from evenfill.files.infer.assignment import RUN, TEXT, Assigned, Assignment
from evenfill.files.infer.evidence import explained, looks_designed, share_fixed
from evenfill.files.infer.mixtures import find_mixture
from evenfill.files.parse.columns import has_axis_name, has_levels, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.opened import FACTOR_ROLES

_BATCH = Assignment("bookkeeping", "numbers batches of runs")
_EXPLAINED = Assignment("result", "depends on the factors before it, and was taken as a response")


def _factors(assigned: Assigned) -> list[ParsedColumn]:
    return [column for column, assignment in assigned.items() if assignment.role in FACTOR_ROLES]


def may_count(column: ParsedColumn) -> bool:
    """Whether it holds whole numbers from 0 or 1 up, under a heading that does not make them a quantity."""
    quantity = column.unit or column.group or has_axis_name(column) or vocabulary.COUNT.fullmatch(column.title)
    values = set(column.numbers.tolist())
    return column.all_numbers and not quantity and values in ({*range(len(values))}, {*range(1, len(values) + 1)})


def _as_counter(column: ParsedColumn, others: Columns) -> Assignment | None:
    """Its role if it is a shuffled run order, or numbers batches in each of which some factor stays the same."""
    numeric = [other for other in others if other.all_numbers]
    if not others or not may_count(column):
        return None
    leads = column.index < others[0].index
    if evidence.is_permutation(column):
        if vocabulary.SEQUENCE.fullmatch(column.title):
            return RUN
        repeating = len(others) > 1 and all(map(has_levels, numeric))
        latin = any(is_level_column(c) or (evidence.is_stratified(c) and not has_levels(c)) for c in numeric)
        likely = len(column.cells) > 5 and (repeating or (leads and len(others) > 1 and not latin))
        return RUN.doubted("may be a factor, not a run order", "factor") if likely else None
    if not evidence.numbers_groups(column):
        return None
    held = len(column.counts) > 2 and any(share_fixed(other, column) > 0.6 for other in others)
    named = bool(vocabulary.BATCH.fullmatch(column.title))
    if held and named:
        return _BATCH
    return _BATCH.doubted("may be a factor, not a batch", "levels") if named or (held and leads) else None


def _odds_of_following(column: ParsedColumn, key: ParsedColumn, settings: int) -> float:
    """The log10 odds against chance that the `key` fixes its value in all distinct `settings`; -1 if it does not."""
    count, levels = len(column.counts), len(key.counts)
    fixed = 1 < count <= levels == len(set(zip(key.codes, column.codes)))
    # If the column were set freely, each run that repeats a value of the key would agree once in `count` times.
    return (settings - levels) * math.log10(count) if fixed else -1


def _following(key: ParsedColumn, columns: Columns, assigned: Assigned) -> Assigned:
    """The roles of the columns that `key` fixes: descriptors, or where that is less likely their own with a doubt."""
    settings, levels = len(set(zip(*(c.codes for c in _factors(assigned))))), len(key.counts)
    odds = {column: _odds_of_following(column, key, settings) for column in columns}
    twins = [column for column in columns if odds[column] >= 0 and len(column.counts) == levels]
    coarse = [c for c in columns if c not in twins and odds[c] > (0.5 if twins else 1.5)]
    # A label for whole plots or treatments fixes the real factors, whose combinations it numbers.
    label = not twins and (may_count(key) or len(set(zip(*(c.codes for c in coarse)))) == levels)
    category, found = assigned[key].role == "category", Assigned()
    if coarse and not twins:
        found[key] = assigned[key].doubted("may only label batches, or other factors' combinations", "bookkeeping")
        if label or coarse[0].index < key.index:
            return found
    sure = category and any(odds[column] > 2 for column in twins)
    for column in (*twins, *coarse):
        descriptor, own = Assignment("descriptor", f"follows {key.name}"), assigned[column]
        if sure and odds[column] > 2:
            found[column] = descriptor
        elif odds[column] > (0.5 if category else 1.4) and (twins or (category and odds[column] > 2)):
            otherwise = "levels" if column.all_numbers else "category"
            found[column] = descriptor.doubted(f"may have been set by itself, and not follow {key.name}", otherwise)
        elif odds[column] > 0.5 or (category and levels > 2):
            found[column] = own.doubted(f"may follow from {key.name}, and not be set by itself", "descriptor")
    return found


def _descriptors(guessed: Assigned, free: Columns) -> Assigned:
    """The roles, with the columns that a category or a factor with levels fixes. A category is the likelier key."""
    assigned = dict(guessed)
    repeating = [c for c in free if all(c.cells) and len(c.counts) < len(c.cells) and not (c.ends or c.group)]
    keys = [c for c in repeating if guessed[c].role == "category" or (guessed[c].role == "factor" and has_levels(c))]
    keys.sort(key=lambda c: (guessed[c].role != "category", not c.unit))

    def may_follow(column: ParsedColumn, key: ParsedColumn) -> bool:
        if assigned[column].role == "result":
            return guessed[key].role == "category" and not vocabulary.RESULT.fullmatch(column.title)
        return assigned[column].role in FACTOR_ROLES or assigned[column] is TEXT

    for at, key in enumerate(keys):
        if assigned[key].role != "descriptor" and not has_axis_name(key):
            others = [c for c in repeating if c not in keys[: at + 1] or len(c.counts) < len(key.counts)]
            assigned |= _following(key, [column for column in others if may_follow(column, key)], assigned)
    return assigned


def _explained_results(factors: Columns, *, more_follow: bool) -> Columns:
    """The last factors, if they are irregular and well explained by those before, which are independent."""
    start = len(factors)
    while start > 2 and (last := factors[start - 1]).all_numbers and not (last.group or last.ends):
        if looks_designed(last) or evidence.is_stratified(last) or (last.heading and has_axis_name(last)):
            break
        start -= 1
    # One alone is as likely a factor that a limit ties to the others.
    for at in range(start, len(factors) - (0 if more_follow else 1)):
        if (share := explained(factors[at], factors[:at])) > 0.8:
            return factors[at:] if all(explained(c, factors[:at]) > 0.5 for c in factors[at + 1 :]) else []
        if share > 0.3:
            break
    return []


def with_dependence(guessed: Assigned, settled: Columns) -> Assigned:
    """The roles, without the factors that the other columns show to be none. The `settled` ones keep theirs."""
    assigned = dict(guessed)
    parts = find_mixture([column for column in _factors(assigned) if assigned[column].role == "factor"])
    for column in (column for column in _factors(guessed) if column not in (*settled, *parts)):
        assigned[column] = _as_counter(column, [c for c in _factors(assigned) if c is not column]) or assigned[column]
    assigned = _descriptors(assigned, [column for column in assigned if column not in (*settled, *parts)])
    factors = _factors(assigned)
    more_follow = any(one.role == "result" and any(c.cells) for c, one in assigned.items())
    results = [] if parts else _explained_results(factors, more_follow=more_follow)
    doubtful = _EXPLAINED.doubted("may have been set, not measured", "factor")
    return assigned | {column: doubtful for column in results if column not in settled}
