"""The two kinds of dialog: one that only shows or edits, and one that runs jobs."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from engine.model.errors import QkdError
from qkdgui.dialogs.host import Host
from qkdgui.jobs import Job, Lane, Report
from qkdgui.widgets import theme
from qkdgui.words.messages import sentence


class SimpleDialog(QDialog):
    """A dialog that is deleted when it is closed. A subclass puts `buttons` into its layout."""

    def __init__(
        self,
        title: str,
        parent: QWidget | None,
        buttons: QDialogButtonBox.StandardButton = QDialogButtonBox.StandardButton.Close,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = QDialogButtonBox(buttons)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)


class JobDialog(QDialog):
    """A dialog that runs one job at a time. Starting another job, or closing, stops that job.

    A subclass puts the label `status` into its layout.
    """

    #: The captions of the dialog's own inputs, by the names that messages use for them.
    labels: ClassVar[Mapping[str, str]] = {}

    def __init__(self, host: Host, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.host = host
        self.job: Job | None = None
        self.status = theme.label(wrap=True)
        #: The error that the status reports, if it reports one.
        self.error: QkdError | None = None

    @property
    def is_busy(self) -> bool:
        """Whether a job is queued or running."""
        return self.job is not None and self.job.is_active

    def say(self, text: str, role: str = "") -> None:
        """Set the status."""
        self.error = None
        theme.set_text(self.status, text, role)

    def say_error(self, error: QkdError, text: str = "") -> None:
        """Report an error in the status, by its own sentence unless a `text` is given."""
        self.say(text or sentence(error, self.labels), "error")
        self.error = error

    def start(
        self,
        title: str,
        work: Callable[[Report], Any],
        then: Callable[[Any], None],
        lane: Lane = Lane.QUICK,
    ) -> Job:
        """Run `work` in the pool, and pass its value to `then`. The status shows the `title`."""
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
        """Stop the job, and keep the results that it has reported so far."""
        if self.job is not None and self.job.is_active:
            self.say("Stopped.", "muted")
            self.job.stop()

    def show_failure(self, error: QkdError) -> None:
        """Say why the job failed."""
        self.say_error(error)

    def refresh(self) -> None:
        """Called when the job's state changes, to show and enable what can be used now."""

    def done(self, code: int) -> None:
        self.stop()
        super().done(code)
