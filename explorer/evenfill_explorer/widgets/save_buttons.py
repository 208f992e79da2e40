"""The two buttons that every plot has."""

import re
from collections.abc import Callable
from typing import Any

from evenfill.scenes.figure import figure_of
from evenfill.scenes.scene import Scene
from evenfill.scenes.svg import svg_of
from evenfill_explorer.widgets.components import Component, static_text


class SaveButtons(Component):
    """They save the scene that the plot has `shown`, if it has any yet."""

    _esm = static_text("save_buttons.js")

    def __init__(self, shown: Callable[[], Scene | None]) -> None:
        super().__init__(self._save, css_classes=["saves"], sizing_mode=None)
        self.shown = shown

    def _save(self, message: dict[str, Any]) -> None:
        if scene := self.shown():
            words = ["3d"] if scene.viewpoint else re.findall(r"[a-z0-9]+", (scene.title or scene.about).lower())[:6]
            file = {"name": "-".join(["evenfill", *words]), "format": message.get("format")}
            self._send_msg({**file, "svg": svg_of(figure_of(scene))})
