"""The dashboard and the command line. They hold no mathematics."""

from typing import TYPE_CHECKING, Any

from evenfill.support.former_names import keep_former_names

if TYPE_CHECKING:
    from evenfill_explorer.plots.backends.notebook import plot

__all__ = ["plot"]


def __getattr__(name: str) -> Any:
    """HoloViews is slow to import, and the command line does without it."""
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from evenfill_explorer.plots.backends.notebook import plot

    return plot


keep_former_names(__name__)
