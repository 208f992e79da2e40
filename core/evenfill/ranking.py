"""Rank a method's generators."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from evenfill.criteria import get_criterion
from evenfill.criteria.base import Kind
from evenfill.design import Design
from evenfill.methods import METHODS, get_method
from evenfill.methods.base import Generator, Generators, scorer_of, whole_numbers
from evenfill.methods.checking import checked
from evenfill.recipe import Recipe, as_recipe
from evenfill.scoring import score
from evenfill.search.selection import TIE, Scorer, select
from evenfill.spaces.regions import CUBE, Domain, get_domain
from evenfill.support.arguments import optional_text
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, whole_number
from evenfill.support.frames import frame_of
from evenfill.support.progress import SILENT, ProgressCallback, Reporter
from evenfill.support.showing import ShownInNotebooks

if TYPE_CHECKING:
    import pandas as pd

_ALWAYS_EXHAUSTIVE = 25_000  # at N ≤ 100
_MOST_CANDIDATES = 100_000
_EXHAUSTIVE_COST = 6e9
_SEARCH_COST = 1.5e9
_FIRST_ROWS = 10


@dataclass(frozen=True)
class RankedGenerator:
    """One row of a `Ranking`."""

    generator: Generator
    value: float


_Completion = Callable[[], list[RankedGenerator]]


class Ranking(Sequence[RankedGenerator], ShownInNotebooks):
    """Generators, best first, each with the value that `score` gives its design, which is of that `kind`.

    `exhaustive` says whether all the `candidates` were `examined`; if not, these are the best found.
    Where full accuracy is costly, rows beyond the first ten are worked out when first read.
    """

    def __init__(
        self,
        criterion: str,
        kind: Kind,
        rows: list[RankedGenerator],
        examined: int,
        candidates: int,
        complete: _Completion | None = None,
    ) -> None:
        self.criterion, self.examined, self.candidates = criterion, examined, candidates
        self.kind = kind
        self.exhaustive = examined == candidates
        self._rows, self._complete = rows, complete

    @property
    def summary(self) -> str:
        if self.exhaustive and self.candidates > 1:
            return f"All {self.candidates:,} candidates were examined."
        if self.exhaustive:
            return "There is one candidate."
        total = f"{self.candidates:,}" if self.candidates < 10**15 else f"over 10^{len(str(self.candidates)) - 1}"
        return f"Best found: a search examined {self.examined:,} of {total} candidates."

    def around(self, value: float) -> tuple[int, int]:
        """Where a generator that is not listed would stand: how many rows beat its value, and how many beat or tie."""
        loss = get_criterion(self.criterion).loss
        gaps = [(loss(row.value) - loss(value)) / (abs(value) or 1) for row in self]
        return sum(gap < -TIE for gap in gaps), sum(gap <= TIE for gap in gaps)

    def to_frame(self) -> "pd.DataFrame":
        """The `generator` and its `value` by rank, from 1."""
        rows = self._all()
        columns: dict[str, list[Any]] = {
            "generator": [row.generator for row in rows],
            "value": [row.value for row in rows],
        }
        return frame_of("rank", range(1, len(rows) + 1), columns)

    def _all(self) -> list[RankedGenerator]:
        if self._complete is not None:
            self._rows, self._complete = self._complete(), None
        return self._rows

    def __len__(self) -> int:
        return self.examined if self._complete else len(self._rows)

    def __iter__(self) -> Iterator[RankedGenerator]:
        return iter(self._all())

    @overload
    def __getitem__(self, index: int) -> RankedGenerator: ...
    @overload
    def __getitem__(self, index: slice) -> list[RankedGenerator]: ...
    def __getitem__(self, index: int | slice) -> RankedGenerator | list[RankedGenerator]:
        wanted = range(len(self))[index]
        last = wanted if isinstance(wanted, int) else max(wanted, default=0)
        rows = self._rows if last < len(self._rows) else self._all()
        return rows[wanted] if isinstance(wanted, int) else [rows[at] for at in wanted]

    def __repr__(self) -> str:
        return f"<Ranking by {self.criterion}, led by {self[0]}. {self.summary}>"


def rank(
    method: str,
    n: int,
    k: int,
    *,
    domain: str = "cube",
    criterion: str | None = None,
    top: int | None = None,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> Ranking:
    """Rank a method's generators: all of them up to `exhaustive_limit`, and above it those that a search finds.

    Parameters
    ----------
    method : str
        One that has generators, such as "glp".
    n, k : int
        The numbers of runs and of factors.
    domain : {"cube", "ball", "sphere", "simplex"}
        The region to fill.
    criterion : str, optional
        By default cd2 in the cube, and else rmsd.
    top : int, optional
        How many of the best to keep.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.
    **options
        The method's own.

    Returns
    -------
    Ranking
        Rows with a `generator` and a `value`, best first.

    Examples
    --------
    >>> ranking = ef.rank("glp", 29, 2, domain="ball", top=2)
    >>> [row.generator for row in ranking], ranking.exhaustive
    ([(1, 12), (1, 17)], True)
    """
    recipe = Recipe(method, n, k, domain, criterion=criterion, options=tuple(options.items()))
    return rank_recipe(recipe, top, progress=progress)


def exhaustive_limit(n: int, k: int, *, domain: str = "cube", criterion: str | None = None) -> int:
    """The most candidates that `rank` examines one and all: at least 25,000 when N ≤ 100."""
    n, k = whole_number(n, "N", 1, MAX_RUNS, "n"), whole_number(k, "k", 1, MAX_FACTORS, "k")
    domain = get_domain(domain).name
    return _limit(scorer_of(Recipe("glp", n, k, domain, criterion=optional_text(criterion, "criterion"))))


def rank_recipe(recipe: Recipe, top: int | None = None, *, progress: ProgressCallback | None = None) -> Ranking:
    """`rank` for a recipe, whose own generator is ignored."""
    recipe = as_recipe(recipe)
    generators = get_method(recipe.method).generators
    if generators is None:
        ranked = listed(name for name, method in METHODS.items() if method.generators)
        raise DesignError(f"{recipe.method} has no generators to rank. Choose {ranked}.", "method")
    recipe = checked(replace(recipe, generator=None))
    top = None if top is None else whole_number(top, "top", 1, 10**9, "top")
    scorer, total, report = scorer_of(recipe), generators.count(recipe), Reporter(progress)
    search, name = GeneratorSearch(recipe, generators, scorer), scorer.criterion.name

    def ranking(rows: list[RankedGenerator], examined: int, complete: _Completion | None = None) -> Ranking:
        kind = score(generator_design(recipe, rows[0].generator), name)[name].kind
        return Ranking(name, kind, rows, examined, total, complete)

    if total > _limit(scorer):
        rows, examined = search.bounded(report)
        return ranking(rows[:top], examined)
    candidates = generators.candidates(recipe)
    if top is None and scorer.can_screen and total * scorer.cost > _SEARCH_COST / 5:
        first = search.among(candidates, _FIRST_ROWS, report)[:_FIRST_ROWS]
        return ranking(first, total, lambda: search.among(candidates, None, SILENT))
    return ranking(search.among(candidates, top, report), total)


def generator_design(recipe: Recipe, generator: Generator, domain: str | None = None) -> Design:
    """The plain design of one of a ranking's generators, perhaps mapped to another domain with as many columns."""
    recipe = as_recipe(recipe)
    generators = get_method(recipe.method).generators
    if generators is None:
        raise DesignError(f"{recipe.method} takes no generator. Use build.", "generator")
    generator, domain = whole_numbers(generator, "generator"), optional_text(domain, "domain")
    generators.check(recipe, generator)
    cube = generators.points(recipe, np.array([generator], dtype=np.int64), CUBE)[0]
    return Design.from_cube(cube, replace(recipe, generator=generator, criterion=None, domain=domain or recipe.domain))


