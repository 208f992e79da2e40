"""A thread-safe cache of bounded size that drops the least recently used entries."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.sharing import Computation, current_worker

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class BoundedCache(Generic[_Key, _Value]):
    """Unlike `lru_cache`, it can be asked without computing, and bounded in bytes. The newest entry always stays."""

    def __init__(self, entries: int, size: float = math.inf, size_of: Callable[[_Value], int] = lambda _: 0) -> None:
        self._most_entries, self._most_size, self._size_of = entries, size, size_of
        self._values, self._lock = OrderedDict[_Key, _Value](), threading.RLock()
        self._running: dict[_Key, Computation[_Value]] = {}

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

    def get_or_make(
        self, key: _Key, make: Callable[[ProgressCallback], _Value], progress: ProgressCallback | None = None
    ) -> _Value:
        """The value that is kept, or else that of `make`, which must report to the callback that it is given.

        Workers that ask at the same time share one call. All get its reports, and its value or its failure, which
        is not kept. It goes on for as long as one of them wants it.
        """
        if (kept := self.get(key)) is not None:
            return kept
        if (worker := current_worker.get()) is None:
            return self.put(key, make(Reporter(progress).forward))
        while True:
            if key not in self._running:
                worker.before_computing()
            with self._lock:
                if (kept := self.get(key)) is not None:
                    return kept
                if key not in self._running:
                    computation = self._running[key] = Computation()
                    break
                (computation := self._running[key]).waiters.add(worker)
            if computation.wait(worker, progress):
                return computation.value
        try:
            computation.run(worker, make, progress)
            self.put(key, computation.value)
        finally:
            with self._lock:
                del self._running[key]
            computation.end()
        if computation.interruption:
            raise computation.interruption
        return computation.value
