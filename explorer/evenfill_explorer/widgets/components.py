"""Elements that Panel lacks, or has only in a form that renders HTML or ignores the keyboard.

Each sets its text through `textContent`, so that users' text can never become markup.
"""

import json
from collections.abc import Callable, Sequence
from functools import partial
from importlib import resources
from typing import Any

import param
from panel.custom import JSComponent

from evenfill_explorer.serving.batching import InOrder, soon


def static_text(name: str) -> str:
    return resources.files("evenfill_explorer").joinpath("static", name).read_text(encoding="utf-8")


class Component(InOrder, JSComponent):
    """Takes its content as one JSON string, which is far quicker to send than nested lists."""

    content = param.String(default="null")

    def __init__(self, on_message: Callable[[dict[str, Any]], object] | None = None, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", **params})  # type: ignore[no-untyped-call]
        self._on_message = on_message

    # `_esm`, `_handle_msg` and `_send_msg` are Panel's documented interface for custom components.
    def _handle_msg(self, data: Any) -> None:
        if self._on_message and isinstance(data, dict):
            soon(partial(self._on_message, data))

    def give(self, **entries: Any) -> None:
        """Set the content to these entries, which the component's script reads."""
        self._set(entries)

    def _set(self, content: object) -> None:
        self.content = json.dumps(content, separators=(",", ":"), allow_nan=False)


class Note(Component):
    """Paragraphs of plain text, read out by screen readers when they change. Hidden while empty."""

    _esm = static_text("note.js")

    def __init__(self, text: str = "", kind: str = "plain", **params: Any) -> None:
        super().__init__(css_classes=["note", *params.pop("css_classes", ())], **params)
        self._kind, self.text = kind, ""
        self.say(text)

    def say(self, *paragraphs: str, kind: str | None = None) -> None:
        self._set({"kind": kind or self._kind, "paragraphs": [text for text in paragraphs if text]})
        self.visible, self.text = any(paragraphs), " ".join(filter(None, paragraphs))

    def shade(self, colours: Sequence[str]) -> None:
        """Give a note of the kind "scale" its colours."""
        self.styles = {"--scale": f"linear-gradient(to right, {', '.join(colours)})"}


class Check(Component):
    """A checkbox whose caption can be clicked and is read out with it, unlike that of Panel's."""

    value = param.Boolean(default=False)
    caption = param.String(default="")
    _esm = static_text("check.js")


class Field(Component):
    """A line of text. Panel's would report its text 50 ms late, and so after a click that ends the typing."""

    value = param.String(default="")
    caption = param.String(default="")
    placeholder = param.String(default="")
    max_length = param.Integer(default=400)
    disabled = param.Boolean(default=False)
    _esm = static_text("field.js")

    def __init__(self, action: Callable[[str], object], **params: Any) -> None:
        def entered(message: dict[str, Any]) -> None:
            self.value = text = str(message.get("text"))[: self.max_length]
            action(text)

        super().__init__(entered, **params)


class Slider(Component):
    """The browser's own slider, which has a name for screen readers. With an `interval` in ms, it can play."""

    value = param.Integer(default=0)
    start = param.Integer(default=0)
    end = param.Integer(default=1)
    caption = param.String(default="")
    show_value = param.Boolean(default=True)
    disabled = param.Boolean(default=False)
    interval = param.Integer(default=0)
    playing = param.Boolean(default=False)
    # Counts the times that its handle was grasped, or a key was pressed on it.
    grasps = param.Integer(default=0)
    _esm = static_text("slider.js")

    @property
    def gesture(self) -> object:
        """Names the present drag."""
        return id(self), self.grasps


class Table(Component):
    """A table whose rows can be sorted, picked and edited by mouse or keyboard.

    A cell is text, or a dict with `text` and any of: `sort` (a number), `style` (a class), `bar` (−1..1),
    `share` (0..1), `columns` (labels with counts, drawn as a bar chart), `help`,
    `term` (the keyboard reaches its help), `span`, `action` (makes it a button), `edit` (makes it a field, with
    `options` a menu).
    Messages are {"pick": row}, {"action": name, "row": row} and {"edit": text, "row": row, "column": column}.
    """

    selected = param.Integer(default=-1)
    # Until the next `fill`, its figures fade: after a moment, so that a quick answer does not flicker.
    outdated = param.Boolean(default=False)
    # The indices of the rows as the viewer has sorted them in the browser.
    order: Sequence[int] = ()
    _esm = static_text("table.js")

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict) and isinstance(order := data.get("order"), list):
            self.order = [row for row in order if isinstance(row, int)]
        else:
            super()._handle_msg(data)

    def fill(
        self,
        label: str,
        columns: Sequence[str | dict[str, Any]],
        rows: Sequence[Sequence[str | dict[str, Any]]],
        **options: Any,
    ) -> None:
        """Options: `sortable`, `pickable`, `marked`, the index of the first highlighted row, and `ruled` rows.

        Whenever `reveals` changes, the page scrolls to the last row.
        """
        self._set({"label": label, "columns": columns, "rows": rows, **options})
        self.outdated = False

    def values(self) -> tuple[list[str], list[list[str | float]]]:
        """The header and the rows as the viewer has sorted them: figures with all their digits, and no buttons."""
        content = json.loads(self.content) or {"columns": [], "rows": []}
        header, *rows = (
            [{"text": c} if isinstance(c, str) else c for c in row] for row in (content["columns"], *content["rows"])
        )
        rows = [rows[at] for at in self.order] if sorted(self.order) == list(range(len(rows))) else rows
        kept = [at for at, heading in enumerate(header) if heading["text"]]

        def heading(at: int) -> str:
            marks = {row[at]["text"][:1] for row in rows if at < len(row)}
            return str(header[at]["text"]) + (
                " (lower bound)" if "≥" in marks else " (estimate)" if "≈" in marks else ""
            )

        values = [[row[at].get("sort", row[at]["text"]) if at < len(row) else "" for at in kept] for row in rows]
        return list(map(heading, kept)), values


