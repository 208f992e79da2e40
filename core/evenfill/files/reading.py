"""Read a design from a file, saying everything that was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evenfill.design import Design
from evenfill.files import scaling
from evenfill.files.columns import guess_factors, pick_factors
from evenfill.files.factor_table import factors_from_rows, parse_bounds, parse_factors
from evenfill.files.grids import Grid, check_file_size, decode, read_grid
from evenfill.files.project import Project, is_project, project_from_bytes
from evenfill.files.stated_space import REGION, design_in, stated_space
from evenfill.files.tables import Column, read_table
from evenfill.spaces.factors import Factor, named_from_heading
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_number

Bounds = str | Sequence[Factor | tuple[float, float]]


@dataclass(frozen=True)
class Reading:
    """A design, the file's `available` columns, those `used` as factors, and a mixture's `total`."""

    design: Design
    available: tuple[str, ...]
    used: tuple[str, ...]
    total: float | None = None
    # Only a workbook that Evenfill wrote has these: its run order, and the headings of its responses.
    order_seed: int | None = None
    responses: tuple[str, ...] | None = None

    def project(self) -> Project:
        project = Project(self.design, self.design.factors, total=self.total or 1.0, order_seed=self.order_seed)
        return project if self.responses is None else replace(project, responses=self.responses)


def read_design(
    path: str | PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    bounds: Bounds | None = None,
    domain: str = "cube",
    **form: Any,
) -> Design:
    """A design from CSV, TSV, text, XLSX or a project file, with `notes` on what was assumed.

    `columns` names the factors, or counts them from 1. `bounds` gives a (low, high) or a `Factor` for each.
    `form` overrides what is detected: encoding, separator, decimal, header, sheet, total. A workbook or
    project that Evenfill wrote brings its own factors and domain, unless another domain than the cube is named.
    `constraints` and `mixture`, as in `plan`, put the runs in a space with the factors given as `bounds`.
    """
    return parse_design(
        read_bytes(path), columns=columns, bounds=bounds, domain=None if domain == "cube" else domain, **form
    ).design


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(4096)
            if not is_project(data):
                check_file_size(Path(path).stat().st_size)
            return data + file.read(200 * 2**20)
    except OSError as error:
        raise DesignError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from None


def read_factors(path: str | PathLike[str]) -> tuple[Factor, ...]:
    """Factors from a table with a row for each, or from the Factors sheet of a workbook or from a project."""
    data = read_bytes(path)
    if is_project(data):
        return project_from_bytes(data).sheet().factors
    if not data.startswith(b"PK"):
        return parse_factors(decode(data)[0])
    grid = read_grid(data)
    return factors_from_rows([line.cells for line in grid.sheets.get("Factors", grid.lines)])


def table_columns(data: bytes, **form: Any) -> tuple[str, ...]:
    """The names of a file's columns, for correcting a reading that failed."""
    return tuple(column.name for column in _table(data, **form)[1])


def _table(
    data: bytes,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
) -> tuple[Grid, list[Column], list[str]]:
    grid = read_grid(data, encoding=encoding, separator=separator, sheet=sheet)
    table = read_table(grid, decimal=decimal, header=header)
    return grid, table.columns, table.notes


def parse_design(
    data: bytes,
    *,
    columns: Sequence[str | int] | None = None,
    bounds: Bounds | None = None,
    domain: str | None = None,
    total: float | None = None,
    constraints: Sequence[str] | str = (),
    mixture: Sequence[str] | str = (),
    **form: Any,
) -> Reading:
    """`read_design` for a file's contents. With no `domain`, the file's own or else the cube."""
    if is_project(data):
        if columns or bounds or constraints or mixture:
            raise DesignError("A project file holds its own factors. Leave out the columns and bounds.")
        return _from_project(data, domain)
    grid, available, notes = _table(data, **form)
    stated, facts = _own_sheets(grid)
    planned = facts.get("Region") == REGION
    region = get_domain(domain or ("cube" if planned else facts.get("Region", "cube")))
    units, own_ranges = facts.get("Units", "real"), not bounds
    ranges = _as_factors(bounds)
    if columns is None and stated and not (units == "levels" and facts.get("Region") not in ("cube", REGION)):
        columns = [f.heading if units == "real" else f.name for f in stated]
    elif columns is None and (any(factor.categories for factor in ranges) or _in_a_space(bounds, constraints, mixture)):
        columns = [factor.heading for factor in ranges]
    used, skipped = (
        guess_factors(available)
        if columns is None
        else pick_factors(available, [columns] if isinstance(columns, str) else columns)
    )
    total = read_number(facts.get("Total", "")) if total is None else total

    if len(ranges) == len(used):
        if not all(isinstance(entry, Factor) for entry in bounds or ()):
            ranges = scaling.named_factors(used, ranges)
        elif matched := _stated_for(used, ranges, "real"):
            ranges = matched
        else:
            pairs = (f"{quoted(column.name)} as {factor.name}" for column, factor in zip(used, ranges))
            notes.append(f"The names differ, so the columns were taken in order: {listed(pairs, 'and')}.")
    if not ranges and (ranges := _stated_for(used, stated, units)):
        notes.append(
            f"The factors and {'limits' if planned else f'the region ({region.name})'} are those that the workbook "
            "states."
        )
    else:
        units = "real"
    if planned and own_ranges and domain is None and ranges == stated:
        space = stated_space(stated, grid.sheets["Recipe"])
        space = replace(space, limits=(*space.limits, *Space(stated, constraints).limits))  # type: ignore[arg-type]
        design = design_in(space, used, units)
    elif constraints or mixture:
        if len(ranges) != len(used) or units != "real" or region is not CUBE:
            raise DesignError("Limits and a mixture need the factors, one for each column, and no region.", "bounds")
        design = design_in(Space(ranges, constraints, mixture, 1 if total is None else total), used, units)  # type: ignore[arg-type]
    elif not ranges:
        design = scaling.guessed(used, region, total)
    elif units == "real":
        design = scaling.from_real_units(used, region, ranges, total)
    else:
        design = (scaling.from_levels if units == "levels" else scaling.from_coordinates)(used, region, ranges)
    if planned and design.space is None:
        notes.append("These are not the workbook's own factors, so its limits and mixture are left out.")
    design = _in_design_order(replace(design, notes=(*notes, *skipped, *design.notes)), available, bool(stated))
    if region.shares and total is None and len(used) == design.k:
        total = float(np.median(np.sum([column.numbers for column in used], axis=0)).round(9))
        total = 1.0 if abs(total - 1) < 1e-4 else total
    names, used_names = tuple(column.name for column in available), tuple(column.name for column in used)
    seed = facts.get("Run order", "").removeprefix("random, seed ")
    responses = tuple(name for name in names if name not in (*used_names, "Order", "Run", "Status"))
    order_seed = int(seed) if seed.isdecimal() and len(seed) < 19 else None
    return Reading(design, names, used_names, total, order_seed, responses if stated else None)


