"""Designs that are made for a space: a plan, and runs added to one."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from evenfill.criteria import CRITERIA, default_criterion, families, get_criterion
from evenfill.criteria.imse import imse_in
from evenfill.criteria.purposes import AVERAGE
from evenfill.design import Design
from evenfill.methods import free_plan
from evenfill.methods.base import Job, flag_option, search_method
from evenfill.methods.baselines import LATIN, RANDOM, prepared_region
from evenfill.methods.derived.aimed import AIMED, lengths_of, make_aimed
from evenfill.methods.derived.augmented import AUGMENTATION, GAPS
from evenfill.methods.derived.gaps import feasible_candidates, gap_settings
from evenfill.methods.derived.reworked import PROMISES_FIRST, broken_promises
from evenfill.methods.extra_runs import control_notes, with_extra_runs
from evenfill.methods.optimized import OPTIMIZED
from evenfill.methods.plan_notes import quota_notes, repeat_notes, starving_notes, unused_notes
from evenfill.methods.purposeful import PURPOSE, free_fine_columns, weighting_notes, without_wide_gaps
from evenfill.methods.rounds import ROUND, check_round, is_structured
from evenfill.methods.starts import lattice_starts
from evenfill.methods.structured import structured_rounds
from evenfill.recipe import PLANNED, ROUND_OPTIONS, Recipe, unmarked
from evenfill.scoring import value_of
from evenfill.search.constrained import multistart
from evenfill.search.constrained.descents import covering_rounds, imse_rounds
from evenfill.search.constrained.objectives import Objective
from evenfill.search.constrained.range_ends import reach_ends
from evenfill.search.constrained.repair import Repair
from evenfill.search.levels import u_type
from evenfill.search.quotas import Quotas
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.search.selection import TIE, Scorer
from evenfill.spaces.digits import Digits
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.equal_categories import with_equal_categories
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError
from evenfill.support.progress import SILENT, Progress, Reporter
from evenfill.support.randomness import random_stream

MAX_PLANNED = 4000
_WORTH_A_LATTICE = 60  # from this many runs up, the search for an L2 discrepancy may start from a lattice
_TOO_MANY_FOR_IMSE = (
    f"The search for IMSE takes up to {families.IMSE.most_free_runs:,} runs in all, so these are spread by {{}}."
)
_UNEVEN_PAIRS = "For a lower discrepancy, pairs of levels occur unequally often. At normal effort they are kept even."
_NOT_STRUCTURED = "batches, conditions and distributions keep each factor in its slices."
# How far the search has come, its best settings, and any note on them.
_Round = tuple[float, Floats, tuple[str, ...]]
# The design that has these new design runs and notes.
_DesignOf = Callable[[Floats, tuple[str, ...]], Design]
# A search's rounds, each with any reason against free positions; and the design that a round amounts to.
_Search = tuple[Iterator[tuple[_Round, str]], Callable[[Floats, tuple[str, ...], Reporter], Design]]


def _plain_rounds(recipe: Recipe, to_fill: RowsToFill, job: Job) -> Iterator[_Round]:
    criterion, effort, region = recipe.criterion or "", recipe.option("effort"), to_fill.region
    rng = random_stream(recipe.seed)
    if not to_fill.count:
        yield 1.0, to_fill.fixed[:0], ()
    elif recipe.option("into") == GAPS or recipe.n > MAX_PLANNED:  # beyond that, no other search fits in memory
        yield 1.0, gap_settings(to_fill, rng, job.report.part(0.05, 1)), ()
    elif CRITERIA[criterion].l2_form is None:
        search = multistart.Multistart(to_fill, Objective(criterion, region), rng)
        steps = multistart.EFFORTS[effort]
        for done, runs in enumerate(search.rounds(steps, job.report.part(0.05, 1)), 1):
            yield done / steps.rounds, runs, ()
    else:
        cost, rounds = u_type.EFFORTS[effort]
        pairing, guide = u_type.UTypeSearch(to_fill, criterion, effort), None
        if to_fill.count >= _WORTH_A_LATTICE and not len(to_fill.fixed) and not region.is_finite:
            scorer = Scorer(CRITERIA[criterion], to_fill.count, len(region.varying), CUBE)
            guide = lattice_starts(scorer, cost / 8, rng, job.report.part(0.05, 0.05))[0]
        for done, runs in enumerate(pairing.rounds(recipe.seed, guide, job.report.part(0.05, 1)), 1):
            yield done / rounds, runs, (_UNEVEN_PAIRS,) if pairing.gave_up_even_pairs else ()


def _latin_round(recipe: Recipe, to_fill: RowsToFill, job: Job) -> Iterator[_Round]:
    """The first stage of a MaxPro plan in a whole box: an annealed Latin design, which beats `Multistart` there."""
    parametrisation = to_fill.region.parametrisation
    k = len(parametrisation.independent)
    latin = Recipe(OPTIMIZED.name, recipe.n, k, seed=recipe.seed, criterion=recipe.criterion)
    points = job.build(latin.with_options(effort=recipe.option("effort")), job.report.part(0, 1)).points
    runs = to_fill.digits.settled(parametrisation.settings_at(points))
    yield 1.0, reach_ends(to_fill, runs)[0] if to_fill.ends else runs, ()


def _best_so_far(
    recipe: Recipe, to_fill: RowsToFill, quotas: Quotas, start: Floats, rounds: Iterator[tuple[float, Floats]]
) -> Iterator[_Round]:
    """The rounds of a descent, which may get worse, as the best of them and of the `start`."""

    def merit(runs: Floats) -> tuple[bool, float]:
        design = Design.in_space(rows := np.vstack([to_fill.fixed, runs]), unmarked(recipe, len(rows)))
        if (lengths := lengths_of(recipe)) is None:
            value = value_of(design, get_criterion(recipe.criterion))
        else:
            value = imse_in(design.region, design.region.varying_columns(design.points), lengths).value
        return quotas.lacks_a_run(runs), float(np.float32(value))

    best = without_wide_gaps(recipe, to_fill, start)
    least = merit(best)
    for fraction, found in rounds:
        runs = without_wide_gaps(recipe, to_fill, reach_ends(to_fill, found)[0] if to_fill.ends else found)
        if (own := merit(runs)) < least:
            best, least = runs, own
        yield fraction, best, ()


def _imse_rounds(recipe: Recipe, to_fill: RowsToFill, quotas: Quotas, job: Job) -> Iterator[_Round]:
    """From the space's default plan, which gets the whole effort only if no factor can move by small steps."""
    region, effort, too_many = to_fill.region, recipe.option("effort"), to_fill.total > families.IMSE.most_free_runs
    moves = any(map(to_fill.is_fine, region.parametrisation.independent)) and not too_many
    first = replace(recipe, criterion=default_criterion(region.space)).with_options(effort="quick" if moves else effort)
    share = 0.1 if moves else 0.6
    *_, (_, runs, _) = _plain_rounds(first, to_fill, replace(job, report=job.report.part(0, share)))
    runs = _repaired(first, to_fill, quotas, to_fill.without_repeats(runs), job.report.part(share, share))
    if too_many:
        yield 1.0, runs, (_TOO_MANY_FOR_IMSE.format(get_criterion(first.criterion).label),)
        return
    rounds = imse_rounds(
        to_fill, quotas, runs, effort, random_stream([recipe.seed, 4]), job.report.part(share, 1), lengths_of(recipe)
    )
    for fraction, best, notes in _best_so_far(recipe, to_fill, quotas, runs, rounds):
        yield share + (1 - share) * fraction, best, notes


