"""One piece of slow work, and the events that it sends to the GUI thread."""

import asyncio
import enum
import logging
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, Self

from PySide6.QtCore import QObject, Signal

from engine.model.errors import QkdError
from engine.model.progress import Tick

#: An engine `Progress` that also carries the job's own events. It raises once the job is stopped.
Report = Callable[[object], None]
Work = Callable[[Report], Any]
#: The code of a failure that the engine did not report on purpose.
UNEXPECTED = "unexpected-error"


class State(enum.StrEnum):
    """Where a job stands. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    STOPPED = "stopped"


class _Stopped(BaseException):
    """Unwinds stopped work. It is not an `Exception`, so no handler takes it for a failure."""


class Job(QObject):
    """Work that `JobPool.submit` has queued.

    Its signals arrive in the GUI thread, never before `submit` returns, and none after `ended`.
    """

    #: A list of what the work has reported since the last time, without the `Tick`s.
    reported = Signal(object)
    #: `state` or `fraction` has changed.
    progressed = Signal()
    #: The work's return value.
    succeeded = Signal(object)
    #: The `QkdError`. `qkdgui.words.messages.sentence` puts it into words.
    failed = Signal(object)
    #: Always last, whether the job is done, failed or stopped.
    ended = Signal()

    def __init__(self, title: str, work: Work) -> None:
        super().__init__()
        self.title = title
        self.state = State.QUEUED
        #: What the work returned, once it is done.
        self.value: Any = None
        #: Why it failed. Any other exception is wrapped, with the code `UNEXPECTED`.
        self.error: QkdError | None = None
        #: The traceback, when the failure was not one that the engine reports on purpose.
        self.details = ""
        #: The share of the work that is done, once it is known.
        self.fraction: float | None = None
        self._work: Work | None = work
        self._stop = threading.Event()
        self._events: deque[object] = deque()
        self._started: float | None = None
        self._expected_seconds = 0.0

    @property
    def is_active(self) -> bool:
        """Whether the job is queued or running."""
        return self.state in (State.QUEUED, State.RUNNING)

    @property
    def seconds_left(self) -> float | None:
        """An estimate from the pace so far, once there is one."""
        if self.state != State.RUNNING or not self.fraction or self._started is None:
            return None
        return max(self._expected_seconds - (time.monotonic() - self._started), 0.0)

    def __await__(self) -> Generator[Any, None, Self]:
        """`job = await pool.submit(...)` resumes once the job is done, failed or stopped."""
        if self.is_active:
            ended = asyncio.Event()
            self.ended.connect(ended.set)
            yield from ended.wait().__await__()
        return self

    def stop(self) -> None:
        """End the job now. Its thread unwinds at its next report, and its result is dropped."""
        if self.is_active and not self._stop.is_set():
            self._stop.set()
            self.deliver()
            self._end(State.STOPPED)

    def discard(self) -> None:
        """Stop the job without any further signal."""
        self.blockSignals(True)
        self.stop()

    def run(self) -> Any:
        """For the pool: do the work, in a worker thread."""
        work, self._work = self._work, None
        if work is None or self._stop.is_set():
            return None
        self._started = time.monotonic()
        try:
            return work(self._report)
        except _Stopped:
            pass
        except QkdError as error:
            self.error = error.with_traceback(None)  # The frames may hold large arrays.
        except BaseException as error:  # A panic in a solver's Rust code is no `Exception`.
            logging.getLogger("qkdgui").exception("Job %r failed", self.title)
            self.details = traceback.format_exc()
            self.error = QkdError.of(
                UNEXPECTED, "unexpected {kind}: {text}", kind=type(error).__name__, text=str(error)
            )
        return None

    def deliver(self) -> None:
        """For the pool: pass on what has been reported, in the GUI thread."""
        if not self.is_active or self._started is None:
            return
        old_state, old_fraction = self.state, self.fraction
        self.state = State.RUNNING
        events = [self._events.popleft() for _ in range(len(self._events))]
        ticks = [event for event in events if isinstance(event, Tick) and event.total > 0]
        if ticks:
            self.fraction = min(ticks[-1].done / ticks[-1].total, 1.0)
        if self.fraction and self.fraction != old_fraction:
            self._expected_seconds = (time.monotonic() - self._started) / self.fraction
        if (old_state, old_fraction) != (self.state, self.fraction):
            self.progressed.emit()
        if others := [event for event in events if not isinstance(event, Tick)]:
            self.reported.emit(others)

    def finish(self, value: Any) -> None:
        """For the pool: announce the outcome of `run`, in the GUI thread."""
        self.deliver()
        if self.is_active:
            self._end(State.FAILED if self.error else State.DONE, value)

    def _report(self, event: object) -> None:
        if self._stop.is_set():
            raise _Stopped
        self._events.append(event)

    def _end(self, state: State, value: Any = None) -> None:
        self.state, self.value = state, value
        self.progressed.emit()
        if state == State.DONE:
            self.succeeded.emit(value)
        elif state == State.FAILED:
            self.failed.emit(self.error)
        self.ended.emit()
