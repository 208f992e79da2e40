"""Minimax designs in the plane, as coverings by equal discs (after Nurmela and Östergård). `searching` calls it."""

import numpy as np

from evenfill.search.free.cell_integrals import UNCOVERED
from evenfill.search.free.planar_cvt import PlanarHopping
from evenfill.search.free.region import SearchRegion
from evenfill.support.arrays import Floats


class DiscCovering(PlanarHopping):
    """Hops minimise the area that slightly too small discs leave uncovered. Polishing lets the radius grow."""

    patience, threshold = 3.0, 0.1

    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator) -> None:
        super().__init__(region, start, rng, UNCOVERED)

    def restart(self) -> None:
        uniform = self.rng.random()
        self._radius = self.loss * (0.997 - 0.06 * uniform * uniform)

    def minimise(self, state: Floats) -> float:
        x = np.append(state, self._radius)
        energy = self._relax(x, 0.0, 3e-4, 300)
        state[:] = x[:-1].reshape(state.shape)
        return energy if energy > 1e-14 else 0.0

    def polish(self, state: Floats) -> None:
        x = np.append(state, self._radius)
        for shortfall in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
            radius_penalty = 5 * shortfall * len(state) * self._spacing
            negligible = max(1e-5 * radius_penalty * shortfall * self._spacing, 1e-17)
            self._relax(x, radius_penalty, negligible, 300 if len(state) > 60 else 1000)
            if x[-1] > self.loss:  # a full covering needs a larger radius still, so it cannot beat the best
                return
            inside = self._region.inside(x[:-1].reshape(state.shape))
            self.keep_if_better(inside, self._measure(inside)[1])
