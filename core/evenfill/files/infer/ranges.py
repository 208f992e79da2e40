"""The range of each factor of a table: as given, or else guessed from its values."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from evenfill.files.grid.cells import normalised
from evenfill.files.infer import vocabulary
from evenfill.files.infer.scaling import numbers_in, refuse_outside
from evenfill.files.parse.bounds import as_factors
from evenfill.files.parse.columns import distinct, evenly_spaced, has_axis_name, has_levels, is_level_column
from evenfill.files.parse.factor_table import factor_from_row, factor_row
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.spaces.factors import Factor, named_from_heading
from evenfill.spaces.regions import CUBE, Domain
from evenfill.support.arguments import split_list
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_either, written

_SPAN = re.compile(
    r"(\S+?)\s*(?:\bto\b|\.{2,3}|…|:|–|(?<=[\d%])\s*-)\s*([^\s:,]+(?:,\d+)?)(?:[\s:,]+(?:step )?(\S.*))?"
)


@dataclass
class Ranges:
    """A table's factors. If `coded`, its cells are coordinates or level numbers; `doubt` says why it needs bounds."""

    factors: tuple[Factor, ...]
    notes: list[str] = field(default_factory=list)
    coded: bool = False
    doubt: str = ""


def named_factors(columns: Columns, ranges: Sequence[Factor]) -> tuple[Factor, ...]:
    """The `ranges`, each with its column's name and unit."""
    parts = [(named_from_heading(column.name[:200])[0], column.unit[:200]) for column in columns]
    if len({name for name, _ in parts}) < len(parts):
        parts = [(column.name[:200], "") for column in columns]
    return tuple(replace(factor, name=name, unit=unit) for factor, (name, unit) in zip(ranges, parts))


def range_text(factor: Factor) -> str:
    """The inverse of `given_range`."""
    if factor.categories or factor.levels:
        return factor_row(factor)["categories"]
    kind = f"step {written(factor.step)}" if factor.step else ""
    if factor.scale in ("log", "integer"):
        kind = "log integer" if (factor.scale, factor.step) == ("log", 1) else factor.scale
    span = written(factor.low) if factor.scale == "held" else f"{written(factor.low)} to {written(factor.high)}"
    return f"{span}, {kind}" if kind else span


def given_range(column: ParsedColumn, given: object, role: str) -> Factor:
    """The range in a Factor, a pair, or text: “20 to 80”, “1 to 1000, log”, “0 to 10, step 2” or “200, 400, 800”."""
    if not isinstance(given, str):
        return as_factors([given])[0]
    row, text = {"name": column.title[:200]}, given.strip()
    if role == "category":
        return factor_from_row(
            row | {"scale": "categories" if len(split_list(text)) != 1 else "held", "categories": text}
        )
    if match := _SPAN.fullmatch(text):
        kind = match[3] or ""
        row |= {"low": match[1], "high": match[2], "scale" if read_either(kind) is None else "step": kind}
    elif re.search(r"[,;]", text):
        row |= {"scale": "levels", "categories": text}
    elif read_either(text) is not None:
        row |= {"scale": "held", "low": text}
    else:
        message = f"{column.name}: write a range like 20 to 80, or list the levels. {quoted(text)} is neither."
        raise DesignError(message, "ranges")
    return factor_from_row(row)


def _categories(column: ParsedColumn) -> Factor:
    for row in (row for row, cell in enumerate(column.cells) if not cell):
        raise column.cell_error(row, "names no category. Fill it in, or leave that column out of the factors.")
    names = {normalised(cell): cell for cell, _ in reversed(Counter(column.cells).most_common())}.values()
    in_order = sorted(names, key=lambda name: (read_either(name) is None, read_either(name) or 0, name.casefold()))
    return Factor(column.title[:200], categories=tuple(in_order), scale="held" if len(in_order) == 1 else "categories")


def _guessed_range(column: ParsedColumn, role: str) -> Factor:
    values = distinct(column)
    low, high = float(values[0]), float(values[-1])
    counts = len(values) > 1 and np.all(np.diff(values) == 1) and low.is_integer()
    if counts and (role == "levels" or (role == "factor" and vocabulary.COUNT.fullmatch(column.title))):
        return Factor("x", low, high, scale="integer")
    if role == "levels":
        return Factor(column.title[:200], levels=tuple(values.tolist()))
    if role == "factor" and evenly_spaced(values) and len(values) == len(column.cells):  # the centres of slices
        half = (high - low) / (len(values) - 1) / 2
        wider = [float(written(round(end / half, 9) * half, 10)) for end in (low - half, high + half)]
        if not (wider[0] < 0 <= low or high <= 0 < wider[1] or (column.unit == "%" and high <= 100 < wider[1])):
            low, high = wider
    return Factor("x", low, high)


