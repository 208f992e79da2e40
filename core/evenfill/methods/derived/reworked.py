"""Improve the runs of an opened table that are still to do, beside those that are done."""

from dataclasses import replace

import numpy as np

from evenfill.criteria import get_criterion
from evenfill.design import Design
from evenfill.methods.base import Job, design_option, search_method
from evenfill.methods.derived.augmented import INTO
from evenfill.methods.derived.old_digits import with_old_digits
from evenfill.methods.free_plan import NOT_FREE
from evenfill.methods.optimized import EFFORT
from evenfill.methods.purposeful import PURPOSE
from evenfill.recipe import AUGMENTED, REWORKED, Recipe
from evenfill.scoring import value_of
from evenfill.search.quotas import Quotas
from evenfill.search.selection import TIE
from evenfill.spaces.digits import short_points
from evenfill.spaces.regions import get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.support.arrays import Flags, Floats
from evenfill.support.errors import DesignError

_ONE_STAYED = "The run that is done has stayed where it was."
_NO_BETTER = "No better places were found for the runs that are still to do."
PROMISES_FIRST = "The score is no better, but the earlier runs did not give each level and piece its share."


def broken_promises(design: Design, done: Flags | None = None, region: FeasibleRegion | None = None) -> int:
    """The penalty for the promises that a design in a space breaks, with the runs that are `done` taken as fixed."""
    assert design.space is not None
    rows = design.rows[design.is_design_run]
    fixed = np.zeros(len(rows), dtype=np.bool_) if done is None else done
    quotas = Quotas(region or region_of(design.space), rows[fixed], int((~fixed).sum()))
    return quotas.penalty(rows[~fixed])[0]


def _at_the_edge(start: Design, done: Flags) -> Floats:
    """One run that is done, moved into the ranges, since runs can be added only to some."""
    return np.asarray(start.rows[done][:1].clip(*np.transpose([factor.ends for factor in start.factors])))


def _make(recipe: Recipe, job: Job) -> Design:
    start = job.build(recipe.option("start"), job.report.part(0, 0))
    done, rows, criterion = start.done, start.rows.copy(), get_criterion(recipe.criterion)
    counted = rows[done & start.near] if (done & start.near).any() else _at_the_edge(start, done)
    fixed = Design.given_in(start.space, counted) if start.space else Design.given(counted, recipe.domain)
    choices = {name: recipe.option(name) for name in ("effort", "into", "purpose")}
    request = replace(recipe, method=AUGMENTED, n=fixed.n + int((~done).sum()), options=()).with_options(
        parent=fixed.recipe, **choices
    )
    added = job.build(request, job.report)
    rows[~done], notes = added.rows[fixed.n :], [note for note in added.notes if note.startswith(NOT_FREE)]
    if start.space is None:
        rows[~done] = short_points(rows[~done], get_domain(recipe.domain), start.factors, start.n)
    stayed = f"The {done.sum():,} runs that are done have stayed where they were."
    moved = with_old_digits(Design.from_rows(rows, recipe, (stayed if done.sum() > 1 else _ONE_STAYED, *notes)))
    kept = Design.from_rows(start.rows, recipe, (_NO_BETTER, *notes))
    before, after = (value_of(design, criterion) for design in (kept, moved))
    broken = start.space is not None and not np.all(start.space.is_feasible(start.rows[~done]))
    if broken or criterion.loss(after) < criterion.loss(before) - TIE * abs(after):
        return moved
    fairer = start.space is not None and broken_promises(moved, done) < broken_promises(kept, done)
    return replace(moved, notes=(*moved.notes, PROMISES_FIRST)) if fairer else kept


def _check(recipe: Recipe) -> None:
    start = recipe.option("start")
    if not (start and start.table and start.table.done and (start.n, start.k) == (recipe.n, recipe.k)):
        raise DesignError("Only an opened table with results has runs that are done. Use improve on it.", "start")
    start.check_movable()


# Not in the registry, because it cannot start from N and k alone.
REWORKING = search_method(
    REWORKED,
    "Your table, improved",
    "The runs that are still to do, placed anew beside those that are done.",
    _make,
    options=(EFFORT, INTO, PURPOSE, design_option("start", "Start", "The table to improve.")),
    check=_check,
)
