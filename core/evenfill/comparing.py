"""Set designs side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import tee
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill.building import build
from evenfill.criteria import Score, default_criterion, families, get_criterion, planning_criteria
from evenfill.criteria.purposes import PURPOSES
from evenfill.criteria.spacing import MAXPRO, MINDIST
from evenfill.design import Design
from evenfill.methods import METHODS, get_method
from evenfill.methods.checking import checked, revised
from evenfill.methods.describing import describe
from evenfill.methods.rounds import MOST_BATCHES, fewest_batches
from evenfill.planning import plan_recipe
from evenfill.recipe import AUGMENTED, ROUND_OPTIONS, Recipe, as_recipe
from evenfill.scoring import chosen_criteria, score
from evenfill.search.selection import TIE
from evenfill.support.arguments import entries as listed_in
from evenfill.support.arguments import several
from evenfill.support.errors import MAX_RUNS, DesignError, whole_number
from evenfill.support.frames import frame_of
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import Seed, drawn
from evenfill.support.showing import ShownInNotebooks

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Entry:
    """A design with its scores, or the `problem` that kept a method from making one."""

    label: str
    design: Design | None = None
    scores: Mapping[str, Score] = field(default_factory=dict)
    problem: str = ""


class Comparison(Iterator[Entry], ShownInNotebooks):
    """An `Entry` for each of the `methods`, scored by the `criteria`. Each is made when it is first needed."""

    def __init__(self, methods: Sequence[str], criteria: Sequence[str], entries: Iterator[Entry]) -> None:
        self.methods, self.criteria = tuple(methods), tuple(criteria)
        self._remaining, self._from_the_first = tee(entries)

    def __next__(self) -> Entry:
        return next(self._remaining)

    @property
    def entries(self) -> dict[str, Entry]:
        """All of them by method, however far an iteration has come."""
        return dict(zip(self.methods, copy(self._from_the_first)))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method and a column for each criterion. One that met a `problem` has NaN throughout."""
        found = self.entries
        columns = {name: [float(e.scores.get(name, np.nan)) for e in found.values()] for name in self.criteria}
        return frame_of("method", found, columns)


def compare(
    n: int,
    k: int,
    *,
    domain: str = "cube",
    criterion: str | None = None,
    criteria: Iterable[str] | None = None,
    methods: Iterable[str] | None = None,
    seed: Seed = 0,
    progress: ProgressCallback | None = None,
) -> Comparison:
    """Build and score every method at one size.

    Parameters
    ----------
    n, k : int
        The numbers of runs and of factors.
    domain : {"cube", "ball", "sphere", "simplex"}
        The region to fill.
    criterion : str, optional
        What the methods that search optimise.
    criteria : iterable of str, optional
        What each design is scored by.
    methods : iterable of str, optional
        By default, all.
    seed : int or Generator
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    Comparison
        An iterator, with `to_frame`. It gives each `Entry` as soon as it is done, with its `design` and `scores`, or
        with the `problem` that it met.

    Examples
    --------
    >>> lattice, chance = ef.compare(13, 2, methods=["glp", "random"], criteria=["cd2"])
    >>> lattice.scores["cd2"].value < chance.scores["cd2"].value
    True
    """
    criteria = None if criteria is None else several(criteria, str, "criteria")
    methods = None if methods is None else several(methods, str, "methods")
    names = [get_method(name).name for name in (METHODS if methods is None else methods)]
    wanted = [record.name for record in chosen_criteria(criteria)]
    # A size that no method could take is one refusal, not a table of them.
    checked(request := Recipe("random", n, k, domain, seed=drawn(seed), criterion=criterion))
    whole = Reporter(progress)
    made = (_entry(replace(request, method=name), wanted, whole.step(at, len(names))) for at, name in enumerate(names))
    return Comparison(names, wanted, made)


def _entry(request: Recipe, criteria: list[str], report: Reporter) -> Entry:
    report(0, f"Building {request.method}")
    try:
        design = build(request, progress=report.part(0, 0.7).forward, reuse=True)
    except DesignError as error:
        return Entry(request.method, problem=str(error))
    return Entry(describe(design.recipe), design, score(design, criteria, progress=report.part(0.7, 1).forward))


def same_runs(first: Design, second: Design) -> bool:
    """Whether they differ at most in the order of their runs."""
    if (first.rows.shape, first.recipe.region) != (second.rows.shape, second.recipe.region):
        return False
    if not np.allclose(first.rows.sum(axis=0), second.rows.sum(axis=0), rtol=1e-9, atol=1e-9):
        return False
    one, other = (rows[np.lexsort(rows.T)] for rows in (first.points.round(11), second.points.round(11)))
    return bool(np.array_equal(one, other))


def _run_like(recipe: Recipe, like: Recipe) -> Recipe:
    """The checked recipe, with as many design runs and batches as another, and a plan's further runs."""
    if not (like.space and like.is_marked):
        return checked(recipe)
    own = {name: like.option(name) for name in ROUND_OPTIONS if like.method != AUGMENTED}
    batches = max(len(set(like.marks.batches.tolist())), fewest_batches(like.space))
    return checked(replace(recipe, n=like.design_count).with_options(**own | {"batches": min(batches, MOST_BATCHES)}))


def _quick_plan(like: Recipe, **choices: Any) -> Recipe:
    assert like.space is not None
    return _run_like(plan_recipe(like.space, like.n, effort="quick", ends=bool(like.option("ends")), **choices), like)


