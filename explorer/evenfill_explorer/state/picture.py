"""A design as the page shows it: with the experiment applied to it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import evenfill as ef
from evenfill.files.infer.restating import recoded, restated
from evenfill.methods.derived.new_ranges import keeps_its_values
from evenfill.planning import relabelled
from evenfill.runs.rounding import highs_cut_the_simplex
from evenfill_explorer.state.experiment import Experiment

UNKEPT = ef.DesignError(
    "These runs were not made for your limits or mixture, and may break them. In Plan, plan new runs or remove those."
)


@dataclass(frozen=True, eq=False)
class Picture:
    """A design with the `stated` factors and total. `sheet` is None if there are none, or they do not fit."""

    design: ef.Design
    sheet: ef.RunSheet | None = None
    stated: tuple[ef.Factor, ...] = ()
    total: float = 1.0
    # The experiment that it was made for; and why that could not be applied, so that this is the last good one.
    experiment: Experiment | None = None
    problem: ef.DesignError | None = None

    @property
    def actual(self) -> ef.Design:
        """The design that will really be run."""
        return self.sheet.actual if self.sheet else self.design

    @property
    def factors(self) -> tuple[ef.Factor, ...]:
        design = self.design
        return self.sheet.factors if self.sheet else ef.fitted_factors(design.region.factors, design.k, design.region)

    def project(self) -> ef.Project:
        """With the order and the units of the design's own table, if it has one."""
        # Once the visitor has cleared the factors, those of the design's file must not stand in.
        design = self.design if self.stated or self.design.space else replace(self.design, factors=())
        return replace(ef.Project.of(design), factors=() if design.space else self.stated, total=self.total)


def picture_of(design: ef.Design, factors: tuple[ef.Factor, ...], total: float) -> Picture:
    if design.space:
        return Picture(design, ef.run_sheet(design), design.factors)
    try:
        fitted = ef.fitted_factors(factors, design.k, design.region)
        return Picture(design, ef.run_sheet(design, fitted, total=total) if factors else None, factors, total)
    except ef.DesignError as error:
        return Picture(design, None, factors, total, problem=error.with_traceback(None))


def is_scaled(design: ef.Design) -> bool:
    """Whether its runs get their real values from the factors' ranges, and so follow those."""
    other_columns = design.table is not None and len(design.table.used) != design.k  # levels of the cube behind it
    return not (design.space or keeps_its_values(design) or design.done.any() or other_columns)


def applied(
    design: ef.Design, experiment: Experiment, before: Picture | None, progress: ef.ProgressCallback | None = None
) -> Picture:
    """The design under the experiment. If that has an error, the factors of the picture `before` stay."""
    try:
        if design.table and is_scaled(design) and experiment.roles != Experiment.of(design.recipe).roles:
            design = recoded(design, experiment.roles)
        if is_scaled(design):
            experiment = experiment.fitted(design)
        found = (_scaled if is_scaled(design) else _restated)(design, experiment, progress)
    except ef.DesignError as error:
        kept = before if before and before.design.table == design.table else Picture(design, stated=design.factors)
        total = design.table.total if design.table and kept.total == 1 else kept.total
        found = replace(picture_of(design, kept.stated, total), problem=error.with_traceback(None))
    return replace(found, experiment=experiment)


def takes_limits(design: ef.Design, experiment: Experiment) -> bool:
    """Whether a design that factors scale has old runs, which can stay while later ones keep the limits."""
    fits = len(experiment.rows) == design.k and not design.unit_region.outline.round
    return design.table is not None or (design.added > 0 and fits)


def _scaled(design: ef.Design, experiment: Experiment, progress: ef.ProgressCallback | None) -> Picture:
    factors = experiment.factors() if design.table or any(row.stated for row in experiment.rows) else ()
    total = experiment.total_or(design.table.total if design.table else 1.0) if design.region.shares else 1.0
    if not experiment.constrains(design):
        plain = picture_of(design, factors or (experiment.factors() if total != 1 else ()), total)
        if not (design.table and plain.sheet and design.region.shares and highs_cut_the_simplex(plain.factors, total)):
            return plain
    space, roles = experiment.with_region_of(design).space(), experiment.roles if design.table else None
    if not takes_limits(design, experiment):
        return replace(picture_of(design, factors, total), problem=UNKEPT)
    return _own(restated(design, space, roles, scaled_by=experiment.factors(), progress=progress), space.factors)


def _restated(design: ef.Design, experiment: Experiment, progress: ef.ProgressCallback | None) -> Picture:
    own, table = Experiment.of(design.recipe, design.factors), design.table
    if experiment.says_the_same(own) and not (table and table.doubt):
        return _own(design, design.factors)
    if (
        table
        and table.units != "real"
        and experiment.factor_indices == own.factor_indices
        and experiment.roles != own.roles
    ):
        return _restated(recoded(design, experiment.roles), experiment, progress)
    space = experiment.space(table)
    with suppress(ef.DesignError):
        in_order = table is None or (list(table.used) == experiment.factor_indices and not table.doubt)
        in_order &= len(space.factors) == design.k
        categories = table is None or [f.categories for f in space.factors] == [f.categories for f in design.factors]
        if in_order and categories and experiment.roles == own.roles and space.same_but_for_names(own.space(table)):
            named = tuple(
                replace(old, name=new.name, unit=new.unit, categories=new.categories, only_if=new.only_if)
                for old, new in zip(design.factors, space.factors)
            )
            space = replace(space, factors=named)
            return _own(relabelled(design, space) if design.space not in (None, space) else design, named)
    return _own(restated(design, space, experiment.roles if table else None, progress=progress), space.factors)


def _own(design: ef.Design, factors: tuple[ef.Factor, ...]) -> Picture:
    return picture_of(design, factors, design.table.total if design.table else 1.0)
