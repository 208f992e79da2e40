"""The scene of a cut design's parent, with the window shaded and its runs ringed."""

from dataclasses import replace

import evenfill as ef
from evenfill.scenes.annotations import boxes, rings
from evenfill.scenes.choices import CUBE_SUBPLOT, Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.runs import run_style
from evenfill.scenes.scene import Scene


def window_scene(windows: ef.Windows, index: int, choices: Choices, title: str, *, small: bool = False) -> Scene:
    window, parent, (x, y, *_) = windows[index], windows.parent, choices.axes
    axes = (x, y) if window.column in (x, y) else (window.column, y)  # the cut column is always in view
    scene = scene_of(parent, replace(choices, axes=axes, subplots=(CUBE_SUBPLOT,)))
    style = run_style(choices.theme, 3 * parent.n if small else parent.n)
    scene = replace(scene, title=title, points=replace(scene.runs, style=style))
    across = ef.projections(parent, axes)[0].axes[0] == window.column
    sides = ((low, high, 0, 1) if across else (0, 1, low, high) for low, high in window.spans)
    ringed = rings(scene, scene.runs.xy[window.rows], "a run in the window")
    return scene.with_layers(boxes(sides, choices.theme, "the window"), ringed)
