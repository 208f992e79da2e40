"""Many visitors on one server. They speak Bokeh's protocol directly: thirty browsers would crowd the server out."""

import asyncio
import itertools
import json
import re
import sys
import tempfile
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.benchmarks.report import duration, table, verdict, wait_until_idle
from tests.driver import ROOT, SERVE, served

VISITORS = 30
CLASS = 100
# What a whole class opens at once: the link, the words that show that it has arrived, and what is computed for it.
OPENED = {
    "A searched design": ("method=optimized&n=100&k=6&effort=thorough", "u00d7 better", "optimized 100"),
    "The Latinization study": ("tab=learn&lesson=study-latinization", "What we found", "latinization"),
}
SECONDS = 20
PAUSE = 3.0
PAGES = 1000
_ids = itertools.count()


def _models(node):
    if isinstance(node, dict) and node.get("type") == "object" and "id" in node:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _models(child)


class Guest:
    @classmethod
    async def arrive(cls, url, awaited=""):
        self, page = cls(), await AsyncHTTPClient(max_clients=CLASS).fetch(url, request_timeout=300)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = url.partition("?")[0].replace("http", "ws", 1) + "ws"
        request = HTTPRequest(address, connect_timeout=300, request_timeout=300)
        self.socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**26)
        self.socket.protocol.set_nodelay(True)  # as browsers do
        self.heard, self.awaited, self.refused = asyncio.Event(), awaited, False
        await self._read_until("ACK")
        self._send("PULL-DOC-REQ", {})
        self.models = list(_models(json.loads(document := await self._read_until('"doc"'))))
        self._hear(document)
        self._send_event("document_ready")
        # As a browser with nothing kept does, so that the server writes out the work after each change.
        self.tell(action="begin")
        self.listening = asyncio.create_task(self._listen())
        return self

    async def _read_until(self, text):
        while not (isinstance(frame := await self.socket.read_message(), str) and text in frame):
            assert frame is not None, "The server closed the connection"
        return frame

    async def _listen(self):
        while (frame := await self.socket.read_message()) is not None:
            if isinstance(frame, str):
                self._hear(frame)

    def _hear(self, frame):
        self.refused |= "The server is busy" in frame
        if self.refused or (self.awaited and self.awaited in frame):
            self.heard.set()

    def _find(self, attribute, value):
        return next(model["id"] for model in self.models if model.get("attributes", {}).get(attribute) == value)

    def _send(self, kind, content):
        for part in ({"msgid": str(next(_ids)), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def _send_event(self, name, **values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": [*values.items()]}}
        self._send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    def tell(self, **message):
        lifeline = self._find("class_name", "Lifeline")
        self._send_event("data_event", model={"id": lifeline}, data={"type": "map", "entries": [*message.items()]})

    async def type(self, label, text, awaited="cube_x"):
        """The seconds until the plots' new points arrive."""
        fields = (model for model in self.models if model.get("attributes", {}).get("class_name") == "Field")
        field = next(model["id"] for model in fields if model["attributes"]["data"]["attributes"]["caption"] == label)
        self.awaited, start = awaited, time.perf_counter()
        self.heard.clear()
        self._send_event("data_event", model={"id": field}, data={"type": "map", "entries": [["text", text]]})
        self.tell(action="ping", count=next(_ids))  # as typing.js does
        await asyncio.wait_for(self.heard.wait(), 60)
        return time.perf_counter() - start

    async def leave(self):
        self.socket.close()
        await self.listening  # until the server has closed its end too


async def _browse(guest, rng, until):
    times = []
    while True:
        await asyncio.sleep(rng.uniform(0, 2 * PAUSE))
        if time.perf_counter() > until:
            return times
        guest.n += int(rng.integers(1, 8))
        times.append(await guest.type("Runs N", str(20 + guest.n % 100)))


async def _phase(guests, seed):
    until = time.perf_counter() + SECONDS
    visits = (_browse(guest, np.random.default_rng([seed, at]), until) for at, guest in enumerate(guests))
    return [seconds for times in await asyncio.gather(*visits) for seconds in times]


async def _class(url):
    guests = [await Guest.arrive(url) for _ in range(VISITORS - 1)]
    for at, guest in enumerate(guests):
        guest.n = 10 + 3 * at
    searcher = await Guest.arrive(f"{url}?method=optimized&n=2&k=10&effort=thorough")
    await _phase(guests, 0)  # so that both measured phases find the same caches warm
    calm = await _phase(guests, 1)
    await searcher.type("Runs N", "200", "Optimising")
    busy = await _phase(guests, 2)
    searcher.heard.clear()
    await asyncio.wait_for(searcher.heard.wait(), 10)  # the search ran throughout
    for guest in (*guests, searcher):
        await guest.leave()
    return calm, busy


def _errors(server):
    return len(re.findall("Traceback|ERROR", server.log))


def _summary(figure, errors, met):
    return f"{figure}. Errors: {errors}. Target {verdict(met and not errors)}."


async def _all_at_once(url, awaited):
    async def open_it():
        guest = await Guest.arrive(url, awaited)
        await asyncio.wait_for(guest.heard.wait(), 600)
        return guest, time.perf_counter() - start

    start = time.perf_counter()
    guests, times = zip(*await asyncio.gather(*(open_it() for _ in range(CLASS))))
    for guest in guests:
        await guest.leave()
    return sum(guest.refused for guest in guests), times


def _at_once():
    rows = []
    for label, (query, awaited, computed) in OPENED.items():
        with (
            tempfile.TemporaryDirectory() as nothing_kept,
            served(
                sys.executable, "-m", "tests.benchmarks.counting", *SERVE[3:], cwd=ROOT, EVENFILL_CACHE=nothing_kept
            ) as server,
        ):
            wait_until_idle()
            before = len(server.log)
            refused, times = asyncio.run(_all_at_once(f"{server.url}?{query}", awaited))
            counts = server.log[before:].count(f"Computing {computed}\n"), refused, _errors(server)
        rows.append([label, *counts, duration(min(times)), duration(max(times))])
    header = [f"{CLASS} pages open", "Computations", "Refusals", "Errors", "First has it", "Last has it"]
    return f"{table(header, rows)}\n\nTarget {verdict(all(row[1:4] == [1, 0, 0] for row in rows))}."


def load():
    return f"{_at_once()}\n\n{_beside_a_search()}"


def _beside_a_search():
    with served() as server:
        wait_until_idle()
        phases = asyncio.run(_class(server.url))
        errors = _errors(server)
    (calm, busy), labels = (np.percentile(times, 95) for times in phases), ("Without the search", "With it")
    rows = [
        [label, len(times), duration(np.median(times)), duration(np.percentile(times, 95))]
        for label, times in zip(labels, phases)
    ]
    summary = _summary(f"Ratio of the 95th percentiles: {busy / calm:.2f}", errors, busy <= 3 * calm)
    return f"{table(['', 'Changes', 'Median', '95th percentile'], rows)}\n\n{summary}"


async def _come_and_go(server):
    sizes, rng = {}, np.random.default_rng(0)
    for count in range(1, PAGES + 1):
        guest = await Guest.arrive(server.url)
        await guest.type("Runs N", str(rng.integers(30, 530)))
        await guest.leave()
        if count % 100 == 0:
            await asyncio.sleep(32)  # the server keeps a closed page for 20 s, and Panel collects it 5 s later
            sizes[count] = psutil.Process(server.process.pid).memory_info().rss / 2**20
            print(f"{count} pages: {sizes[count]:.0f} MB", file=sys.stderr, flush=True)
    return sizes


def memory():
    with served() as server:
        sizes = asyncio.run(_come_and_go(server))
        errors = _errors(server)
    growth = sizes[PAGES] / sizes[PAGES // 2] - 1
    summary = _summary(f"Growth over the last {PAGES // 2} pages: {growth:.1%}", errors, growth < 0.02)
    return (
        f"{table(['Pages closed', *sizes], [['Memory, MB', *(f'{size:.0f}' for size in sizes.values())]])}\n\n{summary}"
    )
