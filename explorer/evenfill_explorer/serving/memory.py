"""Give the memory of closed pages back to the system."""

import ctypes
import gc
import sys

from bokeh.server.tornado import BokehTornado
from tornado.ioloop import PeriodicCallback

_SWEEPS_AFTER_LAST_PAGE = 2
_MOST_UNCOLLECTED_PAGES = 8
_TRIM_EVERY_MS = 3000
_M_ARENA_MAX = -8  # from glibc's malloc.h


def keep_returning_memory(application: BokehTornado) -> None:
    """Collect the cycles of closed pages, and have the C library of Linux give back what they held."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    trim = getattr(libc, "malloc_trim", None)
    if libc and trim:
        # One heap for all threads. In a heap of its own, a thread's last large block is out of the reach of `trim`.
        libc.mallopt(_M_ARENA_MAX, 1)
    sweeps_owed, seen = 0, set[str]()

    def sweep() -> None:
        nonlocal sweeps_owed, seen
        present = {session.id for session in application.get_sessions("/")}
        seen |= present
        # A full collection pauses the server, so it waits until nobody is there, or until many pages have closed.
        if len(seen - present) >= _MOST_UNCOLLECTED_PAGES or (sweeps_owed and not present):
            gc.collect()
            seen = present
        sweeps_owed = _SWEEPS_AFTER_LAST_PAGE if present else max(sweeps_owed - 1, 0)
        if trim:
            trim(0)

    PeriodicCallback(sweep, _TRIM_EVERY_MS).start()
