"""The constructions, and their registry."""

from collections.abc import Mapping
from types import MappingProxyType

from evenfill.methods import combinatorial, cvt, free, lattices, optimized, sampled, sequences
from evenfill.methods.base import Method, Option
from evenfill.methods.derived import cutting
from evenfill.support.errors import look_up

__all__ = ["METHODS", "Method", "Option", "get_method"]

_ALL = (
    lattices.GLP,
    lattices.PMP,
    lattices.KOROBOV,
    sequences.SRS,
    sequences.ROOT_POWER,
    sequences.CYCLOTOMIC,
    sequences.HAMMERSLEY,
    sequences.HALTON,
    sampled.SOBOL,
    sampled.RANDOM,
    sampled.LHS,
    sampled.IHS,
    cvt.CVT,
    cvt.CVT_PERIODIC,
    cutting.CUTTING,
    combinatorial.ORTHOGONAL,
    combinatorial.LATIN_SQUARE,
    combinatorial.COLLAPSED,
    optimized.OPTIMIZED,
    free.FREE,
)
METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _ALL})


def get_method(name: object) -> Method:
    return look_up(METHODS, name, "method")
