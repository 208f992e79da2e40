"""Factors as rows of text: typed in a table, pasted from a spreadsheet, or given as bounds."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from evenfill.files.grid.cells import is_number, is_unit
from evenfill.files.grid.sources import as_bytes
from evenfill.files.grid.text import decode, text_grid
from evenfill.files.parse.levels import is_number_list, read_levels
from evenfill.spaces.factors import SCALES, Factor, check_factors, named_from_heading
from evenfill.support.arguments import one, split_list
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, plural, quoted
from evenfill.support.numerals import read_either, read_number, written

FIELDS = ("name", "unit", "low", "high", "scale", "step", "categories")
# A table has these columns only if some factor needs them.
MORE_FIELDS = ("only_if", "distribution")
_HEADINGS = {
    **{field.replace("_", " "): field for field in (*FIELDS, *MORE_FIELDS)},
    **dict.fromkeys(("factor", "factors", "variable", "parameter", "ingredient", "component", "factor name"), "name"),
    **dict.fromkeys(("min", "minimum", "lower", "from", "lo", "lb", "-1", "−1"), "low"),
    **dict.fromkeys(("max", "maximum", "upper", "to", "hi", "ub", "1", "+1"), "high"),
    **dict.fromkeys(("levels", "values", "settings", "range"), "categories"),
    "units": "unit",
    "type": "scale",
    "kind": "scale",
    "step size": "step",
}
_TOTALS = re.compile(r"(totals?|sum|summe|gesamt|σ|∑)( \(.*\))?:?|", re.IGNORECASE)
# Any of several columns that hold one level each.
_LEVEL = "level"
_SCALES = {
    **dict.fromkeys(("", "lin", "continuous", "numeric", "quantitative", "float", "real"), "linear"),
    **dict.fromkeys(("category", "categorical", "categoric", "qualitative", "list"), "categories"),
    "logarithmic": "log",
    **dict.fromkeys(("int", "whole", "whole numbers"), "integer"),
    **dict.fromkeys(("fixed", "constant"), "held"),
    "listed": "levels",
}
# SALib's names for the distributions whose two numbers are a range.
_DISTRIBUTIONS = {"": "", "unif": "linear", "logunif": "log"}
_UNIFORM = re.compile(r"|-|none|unif(orm)?", re.IGNORECASE)
_MARKDOWN_RULE = re.compile(r"|:?-+:?|```\w*")


def factor_row(factor: Factor) -> dict[str, str]:
    """The inverse of `factor_from_row`."""
    one(factor, Factor, "factor")
    bounds = ("", "") if factor.categories or factor.levels else (written(factor.low), written(factor.high))
    bounds = ("" if "low" in factor.implied_ends else bounds[0], "" if "high" in factor.implied_ends else bounds[1])
    more = {field: getattr(factor, field) for field in MORE_FIELDS if getattr(factor, field)}
    step = "" if factor.step is None else written(factor.step)
    escaped = (re.sub(r"([,;\\])", r"\\\1", category) for category in factor.categories)
    escaped = (written(level) for level in factor.levels) if factor.levels else escaped
    return dict(zip(FIELDS, (factor.name, factor.unit, *bounds, factor.scale, step, ", ".join(escaped)))) | more


def _text(cell: object) -> str:
    return "" if cell is None or cell != cell else str(cell).strip()  # NaN is how pandas leaves a cell empty


def factor_from_row(row: Mapping[str, str]) -> Factor:
    """The factor in one row of a table of factors, given as text by column."""
    if not hasattr(row, "get"):
        raise DesignError(f"A row is a dict with the keys {listed(FIELDS, 'and')}, not {quoted(row)}.", "factors")
    only_if, distribution = (_text(row.get(field)) for field in MORE_FIELDS)
    return replace(_unconditional(row, "" if _UNIFORM.fullmatch(distribution) else distribution), only_if=only_if)


def _unconditional(row: Mapping[str, str], distribution: str) -> Factor:
    name, unit, low, high, scale, step, categories = (_text(row.get(field)) for field in FIELDS)
    if scale in ("levels", "listed") or not categories:  # 10% is 10, in the unit %
        unit = unit or ("%" if "%" in low + high + categories else "")
        low, high, step, categories = (text.replace("%", "") for text in (low, high, step, categories))
    scale = _SCALES.get(scale.lower(), scale.lower())
    if sorted(re.split(r"[\s,_+-]+", scale)) in (["int", "log"], ["integer", "log"]):
        scale, step = "log", step or "1"

    def number(text: str, what: str) -> float:
        value = read_either(text)
        if value is None:
            raise DesignError(f"Factor {quoted(name)}: {what} must be a number, not {quoted(text)}.", "factors")
        if read_number(text, ",") not in (None, value) and "," in text:
            either = f"{written(value)} or {written(read_number(text, ',') or 0)}"
            message = f"Factor {quoted(name)}: {quoted(text)} could mean {either}. Write one of those."
            raise DesignError(message, "factors")
        return value

    if distribution:
        cuts: dict[str, Any] = {end: number(text, end) for end, text in (("low", low), ("high", high)) if text}
        cuts |= {"step": number(step, "the step") if step else None, "categories": tuple(split_list(categories))}
        return Factor(name, unit=unit, scale=scale, distribution=distribution, **cuts)
    if scale == "levels":
        return Factor(name, unit=unit, scale=scale, levels=read_levels(categories, name))
    if scale == "held" and read_either(categories) is not None:
        return Factor(name, unit=unit, scale=scale, levels=(number(categories, "its value"),))
    if scale == "held" and not categories:
        low, high = low or high, high or low
    if categories or scale == "categories":
        scale = "categories" if scale == "linear" else scale
        if re.search(r"\d,\d", categories) and re.search(r", |;|,000\b", categories) and is_number_list(categories):
            categories = ";".join(map(written, read_levels(categories, name)))
        return Factor(name, unit=unit, scale=scale, categories=tuple(split_list(categories)))
    ends = number(low, "low"), number(high, "high")
    return Factor(name, *ends, unit, scale, number(step, "the step") if step else None)


def _field(heading: str) -> str:
    """The field that a heading names, or "": “Low level (-1)” and “Lower bound” both give "low"."""
    bare = re.sub(r"\s*[(\[].*|[.:]$", "", heading.lower().replace("_", " "))
    short = re.sub(r" (level|value|bound|limit|setting)$", "", bare)
    if re.fullmatch(r"(level|l) ?\d+", bare):
        return _LEVEL
    return _HEADINGS.get(bare) or _HEADINGS.get(short, "")


def _header(rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
    for index, row in enumerate(rows[:20]):
        fields = [_field(cell) for cell in row]
        if "name" not in fields and {"low", "high"} <= set(fields) and not fields[0]:
            fields[0] = "name"
        if "name" in (lowered := [cell.lower() for cell in row]):  # “Factor” beside it holds letters
            fields = ["" if field == "name" and cell != "name" else field for field, cell in zip(fields, lowered)]
        coded = all(cell in ("-1", "−1", "0", "1", "+1") for cell in row if is_number(cell))
        named = "name" in fields and len(set(fields) - {""}) > 1
        if named and coded and (_field(row[0]) or not any(map(is_number, row))):
            return index, ["" if field != _LEVEL and field in fields[:at] else field for at, field in enumerate(fields)]
    return None


def _under_header(
    header: Sequence[str], fields: list[str], rows: Sequence[Sequence[str]], notes: list[str]
) -> list[dict[str, str]]:
    if extra := [cell for cell, field in zip(header, fields) if cell and not field]:
        for cell in extra:  # a slip in a heading would silently lose the scale or the step
            for close in set(difflib.get_close_matches(cell.lower(), (*FIELDS, "only_if"), 1, 0.75)) - set(fields):
                raise DesignError(
                    f"The column {quoted(cell)} is none of {listed(FIELDS)}. Did you mean {close}?", "factors"
                )
        noun = plural("column", len(extra))
        notes.append(f"Not used from the table of factors: the {noun} {listed(map(quoted, extra), 'and')}.")
    listing = _LEVEL in fields or any(cell.lower() in ("levels", "values", "settings") for cell in header)
    rows = list(map(_rejoined, rows)) if set(MORE_FIELDS) & set(fields) else rows
    records = [_record(fields, row, listing=listing) for row in rows]
    for record in (own for own in records if "(" not in own.get("distribution", "(") and _has_range(own)):
        if not _UNIFORM.fullmatch(word := record.pop("distribution")):
            name = quoted(record.get("name", ""))
            notes.append(f"{name} is spread evenly over its range, since {quoted(word)} has no parameters in brackets.")
    if records and not (records[0].get("name") and _has_values(records[0])) and all(is_unit(c) for c in rows[0] if c):
        unit = records.pop(0).get("low", "").strip("()[]-")
        records = [{"unit": unit, **record} for record in records]
        notes.append("The row below the header was read as units.")
    return records


def _rejoined(row: Sequence[str]) -> list[str]:
    """The cells, without the cuts at commas within brackets, as in normal(10, 2) without quotation marks."""
    cells: list[str] = []
    for cell in row:
        if cells and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    return cells


def _has_values(record: Mapping[str, str]) -> bool:
    return bool(record.get("distribution")) or _has_range(record)


def _has_range(record: Mapping[str, str]) -> bool:
    return bool(record.get("categories")) or any(is_number(record.get(end, "")) for end in ("low", "high"))


def factors_from_rows(rows: Sequence[Sequence[str]], notes: list[str] | None = None) -> tuple[Factor, ...]:
    """Factors from rows under a header of `FIELDS` in any order; with none: name, [unit,] low, high, scale, step."""
    rows = [row for row in rows if not all(map(_MARKDOWN_RULE.fullmatch, row))]
    notes = [] if notes is None else one(notes, list, "notes")
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    rows = [row[margin:] for row in rows]
    found = _header(rows)
    start = found[0] if found else next((at for at, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
    notes += [f"Skipped as the title of the factors: {quoted(next(filter(None, rows[0])))}."] if start else []
    if not found and (turned := _transposed(rows[start:])):
        notes.append("Each column of the table was read as a factor.")
        rows, start, found = turned, 0, _header(turned)
    if found:
        records = _under_header(rows[start], found[1], rows[start + 1 :], notes)
    else:
        records = [_without_header(row) for row in rows[start:] if not re.match(r"#(?! ?of\b)", row[0])]
        _read_fourth_column(records, notes)
    while len(records) > 1 and (_sums_up(records[-1], records[:-1]) or _is_footnote(records[-1])):
        name = records[-1].get("name", "")
        notes.append(f"Skipped below the factors: the row {quoted(name) if name else 'without a name'}.")
        records.pop()
    _read_grouped_thousands(records)
    if not 1 <= len(records) <= MAX_FACTORS:
        raise DesignError(f"Give 1 to {MAX_FACTORS} factors, one a row: name, unit, low, high.", "factors")
    factors = tuple(factor_from_row(record) for record in records)
    check_factors(factors, len(factors))
    return factors


def _transposed(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """A header and a row for each factor, if the table has a column for each; otherwise nothing."""
    columns = [list(column) for column in zip_longest(*rows, fillvalue="") if any(column)]
    if len(rows) < 3:
        return []
    if len(rows[0]) == len(columns) - 1 == len(rows[1]) - 1 and all(rows[0]):  # the labels have no heading
        columns = [list(column) for column in zip_longest(["", *rows[0]], *rows[1:], fillvalue="")]
    if {"low", "high"} <= set(map(_field, columns[0][1:])):
        return [["name", *columns[0][1:]], *columns[1:]]
    numbers = [at for at, row in enumerate(rows) if is_number(row[0])]
    if (
        _field(rows[0][0])
        or len(numbers) < 2
        or numbers != list(range(numbers[0], len(rows)))
        or numbers[0] not in (1, 2)
    ):
        return []
    if len(numbers) > 2:
        raise DesignError(
            f"Each column has {len(numbers)} numbers, as in a table of runs. If the columns are factors, label the "
            "rows Low, High and Step in a first column.",
            "factors",
        )
    return [[*("name", "unit")[: numbers[0]], "low", "high"], *columns]


def _read_fourth_column(records: Sequence[dict[str, str]], notes: list[str]) -> None:
    """Where the column after the ranges names no scale, read it as units, or as SALib's groups and distributions."""
    words = [record["scale"] for record in records if record.get("scale")]
    scales = [*SCALES, *_SCALES, "log integer"]
    if not words or any(difflib.get_close_matches(word.lower(), scales, 1, 0.8) for word in words):
        return
    if all(map(is_unit, words)) and not any(record.get("unit") or record.get("step") for record in records):
        for record in records:
            record["unit"] = record.pop("scale", "").strip("-()[]")
        return
    for record in records:
        if (distribution := record.pop("step", "")) not in _DISTRIBUTIONS:
            message = f"Factor {quoted(record['name'])}: {quoted(distribution)} is not unif or logunif. Give its range."
            raise DesignError(message, "factors")
        record["scale"] = _DISTRIBUTIONS[distribution]
    groups = listed(map(quoted, dict.fromkeys(words)), "and")
    notes.append(f"The column after the ranges was taken as groups, which a design does not use: {groups}.")


