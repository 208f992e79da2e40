"""Designs as pictures to choose from, for Compare and for Generators."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import evenfill as ef
from evenfill.diagnostics.marginals import least_even_axes
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import thumbnail
from evenfill.scenes.figure import bare_figure
from evenfill.scenes.svg import svg_of
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Gallery
from evenfill_explorer.widgets.layout import bound, box, check, segments
from evenfill_explorer.wording import is_projected

_LAYERS = ("cells", "gap")


@dataclass(frozen=True)
class Tile:
    """`row` is what a click on it reports. Unless `ticked` is None, it has a box to tick."""

    row: int
    design: ef.Design = field(compare=False)
    label: str
    detail: str
    ticked: bool | None = None


class TileControls(View):
    """The tiles' size and, where they are projections, their pair of factors."""

    watches = ("picture", "least_even")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        sizes = segments({"Small": "small", "Medium": "medium", "Large": "large"}, sizing_mode=None)
        sizes.css_classes = [*sizes.css_classes, "sizes"]
        self._own_pairs = bound(check("Least even pair of each"), self.settings, "least_even")
        self._axes = box("short axes", self.part(AxisMenus(visit)))
        self.layout = box(
            "row tile-controls controls", bound(sizes, self.settings, "tiles"), self._own_pairs, self._axes
        )

    def refresh(self) -> None:
        self._own_pairs.visible = bool(self.current.design and is_projected(self.current.design))
        self._axes.visible = self._own_pairs.visible and not self.settings.least_even


def _picture(design: ef.Design, choices: Choices, least_even: bool) -> dict[str, str]:
    """An SVG in whole numbers up to 1000, which travel quickly; and what it shows, if it is a projection."""
    factors, view = ef.fitted_factors(design.region.factors or choices.factors, design.k, design.unit_region), ""
    if is_projected(design):
        choices = replace(choices, axes=least_even_axes(design)) if least_even else choices
        view = f"projected on {factors[choices.axes[0]].name[:20]}, {factors[choices.axes[1]].name[:20]}"
    scene = thumbnail(design, replace(choices, factors=()), 1000)
    return {"svg": svg_of(bare_figure(scene), decimals=0, aria_hidden="true"), "view": view}


class GalleryView(View):
    watches = ("tiles", "least_even", "x", "y", *THEME_SETTINGS)

    def __init__(self, visit: Visit, on_message: Callable[[dict[str, Any]], object]) -> None:
        super().__init__(visit)
        self.layout, self._tiles = Gallery(on_message), list[Tile]()
        self._pictures: dict[object, dict[str, str]] = {}

    def fill(self, tiles: Sequence[Tile], selected: int) -> None:
        self._tiles, self.layout.selected = list(tiles), selected
        self.refresh()

    def refresh(self) -> None:
        tiles, known, size = self._tiles, self._pictures, self.settings.tiles
        plain, least_even = Choices(self.theme, layers=_LAYERS, factors=self.current.factors), self.settings.least_even
        choices = (replace(plain, axes=self.settings.shown_axes(tile.design.k)) for tile in tiles)
        keys = [(tile.design.recipe, own, least_even) for tile, own in zip(tiles, choices)]

        def work(task: Task) -> dict[object, dict[str, str]]:
            return {key: known.get(key) or _picture(tile.design, *key[1:]) for key, tile in zip(keys, tiles)}

        def draw(pictures: dict[object, dict[str, str]]) -> None:
            self._pictures = pictures
            words = (
                {name: v for name, v in vars(tile).items() if name != "design" and v is not None} for tile in tiles
            )
            self.layout.give(tiles=[{**own, **pictures[key]} for own, key in zip(words, keys)], size=size)

        self.compute("draw", (keys, tiles, size), work, draw)
