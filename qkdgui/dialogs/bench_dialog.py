"""What the dialogs for lab data share: one job at a time, its progress, and a row of buttons."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QWidget,
)

from engine.model.errors import QkdError
from qkdgui.dialogs.host import Host
from qkdgui.jobs import Job, Lane, Report
from qkdgui.widgets import theme
from qkdgui.widgets.controls import button
from qkdgui.words.messages import sentence

_TITLE_BAR_HEIGHT = 40


class BenchDialog(QDialog):
    """Starting a job stops the one before it, and so does closing."""

    def __init__(self, host: Host, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.host = host
        self.job: Job | None = None
        self.status = theme.label(wrap=True)
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setFixedSize(140, 10)
        self.stop_button = button("Stop", "Stop the calculation.", self.stop)

    @property
    def is_busy(self) -> bool:
        """Whether a job is queued or running."""
        return self.job is not None and self.job.is_active

    def resize_within_screen(self, width: int, height: int) -> None:
        """Take this size, or less where the buttons would lie below the screen's edge."""
        screen = self.screen().availableGeometry()
        self.resize(min(width, screen.width()), min(height, screen.height() - _TITLE_BAR_HEIGHT))

    def footer(self, *buttons: QPushButton) -> QHBoxLayout:
        """The status, the progress, `buttons` and Close."""
        row = QHBoxLayout()
        row.addWidget(self.status, 1)
        close = button("Close", "", self.reject)
        for widget in (self._bar, self.stop_button, *buttons, close):
            row.addWidget(widget)
        return row

    def say(self, text: str, role: str = "") -> None:
        """Set the status line."""
        self.status.setText(text)
        theme.set_role(self.status, role)

    def start(
        self,
        title: str,
        work: Callable[[Report], Any],
        then: Callable[[Any], None],
        lane: Lane = Lane.QUICK,
    ) -> Job:
        """Run `work` in the pool, and hand its value to `then`."""
        if self.job is not None:
            self.job.stop()
        self.job = self.host.jobs.submit(title, work, lane, listed=lane == Lane.LONG)
        self.say(f"{title}…", "muted")
        self.job.succeeded.connect(then)
        self.job.failed.connect(self.show_failure)
        self.job.progressed.connect(self.refresh)
        self.job.ended.connect(self.refresh)
        self.refresh()
        return self.job

    def stop(self) -> None:
        """Stop the job, and keep what it has given so far."""
        if self.job is not None and self.job.is_active:
            self.say("Stopped.", "muted")
            self.job.stop()

    def show_failure(self, error: QkdError) -> None:
        """Say why the job failed."""
        self.say(sentence(error), "error")

    def refresh(self) -> None:
        """Show and enable what can be used now."""
        self._bar.setVisible(self.is_busy)
        self.stop_button.setVisible(self.is_busy)
        self._bar.setValue(round(100 * (self.job.fraction or 0)) if self.job else 0)

    def done(self, code: int) -> None:
        self.stop()
        super().done(code)
