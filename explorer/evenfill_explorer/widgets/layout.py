"""Containers and Panel widgets in the page's style. The classes that they name are in static/page.css."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT

from evenfill_explorer.hints import HINTS
from evenfill_explorer.serving.batching import InOrder, soon
from evenfill_explorer.widgets.components import Check, Field, Note, Slider

_PLAIN: dict[str, Any] = {"margin": 0, "sizing_mode": "stretch_width"}

silence(EMPTY_LAYOUT)  # a box stays empty until its contents are first wanted


class Box(pn.Row):
    """A container that the style sheet lays out, in any direction. A Panel column would add a scroll button."""

    def __repr__(self, depth: int = 0, max_depth: int = 0) -> str:
        """A template describes all its contents anew for each root, which took a quarter of the time to make a page."""
        return f"Box({self.css_classes})"


class Button(InOrder, pn.widgets.Button):
    """A button whose click keeps its place among the visitor's other actions."""


def box(kind: str, *children: Any, visible: bool = True) -> Box:
    made = Box(*children, css_classes=["box", *kind.split()], visible=visible, styles=_shown(visible))
    made.param.watch(lambda event: setattr(event.obj, "styles", _shown(event.new)), "visible")
    return made


def _shown(visible: bool) -> dict[str, str]:
    """The style sheet's `display` outranks the way Bokeh hides things."""
    return {"display": "" if visible else "none"}


def restyle(target: Box, kind: str) -> None:
    target.css_classes = ["box", *kind.split()]


def card(title: str, *children: Any, kind: str = "") -> Box:
    return box(f"card stack {kind}", Note(title, "heading"), *children)


def button(label: str, action: Callable[[], object], kind: str = "", **params: Any) -> Button:
    style = {"css_classes": kind.split(), "margin": 0, **params}
    return Button(label=label, on_click=lambda _: soon(action), **style)  # type: ignore[no-untyped-call]


def quietly(widget: Any, **values: Any) -> None:
    """Show values in a widget without that counting as the visitor's doing."""
    changed = {name: value for name, value in values.items() if getattr(widget, name) != value}
    if changed:
        widget.tags = ["quiet"]
        try:
            widget.param.update(**changed)
        finally:
            widget.tags = []


def on_change(widget: Any, action: Callable[[Any], object] | None, name: str = "value") -> Any:
    """Call `action` with the value whenever the visitor changes it."""

    def changed(event: Any) -> None:
        if action and "quiet" not in widget.tags:
            soon(partial(action, event.new))

    widget.param.watch(changed, name)
    return widget


def _term(label: str) -> list[str]:
    """The class that marks a label which has a hint."""
    return ["term"] if label in HINTS else []


def text_field(label: str, action: Callable[[str], object], **params: Any) -> Field:
    return Field(action, caption=label, css_classes=["stretches", *_term(label)], **params)


def text_area(label: str, placeholder: str, rows: int = 3) -> Any:
    return pn.widgets.TextAreaInput(label=label, placeholder=placeholder, rows=rows, max_length=4_000_000, **_PLAIN)


def menu(label: str, options: Mapping[str, Any], action: Callable[[Any], object] | None = None, **params: Any) -> Any:
    style = {**_PLAIN, "css_classes": _term(label)}
    return on_change(pn.widgets.Select(label=label, options=dict(options), **{**style, **params}), action)


def grouped_menu(label: str, groups: Mapping[str, Mapping[str, Any]], action: Callable[[Any], object]) -> Any:
    return on_change(pn.widgets.Select(label=label, groups=dict(groups), css_classes=_term(label), **_PLAIN), action)


def segments(
    options: Mapping[str, Any], action: Callable[[Any], object] | None = None, kind: str = "segments", **params: Any
) -> Any:
    group = pn.widgets.RadioButtonGroup(options=dict(options), css_classes=[kind], **{**_PLAIN, **params})
    return on_change(group, action)


def check(label: str, action: Callable[[bool], object] | None = None, **params: Any) -> Any:
    return on_change(Check(caption=label, sizing_mode=None, css_classes=_term(label), **params), action)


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


class Fold:
    """Rare controls behind a button. `on_toggle` is called when the visitor opens or closes it."""

    def __init__(self, label: str, *children: Any, on_toggle: Callable[[], object] = lambda: None) -> None:
        def toggle() -> None:
            self.is_open = not self.is_open
            on_toggle()

        self._label, self._inside, self._in_use = label, box("stack", *children, visible=False), False
        self._button = button(f"{label} ▸", toggle, "fold controls")
        self.layout = box("tight", self._button, self._inside)

    @property
    def is_open(self) -> bool:
        return bool(self._inside.visible)

    @is_open.setter
    def is_open(self, wanted: bool) -> None:
        self._inside.visible, self._button.label = wanted, f"{self._label} {'▾' if wanted else '▸'}"

    def reveal(self, in_use: bool) -> None:
        """Open it when something inside comes into use, so that no choice is at work unseen."""
        self.is_open, self._in_use = self.is_open or (in_use and not self._in_use), in_use
