"""Support points (Mak and Joseph), which minimise the energy distance. `searching` calls it in any region."""

from collections.abc import Iterator

import numpy as np

from evenfill.criteria.support_points import energy_terms, support_point_step
from evenfill.search.free.lloyd import ProbeChain


class SupportPoints(ProbeChain):
    """The fixed-point iteration with momentum, on ever more probes, restarted from perturbations of the best."""

    def steps(self) -> Iterator[None]:
        points, most = self.best, min(self._pool.shape[1], 2**17)
        scored_on, sizes = np.ascontiguousarray(self._pool[:, :most]), [most // 8] * 30
        while True:
            last_step = np.zeros_like(points)
            for size in [*sizes, *[most // 2] * 8, *[most] * 4]:
                moved = self._stepped(points, support_point_step(points, self._block(size)) + 0.85 * last_step)
                points, last_step = moved, moved - points
                self.spent += 60_000 + self._n * (size + self._n) * (0.4 + 0.25 * self._k)
                if self.loss < np.inf:
                    yield
            self.keep_if_better(points, energy_terms(points, scored_on))
            yield
            points, sizes = self._perturbed(), [most // 32] * 120 + [most // 8] * 40
