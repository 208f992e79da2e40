"""The colours and sizes of pictures. Blue against orange, which colour-blind viewers can tell apart."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

CELL_SHADES = 25


@cache
def _blend(colours: tuple[str, str, str], count: int) -> tuple[str, ...]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    channels = [np.interp(np.linspace(0, 2, count), range(3), channel) for channel in stops.T]
    return tuple("#" + bytes(map(round, colour)).hex() for colour in zip(*channels))


@dataclass(frozen=True)
class Theme:
    """`card` is the background, `plain` that of a region, and `scale` enlarges text and marks for a projector."""

    card: str
    plain: str
    text: str
    soft: str
    line: str
    accent: str
    warm: str
    # The colours of cells of half the mean area, of the mean, and of twice the mean.
    cell_stops: tuple[str, str, str]
    scale: float = 1.0
    # On a slide, the size of its text in pixels.
    slide_type: int = 0

    @property
    def font_size(self) -> int:
        return self.slide_type or round(12 * self.scale)

    @property
    def cell_palette(self) -> tuple[str, ...]:
        return _blend(self.cell_stops, CELL_SHADES)

    @property
    def field_palette(self) -> tuple[str, ...]:
        return _blend((self.card, self.cell_stops[0], self.accent), 16)

    @property
    def error_palette(self) -> tuple[str, ...]:
        """Pale for long, so that the large errors stand out."""
        return tuple(_blend((self.plain, self.cell_stops[2], self.warm), 101)[step * step] for step in range(11))

    def point_size(self, n: int) -> float:
        return float(np.clip(62 / n**0.5, 2.8, 10)) * self.scale


LIGHT = Theme(
    "#ffffff", "#f3f5f8", "#1b2635", "#566477", "#a9b4c2", "#1769aa", "#c8500a", ("#4a97d2", "#e9edf2", "#f09a3e")
)
DARK = Theme(
    "#19212b", "#222c39", "#e6ecf3", "#9dabbd", "#5b6b80", "#6cb6f0", "#ffb066", ("#2478bd", "#364252", "#b8691a")
)


def theme_for(name: str, projector: bool) -> Theme:
    return replace(DARK if name == "dark" else LIGHT, scale=1.45 if projector else 1.0)
