"""Which searches make designs that predict or average worse than a plain Latin hypercube, and what does better."""

from evenfill.criteria import CRITERIA, default_criterion, families
from evenfill.criteria.purposes import AVERAGE, PREDICT, Purpose
from evenfill.methods import METHODS
from evenfill.methods.derived.augmented import FREELY
from evenfill.methods.rounds import is_structured
from evenfill.recipe import PLANNED, REWORKED, Recipe
from evenfill.support.errors import listed


def _family(recipe: Recipe) -> families.Family | None:
    """That of the criterion, if the recipe moves runs anywhere for it."""
    if recipe.latinize or is_structured(recipe):
        return None
    if recipe.method in METHODS and METHODS[recipe.method].has_rounds and not METHODS[recipe.method].periodic:
        return families.MEAN_DISTANCE
    if recipe.method in (FREELY, PLANNED) or (recipe.method == REWORKED and recipe.option("into") == FREELY):
        return CRITERIA[recipe.criterion or default_criterion(recipe.region, recipe.option("purpose"))].family
    return None


def poorly_served(recipe: Recipe) -> list[Purpose]:
    """The purposes at which the recipe's kind of design loses to a Latin hypercube. One with a purpose has only that.

    On a sphere and in a simplex a Latin hypercube is itself poor, since it is mapped there from the cube.
    """
    space, family = recipe.space, _family(recipe)
    if family is None or recipe.domain in ("sphere", "simplex"):
        return []
    free = (
        [f for f in space.factors if (f.count or recipe.n + 1) > recipe.n and f.name not in space.mixture]
        if space
        else ()
    )
    k, own = len(free) if space else recipe.k, recipe.option("purpose")
    worse = (one for one, sizes in ((PREDICT, family.predicts_worse), (AVERAGE, family.averages_worse)) if k in sizes)
    return [purpose for purpose in worse if own in (None, purpose.name)]


def caution_for(recipe: Recipe, wanted: str | None = None) -> str:
    """The rest of a sentence that begins with the design, for any purpose or the `wanted` one; or nothing."""
    if not (purposes := [one for one in poorly_served(recipe) if wanted in (None, one.name)]):
        return ""
    better = (f"{CRITERIA[default_criterion(recipe.region, one.name)].label} to {one.name}" for one in purposes)
    verbs = listed((one.name for one in purposes), "and")
    return f"is likely to {verbs} worse than a plain Latin hypercube. Search by {listed(better)}."
