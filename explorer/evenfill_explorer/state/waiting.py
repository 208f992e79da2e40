"""Actions that wait for the design that is being made, so that each means what was on the screen."""

from collections.abc import Callable
from dataclasses import dataclass

from evenfill.support.errors import listed
from evenfill_explorer.serving.jobs import Action, Jobs
from evenfill_explorer.state.part import Part, watched

# The jobs that end in another design.
_MAKING = ("design", "import", "step", "aim")


def _never() -> bool:
    return False


@dataclass(frozen=True)
class _Entry:
    what: str
    action: Action
    busy: Callable[[], bool]
    # The error that holds it back, if any. Other actions may pass it then, since they have to mend that.
    held_by: Callable[[], object] = _never


class Waiting(Part):
    # What the page says about the actions that wait.
    waiting: str = watched("")

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._entries = jobs, list[_Entry]()
        jobs.on_end = self.look_again

    def __len__(self) -> int:
        """How many actions will run by themselves."""
        return sum(not entry.held_by() for entry in self._entries)

    def _making(self) -> bool:
        return any(map(self._jobs.running, _MAKING))

    def for_design(self, what: str, action: Action, held_by: Callable[[], object] = _never) -> None:
        """Act once no design is being made, and no error holds it back. Asked twice in a row, the later counts."""
        self._add(_Entry(what, action, self._making, held_by))

    def for_page(self, what: str, action: Action) -> None:
        """Act once nothing on the page is being worked out."""
        self._add(_Entry(what, action, lambda: not self._jobs.idle))

    def in_turn(self, change: Action) -> None:
        """Change the design, but only after the actions that wait for the present one."""
        if any(entry.busy() or not entry.held_by() for entry in self._entries):
            self._entries.append(_Entry("", change, _never))
        else:
            change()

    def _add(self, entry: _Entry) -> None:
        if entry.what and self._entries and self._entries[-1].what == entry.what:
            self._entries.pop()
        self._entries.append(entry)
        self._catch_up()

    def look_again(self) -> None:
        if self._entries:
            self._jobs.after_picture(self._catch_up)

    def _catch_up(self) -> None:
        while (entry := next((e for e in self._entries if e.busy() or not e.held_by()), None)) and not entry.busy():
            self._entries.remove(entry)
            later, self._entries = self._entries, []  # or a change that it makes would queue behind them
            try:
                entry.action()
            finally:
                self._entries += later
        named = [entry for entry in self._entries if entry.what]
        error = next((error for entry in named if not entry.busy() and (error := entry.held_by())), "")
        made = "the design that is being made" if self._making() else "figures that are still being worked out"
        until = f"until this is mended. {error}" if error else f"for {made}."
        names = listed(dict.fromkeys(entry.what for entry in named), "and") if named else ""
        self.waiting = names and f"{names[0].upper()}{names[1:]} {'waits' if len(named) == 1 else 'wait'} {until}"

    def cancel(self) -> None:
        """Drop the actions, and make the changes that waited behind them."""
        self._entries = [entry for entry in self._entries if entry.busy is _never]
        self._catch_up()
