"""The measures of evenness, and their registry."""

from collections.abc import Mapping
from types import MappingProxyType

from evenfill.criteria import coverage, imse, l2, spacing, star, support_points
from evenfill.criteria.base import Box, ByCriterion, Criterion, Sample, Score
from evenfill.criteria.purposes import get_purpose
from evenfill.spaces.regions import get_domain
from evenfill.spaces.space import Space
from evenfill.support.errors import look_up

__all__ = ["CRITERIA", "Box", "Criterion", "Sample", "Score", "default_criterion", "get_criterion"]

_ALL = (
    coverage.RMSD,
    coverage.AD,
    coverage.MD,
    spacing.MINDIST,
    coverage.ENERGY,
    coverage.CHI,
    coverage.TAU,
    coverage.DET,
    star.STAR,
    star.SYMMETRIC_STAR,
    l2.CD2,
    l2.WD2,
    l2.MIXTURE2,
    l2.MODIFIED2,
    l2.L2STAR,
    spacing.MAXPRO,
    spacing.MAX_CORRELATION,
    support_points.ENERGY_DISTANCE,
    imse.IMSE,
)
_BY_NAME = ByCriterion({criterion.name: criterion for criterion in _ALL})
CRITERIA: Mapping[str, Criterion] = MappingProxyType(_BY_NAME)


def default_criterion(domain: str | Space, purpose: str | None = None) -> str:
    """The objective of a search in this region or space, and for any `purpose`, unless it is told otherwise."""
    if purpose is not None:
        in_a_box = domain.is_box if isinstance(domain, Space) else get_domain(domain).name == "cube"
        return get_purpose(purpose).in_a_box if in_a_box else get_purpose(purpose).elsewhere
    if isinstance(domain, Space):
        return planning_criteria(domain)[0]
    return "cd2" if get_domain(domain).name == "cube" else "rmsd"


def get_criterion(name: object) -> Criterion:
    return look_up(CRITERIA, name, "criterion")


def why_meaningless(criterion: str, space: Space) -> str:
    """Why the criterion has no meaning in the space, as words that follow its name; empty, if it has one."""
    return get_criterion(criterion).why_meaningless(space)


def planning_criteria(space: Space) -> list[str]:
    """The criteria that a plan can be made for in a space. The default comes first."""
    orders = {name: one.family.planning_order for name, one in CRITERIA.items() if not one.why_meaningless(space)}
    planned = {name: order for name, order in orders.items() if order is not None}
    return sorted(planned, key=planned.__getitem__)
