"""Columns of a Bokeh source, in the form that reaches the browser soonest."""

from typing import Any

import numpy as np
from bokeh.core.serialization import Serializable, Serializer


class _Inline(np.ndarray, Serializable):  # type: ignore[misc]
    """Travels inside its update's text. As an attachment it would take two frames, and a redraw has dozens."""

    def to_serializable(self, serializer: Any) -> Any:
        return Serializer(deferred=False).encode(np.asarray(self))


def inline(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return column.view(_Inline)
    return [inline(row) for row in column] if len(column) and isinstance(column[0], np.ndarray) else column


def inline_columns(columns: dict[str, Any]) -> dict[str, Any]:
    return {name: inline(column) for name, column in columns.items()}
