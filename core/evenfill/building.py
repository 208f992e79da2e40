"""From recipe to design."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria import default_criterion, get_criterion
from evenfill.criteria.purposes import PREDICT
from evenfill.design import Design, as_design
from evenfill.methods import METHODS
from evenfill.methods.base import Job
from evenfill.methods.checking import checked, method_of, revised
from evenfill.methods.derived.aimed import AIMED, BEST
from evenfill.methods.derived.augmented import ADDED_INTO, FREELY, GAPS, INTO, default_into
from evenfill.methods.derived.cutting import CUTTING, Windows
from evenfill.methods.derived.latinized import latinized
from evenfill.methods.derived.old_digits import with_old_digits
from evenfill.methods.purposeful import PURPOSE
from evenfill.methods.rounds import ROUND, is_structured
from evenfill.models.aiming import aim_at_best, fitted_lengths, model_if_any
from evenfill.models.fitting import Model
from evenfill.models.results import Goal, Results, filled_results, results_of
from evenfill.models.zooms import numbers_text
from evenfill.ranking import rank_recipe
from evenfill.recipe import AUGMENTED, GIVEN, PLANNED, REWORKED, ROUND_OPTIONS, Recipe, as_recipe
from evenfill.scoring import value_of
from evenfill.support.arguments import one, several
from evenfill.support.cache import BoundedCache
from evenfill.support.errors import MAX_RUNS, DesignError, listed, whole_number
from evenfill.support.progress import Progress, ProgressCallback, Reporter
from evenfill.support.randomness import Seed, checked_seed

# Recent designs, so that a nested recipe need not repeat its search.
_recent = BoundedCache[Recipe, Design](512, 48 * 2**20, lambda design: 3 * design.points.nbytes)


def generate(
    method: str,
    n: int,
    k: int,
    *,
    domain: str = "cube",
    generator: ArrayLike | None = None,
    seed: Seed = 0,
    criterion: str | None = None,
    latinize: bool = False,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> Design:
    """Make a design by one of the `METHODS`.

    Parameters
    ----------
    method : str
        Such as "glp", "sobol", "cvt", "optimized" or "free".
    n, k : int
        The numbers of runs and of factors.
    domain : {"cube", "ball", "sphere", "simplex"}
        The region to fill.
    generator : sequence of int, optional
        For a method that has one. By default it is the best by `criterion`.
    seed : int or Generator
        For a method that draws at random. From a NumPy Generator one is drawn, and the recipe keeps it.
    criterion : str, optional
        What a search optimises: by default cd2 in the cube, and else rmsd.
    latinize : bool
        Whether each run then moves into a slice of its own on every axis.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.
    **options
        The method's own, such as `effort`: see ``METHODS[method].options``.

    Returns
    -------
    Design
        Its recipe has every searched choice filled in.

    Examples
    --------
    >>> design = ef.generate("glp", 29, 2, domain="ball")
    >>> design.points.shape, design.recipe.generator
    ((29, 2), (1, 12))
    """
    known = [value for value in options.values() if isinstance(value, Design)]
    stored = tuple((name, value.recipe if isinstance(value, Design) else value) for name, value in options.items())
    request = Recipe(method, n, k, domain, generator, seed, criterion, latinize, stored)  # type: ignore[arg-type]
    design = build(request, progress=progress, known=known)
    if unused := unused_seed(request):
        warnings.warn(unused, stacklevel=2)
    return design


def unused_seed(request: Recipe) -> str:
    """A warning if the request has a seed that its method ignores, and else no text."""
    if int(request.seed) == checked(request).seed:
        return ""
    seeded = listed(name for name, method in METHODS.items() if method.seeded)
    return f"{request.method} uses no seed, so every seed gives this design. For another, use {seeded}."


def improve(
    design_or_points: Design | ArrayLike, *, latin: bool = True, domain: str | None = None, **choices: Any
) -> Design:
    """Search from a design for a better one. Runs of an opened table that have a result stay where they are.

    Parameters
    ----------
    design_or_points : Design or array
        Plain points have a row for each run.
    latin : bool
        Whether to search by `optimized`, which is Latin, or by `free`, which moves runs anywhere.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.
    **choices
        The keywords of `generate`, such as `criterion` and `effort`.

    Returns
    -------
    Design
        Never worse than the one given, unless that breaks a limit or misses a plan's level counts or pieces.

    Examples
    --------
    >>> packed = ef.improve(ef.generate("random", 4, 2), latin=False, criterion="mindist")
    >>> round(ef.score(packed, "mindist")["mindist"].value, 6)
    1.0
    """
    start = as_design(design_or_points, domain)
    if start.space is None and not start.done.any():
        method = "optimized" if latin else "free"
        made = generate(method, start.n, start.k, domain=start.recipe.domain, start=start, **choices)
    else:
        progress = choices.pop("progress", None)
        made = build(revised(improved_recipe(start.recipe, latin=latin), **choices), progress=progress, known=[start])
    return _with_notes_on(design_or_points, start, made)


def improved_recipe(start: Recipe, criterion: str | None = None, *, latin: bool = True) -> Recipe:
    """The recipe that `improve` builds: a search that keeps the start unless it finds a better design."""
    request = Recipe("optimized", start.n, start.k, start.domain, criterion=criterion).with_options(start=start)
    if (start.is_marked or is_structured(start)) and start.method != PLANNED:
        raise DesignError(
            "Moving these runs would break their batches, conditions or distributions. Add runs instead, or plan anew.",
            "start",
        )
    if start.table and start.table.done:
        request = replace(request, method=REWORKED, space=start.space)
        return request.with_options(into=None if latin else FREELY, purpose=start.purpose)
    if start.space is None:
        return request if latin else replace(request, method="free")
    request = replace(request, method=PLANNED, space=start.space, criterion=criterion or start.criterion)
    return request.with_options(
        ends=bool(start.option("ends")), search="auto" if latin else FREELY, purpose=start.purpose
    ).with_options(**{name: start.option(name) for name in ROUND_OPTIONS})


def augment(
    design_or_points: Design | ArrayLike,
    extra: int,
    *,
    seed: Seed = 0,
    domain: str | None = None,
    criterion: str | None = None,
    effort: str = "quick",
    into: str | None = None,
    result: Any = None,
    goal: str | float = "max",
    within: Mapping[str, Any] | None = None,
    purpose: str | None = None,
    batches: int = 1,
    replicates: int = 0,
    validation: int = 0,
    progress: ProgressCallback | None = None,
) -> Design:
    """Add runs to a design. They are a batch of their own, with a plan's controls.

    Parameters
    ----------
    design_or_points : Design, array or DataFrame
        Plain points have a row for each run. A DataFrame may be in real units, and have results: see `as_design`.
    extra : int
        How many.
    seed : int or Generator
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.
    criterion : str, optional
    effort : {"quick", "normal", "thorough"}
    into : {"slices", "gaps", "free", "best", "predict"}, optional
        Each factor's empty slices, paired by `criterion`; the gaps, far from all other runs; or wherever the
        criterion is best. By default the new runs are free if the old ones were, and else take slices. With
        results: near the best, where they are even together with the old runs; or where the model knows least.
    result : str or array, optional
        The result that those two go by, as in `fit`.
    goal : "max", "min" or float
        What is best: the highest result, the lowest, or one near this number.
    within : dict, optional
        Changes the region near the best, by name, as in ``{"Heat": (60, 80), "Metal": ["Pd"]}``.
    purpose : {"predict", "average", "cover"}, optional
        As in `plan`. Unless `into` is given, it is by default that of the old runs, if they have one.
    batches, replicates, validation : int
        As in `plan`, for the new runs of a design with a space.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    Design
        The old runs, unchanged, and then the new ones.

    Examples
    --------
    >>> first = ef.generate("halton", 10, 2)
    >>> more = ef.augment(first, 5)
    >>> more.n, bool((more.points[:10] == first.points).all())
    (15, True)
    """
    way = None if into is None else ADDED_INTO.parse(into)
    within = None if within is None else one(within, Mapping, "within")  # type: ignore[type-abstract]
    for name, is_given in (("result", result is not None), ("goal", str(goal) != "max"), ("within", bool(within))):
        if is_given and way not in ((BEST,) if name == "within" else AIMED):
            raise DesignError(f"A {name} is for runs near the best results. Add them into best, or leave it out.", name)
    if criterion is not None and way == GAPS:
        raise DesignError("Gaps are filled by distance. Leave out the criterion, or place by slices.", "criterion")
    parent = as_design(design_or_points, domain)
    request = augmented_recipe(
        parent.recipe, extra, seed=seed, criterion=criterion, effort=effort, into=into, purpose=purpose
    )
    request, report = in_batches(request, batches, replicates, validation), Reporter(progress)
    if way not in AIMED:
        return _with_notes_on(design_or_points, parent, build(request, progress=progress, known=[parent]))
    if way == BEST or result is not None or filled_results(parent):
        results = results_of(parent, result)
        model = model_if_any(results, report.part(0, 0.4).forward)
        request = aimed_recipe(request, results, model, Goal.of(goal), within)
    return _with_notes_on(
        design_or_points, parent, build(request, progress=report.part(0.4, 1).forward, known=[parent])
    )


def _with_notes_on(given: object, read: Design, made: Design) -> Design:
    """`made`, with the notes on how a DataFrame was `read`, which its user has had no other chance to see."""
    return (
        made if given is read or not read.notes else replace(made, notes=tuple(dict.fromkeys(read.notes + made.notes)))
    )


def aimed_recipe(
    request: Recipe, results: Results, model: Model | None, goal: Goal, within: Mapping[str, Any] | None = None
) -> Recipe:
    """An `augmented_recipe` into best or predict, with what these results and their model say."""
    request = request.with_options(result=results.name)
    if request.option("into") != BEST:
        return request.with_options(lengths=numbers_text(fitted_lengths(model)) if model and model.predicts else None)
    aim = aim_at_best(results, goal, model, request.n - request.option("parent").n, within)
    optimum = None if aim.optimum is None else numbers_text(aim.optimum)
    return request.with_options(goal=goal.text, within=aim.zoom.text, optimum=optimum)


def augmented_recipe(
    parent: Recipe,
    extra: object,
    *,
    seed: Seed = 0,
    criterion: str | None = None,
    effort: str = "quick",
    into: str | None = None,
    purpose: str | None = None,
) -> Recipe:
    """The recipe that `augment` builds."""
    parent, seed = as_recipe(parent), checked_seed(seed)
    criterion = None if criterion is None else get_criterion(criterion).name
    total = parent.n + whole_number(extra, "The number of new runs", 1, MAX_RUNS, "extra")
    if into is not None and (way := ADDED_INTO.parse(into)) in AIMED:
        if way != BEST and (criterion, purpose) not in product((None, "imse"), (None, PREDICT.name)):
            raise DesignError("Runs for the model are placed by imse. Leave out the criterion and the purpose.", "into")
        purpose = purpose if way == BEST else PREDICT.name
        request = Recipe(AUGMENTED, total, parent.k, parent.domain, seed=seed, criterion=criterion, space=parent.space)
        return request.with_options(parent=parent, effort=effort, into=way, purpose=purpose)
    if purpose is not None or (into is None and parent.purpose):
        purpose = str(PURPOSE.parse(parent.purpose if purpose is None else purpose))
        own = parent.criterion if parent.option("purpose") == purpose else None
        criterion = criterion or own or default_criterion(parent.region, purpose)
    where = INTO.parse(default_into(parent, criterion, purpose) if into is None else into)
    if parent.space or where == FREELY:  # placed as the old ones were, unless something else is asked for
        criterion = criterion or parent.criterion
    request = Recipe(AUGMENTED, total, parent.k, parent.domain, seed=seed, criterion=criterion, space=parent.space)
    return request.with_options(parent=parent, effort=effort, into=where, purpose=purpose)


def in_batches(request: Recipe, batches: object = 1, replicates: object = 0, validation: object = 0) -> Recipe:
    """An `augmented_recipe`, run in this way."""
    options = {option.name: option.parse(value) for option, value in zip(ROUND, (batches, replicates, validation))}
    if request.space is None:
        for name in (name for name, value in options.items() if value):
            raise DesignError(f"Only a plan has {name}. Leave that out, or make the first runs with plan.", name)
        return request
    return request.with_options(**options)


def build(
    recipe: Recipe,
    *,
    progress: ProgressCallback | None = None,
    known: Sequence[Design] = (),
    reuse: bool = False,
) -> Design:
    """Make the design that a recipe stands for.

    Parameters
    ----------
    recipe : Recipe
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.
    known : sequence of Design
        Designs at hand. Where the recipe or one nested in it is theirs, they are not built again.
    reuse : bool
        Whether recently built designs may be taken from the cache too.

    Returns
    -------
    Design
        Its own recipe has every searched choice filled in.

    Examples
    --------
    >>> design = ef.generate("lhs", 6, 2, seed=4)
    >>> bool((ef.build(design.recipe).points == design.points).all())
    True
    """
    recipe, known = checked(recipe), several(known, Design, "known")
    Reporter(progress)  # refuses what cannot be called, even where nothing has to be made
    for design in known:
        if design.recipe == recipe:
            return design
    # What came from a caller's own points is not kept where another caller could be handed it.
    used = (other for other in known if other.recipe in recipe.lineage())
    if not recipe.portable or any(other is not _recent.get(other.recipe) for other in used):
        return (_recent.get(recipe) if reuse else None) or _make(recipe, progress, known)
    if reuse:
        design = _recent.get_or_make(recipe, lambda report: _make(recipe, report, known), progress)
    else:
        design = _recent.put(recipe, _make(recipe, progress, known))
    return _recent.put(design.recipe, design)


def cutting_windows(design: Design, known: Sequence[Design] = ()) -> Windows:
    """All the windows that a cut design was chosen from; `recipe.option("window")` is its own."""
    design = as_design(design)
    if design.recipe.method != CUTTING.name:
        raise DesignError(f"Only a cut design has windows, and this is {design.recipe.method}.")
    parent = build(design.recipe.option("parent"), known=known, reuse=True)
    return Windows(parent, design.n, design.recipe.option("unwrap"))


def _make(recipe: Recipe, progress: ProgressCallback | None, known: Sequence[Design]) -> Design:
    if recipe.latinize:
        return _make_latinized(recipe, progress, known)
    if recipe.method == GIVEN:
        return Design.from_rows(np.frombuffer(recipe.data, "<f8").reshape(recipe.n, recipe.k), recipe)
    method = method_of(recipe)
    notes: tuple[str, ...] = ()
    if method.generators is not None and recipe.generator is None:
        if method.generators.count(recipe) == 1:
            best = tuple(method.generators.candidates(recipe)[0].tolist())
        else:
            ranking = rank_recipe(recipe, 1, progress=progress)
            best, notes = ranking[0].generator, () if ranking.exhaustive else (ranking.summary,)
        recipe = checked(replace(recipe, generator=best))
    job = Job(
        Reporter(progress),
        lambda nested, report: build(nested, progress=report.forward, known=known, reuse=True),
    )
    design = method.make(recipe, job)
    if recipe.kept:
        design = with_old_digits(design, (np.arange(design.n) >= recipe.kept.run_count))
    elif design.table and recipe.method != REWORKED:
        design = _improved_with_old_digits(design, job)
    return replace(design, notes=design.notes + notes)


def _improved_with_old_digits(design: Design, job: Job) -> Design:
    """A table's moved runs with its digits; or its runs as they were, if that rounding undoes the gain."""
    recipe, rounded = design.recipe, with_old_digits(design)
    if rounded is design:
        return design
    start, criterion = job.build(recipe.option("start"), job.report.part(1, 1)), get_criterion(recipe.criterion)
    worse = criterion.loss(value_of(rounded, criterion)) > criterion.loss(value_of(start, criterion))
    return replace(start, recipe=recipe) if worse and not start.outside.any() else rounded


def _make_latinized(recipe: Recipe, progress: ProgressCallback | None, known: Sequence[Design]) -> Design:
    def moved(design: Design) -> Design:
        return latinized(design, centered=not recipe.option("jitter"), seed=recipe.seed)

    def forward(update: Progress) -> None:
        if progress is not None:
            progress(replace(update, design=update.design and moved(update.design)))

    return moved(build(replace(recipe, latinize=False), progress=forward, known=known))