def _rounds(
    recipe: Recipe, to_fill: RowsToFill, quotas: Quotas, start: Design | None, job: Job
) -> Iterator[tuple[_Round, str]]:
    """Each round, with the reason if it is known by then that there can be no free positions."""
    family = get_criterion(recipe.criterion or default_criterion(recipe.region)).family
    searched = to_fill.count and recipe.option("into") != GAPS and recipe.n <= MAX_PLANNED
    if searched and family is families.IMSE:
        yield from ((one, "") for one in _imse_rounds(recipe, to_fill, quotas, job))
    elif searched and family.coverage and recipe.option("purpose") and free_fine_columns(to_fill):
        # Closing the factors' gaps spoils the cover, so the search goes on with them closed.
        first = replace(job, report=job.report.part(0, 0.7))
        for (fraction, runs, notes), why_not in _spreading_rounds(recipe, to_fill, start, first):
            yield (0.7 * fraction, runs, notes), why_not
        runs = _repaired(recipe, to_fill, quotas, runs, job.report.part(0.7, 0.7))
        objective = Objective(recipe.criterion or "", to_fill.region)
        edge = feasible_candidates(to_fill, random_stream([recipe.seed, 4]))
        edge = edge if family.extremal and len(edge) else to_fill.region.draws()[1]
        rounds = covering_rounds(to_fill, objective, runs, edge, recipe.option("effort"), job.report.part(0.7, 1))
        for fraction, best, notes in _best_so_far(recipe, to_fill, quotas, runs, rounds):
            yield (0.7 + 0.3 * fraction, best, notes), why_not
    else:
        yield from _spreading_rounds(recipe, to_fill, start, job)


