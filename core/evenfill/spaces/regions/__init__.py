"""The regions that a design can fill, and their registry."""

from collections.abc import Mapping
from types import MappingProxyType

from evenfill.spaces.regions.base import Domain
from evenfill.spaces.regions.cube import Cube
from evenfill.spaces.regions.round import Ball, Sphere
from evenfill.spaces.regions.simplex import Simplex
from evenfill.support.errors import look_up

__all__ = ["CUBE", "DOMAINS", "Domain", "get_domain"]

CUBE = Cube()
DOMAINS: Mapping[str, Domain] = MappingProxyType({d.name: d for d in (CUBE, Ball(), Sphere(), Simplex())})


def get_domain(name: object) -> Domain:
    return look_up(DOMAINS, name, "domain")