def _read_grouped_thousands(records: Sequence[dict[str, str]]) -> None:
    """Rewrite 1.000 as 1000 if other numbers have decimal commas."""
    numbers = [(record, field) for record in records for field in ("low", "high", "step") if field in record]
    if any(read_number(r[f]) is None and read_number(r[f], ",") is not None for r, f in numbers):
        for record, field in numbers:
            if (number := read_number(record[field], ",")) is not None and "%" not in record[field]:
                record[field] = written(number)


def _sums_up(record: Mapping[str, str], above: Sequence[Mapping[str, str]]) -> bool:
    """Whether it is a row of totals, and not a factor called Total, whose range would not be the others' sum."""
    if not _TOTALS.fullmatch(record.get("name", "")):
        return False

    def end(row: Mapping[str, str], which: str) -> float:
        return read_either(row.get(which, "").replace("%", "")) or 0.0

    totals = {which: sum(end(row, which) for row in above) for which in ("low", "high")}
    adds_up = all(math.isclose(end(record, which), total, rel_tol=1e-3) for which, total in totals.items())
    return not ("low" in record and "high" in record) or record["low"] == record["high"] or adds_up


def _is_footnote(record: Mapping[str, str]) -> bool:
    """Whether it is a sentence alone in its row. A short name alone is a factor that lacks its range."""
    return [field for field, cell in record.items() if cell] == ["name"] and len(record["name"].split()) > 3


