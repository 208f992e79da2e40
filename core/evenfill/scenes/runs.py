"""The runs as the points of a scene: their markers, colours, hover texts and key."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design
from evenfill.diagnostics.results import result_scale
from evenfill.models.results import filled_results
from evenfill.planning import RunSheet, run_sheet
from evenfill.runs.cells import run_labels
from evenfill.runs.marks import CONTROL, REPLICATE, TYPES, VALIDATION
from evenfill.runs.settings import UNLISTED
from evenfill.scenes.scene import Points, PointStyle
from evenfill.scenes.shapes import MARKERS, KeyEntry
from evenfill.scenes.theme import Theme
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.support.arrays import Floats, Ints

_MOST_CATEGORIES = 14
# Okabe and Ito's colours, darker or stronger than any shade of a cell.
_CATEGORY_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#7a68c9", "#56b4e9", "#8b8f98") * 2
_CATEGORY_MARKERS = MARKERS * 2
_BATCH_COLOURS = 8
# The outline around each run that is no design run.
TYPE_MARKERS = {CONTROL: "square", REPLICATE: "circle", VALIDATION: "diamond"}
# Viridis keeps its order in grey and for colour-blind viewers. Its darkest shades would look hollow in the dark.
_VIRIDIS = (
    "433c84 404487 3d4c89 39548b 365b8c 32628d 2f698d 2c708e 2a778e 277d8e 24848d 228a8d 20918c 1e988a 1e9e88 20a585 "
    "25ab81 2cb17d 36b877 42be71 4fc369 5ec961 6dce58 7ed24e 90d643 a2da37 b5dd2b c7e01f dae218 ece41a fde724"
)
RESULT_COLOURS = tuple(f"#{colour}" for colour in _VIRIDIS.split())
# A palette has the colours of an old run, an added one, the categories, the results, no value, and a run to do.
_FIRST_CATEGORY, _FIRST_RESULT = 2, 2 + _MOST_CATEGORIES
_NO_VALUE = _FIRST_RESULT + len(RESULT_COLOURS)
_TO_DO = _NO_VALUE + 1


def run_palette(theme: Theme) -> tuple[str, ...]:
    return theme.text, theme.warm, *_CATEGORY_COLOURS[:_MOST_CATEGORIES], *RESULT_COLOURS, theme.line, theme.card


@dataclass(frozen=True, eq=False)
class Colouring:
    """The runs coloured by a result, with those still to do hollow. `inks` and `stops` index `run_palette`."""

    name: str
    inks: Ints
    stops: tuple[tuple[int, str], ...]

    def key(self, theme: Theme) -> list[KeyEntry]:
        stops = (KeyEntry(text, (run_palette(theme)[ink],), edge=theme.text) for ink, text in self.stops)
        return [KeyEntry(self.name[:40]), *stops]


def colouring(design: Design, result: int) -> Colouring | None:
    """`result` counts the columns that hold results from 1, and 0 is none."""
    if not (result and (columns := filled_results(design))):
        return None
    scale = result_scale(design, columns[min(result, len(columns)) - 1])

    def shades(positions: ArrayLike) -> Ints:
        return np.asarray(_FIRST_RESULT + np.rint(np.nan_to_num(positions) * (len(RESULT_COLOURS) - 1)), np.int64)

    inks = np.where(design.done, np.where(np.isnan(scale.positions), _NO_VALUE, shades(scale.positions)), _TO_DO)
    stops = [(int(shades(position)), text) for position, text in scale.stops]
    stops += [(ink, text) for ink, text in ((_NO_VALUE, "no value"), (_TO_DO, "still to do")) if ink in inks]
    return Colouring(scale.name, inks, tuple(stops))


def marked_factor(design: Design) -> Factor | None:
    """The first factor with few enough categories for each to have a marker."""
    return next((f for f in design.region.factors if 1 < len(f.categories) <= _MOST_CATEGORIES and not f.only_if), None)


def _batches(design: Design) -> list[int]:
    """The numbers of its batches, if there are some to tell apart."""
    numbers: list[int] = np.unique(design.marks.batches).tolist() if design.recipe.is_marked else []
    return numbers if len(numbers) > 1 else []


def run_style(theme: Theme, n: int, *, larger: bool = False, by_result: bool = False) -> PointStyle:
    """For `n` runs. They are `larger` where a plot stands alone, or their markers must be told apart."""
    size = theme.point_size(n) * (1.55 if by_result else 1.3 if larger else 1)
    sizes = (0.35 * size, size, 1.2 * size if by_result else 1.6 * size + 2)
    edge = (theme.text, 1.3) if by_result else (theme.card, 1 if n <= 300 else 0)
    return PointStyle(("circle", "diamond", *_CATEGORY_MARKERS), run_palette(theme), sizes, *edge)


def run_points(
    design: Design, xy: Floats, style: PointStyle, tips: Sequence[str], colours: Colouring | None = None
) -> Points:
    """A marker gives a run's category, or says that it was added. So does its colour, if not its result or batch."""
    added = kinds = (np.arange(design.n) >= design.n - design.added).astype(np.int64)
    if factor := marked_factor(design):
        indices = design.rows[:, design.factors.index(factor)].astype(np.int64)
        kinds = np.where(indices == UNLISTED, 0, indices + _FIRST_CATEGORY)
    inks = (
        _FIRST_CATEGORY + np.searchsorted(own, design.marks.batches) % _BATCH_COLOURS
        if (own := _batches(design))
        else kinds
    )
    kinds = 0 * kinds if design.recipe.is_marked and not factor else kinds
    return Points(xy, tips, kinds, colours.inks if colours else inks, added.astype(float), style)


