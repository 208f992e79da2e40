"""Minimise IMSE in a unit region, by stochastic gradient descent. `searching` calls it."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from evenfill.criteria.imse import Prior
from evenfill.search.free.basin_hopping import Chain
from evenfill.search.free.moves import BOX
from evenfill.search.free.region import UnitSearchRegion, on_grid
from evenfill.search.marginal_gaps import MarginalGaps
from evenfill.search.stochastic_gradient import imse_descent
from evenfill.spaces.regions.scaling import model_inputs
from evenfill.support.arrays import Floats, fresh

_PROBES, _REPORTS = 2**15, 6


class ImseDescent(Chain):
    """One descent that takes the whole budget. Its values are only sampled, so each later design counts as better."""

    comparable = False

    def __init__(self, region: UnitSearchRegion, start: Floats, rng: np.random.Generator, budget: float) -> None:
        super().__init__(start, rng)
        self._region, self._budget, self._fixed = region, budget, start[region.moving :]
        domain, k = region.domain, start.shape[1]
        prior = Prior.over(domain, on_grid(fresh(region.probes(_PROBES, rng)[:k].T), 16), rng)

        def gradient_at(moving: Floats, sampled: Callable[[Floats], Floats]) -> Floats:
            return sampled(model_inputs(np.vstack([moving, self._fixed]), domain))[: region.moving]

        self._descent = imse_descent(gradient_at, prior, len(start), budget, 60_000)
        self._gaps = MarginalGaps(self._fixed, region.moving, range(k) if region.kind == BOX else ())

    def steps(self) -> Iterator[None]:
        descent, moving = self._descent, self.best[: self._region.moving]
        while descent.done < descent.steps:
            moving = self._gaps.closed(self._region.project(descent.step(moving)))
            self.trial, self.spent = np.vstack([moving, self._fixed]), self._budget * descent.done / descent.steps
            if (stage := _REPORTS * descent.done // descent.steps) > -self.loss:
                self.best, self.loss = self.trial, -float(stage)
            yield
        self.spent = math.inf
        yield