def _in_a_space(bounds: Bounds | None, constraints: object, mixture: object) -> bool:
    """Limits call factors by name, so named factors pick their columns."""
    return bool(constraints or mixture) and bool(bounds) and all(isinstance(entry, Factor) for entry in bounds or ())


def _from_project(data: bytes, domain: str | None) -> Reading:
    project = project_from_bytes(data)
    if domain not in (None, project.design.recipe.domain):
        raise DesignError(
            f"The project's design lies in the {project.design.recipe.domain}. Leave out the region.",
            "domain",
        )
    sheet = project.sheet()
    names = tuple(factor.name for factor in sheet.factors)
    return Reading(replace(sheet.actual, factors=sheet.factors, notes=sheet.notes), names, names, project.total)


def _own_sheets(grid: Grid) -> tuple[tuple[Factor, ...], dict[str, str]]:
    """The factors and facts of a workbook that Evenfill wrote."""
    facts = {line.cells[0]: line.cells[1] for line in grid.sheets.get("Recipe", []) if len(line.cells) > 1}
    if "Factors" not in grid.sheets or not facts.get("Made with", "").startswith("Evenfill"):
        return (), {}
    return factors_from_rows([line.cells for line in grid.sheets["Factors"]]), facts


def _stated_for(used: Sequence[Column], stated: tuple[Factor, ...], units: str) -> tuple[Factor, ...]:
    """The factors of those names, in the order of the columns. Levels outside the cube have columns of their own."""
    by_name = {name.casefold(): factor for factor in stated for name in (factor.name, factor.heading)}
    by_name |= {name: factor for factor in stated for name in (factor.name, factor.heading)}
    spellings = [(c.name, c.name.casefold(), named_from_heading(c.name)[0].casefold()) for c in used]
    found = [next((by_name[name] for name in names if name in by_name), None) for names in spellings]
    return (
        tuple(filter(None, found))
        if all(found) and len(set(found)) == len(found)
        else stated
        if units == "levels"
        else ()
    )


def _as_factors(bounds: Bounds | None) -> tuple[Factor, ...]:
    if bounds is None or isinstance(bounds, str):
        return tuple(parse_bounds(bounds)) if bounds else ()
    try:
        return tuple(b if isinstance(b, Factor) else Factor(f"x{place}", *b) for place, b in enumerate(bounds, 1))
    except TypeError:
        raise DesignError(f"Bounds are one (low, high) pair for each factor, not {quoted(bounds)}.", "bounds") from None


def _in_design_order(design: Design, columns: Sequence[Column], ours: bool) -> Design:
    """Undo a shuffle or a sort, so that every run keeps the number that the laboratory knows it by."""
    shuffled = [column.name for column in columns[:2]] == ["Order", "Run"]
    numbers, counted = columns[shuffled].numbers, np.arange(1, design.n + 1)
    if columns[shuffled].name != "Run" or np.array_equal(numbers, counted):
        return design
    if not ((shuffled or ours) and np.array_equal(np.sort(numbers), counted)):
        note = f"The runs are now numbered 1 to {design.n} in the order of the file, not as in its Run column."
        return replace(design, notes=(*design.notes, note))
    notes = (*design.notes, "The runs were put back in the order of their Run numbers.")
    if design.space:
        return Design.given_in(design.space, design.run_settings[np.argsort(numbers)], notes)
    in_order = Design.given(design.points[np.argsort(numbers)], design.recipe.domain, notes)
    return replace(in_order, factors=design.factors)
