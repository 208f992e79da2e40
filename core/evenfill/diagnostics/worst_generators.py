"""The worst generators of a lattice method, to show beside the best ones of a ranking."""

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.methods import METHODS
from evenfill.methods.base import scorer_of
from evenfill.ranking import RankedGenerator, Ranking, generator_design
from evenfill.recipe import Recipe
from evenfill.scoring import value_of
from evenfill.support.progress import ProgressCallback, Reporter

_MOST_LISTED, _BUDGET, _MOST_TRIED = 200_000, 5e8, 120


def worst_generators(
    recipe: Recipe, ranking: Ranking, count: int, progress: ProgressCallback | None = None
) -> tuple[list[RankedGenerator], int]:
    """The worst generators, worst first, and how many were compared. Of those not ranked, a sample is scored."""
    rows, generators, criterion = list(ranking), METHODS[recipe.method].generators, CRITERIA[ranking.criterion]
    if generators and len(rows) < ranking.candidates <= _MOST_LISTED:
        candidates, known = generators.candidates(recipe), {row.generator for row in rows}
        tries = int(np.clip(_BUDGET / scorer_of(recipe).cost, count, _MOST_TRIED))
        sample = candidates[np.linspace(0, len(candidates) - 1, tries).astype(np.int64)].tolist()
        for done, generator in enumerate(sorted(set(map(tuple, sample)) - known)):
            Reporter(progress)(done / tries, "Looking for poor generators")
            rows.append(RankedGenerator(generator, value_of(generator_design(recipe, generator), criterion)))
        rows.sort(key=lambda row: criterion.loss(row.value))
    return rows[::-1][: min(count, len(rows) // 2)], len(rows)
