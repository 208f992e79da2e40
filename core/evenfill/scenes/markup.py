"""Markup in which every text and attribute is escaped."""

import re
from html import escape

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def text(words: object) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", str(words)))


def _quoted(value: object) -> str:
    return '"' + text(f"{value:.5g}" if isinstance(value, float) else value) + '"'


def tag(name: str, *markup: str, **attributes: object) -> str:
    """In an attribute's name, `_` stands for a hyphen. Those that are None are left out."""
    shown = "".join(
        f" {key.rstrip('_').replace('_', '-')}={_quoted(value)}"
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{shown}>{''.join(markup)}</{name}>"
