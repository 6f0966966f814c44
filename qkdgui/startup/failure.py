"""Logs and reports a failed launch. This needs neither Qt nor a console."""

import contextlib
import ctypes
import faulthandler
import sys
import time
from collections.abc import Iterator
from typing import TextIO

from engine.version import __version__
from qkdgui.state.folder import log_path

_ERROR_ICON_IN_FRONT = 0x10 | 0x10000


def tell(message: str, *, attended: bool = True) -> None:
    """Print the message on standard error.

    Under `pythonw` there is none, so a message box shows it, if a user is present (`attended`).
    """
    if sys.stderr is not None:
        print(f"qkdgui: {message}", file=sys.stderr, flush=True)
    elif sys.platform == "win32" and attended:
        ctypes.windll.user32.MessageBoxW(None, message, "qkdgui", _ERROR_ICON_IN_FRONT)


def report_failure(cause: str, details: str, *, attended: bool) -> None:
    """Log why the program cannot run, and tell the user."""
    try:
        with _opened_log() as log:
            when = time.strftime("%Y-%m-%d %H:%M:%S")
            log.write(f"{when} CRITICAL qkdgui {__version__}, Python {sys.version}\n{details}\n")
        more = f"The details are in {log_path()}"
    except OSError:
        more = details
    tell(f"{cause}\n\n{more}", attended=attended)


@contextlib.contextmanager
def logging_crashes() -> Iterator[None]:
    """Log the Python stack if a library crashes the process, which no `except` can catch."""
    with contextlib.ExitStack() as stack:
        if not faulthandler.is_enabled():
            with contextlib.suppress(OSError):
                faulthandler.enable(stack.enter_context(_opened_log()))
                stack.callback(faulthandler.disable)
        yield


def _opened_log() -> TextIO:
    log_path().parent.mkdir(parents=True, exist_ok=True)
    return log_path().open("a", encoding="utf-8", errors="replace")
