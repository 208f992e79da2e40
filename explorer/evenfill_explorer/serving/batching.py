"""Run a page's actions on the event loop in batches, with the page locked and repeated changes combined.

Bokeh's own hold does the combining. Panel's would also join the changes into one message, but on a crowded server
it strands some until the visitor's next action.
"""

import asyncio
import logging
from collections import deque
from contextvars import Context
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import panel as pn
from panel.io.state import set_curdoc

from evenfill_explorer.serving.jobs import Action

_log = logging.getLogger(__name__)
_by_document: WeakValueDictionary[int, "Batches"] = WeakValueDictionary()


class Batches:
    def __init__(self, document: Any) -> None:
        # Called in a batch of its own after an action, or the sending of a batch, has failed.
        self.on_failure: Action = lambda: None
        # Called once the browser has left. It never returns to the same page.
        self.on_leaving: Action = lambda: None
        self._document = document
        self._actions: deque[Action] = deque()
        self._next_batch: list[Action] = []
        self._loop: asyncio.AbstractEventLoop | None = None
        self._running: asyncio.Task[None] | None = None
        self._ready = False
        self._failures = 0  # since the last batch that went well
        _by_document[id(document)] = self
        document.on_event("document_ready", self._on_ready)
        # The page may be made on another thread, and has no lock until it is whole.
        document.add_next_tick_callback(self._begin)

    async def _begin(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._wake()

    def _on_ready(self, event: object) -> None:
        self._ready = True
        self._wake()

    def add(self, action: Action) -> None:
        """Queue an action, from any thread. The document's own callbacks can be lost while it holds events."""
        self._actions.append(action)
        self._wake()

    def add_after_sending(self, action: Action) -> None:
        """Run an action in a batch after the present one, whose changes have been sent by then."""
        self._next_batch.append(action)
        self._wake()

    def _wake(self) -> None:
        if self._loop:  # a fresh context, or the batch would inherit its caller's page and thread limit
            self._loop.call_soon_threadsafe(self._start, context=Context())

    def _start(self) -> None:
        if not self._running:
            self._running = asyncio.create_task(self._work_off())

    def _can_run(self) -> bool:
        """Whether the page can take changes. A browser that is still fetching the document would ignore them."""
        context = self._document.session_context
        return bool(context and not context.destroyed and (self._ready or not context.session.connection_count))

    async def _work_off(self) -> None:
        while (self._actions or self._next_batch) and self._can_run():
            if self._ready and not self._document.session_context.session.connection_count:
                self.on_leaving()
            before = self._failures
            try:
                await self._document.session_context.with_locked_document(self._run)
            except Exception:
                self._fail("An update could not be sent to the page")
                self._wake()
                break
            if self._failures == before:
                self._failures = 0
        self._running = None

    async def _run(self, document: Any) -> None:
        """Run one batch. It is a coroutine because Bokeh may give a plain function a worker thread."""
        if not self._can_run():
            return
        while self._next_batch:  # ahead of newer actions, whose changes have not been sent
            self._actions.appendleft(self._next_batch.pop())
        with set_curdoc(document):
            document.hold("combine")
            while self._actions:
                try:
                    self._actions.popleft()()
                except Exception:
                    self._fail("A part of the page could not be updated")
            document.unhold()

    def _fail(self, what: str) -> None:
        """Tell the visitor. If that fails too, their browser notices the silence."""
        _log.exception(what)
        self._failures += 1
        if self._failures == 1:
            self._actions.append(self.on_failure)


class InOrder:
    """For a Panel object whose clicks or messages must be answered in the order in which they came.

    Panel answers an event at once, or a tick later if a changed value is pending, so a click could overtake the text
    that was entered before it. Here all take the later way. Panel has no public setting for that.
    """

    _event_coroutine: Any

    def _server_event(self, doc: Any, event: Any) -> None:
        # Under the page's lock, which is given out in turn. Without it, Bokeh's worker threads could swap two events.
        doc.add_next_tick_callback(partial(self._event_coroutine, doc, event))


def soon(action: Action) -> None:
    """Answer a widget in its page's next batch. Panel calls back without the lock that changing a figure needs."""
    _by_document[id(pn.state.curdoc)].add(action)
