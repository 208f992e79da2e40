"""Give the runs that join an opened table the digits of its own values."""

from dataclasses import replace
from itertools import count

import numpy as np

from evenfill.design import Design
from evenfill.methods.derived.aimed import zoom_of
from evenfill.methods.derived.new_ranges import keeps_its_values
from evenfill.methods.rounds import is_structured
from evenfill.models.real_units import rows_of, settings_of
from evenfill.runs.opened import OpenedTable
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import region_of
from evenfill.support.arrays import Flags, Floats
from evenfill.support.numerals import tidied_all
from evenfill.support.randomness import random_stream

_MOST_DIGITS = 10
# A range that holds fewer values with the old digits gets another digit.
_FEWEST_VALUES = 3
_NEIGHBOURS = 256
_MORE_DIGITS = 3


def _digits_of(values: Floats) -> tuple[int, int]:
    """The most decimals, and the most significant digits, that any of the numbers has."""
    parts = [f"{value:.14e}".lstrip("-").split("e") for value in np.unique(values).tolist()]
    digits = [(len(mantissa.replace(".", "").rstrip("0")), int(power)) for mantissa, power in parts]
    return max(0, *(length - 1 - power for length, power in digits)), max(length for length, _ in digits)


def _decimals(factor: Factor, typed: Floats, values: Floats) -> Floats:
    """How many decimals each new value gets; NaN if the factor has levels, or the old values were never rounded."""
    decimals, significant = _digits_of(typed)
    if factor.count or significant > _MOST_DIGITS:
        return np.full(len(values), np.nan)
    if factor.scale == "log" and decimals:
        return np.asarray(max(significant, 2) - 1 - np.floor(np.log10(values) + 1e-9))
    enough = (d for d in count(decimals) if (factor.high - factor.low) * 10.0**d >= _FEWEST_VALUES - 1 - 1e-9)
    return np.full(len(values), float(next(enough)))


def _rounded(values: Floats, decimals: Floats, steps: Floats | float = 0.0) -> Floats:
    """The nearest values with those decimals, moved by so many units of the last one."""
    powers = np.array([float(f"1e{int(power)}") for power in np.nan_to_num(decimals).clip(0, 300).flat])
    powers = powers.reshape(decimals.shape)
    return np.where(np.isnan(decimals), values, (np.floor(values * powers + 0.5 + 1e-7) + steps) / powers)


class _RealUnits:
    """Runs in real units, for a design in a space or in a unit region. Its new runs have to stay in their zoom."""

    def __init__(self, design: Design, table: OpenedTable) -> None:
        self._design, self._domain, self._total = design, design.unit_region, table.total
        self._space = zoom.narrowed() if (zoom := zoom_of(design)) else design.space
        self.factors = self._space.factors if self._space else design.factors

    def completed(self, real: Floats) -> Floats:
        """With the factors that follow from the others, such as a mixture's last ingredient, worked out again."""
        if self._space:
            return region_of(self._space).parametrisation.completed(real)
        if self._domain.shares:
            real[:, -1] = tidied_all(self._total - real[:, :-1].sum(axis=1), self._total)
        return real

    def are_feasible(self, real: Floats) -> Flags:
        if self._space:
            return self._space.is_feasible(real)
        points = np.nan_to_num(rows_of(self._design, real), nan=-9.0)
        return np.asarray(np.abs(points - self._domain.project(points)).max(axis=1) < 1e-12)


def with_old_digits(design: Design, new: Flags | None = None) -> Design:
    """The design with the `new` runs rounded as its table's values are, each to the nearest feasible and unused run.

    By default those are the runs that were added or moved. A run gets more digits only where those of the table leave
    none.
    """
    table = design.table
    # Coarser digits would move a structured plan's runs out of their slices, and a replicate off its run.
    if (
        table is None
        or table.revision < 2
        or design.recipe.is_marked
        or is_structured(design.recipe)
        or not keeps_its_values(design)
    ):
        return design
    new = design.moved | (np.arange(design.n) >= table.n) if new is None else new
    if not new.any():
        return design
    units, rows, rng = _RealUnits(design, table), design.rows.copy(), random_stream(0)
    real = design.rows.copy() if design.space else settings_of(design)
    spans = [factor.ends[1] - factor.ends[0] or 1.0 for factor in design.factors]
    decimals = np.transpose([*map(_decimals, units.factors, table.real_numbers().T, real[new].T)])
    steps = np.vstack([np.zeros(design.k), np.rint(2.5 * (rng.random((2, _NEIGHBOURS, design.k)).sum(axis=0) - 1))])
    taken = set(map(tuple, real[~new].round(12).tolist()))

    def nearest(wanted: Floats, digits: Floats, most: int) -> Floats | None:
        proposals = units.completed(_rounded(wanted, digits, steps[:most]))
        short = np.isclose(_rounded(proposals, digits), proposals, rtol=1e-13, atol=0).all(axis=1)
        proposals = _rounded(proposals[short], digits)
        proposals = proposals[units.are_feasible(proposals)] if len(proposals) else proposals
        order = np.argsort(np.square((proposals - wanted) / spans).sum(axis=1).astype(np.float32), kind="stable")
        return next((one for one in proposals[order] if tuple(one.round(12).tolist()) not in taken), None)

    for run, digits in zip(np.flatnonzero(new), decimals):
        tries = ((digits + more, most) for more in range(_MORE_DIGITS + 1) for most in (1, len(steps)))
        found = next((one for tried in tries if (one := nearest(real[run], *tried)) is not None), None)
        if found is not None and not np.isnan(digits).all():
            rows[run] = np.where(found == real[run], rows[run], rows_of(design, found[None])[0])
            taken.add(tuple(found.round(12).tolist()))
    return replace(Design.from_rows(rows, design.recipe, design.notes), factors=design.factors)
