"""Run a page's actions on the event loop in batches, each of which reaches the browser as one message.

Bokeh sends a message for every property that changes. Panel can join them, but on a crowded server it strands
some until the visitor's next action. Joining them here takes some private attributes, all in this file.
"""

import logging
from collections import deque
from typing import Any
from weakref import WeakValueDictionary

import panel as pn
from bokeh.core.serialization import Serializer
from bokeh.document.events import DocumentPatchedEvent
from bokeh.protocol.messages.patch_doc import patch_doc
from tornado.websocket import WebSocketHandler

from evenfill_explorer.jobs import Action

_log = logging.getLogger(__name__)
_by_document: WeakValueDictionary[int, "Batches"] = WeakValueDictionary()


class Batches:
    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = document.session_context.server_context.application_context.io_loop
        self._actions: deque[Action] = deque()
        self._due = self._ready = False
        _by_document[id(document)] = self
        document.on_event("document_ready", self._on_ready)

    def _on_ready(self, event: object) -> None:
        self._ready = True
        self._loop.add_callback(self._schedule)

    def add(self, action: Action) -> None:
        """Safe from any thread. The document itself is not: while it holds events, it can lose a callback."""
        self._actions.append(action)
        self._loop.add_callback(self._schedule)

    def _schedule(self) -> None:
        if self._actions and not self._due and self._document.session_context:
            self._due = True
            self._document.add_next_tick_callback(self._run)

    def _run(self) -> None:
        self._due, document = False, self._document
        # A browser that is still fetching the document ignores changes to it.
        if document.session_context.session.connection_count and not self._ready:
            return
        # Until it counts a page as connected, Panel puts its own changes off, and so out of this batch.
        connected, pn.state._connected[document] = pn.state._connected.get(document, False), True
        document.hold("combine")
        while self._actions:
            try:
                self._actions.popleft()()
            except Exception:
                _log.exception("A part of the page could not be updated")
        pn.state._connected[document], callbacks = connected, document.callbacks
        changes = [event for event in callbacks._held_events if isinstance(event, DocumentPatchedEvent)]
        callbacks._held_events = [e for e in callbacks._held_events if not isinstance(e, DocumentPatchedEvent)]
        document.unhold()
        # A model that was changed and then removed would be sent as a new one.
        self._send([event for event in changes if not hasattr(event, "model") or event.model.document])

    def _send(self, changes: list[Any]) -> None:
        session, models = self._document.session_context.session, self._document.models
        if not (changes and session.connection_count):
            return
        # Arrays go inside the text. As attachments they take two frames each, which makes a redraw slow to arrive.
        serializer = Serializer(references=models.synced_references, deferred=False)
        message = patch_doc(patch_doc.create_header(), {}, {"events": serializer.encode(changes)})
        models.flush_synced(lambda model: not serializer.has_ref(model))
        for connection in session._subscribed_connections:
            socket = connection._socket
            if isinstance(socket, WebSocketHandler):
                if socket.ws_connection is None or socket.ws_connection.is_closing():
                    continue
                socket.set_nodelay(True)  # or TCP holds a message's last frames back for 40 ms
            session._pending_writes.append(socket.send_message(message))


def soon(action: Action) -> None:
    """Answer a widget in its page's next batch. Panel calls back without the lock that changing a figure needs."""
    _by_document[id(pn.state.curdoc)].add(action)
