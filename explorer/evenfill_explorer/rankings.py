"""Recent rankings, kept so that stepping through generators is instant. They hold nothing of a visitor's."""

import threading
from collections import OrderedDict
from dataclasses import replace

import evenfill as ef

_KEPT = 24
_recent: OrderedDict[ef.Recipe, ef.Ranking] = OrderedDict()
_lock = threading.Lock()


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
    with _lock:
        return _recent.get(recipe) if recipe else None


def ranking_of(recipe: ef.Recipe, progress: ef.ProgressCallback) -> ef.Ranking:
    """All the candidates in the plane, where scores are cheap, and the best 200 above it."""
    top = 2000 if ef.DOMAINS[recipe.domain].dimension(recipe.k) <= 2 else 200
    ranking = known_ranking(recipe) or ef.rank_recipe(recipe, top, progress=progress)
    with _lock:
        _recent[recipe] = ranking
        _recent.move_to_end(recipe)
        while len(_recent) > _KEPT:
            _recent.popitem(last=False)
    return ranking


def place_of(generator: object, ranking: ef.Ranking) -> int | None:
    return next((place for place, row in enumerate(ranking) if row.generator == generator), None)
