"""What a purpose adds to a plan: free factors without wide gaps, and the weights of categories in a mean."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evenfill.criteria import families, get_criterion
from evenfill.criteria.purposes import AVERAGE, PURPOSES
from evenfill.methods.base import choice_option
from evenfill.recipe import Recipe
from evenfill.search.marginal_gaps import MarginalGaps
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.regions.equal_categories import constrained_categories
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, ranks
from evenfill.support.errors import listed

_PURPOSE = choice_option(
    "purpose",
    "What it is for",
    "To fit a model, to estimate a mean, or to leave no place far from a run. It picks the criterion.",
    {purpose.label: name for name, purpose in PURPOSES.items()},
    None,
)
PURPOSE = replace(_PURPOSE, hidden=True)


def free_fine_columns(to_fill: RowsToFill) -> list[int]:
    """The factors that no constraint names, and that have more values than there are runs."""
    region = to_fill.region
    return [column for column in region.varying if column not in region.constrained and to_fill.is_fine(column)]


def without_wide_gaps(recipe: Recipe, to_fill: RowsToFill, runs: Floats) -> Floats:
    """The runs, with each free factor's values kept in their order but spread. Those at a wanted end stay there."""
    if not (recipe.option("purpose") and len(runs)):
        return runs
    spread, columns = runs.copy(), free_fine_columns(to_fill)
    # A mean is best from equal slices, which only the searches for a discrepancy keep to.
    sliced = recipe.option("purpose") == AVERAGE.name and get_criterion(recipe.criterion).family is not families.L2
    for column in columns:
        factor = to_fill.region.ranges[column]
        if sliced:
            spread[:, column] = to_fill.even_column(column)[ranks(runs[:, [column]])[:, 0] - 1]
        values = spread[:, column]
        held = np.isin(np.arange(len(runs)), [values.argmin(), values.argmax()] if to_fill.ends else [])
        old, moving = (
            factor.positions_of(one)[:, None] for one in (np.r_[to_fill.fixed[:, column], values[held]], values[~held])
        )
        closed = MarginalGaps(old, len(moving), [0]).closed(moving.copy())
        values[~held] = np.where(closed == moving, values[~held, None], factor.between_at(closed))[:, 0]
    if np.array_equal(spread, runs):
        return runs
    spread[:, columns] = to_fill.with_distinct_steps(to_fill.digits.rounded(spread))[:, columns]
    return runs if len(to_fill.repeating(spread)) else spread


def weighting_notes(recipe: Recipe, region: FeasibleRegion) -> Iterator[str]:
    """For a mean: the weights of categories that have equal numbers of runs in unequal parts of the region."""
    for column in constrained_categories(region) if recipe.option("purpose") == AVERAGE.name else ():
        factor, shares = region.ranges[column], region.level_shares[column]
        if np.ptp(shares) > 0.01:
            weights = listed((f"{name} {share:.1%}" for name, share in zip(factor.categories, shares)), "and")
            yield f"For a mean over the region, weight the mean of each {factor.name} by its share: about {weights}."
