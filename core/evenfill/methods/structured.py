"""The design runs of a plan with batches, factors that are hard to change or that some runs lack, or distributions.

Factors that are hard to change, and those that only plain constraints bind, come from smaller plans of their own.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from evenfill.criteria import families, get_criterion, planning_criteria
from evenfill.criteria.imse import Prior, variance_cost
from evenfill.criteria.kriging_variance import mean_variance
from evenfill.criteria.l2 import FORMS
from evenfill.design import Design
from evenfill.methods.base import Job
from evenfill.methods.derived.aimed import lengths_of
from evenfill.methods.derived.augmented import GAPS
from evenfill.recipe import AUGMENTED, PLANNED, Recipe
from evenfill.runs.marks import round_marks
from evenfill.search.constrained.objectives import Objective
from evenfill.search.free.region import on_grid
from evenfill.search.structured.placing import Placing, Request
from evenfill.spaces.constraints import columns_in
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Region
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.scaling import model_inputs
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.randomness import random_stream

# For each effort: a chain's budget in estimated nanoseconds, and the number of rounds that it is split into.
EFFORTS = {"quick": (1.2e8, 2), "normal": (1.9e9, 8), "thorough": (1.8e10, 40)}
_SHARE_FOR_DISTANCES, _SHARE_UNDER_CONSTRAINTS, _TRY_COST = 0.2, 0.6, 6e4


def _part_of(space: Space, columns: Collection[int], ranges: tuple[Factor, ...]) -> Space:
    """The space of these columns alone, with the constraints among them. The others are held."""
    factors = [
        (f if c in (*space.optional, *space.ingredients) else replace(ranges[c], only_if=""))
        if c in columns or (f.count == 1 and not f.only_if)
        else Factor(f.name, 0, 0)
        for c, f in enumerate(space.factors)
    ]
    inside = [columns_in(one.term) & {*space.varying} <= set(columns) for one in space.constraints]
    mixture = (space.mixture, space.total) if space.mixture and inside[-1] else ()
    return Space(tuple(factors), tuple(text for text, stays in zip(space.limits, inside) if stays), *mixture)


def _planned(part: Space, old: Floats, count: int, like: Recipe, job: Job) -> Design:
    """A plan of `count` more runs in a part of the space, made as `like` asks."""
    old = np.where([factor.count == 1 for factor in part.factors], [factor.ends[0] for factor in part.factors], old)
    criterion = like.criterion if like.criterion in planning_criteria(part) else None
    recipe = Recipe(PLANNED, count, len(part.factors), seed=like.seed, criterion=criterion, space=part)
    recipe = recipe.with_options(effort=like.option("effort"), purpose=like.option("purpose"))
    if len(old):
        recipe = replace(recipe, method=AUGMENTED, n=len(old) + count).with_options(
            parent=Design.given_in(part, old).recipe
        )
    else:
        recipe = recipe.with_options(ends=like.option("ends"), search=like.option("search"))
    return job.build(recipe, job.report)


def _farthest_first(region: Region, old: Floats, rows: Floats) -> Floats:
    """The rows in an order in which each lies well away from those before it."""
    points, order = region.coordinates_of(np.vstack([old, rows])), list(range(len(old)))
    crowding = 1 / (np.square(points[:, None] - points).sum(axis=2) + 0.05)
    while len(order) < len(points):
        # Less the crowding that all rows give it on average, or the ends would always come first.
        excess = (crowding[order].sum(axis=0) - len(order) * crowding.mean(axis=0)).round(6)
        order.append(int(np.where(np.isin(range(len(points)), order), np.inf, excess).argmin()))
    return rows[[at - len(old) for at in order[len(old) :]]]


def _batch_settings(recipe: Recipe, region: FeasibleRegion, old: Floats, n: int, job: Job) -> Floats:
    """A row for each batch of `n` new runs, in which the factors that are hard to change are an even design."""
    assert recipe.space is not None
    hard, count = recipe.space.hard_columns, recipe.option("batches") or 1
    part = _part_of(region.space, hard, region.ranges)
    like = replace(recipe, criterion=None).with_options(effort="quick", purpose=None, search=None)
    _, first, uses = np.unique(old[:, hard], axis=0, return_index=True, return_counts=True)
    if all(part.factors[column].count for column in hard):  # levels recur, so each counts as often as it fills a batch
        first = first.repeat(np.maximum(1, np.rint(uses * count / n)).astype(int))
    used = old[np.sort(first)]
    small = _planned(part, used, count, like, job)
    rows = np.tile(region.space.placeholders, (count, 1))
    rows[:, hard] = _farthest_first(small.region, small.rows[: len(used)], small.rows[len(used) :])[:, hard]
    for tied in region.tied:
        own = [column for column in tied.columns if column in hard]
        for row in (row for row in rows if own and not tied.branches(dict(zip(own, row[own].tolist())))):
            # The other factors leave no run at this setting, so it takes the nearest at which they do.
            draws = tied.draws(1024, random_stream(0), job.report)
            apart = np.square(region.points_of(draws) - region.points_of(row[None]))[:, own].sum(axis=1)
            row[own] = draws[apart.round(9).argmin(), own]
    return rows


def _loss_of(
    criterion: str, region: FeasibleRegion, old: Floats, n: int, lengths: Floats | None
) -> tuple[Callable[[Floats], float], float]:
    """A rough measure of the criterion for new runs beside the old, and its cost in estimated nanoseconds."""
    k = len(region.varying)
    if get_criterion(criterion).family is not families.IMSE:
        objective, size = Objective(criterion, region), int(np.clip(1 << (32 * n).bit_length(), 2048, 8192))
        probes = objective.block(size)
        cost = n * n * k if objective.pairwise else size * (10 + 0.04 * n * k)
        return lambda runs: objective.loss(np.vstack([old, runs]), probes), cost + 1e4 * k

    def points(rows: Floats) -> Floats:
        return on_grid(region.varying_columns(region.points_of(rows)), 16)

    prior = Prior.over(region, points(region.draws()[1][: 2**13]), random_stream(0), lengths)
    draws = list(islice(prior.draws(128), k * max(1, 8 // k)))

    def loss(runs: Floats) -> float:
        inputs = model_inputs(points(np.vstack([old, runs])), region)
        return sum(mean_variance(inputs, probes, prior.categorical, lengths) for probes, lengths in draws)

    return loss, len(draws) * variance_cost(n, k, 128) + 1e4 * k


def _request(recipe: Recipe, region: FeasibleRegion, old: Floats, job: Job) -> Request:
    """For the recipe's new design runs, with the settings of the factors that are hard to change."""
    space, kept = recipe.space, recipe.kept
    assert space is not None
    batches = round_marks(recipe.n - (kept.n if kept else 0), recipe.option("batches") or 1).batches - 1
    start, hard = np.tile(space.placeholders, (len(batches), 1)), space.hard_columns
    if hard:
        early = replace(job, report=job.report.part(0.05, 0.05))
        start = _batch_settings(recipe, region, old, len(batches), early)[batches]
    return Request(region, old, batches, start, hard, (), FORMS["cd2"], bool(recipe.option("ends")), [recipe.seed])