class FactorRows(Component):
    """The factors. A message has a `field`, or "add", "remove", "paste" or "clear", with its `row` and `value`."""

    _esm = static_text("factor_rows.js")


class Lines(Component):
    """A text area whose message comes once typing pauses: its `text`, and a `gesture` for each visit to it."""

    caption = param.String(default="")
    _esm = static_text("lines.js")


class Key(Component):
    """A plot's key. Each entry has `text`, and perhaps a `marker` and a `colour`."""

    _esm = static_text("key.js")

    def fill(self, entries: Sequence[dict[str, str]]) -> None:
        self._set(entries)
        self.visible = bool(entries)


class Gallery(Component):
    """Pictures of designs, as buttons. The message is {"pick": row} or {"tick": row}."""

    selected = param.Integer(default=-1)
    _esm = static_text("gallery.js")


class Solid(Component):
    """Points in space, turned by dragging or with the arrow keys."""

    _esm = static_text("solid.js")


class FileDrop(Component):
    """Sends a file in pieces, since a large message would drop the connection; of one too large, only its size."""

    limit = param.Integer(default=0)
    project_limit = param.Integer(default=0)
    caption = param.String(default="Drop a CSV, text, XLSX or project file here, or choose one")
    multiple = param.Boolean(default=False)
    _esm = static_text("file_drop.js")


class Status(Component):
    """A notice that can be dismissed, and the progress of a long job with its Stop button."""

    _esm = static_text("status.js")


class BrowserLink(Component):
    """The Copy link button, and the browser's address bar, Back and Forward, theme, shortcuts and downloads."""

    _esm = static_text("browser_link.js")

    def hand_over(self, name: str, encoded: str) -> None:
        self._send_msg({"name": name, "data": encoded})

    def copy(self, query: str) -> None:
        self._send_msg({"link": query})


class LinkBox(Component):
    """A link to this server, with a button that copies it. Its content has the `query`, or an empty one."""

    _esm = static_text("link_box.js")

    def __init__(self) -> None:
        super().__init__(lambda _: self._send_msg(json.loads(self.content)))


class Lifeline(Component):
    """Carries messages to and from the scripts that keep the visitor's work and watch the connection."""

    _esm = static_text("lifeline.js")

    def tell(self, **message: Any) -> None:
        self._send_msg(message)
