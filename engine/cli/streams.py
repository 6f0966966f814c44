"""Guards against a broken standard stream and a stop signal, so that the output file is written."""

import contextlib
import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any, TextIO

#: The status that a shell reports for a program whose output pipe was closed (SIGPIPE).
_BROKEN_PIPE_STATUS = 141
#: Windows calls writing to a closed pipe an invalid argument.
_CLOSED = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
_STOPS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


class GuardedStream:
    """A text stream that remembers its first failure, and discards all that follows."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows pipes lack Greek.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def has_lost_text(self) -> bool:
        """Whether writing failed for another reason than a pipe that its reader closed."""
        return self.failure is not None and self.failure.errno not in _CLOSED

    def write(self, text: str) -> int:
        with self._noting_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self._stream.flush()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Otherwise Python would try the buffered text again as it exits, and complain.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as sink:  # noqa: PTH123
                os.dup2(sink.fileno(), self._stream.fileno())


@contextlib.contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard both streams, and yield standard output. Text for a missing stream is discarded."""
    output, errors = (GuardedStream(stream or io.StringIO()) for stream in (sys.stdout, sys.stderr))
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            yield output
        finally:
            output.flush()
            errors.flush()


def stop_if_output_failed() -> None:
    """Exit if standard output has failed. It is for a command that writes no file."""
    sys.stdout.flush()
    if isinstance(sys.stdout, GuardedStream) and sys.stdout.failure:
        raise SystemExit(_BROKEN_PIPE_STATUS)


@contextlib.contextmanager
def stoppable(received: list[int]) -> Iterator[None]:
    """In this block a signal to stop is only added to `received`. An ignored one stays ignored."""
    with contextlib.ExitStack() as stack:
        for stop in _STOPS if threading.current_thread() is threading.main_thread() else ():
            if stop == signal.SIGINT or signal.getsignal(stop) != signal.SIG_IGN:
                before = signal.signal(stop, lambda number, _: received.append(number))
                stack.callback(signal.signal, stop, before)
        yield