def random_runs(like: Recipe) -> list[Recipe]:
    """The random `baseline`; or nothing, if a factor must be constant within a batch."""
    return [] if like.space and like.space.hard_to_change else [baseline("random", like)]


def best_for(purpose: str, like: Recipe) -> Recipe:
    """The quick search that serves a purpose best, at the size and in the region of another recipe."""
    if like.space:
        return _quick_plan(like, purpose=purpose)
    criterion = get_criterion(default_criterion(like.domain, purpose))
    method = "optimized" if criterion.family is families.L2 else "free"
    return Recipe(method, like.n, like.k, like.domain, criterion=criterion.name)


def baseline(method: str, like: Recipe) -> Recipe:
    """A Latin hypercube ("lhs") or "random" runs, at the size and in the region of another recipe."""
    return _run_like(Recipe(method, like.n, like.k, like.domain, space=like.space), like)


def shortlist(like: Recipe) -> list[Recipe]:
    """Six designs that differ in kind: the best search for each purpose, a Latin hypercube, and two more."""
    first = [*(best_for(purpose, like) for purpose in PURPOSES), baseline("lhs", like)]
    if like.space:
        spread = MINDIST if MAXPRO.why_meaningless(like.space) else MAXPRO
        return [*first, _quick_plan(like, criterion=spread.name), *random_runs(like)]
    criterion = MAXPRO.name if like.domain == "cube" else default_criterion("cube")
    latin = Recipe("optimized", like.n, like.k, like.domain, criterion=criterion)
    return [*first, latin, Recipe("sobol", like.n, like.k, like.domain)]


def other_rivals(like: Recipe, criterion: str) -> list[Recipe]:
    """A design by every method, for that criterion, and one whose runs are far apart; or every kind of plan."""
    if like.space:
        return plans_to_compare(like)
    each = [Recipe(name, like.n, like.k, like.domain, criterion=criterion) for name in METHODS]
    return [*each, Recipe("free", like.n, like.k, like.domain, criterion=MINDIST.name)]


def plans_to_compare(recipe: Recipe) -> list[Recipe]:
    """A quick plan for each criterion that gives a design of its own, and random runs, in the recipe's space."""
    assert recipe.space is not None
    names = [name for name in planning_criteria(recipe.space) if not get_criterion(name).variant]
    return [*(_quick_plan(recipe, criterion=name) for name in names), *random_runs(recipe)]


def compare_plans(
    recipe: Recipe, criteria: Iterable[str], *, progress: ProgressCallback | None = None
) -> Iterator[Entry]:
    recipes = plans_to_compare(recipe)
    for done, one in enumerate(recipes):
        report = Reporter(progress).step(done, len(recipes))
        design = build(one, progress=report.part(0, 0.8).forward, reuse=True)
        yield Entry(describe(one), design, score(design, criteria, progress=report.part(0.8, 1).forward))


def _losses(entries: Sequence[Entry], criterion: str) -> list[float]:
    loss = get_criterion(criterion).loss
    return [loss(entry.scores[criterion].value) if criterion in entry.scores else np.nan for entry in entries]


def best_entries(entries: Sequence[Entry], criterion: str) -> list[bool]:
    """Which entries have the best value, ties included."""
    entries = several(entries, Entry, "entries")
    losses = _losses(entries, criterion)
    least = min((loss for loss in losses if loss < np.inf), default=np.nan)
    return [bool(np.isclose(loss, least, rtol=TIE, atol=0)) for loss in losses]


def non_dominated(entries: Sequence[Entry], first: str, second: str) -> list[bool]:
    """Which entries no other beats on one of two criteria without losing on the other."""
    entries = several(entries, Entry, "entries")
    losses = np.column_stack([_losses(entries, first), _losses(entries, second)])
    tied = np.isclose(losses[:, None], losses[None], rtol=TIE, atol=0)
    better = (losses[:, None] < losses[None]) & ~tied
    beaten = ((better | tied).all(axis=2) & better.any(axis=2)).any(axis=0)
    return [bool(flag) for flag in ~beaten & ~np.isnan(losses).any(axis=1)]


def curve_sizes(n: int, limit: int = 300) -> list[int]:
    """A spread of run counts on both sides of n, up to a limit that keeps curves quick."""
    n, limit = (whole_number(size, "N", 1, MAX_RUNS, "n") for size in (n, limit))
    top = min(max(3 * n, 24), limit)
    return sorted({round(size) for size in np.geomspace(max(4, top / 12), top, 8)})


def criterion_curve(
    recipe: Recipe, criterion: str, sizes: Sequence[int], *, progress: ProgressCallback | None = None
) -> list[Score | None]:
    """The criterion for the recipe's method at each number of runs; None where the method does not exist."""
    recipe, criterion = as_recipe(recipe), get_criterion(criterion).name
    sizes = [whole_number(n, "N", 1, MAX_RUNS, "sizes") for n in listed_in(sizes, "sizes")]
    curve: list[Score | None] = []
    for done, n in enumerate(sizes):
        report = Reporter(progress).step(done, len(sizes))
        report(0, f"{recipe.method} at N = {n}")
        try:
            # From a size that no design has, so that the one at the recipe's own N is chosen like the others.
            design = build(revised(replace(recipe, n=0), n=n), progress=report.part(0, 1).forward, reuse=True)
        except DesignError:
            curve.append(None)
        else:
            curve.append(score(design, criterion)[criterion])
    return curve
