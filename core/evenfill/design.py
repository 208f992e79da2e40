"""A design: its points, and the recipe behind them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from evenfill.recipe import GIVEN, Recipe, round_ends
from evenfill.runs.amounts import amounts_of
from evenfill.runs.cells import CellValue
from evenfill.runs.marks import CONTROL, DESIGN, Marks
from evenfill.runs.opened import NO_TABLE, OpenedTable
from evenfill.runs.settings import RealSettings, outside_runs, settings_in_domain, settings_in_space
from evenfill.runs.table import RunTable, run_order
from evenfill.spaces.factors import Factor, stated_fields
from evenfill.spaces.regions import CUBE, Domain, Region, get_domain
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.nearness import near_runs
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats, Ints, centres, fresh, ranks, read_only
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, quoted
from evenfill.support.showing import ShownInNotebooks

if TYPE_CHECKING:
    import pandas as pd

# The key in a DataFrame's `attrs` under which `to_frame` states the space and the purpose, as JSON text.
FRAME_KEY = "evenfill"


@dataclass(frozen=True, eq=False, repr=False)
class Design(ShownInNotebooks):
    """`n` runs in a `region`.

    `points` is (n, k) and lies in the region; `cube_points` holds the points of the unit cube behind
    them. Both are read-only. `notes` say what was assumed, and `factors` what a file said of its columns.
    `shape`, `len`, indices and NumPy's functions all see `points`; a factor's name gives its column of `to_frame`.

    A design for a space has its `settings`, in real units. Its points have each factor scaled to its feasible range.
    They include any controls, replicates and validation runs, which `marks` tells from the design runs.
    """

    points: Floats
    cube_points: Floats
    recipe: Recipe
    notes: tuple[str, ...] = ()
    factors: tuple[Factor, ...] = ()
    settings: Floats | None = None

    def __post_init__(self) -> None:
        if not self.factors and self.table:
            object.__setattr__(self, "factors", self.table.factors)

    @classmethod
    def from_rows(cls, rows: Floats, recipe: Recipe, notes: tuple[str, ...] = ()) -> Design:
        return cls.in_space(rows, recipe, notes) if recipe.space else cls.from_points(rows, recipe, notes)

    @classmethod
    def in_space(cls, settings: Floats, recipe: Recipe, notes: tuple[str, ...] = ()) -> Design:
        assert recipe.space is not None
        if not recipe.space_holds(settings):
            raise DesignError("The runs stored in the recipe lie outside their factors' ranges. Use another copy.")
        region = region_of(recipe.space)
        points = read_only(region.points_of(settings))
        return cls(points, read_only(region.to_cube(points)), recipe, notes, region.factors, read_only(fresh(settings)))

    @classmethod
    def given_in(cls, space: Space, settings: Floats, notes: tuple[str, ...] = ()) -> Design:
        """Wrap checked settings that no method made."""
        data = np.ascontiguousarray(settings, "<f8").tobytes()
        return cls.in_space(settings, Recipe(GIVEN, len(settings), len(space.factors), data=data, space=space), notes)

    @classmethod
    def from_cube(cls, cube_points: ArrayLike, recipe: Recipe, notes: tuple[str, ...] = ()) -> Design:
        cube = read_only(fresh(cube_points))
        return cls(read_only(get_domain(recipe.domain).from_cube(cube)), cube, recipe, notes)

    @classmethod
    def from_points(cls, points: ArrayLike, recipe: Recipe, notes: tuple[str, ...] = ()) -> Design:
        checked = read_only(fresh(points))
        return cls(checked, read_only(get_domain(recipe.domain).to_cube(checked)), recipe, notes)

    @classmethod
    def given(cls, points: Floats, domain: str, notes: tuple[str, ...] = ()) -> Design:
        """Wrap checked points that no method made."""
        checked = fresh(points)
        recipe = Recipe(GIVEN, len(checked), checked.shape[1], domain, data=checked.astype("<f8").tobytes())
        return cls.from_points(checked, recipe, notes)

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.points.shape

    @property
    def ndim(self) -> int:
        return self.points.ndim

    @property
    def T(self) -> Floats:
        return self.points.T

    @property
    def marks(self) -> Marks:
        return self.recipe.marks

    @property
    def is_design_run(self) -> Flags:
        return self.marks.types == DESIGN if self.recipe.is_marked else np.ones(self.n, dtype=np.bool_)

    @property
    def k(self) -> int:
        return self.recipe.k

    @property
    def region(self) -> Region:
        """Where its runs may lie: a unit region, or the feasible region of its space."""
        return region_of(self.recipe.region)

    domain = region

    @property
    def unit_region(self) -> Domain:
        """The unit region that its points lie in: for a design with a space, the cube."""
        return get_domain(self.recipe.domain)

    @property
    def space(self) -> Space | None:
        return self.recipe.space

    @property
    def run_settings(self) -> Floats:
        """The `settings` of a design that is known to have a space."""
        assert self.settings is not None
        return self.settings

    @property
    def rows(self) -> Floats:
        """What a recipe's data holds: the settings in a space, and else the points."""
        return self.points if self.settings is None else self.settings

    @property
    def coordinates(self) -> Floats:
        """The runs in the coordinates that distances are taken in."""
        return self.region.coordinates_of(self.rows)

    @property
    def table(self) -> OpenedTable | None:
        """The table that it was opened from, which its exports keep."""
        return self.recipe.table

    @property
    def done(self) -> Flags:
        """For each run, whether the opened table has a result for it."""
        return np.isin(np.arange(self.n), (self.table or NO_TABLE).done)

    @property
    def moved(self) -> Flags:
        """For each run, whether it is one of the opened table's and no longer has the settings that it had there."""
        return np.isin(np.arange(self.n), np.flatnonzero(~(self.table or NO_TABLE).unmoved(self.rows).all(axis=1)))

    @cached_property
    def outside(self) -> Flags:
        """For each run, whether it lies outside a range or breaks a constraint, as only an old run can.

        A control may lie anywhere, and never counts as outside.
        """
        faults = outside_runs(self.rows, self.space, self.table or NO_TABLE, self._controls)
        return np.asarray(np.any([np.zeros(self.n, dtype=np.bool_), *faults.values()], axis=0))

    @property
    def _controls(self) -> Flags:
        return self.marks.types == CONTROL if self.recipe.is_marked else np.zeros(self.n, dtype=np.bool_)

    @cached_property
    def near(self) -> Flags:
        """For each run, whether it is a design run in or near the region, and counts in scores and for new runs."""
        near = self.is_design_run
        if not (self.space is None or self.recipe.portable or (self.table and self.table.revision < 2)) and near.any():
            near[near] = near_runs(region_of(self.space), self.rows[near.copy()])
        return near

    @property
    def scored(self) -> Flags:
        """The runs that scores and cells describe: the `near` ones, or all design runs if none is."""
        return next((runs for runs in (self.near, self.is_design_run) if runs.any()), ~self.near)

    def typed_values(self, factors: Sequence[Factor]) -> Flags | None:
        """Which of the table's settings still hold under these factors; None, unless it is in real units."""
        return (self.table or NO_TABLE).still_typed(self.rows, factors)

    def real_settings(self, factors: Sequence[Factor] = (), total: float | None = None) -> RealSettings:
        """The runs in real units. In a unit region, they are scaled to these factors and total, or else to its own."""
        opened, domain = self.table or NO_TABLE, self.unit_region
        if self.space:
            return settings_in_space(self.rows, self.space, opened, self._controls)
        factors = factors or fitted_factors(self.factors, self.k, domain)
        total = opened.total if total is None else total
        return settings_in_domain(self.points, domain, self.factors, factors, total, opened, self._balanced_batches())

    def _balanced_batches(self) -> list[tuple[int, int]]:
        """The batches whose runs rounding may move to another level. A user's own values never move."""
        if self.unit_region is not CUBE or (self.table and (self.table.done or self.recipe.option("into"))):
            return []
        ends, first = round_ends(self.recipe), self.recipe
        while first.kept:
            first = first.kept
        return list(zip([0, *ends], ends))[1 if first.method == GIVEN else 0 :]

    def run_table(self, factors: tuple[Factor, ...], settings: list[list[CellValue]], seed: int | None) -> RunTable:
        """The run table that has these settings, in the random order of that seed if there is one."""
        headings, opened, typed = [f.heading for f in factors], self.table or NO_TABLE, self.typed_values(factors)
        typed, ends = typed if opened.units == "real" else None, round_ends(self.recipe)
        marks = self.marks if self.recipe.is_marked else None
        order = run_order(ends, opened, seed, marks)
        amounts = amounts_of(self.space, factors, settings) if self.space else {}
        return RunTable(factors, settings, headings, opened, typed, self.moved, ends, order, seed, marks, amounts)

    def to_frame(self, *, whole: bool = False) -> pd.DataFrame:
        """A row for each run, by its number, and a column for each factor, in real units. Shares stay shares.

        A factor that does not apply is NaN. `whole` adds a plan's Batch and Type and any amounts to weigh out; or an
        opened table's other columns, with the rows in that table's order. The frame's `attrs` keep the ranges and
        constraints, for when it comes back.
        """
        scaled = self.factors and not self.unit_region.shares
        settings = self.real_settings().values if scaled else self.points.tolist()
        factors = fitted_factors(self.factors, self.k, self.unit_region)
        runs = self.run_table(factors, settings, None)
        frame = (replace(runs, marks=self.marks) if self.space and not self.table else runs).to_frame(whole=whole)
        if self.space or (scaled and self.unit_region is CUBE and not (self.table or NO_TABLE).doubt):
            stated = self.space.to_dict() if self.space else {"factors": list(map(stated_fields, factors))}
            frame.attrs[FRAME_KEY] = json.dumps(
                {"space": stated, "planned": bool(self.space), "purpose": self.recipe.purpose}
            )
        return frame

    @property
    def added(self) -> int:
        """How many of the last runs `augment` added; none, once Latinizing has moved the old ones too."""
        kept, table = self.recipe.kept, self.table
        return self.n - kept.run_count if kept else self.n - table.n if table else 0

    @property
    def is_latin(self) -> bool:
        """Whether each of the n slices of every axis of the cube holds one of its n design runs."""
        points = self.cube_points[self.is_design_run]
        offsets = np.sort(points, axis=0) * len(points) - np.arange(len(points))[:, None]
        return bool(np.all((offsets > -1e-9) & (offsets < 1 + 1e-9)))

    @property
    def levels(self) -> Ints | None:
        """The table of levels 1..n, if every run sits at the centres of its slices."""
        levels = ranks(self.cube_points)
        return levels if np.allclose(centres(levels, self.n), self.cube_points, rtol=0, atol=1e-9) else None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.points, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return self.n

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.points)

    def __getitem__(self, key: Any) -> Any:
        by_name = isinstance(key, str) or (isinstance(key, list) and any(isinstance(one, str) for one in key))
        return self.to_frame(whole=True)[key] if by_name else self.points[key]

    def __repr__(self) -> str:
        return f"Design({self.recipe!r})"


