"""The title of a plot, and the sentences that say how to read it."""

from collections.abc import Sequence

import numpy as np

from evenfill.geometry.pictures.curves import Line, Ring
from evenfill.geometry.pictures.drawn import Projection
from evenfill.geometry.pictures.feasible import FeasibleProjection
from evenfill.geometry.pictures.globe import Globe
from evenfill.geometry.pictures.slicing import Slice
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import get_domain

INFEASIBLE = "Hatched: not allowed."
_PLAIN_CELLS = "A cell is the part of the plot nearest to its run. Cells are left plain while colour shows a result."
_TRUE_CELLS = {
    Line: "A cell is the stretch of the line nearest to its run. Dashes mark the largest gap.",
    Ring: "A cell is the stretch of the circle nearest to its run. Dashes mark the largest gap.",
    Globe: "The true cells on the globe's near side. Faint dots are runs on the far side.",
    Slice: "The true cells, cut by a plane, and coloured by their whole volume (an estimate). Their runs lie before or "
    "behind it, and the fainter the farther, so a faint one may show through the gap.",
}
_SHAPES = {Line: "Line", Ring: "Circle", Globe: "Globe"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def region_title(projection: Projection) -> str:
    """Such as “Square C²”, “Disc B₂” or “Ball B₄, projected”."""
    domain, k = get_domain(projection.domain), projection.columns
    symbols = {"cube": f" C{str(k).translate(_SUPERSCRIPTS)}", "ball": f" B{str(k).translate(_SUBSCRIPTS)}"}
    symbol = symbols.get(domain.name, "")
    if type(projection) in _SHAPES:
        return _SHAPES[type(projection)]
    if projection.faithful:
        return domain.outline_name.capitalize() + symbol
    return f"{domain.label}{symbol}, projected" if k > 2 else domain.label + symbol


def slice_title(cut: Slice, factors: Sequence[Factor]) -> str:
    (low, high), held = cut.domain.span, [column for column in range(len(factors)) if column not in cut.free]

    def reading(factor: Factor, coordinate: float) -> str:
        value = coordinate if cut.domain.shares else factor.values_at([(coordinate - low) / (high - low)])[0]
        return f"{factor.name[:16]} = {value if isinstance(value, str) else f'{value:.3g}'}"

    readings = [reading(factors[column], round(float(cut.through[column]), 3) + 0.0) for column in held[:4]]
    edge = ": the very edge" if np.ptp(cut.rim[:, 0]) < 0.01 else ""
    return f"Slice at {', '.join(readings)}{', …' if len(held) > 4 else ''}{edge}"


def _space_hint(projection: FeasibleProjection, *, cells: bool, by_result: bool) -> str:
    sentences = ["Each scale grows towards the corner that it belongs to."] if projection.plane.triangle else []
    if projection.infeasible:
        whatever = "Hatched: no run can lie there, whatever the other factors are."
        sentences.append(INFEASIBLE if projection.faithful else whatever)
    if any(projection.plane.region.factors[column].distribution for column in projection.axes):
        sentences.append("The grey shapes along the axes are the densities.")
    if cells and projection.plane.has_cells:
        shaded = "Blue cells hold less than an even share of the space, and orange ones more (an estimate)."
        sentences.append(_PLAIN_CELLS if by_result else shaded)
    return " ".join(sentences)


def cells_hint(projection: Projection, *, cells: bool, wrapped: bool, by_result: bool) -> str:
    if isinstance(projection, FeasibleProjection):
        return _space_hint(projection, cells=cells, by_result=by_result)
    if by_result:
        return _PLAIN_CELLS
    if type(projection) in _TRUE_CELLS:
        return _TRUE_CELLS[type(projection)]
    if not projection.faithful:
        return (
            "Cells and circle are those of the projected points, and Slice shows the true ones. Colour is the share of "
            "the region's volume that lies over a cell."
        )
    if wrapped:
        return "The square's cells wrap around its sides, as this method sees them. The gap and the scores do not."
    return "A cell is the part of the region nearest to its run. Even designs have cells of one shade."
