"""The names that the server answers under.

A foreign web page can point a name of its own at this computer, and its browser then treats the server as that
page's own. Only the name in the request gives this away.
"""

import ipaddress
import re
import socket
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import psutil
from tornado.httputil import HTTPServerConnectionDelegate, HTTPServerRequest
from tornado.routing import AnyMatches, Matcher, Rule, RuleRouter
from tornado.web import Application, RequestHandler

import evenfill as ef

_TYPED_HOST = re.compile(r"(?:https?://)?(?P<name>\[[\da-f:.]+\]|[\w*-]+(?:\.[\w*-]+)*)\.?(?::(?:\d{1,5}|\*))?/?")

# The addresses at which others reach the running server, if it is shared.
shared_under: list[str] = []


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def network_addresses() -> list[str]:
    """Where others can reach this computer. An address that an adapter gave itself, for want of a router, is last."""
    try:
        down = {name for name, adapter in psutil.net_if_stats().items() if not adapter.isup}
    except OSError:  # some containers and virtual adapters do not tell
        down = set()
    found = (
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET and name not in down and not is_loopback(entry.address)
    )
    return sorted(found, key=lambda address: ipaddress.ip_address(address).is_link_local)


def bare_name(typed: str) -> str:
    """The name as a browser sends it, without the scheme or port that people paste with it."""
    try:
        if found := _TYPED_HOST.fullmatch(typed.strip().lower()):
            return found["name"].encode("idna").decode()
    except UnicodeError:
        pass
    raise ef.DesignError(
        f"“{typed[:80]}” is not a host name. Give --allow-host one name at a time, as visitors type it: "
        "lab.example.org, or 192.0.2.7."
    )


def host_names(address: str, others: Sequence[str] = ()) -> list[str]:
    """Every name that a browser may have in its address bar, the one to show first."""
    own = network_addresses() if address in ("0.0.0.0", "") else [address.lower()]
    names = [*own, "localhost", "127.0.0.1"]
    if not is_loopback(address):
        name = socket.gethostname().lower()
        short = name.split(".")[0]
        names += [name, short, f"{short}.local"]
    return list(dict.fromkeys([*names, *map(bare_name, others)]))


class _Listed(Matcher):
    def __init__(self, names: Sequence[str]) -> None:
        self._patterns = [name.replace("[", "[[]") for name in names]

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        name = request.host_name.lower().removesuffix(".")
        if not any(fnmatchcase(name, pattern) for pattern in self._patterns):
            return None
        # Our own page may come through a tunnel on any port. Older versions of Tornado would ask Bokeh, which refuses.
        if request.headers.get("Origin", "").partition("://")[2].lower() == request.host.lower():
            del request.headers["Origin"]
        return {}


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        name = re.sub(r"[^\w.:\[\]-]", "", self.request.host_name)[:253]
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.finish(
            f"Evenfill does not answer under the name “{name}”, so that foreign web pages cannot reach it.\n\n"
            "Use the address that it printed when it started. If this name is yours, start it again with\n\n"
            f"    --allow-host {name}\n"
        )


def only_under(names: Sequence[str], application: Application) -> HTTPServerConnectionDelegate:
    """The application, with its files and websocket, for these names; an explanation for any other."""
    refusal = Application(default_handler_class=_Refusal)
    return RuleRouter([Rule(_Listed(names), application), Rule(AnyMatches(), refusal)])
