"""A design's two subplots as an SVG or PNG file."""

from dataclasses import replace

import evenfill as ef
from evenfill.scenes.choices import SUBPLOTS
from evenfill.scenes.designs import scenes_of
from evenfill.scenes.figure import figure_of
from evenfill.scenes.svg import svg_of
from evenfill.scenes.theme import LIGHT
from evenfill_explorer.plots.backends.png import png_of
from evenfill_explorer.plots.choices import choices_of
from evenfill_explorer.state.settings import Settings, default_settings
from evenfill_explorer.wording import sentence


def plot_bytes(sheet: ef.RunSheet, file_format: str, settings: Settings | None = None) -> bytes:
    design = sheet.design
    choices = choices_of(settings or default_settings(), design.recipe, design.k)
    scenes = scenes_of(design, replace(choices, theme=LIGHT, plot="projection", subplots=SUBPLOTS), sheet)
    figure = figure_of(*(replace(scene, about=sentence(design)) for scene in scenes.values()))
    return svg_of(figure).encode() if file_format == "svg" else png_of(figure)
