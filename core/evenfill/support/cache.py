"""A thread-safe cache of bounded size that drops the least recently used entries."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class BoundedCache(Generic[_Key, _Value]):
    """Unlike `lru_cache`, it can be asked without computing, and bounded in bytes. The newest entry always stays."""

    def __init__(self, entries: int, size: float = math.inf, size_of: Callable[[_Value], int] = lambda _: 0) -> None:
        self._most_entries, self._most_size, self._size_of = entries, size, size_of
        self._values, self._lock = OrderedDict[_Key, _Value](), threading.Lock()

    def get(self, key: _Key) -> _Value | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def put(self, key: _Key, value: _Value) -> _Value:
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            size = sum(map(self._size_of, self._values.values()))
            while len(self._values) > self._most_entries or (size > self._most_size and len(self._values) > 1):
                size -= self._size_of(self._values.popitem(last=False)[1])
        return value
