"""The only uses of Panel's private parts, each with a public way to fall back on.

The benchmark `private` measures what each is worth. `EVENFILL_PUBLIC=box,debounce` turns them off.
"""

import logging
import os
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, ClassVar

import panel as pn
from bokeh.document import Document
from bokeh.models import Pane
from panel.layout.base import ListPanel

_log = logging.getLogger(__name__)


class PaneBox(ListPanel):
    """A container that the style sheet alone lays out.

    Inside a Panel column, any change has Bokeh measure every plot on the page again.
    Inside a plain Bokeh pane, each plot and widget looks after itself.
    """

    _bokeh_model = Pane
    _rename: ClassVar[Mapping[str, str | None]] = {
        **{name: None for name in ListPanel.param if name not in ("name", "css_classes", "visible", "styles")},
        "objects": "elements",
    }

    def __repr__(self, depth: int = 0, max_depth: int = 0) -> str:
        """A template describes all its contents anew for each root, which took a quarter of the time to make a page."""
        return f"PaneBox({self.css_classes})"

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = {self._rename.get(name, name): value for name, value in params.items()}
        return {name: value for name, value in properties.items() if name}

    def _update_model(self, events: Any, msg: dict[str, Any], root: Any, model: Any, doc: Any, comm: Any) -> None:
        if "elements" in msg:
            msg = {**msg, "elements": self._get_objects(model, events["objects"].old, doc, root, comm)[0]}
        model.update(**msg)

    def _compute_sizing_mode(self, children: object, props: object) -> dict[str, Any]:
        return {}

    def get_root(self, doc: Any = None, comm: Any = None, preprocess: bool = True) -> Any:
        """A template notes only layouts as roots, and what it has not noted outlives its page."""
        root = self._documents[doc] = super().get_root(doc, comm, preprocess)
        return root


def _box_works() -> bool:
    """Whether a trial box gets a pane that follows its children, classes and visibility."""
    inner = PaneBox(css_classes=["inner"])
    outer = PaneBox(inner)
    root = outer.get_root(Document(), preprocess=False)
    try:
        outer.objects = [PaneBox(css_classes=["added"]), inner]
        inner.param.update(css_classes=["changed"], visible=False)
        found = [(type(child), child.css_classes, child.visible) for child in root.elements]
        return found == [(Pane, ["added"], True), (Pane, ["changed"], False)]
    finally:
        outer._cleanup(root)


def _debounce_exists() -> bool:
    return isinstance(pn.widgets.TextInput._debounce, int)


_CHECKS: dict[str, Callable[[], bool]] = {"box": _box_works, "debounce": _debounce_exists}


@cache
def usable(part: str) -> bool:
    if part in os.environ.get("EVENFILL_PUBLIC", "").split(","):
        return False
    try:
        works = _CHECKS[part]()
    except Exception:
        works = False
    if not works:
        _log.warning("Panel %s has changed its %s, so the page takes a slower way.", pn.__version__, part)
    return works


def check_private_parts() -> None:
    """At start, so that whoever runs the server is told of a fallback before any visitor comes."""
    for part in _CHECKS:
        usable(part)


def container(*children: Any, **params: Any) -> ListPanel:
    if usable("box"):
        return PaneBox(*children, **params)
    return pn.Column(*children, margin=0, sizing_mode="stretch_width", **params)


def answer_at_once(widget: Any) -> None:
    """Panel would wait up to 50 ms for more changes, which only dragging makes."""
    if usable("debounce"):
        widget._debounce = 0
