"""Serve the dashboard: on this computer alone, or to a classroom."""

import errno
import gc
import ipaddress
import os
import signal
import socket
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Sequence
from typing import Any

import psutil
from panel.io.server import get_server

import evenfill as ef
from evenfill_explorer import jobs
from evenfill_explorer.page import open_page
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.skin import LIGHT
from evenfill_explorer.warm_up import warm_up

_USUAL_PORTS = range(5006, 5056)
_WARM_UP_AFTER = 4.0
# Long enough for a slow browser to connect, or for a dropped connection to come back.
_CLOSED_PAGE_KEPT_MS = 20_000


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _network_addresses() -> list[str]:
    found = (
        entry.address
        for entries in psutil.net_if_addrs().values()
        for entry in entries
        if entry.family == socket.AF_INET
    )
    return [address for address in found if not _is_loopback(address)]


def host_names(address: str, others: Sequence[str] = ()) -> list[str]:
    """Every name that a browser may have in its address bar, the one to show first. Other pages are refused."""
    if _is_loopback(address):
        return list(dict.fromkeys([address, "localhost", "127.0.0.1", *others]))
    own, name = _network_addresses() if address in ("0.0.0.0", "") else [address], socket.gethostname().lower()
    return list(
        dict.fromkeys([*own, "localhost", "127.0.0.1", name, f"{name.split('.')[0]}.local", *map(str.lower, others)])
    )


def free_port(address: str, wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            with socket.create_server((address, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
                raise ef.DesignError(
                    f"Cannot listen on {address}, port {port}: {reason}. Use another --port, or an IPv4 --address "
                    "of this computer, such as 0.0.0.0."
                ) from None
    raise ef.DesignError(f"Port {port} is in use. Stop the program that has it, or choose another with --port.")


def welcome(address: str, names: Sequence[str], port: int) -> str:
    lines = [f"Evenfill is at http://{names[0]}:{port}/  (Ctrl+C stops it)"]
    if not _is_loopback(address):
        lines += [f"  or http://{name}:{port}/" for name in _network_addresses() if name in names[1:]]
        lines.append("It is shared with your network, and there is no login: anyone who can reach it can use it.")
    return "\n".join(lines)


def _warm_up(helpers: list["subprocess.Popen[bytes]"]) -> None:
    """Compile the kernels in another process, where that holds neither this one's GIL nor its compiler.

    Then load them here, with the slow imports, so that no visitor has to wait for either.
    """
    command, nowhere = [sys.executable, "-m", "evenfill_explorer.warm_up"], subprocess.DEVNULL
    helpers.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))

    def load() -> None:
        curves_chart([1, 2], {"": [1, 2]}, ("", ""), LIGHT)
        if helpers[0].wait() == 0:
            with ef.limit_threads(1):
                warm_up()

    threading.Thread(target=load, daemon=True).start()


def run_server(address: str, wanted_port: int | None, other_names: Sequence[str], *, open_browser: bool) -> None:
    port, names = free_port(address, wanted_port), host_names(address, other_names)
    server: Any = get_server(
        {"/": open_page},
        port=port,
        address=address,
        websocket_origin=[f"{name}:{port}" for name in names],
        title="Evenfill",
        check_unused_sessions_milliseconds=1000,
        unused_session_lifetime_milliseconds=_CLOSED_PAGE_KEPT_MS,
    )
    server.start()
    # What is loaded by now stays for good, so the collector need not walk through it while visitors wait.
    gc.freeze()
    print(welcome(address, names, port), file=sys.stderr, flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(f"http://{names[0]}:{port}/",), daemon=True).start()
    helpers: list[subprocess.Popen[bytes]] = []
    server.io_loop.call_later(_WARM_UP_AFTER, _warm_up, helpers)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        pass
    finally:
        jobs.close_all()
        for helper in helpers:
            helper.kill()