def _spreading_rounds(
    recipe: Recipe, to_fill: RowsToFill, start: Design | None, job: Job
) -> Iterator[tuple[_Round, str]]:
    if not free_plan.uses_free_positions(recipe, to_fill.region):
        why_not = free_plan.why_not_free(recipe, to_fill.region) if free_plan.asks_for_free(recipe) else ""
        yield from ((one, why_not) for one in _plain_rounds(recipe, to_fill, job))
        return
    family = get_criterion(recipe.criterion).family
    first, share = recipe.with_options(effort=free_plan.first_effort(recipe)), 0.8 if family.nearly_latin else 0.1
    in_a_box = family is families.MAXPRO and to_fill.region.space.is_box and not len(to_fill.fixed)
    first_rounds = _latin_round if in_a_box else _plain_rounds
    for fraction, runs, _ in first_rounds(first, to_fill, replace(job, report=job.report.part(0, share))):
        yield (share * fraction, runs, ()), ""
    search = free_plan.FreePlanSearch(
        recipe, to_fill, [runs] if start is None else [start.rows[start.is_design_run], runs]
    )
    if free_plan.asks_for_free(recipe) and not search.moving:
        yield (1.0, runs, ()), "every run is needed at an end of a range. Raise N, or do not reach the ends."
    for fraction, runs in search.rounds():
        yield (share + (1 - share) * fraction, runs, ()), ""


def _plain_search(recipe: Recipe, whole: FeasibleRegion, old: Floats, design_of: _DesignOf, job: Job) -> _Search:
    region = with_equal_categories(whole, recipe.n) if recipe.option("purpose") else whole
    count, start = recipe.n - (recipe.kept.n if recipe.kept else 0), job.nested(recipe, "start")
    to_fill = RowsToFill.beside(region, old, count, ends=bool(recipe.option("ends")))
    if free_plan.uses_free_positions(recipe, region):
        to_fill = replace(to_fill, digits=free_plan.digits_for(recipe, region))
    elif recipe.option("purpose") == AVERAGE.name:  # the usual rounding can shift all of a factor's values one way
        to_fill = replace(to_fill, digits=Digits(region, 10 * to_fill.total))
    # A search leaves runs grouped by level, and the order of a sheet must not follow any factor.
    order = len(old) + random_stream([recipe.seed, 2]).permutation(count)
    quotas, weighting = Quotas(region, to_fill.fixed, to_fill.count), tuple(weighting_notes(recipe, whole))
    rival = start if start and region.space.is_feasible(start.rows[start.is_design_run]).all() else None

    def with_notes(runs: Floats, notes: tuple[str, ...]) -> Design:
        new = np.vstack([to_fill.fixed, runs])[order]
        notes = (
            *repeat_notes(region, every := np.vstack([old, new])),
            *unused_notes(region, every),
            *quota_notes(region, quotas, runs),
            *notes,
        )
        return design_of(new, (*notes, *weighting))

    def finished(runs: Floats, notes: tuple[str, ...], report: Reporter) -> Design:
        """The design from a search's runs: repaired if they break a promise, and the start if that is as good."""
        runs = to_fill.without_repeats(to_fill.digits.shortened(runs))
        kept = rival and replace(rival, recipe=recipe)
        broken = broken_promises(rival, region=region) if rival else 0
        if kept and not (broken or region.bounding.from_pieces) and _is_as_good(kept, with_notes(runs, ())):
            return kept
        design = with_notes(without_wide_gaps(recipe, to_fill, _repaired(recipe, to_fill, quotas, runs, report)), notes)
        if not (kept and _is_as_good(kept, design)):
            return design
        fairer = broken > broken_promises(design, region=region)
        return replace(design, notes=(*design.notes, PROMISES_FIRST)) if fairer else kept

    return _rounds(recipe, to_fill, quotas, rival, job), finished


def _structured_search(recipe: Recipe, region: FeasibleRegion, old: Floats, design_of: _DesignOf, job: Job) -> _Search:
    start, why_not = job.nested(recipe, "start"), _NOT_STRUCTURED if free_plan.asks_for_free(recipe) else ""

    def finished(runs: Floats, notes: tuple[str, ...], report: Reporter) -> Design:
        design = design_of(runs, tuple(dict.fromkeys([*unused_notes(region, np.vstack([old, runs])), *notes])))
        return replace(start, recipe=recipe) if start and _is_as_good(start, design) else design

    return ((one, why_not) for one in structured_rounds(recipe, region, old, job)), finished


