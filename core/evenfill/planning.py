"""Plan an experiment, from its factors and constraints to a design; and from any design to its run sheet."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from evenfill.building import build
from evenfill.design import Design, as_design
from evenfill.methods.derived.new_ranges import with_total
from evenfill.recipe import PLANNED, Recipe
from evenfill.runs.cells import CellValue
from evenfill.runs.layout import Layout, lay_out
from evenfill.runs.opened import NO_TABLE, OpenedTable
from evenfill.runs.table import UNITS, RunTable
from evenfill.spaces.factors import Factor, Factors, check_factors, factor_list
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.arrays import Ints
from evenfill.support.errors import DesignError, listed, quoted, real_number
from evenfill.support.numerals import written
from evenfill.support.progress import ProgressCallback
from evenfill.support.randomness import Seed, drawn

if TYPE_CHECKING:
    import pandas as pd


def plan(
    factors: Factors,
    n: int,
    *,
    purpose: str | None = None,
    constraints: Iterable[str] | str = (),
    mixture: Iterable[str] | str = (),
    total: float = 1,
    correlations: Mapping[tuple[str, str], float] | Iterable[str] | str = (),
    batches: int = 1,
    hard_to_change: Iterable[str] | str = (),
    controls: Iterable[Mapping[str, float | str] | str] | Mapping[str, float | str] | str = (),
    replicates: int = 0,
    validation: int = 0,
    batch_size: str | float = "",
    ends: bool = False,
    criterion: str | None = None,
    effort: str = "normal",
    seed: Seed = 0,
    search: str = "auto",
    progress: ProgressCallback | None = None,
) -> Design:
    """Spread runs evenly over the feasible region of some factors.

    Parameters
    ----------
    factors : iterable of Factor, or dict
        A dict has by name a tuple (low, high), a list of categories or levels, a `range` of whole numbers, a frozen
        SciPy distribution, one value to hold, or a dict of `Factor`'s keywords.
    n : int
        The number of design runs. Controls, replicates and validation runs come on top, and no score counts them.
    purpose : {"predict", "average", "cover"}, optional
        To fit a model, to estimate a mean, or to leave no place far from a run. It picks the criterion. Free factors
        then have no wide gaps, and categories share the runs equally wherever the constraints let them.
    constraints : iterable of str
        Conditions that every run meets, such as "Flow rate * Time <= 500" or "at most 2 of A, B, C".
    mixture : iterable of str
        The names of the factors that add up to `total`.
    total : float
    correlations : dict
        Rank correlations by pairs of names, as in ``{("A", "B"): 0.6}``. Other pairs have none.
    batches : int
        Each is even by itself, and so is the experiment after each. The first ones get any runs that are left over.
    hard_to_change : iterable of str
        The factors that are constant within a batch.
    controls : iterable of dict
        Settings by name, for runs that every batch has. They may lie outside the ranges and constraints. An amount
        that is left out is 0, and a factor that is hard to change has its batch's setting.
    replicates, validation : int
        How many runs repeat a design run, and how many lie between the design runs, to test a model with.
    batch_size : str
        How much of the mixture a run makes, such as "250 g". The run sheet then has the amounts to weigh out.
    ends : bool
        Whether continuous factors reach their low and their high.
    criterion : str, optional
        By default the purpose's; without one, cd2, or energy_distance under constraints or in a mixture.
    effort : {"quick", "normal", "thorough"}
    seed : int or Generator
    search : {"auto", "free", "plain"}
        If all factors are continuous, whether the runs go on to free positions.
    progress : callable, optional
        Gets a `Progress` now and then. Raise `Cancelled` from it to stop.

    Returns
    -------
    Design
        Its `to_frame` gives the runs in real units.

    Examples
    --------
    >>> factors = {"Heat": (20, 80), "Passes": range(1, 5)}
    >>> runs = ef.plan(factors, 8, constraints=["Heat * Passes <= 200"], effort="quick").to_frame()
    >>> len(runs), bool((runs.Heat * runs.Passes <= 200).all())
    (8, True)
    """
    stated = (constraints, mixture, total, correlations, hard_to_change, controls, batch_size)
    space = Space(factors, *stated)  # type: ignore[arg-type]
    request = plan_recipe(
        space, n, purpose=purpose, criterion=criterion, effort=effort, seed=seed, ends=ends, search=search
    )
    request = request.with_options(batches=batches, replicates=replicates, validation=validation)
    return build(request, progress=progress)


def relabelled(design: Design, space: Space) -> Design:
    """The same runs, in a space that is the design's own but for names, units and batch size."""

    def moved(recipe: Recipe) -> Recipe:
        nested = {name: moved(value) for name, value in recipe.options if isinstance(value, Recipe)}
        return replace(recipe, space=space).with_options(**nested)

    return replace(design, recipe=moved(design.recipe), factors=space.factors, notes=())


def plan_recipe(
    space: Space,
    n: int,
    *,
    purpose: str | None = None,
    criterion: str | None = None,
    effort: str = "normal",
    seed: Seed = 0,
    ends: bool = False,
    search: str = "auto",
) -> Recipe:
    """The recipe that `plan` builds."""
    request = Recipe(PLANNED, n, len(space.factors), seed=drawn(seed), criterion=criterion, space=space)
    return request.with_options(effort=effort, ends=ends, search=search, purpose=purpose)


