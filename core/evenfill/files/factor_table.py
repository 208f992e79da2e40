"""Factors as rows of text: typed in a table, pasted from a spreadsheet, or given as bounds."""

import re
from collections.abc import Mapping, Sequence

from evenfill.files.grids import text_grid
from evenfill.spaces.factors import Factor, check_factors, named_from_heading
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted
from evenfill.support.numerals import read_either, read_number, written

FIELDS = ("name", "unit", "low", "high", "scale", "step", "categories")
_HEADINGS = {
    **{field: field for field in FIELDS},
    **dict.fromkeys(("factor", "variable", "parameter"), "name"),
    **dict.fromkeys(("min", "minimum", "lower", "from"), "low"),
    **dict.fromkeys(("max", "maximum", "upper", "to"), "high"),
    **dict.fromkeys(("levels", "values"), "categories"),
    "units": "unit",
    "type": "scale",
    "kind": "scale",
    "step size": "step",
}
_SCALES = {
    **dict.fromkeys(("", "lin", "continuous"), "linear"),
    **dict.fromkeys(("category", "categorical", "list"), "categories"),
    "logarithmic": "log",
    **dict.fromkeys(("int", "whole", "whole numbers"), "integer"),
    **dict.fromkeys(("fixed", "constant"), "held"),
    "listed": "levels",
}


def factor_row(factor: Factor) -> dict[str, str]:
    bounds = ("", "") if factor.categories or factor.levels else (written(factor.low), written(factor.high))
    step = "" if factor.step is None else written(factor.step)
    escaped = (re.sub(r"([,;\\])", r"\\\1", category) for category in factor.categories)
    escaped = (written(level) for level in factor.levels) if factor.levels else escaped
    return dict(zip(FIELDS, (factor.name, factor.unit, *bounds, factor.scale, step, ", ".join(escaped))))


def factor_from_row(row: Mapping[str, str]) -> Factor:
    name, unit, low, high, scale, step, categories = (row.get(field, "").strip() for field in FIELDS)
    scale = _SCALES.get(scale.lower(), scale.lower())
    if sorted(re.split(r"[\s,_+-]+", scale)) in (["int", "log"], ["integer", "log"]):
        scale, step = "log", step or "1"

    def number(text: str, what: str) -> float:
        value = read_either(text)
        if value is None:
            raise DesignError(f"Factor {quoted(name)}: {what} must be a number, not {quoted(text)}.", "factors")
        if read_number(text, ",") not in (None, value) and "," in text:
            either = f"{written(value)} or {written(read_number(text, ',') or 0)}"
            raise DesignError(
                f"Factor {quoted(name)}: {quoted(text)} could mean {either}. Write one of those.", "factors"
            )
        return value

    if scale == "levels" or (scale == "held" and read_either(categories) is not None):
        entries = re.split(r"\s*;\s*" if ";" in categories else r"\s*,\s*|\s+", categories.strip(",; "))
        return Factor(name, unit=unit, scale=scale, levels=tuple(number(entry, "each level") for entry in entries))
    if scale == "held" and not categories:
        low, high = low or high, high or low
    if categories or scale == "categories":
        parts = (re.sub(r"\\(.)", r"\1", part).strip() for part in re.findall(r"(?:\\.|[^,;])+", categories))
        return Factor(
            name,
            unit=unit,
            scale="categories" if scale == "linear" else scale,
            categories=tuple(filter(None, parts)),
        )
    return Factor(
        name,
        number(low, "low"),
        number(high, "high"),
        unit,
        scale,
        number(step, "the step") if step else None,
    )


def factors_from_rows(rows: Sequence[Sequence[str]]) -> tuple[Factor, ...]:
    """Rows under a header of FIELDS in any order; or, with none, name, [unit,] low, high, scale, step."""
    rows = [row for row in rows if any(row)]
    fields = [_HEADINGS.get(cell.lower(), "") for cell in rows[0]] if rows else []
    if "name" in fields and len(set(fields) - {""}) > 1:
        for cell in (cell for cell, field in zip(rows[0], fields) if cell and not field):
            raise DesignError(f"The column {quoted(cell)} is none of {listed(FIELDS)}. Rename or remove it.", "factors")
        listing = any(cell.lower() in ("levels", "values") for cell in rows[0])
        records = [_record(fields, row, listing=listing) for row in rows[1:]]
    else:
        records = [_without_header(row) for row in rows]
    if not 1 <= len(records) <= MAX_FACTORS:
        raise DesignError(f"Give 1 to {MAX_FACTORS} factors, one a row: name, unit, low, high.", "factors")
    factors = tuple(factor_from_row(record) for record in records)
    check_factors(factors, len(factors))
    return factors


def _record(fields: Sequence[str], row: Sequence[str], *, listing: bool) -> dict[str, str]:
    """Under a heading such as Levels, rising numbers are levels unless the scale says otherwise."""
    record = {field: cell for field, cell in zip(fields, row) if cell}
    listed_text = record.get("categories", "")
    numbers = [read_either(entry) for entry in listed_text.split(";" if ";" in listed_text else ",")]
    if listing and not record.get("scale") and None not in numbers and numbers == sorted(set(numbers)):  # type: ignore[type-var]
        record["scale"] = "levels"
    return record


def _without_header(row: Sequence[str]) -> dict[str, str]:
    numeric = [read_either(cell) is not None for cell in (*row, "", "", "")]
    if numeric[1] and numeric[2] and not numeric[3]:
        row = [*named_from_heading(row[0]), *row[1:]]
    elif len(row) > 1 and not any(numeric[1:]) and len(filled := [cell for cell in row[1:] if cell]) == 1:
        return {"name": row[0], "categories": filled[0]}
    return dict(zip(FIELDS, row))


def parse_factors(text: str) -> tuple[Factor, ...]:
    """Factors from rows pasted out of a spreadsheet, or typed with commas or semicolons between cells."""
    separator = next((mark for mark in "\t;," if mark in text.strip().partition("\n")[0]), " ")
    return factors_from_rows([line.cells for line in text_grid(text, separator).lines])


def parse_bounds(text: str) -> list[Factor]:
    """Bounds such as 20:80,1:1000:log,1:5:int,0:10:2.5, as factors that still have to be named."""
    factors = []
    for place, part in enumerate(re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*|\s+", text.strip().strip(",;")), 1):
        low, high, kind = [*part.split(":"), "", ""][:3]
        if not high or part.count(":") > 2:
            raise DesignError(
                f"Write bounds like 20:80,1:1000:log,1:5:int. {quoted(part)} is not of that form.", "bounds"
            )
        key = "scale" if read_either(kind) is None else "step"
        factors.append(factor_from_row({"name": f"x{place}", "low": low, "high": high, key: kind}))
    return factors


def bounds_text(factors: Sequence[Factor]) -> str:
    """The inverse of `parse_bounds`, for numeric factors."""
    kinds = {"linear": "", "held": "", "log": ":log", "integer": ":int"}
    return ", ".join(
        f"{written(f.low)}:{written(f.high)}{kinds.get(f.scale, ':' + written(f.step or 1))}" for f in factors
    )
