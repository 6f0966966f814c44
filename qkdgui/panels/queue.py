"""The job queue: progress, time left and Stop, and the reason for a failure."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QGridLayout,
    QProgressBar,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from qkdgui.dialogs.error import ErrorDialog
from qkdgui.jobs import Job, JobPool, State
from qkdgui.widgets import theme
from qkdgui.widgets.labels import ClippedLabel
from qkdgui.words.messages import sentence

_MAX_FAILURES = 5


def time_left(seconds: float | None) -> str:
    """A rough time, or nothing."""
    if seconds is None or seconds < 0.5:
        return ""
    return f"{seconds:.0f} s left" if seconds < 90 else f"{seconds / 60:.0f} min left"


class JobRow(QWidget):
    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        self._title = ClippedLabel()
        self.status = theme.label(role="muted")
        self.reason = theme.label(role="error", wrap=True)
        self.reason.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.bar.setFixedHeight(6)
        self.button, self.details = QToolButton(), QToolButton()
        self.details.setText("Details…")
        self.details.clicked.connect(lambda: ErrorDialog(job.details, self.window()).open())
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for column, widget in enumerate((self._title, self.status, self.button)):
            grid.addWidget(widget, 0, column)
        grid.setColumnStretch(0, 1)
        grid.addWidget(self.bar, 1, 0, 1, 3)
        grid.addWidget(self.reason, 2, 0, 1, 3)
        grid.addWidget(self.details, 3, 0, 1, 3, Qt.AlignmentFlag.AlignLeft)
        job.progressed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        job, failed = self.job, self.job.state == State.FAILED
        self._title.show_text(job.title)
        self.status.setText(time_left(job.seconds_left) or job.state.value)
        self.bar.setValue(round(1000 * (job.fraction or 0)))
        self.bar.setVisible(not failed)
        self.reason.setText(sentence(job.error) if failed and job.error else "")
        self.reason.setVisible(failed)
        self.details.setVisible(failed and bool(job.details))
        self.button.setText("Dismiss" if failed else "Stop")


class QueuePanel(QScrollArea):
    #: A job has failed, and its reason stands here.
    failed = Signal()

    def __init__(self, jobs: JobPool) -> None:
        super().__init__(widgetResizable=True)
        self.rows: list[JobRow] = []
        self._idle = theme.label("Nothing is running.", "muted")
        body = QWidget()
        self._layout = QVBoxLayout(body)
        self._layout.setContentsMargins(8, 4, 8, 4)
        self._layout.addWidget(self._idle)
        self._layout.addStretch()
        self.setWidget(body)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(200, 40)
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._tidy)
        self._clock.start()
        jobs.submitted.connect(self._add)
        jobs.crashed.connect(self._add)

    def _add(self, job: Job) -> None:
        row = JobRow(job)
        row.button.clicked.connect(lambda: job.stop() if job.is_active else self._remove(row))
        self._layout.insertWidget(sum(each.job.is_active for each in self.rows), row)
        self.rows.append(row)
        job.ended.connect(self._tidy)
        job.failed.connect(self.failed)
        if job.state == State.FAILED:
            self.failed.emit()
        self._tidy()

    def _tidy(self) -> None:
        """Finished jobs leave by themselves. The latest failures stay until dismissed."""
        kept = [row for row in self.rows if row.job.state == State.FAILED][-_MAX_FAILURES:]
        for row in list(self.rows):
            if row.job.is_active:
                row.refresh()
            elif row not in kept:
                self._remove(row)
        self._idle.setVisible(not self.rows)

    def _remove(self, row: JobRow) -> None:
        self.rows.remove(row)
        row.hide()
        row.deleteLater()
        self._idle.setVisible(not self.rows)
