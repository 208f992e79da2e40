"""A visitor's settings as the choices that a scene is made from."""

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.layers import LAYERS
from evenfill.scenes.theme import theme_for
from evenfill_explorer.state.settings import Settings

# The layers that have a checkbox, each with a setting of its name.
OPTIONAL_LAYERS = tuple(name for name, kind in LAYERS.items() if kind.label)
# The settings that `choices_of` reads.
PICTURE_SETTINGS = (*OPTIONAL_LAYERS, "plot", "x", "y", "z", "result", "depth", "through", "turn", "theme", "projector")


def choices_of(settings: Settings, recipe: ef.Recipe, k: int) -> Choices:
    """For a design of `k` factors that this recipe has made, or is making."""
    method = ef.METHODS.get(recipe.method)
    return Choices(
        theme=theme_for(settings.theme, settings.projector),
        plot=settings.plot,
        axes=settings.shown_axes(k),
        layers=tuple(name for name in OPTIONAL_LAYERS if getattr(settings, name)),
        result=settings.result,
        circles=recipe.criterion if recipe.method == "free" else None,
        wrapped=method is not None and method.periodic,
        depth=settings.depth,
        through=settings.through,
        turn=settings.turn,
    )
