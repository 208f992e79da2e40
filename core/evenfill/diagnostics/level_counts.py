"""How often each level, and each pair of levels, occurs in a design for a space."""

from dataclasses import dataclass

import numpy as np

from evenfill.design import Design
from evenfill.spaces.factors import shown
from evenfill.spaces.regions.branches import joined_sets
from evenfill.spaces.regions.feasible import region_of
from evenfill.support.arrays import Flags, Floats, Ints

_MOST_LEVELS = 21


@dataclass(frozen=True, eq=False)
class LevelCounts:
    """`counts` has an axis for each of one or two factors. `possible` is False where no feasible run was found."""

    names: tuple[str, ...]
    levels: tuple[list[str], ...]
    counts: Ints
    possible: Flags


def counted_columns(design: Design) -> list[int]:
    """The factors that have categories, listed levels or only a few steps."""
    space = design.space
    # A factor that is hard to change leaves most steps of its range unused.
    hard = [c for c in space.hard_columns if space.factors[c].scale in ("step", "log")] if space else []
    counted = [*space.counted, *hard] if space else []
    return [
        c
        for c, f in enumerate(design.region.factors)
        if c not in counted and 1 < (f.count or 0) <= (3 * _MOST_LEVELS if f.categories or f.levels else _MOST_LEVELS)
    ]


def presence_counts(design: Design) -> list[LevelCounts]:
    """For the factors of each count rule: how many design runs have each, and how many have each number of them."""
    found, space = [], design.space
    for columns in joined_sets(rule.columns for rule in space.counts) if space else ():
        present = design.rows[design.is_design_run][:, columns] != 0
        numbers, runs = np.unique(present.sum(axis=1), return_counts=True)
        for name, labels, counts in (
            ("Present", [design.factors[column].name for column in columns], present.sum(axis=0)),
            ("Number present", list(map(str, numbers)), runs),
        ):
            found.append(LevelCounts((name,), (labels,), counts, np.ones(len(counts), dtype=np.bool_)))
    return found


def level_counts(design: Design, *columns: int) -> LevelCounts:
    """Over the design runs in which these factors apply."""
    assert design.space is not None
    blank = design.space.blank
    factors = [design.space.factors[column] for column in columns]
    shape = [factor.count or 1 for factor in factors]

    def counts(settings: Floats) -> Ints:
        settings = settings[~blank(settings)[:, columns].any(axis=1)]
        indices = [factor.index_at(factor.positions_of(settings[:, c])) for factor, c in zip(factors, columns)]
        return np.bincount(np.ravel_multi_index(indices, shape), minlength=int(np.prod(shape))).reshape(shape)

    found = counts(design.run_settings[design.is_design_run & ~design.outside])
    possible = found + counts(region_of(design.space).draws()[0][:16_384]) > 0
    levels = tuple([shown(value) for value in f.cells(f.numbered(np.arange(size)))] for f, size in zip(factors, shape))
    return LevelCounts(tuple(factor.name for factor in factors), levels, found, possible)
