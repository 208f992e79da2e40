"""Rounded uniform runs from a cross-section of a region: what is left of it where some settings are held."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from evenfill.spaces.constraints import Term, columns_in, violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.bounding import linear_parametrisation
from evenfill.spaces.regions.parametrisation import Parametrisation
from evenfill.spaces.regions.polytope import Polytope
from evenfill.spaces.regions.sampling import draw
from evenfill.spaces.space import Constraint, Space, takes
from evenfill.support.arrays import Floats
from evenfill.support.numerals import to_decimals
from evenfill.support.progress import SILENT
from evenfill.support.randomness import random_stream

_FIRST_TRY, _MOST_TRIED, _ENOUGH = 256, 2**15, 12
_STEPS, _MORE_DIGITS = 200, 6


@lru_cache(maxsize=4096)
def _held_at(value: float) -> Factor:
    return Factor("held", value, value)


@lru_cache(maxsize=16)
def _sobol(columns: int) -> Floats:
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(max(columns, 1), rng=random_stream(0)).random(_MOST_TRIED))


def when_present(factor: Factor) -> Factor:
    """A counted factor without its level 0."""
    if not (factor.count and takes(factor, np.zeros(1))[0]):
        return factor
    if factor.levels or (factor.low < 0 < factor.high and factor.count <= 1000):
        levels = tuple(level for level in factor.numbered(np.arange(factor.count)).tolist() if level)
        return Factor(factor.name, unit=factor.unit, levels=levels)
    step = factor.step or 1.0
    return replace(factor, low=step) if factor.low == 0 else replace(factor, high=-step) if factor.high == 0 else factor


def _given(term: Term, held: Mapping[int, float], row: Floats) -> Term | bool:
    """What is left of a condition once the held settings, which `row` has, are known."""
    if columns_in(term) <= held.keys():
        return bool(violation(term, row)[0] <= 0)
    if term.kind not in ("and", "or"):
        return term
    parts, decisive = [_given(part, held, row) for part in term.parts], term.kind == "or"
    if any(part is decisive for part in parts):
        return decisive
    left = tuple(part for part in parts if isinstance(part, Term))
    return not decisive if not left else left[0] if len(left) == 1 else replace(term, parts=left)


class Sections:
    """The cross-sections of some tied `columns` of a space. In their runs, all other columns have placeholders."""

    def __init__(self, space: Space, columns: Sequence[int]) -> None:
        self._space, self._columns = space, columns
        rules = [rule.term for rule in space.counts]
        own = [one.term for one in space.constraints if columns_in(one.term) & set(columns)]
        self.terms, self._rules = [term for term in own if term not in rules], [term for term in own if term in rules]
        self._factors = [when_present(f) if c in space.counted else f for c, f in enumerate(space.factors)]
        self._known: dict[object, tuple[Parametrisation, bool] | None] = {}

    def _row(self, held: Mapping[int, float]) -> Floats:
        return np.array([[held.get(column, value) for column, value in enumerate(self._space.placeholders)]])

    def decided(self, held: Mapping[int, float]) -> dict[int, float]:
        """The held settings, and the placeholder of each factor that they leave blank."""
        known = dict(held)
        for column, condition in self._space.conditions.items():
            if column in self._columns and _given(condition, known, self._row(known)) is False:
                known[column] = float(self._space.placeholders[column])
        return known

    def _parametrisation(self, held: Mapping[int, float], *, thorough: bool) -> tuple[Parametrisation, bool] | None:
        """One that finds runs, and whether they are so rare that it takes a `Sampler`; None, if none is found."""
        known = self.decided(held)
        row = self._row(known)
        left = [_given(term, known, row) for term in self.terms]
        if any(term is False for term in left):
            return None
        ranges = [
            factor if column in self._columns and column not in known else _held_at(value)
            for column, (factor, value) in enumerate(zip(self._factors, row[0].tolist()))
        ]
        terms = [one for term in left if isinstance(term, Term) for one in term.conditions()]
        constraints = [Constraint("", term) for term in terms]
        plain = Parametrisation.of(ranges, constraints, Polytope.of(terms, ranges))
        if not terms or len(self._accepted(plain, _FIRST_TRY, 0.0)) >= _ENOUGH:
            return plain, False
        if (tight := linear_parametrisation(ranges, constraints)) is None:
            return None
        if len(self._accepted(tight, _MOST_TRIED // 4, 0.0)) >= _ENOUGH:
            return tight, False
        rare = (thorough or tight.polytope.whole) and draw(tight, _ENOUGH, random_stream(0), SILENT) is not None
        return (tight, True) if rare else None

    def _accepted(self, parametrisation: Parametrisation, tries: int, shift: Floats | float) -> Floats:
        settings = parametrisation.settings_at((_sobol(len(parametrisation.independent))[:tries] + shift) % 1)
        return settings[parametrisation.is_feasible(settings)]

    def has_runs(self, held: Mapping[int, float], present: Sequence[int], *, thorough: bool = True) -> bool:
        """Unless it is `thorough`, a section that nonlinear constraints leave almost nothing of counts as empty."""
        if any(violation(rule, self._row({**held, **dict.fromkeys(present, 1.0)}))[0] > 0 for rule in self._rules):
            return False
        if self.terms and (key := tuple(sorted(held.items()))) not in self._known:
            self._known[key] = self._parametrisation(held, thorough=thorough)
            if self._known[key] and not len(self.draw(held, present, _ENOUGH, random_stream(0))):
                self._known[key] = None
        return not self.terms or self._known[key] is not None

    def draw(self, held: Mapping[int, float], present: Sequence[int], count: int, rng: np.random.Generator) -> Floats:
        """From a section that `has_runs`. Its `present` columns are not 0."""
        found = self._known.get(tuple(sorted(held.items()))) or self._parametrisation(held, thorough=True)
        assert found is not None
        (parametrisation, rare), tries = found, max(count + 8, 64)
        shift = rng.random(max(len(parametrisation.independent), 1))
        while len(runs := self._accepted(parametrisation, tries, shift)) < count and tries < _MOST_TRIED and not rare:
            tries *= 4
        if (rare or not len(runs)) and (drawn := draw(parametrisation, count, rng, SILENT)) is not None:
            runs = drawn
        for extra in range(_MORE_DIGITS):
            rounded = self._rounded(parametrisation, runs, extra)
            kept = rounded[parametrisation.is_feasible(rounded) & rounded[:, list(present)].all(axis=1)]
            if 2 * len(kept) > len(runs):
                break
        return np.resize(self._space.with_placeholders(kept), (count if len(kept) else 0, runs.shape[1]))

    def _rounded(self, parametrisation: Parametrisation, runs: Floats, extra: int) -> Floats:
        runs = runs.copy()
        for column in parametrisation.independent:
            if not (factor := parametrisation.ranges[column]).count:
                values = to_decimals(runs[:, column], extra + factor.decimals(runs[:, column], _STEPS))
                runs[:, column] = values.clip(*self._factors[column].ends)
        return parametrisation.completed(runs)
