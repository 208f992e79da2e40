"""Give a design's runs other roles, ranges or constraints. Old runs stay as they are, and new ones obey the change."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from evenfill.building import augment
from evenfill.design import Design
from evenfill.files.grid.lines import Line, Uncomputed, clean
from evenfill.files.infer import scaling
from evenfill.files.infer.assignment import Assignment
from evenfill.files.infer.evidence import holds_numbers
from evenfill.files.infer.mixtures import likely_total
from evenfill.files.infer.opened import done_runs
from evenfill.files.infer.ranges import _categories, _guessed_range, named_factors
from evenfill.files.parse.columns import has_levels
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.methods.derived.aimed import AIMED, AT_OPTIMUM
from evenfill.methods.derived.augmented import FREELY, GAPS
from evenfill.methods.rounds import is_structured
from evenfill.recipe import AUGMENTED, GIVEN, Recipe
from evenfill.runs.cells import CellValue
from evenfill.runs.marks import DESIGN, REPLICATE, TYPES, VALIDATION, Marks
from evenfill.runs.opened import FACTOR_ROLES, NO_TABLE, REVISION, OpenedColumn, OpenedTable
from evenfill.spaces.factors import Factor, shown
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.scaling import points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, plural, quoted
from evenfill.support.progress import ProgressCallback

_CODED = (
    "This workbook holds coded values, which other ranges or limits would change. Press Undo, download it in real "
    "units, and open that."
)


def _parsed(table: OpenedTable) -> list[ParsedColumn]:
    """The table's columns as reading finds them, from its own cells."""

    def tidy(cell: str) -> str:
        return Uncomputed(cell) if table.workbook and cell.startswith("=") else clean(cell)

    computed = frozenset(at for at, column in enumerate(table.columns) if column.computed)
    rows = zip(table.lines, zip(*(column.cells for column in table.columns)))
    lines = [Line(number, [*map(tidy, cells)], [*cells], computed=computed) for number, cells in rows]
    return [ParsedColumn(c.name, c.heading, at, lines, table.decimal) for at, c in enumerate(table.columns)]


def _column_of(name: str, values: Sequence[CellValue]) -> ParsedColumn:
    lines = [Line(run, [shown(value)], [shown(value)]) for run, value in enumerate(values, 1)]
    return ParsedColumn(name, name, 0, lines, ".")


def proposed_factor(table: OpenedTable, index: int, role: str = "") -> Factor:
    """The factor that a column's cells suggest for one of the `FACTOR_ROLES`; by default, for the one that fits."""
    column = _parsed(table)[index]
    if len(filled := [line for line, cell in zip(column.lines, column.cells) if cell]) > 1:
        column = replace(column, lines=filled)  # the others may be runs in which it does not apply
    role = role or ("category" if not holds_numbers(column) else "levels" if has_levels(column) else "factor")
    if role != "category":
        scaling.numbers_in([column])
    return named_factors([column], [_categories(column) if role == "category" else _guessed_range(column, role)])[0]


def proposed_total(table: OpenedTable, indices: Sequence[int]) -> float:
    """What these columns add up to, as a mixture."""
    columns = _parsed(table)
    scaling.numbers_in(parts := [columns[index] for index in indices])
    return likely_total(parts)


def _with_roles(table: OpenedTable, roles: Sequence[str]) -> OpenedTable:
    def given(column: OpenedColumn, role: str) -> OpenedColumn:
        numeric = column.numeric or role in ("result", "run")
        return column if role == column.role else replace(column, role=role, numeric=numeric, constant="")

    if [role == "result" for role in roles] != [column.role == "result" for column in table.columns]:
        table = replace(table, done=done_runs(dict(zip(_parsed(table), map(Assignment, roles))), range(table.n)))
    return replace(table, columns=tuple(map(given, table.columns, roles)))


def _role(factor: Factor, space: Space) -> str:
    kind = "category" if factor.categories else "levels" if factor.levels else "factor"
    return "ingredient" if factor.name in space.mixture else kind


def _scaled(columns: Columns, space: Space, design: Design, marks: Marks | None) -> tuple[scaling.Scaled, Space | None]:
    """The runs as settings in the space; or, where that space is a whole unit region, as its points."""
    region, plain = design.unit_region, design.table and space.is_box
    plain = plain and not (marks or space.structure or any(factor.distribution for factor in space.factors))
    if region.outline.round:
        if not plain:
            message = f"These runs fill a {region.name}, which takes no limits or mixture. Choose the cube as region."
            raise DesignError(message, "constraints")
        return scaling.from_real_units(columns, region, space.factors, 1.0), None
    if plain and not any(f.count for f in space.factors) and not scaling.lie_outside(columns, space.factors):
        return scaling.from_real_units(columns, CUBE, space.factors, 1.0), None
    region_of(space)  # refuses an empty feasible region
    return scaling.into_space(columns, space, "real", marks), space


