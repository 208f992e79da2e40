"""One computation for all the threads that want its result at the same time."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

from evenfill.support.errors import Cancelled
from evenfill.support.progress import Progress, ProgressCallback

_Value = TypeVar("_Value")
_LOOK_EVERY = 0.1

current_worker: ContextVar["Worker | None"] = ContextVar("worker", default=None)


class Worker:
    """A thread that may wait for another's computation, and may have to finish its own for those who wait.

    A server makes one for each job. Other threads, such as its event loop, neither wait nor are waited for.
    Every wait takes place within `idle`. A server that holds a job back should do so in `before_computing`,
    where no other worker depends on it yet.
    """

    def __init__(
        self,
        idle: Callable[[], AbstractContextManager[object]] = nullcontext,
        before_computing: Callable[[], object] = lambda: None,
    ) -> None:
        self.idle, self.before_computing, self.has_waited = idle, before_computing, False
        # From the outermost.
        self.computing: list[Computation[Any]] = []
        self._began = 0.0

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Be this thread's worker inside the block."""
        token, self._began = current_worker.set(self), time.thread_time()
        try:
            yield
        finally:
            current_worker.reset(token)

    @property
    def seconds_worked(self) -> float:
        """The processor time of its innermost computation, or else of all that it has done."""
        return time.thread_time() - (self.computing[-1].began if self.computing else self._began)

    @property
    def is_awaited(self) -> bool:
        return any(computation.waiters for computation in self.computing)

    def tell_waiters(self, message: str) -> None:
        for computation in self.computing:
            computation.publish(Progress(computation.latest.fraction, message))


class Computation(Generic[_Value]):
    """A result in the making. One worker calls `run`, and the others `wait`."""

    value: _Value

    def __init__(self) -> None:
        self.waiters: set[Worker] = set()
        self.began = time.thread_time()
        self.latest = Progress(0, "Starting")
        # What the callback of the worker that runs it has raised. That is no failure of the computation.
        self.interruption: Exception | None = None
        self._failure: Exception | None = None
        self._abandoned = False
        self._ended = threading.Event()
        # The last report of each kind, so that a plain one hides no design or partial result from those who come late.
        self._reports: dict[tuple[bool, ...], Progress] = {}

    def publish(self, update: Progress) -> None:
        kind = (update.design is None, update.value is None, update.partial is None)
        self._reports = {other: old for other, old in self._reports.items() if other != kind} | {kind: update}
        self.latest = update

    def run(
        self, worker: Worker, make: Callable[[ProgressCallback], _Value], progress: ProgressCallback | None
    ) -> None:
        """Set the `value`. The callback can stop this only while nobody waits."""

        def report(update: Progress) -> None:
            self.publish(update)
            try:
                if progress:
                    progress(update)
            except Exception as error:
                self.interruption = error
                if not self.waiters:
                    raise

        worker.computing.append(self)
        try:
            self.value = make(report)
        except BaseException as error:
            if isinstance(error, Exception) and not (isinstance(error, Cancelled) or error is self.interruption):
                self._failure = error
            else:
                self._abandoned = True
            raise
        finally:
            worker.computing.pop()

    def end(self) -> None:
        self._ended.set()

    def wait(self, worker: Worker, progress: ProgressCallback | None) -> bool:
        """Pass on its reports until it ends, and raise its failure. False, if it was stopped as this worker came."""
        seen: list[Progress] = []
        worker.has_waited = True
        try:
            with worker.idle():
                while True:
                    ended, reports = self._ended.wait(_LOOK_EVERY), list(self._reports.values())
                    new, seen = [update for update in reports if not any(update is old for old in seen)], reports
                    # Also when nothing is new, since only the callback can stop the wait.
                    for update in new or [Progress(self.latest.fraction, self.latest.message)]:
                        if progress:
                            progress(update)
                    if ended:
                        break
        finally:
            self.waiters.discard(worker)
        if self._failure:
            raise self._failure
        return not self._abandoned