def _coordinates(columns: Columns, domain: Domain) -> Ranges:
    """The ranges of columns read as coordinates, with a doubt if they cover so little that they may be real units."""
    spans = np.array([np.ptp(column.numbers) for column in columns]) / (domain.span[1] - domain.span[0])
    plain = all(map(has_axis_name, columns))
    notes = [] if plain else [f"The values lie in the unit {domain.name}, and were read as its coordinates."]
    clustered = spans.max() < 0.25 if plain else spans.min() < 0.5 * (1 - 1 / len(columns[0].cells)) ** 2
    doubt = ""
    if clustered and domain is CUBE and len(columns[0].cells) > 2:
        narrowest = columns[int(np.argmin(spans))]
        doubt = (
            f"{narrowest.name} only spans {written(narrowest.numbers.min())} to {written(narrowest.numbers.max())}, "
            "and new runs would go all over 0 to 1. Give the bounds of each factor, such as 0:0.2; or 0:1 if these are "
            "coordinates."
        )
        notes = [
            "The values were read as coordinates from 0 to 1, but cover little of that. If they are in real units, "
            "give bounds."
        ]
    return Ranges(tuple(Factor("x", *domain.span) for _ in columns), notes, coded=True, doubt=doubt)


def are_coordinates(columns: Columns, domain: Domain) -> bool:
    """Whether the columns hold points of the unit region. A few runs outside it are refused as mistyped."""
    if not columns or domain.dimension(len(columns)) < 1:
        return False
    real = any(column.unit for column in columns) or all(has_levels(c) and not has_axis_name(c) for c in columns)
    if real and domain is CUBE:
        return False
    table = numbers_in(columns)
    inside = domain.contains(table)
    slipped = not inside.all() and np.mean(inside) >= 0.75 and np.ptp(table, axis=0).min() > 0.4
    if slipped and not domain.shares and not all(map(is_level_column, columns)):  # far likelier than real units
        refuse_outside(columns, table, domain, ", unlike most others. Correct it, or give bounds.")
    return bool(inside.all())


def _assumption_notes(assumed: Sequence[tuple[Factor, str]]) -> list[str]:
    openings = {
        "No bounds were given, so these were assumed from the values": ("factor", "ingredient"),
        "Repeated values were taken as the only levels": ("levels",),
        "Read as categories": ("category",),
    }
    return [
        f"{opening}: {'; '.join(named)}." + (" Give a range to allow values between." if "levels" in kinds else "")
        for opening, kinds in openings.items()
        if (named := [f"{factor.name} {range_text(factor)}" for factor, role in assumed if role in kinds])
    ]


def _collinearity_notes(columns: Columns) -> list[str]:
    if len(columns) < 2 or len(columns[0].cells) < 6 or not all(np.ptp(column.numbers) for column in columns):
        return []
    scaled = [(column.numbers - column.numbers.min()) / np.ptp(column.numbers) for column in columns]
    return [
        f"{columns[a].name} and {columns[b].name} rise exactly together. If one is the other in coded form, leave "
        "it out."
        for a, b in np.argwhere(np.triu(np.corrcoef(scaled), 1) > 1 - 1e-5)[:3]
        if not (has_axis_name(columns[a]) and has_axis_name(columns[b]))
    ]


def guess_ranges(
    roles: Mapping[ParsedColumn, str], known: Mapping[ParsedColumn, Factor], domain: Domain, *, coordinates: bool
) -> Ranges:
    """A factor for each column, named after it. Only the ranges that are not `known` are guessed."""
    numeric = [column for column, role in roles.items() if role != "category"]
    unknown = [column for column in roles if column not in known]
    factors = {**known, **{column: _categories(column) for column in unknown if column not in numeric}}
    guessed, found = [column for column in unknown if column in numeric], Ranges(())
    if guessed:
        numbers_in(guessed)
    if coordinates and guessed:
        found = _coordinates(guessed, domain)
        factors |= dict(zip(guessed, found.factors))
    elif guessed and all(
        is_level_column(c) and not c.unit and roles[c] == "factor" and len(distinct(c)) > 1 for c in numeric
    ):
        factors |= {c: Factor("x", c.numbers.min(), c.numbers.max(), scale="integer") for c in guessed}
        spans = sorted({f"{written(factors[column].low)} to {written(factors[column].high)}" for column in guessed})
        note = f"Read as integer levels ({listed(spans, 'and')}), each at the centre of its slice of the cube."
        found = Ranges((), [note], coded=True)
    else:
        factors |= {column: _guessed_range(column, roles[column]) for column in guessed}
    named = dict(zip(roles, named_factors(list(roles), [factors[column] for column in roles])))
    assumed = [column for column in unknown if not (found.coded and column in numeric)]
    notes = found.notes + _assumption_notes([(named[c], roles[c]) for c in assumed]) + _collinearity_notes(guessed)
    return Ranges(tuple(named.values()), notes, found.coded and not known, found.doubt)
