"""The amounts to weigh out for each run of a mixture, given its batch size."""

import math
from collections.abc import Sequence

import numpy as np

from evenfill.runs.cells import CellValue
from evenfill.spaces.factors import Factor
from evenfill.spaces.space import Space
from evenfill.support.numerals import to_decimals, written

_STEPS, _MORE_DECIMALS = 10_000, 4


def amount_heading(name: str, unit: str) -> str:
    return f"{name} amount ({unit})" if unit else f"{name} amount"


def amounts_of(
    space: Space, factors: Sequence[Factor], settings: Sequence[Sequence[CellValue]]
) -> dict[str, list[float]]:
    """By heading, each ingredient's amount in every run. Rounding goes by largest remainders, so that the sum holds."""
    if not (space.batch_size and space.total):
        return {}
    number, _, unit = space.batch_size.partition(" ")
    shares = np.array([[0.0 if isinstance(row[c], str) else row[c] for c in space.ingredients] for row in settings])
    exact = shares * float(number) / space.total
    # Enough decimals for the size itself, and for two digits of the smallest amount.
    own = next(d for d in range(-12, 28) if float(written(round(float(number), d))) == float(number))
    usual = max(math.ceil(math.log10(_STEPS / float(number)) - 1e-9), own, 0)
    smallest = np.abs(exact[exact != 0]).min(initial=float(number))
    decimals = min(max(usual, 1 - math.floor(math.log10(smallest) + 1e-9)), usual + _MORE_DECIMALS)
    units = (exact * 10.0**decimals).round(6)
    whole = np.floor(units)
    missing = np.rint(units.sum(axis=1) - whole.sum(axis=1))[:, None]
    whole += np.argsort(np.argsort(whole - units, axis=1, kind="stable"), axis=1) < missing
    printed = to_decimals(whole / 10.0**decimals, np.array(decimals))
    return {amount_heading(factors[c].name, unit): column.tolist() for c, column in zip(space.ingredients, printed.T)}