def _later_rows(columns: Sequence[ParsedColumn | None], space: Space, frame: Recipe, n: int) -> Floats:
    """The runs' present settings as rows of the `frame`, with NaN for each run that the space does not admit."""
    real = np.full((n, len(columns)), np.nan)
    for at, (column, factor) in enumerate(zip(columns, space.factors)):
        if column:
            real[:, at] = scaling.column_numbers(column, factor) if factor.categories else column.numbers
    with np.errstate(all="ignore"):
        real = space.with_placeholders(real)
        listed = (real >= [factor.ends[0] for factor in space.factors]) | space.absent(real)
        fits = np.isfinite(real).all(axis=1) & listed.all(axis=1)
        fits &= space.is_feasible(np.nan_to_num(real))
        if frame.space is None:
            region = get_domain(frame.domain)
            real = points_at(np.transpose([f.positions_of(v) for f, v in zip(space.factors, real.T)]), region)
            fits &= region.contains(np.nan_to_num(real))
    return np.where(fits[:, None], real, np.nan)


def restated(
    design: Design,
    space: Space,
    roles: Sequence[str] | None = None,
    *,
    scaled_by: Sequence[Factor] = (),
    progress: ProgressCallback | None = None,
) -> Design:
    """The design in another space, and its table with other `roles`: one for each column, in the columns' order.

    The runs of an opened table, or else those before the last batch, stay even if they lie outside. Runs that were
    added or moved since stay only if they are feasible; added ones are otherwise placed anew. `scaled_by` are the
    factors that give a design in a unit region its real values, if not its own.
    """
    table, values = design.table, design.real_settings(scaled_by).values
    if table and table.units != "real" and (table.done or len(table.used) != design.k):
        raise DesignError(_CODED, "factors")
    old = table.n if table else design.n - design.added
    before = table.used if table else tuple(range(design.k))
    present = {at: _column_of(f"{at + 1}", column) for at, column in zip(before, zip(*values))}
    used = before if roles is None else tuple(at for at, role in enumerate(roles) if role in FACTOR_ROLES)
    as_typed = table is not None and bool(table.real_values) and not scaled_by
    cells = dict(enumerate(_parsed(table))) if table else {}
    if not as_typed:
        cells |= {at: replace(column, lines=column.lines[:old]) for at, column in present.items()}

    marks = Marks(design.marks.batches[:old], design.marks.types[:old]) if design.recipe.is_marked else None
    scaled, in_space = _scaled([cells[at] for at in used], space, design, marks)
    rows = np.ascontiguousarray(scaled.rows, "<f8")
    if not table and scaled.real is not None:  # nothing else remembers a value that was moved to the edge
        unscalable = (scaled.real <= 0) & [factor.scale == "log" for factor in space.factors]
        rows = np.where(unscalable, rows, scaled.real)
    for run, at in np.argwhere((rows < 0) & [bool(f.categories) for f in space.factors])[: not as_typed]:
        factor, value = space.factors[at], cells[used[at]].cells[run]
        raise DesignError(
            f"Run {run + 1} has {factor.name} {quoted(value)}. List it again, and keep it from new runs with the "
            f"limit {factor.name} != '{value}'.",
            "factors",
        )
    if table:
        table = _restated_table(table, space, used, roles, scaled, as_typed=as_typed)
        table = replace(table, purpose=design.recipe.purpose or "")
    domain = design.recipe.domain if design.unit_region.outline.round else CUBE.name
    frame = Recipe(GIVEN, old, len(used), domain, space=in_space, opened=table)
    if in_space and (marks or is_structured(frame)):
        stayed = replace(frame, data=rows.astype("<f8").tobytes(), given_marks=marks.packed if marks else ())
        return _with_later_round(Design.from_rows(rows, stayed), design, progress)

    later = _later_rows([present.get(at) for at in used], space, frame, design.n)
    fits = np.asarray(~np.isnan(later).any(axis=1))
    stays = np.arange(design.n) < old
    if table:
        moved = design.moved[:old] & fits[:old] & ~np.isin(np.arange(old), table.done)
        stays |= fits
        rows = np.vstack([np.where(moved[:, None], later[:old], rows), later[old:][fits[old:]]])
    given = Design.from_rows(rows, replace(frame, n=len(rows), data=rows.astype("<f8").tobytes()))
    if not (missing := design.n - given.n):
        return given
    into = design.recipe.option("into") or ("slices" if design.recipe.method == AUGMENTED else GAPS)
    purpose = design.recipe.option("purpose") if design.recipe.method == AUGMENTED else design.recipe.purpose
    way = None if purpose or into in AIMED else GAPS if into == FREELY else into
    more = _added_like(design, given, missing, into=way, purpose=purpose, progress=progress)
    note = f"To fit the change, {missing:,} added {plural('run', missing)} had to be placed anew."
    if table:  # each takes the number of the run that it replaces, so that the others keep theirs
        rows = np.empty_like(more.rows)
        rows[np.argsort(~stays, kind="stable")] = more.rows
        more = Design.from_rows(rows, replace(frame, n=design.n, data=rows.astype("<f8").tobytes()), more.notes)
    return replace(more, notes=(note, *more.notes))


