"""The status bar: the logbook's button, short messages, and the job in progress."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from qkdgui.jobs import Job, State
from qkdgui.panels.queue import time_left
from qkdgui.state.session import Session
from qkdgui.widgets import theme
from qkdgui.widgets.labels import ClippedLabel, link_button

_NOTICE_MS = 20_000


class StatusBar(QStatusBar):
    """Its height is fixed, so that nothing moves when its text changes."""

    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session = session
        #: Checked while the logbook and the jobs are on show.
        self.runs_button = link_button("")
        self.runs_button.setCheckable(True)
        self.runs_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.runs_button.setToolTip("Show or hide the logbook and the jobs (Ctrl+R)")
        self.notice = ClippedLabel()
        self.job = theme.label(role="muted")
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._bar.setFixedSize(120, 6)
        self.stop_button = link_button("Stop")
        self.stop_button.setToolTip("Stop this job, and keep its points so far")
        self.addPermanentWidget(self.runs_button)
        self.addPermanentWidget(self.notice, 1)
        for widget in (self.job, self._bar, self.stop_button):
            self.addPermanentWidget(widget)
        self.setContentsMargins(6, 0, 8, 0)
        self.setFixedHeight(self.fontMetrics().height() + 10)
        self._expiry = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._expiry.timeout.connect(lambda: self.notice.show_text(""))
        self.runs_button.toggled.connect(self._show_runs)
        self.stop_button.clicked.connect(self._stop)
        session.noticed.connect(self._say)
        session.history.rearranged.connect(self._show_runs)
        session.jobs.submitted.connect(self._follow)
        self._jobs: list[Job] = []
        self._show_runs()
        self._show_job()

    def _say(self, text: str) -> None:
        self.notice.show_text(text)
        self._expiry.start()

    def _show_runs(self) -> None:
        button, count = self.runs_button, len(self._session.history.entries)
        button.setText(f"Logbook ({count})")
        button.setArrowType(
            Qt.ArrowType.DownArrow if button.isChecked() else Qt.ArrowType.RightArrow
        )

    def _follow(self, job: Job) -> None:
        self._jobs.append(job)
        job.progressed.connect(self._show_job)
        self._show_job()

    def _show_job(self) -> None:
        self._jobs = [job for job in self._jobs if job.is_active]
        for widget in (self.job, self._bar, self.stop_button):
            widget.setVisible(bool(self._jobs))
        if self._jobs:
            job, *others = self._jobs
            state = time_left(job.seconds_left) if job.state == State.RUNNING else "queued"
            more = f"{len(others)} more" if others else ""
            self.job.setText(" · ".join(filter(None, (job.title[:40], state, more))))
            self._bar.setValue(round(1000 * (job.fraction or 0)))

    def _stop(self) -> None:
        if self._jobs:
            self._jobs[0].stop()
