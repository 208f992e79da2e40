"""The scenes of a trial: the true function, and for each design its model and its error, with the runs on top."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.scenes.choices import Choices, own_subplot
from evenfill.scenes.layers import layers_of
from evenfill.scenes.runs import RESULT_COLOURS
from evenfill.scenes.scene import Points, PointStyle, Scene
from evenfill.scenes.shapes import Image, KeyEntry, Labels, Layer, Style
from evenfill.scenes.subplots import subplot_of
from evenfill.support.arrays import Floats
from evenfill.surrogates.maps import ModelMaps

_OVER_THE_MAP, _SIZE = ("outline", "forbidden", "corners"), (250, 250)


def coloured_image(
    values: Floats, low: float, high: float, palette: Sequence[str], corners: Floats, opacity: Floats | float = 1.0
) -> Image:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in palette])
    shares, steps = np.nan_to_num((values - low) / (high - low or 1)), np.linspace(0, 1, len(stops))
    channels = [
        *(np.interp(shares, steps, channel) for channel in stops.T),
        np.where(np.isnan(values), 0, 255 * opacity),
    ]
    return Image("map", corners, Style(), np.stack(channels, axis=2).round().astype(np.uint8))


def _small(layer: Layer) -> Layer:
    """With no entry in the key, and with a triangle's names close to it."""
    if isinstance(layer, Labels):
        labels = [label._replace(text=label.text[:12], below=min(label.below, 9)) for label in layer.labels]
        return replace(layer, labels=labels, size=0.85 * layer.size)
    return replace(layer, meaning="")


def largest_error(maps: ModelMaps) -> float:
    """The error that has the strongest colour. It is the same for all designs, and a few pixels lie beyond it."""
    return float(f"{max(np.nanquantile(errors, 0.99) for errors in maps.errors):.2g}")


def model_scenes(designs: Sequence[Design], maps: ModelMaps, choices: Choices) -> list[Scene]:
    """The truth, and then each design's model and error."""
    theme, low, high = choices.theme, float(np.nanmin(maps.truth)), float(np.nanmax(maps.truth))
    subplot = subplot_of(designs[0], replace(choices, axes=maps.axes, layers=()), own_subplot(designs[0]))
    over, most = [_small(layer) for layer in layers_of(subplot) if layer.name in _OVER_THE_MAP], largest_error(maps)

    def scene(title: str, image: Image, key: KeyEntry, xy: Floats) -> Scene:
        size, zeros = 0.7 * theme.point_size(len(maps.runs[0])), np.zeros(len(xy), dtype=np.int64)
        style = PointStyle(("circle",), (theme.text,), (size, size, size), theme.card, 1 if len(xy) <= 300 else 0)
        points = Points(xy, [f"Run {run + 1}" for run in range(len(xy))], zeros, zeros, np.zeros(len(xy)), style)
        return Scene(
            *subplot.axes, theme, [image, *over], points, title=title, notes=[key], axes=not subplot.corners, size=_SIZE
        )

    def of_values(title: str, values: Floats, xy: Floats) -> Scene:
        key = KeyEntry("result", RESULT_COLOURS, ends=(f"{low:.3g}", f"{high:.3g}"))
        return scene(title, coloured_image(values, low, high, RESULT_COLOURS, maps.corners), key, xy)

    scenes = [of_values("The true function", maps.truth, np.empty((0, 2)))]
    key = KeyEntry("error", theme.error_palette, ends=("0", f"{100 * most:g}%"))
    for model, errors, overall, xy in zip(maps.models, maps.errors, maps.overall, maps.runs):
        shaded = coloured_image(errors, 0, most, theme.error_palette, maps.corners)
        scenes += [
            of_values("Its model", model, xy),
            scene(f"Its error: ≈ {100 * float(f'{overall:.2g}'):g}%", shaded, key, xy),
        ]
    return scenes
