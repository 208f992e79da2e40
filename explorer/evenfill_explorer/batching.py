"""Run a page's actions on the event loop in batches, each of which reaches the browser as one message."""

import logging
from collections import deque
from typing import Any

from panel.io import unlocked

from evenfill_explorer.jobs import Action

_log = logging.getLogger(__name__)


class Batches:
    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = document.session_context.server_context.application_context.io_loop
        self._actions: deque[Action] = deque()
        self._due = False

    def add(self, action: Action) -> None:
        """Safe from any thread. The document itself is not: while it holds events, it can lose a callback."""
        self._actions.append(action)
        self._loop.add_callback(self._schedule)

    def _schedule(self) -> None:
        if self._actions and not self._due and self._document.session_context:
            self._due = True
            self._document.add_next_tick_callback(self._run)

    def _run(self) -> None:
        self._due = False
        with unlocked():
            while self._actions:
                try:
                    self._actions.popleft()()
                except Exception:
                    _log.exception("A part of the page could not be updated")