def _make(recipe: Recipe, job: Job) -> Design:
    if recipe.option("into") in AIMED:
        return make_aimed(recipe, job)
    region, parent = prepared_region(recipe, job.report), job.nested(recipe, "parent")
    criterion = get_criterion(recipe.criterion or default_criterion(recipe.region))
    old = region.bounding.sample[:0] if parent is None else parent.run_settings[parent.near]
    earlier = old if parent is None else parent.run_settings

    def design_of(runs: Floats, notes: tuple[str, ...]) -> Design:
        assert recipe.space is not None
        rows = with_extra_runs(recipe, earlier, old, runs, SILENT)
        return Design.in_space(rows, recipe, (*notes, *starving_notes(region, runs), *control_notes(recipe.space)))

    search = _structured_search if is_structured(recipe) else _plain_search
    rounds, finished = search(recipe, region, old, design_of, job)
    # A repair takes time, so a round becomes a design only if it is the last, or if someone is watching.
    watched, found, design, value = job.report.callback and not parent, None, None, 0.0
    for done, ((fraction, runs, notes), why_not) in enumerate(rounds, 1):
        reached = 0.05 + 0.95 * fraction
        if found is None or not np.array_equal(found[0], runs):
            found, design = (runs, notes), None
        if watched and design is None:
            design = finished(*found, job.report.part(reached, reached))
            value = value_of(design, criterion)
        so_far = design and replace(_with_reason(design, why_not), recipe=recipe.with_options(stop_after=done))
        job.report.forward(Progress(reached, f"Planning for {criterion.label}", so_far, value))
        if done == recipe.option("stop_after"):
            break
    assert found is not None
    return _with_reason(design or finished(*found, job.report.part(reached, reached)), why_not)


def _with_reason(design: Design, why_not: str) -> Design:
    note = free_plan.NOT_FREE + why_not
    return replace(design, notes=(*design.notes, note)) if why_not and note not in design.notes else design


def _is_as_good(start: Design, found: Design) -> bool:
    criterion = get_criterion(found.recipe.criterion or default_criterion(found.recipe.region))
    before, after = value_of(start, criterion), value_of(found, criterion)
    return criterion.loss(before) <= criterion.loss(after) + TIE * abs(after)


def _repaired(recipe: Recipe, to_fill: RowsToFill, quotas: Quotas, runs: Floats, report: Reporter) -> Floats:
    """The runs as they are, unless they break a promise that other runs can keep."""
    broken, from_pieces = quotas.penalty(runs)[0], to_fill.region.bounding.from_pieces
    # The searches cannot move a run along a face or between pieces, so there the repair is the search.
    if not (len(runs) and (broken or from_pieces)):
        return runs
    in_gaps = recipe.option("into") == GAPS or recipe.n > MAX_PLANNED
    respread = not in_gaps and get_criterion(recipe.criterion).family not in (families.L2, families.IMSE)
    name = recipe.criterion if respread else "mindist" if in_gaps else "energy_distance"
    repair = Repair(to_fill, Objective(name or "", to_fill.region), random_stream([recipe.seed, 3]), respread=respread)
    repaired = repair.run(runs, multistart.EFFORTS[recipe.option("effort")], report)
    return repaired if quotas.penalty(repaired)[0] < broken + from_pieces else runs


def _check(recipe: Recipe) -> None:
    (OPTIMIZED if recipe.method == PLANNED else AUGMENTATION).check(recipe)
    check_round(recipe)
    start = recipe.option("start")
    if start and any(start.option(name) != recipe.option(name) for name in ROUND_OPTIONS):
        raise DesignError("The start has other batches or further runs. Ask for the same, or leave it out.", "start")


ENDS = flag_option("ends", "Reach the ends", "Continuous factors reach their low and high, as far as the limits allow.")
PLANNING = search_method(
    PLANNED,
    "Planned experiment",
    "Made for your factors, mixture and limits.",
    _make,
    options=(*OPTIMIZED.options, ENDS, free_plan.SEARCH, PURPOSE, *ROUND),
    check=_check,
    max_runs=MAX_PLANNED,
)
# What a recipe with a space may name. They are not in the registry, because they cannot start from N and k alone.
IN_A_SPACE = {
    method.name: method
    for method in (
        PLANNING,
        replace(AUGMENTATION, make=_make, options=(*AUGMENTATION.options, *ROUND), check=_check),
        RANDOM,
        LATIN,
    )
}
