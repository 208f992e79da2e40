"""Containers and Panel widgets in the page's style. The classes that they name are in static/page.css."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import panel as pn
from bokeh.models import Pane
from panel.layout.base import ListPanel

from evenfill_explorer.batching import soon
from evenfill_explorer.widgets.components import Check, Note, Slider

_PLAIN: dict[str, Any] = {"margin": 0, "sizing_mode": "stretch_width"}


class Box(ListPanel):
    """A container that the style sheet alone lays out.

    Inside a Panel column, any change has Bokeh measure every plot on the page again, which takes seconds.
    Inside a plain Bokeh pane, each plot and widget looks after itself.
    """

    _bokeh_model = Pane
    _rename: ClassVar[Mapping[str, str | None]] = {
        **{name: None for name in ListPanel.param if name not in ("name", "css_classes", "visible", "styles")},
        "objects": "elements",
    }

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = {self._rename.get(name, name): value for name, value in params.items()}
        if "visible" in properties:  # the style sheet's `display` outranks the way Bokeh hides things
            properties["styles"] = {"display": "" if self.visible else "none"}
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

    def restyle(self, kind: str) -> None:
        self.css_classes = ["box", *kind.split()]


def box(kind: str, *children: Any, visible: bool = True) -> Box:
    return Box(*children, css_classes=["box", *kind.split()], visible=visible)


def card(title: str, *children: Any, kind: str = "") -> Box:
    return box(f"card stack {kind}", Note(title, "heading"), *children)


def button(label: str, action: Callable[[], object], kind: str = "", **params: Any) -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: soon(action), css_classes=kind.split(), margin=0, **params)


def quietly(widget: Any, **values: Any) -> None:
    """Show values in a widget without that counting as the visitor's doing."""
    changed = {name: value for name, value in values.items() if getattr(widget, name) != value}
    if changed:
        widget.tags = ["quiet"]
        try:
            widget.param.update(**changed)
        finally:
            widget.tags = []


def on_change(widget: Any, action: Callable[[Any], object] | None) -> Any:
    """Call `action` with the value whenever the visitor changes it."""
    if not isinstance(widget, Slider):
        widget._debounce = 0  # Panel would wait 50 ms for more changes, which only dragging makes

    def changed(event: Any) -> None:
        if action and "quiet" not in widget.tags:
            soon(partial(action, event.new))

    widget.param.watch(changed, "value")
    return widget


def text_field(label: str, action: Callable[[str], object] | None = None, **params: Any) -> Any:
    return on_change(pn.widgets.TextInput(label=label, **{**_PLAIN, **params}), action)


def text_area(label: str, placeholder: str) -> Any:
    return pn.widgets.TextAreaInput(label=label, placeholder=placeholder, rows=3, max_length=4_000_000, **_PLAIN)


def menu(label: str, options: Mapping[str, Any], action: Callable[[Any], object] | None = None, **params: Any) -> Any:
    return on_change(pn.widgets.Select(label=label, options=dict(options), **{**_PLAIN, **params}), action)


def segments(
    options: Mapping[str, Any], action: Callable[[Any], object] | None = None, kind: str = "segments", **params: Any
) -> Any:
    group = pn.widgets.RadioButtonGroup(options=dict(options), css_classes=[kind], **{**_PLAIN, **params})
    return on_change(group, action)


def check(label: str, action: Callable[[bool], object] | None = None, **params: Any) -> Any:
    return on_change(Check(caption=label, sizing_mode=None, **params), action)


def slider(
    label: str, start: int, end: int, value: int, action: Callable[[int], object] | None = None, **params: Any
) -> Any:
    widget = Slider(caption=label, start=start, end=end, value=value, css_classes=["stretches"], **params)
    return on_change(widget, action)


def bound(widget: Any, owner: Any, name: str) -> Any:
    """Keep a widget and a parameter equal."""
    quietly(widget, value=getattr(owner, name))
    owner.param.watch(lambda event: quietly(widget, value=event.new), name)
    return on_change(widget, lambda value: setattr(owner, name, value))
