"""Put together what a browser sends in pieces, since one large message would drop the connection."""

from typing import Any


class Pieces:
    def __init__(self, limit: int) -> None:
        self._limit, self._arrived = limit, bytearray()

    def add(self, message: dict[str, Any], piece: bytes) -> bytes | None:
        """The whole, once the `last` piece has come; cut off just beyond the limit, if it is larger."""
        if not message.get("start"):
            self._arrived = bytearray()
        self._arrived += piece[: self._limit + 1 - len(self._arrived)]
        if not message.get("last"):
            return None
        whole, self._arrived = bytes(self._arrived), bytearray()
        return whole
