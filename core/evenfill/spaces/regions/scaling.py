"""Factors laid over a unit region: each factor's range spans one of the region's axes."""

from collections.abc import Sequence

import numpy as np

from evenfill.spaces.factors import Factor, factor_list
from evenfill.spaces.regions import Region, as_domain
from evenfill.support.arrays import Flags, Floats, fresh
from evenfill.support.errors import whole_number


def fitted_factors(factors: Sequence[Factor], k: int, domain: Region) -> tuple[Factor, ...]:
    """The first k factors, made up with plain ones (x1, x2, …) whose values are the domain's coordinates."""
    factors, k, domain = factor_list(factors), whole_number(k, "k", 0, 10**6, "k"), as_domain(domain)
    taken = {factor.name for factor in factors[:k]}
    names = (f"x{column + 1}" for column in range(len(factors), k))
    return (*factors[:k], *(Factor(f"{name}′" if name in taken else name, *domain.span) for name in names))


def positions_in(points: Floats, domain: Region) -> Floats:
    """Points with each axis scaled to 0..1."""
    return (points - domain.span[0]) / (domain.span[1] - domain.span[0])


def points_at(positions: Floats, domain: Region) -> Floats:
    return domain.span[0] + positions * (domain.span[1] - domain.span[0])


def categorical_columns(region: Region, k: int) -> Flags:
    """Which of the k varying factors have categories."""
    return np.array([bool(factor.categories) for factor in region.varying_factors] or [False] * k)


def model_inputs(points: Floats, region: Region) -> Floats:
    """The varying columns of some points as a model reads them: from 0 to 1, and each category as its index."""
    inputs = fresh(positions_in(points, region))
    for column, factor in enumerate(region.varying_factors):
        if factor.categories:
            inputs[:, column] = factor.index_at(inputs[:, column])
    return inputs
