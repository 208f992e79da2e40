"""The addresses that a shared server prints."""

import re
import socket
from types import SimpleNamespace
from unittest.mock import Mock

import psutil
import pytest

from evenfill_explorer.serving.hosts import host_names
from evenfill_explorer.serving.server import welcome

ADAPTERS = {"Ethernet": "192.0.2.1", "Virtual": "169.254.3.4", "Wi-Fi": "192.0.2.7", "Loopback": "127.0.0.1"}


@pytest.fixture(autouse=True)
def adapters(monkeypatch):
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in ADAPTERS.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)


def printed():
    return re.findall(r"http://(.*):5006/", welcome("0.0.0.0", host_names("0.0.0.0"), 5006))


@pytest.mark.parametrize(
    ("down", "addresses"),
    [
        (["Ethernet"], ["192.0.2.7", "169.254.3.4"]),
        (["Ethernet", "Virtual"], ["192.0.2.7"]),
        (["Ethernet", "Virtual", "Wi-Fi"], ["localhost"]),
    ],
)
def test_an_adapter_that_is_down_is_left_out_and_a_self_assigned_address_is_last(monkeypatch, down, addresses):
    states = {name: SimpleNamespace(isup=name not in down) for name in ADAPTERS}
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    assert printed() == addresses


@pytest.mark.parametrize("states", [dict, Mock(side_effect=OSError)], ids=["unlisted", "refused"])
def test_an_adapter_of_unknown_state_is_kept(monkeypatch, states):
    monkeypatch.setattr(psutil, "net_if_stats", states)
    assert printed() == ["192.0.2.1", "192.0.2.7", "169.254.3.4"]
