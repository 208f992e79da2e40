"""The card of a result's model: predicted against measured, the map, and which factors matter."""

from collections.abc import Callable
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.scenes.scene import Scene
from evenfill_explorer.plots.region import LinkedPlots
from evenfill_explorer.views.axes import with_axis
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, card, menu, quietly

_MOST_RANKED = 10
_ABOUT_SHARES = "An estimate: the share of the model's variation that a factor has a part in, alone or with others."
_OVERLAP = "Factors that act together each count that part. So these add up to more than 100%."


class ModelCard:
    """Its plots are those named check and map. `redraw` is called once the visitor has changed `chosen_axes`."""

    def __init__(self, plots: LinkedPlots, redraw: Callable[[], object]) -> None:
        self._redraw = redraw
        self.chosen_axes: tuple[int, int] | None = None
        self._axes, self._ranking = (0, 1), Table()
        self._errors, self._overlap, self._about_map = (Note(kind="hint") for _ in range(3))
        self._menus = [menu(label, {}, partial(self._choose, at)) for at, label in enumerate(("Map across", "Map up"))]
        self._scale, self._pair = (
            Note(kind="scale", css_classes=["indented-scale"]),
            box("row nowrap thirds", *self._menus),
        )
        self._map = box("tight", plots.layout("map"), self._scale, self._about_map)
        self._matters = box(
            "stack close", Note("Which factors matter", "caption"), self._ranking, self._overlap, self._pair
        )
        check = box("tight", plots.layout("check"), self._errors)
        self.layout = card("The model", box("grid model", check, self._map, self._matters), kind="close")

    def _choose(self, at: int, column: int) -> None:
        self.chosen_axes = with_axis(self._axes, at, column)
        self._redraw()

    def show(self, model: ef.Model, drawn: Scene | None, axes: tuple[int, int] | None, best: str) -> None:
        """`drawn` is the map, if there is one, and `best` the label of the run that it passes through."""
        space, checked = model.results.space, model.validation_error
        errors = f"Leaving one out, the error is {model.cv_error:.0%} of the result's standard deviation."
        errors += "" if checked is None else f" On the validation runs it is {checked:.0%}."
        self._errors.say(errors, "" if model.predicts else "So there is no map, and no ranking of the factors.")
        self._map.visible, self._matters.visible = drawn is not None, model.predicts
        self._pair.visible = len(space.varying) > 2 + bool(space.mixture)
        shares = model.importance if model.predicts else {}
        rows: list[list[Any]] = [
            [name[:30], {"text": f"≈ {v:.0%}", "share": round(v, 3)}] for name, v in shares.items()
        ]
        columns: list[Any] = ["Factor", {"text": "Part in the variation", "help": _ABOUT_SHARES}]
        self._ranking.fill("Which factors matter", columns, rows[:_MOST_RANKED])
        self._overlap.say(_OVERLAP if sum(shares.values()) > 1.1 else "")
        if drawn and axes:
            self._axes, (key,) = axes, drawn.notes
            for widget, column in zip(self._menus, axes):
                quietly(widget, options={space.factors[at].name: at for at in space.varying}, value=column)
            self._scale.say(key.ends[0], key.text[:30], key.ends[1])
            self._scale.shade(key.colours)
            held = f" The other factors are as in run {best}, the best." if self._pair.visible else ""
            self._about_map.say(f"It fades where the model is unsure.{held}")
