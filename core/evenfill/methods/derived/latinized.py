"""Latinization (Saka, Gunzburger and Burkardt): keep each column's order, and even out its values."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design, as_design
from evenfill.methods.derived.old_digits import with_old_digits
from evenfill.recipe import Recipe
from evenfill.spaces.digits import short_points
from evenfill.spaces.regions import CUBE
from evenfill.support.arrays import Floats, empty_slices, ranks, spread_over
from evenfill.support.errors import DesignError
from evenfill.support.randomness import Seed, checked_seed, random_stream

NOT_LATINIZED = (
    "A plan is not Latinized, because that would move its runs off their levels and across its limits. "
    "Where there are no limits, a plan for a discrepancy is Latin already."
)


def check_latinizable(recipe: Recipe) -> None:
    space = recipe.space
    if space and any(one.given_marks for one in recipe.lineage()):
        raise DesignError(
            "These runs are not Latinized, as that would break their batches. Add runs instead.", "latinize"
        )
    if space and not (recipe.table and space.is_box):
        in_a_table = "These runs are not Latinized, as that would break their limits or mixture. Use Improve."
        raise DesignError(in_a_table if recipe.table else NOT_LATINIZED, "latinize")
    if space and all(factor.count for factor in space.factors):
        raise DesignError(
            "Every factor has levels or categories, and Latinizing would move the runs off them. Give ranges to the "
            "factors that may take any value.",
            "latinize",
        )
    recipe.check_placeable()
    recipe.check_movable()


def latinize_cube(cube: Floats, *, centered: bool, seed: int) -> Floats:
    # A stream of its own, so that the jitter does not repeat the draws that made the points.
    offsets = 0.5 if centered else random_stream([seed, 1]).random(cube.shape)
    return (ranks(cube) - offsets) / len(cube)


def _beside_done(design: Design, *, centered: bool, seed: int) -> Floats:
    """The cube points with only the runs still to do Latinized, into slices that hold no finished run."""
    cube, free = design.cube_points.copy(), ~design.done
    ranked = latinize_cube(cube[free], centered=centered, seed=seed) * free.sum()
    for column, ranks_among_free in enumerate(ranked.T):
        slices = spread_over(empty_slices(cube[~free, column], design.n), int(free.sum()))
        cube[free, column] = slices[ranks_among_free.astype(np.int64)] + (ranks_among_free % 1 - 0.5) / design.n
    return cube


def _latinized(design: Design, recipe: Recipe, *, centered: bool, seed: int) -> Design:
    check_latinizable(design.recipe)
    done = design.done
    if not (done.any() or design.space):
        notes = ("Latinizing has moved the old runs too, so all count as new.",) if design.added else design.notes
        cube = latinize_cube(design.cube_points, centered=centered, seed=seed)
        return Design.from_cube(cube, recipe, design.notes if design.table else notes)
    cube, rows = _beside_done(design, centered=centered, seed=seed), design.rows.copy()
    if design.space is None:
        region = design.unit_region
        rows[~done] = short_points(region.from_cube(cube[~done]), region, design.factors, design.n)
    for column, factor in enumerate(design.region.factors):
        if not factor.count:
            positions = short_points(cube[~done, column, None], CUBE, [factor], design.n)
            rows[~done, column] = factor.values_at(positions[:, 0])
    return Design.from_rows(rows, recipe, ("Runs that are done have stayed where they were.",) if done.any() else ())


def latinize(points: Design | ArrayLike, *, centered: bool = True, seed: Seed = 0, domain: str | None = None) -> Floats:
    """Move each run into a slice of its own on every axis. Runs that are done stay.

    Outside the cube, the cube points behind the runs are Latinized and mapped again.

    Parameters
    ----------
    points : Design or array
    centered : bool
        Whether a run goes to the centre of its slice, or to a random point in it.
    seed : int or Generator
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.

    Returns
    -------
    ndarray
        The rows are in the same order.

    Examples
    --------
    >>> ef.latinize([[0.1, 0.9], [0.2, 0.4]]).tolist()
    [[0.25, 0.75], [0.75, 0.25]]
    """
    design, seed = as_design(points, domain), checked_seed(seed)
    return _latinized(design, design.recipe, centered=centered, seed=seed).points.copy()


def latinized(design: Design, *, centered: bool, seed: int) -> Design:
    """The Latinized design, with a recipe of its own."""
    options = tuple(option for option in design.recipe.options if option[0] != "jitter")
    recipe = replace(design.recipe, latinize=True, seed=seed, options=options)
    moved = _latinized(design, recipe if centered else recipe.with_options(jitter=True), centered=centered, seed=seed)
    return with_old_digits(moved)
