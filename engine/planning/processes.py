"""Worker processes that stream their results, survive a crash and can be killed at once.

The standard pools cannot do that: `Pool` hangs when a worker dies, and `ProcessPoolExecutor`
fails every task and cannot stop a running one.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
#: The parent calls `heartbeat` this often, so that its caller can cancel.
_HEARTBEAT_SECONDS = 0.05
_STARTING = threading.Lock()


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C. A child inherits that, and so prints no traceback if stopped while it loads."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # Starting it later would lift the block.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextlib.contextmanager
def _working_folder_hidden() -> Iterator[None]:
    """Keep the working folder off a child's path, where a user's signal.py would hide Python's."""
    with _STARTING, contextlib.ExitStack() as stack:
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            stack.callback(os.environ.pop, "PYTHONSAFEPATH")
        yield


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(work: Callable[[Sequence[Any]], Iterable[Any]], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            for result in work(pipe.recv()):
                pipe.send(result)


class _Worker:
    def __init__(self, work: Callable[[Sequence[Any]], Iterable[Any]]) -> None:
        context = multiprocessing.get_context("spawn")  # Forking a threaded program is unsafe.
        self.pipe, child_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(work, child_end), daemon=True)
        with _working_folder_hidden(), _interrupts_held():
            self._process.start()
        child_end.close()
        self.pending: deque[Any] = deque()

    def give(self, chunk: Sequence[Any]) -> None:
        self.pending.extend(chunk)
        with contextlib.suppress(OSError):  # A dead worker shows when its pipe is read.
            self.pipe.send(chunk)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self.pipe.close()


def run_in_processes(
    work: Callable[[Sequence[Task]], Iterable[Result]],
    chunks: Iterable[Sequence[Task]],
    processes: int,
    crashed: Callable[[Task], Result],
    heartbeat: Callable[[], None],
) -> Generator[Result, None, None]:
    """The results of `work` on each chunk, as they finish. Closing this kills the workers.

    `work` yields one result for each task, in order. A task that takes its process down gives
    `crashed(task)`, and a new process goes on with the rest of the chunk.
    """
    waiting, workers = deque(chunks), list[_Worker]()
    try:
        while waiting or any(worker.pending for worker in workers):
            idle = sum(not worker.pending for worker in workers)
            for _ in range(min(processes - len(workers), len(waiting) - idle)):
                workers.append(_Worker(work))
            for worker in workers:
                if waiting and not worker.pending:
                    worker.give(waiting.popleft())
            ready = wait([worker.pipe for worker in workers if worker.pending], _HEARTBEAT_SECONDS)
            heartbeat()
            for worker in [worker for worker in workers if worker.pipe in ready]:
                task = worker.pending.popleft()
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    result = crashed(task)
                    workers.remove(worker)
                    worker.kill()
                    if worker.pending:
                        waiting.appendleft(list(worker.pending))
                yield result
    finally:
        for worker in workers:
            worker.kill()
