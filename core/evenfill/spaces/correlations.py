"""Rank correlations between factors, and the normal copula that has them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evenfill.spaces.assignments import column_named, lines_of
from evenfill.spaces.constraints.tokens import tokenize
from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_either, written

# Two names, and the rank correlation between those factors.
Correlation = tuple[str, str, float]
_FIELD = "correlations"


def correlation_text(correlation: Correlation) -> str:
    return f"{correlation[0]}, {correlation[1]} = {written(correlation[2])}"


def _parsed(text: str, factors: Sequence[Factor]) -> tuple[Any, ...]:
    names, _, value = text.rpartition("=")
    try:
        found = [factors[token.column].name for token in tokenize(names, factors) if token.column >= 0]
    except DesignError as error:
        raise DesignError(f"The correlation {quoted(text)}: {error}", _FIELD) from None
    return (*found, value.strip()) if names else (text,)


def checked_correlations(given: Any, factors: Sequence[Factor]) -> tuple[Correlation, ...]:
    """From a dict by pairs of names, from triples, or from lines such as “A, B = 0.6”. An impossible set is refused."""
    if isinstance(given, Mapping):
        given = [(*pair, value) if isinstance(pair, tuple) else f"{pair} = {value}" for pair, value in given.items()]
    found: dict[tuple[int, int], float] = {}
    for entry in lines_of(given, _FIELD):
        parts = _parsed(entry, factors) if isinstance(entry, str) else entry
        if not (isinstance(parts, tuple | list) and len(parts) == 3):
            raise DesignError(
                f"A correlation has two factors and a number, as in A, B = 0.6, not {quoted(entry)}.", _FIELD
            )
        first, second = sorted(column_named(name, factors, "In a correlation", _FIELD) for name in parts[:2])
        value, pair = read_either(parts[2]), f"{factors[first].name} and {factors[second].name}"
        if first == second or value is None or not -1 < value < 1:
            message = f"The correlation of {pair} needs two different factors, and a number between -1 and 1"
            raise DesignError(f"{message}, not {quoted(parts[2])}.", _FIELD)
        if found.setdefault((first, second), value) != value:
            raise DesignError(f"{pair} have two correlations. Give one.", _FIELD)
    _check_possible(found, factors)
    return tuple((factors[a].name, factors[b].name, value) for (a, b), value in sorted(found.items()) if value)


def _matrix(pairs: Mapping[tuple[int, int], float], k: int) -> Floats:
    matrix = np.eye(k)
    for (first, second), value in pairs.items():
        matrix[first, second] = matrix[second, first] = value
    return matrix


def rank_matrix(correlations: Sequence[Correlation], factors: Sequence[Factor]) -> Floats:
    names = [factor.name for factor in factors]
    return _matrix({(names.index(a), names.index(b)): value for a, b, value in correlations}, len(factors))


def _check_possible(pairs: Mapping[tuple[int, int], float], factors: Sequence[Factor]) -> None:
    matrix = _matrix(pairs, len(factors))

    def possible(columns: list[int]) -> bool:
        return len(columns) < 3 or bool(np.linalg.eigvalsh(matrix[np.ix_(columns, columns)])[0] > 1e-9)

    if possible(columns := sorted({column for pair in pairs for column in pair})):
        return
    for column in list(columns):  # down to a set in which every factor is needed for the conflict
        columns = columns if possible(others := [other for other in columns if other != column]) else others
    among = [
        f"{factors[a].name}, {factors[b].name} = {written(matrix[a, b])}" for b in columns for a in columns if a < b
    ]
    raise DesignError(
        f"{listed((factors[column].name for column in columns), 'and')} cannot have these rank correlations at once: "
        f"{'; '.join(among[:10])}. A pair that is not named has 0. Weaken one, or name the pairs that follow.",
        _FIELD,
    )


def correlated(positions: Floats, ranks: Floats) -> Floats:
    """Independent uniform positions, mapped to uniform ones whose rank correlations are the matrix `ranks`."""
    from scipy.special import ndtr, ndtri  # slow to import

    normal = 2 * np.sin(np.pi * ranks / 6)
    # A few possible sets lie just beyond those of normal variables, and get the nearest that is not.
    if (least := np.linalg.eigvalsh(normal)[0]) < 1e-6:
        normal = (normal + (1e-6 - least) * np.eye(len(normal))) / (1 + 1e-6 - least)
    scores, factor = ndtri(positions.clip(1e-9, 1 - 1e-9)), np.linalg.cholesky(normal).round(9)
    mixed = np.column_stack([(scores * row).sum(axis=1) for row in factor])
    return np.asarray(ndtr(mixed)).round(9)
