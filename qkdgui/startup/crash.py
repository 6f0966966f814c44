"""Unhandled errors: logged to a file, and offered to the user for copying."""

import asyncio
import contextlib
import logging
import sys
import threading
import traceback
from collections.abc import Iterator
from logging.handlers import RotatingFileHandler
from types import TracebackType
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from qkdgui.dialogs.error import ErrorDialog
from qkdgui.state.folder import log_path

_log = logging.getLogger("qkdgui")


class Reporter(QObject):
    """Takes errors from any thread. Only one dialog is open at a time."""

    _caught = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.count = 0
        self.dialog: ErrorDialog | None = None
        self._caught.connect(self._open_dialog, Qt.ConnectionType.QueuedConnection)

    def report(self, error: BaseException | None, message: str = "Unhandled error") -> None:
        self.count += 1
        _log.error(message, exc_info=error)
        self._caught.emit("".join(traceback.format_exception(error)) if error else message)

    def _open_dialog(self, details: str) -> None:
        if self.dialog is None:
            self.dialog = ErrorDialog(details, QApplication.activeWindow())
            self.dialog.finished.connect(self._forget_dialog)
            self.dialog.open()

    def _forget_dialog(self) -> None:
        self.dialog = None


@contextlib.contextmanager
def reporting_errors(loop: asyncio.AbstractEventLoop) -> Iterator[Reporter]:
    """Catch what escapes from slots, threads and coroutines."""
    reporter = Reporter()

    def from_slot(kind: type, error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            QApplication.closeAllWindows()
        else:
            reporter.report(error.with_traceback(trace))

    def from_loop(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        reporter.report(context.get("exception"), context["message"])

    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = from_slot
    threading.excepthook = lambda caught: reporter.report(caught.exc_value)
    loop.set_exception_handler(from_loop)
    handler = _open_log()
    _log.addHandler(handler)
    try:
        yield reporter
    finally:
        sys.excepthook, threading.excepthook = hooks
        loop.set_exception_handler(None)
        _log.removeHandler(handler)
        handler.close()


def _open_log() -> logging.Handler:
    handler: logging.Handler
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8")
    except OSError:
        handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    return handler
