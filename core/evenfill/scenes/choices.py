"""What a viewer may choose about the picture of a design."""

from dataclasses import dataclass

from evenfill.design import Design
from evenfill.geometry.pictures.slicing import can_slice
from evenfill.scenes.scene import Viewpoint
from evenfill.scenes.theme import LIGHT, Theme
from evenfill.spaces.factors import Factor

# A design has two subplots: in the cube, and in its other region (for a design in the cube, the ball).
# For a design with a space, they show the chosen pair of factors and a second pair.
SUBPLOTS = CUBE_SUBPLOT, OTHER_SUBPLOT = ("cube", "other")


@dataclass(frozen=True)
class Choices:
    """By default, the bare runs in their own region, by their first two factors."""

    theme: Theme = LIGHT
    # "projection", "slice", "matrix" or "3d".
    plot: str = "projection"
    # The factors across, up and deep, counted from 0.
    axes: tuple[int, ...] = (0, 1, 2)
    # Which of `SUBPLOTS` a projection has; with none, the one that shows the design's own region.
    subplots: tuple[str, ...] = ()
    # The optional ones of `layers.LAYERS` that are switched on.
    layers: tuple[str, ...] = ()
    # The factors that label the axes, in place of the design's own.
    factors: tuple[Factor, ...] = ()
    # Which of an opened table's results colours the runs, counted from 1.
    result: int = 0
    # The criterion whose circles are drawn around the runs, if it has any.
    circles: str | None = None
    # Whether the square's cells wrap around its sides, as a periodic method sees them.
    wrapped: bool = False
    larger_runs: bool = False
    # How many settings, and how many results, a run's hover text lists.
    most_tips: int = 10
    # A slice's depth in per cent, and whether it passes through the "middle" or the "gap".
    depth: int = 50
    through: str = "middle"
    # A globe's turn in degrees, and where the 3-D view is seen from.
    turn: int = 0
    viewpoint: Viewpoint = Viewpoint()  # noqa: RUF009

    def plot_for(self, design: Design) -> str:
        """The chosen plot if the design has it, and else a projection."""
        return self.plot if design.k > 2 and (self.plot != "slice" or can_slice(design)) else "projection"


def own_subplot(design: Design) -> str:
    return CUBE_SUBPLOT if design.recipe.domain == "cube" else OTHER_SUBPLOT
