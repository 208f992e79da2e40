"""What a trial takes as the experiment's response: test functions by name, a formula, or a callable."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from evenfill.spaces.constraints.formulas import parse_formula
from evenfill.spaces.constraints.terms import value_of
from evenfill.spaces.constraints.tokens import nearest
from evenfill.spaces.factors import shown
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats
from evenfill.support.cache import BoundedCache
from evenfill.support.errors import DesignError, listed, look_up, quoted
from evenfill.support.randomness import random_stream
from evenfill.surrogates.arrangements import Arrangement, TrialRegion
from evenfill.surrogates.functions import STANDARD_SET, TEST_FUNCTIONS, TrialFunction

Function: TypeAlias = str | Callable[[Floats], Any] | None
# Predictions are checked at this many points. A mean needs more, and gets most where one truth serves all repeats.
PREDICTED, _AVERAGED_ONCE, _AVERAGED_EACH = 2048, 2**15, 2**13
_truths: BoundedCache[object, Truth] = BoundedCache(4096, 24 * 2**20, lambda truth: truth.values.nbytes)


@dataclass(frozen=True, eq=False)
class Truth:
    """A response at the first `PREDICTED` probes, and its mean and standard deviation over the region."""

    values: Floats
    mean: float
    deviation: float


@dataclass(frozen=True, eq=False)
class Response:
    """One function over a region. `real` is a formula or a callable, of real values; a `named` one takes positions."""

    where: TrialRegion
    label: str
    named: TrialFunction | None = None
    real: Callable[[Floats], Any] | None = None

    @property
    def _moves_the_runs(self) -> bool:
        """A repeat rearranges the runs' columns; or else, where the runs would leave the region, the function's."""
        return self.named is None or self.where.is_symmetric

    def arrangement(self, repeat: int, seed: int) -> Arrangement:
        """The first repeat has the columns as they are."""
        own = list(TEST_FUNCTIONS).index(self.named.name) if self.named else 0
        rng = random_stream([seed, repeat, own]) if repeat else None
        return self.where.arrangement(rng, symmetry=self._moves_the_runs)

    def at(self, positions: Floats) -> Floats:
        """The checked values."""
        with np.errstate(all="ignore"):
            if self.real is None:
                assert self.named is not None
                return self.named(positions.clip(0, 1))
            settings = self.where.real_values(positions)
            found = self.real(settings.copy())
        try:
            if np.iscomplexobj(found) or found is None:
                raise TypeError
            values = np.asarray(found, dtype=np.float64)
        except (TypeError, ValueError):
            raise self._refusal(f"returns {quoted(found)}. It must return a real number for each run.") from None
        if values.shape not in ((len(settings),), (len(settings), 1)):
            raise self._refusal(
                f"returns the shape {values.shape} for an array of the shape {settings.shape}. It must take a row for "
                f"each run and return a value for each, such as x[:, 0] ** 2."
            )
        for run in np.flatnonzero(~(np.abs(values) < 1e150))[:1]:
            pairs = zip(self.where.factors[:8], settings[run, :, None])
            there = listed((f"{f.name} = {shown(f.cells(value)[0], 4)}" for f, value in pairs), "and")
            value = f"{values.flat[run]:g}".replace("nan", "NaN")
            raise self._refusal(f"is {value} at {there}. It needs a finite value everywhere: change it, or the ranges.")
        return values.ravel()

    def _refusal(self, words: str) -> DesignError:
        return DesignError(f"The function {quoted(self.label)} {words}", "function")

    def _truth(self, positions: Floats) -> Truth:
        values = self.at(positions)
        if not values.std() > 1e-12 * np.abs(values).max():
            raise self._refusal("is constant over the region, so there is nothing to predict. Let it use a factor.")
        return Truth(values[:PREDICTED].copy(), float(values.mean()), float(values.std()))

    @cached_property
    def _one_truth(self) -> Truth:
        key = (self.where, self.label)
        known = _truths.get(key) if self.named else None
        truth = known or self._truth(self.where.probes(_AVERAGED_ONCE))
        return _truths.put(key, truth) if self.named else truth

    def repeat(self, positions: Floats, repeat: int, seed: int) -> tuple[Floats, Floats, Truth]:
        """The runs' positions in that repeat, their results, and the truth that they are to find."""
        arranged = self.arrangement(repeat, seed)
        if self._moves_the_runs:
            truth, positions = self._one_truth, arranged(positions)
            return positions, self.at(positions), truth
        key = (self.where, self.label, repeat, seed)
        truth = _truths.get(key) or _truths.put(key, self._truth(arranged(self.where.probes(_AVERAGED_EACH))))
        return positions, self.at(arranged(positions)), truth


def _shows_a_v(where: TrialRegion) -> bool:
    """Whether a product of V shapes varies. A V has one height at two levels, and is 0 in the middle, as at a blank."""
    if isinstance(where.region, FeasibleRegion) and where.region.space.optional:
        offsets = np.abs(where.probes(PREDICTED) - 0.5).round(6)
        return bool(np.ptp(offsets, axis=0).any() and offsets.any(axis=0).all())
    return not all(factor.count == 2 for factor in where.varying)


def responses_of(function: Function, where: TrialRegion) -> list[Response]:
    """One for each function that the argument stands for. A name is a test function's, unless a factor has it."""
    if function is None:
        return [Response(where, one.name, one) for one in STANDARD_SET if one.name != "sobol_g" or _shows_a_v(where)]
    if isinstance(function, TrialFunction) and function.name in TEST_FUNCTIONS:
        function = function.name
    if callable(function):
        return [Response(where, getattr(function, "__name__", "given"), real=function)]
    if not isinstance(function, str) or not function.strip():
        kinds = "the name of a test function, a formula in the factors' names, or a callable"
        raise DesignError(f"The function must be {kinds}, and {quoted(function)} is none of these.", "function")
    text = function.strip()
    if text not in TEST_FUNCTIONS or text in (factor.name for factor in where.factors):
        try:
            term = parse_formula(text, where.factors)
        except DesignError:
            meant = nearest(text, [*(factor.name for factor in where.factors), *TEST_FUNCTIONS])
            if not (re.fullmatch(r"\w+", text) and meant in TEST_FUNCTIONS):  # else it is a misspelt name
                raise
        else:
            return [Response(where, text, real=lambda settings: value_of(term, settings))]
    named = look_up(TEST_FUNCTIONS, text, "function")
    if (named.k or 0) > len(where.columns):
        fitting = listed(name for name, one in TEST_FUNCTIONS.items() if (one.k or 0) <= len(where.columns))
        message = f"{text} needs {named.k} factors that vary, and the design has {len(where.columns)}. Use {fitting}."
        raise DesignError(message, "function")
    return [Response(where, text, named)]
