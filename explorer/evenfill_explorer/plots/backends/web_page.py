"""The saved page: one HTML file that opens with no server and no network. Its slider keeps as many frames as fit."""

import base64
import gzip
import hashlib
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import evenfill as ef
from evenfill.scenes.markup import tag, text
from evenfill_explorer.plots.backends.snapshots import SCRIPTS, Snapshot
from evenfill_explorer.widgets.components import static_text

MOST_BYTES = 3_000_000
_BYTES_FOR_FRAMES = 2_200_000


@dataclass(frozen=True)
class Animation:
    """A slider's `label`, its `values`, its first value `at`, and how to take a snapshot at any."""

    label: str
    values: Sequence[int]
    at: int
    frame: Callable[[int], Snapshot]
    interval: int = 200


def _packed(content: object) -> str:
    return base64.b64encode(gzip.compress(json.dumps(content, ensure_ascii=True).encode(), 6, mtime=0)).decode()


def _frames(first: Snapshot, animation: Animation, progress: ef.ProgressCallback | None) -> dict[int, Snapshot]:
    """As many frames as fit in the file, evenly spaced."""
    fitting = (_BYTES_FOR_FRAMES - len(first.markup)) // len(_packed([first.markup, first.tips]))
    count = max(min(fitting - 1, len(animation.values)), 0)
    picks = np.unique(np.linspace(0, len(animation.values) - 1, count).round())
    frames = {animation.at: first}
    for done, value in enumerate(animation.values[int(pick)] for pick in picks):
        if progress:
            progress(ef.Progress(done / len(picks), "Drawing the page"))
        frames[value] = frames.get(value) or animation.frame(value)
    return dict(sorted(frames.items()))


def _script(markup: str) -> str:
    parts = (
        f"[{json.dumps(name)}, (() => {{{static_text(name).replace('export function', 'function')}; return render}})()]"
        for name in SCRIPTS.values()
        if f'data-script="{name}"' in markup
    )
    return f"const renderers = new Map([{', '.join(parts)}])\n{static_text('saved.js')}"


def web_page(
    title: str,
    first: Snapshot,
    theme: str = "light",
    animation: Animation | None = None,
    progress: ef.ProgressCallback | None = None,
    *,
    above: str = "",
    below: Callable[[], str] = str,
) -> bytes:
    """`above` and `below` are markup that the slider leaves alone. The second is made once all frames are."""
    frames = _frames(first, animation, progress) if animation else {0: first}
    # A lone frame is in the page already.
    data = {"frames": [[value, one.markup if len(frames) > 1 else "", one.tips] for value, one in frames.items()]}
    slider, script = "", _script(first.markup)
    if animation and len(frames) > 1:
        position = {"max": len(frames) - 1, "value": list(frames).index(animation.at), "aria_label": animation.label}
        handle = tag("input", type="range", min=0, data_interval=animation.interval, **position)
        handle = handle.removesuffix("</input>")  # HTML has no such tag
        slider = tag("div", tag("button", "Play", class_="bk-btn"), tag("output"), handle, class_="player")
    css = re.sub(r":host\(([^)]*)\)", r"\1", static_text("page.css")) + static_text("saved.css")
    digest = f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
    page = (
        f'<!doctype html><html lang="en" data-theme="{text(theme)}"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        f"content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {digest}\">"
        f'{tag("title", text(title))}<link rel="icon" href="data:,">{tag("style", css)}<body class="saved">'
        f"{above}{slider}{tag('main', first.markup, class_='box stack')}{below()}{tag('footer', 'Made with Evenfill.')}"
        f"{tag('script', _packed(data), type='text/plain', id='frames')}{tag('script', script)}</body></html>"
    )
    return page.encode()
