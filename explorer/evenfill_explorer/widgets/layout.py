"""Containers and Panel widgets in the page's style. The classes that they name are in static/page.css."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn

from evenfill_explorer.widgets.components import Check, Note

_PLAIN: dict[str, Any] = {"margin": 0, "sizing_mode": "stretch_width"}


def box(kind: str, *children: Any, **params: Any) -> pn.Column:
    column = pn.Column(*children, css_classes=kind.split(), **{**_PLAIN, **params})

    def hide_grid(*_: object) -> None:
        """Any `display: grid` outranks the way Bokeh hides things, so it has to be taken back."""
        column.styles = {"display": "grid" if column.visible else "none"}

    if "grid" in column.css_classes:
        column.param.watch(hide_grid, "visible")
        hide_grid()
    return column


def card(title: str, *children: Any, kind: str = "") -> pn.Column:
    return box(f"card stack {kind}", Note(title, "heading"), *children)


def button(label: str, action: Callable[[], object], kind: str = "", **params: Any) -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), css_classes=kind.split(), margin=0, **params)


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
    if action:
        widget.param.watch(lambda event: "quiet" in widget.tags or action(event.new), "value")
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
    widget = pn.widgets.IntSlider(
        label=label, start=start, end=end, value=value, tooltips=False, **{**_PLAIN, **params}
    )
    return on_change(widget, action)


def player(end: int, value: int, action: Callable[[int], object] | None = None, interval: int = 120) -> Any:
    widget = pn.widgets.Player(
        start=0,
        end=end,
        value=value,
        interval=interval,
        show_loop_controls=False,
        show_value=False,
        visible_buttons=["first", "previous", "pause", "play", "next", "last"],
        css_classes=["player"],
        width=None,
        height=None,
        **_PLAIN,
    )

    def rewind(event: Any) -> None:
        if event.new == 1 and widget.value >= widget.end:
            widget.value = 0

    widget.param.watch(rewind, "direction")
    return on_change(widget, action)


def bound(widget: Any, owner: Any, name: str) -> Any:
    """Keep a widget and a parameter equal."""
    quietly(widget, value=getattr(owner, name))
    owner.param.watch(lambda event: quietly(widget, value=event.new), name)
    return on_change(widget, lambda value: setattr(owner, name, value))
