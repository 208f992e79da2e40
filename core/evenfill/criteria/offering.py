"""Which criteria have a meaning in a space, and which of them a plan can be made for."""

from evenfill.criteria.l2 import FORMS
from evenfill.spaces.space import Space

_ANYWHERE = ("energy_distance", "rmsd", "ad", "md", "mindist", "energy", "maxpro")
_STARS = ("star", "symmetric_star")
_CELL_SHAPES = ("chi", "tau", "det")


def why_meaningless(criterion: str, space: Space) -> str:
    """Nothing, if the criterion has a meaning there."""
    factors = [space.factors[column] for column in space.varying]
    if (criterion in FORMS or criterion in _STARS) and not space.is_box:
        return "compares the runs with a whole box, and limits or a mixture cut that box"
    if criterion in _STARS and any(factor.categories for factor in factors):
        return "needs factors whose values have an order, and categories have none"
    if criterion in _CELL_SHAPES and (not space.is_box or any(factor.count for factor in factors)):
        return "describes the shapes of cells in a box of continuous factors"
    return ""


def planning_criteria(space: Space) -> list[str]:
    """The default comes first."""
    return [*FORMS, *_ANYWHERE] if space.is_box else [*_ANYWHERE]
