import socket
from types import SimpleNamespace

import psutil
import pytest

import evenfill as ef
from evenfill_explorer import server
from tests.driver import served


def test_the_server_listens_on_loopback_only():
    with served() as running:
        sockets = psutil.Process(running.process.pid).net_connections()
        assert {entry.laddr.ip for entry in sockets if entry.status == "LISTEN"} == {"127.0.0.1"}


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