def _shuffled(runs: Floats, request: Request) -> Floats:
    """Within each batch, since the order of a sheet must not follow any factor."""
    return runs[np.lexsort((random_stream([*request.seed, 2]).random(len(runs)), request.batches))]


def unpaired_runs(recipe: Recipe, region: FeasibleRegion, job: Job) -> Floats:
    """Design runs that have the structure, and whose values are otherwise paired by chance."""
    request = _request(recipe, region, region.bounding.sample[:0], job)
    walk = Placing(request, random_stream([recipe.seed, 1]), job.report.part(0.05, 1)).walk(0)
    return _shuffled(walk.settings(walk.start), request)


def structured_rounds(
    recipe: Recipe, region: FeasibleRegion, old: Floats, job: Job
) -> Iterator[tuple[float, Floats, tuple[str, ...]]]:
    """After each round: how far the search has come, the new design runs batch by batch, and any notes on them."""
    request, notes = _request(recipe, region, old, job), list[str]()
    start, batches, hard = request.start, request.batches, request.held
    criterion = get_criterion("mindist" if recipe.option("into") == GAPS else recipe.criterion)
    planned = [c for tied in region.tied if not (tied.is_optional or {*tied.columns} & {*hard}) for c in tied.columns]
    reached = 0.4 if planned else 0.0
    if planned:
        part, like = _part_of(region.space, planned, region.factors), replace(recipe, criterion=criterion.name)
        plain = _planned(part, old, len(batches), like, replace(job, report=job.report.part(0.05, 0.43)))
        start[:, planned] = plain.rows[len(old) :, planned]
        notes += [note for note in plain.notes if "allowed combination" not in note]
    form = None if criterion.family is families.MAXIMIN else criterion.l2_form or FORMS["cd2"]
    request = replace(request, planned=planned, form=form)
    cost, rounds = EFFORTS[recipe.option("effort")]
    # A plain plan for these takes a fraction of a second, and a structured one is to stay within three times that.
    if criterion.family in (families.ENERGY_DISTANCE, families.MEAN_DISTANCE) and (
        region.space.bound or region.space.is_box
    ):
        cost *= _SHARE_FOR_DISTANCES
    cost *= _SHARE_UNDER_CONSTRAINTS if region.space.bound else 1
    tries, total = 0, len(old) + len(batches)
    if criterion.family not in (families.L2, families.MAXIMIN, families.ENERGY_DISTANCE):
        loss, each = _loss_of(criterion.name, region, old, total, lengths_of(recipe))
        tries = int(min(0.8 * cost / (each + _TRY_COST), 200 * start.size))
        tries *= tries >= total  # fewer would hardly change the design
    budget, share = cost * (0.35 if tries else 1), (1 - reached) * (0.4 if tries else 1)
    rng = random_stream([recipe.seed, 5])
    walk = Placing(request, rng, job.report.part(0.05 + 0.95 * reached, 1)).walk(budget)
    for done, values in enumerate(walk.rounds(budget, rounds, [recipe.seed]), 1):
        yield reached + share * done / rounds, _shuffled(walk.settings(values), request), tuple(notes)
    for done, found in enumerate(walk.polished(values, loss, tries, rng) if tries else (), 1):
        if done * rounds // tries > (done - 1) * rounds // tries:
            fraction = reached + share + (1 - reached - share) * done / tries
            yield fraction, _shuffled(walk.settings(found), request), tuple(notes)
