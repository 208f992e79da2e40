"""The regions that a design can fill: the registry of the unit ones here, and in `feasible` that of a space."""

from collections.abc import Mapping
from types import MappingProxyType

from evenfill.spaces.regions.base import Region
from evenfill.spaces.regions.cube import Cube
from evenfill.spaces.regions.round import Ball, Sphere
from evenfill.spaces.regions.simplex import Simplex
from evenfill.spaces.regions.unit import Domain
from evenfill.support.errors import look_up

__all__ = ["CUBE", "DOMAINS", "Domain", "Region", "as_domain", "get_domain"]

CUBE = Cube()
DOMAINS: Mapping[str, Domain] = MappingProxyType({d.name: d for d in (CUBE, Ball(), Sphere(), Simplex())})


def get_domain(name: object) -> Domain:
    return name if isinstance(name, Domain) else look_up(DOMAINS, name, "domain")


def as_domain(given: object) -> Region:
    """A region as it is, or the unit region of that name."""
    return given if isinstance(given, Region) else get_domain(given)