def category_key(design: Design, theme: Theme, colours: Colouring | None) -> list[KeyEntry]:
    if (factor := marked_factor(design)) is None:
        return []
    styles = zip(factor.categories, _CATEGORY_COLOURS, _CATEGORY_MARKERS)
    marks = (
        KeyEntry(name, (theme.line if colours or _batches(design) else colour,), marker)
        for name, colour, marker in styles
    )
    return [KeyEntry(factor.name), *marks]


def marks_key(design: Design, theme: Theme, colours: Colouring | None) -> list[KeyEntry]:
    """The colours of the batches, which repeat after the first few, and the outlines of the types of run."""
    batches, types = [] if colours else _batches(design), design.marks.types if design.recipe.is_marked else ()
    key = [KeyEntry(str(number), (colour,)) for number, colour in zip(batches[:_BATCH_COLOURS], _CATEGORY_COLOURS)]
    key = [KeyEntry("Batch"), *key, *[KeyEntry("and so on")] * (len(batches) > len(key))] if key else []
    outlines = ((TYPES[kind], marker) for kind, marker in TYPE_MARKERS.items() if kind in types)
    return key + [KeyEntry(name, (theme.card,), marker, edge=theme.text) for name, marker in outlines]


def run_key(design: Design, theme: Theme, colours: Colouring | None) -> list[KeyEntry]:
    """What marks an added run, and what the colours of results stand for."""
    by_size = KeyEntry("Larger marks are added runs.")
    added = (
        by_size
        if marked_factor(design) or design.recipe.is_marked
        else KeyEntry("an added run", (theme.warm,), "diamond")
    )
    return ([added] if design.added else []) + (colours.key(theme) if colours else [])


def run_tips(design: Design, sheet: RunSheet | None = None, most: int = 10) -> list[str]:
    """The hover text of each run: its number, and the `most` first of its settings and of its results."""
    sheet = sheet or (None if design.region.is_unit else run_sheet(design))
    factors = (sheet.factors if sheet else fitted_factors((), design.k, design.unit_region))[:most]
    first_new, labels = design.n - design.added, run_labels(design.table, design.n)
    results, done = filled_results(design)[:most], design.done
    remarks = np.where(design.outside, " (outside)", np.where(np.arange(design.n) >= first_new, " (new)", ""))
    if design.recipe.is_marked:
        marked = zip(remarks, design.marks.batches, design.marks.texts())
        remarks = np.array(
            [f"{remark}, batch {batch}{'' if kind == TYPES[0] else f', {kind}'}" for remark, batch, kind in marked]
        )
    as_stated = design.table is not None or not design.region.is_unit

    def result_lines(run: int) -> str:
        if results and not done[run]:
            return "\nStill to do"
        return "".join(f"\n{column.name}: {column.cells[run][:40]}" for column in results if column.cells[run])

    def line(factor: Factor, value: float | str) -> str:
        if not isinstance(value, str):
            value = f"{value:.15g}" if as_stated or abs(value) >= 99_999.5 else f"{value:.5g}"
        return f"\n{factor.name} = {value} {factor.unit}" if value else ""

    return [
        f"Run {labels[run]}{remarks[run]}{''.join(map(line, factors, row))}{result_lines(run)}"
        for run, row in enumerate(sheet.values if sheet else design.points.tolist())
    ]
