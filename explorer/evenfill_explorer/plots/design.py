"""The plots of Explore and of a saved design: a pair of subplots, a slice, the scatter matrix or the 3-D view."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

import evenfill as ef
from evenfill.geometry.pictures.slicing import Slicer
from evenfill.scenes.choices import SUBPLOTS, Choices, own_subplot
from evenfill.scenes.designs import scenes_of
from evenfill.scenes.scene import Scene, Viewpoint
from evenfill_explorer.plots.panes import ChartPane, SolidPane
from evenfill_explorer.plots.region import LinkedPlots
from evenfill_explorer.state.picture import Picture
from evenfill_explorer.widgets.layout import box, restyle
from evenfill_explorer.wording import sentence


def stands_alone(design: ef.Design) -> bool:
    """Whether one subplot is enough: the design is in the cube, or its image in the cube would mislead."""
    method = ef.METHODS.get(design.recipe.method)
    direct = method is not None and method.in_region and not design.recipe.latinize
    return design.recipe.domain == "cube" or (direct and design.cube_points.shape[1] > 2)


def with_subplots(choices: Choices, picture: Picture, *, mapped: bool) -> Choices:
    """With the picture's factors, and both subplots where the second adds something or `mapped` asks for it."""
    design = picture.actual
    second = (mapped or not stands_alone(design)) if design.region.is_unit else design.k > 2
    both = second and choices.plot_for(design) == "projection"
    return replace(choices, factors=picture.factors, subplots=SUBPLOTS if both else (), larger_runs=not both)


def hint_of(scenes: Mapping[str, Scene], design: ef.Design) -> str:
    """How to read the scene of the design's own region, or the only one."""
    return scenes.get(own_subplot(design), next(iter(scenes.values()))).hint


class DesignPlots:
    """`scenes` works off the event loop, and `show` only sets what it has made."""

    def __init__(self, on_turn: Callable[[Viewpoint], object] = lambda viewpoint: None) -> None:
        self.slicer_of, self._on_turn = lru_cache(maxsize=1)(Slicer), on_turn
        self._subplots = LinkedPlots(*SUBPLOTS, level="overlay")
        # These two are made when they are first wanted, so that the first page has none to send.
        self._matrix: ChartPane | None = None
        self._solid: SolidPane | None = None
        self._boxes = {"matrix": box("grid single", visible=False), "3d": box("", visible=False)}
        self._planes = box("grid pair", *self._subplots.layouts)
        self.layout = box("tight", self._planes, *self._boxes.values())

    def scenes(self, picture: Picture, choices: Choices) -> dict[str, Scene]:
        scenes = scenes_of(picture.design, choices, picture.sheet, self.slicer_of)
        method = ef.METHODS.get(picture.design.recipe.method)
        about = " ".join([sentence(picture.design), *(picture.design.notes if method and method.has_rounds else ())])
        return {name: replace(scene, about=about) for name, scene in scenes.items()}

    def show(self, scenes: Mapping[str, Scene]) -> None:
        self._planes.visible = not scenes.keys() & self._boxes.keys()
        for name, pane in self._boxes.items():
            pane.visible = name in scenes
        if "matrix" in scenes:
            self._matrix = self._matrix or ChartPane("square")
            self._matrix.show(scenes["matrix"])
            self._boxes["matrix"].objects = [self._matrix.layout]
        elif "3d" in scenes:
            self._solid = self._solid or SolidPane(self._on_turn)
            self._solid.show(scenes["3d"])
            self._boxes["3d"].objects = [self._solid.layout]
        else:
            flat = all(scene.is_flat for scene in scenes.values())
            restyle(self._planes, f"grid {'lines' if flat else 'pair' if len(scenes) > 1 else 'solo'}")
            self._subplots.show(scenes)
