"""A design before and after Latinization, and how far its runs moved."""

from dataclasses import dataclass

import numpy as np

from evenfill.design import Design, as_design
from evenfill.methods.derived.latinized import latinized
from evenfill.support.arrays import Floats
from evenfill.support.randomness import Seed, checked_seed


@dataclass(frozen=True, eq=False)
class Latinization:
    """A design `before` and `after` Latinizing."""

    before: Design
    after: Design

    @property
    def shift_energies(self) -> Floats:
        """The largest move along each axis of the cube."""
        moves: Floats = np.abs(self.after.cube_points - self.before.cube_points).max(axis=0)
        return moves


def latinization(design: Design, *, centered: bool = True, seed: Seed | None = None) -> Latinization:
    """A design beside its Latinized form, which has a recipe of its own. `seed` is by default the design's."""
    design = as_design(design)
    seed = checked_seed(design.recipe.seed if seed is None else seed)
    return Latinization(design, latinized(design, centered=centered, seed=seed))
