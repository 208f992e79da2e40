import asyncio
import errno
import platform
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from importlib import import_module
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

import evenfill as ef
from evenfill_explorer.serving import server
from tests.benchmarks.classroom import Guest
from tests.driver import PATIENCE, SERVE, served, until

FORMER_MODULES = (
    *("serving.server", "serving.hosts", "serving.jobs", "serving.batching"),
    *("state.links", "state.settings", "views.advice"),
)
# The `evenfill` command, with a search for 200 runs that never ends. It tells when a page that was shown is collected.
WATCHED_SERVER = """
import gc, sys, time, weakref
import panel as pn
from tornado.ioloop import PeriodicCallback
import evenfill as ef
from evenfill_explorer.cli import main
from evenfill_explorer.serving import server
from evenfill_explorer import page

def endless(recipe, *, progress=None, build=ef.build, **choices):
    while str(recipe.n) == "200":
        progress(ef.Progress(0, "Optimising"))
        time.sleep(0.01)
    return build(recipe, progress=progress, **choices)

def watched(visit, query, follow_link=page.follow_link):
    if "utm_watched" in query:
        document, collector = pn.state.curdoc, PeriodicCallback(gc.collect, 200)
        document.on_event("document_ready", lambda event: document.session_context.session.request_expiration())
        document.on_session_destroyed(lambda context: collector.start())
        weakref.finalize(visit, lambda: (collector.stop(), print("The visit was collected", flush=True)))
    follow_link(visit, query)

ef.build, page.follow_link, server._warm_up = endless, watched, lambda helpers: None
main(sys.argv[1:])
"""
# A server that gets the named signal while a finalizer runs, where Python discards any exception.
SIGNALLED_SERVER = """
import signal, sys, weakref
from evenfill_explorer.serving import server

def drop_an_object(helpers):
    weakref.finalize(set(), signal.raise_signal, signal.Signals[sys.argv[1]])

signal.signal(signal.SIGINT, signal.default_int_handler)  # as in a terminal
server._warm_up, server._WARM_UP_AFTER = drop_an_object, 0
server.run_server("127.0.0.1", 0, [], open_browser=False)
"""
# Four threads each free a large block. It prints how many MB the process has grown by, after a trim.
FREEING_THREADS = """
import asyncio, ctypes, threading
from concurrent.futures import ThreadPoolExecutor
import psutil
from evenfill_explorer.serving.memory import keep_returning_memory

def size():
    ctypes.CDLL(None).malloc_trim(0)
    return psutil.Process().memory_info().rss // 2**20

def work(_, together=threading.Barrier(4)):
    together.wait()
    for _ in range(2):
        len(b"x" * 8 * 2**20)

async def main():
    keep_returning_memory(None)
    before = size()
    list(ThreadPoolExecutor(4).map(work, range(4)))
    print(size() - before)

asyncio.run(main())
"""


@pytest.fixture(scope="module")
def watched():
    others = ("--allow-host", "Lab.example:80", "--allow-host", "https://*.class.example/")
    with served(sys.executable, "-c", WATCHED_SERVER, *SERVE[3:], *others) as started:
        yield started


@pytest.fixture
def running(watched):
    """The server, with the log of this test alone."""
    watched.skip_log()
    return watched


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl+C", "terminated"])
def test_the_server_stops_whatever_it_was_doing(stop):
    with served(sys.executable, "-c", SIGNALLED_SERVER, stop.name) as signalled:
        assert signalled.process.wait(PATIENCE) == 0
        assert "Traceback" not in signalled.log


def test_the_server_listens_on_loopback_only(running):
    sockets = psutil.Process(running.process.pid).net_connections()
    assert {entry.laddr.ip for entry in sockets if entry.status == "LISTEN"} == {"127.0.0.1"}


