"""Latinization (Saka, Gunzburger and Burkardt): keep each column's order, and even out its values."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design, as_design
from evenfill.support.arrays import Floats, ranks
from evenfill.support.errors import MAX_SEED, DesignError, whole_number

NOT_LATINIZED = (
    "A plan is not Latinized, because that would move its runs off their levels and across its limits. "
    "Where there are no limits, a plan for a discrepancy is Latin already."
)


def _refuse_a_plan(design: Design) -> None:
    if design.space:
        raise DesignError(NOT_LATINIZED, "latinize")


def latinize_cube(cube: Floats, *, centered: bool, seed: int) -> Floats:
    # A stream of its own, so that the jitter does not repeat the draws that made the points.
    offsets = 0.5 if centered else np.random.default_rng([seed, 1]).random(cube.shape)
    return (ranks(cube) - offsets) / len(cube)


def latinize(points: Design | ArrayLike, *, centered: bool = True, seed: int = 0, domain: str | None = None) -> Floats:
    """The points with one run in each of the n slices of every axis, rows in the same order.

    Outside the cube, the cube points behind them are Latinized and mapped again.
    """
    design, seed = as_design(points, domain), whole_number(seed, "The seed", 0, MAX_SEED, "seed")
    _refuse_a_plan(design)
    return design.domain.from_cube(latinize_cube(design.cube_points, centered=centered, seed=seed))


@dataclass(frozen=True, eq=False)
class Latinization:
    before: Design
    after: Design

    @property
    def shift_energies(self) -> Floats:
        """The largest move along each axis of the cube."""
        moves: Floats = np.abs(self.after.cube_points - self.before.cube_points).max(axis=0)
        return moves


def latinization(design: Design, *, centered: bool = True, seed: int | None = None) -> Latinization:
    """A design beside its Latinized form, which has a recipe of its own. `seed` is by default the design's."""
    _refuse_a_plan(design)
    seed = design.recipe.seed if seed is None else seed
    cube = latinize_cube(design.cube_points, centered=centered, seed=seed)
    options = tuple(option for option in design.recipe.options if option[0] != "jitter")
    recipe = replace(design.recipe, latinize=True, seed=seed, options=options)
    notes = ("Latinizing has moved the old runs too, so all count as new.",) if design.added else design.notes
    after = Design.from_cube(cube, recipe if centered else recipe.with_options(jitter=True), notes)
    return Latinization(design, after)
