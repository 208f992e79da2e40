"""How the search in a space may change each factor."""

import numpy as np

from evenfill.search.vacancies import Vacancies
from evenfill.support.arrays import Flags, Floats

_FINE = 9


class Roles:
    def __init__(self, vacancies: Vacancies) -> None:
        region, self._fixed = vacancies.region, vacancies.fixed
        self.loose = [column for column in region.varying if column not in region.space.constrained]
        # Only swaps change these, so their levels stay equally often used.
        self.balanced = [column for column in self.loose if vacancies.has_few_levels(column)]
        others = {
            column: region.ranges[column]
            for column in region.parametrisation.independent
            if column not in self.balanced
        }
        # Categories and listed levels that limits name: each allowed value keeps at least one run.
        self.listed = [c for c, f in others.items() if c in region.space.constrained and (f.categories or f.levels)]
        # These move freely, between their steps if they have any, and are rounded afterwards.
        self.gliding = [c for c, f in others.items() if (f.count or _FINE) >= _FINE and not (f.categories or f.levels)]
        self.all_glide = len(self.gliding) == len(region.parametrisation.independent)

    def sole(self, runs: Floats) -> Flags:
        """For each run and listed factor, whether it is the first run with its value."""
        flags = np.zeros((len(runs), len(self.listed)), dtype=np.bool_)
        for at, column in enumerate(self.listed):
            values = np.concatenate([self._fixed[:, column], runs[:, column]])
            first = np.unique(values, return_index=True)[1] - len(self._fixed)
            flags[first[first >= 0], at] = True
        return flags
