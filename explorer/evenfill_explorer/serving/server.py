"""Serve the dashboard: on this computer alone, or to a classroom."""

import asyncio
import errno
import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Sequence

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

import evenfill as ef
from evenfill_explorer.page import open_page
from evenfill_explorer.serving import hosts, jobs
from evenfill_explorer.serving.arrivals import InTurn
from evenfill_explorer.serving.hosts import bare_name, host_names, is_loopback, network_addresses, only_under
from evenfill_explorer.serving.memory import keep_returning_memory
from evenfill_explorer.warm_up import warm_up

_USUAL_PORTS = range(5006, 5056)
# Windows denies access to the ports that it reserves, and has its own numbers for both refusals.
_BUSY = (errno.EADDRINUSE, errno.EACCES, 10048, 10013)
_WARM_UP_AFTER = 4.0
# Long enough for a slow browser to connect.
_CLOSED_PAGE_KEPT_MS = 20_000


def _listen(address: str, wanted: int | None) -> socket.socket:
    """A socket on the port that was asked for, or else on the first free one of the usual."""
    for port in [*_USUAL_PORTS, 0] if wanted is None else [wanted]:
        try:
            return socket.create_server((address, port))
        except (OSError, TypeError) as error:  # TypeError: an address that cannot be encoded
            code = getattr(error, "errno", None)
            if code not in _BUSY:
                reason = os.strerror(code) if code and code > 0 else "no such address"
                raise ef.DesignError(
                    f"Cannot listen on {address}, port {port}: {reason}. Use another --port, or an IPv4 --address "
                    "of this computer, such as 0.0.0.0."
                ) from None
    raise ef.DesignError(
        f"Port {port} is in use, or reserved by the system. Stop the program that has it, or choose another with "
        "--port."
    )


def free_port(address: str, wanted: int | None) -> int:
    """The port that `run_server` would take."""
    with _listen(address, wanted) as probe:
        return int(probe.getsockname()[1])


def welcome(address: str, names: Sequence[str], port: int) -> str:
    lines = [f"Evenfill is at http://{names[0]}:{port}/  (Ctrl+C stops it)"]
    if not is_loopback(address):
        lines += [f"  or http://{name}:{port}/" for name in network_addresses() if name in names[1:]]
        lines.append("It is shared with your network, and there is no login: anyone who can reach it can use it.")
    return "\n".join(lines)


def _warm_up(helpers: list["subprocess.Popen[bytes]"]) -> None:
    """Compile the kernels in another process, where that holds neither this one's GIL nor its compiler.

    Then load them here, so that no visitor has to wait for them.
    """
    command, nowhere = [sys.executable, "-m", "evenfill_explorer.warm_up"], subprocess.DEVNULL
    helpers.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))

    def load() -> None:
        if helpers[0].wait() == 0:
            with ef.limit_threads(1):
                warm_up()

    threading.Thread(target=load, daemon=True).start()


def _start(listener: socket.socket, names: Sequence[str], origins: list[str]) -> IOLoop:
    """Put the server together by hand, since Panel's own cannot check the host name."""
    pages = build_applications({"/": open_page}, title="Evenfill", location=False)
    pages["/"].add(InTurn())
    application = BokehTornado(
        pages,
        extra_patterns=get_static_routes({}),
        extra_websocket_origins=origins,
        check_unused_sessions_milliseconds=1000,
        unused_session_lifetime_milliseconds=_CLOSED_PAGE_KEPT_MS,
    )
    # Connections inherit this. Without it, TCP holds an update's last frames back for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setblocking(False)
    loop, http = IOLoop.current(), HTTPServer(only_under(names, application))
    http.add_socket(listener)
    BaseServer(loop, application, http).start()
    keep_returning_memory(application)
    return loop


def _stop_on_signals() -> None:
    """The first signal asks the event loop to stop, and a second interrupts it.

    An interrupt alone is not enough: Python discards one that arrives while a finalizer runs.
    """
    stops = [one for one in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(one) != signal.SIG_IGN]
    loop = asyncio.get_event_loop()

    def stop(*_: object) -> None:
        for one in stops:
            signal.signal(one, signal.default_int_handler)
        loop.call_soon_threadsafe(loop.stop)

    for one in stops:
        signal.signal(one, stop)


def run_server(address: str, wanted_port: int | None, other_names: Sequence[str], *, open_browser: bool) -> None:
    names, listener = host_names(address, other_names), _listen(address, wanted_port)
    port, hosts.shared_under = listener.getsockname()[1], [name for name in names[:1] if not is_loopback(name)]
    # The other names may lead here through a proxy, from any port.
    loop = _start(listener, names, [*(f"{name}:{port}" for name in names), *map(bare_name, other_names)])
    # What is loaded by now stays for good, so the collector need not walk through it while visitors wait.
    gc.freeze()
    _stop_on_signals()
    print(welcome(address, names, port), file=sys.stderr, flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(f"http://{names[0]}:{port}/",), daemon=True).start()
    helpers: list[subprocess.Popen[bytes]] = []
    loop.call_later(_WARM_UP_AFTER, _warm_up, helpers)
    try:
        loop.start()
    except KeyboardInterrupt:
        pass
    finally:
        jobs.close_all()
        for helper in helpers:
            helper.kill()
