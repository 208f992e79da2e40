"""Colours and sizes of the plots. Blue against orange, which colour-blind viewers can tell apart."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

CELL_SHADES = 25
# Paul Tol's muted and Okabe and Ito's colours that show on both light and dark.
SERIES = ("#2f86c9", "#e08a1e", "#2aa88b", "#cc6fa3", "#8b8f98", "#8a6fdf", "#b5a531", "#d1553a")
# Okabe and Ito's, darker or stronger than any shade of a cell.
CATEGORY_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#7a68c9", "#56b4e9", "#8b8f98")
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star")


@cache
def _blend(colours: tuple[str, str, str], count: int) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    channels = [np.interp(np.linspace(0, 2, count), range(3), channel) for channel in stops.T]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*channels)]


@dataclass(frozen=True)
class Skin:
    card: str
    plain: str
    text: str
    soft: str
    line: str
    accent: str
    warm: str
    # From half the mean area, through the mean, to twice.
    cell_stops: tuple[str, str, str]
    scale: float = 1.0

    @property
    def font(self) -> str:
        return f"{round(12 * self.scale)}px"

    @property
    def cell_palette(self) -> list[str]:
        return _blend(self.cell_stops, CELL_SHADES)

    @property
    def distance_palette(self) -> list[str]:
        return _blend((self.card, self.cell_stops[0], self.accent), 16)

    def point_size(self, n: int) -> float:
        return float(np.clip(62 / n**0.5, 2.8, 10)) * self.scale


LIGHT = Skin(
    "#ffffff", "#f3f5f8", "#1b2635", "#566477", "#a9b4c2", "#1769aa", "#c8500a", ("#4a97d2", "#e9edf2", "#f09a3e")
)
DARK = Skin(
    "#19212b", "#222c39", "#e6ecf3", "#9dabbd", "#5b6b80", "#6cb6f0", "#ffb066", ("#2478bd", "#364252", "#b8691a")
)


def skin_for(theme: str, projector: bool) -> Skin:
    return replace(DARK if theme == "dark" else LIGHT, scale=1.45 if projector else 1.0)


def cell_shades(sizes: ArrayLike) -> NDArray[np.int64]:
    """The palette entry for cells of these sizes, as multiples of the mean."""
    return np.asarray(np.rint((np.log2(np.clip(sizes, 0.5, 2)) + 1) / 2 * (CELL_SHADES - 1)), dtype=np.int64)


def paint_figure(figure: Any, skin: Skin) -> None:
    figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=None, toolbar_location=None)
    font = "system-ui, sans-serif"
    for axis in figure.axis:
        axis.update(
            axis_line_color=None,
            minor_tick_line_color=None,
            major_tick_line_color=skin.line,
            major_tick_in=0,
            major_tick_out=4,
            major_label_text_color=skin.soft,
            major_label_text_font=font,
            major_label_text_font_size=skin.font,
            axis_label_text_color=skin.text,
            axis_label_text_font=font,
            axis_label_text_font_size=skin.font,
            axis_label_text_font_style="normal",
            axis_label_standoff=2,
        )
    for grid in figure.grid:
        grid.update(grid_line_color=skin.line, grid_line_alpha=0.3)
    for legend in figure.legend:
        legend.update(
            background_fill_color=None,
            border_line_color=None,
            label_text_color=skin.text,
            label_text_font=font,
            label_text_font_size=skin.font,
            inactive_fill_color=skin.card,
            spacing=0,
            padding=2,
            margin=4,
            label_height=14,
            glyph_height=14,
        )