def _limit(scorer: Scorer) -> int:
    least = _ALWAYS_EXHAUSTIVE if scorer.n <= 100 else 2
    return int(np.clip(_EXHAUSTIVE_COST / scorer.screening_cost, least, _MOST_CANDIDATES))


@dataclass(frozen=True)
class GeneratorSearch:
    """Scores a method's generators: a given list, or within a budget those that a best-first search reaches."""

    recipe: Recipe
    generators: Generators
    scorer: Scorer

    def among(self, candidates: Ints, top: int | None, report: Reporter) -> list[RankedGenerator]:
        """The `top` candidates, best first. They are given in lexicographic order, which settles ties."""

        def make(indices: Ints, domain: Domain) -> Floats:
            return self.generators.points(self.recipe, candidates[indices], domain)

        classes = self.generators.classes(self.recipe, candidates, self.scorer)
        indices, values = select(self.scorer, make, classes, top, report)
        rows = zip(candidates[indices[:top]].tolist(), values[:top].tolist())
        return [RankedGenerator(tuple(generator), value) for generator, value in rows]

    def bounded(self, report: Reporter) -> tuple[list[RankedGenerator], int]:
        """The generators that a best-first search from a shortlist has scored, and how many it examined."""
        budget = int(np.clip(_SEARCH_COST / self.scorer.screening_cost, 2, 20_000))
        seen: set[Generator] = set()
        values: dict[Generator, float] = {}
        unexpanded: dict[Generator, float] = {}
        batch = self.generators.shortlist(self.recipe, max(2, budget // 2)).tolist()
        while True:
            new = sorted(set(map(tuple, batch)) - seen)
            if new:
                step = report.part(len(seen) / budget, (len(seen) + len(new)) / budget)
                for row in self.among(np.array(new), 4 if self.scorer.can_screen else None, step):
                    values[row.generator] = unexpanded[row.generator] = row.value
                seen.update(new)
            if len(seen) >= budget or not unexpanded:
                break
            leader = list(unexpanded)[self.scorer.first_best(list(unexpanded.values()))]
            del unexpanded[leader]
            nearby = [g for g in self.generators.neighbours(self.recipe, leader).tolist() if tuple(g) not in seen]
            batch = nearby[: min(budget - len(seen), budget // 6 + 1)]
            if not nearby:
                break
        found = sorted(values)
        order = self.scorer.best_first(np.array([values[g] for g in found]), np.arange(len(found)))
        return [RankedGenerator(found[index], values[found[index]]) for index in order], len(seen)
