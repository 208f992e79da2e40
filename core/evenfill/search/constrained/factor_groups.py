"""The factors of a plan, grouped by how `multistart` may change them."""

import numpy as np

from evenfill.search.rows_to_fill import RowsToFill
from evenfill.support.arrays import Flags, Floats

_FINE = 9  # a range with at least this many steps is treated as continuous


class FactorGroups:
    def __init__(self, to_fill: RowsToFill) -> None:
        region, self._fixed = to_fill.region, to_fill.fixed
        self.unconstrained = [column for column in region.varying if column not in region.space.constrained]
        # Only swaps change these, so their levels stay equally often used.
        self.balanced = [column for column in self.unconstrained if to_fill.has_few_levels(column)]
        others = {c: region.ranges[c] for c in region.parametrisation.independent if c not in self.balanced}
        # Categories and listed levels that constraints name: each feasible value keeps at least one run.
        self.listed = [c for c, f in others.items() if c in region.space.constrained and (f.categories or f.levels)]
        # Continuous, or with steps so fine that they are treated so and rounded afterwards.
        ranges = {c: f for c, f in others.items() if not (f.categories or f.levels)}
        self.continuous = [c for c, f in ranges.items() if not f.count or f.count >= _FINE]
        self.all_continuous = len(self.continuous) == len(region.parametrisation.independent)

    def first_with_value(self, runs: Floats) -> Flags:
        """For each run and listed factor, whether it is the first run with its value."""
        flags = np.zeros((len(runs), len(self.listed)), dtype=np.bool_)
        for at, column in enumerate(self.listed):
            values = np.concatenate([self._fixed[:, column], runs[:, column]])
            first = np.unique(values, return_index=True)[1] - len(self._fixed)
            flags[first[first >= 0], at] = True
        return flags
