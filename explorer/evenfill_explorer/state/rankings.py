"""Recent rankings, kept so that stepping through generators is instant. They hold nothing of a visitor's."""

from dataclasses import replace

import evenfill as ef
from evenfill.support.cache import BoundedCache

_recent = BoundedCache[ef.Recipe, ef.Ranking](24)


def ranking_recipe(request: ef.Recipe) -> ef.Recipe | None:
    """What the request's ranking depends on; None if it is impossible or has no generators."""
    method = ef.METHODS.get(request.method)
    if method is None or method.generators is None:
        return None
    try:
        return ef.checked(replace(request, generator=None, latinize=False, seed=0))
    except ef.DesignError:
        return None


def known_ranking(recipe: ef.Recipe | None) -> ef.Ranking | None:
    return _recent.get(recipe) if recipe else None


def ranking_of(recipe: ef.Recipe, progress: ef.ProgressCallback) -> ef.Ranking:
    """All the candidates in the plane, where scores are cheap, and the best 200 above it."""
    top = 2000 if ef.DOMAINS[recipe.domain].dimension(recipe.k) <= 2 else 200
    return _recent.get_or_make(recipe, lambda report: ef.rank_recipe(recipe, top, progress=report), progress)


def rank_of(generator: object, ranking: ef.Ranking) -> int | None:
    """The generator's row in the ranking, counted from 0."""
    return next((position for position, row in enumerate(ranking) if row.generator == generator), None)


def neighbours_of(recipe: ef.Recipe, generator: tuple[int, ...] | None, ranking: ef.Ranking) -> tuple[int, int]:
    """The rows before and after a generator, which is the best if None. One that is not listed goes by its value."""
    if (rank := 0 if generator is None else rank_of(generator, ranking)) is not None or generator is None:
        return (rank or 0) - 1, (rank or 0) + 1
    value = ef.score(ef.generator_design(recipe, generator), ranking.criterion)[ranking.criterion].value
    better, as_good = ranking.around(value)
    return better - 1, as_good
