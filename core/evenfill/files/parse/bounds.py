"""Ranges without names: as text such as 20:80,1:5:int, or as pairs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evenfill.files.parse.factor_table import factor_from_row
from evenfill.spaces.factors import Factor, factor_list
from evenfill.support.errors import DesignError, quoted
from evenfill.support.numerals import read_either, written


def as_factors(bounds: Any) -> tuple[Factor, ...]:
    """Bounds as factors, whether given as text, as factors, or as (low, high) pairs in any list or array."""
    if bounds is None or isinstance(bounds, str):
        return tuple(parse_bounds(bounds)) if bounds else ()
    try:
        given = np.asarray(bounds) if hasattr(bounds, "iloc") else bounds
        entries = [given] if isinstance(given, Factor) else list(given)
        pairs = [entry for entry in entries if not isinstance(entry, Factor)]
        if isinstance(bounds, Mapping) or any(isinstance(pair, str) or len(pair) < 2 for pair in pairs):
            raise TypeError
        if any(len(pair) > 2 and not isinstance(pair[2], str) for pair in pairs):
            raise TypeError
        return tuple(b if isinstance(b, Factor) else Factor(f"x{number}", *b) for number, b in enumerate(entries, 1))
    except TypeError:
        hint = " To give them by name, use ranges." if isinstance(bounds, Mapping) else ""
        message = f"Bounds are one (low, high) pair for each factor, not {quoted(bounds)}.{hint}"
        raise DesignError(message, "bounds") from None


def parse_bounds(text: str) -> list[Factor]:
    """Bounds such as 20:80,1:1000:log,1:5:int,0:10:2.5, as factors that still have to be named."""
    if not isinstance(text, str):
        return list(as_factors(text))
    factors = []
    for number, part in enumerate(re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*|\s+", text.strip().strip(",;")), 1):
        low, high, kind = [*part.split(":"), "", ""][:3]
        if not high or part.count(":") > 2:
            message = f"Write bounds like 20:80,1:1000:log,1:5:int. {quoted(part)} is not of that form."
            raise DesignError(message, "bounds")
        key = "scale" if read_either(kind) is None else "step"
        factors.append(factor_from_row({"name": f"x{number}", "low": low, "high": high, key: kind}))
    return factors


def bounds_text(factors: Sequence[Factor]) -> str:
    """The inverse of `parse_bounds`, for numeric factors."""
    kinds = {"linear": "", "held": "", "log": ":log", "integer": ":int"}
    return ", ".join(
        f"{written(f.low)}:{written(f.high)}{kinds.get(f.scale, ':' + written(f.step or 1))}"
        for f in factor_list(factors)
    )
