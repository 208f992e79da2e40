"""Evenfill's methods as a SciPy sampler. The package imports this module only when `Engine` is asked for."""

import secrets
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.stats import qmc

from evenfill.building import augment, build
from evenfill.design import Design
from evenfill.methods import get_method
from evenfill.methods.derived.augmented import default_into
from evenfill.recipe import FIELDS, Recipe, round_ends
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, whole_number
from evenfill.support.randomness import Seed, checked_seed

# An engine's points lie in [0, 1), or `integers` would reach its upper bound. Free positions may lie on a face.
_TOP = 1 - 2.0**-32
# Each round nests the recipe of the one before. Beyond so many, the earlier runs count as given points.
_MOST_ROUNDS = 20


class Engine(qmc.QMCEngine):  # type: ignore[misc]
    """A `scipy.stats.qmc.QMCEngine` for any of the `METHODS`, in the unit cube.

    The first call of `random` gives a design of that size. Later calls add to it: a sequence such as "sobol" goes on,
    and after any other method the new points are placed among the old ones, as by `augment`. So ``random(8)`` twice is
    even, but is not ``random(16)``.

    Parameters
    ----------
    d : int
        The number of factors.
    method : str
    rng, seed : int or Generator, optional
        Either one. By default, a fresh seed is drawn.
    **options
        The keywords of `generate`, such as `criterion` and `effort`.

    Attributes
    ----------
    design : Design or None
        All points so far, with their recipe.

    Examples
    --------
    >>> engine = ef.Engine(2, rng=1, criterion="maximin")
    >>> engine.random(8).shape, engine.random(4).shape, engine.design.shape
    ((8, 2), (4, 2), (12, 2))
    """

    def __init__(
        self, d: int, *, method: str = "optimized", rng: Seed | None = None, seed: Seed | None = None, **options: Any
    ) -> None:
        if rng is not None and seed is not None:
            raise DesignError("rng and seed are two names for one thing. Give only one.", "seed")
        if get_domain(options.get("domain", CUBE)) is not CUBE:
            raise DesignError("An engine fills the unit cube. For another region, use generate.", "domain")
        source, d = seed if rng is None else rng, whole_number(d, "d", 1, MAX_FACTORS, "d")
        seed = checked_seed(secrets.randbelow(2**31) if source is None else source)
        super().__init__(d, rng=seed)
        # `scipy.integrate.qmc_quad` makes its further engines from this, and offers no public way to say how.
        self._init_quad = {"d": d, "method": method, **options}
        fields = {name: options.pop(name) for name in FIELDS[3:] if name in options}
        self._request = Recipe(get_method(method).name, 0, d, seed=seed, options=tuple(options.items()), **fields)
        self.design: Design | None = None

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        """The method that SciPy asks a subclass for. `limit_threads` stands for `workers`."""
        old = self.design.n if self.design else 0
        if not (n := whole_number(n, "The number of new points", 0, MAX_RUNS - old, "n")):
            return np.empty((0, self.d))
        self.design = self._extended(self.design, n) if self.design else self._first(n)
        return np.minimum(self.design.points[old:], _TOP)

    def _first(self, n: int) -> Design:
        design = build(replace(self._request, n=n))
        self._first_recipe = design.recipe
        return design

    def _extended(self, design: Design, n: int) -> Design:
        first, request = self._first_recipe, self._request
        if get_method(first.method).extensible and not first.latinize:
            return build(replace(first, n=design.n + n))
        if len(round_ends(design.recipe)) >= _MOST_ROUNDS:
            design = Design.given(design.points, CUBE.name)
        effort, into = first.option("effort") or "quick", default_into(first, request.criterion)
        return augment(design, n, seed=request.seed, criterion=request.criterion, effort=effort, into=into)

    def reset(self) -> Self:
        """Forget the points so far. The same calls then give the same points."""
        super().reset()
        self.design = None
        return self
