"""From a design and the view's choices to the scenes that every back end draws."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.criteria.purposes import PREDICT
from evenfill.design import Design
from evenfill.geometry.pictures.curves import Line
from evenfill.geometry.pictures.slicing import Slice, Slicer
from evenfill.methods.rounds import is_structured
from evenfill.planning import RunSheet
from evenfill.scenes import runs
from evenfill.scenes.captions import cells_hint
from evenfill.scenes.choices import Choices, own_subplot
from evenfill.scenes.layers import layers_of
from evenfill.scenes.matrix import scatter_matrix
from evenfill.scenes.scene import Scene
from evenfill.scenes.shapes import KeyEntry, Marks, Style
from evenfill.scenes.solid import solid_scene
from evenfill.scenes.subplots import Subplot, subplot_of

_MOST_SMALL_CELLS = 600  # more could not be told apart in a thumbnail


def scenes_of(
    design: Design, choices: Choices, sheet: RunSheet | None = None, slicer_of: Callable[[Design], Slicer] = Slicer
) -> dict[str, Scene]:
    """The scene of each subplot by its name, or that of the "matrix" or the "3d" view.

    With the design's `sheet`, its runs are shown as they will be run: in real units, and rounded.
    """
    shown, choices = (sheet.actual, replace(choices, factors=sheet.factors)) if sheet else (design, choices)
    plot, colours = choices.plot_for(shown), runs.colouring(design, choices.result)
    if plot in ("matrix", "3d"):
        make = scatter_matrix if plot == "matrix" else solid_scene
        return {plot: make(shown, choices, design.added, colours)}
    names = choices.subplots if choices.subplots and plot == "projection" else [own_subplot(design)]
    subplots = (replace(subplot_of(shown, choices, name, slicer_of), by_result=bool(colours)) for name in names)
    tips = runs.run_tips(design, sheet, choices.most_tips)
    return {subplot.name: _plane_scene(design, subplot, tips, colours) for subplot in subplots}


def scene_of(design: Design, choices: Choices) -> Scene:
    """For choices that give a single scene."""
    (scene,) = scenes_of(design, choices).values()
    return scene


def _plane_scene(design: Design, subplot: Subplot, tips: Sequence[str], colours: runs.Colouring | None) -> Scene:
    projection, choices, theme = subplot.projection, subplot.choices, subplot.choices.theme
    larger = choices.larger_runs or runs.marked_factor(design) is not None or design.recipe.is_marked
    style = runs.run_style(theme, design.n, larger=larger, by_result=subplot.by_result)
    points = runs.run_points(design, np.where(projection.hidden[:, None], np.nan, projection.xy), style, tips, colours)
    notes = runs.run_key(design, theme, colours)
    if isinstance(projection, Slice):
        points = replace(points, emphasis=-projection.remoteness)
        notes.append(KeyEntry("a run off the plane; fainter is farther", (theme.text,)))
    hint = cells_hint(projection, cells="cells" in choices.layers, wrapped=subplot.is_wrapped, by_result=bool(colours))
    if (
        design.recipe.criterion == PREDICT.in_a_box
        and "cells" in choices.layers
        and not (colours or is_structured(design.recipe))
    ):
        hint += " Runs for a model are denser near the edges on purpose, since it errs most there."
    return Scene(
        *subplot.axes,
        theme,
        layers_of(subplot),
        points,
        title=subplot.title,
        hint=CRITERIA[choices.circles].about_circles if choices.circles and subplot.radius else hint,
        legend=[*runs.category_key(design, theme, colours), *runs.marks_key(design, theme, colours)],
        notes=notes,
        axes=not subplot.corners,
        size=(720, 120) if isinstance(projection, Line) else (420, 420),
    )


def thumbnail(design: Design, choices: Choices, width: int) -> Scene:
    """The design's scene made plain enough to be small: no text, and a dot for each run."""
    layers = tuple(name for name in choices.layers if name != "cells" or design.n <= _MOST_SMALL_CELLS)
    scene, theme = scene_of(design, replace(choices, layers=layers, most_tips=0)), choices.theme
    size = width * float(np.clip(0.17 / design.n**0.5, 0.007, 0.036))
    old, added = np.split(scene.runs.xy, [design.n - design.added])
    dots = Marks("dots", old, Style(theme.text), size), Marks("dots", added, Style(theme.warm), size)
    kept = (layer for layer in scene.layers if layer.name in ("ground", "outline", "forbidden", *layers))
    return Scene(scene.x, scene.y, theme, [*kept, *dots], size=(width, width * scene.size[1] // scene.size[0]))
