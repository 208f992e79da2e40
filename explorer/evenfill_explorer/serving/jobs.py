"""Run a visitor's computations off the event loop, and drop the results of superseded ones.

A job starts at once. One that has used a second of processor time joins the queue for heavy work, which all
visitors share, so nobody has to predict what a job will cost. Jobs that want the same result share one
computation, through `BoundedCache.get_or_make`: only the job that computes it has a place in the queue.

The picture comes first: work that follows it starts once the jobs that make it have ended and their update has
been sent. It stops waiting when one of those proves slow, by reporting before its end, or is superseded.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import evenfill as ef
from evenfill.support.cache import BoundedCache
from evenfill.support.sharing import Worker

HEAVY_AFTER = 1.0
HEAVY_RUNNING = 2
HEAVY_WAITING = 14
_SHOWN_AFTER = 0.35
_REPORT_EVERY = 0.1
# Between the reports of all waiting jobs together. Each may redraw a plot, and a class would keep the server at that.
_IDLE_REPORT_EVERY = 0.04

_Result = TypeVar("_Result")
Action = Callable[[], object]
Schedule = Callable[[Action], object]

_log = logging.getLogger(__name__)
# Few jobs work at a time. One that waits keeps its thread but not its turn, so that a waiting class holds nobody up.
_pool = ThreadPoolExecutor(2000, thread_name_prefix="evenfill")
_turns = threading.Semaphore(22)
_idle_tasks: set["Task"] = set()
_results = BoundedCache[Hashable, Any](512)


class _Busy(ef.Cancelled):
    """The queue is full. It is no `DesignError`, which a computation may take for a design that does not exist."""


class HeavyQueue:
    """First come, first served: the first `running` tasks in line may work."""

    def __init__(self, running: int, waiting: int) -> None:
        self._running, self._size = running, running + waiting
        self._line: deque[Task] = deque()
        self._moved = threading.Condition()

    def join(self, task: "Task") -> None:
        """A full queue refuses only a task that has its work to itself."""
        with self._moved:
            if len(self._line) >= self._size and not (task.worker.is_awaited or task.worker.has_waited):
                raise _Busy("The server is busy with other long computations. Try again in a moment.")
            self._line.append(task)

    def ahead_of(self, task: "Task", patience: float) -> int:
        """How many tasks must finish before this one may work, after waiting that long for none to."""
        with self._moved:
            self._moved.wait_for(lambda: self._line.index(task) < self._running, patience)
            return max(0, self._line.index(task) - self._running + 1)

    def leave(self, task: "Task") -> None:
        with self._moved:
            if task in self._line:
                self._line.remove(task)
                self._moved.notify_all()

    def __len__(self) -> int:
        return len(self._line)


heavy_queue = HeavyQueue(HEAVY_RUNNING, HEAVY_WAITING)
_open_visits: set["Jobs"] = set()


@dataclass(eq=False)
class Task:
    """A running job: what its work uses to report progress, send partial results and notice cancellation."""

    jobs: "Jobs"
    on_progress: Callable[[ef.Progress], object] | None = None
    on_stop: Action | None = None
    makes_picture: bool = False
    cancelled: bool = False
    heavy: bool = False
    shown: ef.Progress | None = None
    started: float = field(default_factory=time.monotonic)
    reported: float = 0.0
    fraction: float = 0.0

    def __post_init__(self) -> None:
        self.worker = Worker(self._idle, self._queue_if_heavy)

    def send(self, callback: Callable[..., object], *arguments: Any) -> None:
        """Call back on the event loop, unless the job has been superseded by then."""
        if self.cancelled:
            raise ef.Cancelled

        def deliver() -> None:
            if not self.cancelled:
                callback(*arguments)
                if self.makes_picture:
                    self.jobs.stop_waiting()

        self.jobs.later(deliver)

    def progress(self, update: ef.Progress) -> None:
        """The callback for library calls: it reports, stops a cancelled job, and queues a heavy one."""
        idle, self.fraction = self in _idle_tasks, update.fraction
        if not idle:
            self._queue_if_heavy()
        if self.cancelled:
            raise ef.Cancelled
        now, pause = time.monotonic(), max(_REPORT_EVERY, _IDLE_REPORT_EVERY * len(_idle_tasks) if idle else 0)
        if now - self.started > _SHOWN_AFTER and now - self.reported > pause:
            self.reported = now
            self.send(self._show, update)

    @property
    def _is_wanted(self) -> bool:
        """A cancelled job goes on with a computation that others wait for."""
        return not self.cancelled or self.worker.is_awaited

    def _queue_if_heavy(self) -> None:
        # Not by the clock, by which every job would look heavy while the server is crowded. And not amid a short
        # computation, which another visitor may want at once.
        if self.heavy or not self._is_wanted or self.worker.seconds_worked <= HEAVY_AFTER:
            return
        heavy_queue.join(self)
        self.heavy = True
        if not heavy_queue.ahead_of(self, 0):
            return
        with self._out_of_turn():
            while self._is_wanted and (ahead := heavy_queue.ahead_of(self, 0.25)):
                waiting = f"Waiting for {ahead} other long computation{'s' if ahead > 1 else ''}"
                self.worker.tell_waiters(waiting)
                with suppress(ef.Cancelled):
                    self.send(self._show, ef.Progress(self.fraction, waiting))
        if not self._is_wanted:  # should another job still ask for its result, it has to queue again
            self._leave_queue()

    def _leave_queue(self) -> None:
        heavy_queue.leave(self)
        self.heavy = False

    @contextmanager
    def _out_of_turn(self) -> Iterator[None]:
        _idle_tasks.add(self)
        _turns.release()
        try:
            yield
        finally:
            _turns.acquire()
            _idle_tasks.discard(self)

    def _idle(self) -> AbstractContextManager[None]:
        """While it waits for another job, which may need its very place in the queue."""
        self._leave_queue()
        return self._out_of_turn()

    def part(self, done: int, total: int) -> ef.ProgressCallback:
        """The callback for one of several equal steps."""
        return lambda update: self.progress(ef.Progress((done + update.fraction) / total, update.message))

    def stream(self, stages: Iterable[_Result], show: Callable[[_Result], object], every: float = 0.15) -> _Result:
        """Show some of the stages of a growing result, and return the last."""
        shown_at = time.monotonic()
        for stage in stages:
            if time.monotonic() - shown_at > every:
                self.send(show, stage)
                shown_at = time.monotonic()
        return stage

    def shared(
        self,
        key: Hashable,
        make: Callable[[ef.ProgressCallback], _Result],
        progress: ef.ProgressCallback | None = None,
    ) -> _Result:
        """A small result that is made once for all visitors, who must not change it. `key` is all that decides it."""
        result: _Result = _results.get_or_make(key, make, progress or self.progress)
        return result

    def _show(self, update: ef.Progress) -> None:
        self.shown = update
        if self.on_progress:
            self.on_progress(update)
        self.jobs.announce()

    def threads(self) -> int:
        """How many threads the job may use. Heavy work leaves a core to the other visitors, if there are any."""
        return ef.available_threads() - (1 if self.heavy and len(_open_visits) > 1 else 0)


class Jobs:
    """One visitor's jobs, at most one for each slot. Use it from the event loop only."""

    def __init__(
        self,
        later: Schedule,
        on_activity: Callable[[ef.Progress | None], object],
        on_error: Callable[[ef.DesignError], object],
        after_sending: Schedule | None = None,
    ) -> None:
        self._later, self._on_activity, self._on_error = later, on_activity, on_error
        self._after_sending = after_sending or later
        self._tasks: dict[str, Task] = {}
        self._waiting: list[Action] = []
        # Called whenever a job has ended, for whatever reason.
        self.on_end: Action = lambda: None
        _open_visits.add(self)

    def later(self, action: Action) -> None:
        """Run an action on the event loop, with the page locked. Safe from any thread."""
        if self in _open_visits:
            self._later(action)

    def after_picture(self, action: Action) -> None:
        """Run an action once the picture that is being made, if any, has been sent."""
        self._waiting.append(action)
        # Only then have the views seen the present change, and started the jobs that draw it.
        self._after_sending(self._release_if_drawn)

    def _release_if_drawn(self) -> None:
        if not any(task.makes_picture for task in self._tasks.values()):
            self._release(self.later)

    def stop_waiting(self) -> None:
        """The picture is slow, so let the work that follows it go ahead."""
        for task in self._tasks.values():
            task.makes_picture = False
        self._release(self._after_sending)

    def _release(self, schedule: Schedule) -> None:
        while self._waiting:
            schedule(self._waiting.pop(0))

    def start(
        self,
        slot: str,
        work: Callable[[Task], _Result],
        done: Callable[[_Result], object] | None = None,
        *,
        failed: Callable[[ef.DesignError], object] | None = None,
        on_progress: Callable[[ef.Progress], object] | None = None,
        on_stop: Action | None = None,
        makes_picture: bool = False,
        follows_picture: bool = False,
    ) -> None:
        if self not in _open_visits:  # nothing would ever cancel it
            return
        self.cancel(slot)
        task = self._tasks[slot] = Task(self, on_progress, on_stop, makes_picture)

        def finish(callback: Callable[[Any], object] | None, outcome: object) -> None:
            if not task.cancelled:
                if task.makes_picture:
                    self._after_sending(self._release_if_drawn)
                self._end(slot)
                if callback:
                    callback(outcome)

        def run() -> None:
            outcome: tuple[Callable[[Any], object] | None, object]
            try:
                with _turns, ef.limit_threads(task.threads), task.worker.sharing():
                    if task.cancelled:
                        return
                    task.started = time.monotonic()
                    outcome = done, work(task)
            except _Busy as refusal:
                outcome = failed or self._on_error, ef.DesignError(str(refusal))
            except ef.Cancelled:
                return
            except ef.DesignError as error:
                outcome = failed or self._on_error, error.with_traceback(None)
            except Exception as error:
                _log.exception("The job %s failed", slot)
                text = (
                    f"Something went wrong inside Evenfill ({type(error).__name__}). The server's log has the details."
                )
                outcome = failed or self._on_error, ef.DesignError(text)
            finally:
                heavy_queue.leave(task)
            self.later(lambda: finish(*outcome))

        if follows_picture:
            self.after_picture(lambda: _pool.submit(run))
        else:
            _pool.submit(run)

    def running(self, slot: str) -> bool:
        return slot in self._tasks

    @property
    def idle(self) -> bool:
        return not self._tasks

    def cancel(self, slot: str) -> None:
        if slot in self._tasks and self._end(slot).makes_picture:
            self.stop_waiting()  # or the controls would stand still while a slider is dragged

    def _end(self, slot: str) -> Task:
        task = self._tasks.pop(slot)
        task.cancelled = True
        if task.shown:
            self.announce()
        self.on_end()
        return task

    def announce(self) -> None:
        self._on_activity(next((task.shown for task in self._tasks.values() if task.shown), None))

    def stop(self) -> None:
        """The visitor's Stop: end every job that has shown progress, since they share one bar."""
        for slot, task in list(self._tasks.items()):
            if task.shown and not task.cancelled:
                self.cancel(slot)
                if task.on_stop:
                    task.on_stop()

    def close(self) -> None:
        _open_visits.discard(self)
        for task in self._tasks.values():
            task.cancelled = True
        self._tasks.clear()


def close_all() -> None:
    """Cancel everything, so that the process can exit."""
    for jobs in list(_open_visits):
        jobs.close()
