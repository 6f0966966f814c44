"""Starting Qt and asyncio as one event loop, and ending them cleanly."""

import asyncio
import contextlib
import gc
import os
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path

from PySide6.QtCore import QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication
from qasync import QEventLoop

from qkdgui.startup.crash import reporting_errors
from qkdgui.startup.failure import logging_crashes, report_failure, tell
from qkdgui.state.memory import Preferences
from qkdgui.widgets import prompts, theme
from qkdgui.window.main_window import MainWindow

#: How long the GUI thread may wait for the interpreter each time that Qt calls into Python.
_SWITCH_SECONDS = 0.0005


def run(project: Path | None, self_test: Path | None) -> int:
    """Open the window or run the self-test, and return the exit status."""
    if self_test is not None:
        from qkdgui.startup.self_test import check_installation

        return run_window(lambda window: check_installation(window, self_test), attended=False)
    return run_window(lambda window: _run_until_closed(window, project))


def run_window(script: Callable[[MainWindow], Awaitable[bool]], *, attended: bool = True) -> int:
    """Show the window while `script` runs. Returns 0 if it succeeds with no unhandled error."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    app = _application(attended)
    app.setApplicationName("qkdgui")
    app.setDesktopFileName("qkdgui")
    app.setQuitOnLastWindowClosed(False)
    loop = QEventLoop(app)
    asyncio.set_event_loop(loop)
    with contextlib.closing(loop), reporting_errors(loop) as errors:
        theme.apply_theme(Preferences().theme)
        app.styleHints().colorSchemeChanged.connect(lambda: theme.apply_theme(Preferences().theme))
        window = MainWindow()
        app.setWindowIcon(window.windowIcon())
        window.show()
        gc.freeze()  # What is loaded now is never freed, and collecting it would stall the window.
        task = asyncio.ensure_future(script(window))
        task.add_done_callback(lambda _: loop.stop())
        try:
            loop.run_forever()
        finally:
            window.session.close()
        # When the system ends the session, Qt leaves the loop before the script has finished.
        has_failed = errors.count > 0 or (task.done() and not task.result())
        return int(has_failed)


def _application(attended: bool) -> QApplication:
    """Start Qt. It aborts if it cannot load its platform plugin, so its messages are logged."""
    messages: list[str] = []

    def listen(kind: QtMsgType, _: object, message: str) -> None:
        messages.append(message)
        if kind == QtMsgType.QtFatalMsg:
            report_failure(
                f"Qt cannot start: {messages[0]}", "\n".join(messages), attended=attended
            )
            os._exit(1)

    qInstallMessageHandler(listen)
    try:
        with logging_crashes():
            return QApplication(sys.argv[:1])
    finally:
        qInstallMessageHandler(None)
        for message in messages:
            tell(message, attended=False)


async def _run_until_closed(window: MainWindow, project: Path | None) -> bool:
    async def start() -> None:
        if not await window.files.recover() and project is not None:
            await window.files.open(project)

    closed = asyncio.Event()
    window.closed.connect(closed.set)
    prompts.spawn(start())
    await closed.wait()
    return True