def _added_like(design: Design, old: Design, count: int, **choices: Any) -> Design:
    """`augment`, aimed as the design's last round was, if its result can still do that."""
    if design.recipe.option("into") in AIMED:
        aim = {name: value for name in ("into", "result", "goal") if (value := design.recipe.option(name))}
        with suppress(DesignError):
            more = augment(old, count, **{**choices, **aim, "purpose": None})
            # The new runs may yet get other numbers.
            return replace(more, notes=tuple(note for note in more.notes if not note.endswith(AT_OPTIMUM)))
    return augment(old, count, **choices)


def _with_later_round(old: Design, design: Design, progress: ProgressCallback | None) -> Design:
    """The `old` runs, and a new round of the same size and batches as the design's later runs."""
    batches, types = design.marks.batches[old.n :], np.bincount(design.marks.types[old.n :], minlength=len(TYPES))
    if not types[DESIGN]:
        return old
    counts = {"batches": len(set(batches.tolist())), "replicates": types[REPLICATE], "validation": types[VALIDATION]}
    more = _added_like(design, old, types[DESIGN], purpose=design.recipe.purpose, progress=progress, **counts)
    return replace(more, notes=("To fit the change, the added runs were placed anew.", *more.notes))


def _restated_table(
    table: OpenedTable,
    space: Space,
    used: Sequence[int],
    roles: Sequence[str] | None,
    scaled: scaling.Scaled,
    *,
    as_typed: bool,
) -> OpenedTable:
    """Its factors keep the names and units that they were read with, by which a new heading is told from an old one."""
    kinds = {at: _role(factor, space) for at, factor in zip(used, space.factors)}
    roles = [kinds.get(at, role) for at, role in enumerate(roles or [column.role for column in table.columns])]
    parsed = _parsed(table)
    read = dict(zip(used, named_factors([parsed[at] for at in used], space.factors))) | dict(
        zip(table.used, table.factors)
    )
    assert scaled.real is not None
    return replace(
        _with_roles(table, roles),
        used=tuple(used),
        factors=tuple(replace(f, name=read[at].name, unit=read[at].unit) for at, f in zip(used, space.factors)),
        read_as=scaled.rows.astype("<f8").tobytes(),
        real_values=scaled.real.astype("<f8").tobytes() if as_typed else b"",
        units="real",
        coded=False,
        total=space.total,
        doubt="",
        factor_sheet="",
        revision=REVISION,
    )


def recoded(design: Design, roles: Sequence[str]) -> Design:
    """A table of coordinates or level numbers with other roles. It still stands for any ranges, if it can."""
    table = design.table
    assert table is not None
    own, span = dict(zip(table.used, table.factors)), design.unit_region.span
    used = [at for at, role in enumerate(roles) if role in FACTOR_ROLES]
    if used == list(table.used):
        return Design.from_rows(design.rows, _given(design, _with_roles(table, roles)))
    factors = [own.get(at) or proposed_factor(table, at) for at in used]
    inside = [not f.count and span[0] <= f.low and f.high <= span[1] and at not in own for at, f in zip(used, factors)]
    factors = [replace(f, low=span[0], high=span[1]) if within else f for f, within in zip(factors, inside)]
    found = restated(design, Space(tuple(factors)), roles)
    coded = found.table and replace(found.table, coded=table.coded and not found.space)
    return Design.from_rows(found.rows, _given(found, coded))


def _given(design: Design, table: OpenedTable | None) -> Recipe:
    data = design.rows.astype("<f8").tobytes()
    given = Recipe(GIVEN, design.n, design.k, design.recipe.domain, data=data, space=design.space, opened=table)
    return replace(given, given_marks=design.marks.packed if design.recipe.is_marked else ())


def reranged(design: Design, wanted: Sequence[Factor] | Space) -> Design:
    """`restated` for other factors, one for each of the design's own."""
    return restated(design, wanted if isinstance(wanted, Space) else Space(tuple(wanted)))


def carried_over(design: Design, reread: Design) -> Design | None:
    """`restated` as its table was read again, but with its own constraints; None, if the factors differ."""
    old, new = design.table or NO_TABLE, reread.table or NO_TABLE
    if (old.used, old.lines) != (new.used, new.lines) or not (old.real_values and new.real_values):
        return None
    space = replace(reread.space or Space(reread.factors), limits=design.space.limits if design.space else ())
    return restated(design, space, [column.role for column in new.columns])
