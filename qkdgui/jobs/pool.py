"""The worker threads, in lanes so that a quick solve never waits behind a sweep."""

import asyncio
import enum
import gc
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from qasync import QThreadExecutor

from qkdgui.jobs.job import Job, State, Work

DELIVERY_MS = 40


class Lane(enum.Enum):
    """A group of worker threads. A job waits only for others of its own lane."""

    #: The re-solve that follows an edit.
    LIVE = enum.auto()
    #: What follows that solve, one job at a time: the check for an export, then the advice.
    REVIEW = enum.auto()
    #: Up to a few seconds: an optimisation, a preview, a file.
    QUICK = enum.auto()
    #: Sweeps, tables and studies, one at a time.
    LONG = enum.auto()


_THREADS = {Lane.LIVE: 2, Lane.REVIEW: 1, Lane.QUICK: 3, Lane.LONG: 1}


class JobPool(QObject):
    """Runs jobs. It needs a qasync event loop, and `close` before that loop ends."""

    #: A `Job` that the user should see in the queue.
    submitted = Signal(object)
    #: A `Job` that was not listed, and has failed in a way that the user should report.
    crashed = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._executors = {lane: QThreadExecutor(count) for lane, count in _THREADS.items()}
        self._jobs: list[Job] = []
        self._timer = QTimer(self, interval=DELIVERY_MS)
        self._timer.timeout.connect(self._deliver)
        self._timer.start()
        # Qt objects must be freed in the GUI thread, but Python collects garbage in any thread.
        gc.disable()

    @property
    def is_idle(self) -> bool:
        """Whether every thread is free, even of stopped work that is still unwinding."""
        return not self._jobs

    def submit(
        self, title: str, work: Work, lane: Lane = Lane.QUICK, *, listed: bool = True
    ) -> Job:
        """Queue `work(report)`, which must not touch widgets. `listed` shows it in the queue."""
        job = Job(title, work)
        if not self._executors:
            job.stop()
            return job
        self._jobs.append(job)

        def finish(future: asyncio.Future[Any]) -> None:
            self._jobs.remove(job)
            job.finish(future.result())
            if job.state == State.FAILED and job.details and not listed:
                self.crashed.emit(job)

        loop = asyncio.get_event_loop()
        loop.run_in_executor(self._executors[lane], job.run).add_done_callback(finish)
        if listed:
            self.submitted.emit(job)
        return job

    def close(self) -> None:
        """Stop every job, and wait for the threads and their child processes to end."""
        executors, self._executors = self._executors, {}
        for job in list(self._jobs):
            job.stop()
        for executor in executors.values():
            executor.shutdown()
        self._timer.stop()
        gc.enable()

    def _deliver(self) -> None:
        for job in list(self._jobs):
            job.deliver()
        _collect_garbage_if_due()


def _collect_garbage_if_due() -> None:
    """Do in the GUI thread what the automatic collector, which is disabled, would have done."""
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    due = [generation for generation, (count, limit) in enumerate(counts) if count > limit]
    if 0 in due:
        gc.collect(max(due))