# Reading lies above this module, so `interop.frames` puts its reader of DataFrames here.
FRAME_READERS: list[Callable[[pd.DataFrame, str | None], Design]] = []


def as_design(design_or_points: Design | ArrayLike, domain: str | None = None) -> Design:
    """A design as it is, or plain points checked and wrapped. They lie in the cube unless `domain` says so.

    A DataFrame from `to_frame` has its design's ranges and constraints, while it has a column for each factor. Any
    other is plain points if it lies in the region, and else is read as by `read_design`.
    """
    domain = None if domain is None else get_domain(domain).name
    if isinstance(design_or_points, Recipe):
        raise DesignError("A design is needed here. To make one from a recipe, use build.")
    if isinstance(getattr(design_or_points, "design", None), Design):
        raise DesignError(f"A design is needed here. Give this {type(design_or_points).__name__}'s .design.")
    if isinstance(design_or_points, Design) and domain in (None, design_or_points.recipe.domain):
        return design_or_points
    if isinstance(design_or_points, str | PathLike):
        raise DesignError(f"A design is needed here. To open {quoted(design_or_points)}, use read_design.")
    if hasattr(design_or_points, "iloc") and hasattr(design_or_points, "columns"):
        return FRAME_READERS[0](design_or_points, domain)
    return from_plain_points(design_or_points, domain)


def from_plain_points(values: ArrayLike, domain: str | None) -> Design:
    region = get_domain("cube" if domain is None else domain)
    points = as_table(values)
    region.check_factors(points.shape[1])
    region.check_inside(points)
    return Design.given(points, region.name)


def as_table(values: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        points = fresh(values)
    except (TypeError, ValueError):
        raise DesignError(
            "Points must be a table of real numbers, with rows of equal length. For one with text or results, use "
            "read_design."
        ) from None
    if points.ndim != 2 or points.size == 0:
        raise DesignError(
            f"Points must have one row a run and one column a factor, and these have shape {points.shape}. "
            "For a single factor, use reshape(-1, 1)."
        )
    if len(points) > MAX_RUNS or points.shape[1] > MAX_FACTORS:
        raise DesignError(
            f"The limit is {MAX_RUNS:,} runs and {MAX_FACTORS} factors, and these points have "
            f"{len(points):,} and {points.shape[1]:,}."
        )
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        raise DesignError(
            f"Row {row + 1}, column {column + 1} is {points[row, column]}. Give it a finite number, or remove that run."
        )
    return points
