"""One visitor's state, in parts. No widgets: views read it, call its methods, and never call each other."""

from evenfill_explorer.state.picture import Picture
from evenfill_explorer.state.pins import MOST_PINNED
from evenfill_explorer.state.visit import Visit

__all__ = ["MOST_PINNED", "Picture", "Visit"]