def test_a_closed_page_and_its_search_are_let_go(running):
    async def search_and_leave():
        guest = await Guest.arrive(f"{running.url}?utm_watched=1")
        # A job cannot be cancelled while Numba compiles for it, so the page's other jobs are left to finish.
        await guest.type("Runs N", "31", "Random points: about")
        await guest.type("Runs N", "200", "Optimising")
        assert "collected" not in running.log
        await guest.leave()

    asyncio.run(search_and_leave())
    until(lambda: "The visit was collected" in running.log)
    assert "Traceback" not in running.log, running.log


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc has a heap for each thread")
def test_what_threads_have_freed_goes_back_to_the_system():
    assert int(subprocess.check_output([sys.executable, "-c", FREEING_THREADS])) < 8


@pytest.mark.parametrize("present", FORMER_MODULES)
def test_a_moved_module_is_the_same_under_its_released_name(present):
    former = f"evenfill_explorer.{present.partition('.')[2]}"
    assert import_module(former) is import_module(f"evenfill_explorer.{present}")


def test_the_command_line_does_without_panel():
    script = "import sys, evenfill_explorer.cli; sys.exit('panel' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_busy_port_is_refused_if_asked_for_and_passed_over_if_not(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(ef.DesignError, match=f"Port {port} is in use"):
            server.free_port("127.0.0.1", port)
        monkeypatch.setattr(server, "_USUAL_PORTS", [port, 0])
        assert server.free_port("127.0.0.1", None) != port


def test_sharing_admits_this_computers_names_and_warns_of_no_login(monkeypatch):
    cards = {"lo": "127.0.0.1", "wifi": "192.0.2.7"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in cards.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(socket, "gethostname", lambda: "Lectern")
    names = server.host_names("0.0.0.0", ["Class.example"])
    assert names == ["192.0.2.7", "localhost", "127.0.0.1", "lectern", "lectern.local", "class.example"]
    assert "no login" in server.welcome("0.0.0.0", names, 5006)
    assert "login" not in server.welcome("127.0.0.1", server.host_names("127.0.0.1"), 5006)


@pytest.mark.parametrize("code", [errno.EACCES, 10013])
def test_a_port_that_windows_reserves_counts_as_busy(monkeypatch, code):
    create_server = socket.create_server

    def as_on_windows(where):
        if where[1] in server._USUAL_PORTS:
            raise OSError(code, "An attempt was made to access a socket in a way forbidden by its access permissions")
        return create_server(where)

    monkeypatch.setattr(socket, "create_server", as_on_windows)
    assert server.free_port("127.0.0.1", None) not in server._USUAL_PORTS
    with pytest.raises(ef.DesignError, match="Port 5006 is in use, or reserved"):
        server.free_port("127.0.0.1", 5006)


def answer(running, name, path):
    connection = HTTPConnection(urlsplit(running.url).netloc)
    connection.request("GET", path, headers={"Host": name})
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_only_listed_names_are_answered(running):
    port = urlsplit(running.url).port
    for name in (f"localhost:{port}", "lab.example", "LAB.example.:8080", "room4.class.example"):
        assert answer(running, name, "/")[0] == 200, name
    for name in ("other.example", "localhost.other.example", "class.example"):
        for path in ("/", "/ws", "/static/js/bokeh.min.js"):
            status, text = answer(running, f"{name}:{port}", path)
            assert (status, f"--allow-host {name}\n" in text) == (403, True)
    assert "Traceback" not in running.log


@pytest.mark.parametrize("typed", ["", "a b", "a,b", "name:port", "a..b", "x" * 70, "http://"])
def test_what_is_no_host_name_is_refused(typed):
    with pytest.raises(ef.DesignError, match="is not a host name"):
        server.host_names("127.0.0.1", [typed])


def test_a_websocket_is_for_our_own_page_on_any_port(running):
    def status(origin):
        connection = HTTPConnection(urlsplit(running.url).netloc)
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
        page = {"Host": "localhost:8080", "Origin": origin, "Sec-WebSocket-Key": "ZXZlbmZpbGxldmVuZmlsbA=="}
        connection.request("GET", "/ws", headers=upgrade | page)
        return connection.getresponse().status

    assert [status("http://localhost:8080"), status("http://other.example")] == [101, 403]
