import asyncio
import errno
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

import evenfill as ef
from evenfill_explorer import server
from tests.benchmarks.classroom import Guest
from tests.driver import SERVE, served, until


def test_the_server_listens_on_loopback_only():
    with served() as running:
        sockets = psutil.Process(running.process.pid).net_connections()
        assert {entry.laddr.ip for entry in sockets if entry.status == "LISTEN"} == {"127.0.0.1"}


COUNTING_SERVER = """
import gc, threading, time, weakref
from evenfill_explorer import page, server

visits, follow_link = weakref.WeakSet(), page.follow_link
page.follow_link = lambda visit, query: (visits.add(visit), follow_link(visit, query))

def count():
    while True:
        time.sleep(0.5)
        gc.collect()
        print(f"Visits: {len(visits)}", flush=True)

server._CLOSED_PAGE_KEPT_MS = 5000
threading.Thread(target=count, daemon=True).start()
server.run_server("127.0.0.1", 0, [], open_browser=False)
"""


def test_a_closed_page_and_its_search_are_let_go():
    async def search_and_leave(running):
        guest = await Guest.arrive(f"{running.url}?method=optimized&n=2&k=10&effort=thorough")
        await guest.type("Runs N", "200", "Optimising")
        until(lambda: "Visits: 1" in running.log)
        guest.leave()
        await asyncio.sleep(0.5)

    with served(sys.executable, "-c", COUNTING_SERVER) as running:
        with ThreadPoolExecutor() as pool:  # Playwright may be running an event loop in this thread
            pool.submit(asyncio.run, search_and_leave(running)).result()
        until(lambda: running.log.endswith("Visits: 0\n"))
        assert "Traceback" not in running.log, running.log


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


def test_only_listed_names_are_answered():
    with served(*SERVE, "--allow-host", "Lab.example:80", "--allow-host", "https://*.class.example/") as running:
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


@pytest.mark.essential
def test_a_websocket_is_for_our_own_page_on_any_port():
    def status(origin):
        connection = HTTPConnection(urlsplit(running.url).netloc)
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
        page = {"Host": "localhost:8080", "Origin": origin, "Sec-WebSocket-Key": "ZXZlbmZpbGxldmVuZmlsbA=="}
        connection.request("GET", "/ws", headers=upgrade | page)
        return connection.getresponse().status

    with served() as running:
        assert [status("http://localhost:8080"), status("http://other.example")] == [101, 403]
