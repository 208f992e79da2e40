"""Make the pages of a class that arrives at once one after another, with time between them for all else.

Making a page holds the event loop for a moment. A hundred in a row would keep the first from connecting for so long
that the server would take them for closed, and make them all again.
"""

import asyncio

from bokeh.application.application import SessionContext
from bokeh.application.handlers import Handler
from bokeh.document import Document

_BETWEEN_PAGES = 0.05


class InTurn(Handler):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._turn, self._waiting = asyncio.Lock(), 0

    def modify_document(self, doc: Document) -> None:
        """It adds nothing to the page."""

    async def on_session_created(self, session_context: SessionContext) -> None:
        """Bokeh makes the page as soon as this returns."""
        self._waiting += 1
        try:
            async with self._turn:
                await asyncio.sleep(0)  # those who came at the same time are counted by then
                if self._waiting > 1:
                    await asyncio.sleep(_BETWEEN_PAGES)
        finally:
            self._waiting -= 1
