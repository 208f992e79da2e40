"""A network between the browser and a test's server, which can drop, swallow or refuse websockets."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class Relay:
    def __init__(self, listener, port):
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        self.refusing, self.flowing = False, threading.Event()
        self.flowing.set()
        self._port, self._websockets = port, []
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def drop(self):
        while self._websockets:
            with suppress(OSError):
                self._websockets.pop().shutdown(socket.SHUT_RDWR)

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=(listener.accept()[0],), daemon=True).start()

    def _serve(self, near):
        with suppress(OSError), near, socket.create_connection(("127.0.0.1", self._port)) as far:
            first = near.recv(2**16)
            live = b"/ws" in first.partition(b"\r\n")[0]
            if live and self.refusing:
                near.sendall(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
                return
            self._websockets += [near, far] * live
            far.sendall(first)
            threading.Thread(target=self._pump, args=(far, near, live), daemon=True).start()
            self._pump(near, far, live)

    def _pump(self, source, sink, live):
        with suppress(OSError):
            while data := source.recv(2**16):
                if live:
                    self.flowing.wait()
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def relayed(url):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        relay = Relay(listener, urlsplit(url).port)
        yield relay
        relay.drop()
        relay.flowing.set()