def _record(fields: Sequence[str], row: Sequence[str], *, listing: bool) -> dict[str, str]:
    """A row's cells by field. If `listing`, as under the heading Levels, rising numbers without a scale are levels."""
    record = {field: cell for field, cell in zip(fields, row) if cell}
    if fields[-1] == "categories" and any(row[len(fields) :]):  # a list whose commas were not in quotation marks
        record["categories"] = ",".join(filter(None, row[len(fields) - 1 :]))
    if record.pop(_LEVEL, None):
        record["categories"] = "; ".join(cell for field, cell in zip(fields, row) if cell and field == _LEVEL)
    listed_text = record.get("categories", "")
    if (span := re.fullmatch(r"(\S+) (?:to|-|–) (\S+)", listed_text)) and all(map(is_number, span.groups())):
        return record | {"low": span[1], "high": span[2], "categories": ""}
    if listing and not record.get("scale") and is_number_list(listed_text):
        levels = read_levels(listed_text.replace("%", ""), record.get("name", ""))
        record["scale"] = "levels" if list(levels) == sorted(set(levels)) else ""
    return record


def _without_header(row: Sequence[str]) -> dict[str, str]:
    numeric = [read_either(cell) is not None for cell in (*row, "", "", "")]
    if all(numeric[1:4]):
        raise DesignError(
            f"Factor {quoted(row[0])} has three numbers, which could be levels, or low, high and step. Add a header "
            "that says which, such as name, low, high, step; or name, low, centre, high.",
            "factors",
        )
    if numeric[1] and numeric[2]:
        row = [*named_from_heading(row[0]), *row[1:]]
    elif len(row) > 1 and not any(numeric[1:]) and len(filled := [cell for cell in row[1:] if cell]) == 1:
        return {"name": row[0], "categories": filled[0]}
    return dict(zip(FIELDS, row))


def parse_factors(text: str, notes: list[str] | None = None) -> tuple[Factor, ...]:
    """Factors from rows pasted out of a spreadsheet, or typed with commas or semicolons between cells.

    What was skipped or assumed is added to `notes`.
    """
    text = text if isinstance(text, str) else decode(as_bytes(text))[0]
    lines = re.findall(r"\S[^\r\n]*", text[:100_000])
    # A title may have another separator than the rows, or none.
    most = max(sum(mark in line for line in lines) for mark in "\t;,")
    separator = next((m for m in "\t;," if sum(m in line for line in lines) >= max(0.6 * most, len(lines) / 2)), " ")
    if lines and separator == " " and most:
        separator = next((mark for mark in "\t;," if mark in lines[-1] or mark in lines[0]), " ")
    if 2 * sum(line.count("|") > 1 for line in lines) > len(lines):  # Markdown
        text, separator = re.sub(r"(\*\*|`)([^|`\n]+?)\1", r"\2", text), "|"
    return factors_from_rows([line.cells for line in text_grid(text, separator).lines], notes)