@dataclass(frozen=True, eq=False)
class RunSheet:
    """A design in real units: `values` has a row for each run. `actual` is what those values amount to: score that."""

    design: Design
    actual: Design
    factors: tuple[Factor, ...]
    values: list[list[CellValue]]
    order: Ints
    order_seed: int | None
    total: float
    notes: tuple[str, ...]

    @cached_property
    def runs(self) -> RunTable:
        return self.design.run_table(self.factors, self.values, self.order_seed)

    @property
    def own_table(self) -> OpenedTable | None:
        return self.design.table

    def to_frame(self) -> "pd.DataFrame":
        """The runs by their numbers, in run order and real units, with any other columns of the sheet."""
        frame = self.runs.to_frame(whole=True)
        return frame if self.runs.opened.n else frame.iloc[self.order]

    def layout(self, units: str = "real", *, numbered: bool = True) -> Layout:
        """The run table's columns, with their cells as they are written."""
        return lay_out(self._in_units(units), numbered=numbered)

    def table(self, units: str = "real", *, numbered: bool = True) -> tuple[list[str], list[list[CellValue]]]:
        """The header and the rows, in run order. `numbered` adds the run numbers and marks added runs.

        A design that was opened from a table has all of that table's columns.
        """
        return self.layout(units, numbered=numbered).values()

    def plain_table(self, units: str = "real", *, numbered: bool = True) -> tuple[list[str], list[list[CellValue]]]:
        """`table`, without what an opened table adds."""
        return lay_out(self._in_units(units).without_opened(), numbered=numbered).values()

    def _in_units(self, units: str) -> RunTable:
        runs, names = self.runs, [factor.name for factor in self.factors]
        if one(units, str, "units") not in UNITS:
            raise DesignError(f"Units must be {listed(UNITS)}, not {quoted(units)}.", "units")
        if units == "real":
            return runs
        if self.design.space and (self.design.space.optional or self.design.space.controls):
            raise DesignError("Controls, and factors that a run lacks, have no coded values. Use real units.", "units")
        if self.design.space and np.abs(self.actual.points - 0.5).max() > 0.51:
            raise DesignError(
                "Some runs lie outside the ranges, where there are no coded values. Use real units.", "units"
            )
        if units == "unit":
            settings: list[list[CellValue]] = [[float(written(x)) for x in row] for row in self.actual.points.tolist()]
        else:
            settings = self._levels().astype(float).tolist()
            names = names if self.design.unit_region is CUBE else [f"c{at + 1}" for at in range(len(settings[0]))]
        as_opened = units == runs.opened.units and len(names) == len(runs.opened.used)
        typed = runs.opened.unmoved(self.design.rows) if as_opened else None
        return replace(runs, settings=settings, headings=names, typed=typed)

    def _levels(self) -> Ints:
        """Levels from 1: a discrete factor's own, and else the slices of a Latin design."""
        if not self.design.region.is_unit:
            for factor in (factor for factor in self.factors if not factor.count):
                message = f"{factor.name} is continuous, so a plan has no integer levels for it. Use real units."
                raise DesignError(message, "units")
            return np.transpose([f.index_at(f.positions_of(v)) + 1 for f, v in zip(self.factors, self.actual.rows.T)])
        if (levels := self.design.levels) is None:
            message = "Only a centred Latin design has integer levels. Latinize this one, or choose other units."
            raise DesignError(message, "units")
        if self.actual is not self.design:
            if self.design.region is not CUBE:
                raise DesignError("Rounded runs outside the cube have no integer levels. Choose other units.", "units")
            for column, factor in enumerate(self.factors):
                if factor.count:
                    levels[:, column] = factor.index_at(self.actual.points[:, column]) + 1
        return levels


def run_sheet(
    design: Design,
    factors: Factors | None = None,
    *,
    total: float | None = None,
    order_seed: Seed | None = None,
) -> RunSheet:
    """Turn a design into real units.

    In the ball the ranges are the axes of an ellipsoid. In the simplex each factor gets its low, and the shares divide
    the rest of the total.

    Parameters
    ----------
    design : Design
    factors : sequence of Factor, or dict, optional
        One for each column. A design for a space has its own.
    total : float, optional
        What a mixture adds up to: by default 1, or that of the space or the opened table. A plan's amounts are
        scaled to it, with their ranges and constraints.
    order_seed : int or Generator, optional
        Gives the runs a random order.

    Returns
    -------
    RunSheet
        With the `values`, and as `actual` the design that they amount to after rounding.

    Examples
    --------
    >>> ef.run_sheet(ef.generate("glp", 2, 1), [ef.Factor("Heat", 20, 80)]).values
    [[35.0], [65.0]]
    """
    design, factors = as_design(design), None if factors is None else factor_list(factors)
    total, seed = None if total is None else real_number(total, "The total", "total"), drawn(order_seed)
    if design.space:
        if factors and factors != design.factors:
            message = "This design was made for its own factors. Leave these out, or plan again with them."
            raise DesignError(message, "factors")
        actual = with_total(design, total) if design.space.mixture and total is not None else design
        factors, total, found = actual.factors, (actual.space or design.space).total, actual.real_settings()
    else:
        factors = fitted_factors(design.factors, design.k, design.region) if factors is None else factors
        check_factors(factors, design.k)
        for factor in (factor for factor in factors if factor.only_if):
            raise DesignError(f"{factor.name} applies only under a condition, which takes a plan. Use plan.", "factors")
        for factor in (factor for factor in factors if factor.distribution and design.region is not CUBE):
            message = f"In the {design.region.name}, {factor.name} would not follow its distribution. Use the cube."
            raise DesignError(message, "factors")
        total = (design.table or NO_TABLE).total if total is None else total
        actual, found = design, design.real_settings(factors, total)
    if found.points is not None:
        opened = design.table if design.table and factors == design.table.factors else None
        actual = Design.given(found.points, design.recipe.domain)
        actual = replace(actual, recipe=replace(actual.recipe, opened=opened), factors=factors)
    order = design.run_table(factors, found.values, seed).order
    return RunSheet(design, actual, factors, found.values, order, seed, total, tuple(found.notes))
