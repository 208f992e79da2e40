"""Spread independent pieces of work over threads. Results never depend on how many there are."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_limit: ContextVar[Callable[[], int] | None] = ContextVar("thread_limit", default=None)


def available_threads() -> int:
    """The cores this process may use, unless EVENFILL_THREADS or NUMBA_NUM_THREADS says otherwise."""
    for name in ("EVENFILL_THREADS", "NUMBA_NUM_THREADS"):
        if os.environ.get(name, "").isdecimal():
            return max(1, int(os.environ[name]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    limit = _limit.get()
    return max(1, limit()) if limit else available_threads()


@contextmanager
def limit_threads(count: int | Callable[[], int]) -> Iterator[None]:
    """Use `count` threads inside the block. A function is asked anew as the work goes on."""
    token = _limit.set(count if callable(count) else lambda: count)
    try:
        yield
    finally:
        _limit.reset(token)


def run_all(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    pieces = list(items)
    workers = min(thread_count(), len(pieces))
    if workers <= 1:
        return [work(piece) for piece in pieces]

    waiting, results = deque(enumerate(pieces)), dict[int, _Result]()

    def take_turns() -> None:
        with limit_threads(1):
            while True:
                try:
                    index, piece = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(piece)

    # The calling thread works too, so its own processor time tells how heavy the call is.
    with ThreadPoolExecutor(workers - 1) as pool:
        helpers = [pool.submit(take_turns) for _ in range(workers - 1)]
        take_turns()
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(pieces))]


def run_spans(work: Callable[[int, int], object], size: int, cost: float) -> None:
    """Call `work(start, stop)` over 0..size; on one thread if `cost` would not pay for starting more."""
    parts = min(thread_count(), size) if cost > 5e5 else 1
    run_all(lambda part: work(size * part // parts, size * (part + 1) // parts), range(parts))
