"""The designs that are kept for comparing."""

from collections.abc import Iterable

import evenfill as ef
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.part import Part, watched

MOST_PINNED = 24


class Pins(Part):
    pinned: tuple[ef.Design, ...] = watched(())

    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices = notices

    def holds(self, design: ef.Design) -> bool:
        return any(other.recipe == design.recipe for other in self.pinned)

    def toggle(self, design: ef.Design) -> None:
        if self.holds(design):
            self.pinned = tuple(other for other in self.pinned if other.recipe != design.recipe)
        elif len(self.pinned) >= MOST_PINNED:
            self._notices.notice = f"At most {MOST_PINNED} designs can be pinned. Unpin one in the Compare tab."
        else:
            self.pinned = (*self.pinned, design)

    def merge(self, designs: Iterable[ef.Design]) -> None:
        """Pin them all, even beyond the limit: none may be lost."""
        self.pinned = (*self.pinned, *(design for design in designs if not self.holds(design)))
