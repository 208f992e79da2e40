"""The constructions, and their registry."""

from collections.abc import Mapping
from types import MappingProxyType

from evenfill.methods import combinatorial, cvt, free, lattices, optimized, sampled, sequences
from evenfill.methods.base import Method, Option
from evenfill.methods.derived import cutting
from evenfill.support.errors import look_up

__all__ = ["METHODS", "Method", "Option", "get_method"]

# Under the headings of a menu.
METHOD_GROUPS = {
    "Lattices": (lattices.GLP, lattices.PMP, lattices.KOROBOV),
    "Sequences": (
        *(sequences.SRS, sequences.ROOT_POWER, sequences.CYCLOTOMIC),
        *(sequences.HAMMERSLEY, sequences.HALTON, sampled.SOBOL),
    ),
    "Drawn at random": (sampled.RANDOM, sampled.LHS, sampled.IHS),
    "From Voronoi cells": (cvt.CVT, cvt.CVT_PERIODIC),
    "From other designs": (
        cutting.CUTTING,
        combinatorial.ORTHOGONAL,
        combinatorial.LATIN_SQUARE,
        combinatorial.COLLAPSED,
    ),
    "Searched for a criterion": (optimized.OPTIMIZED, free.FREE),
}
_ALL = [method for group in METHOD_GROUPS.values() for method in group]
METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _ALL})


def get_method(name: object) -> Method:
    return look_up(METHODS, name, "method")
