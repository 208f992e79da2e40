"""A list made ready for a choice: which rows are kept, which may be chosen, and their scaled values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from evenfill.files.parse.columns import named_column, pick_factors
from evenfill.spaces.constraints import columns_in, parse_constraint, violation
from evenfill.spaces.constraints.tokens import plain
from evenfill.spaces.factors import Factor, named_from_heading
from evenfill.spaces.regions.feasible import category_distance
from evenfill.spaces.space import texts_of
from evenfill.subsets.lists import LIST_ROLES, CandidateList, ListColumn
from evenfill.support.arguments import entries
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, look_up, plural, quoted

_MOST_NAMED = 20


@dataclass(frozen=True, eq=False)
class Candidates:
    """`rows` are the positions of the rows that have coordinates, and `scaled` has those, with a row for each factor.

    They are the `in_region` ones, which the choice is to represent, and any kept rows that a limit excludes.
    """

    listing: CandidateList
    roles: Mapping[ListColumn, str]
    used: Sequence[ListColumn]
    kept: Ints
    rows: Ints
    in_region: Flags
    scaled: Floats
    caps: Floats
    notes: Sequence[str]

    def values(self, column: ListColumn) -> Floats:
        return _values(column, self.roles[column])

    def indices(self, positions: Ints) -> Ints:
        """Where these rows of the list are in `rows`, for those that are."""
        return np.searchsorted(self.rows, positions[np.isin(positions, self.rows)])


def _values(column: ListColumn, role: str) -> Floats:
    return column.categories[0] if role == "category" else column.numbers


def _names(columns: Sequence[ListColumn]) -> str:
    more = [f"{len(columns) - _MOST_NAMED} more"] if len(columns) > _MOST_NAMED else []
    return listed([*(column.name for column in columns[:_MOST_NAMED]), *more], "and")


def _roles(listing: CandidateList, columns: object, given: Mapping[Any, str] | None) -> dict[ListColumn, str]:
    roles = dict(listing.roles)
    if columns is not None:
        whole_name = isinstance(columns, int) or any(column.name == columns for column in roles if type(columns) is str)
        picked = pick_factors(listing.columns, [columns] if whole_name else entries(columns, "columns"))
        roles = {column: role if role in ("result", "tick") else "remark" for column, role in roles.items()}
        roles |= {c: "factor" if c.holds_numbers and not c.is_categorical else "category" for c in picked}
    if not isinstance(given, Mapping | None):
        raise DesignError(f"roles must be a dict by the columns' names, not {quoted(given)}.", "roles")
    for name, role in (given or {}).items():
        look_up(LIST_ROLES, role, "role")
        roles[named_column(listing.columns, name, "roles")] = role
    return roles


def _ticked(keep: object, n: int) -> Flags:
    given = [keep] if isinstance(keep, Integral) and not isinstance(keep, bool) else entries(keep, "keep")
    if len(given) == n and all(isinstance(one, bool | np.bool_) for one in given):
        return np.array(given, dtype=np.bool_)
    for one in (one for one in given if isinstance(one, bool) or not (isinstance(one, Integral) and 0 <= int(one) < n)):
        message = (
            f"keep takes the positions of rows, from 0 to {n - 1:,}, or a flag for each. {quoted(one)} is neither."
        )
        raise DesignError(message, "keep")
    return np.isin(np.arange(n), np.array(given, dtype=np.int64))


def _within_limits(listing: CandidateList, roles: Mapping[ListColumn, str], limits: Sequence[str]) -> Flags:
    """A limit may name any column. A row that has no value there does not meet it."""
    titles, factors, values = [named_from_heading(c.name)[0] for c in listing.columns], list[Factor](), list[Floats]()
    for column, title in zip(listing.columns, titles):
        name = (title if titles.count(title) == 1 else column.name)[:200]
        if column.holds_numbers and roles[column] != "category":
            known = column.numbers[~np.isnan(column.numbers)]
            factors.append(Factor(name, known.min(), known.max()))
            values.append(column.numbers)
        elif (names := column.categories[1]) and max(map(len, names)) <= 200:
            factors.append(Factor(name, categories=names, scale="categories" if len(names) > 1 else "held"))
            values.append(column.categories[0])
    settings, within = np.transpose(values), np.ones(listing.n, dtype=np.bool_)
    for term in (parse_constraint(limit, factors) for limit in limits):
        has_values = ~np.isnan(settings[:, sorted(columns_in(term))]).any(axis=1)
        within &= has_values & (violation(term, np.nan_to_num(settings)) <= 0)
    return within


def candidates_in(
    listing: CandidateList,
    *,
    columns: object = None,
    roles: Mapping[Any, str] | None = None,
    keep: object = (),
    constraints: Iterable[str] | str = (),
) -> Candidates:
    """The arguments are those of `select`."""
    own, notes, kept = _roles(listing, columns, roles), [*listing.notes], _ticked(keep, listing.n)
    by_column = np.zeros_like(kept)
    for column in (column for column, role in own.items() if role in ("result", "tick")):
        marked, more = (
            column.filled if own[column] == "result" else column.ticked,
            " more" * (len(notes) > len(listing.notes)),
        )
        if count := int((marked & ~by_column).sum()):
            by_column |= marked
            notes.append(f"Kept for a {own[column]} in {column.name}: {count:,}{more} {plural('row', count)}.")
    kept |= by_column
    used = [column for column, role in own.items() if role in ("factor", "category")]
    if not 0 < len(used) <= MAX_FACTORS:
        raise DesignError(f"{len(used)} columns describe the rows. Name from 1 to {MAX_FACTORS} that do.", "columns")
    for column in (column for column in used if np.isnan(_values(column, own[column])).all()):
        raise DesignError(
            f"{column.name} holds no {LIST_ROLES[own[column]].lower()}. Leave that column out.", "columns"
        )
    gaps = {column: np.isnan(_values(column, own[column])) for column in used}
    complete = ~np.any([*gaps.values()], axis=0)
    if not complete.all():
        lacking = _names([column for column in used if gaps[column].any()])
        if not complete.any():
            raise DesignError(f"Every row lacks a value in one of {lacking}. Leave some of those out.", "columns")
        named = listing.rows_named(np.flatnonzero(~complete))
        notes.append(f"Left out of the choice and the scores, for lacking a usable value in {lacking}: {named}.")
    in_region = complete.copy()
    if limits := [*filter(None, map(plain, texts_of(constraints, "constraints")))]:
        if not (in_region := complete & _within_limits(listing, own, limits)).any():
            raise DesignError("No row meets the limits. Loosen or remove one.", "constraints")
        notes.append(f"The limits leave {in_region.sum():,} of {complete.sum():,} rows.")
    constant = [column for column in used if not np.ptp(_values(column, own[column])[in_region])]
    if constant == used:
        raise DesignError(f"The rows do not differ in {_names(used)}. Name other columns, or add rows.", "columns")
    if constant:
        notes.append(f"Not used, for being the same in every row: {_names(constant)}.")
    used, rows = [column for column in used if column not in constant], np.flatnonzero(in_region | (kept & complete))
    if columns is None:
        unused = [column for column, role in own.items() if role == "remark"]
        notes.append(f"The rows are compared by {_names(used)}{f', and not by {_names(unused)}' if unused else ''}.")
    scaled, caps = fresh([_values(column, own[column])[rows] for column in used]), np.full(len(used), np.inf)
    for at, (column, values) in enumerate(zip(used, scaled)):
        inside = values[in_region[rows]]
        if own[column] == "category":
            caps[at] = category_distance(len(np.unique(inside))) ** 2
        else:
            values[:] = (values - inside.min()) / np.ptp(inside)
    return Candidates(listing, own, used, np.flatnonzero(kept), rows, in_region[rows], scaled, caps, notes)
