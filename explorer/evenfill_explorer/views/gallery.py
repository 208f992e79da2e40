"""Designs as pictures to choose from, for Compare and for Generators."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import thumbnail
from evenfill.scenes.figure import bare_figure
from evenfill.scenes.svg import svg_of
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Gallery
from evenfill_explorer.widgets.layout import bound, segments

_LAYERS = ("cells", "gap")


@dataclass(frozen=True)
class Tile:
    """`row` is what a click on it reports. Unless `ticked` is None, it has a box to tick."""

    row: int
    design: ef.Design = field(compare=False)
    label: str
    detail: str
    ticked: bool | None = None


def size_control(visit: Visit) -> Any:
    return bound(
        segments({"Small": "small", "Medium": "medium", "Large": "large"}, sizing_mode=None), visit.settings, "tiles"
    )


def _picture(design: ef.Design, choices: Choices) -> str:
    """An SVG in whole numbers up to 1000, which travel quickly."""
    return svg_of(bare_figure(thumbnail(design, choices, 1000)), decimals=0, aria_hidden="true")


class GalleryView(View):
    watches = ("tiles", "x", "y", *THEME_SETTINGS)

    def __init__(self, visit: Visit, on_message: Callable[[dict[str, Any]], object]) -> None:
        super().__init__(visit)
        self.layout, self._tiles = Gallery(on_message), list[Tile]()
        self._pictures: dict[object, str] = {}

    def fill(self, tiles: Sequence[Tile], selected: int) -> None:
        self._tiles, self.layout.selected = list(tiles), selected
        self.refresh()

    def refresh(self) -> None:
        tiles, known, size = self._tiles, self._pictures, self.settings.tiles
        choices = (Choices(self.theme, axes=self.settings.shown_axes(tile.design.k), layers=_LAYERS) for tile in tiles)
        keys = list(zip((tile.design.recipe for tile in tiles), choices))

        def work(task: Task) -> dict[object, str]:
            return {key: known.get(key) or _picture(tile.design, key[1]) for key, tile in zip(keys, tiles)}

        def draw(pictures: dict[object, str]) -> None:
            self._pictures = pictures
            words = (
                {name: v for name, v in vars(tile).items() if name != "design" and v is not None} for tile in tiles
            )
            self.layout.give(tiles=[{**own, "svg": pictures[key]} for own, key in zip(words, keys)], size=size)

        self.compute("draw", (keys, tiles, size), work, draw)
