"""The Monitor tab: how the link is doing today."""

import tempfile
import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from engine.lab.files import write_atomic
from engine.lab.monitor.history import BlockHistory
from engine.lab.monitor.rows import BlockRow, FileState
from engine.lab.monitor.table import save_history
from engine.lab.monitor.watch import CaughtUp
from engine.model.errors import QkdError
from engine.model.resources import resource_path
from engine.verify.document import Document
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.host import Host
from qkdgui.dialogs.recordings.key_length_dialog import KeyLengthDialog
from qkdgui.jobs import Job, Lane, State
from qkdgui.monitor.block_list import BlockList
from qkdgui.monitor.charts import MonitorCharts
from qkdgui.monitor.source_fields import PathField
from qkdgui.monitor.summary import MonitorSummary
from qkdgui.monitor.watching import LinkAdvice, WatchBegun, watch_folder
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import button
from qkdgui.words.messages import saved_text, sentence

_EXAMPLE = resource_path("examples", "simulated-day")
_INSTRUCTIONS = "Choose the receiver's export and its folder of counts files, then press Watch."
_LEAST_REDRAW_MS = 200


class MonitorTab(QWidget):
    """Follows a folder of counts files, one for each block."""

    #: The folder and the export, each a `Path` or None, after the user has changed one.
    source_changed = Signal(object, object)
    running_changed = Signal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._job: Job | None = None
        self._document: Document | None = None
        self._needs_redraw = False
        self._scratch = tempfile.TemporaryDirectory(prefix="qkdgui-")
        self.history = BlockHistory(0)
        self.advice = LinkAdvice(None)
        self.block_view: KeyLengthDialog | None = None
        self._redraw_timer = QTimer(self, singleShot=True, interval=_LEAST_REDRAW_MS)
        self._redraw_timer.timeout.connect(self._redraw_if_needed)
        self.summary = MonitorSummary(self.use_recent_link)
        self.summary.checklist_button.clicked.connect(self._show_checklist)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(self._build_controls())
        layout.addLayout(self.summary)
        layout.addWidget(self._build_views(), 1)
        self._clear()

    @property
    def is_running(self) -> bool:
        """Whether blocks are being read or waited for."""
        return self._job is not None and self._job.is_active

    def show_source(self, folder: Path | None, export: Path | None) -> None:
        """Stop, and show a project's paths."""
        self._clear()
        self.folder.show_path(folder)
        self.export.show_path(export)

    def show_example(self) -> None:
        """Show the simulated day."""
        self.show_source(_EXAMPLE / "blocks", _EXAMPLE / "export.json")
        self.start()

    def start(self) -> None:
        """Load the blocks in the folder's log, read the new ones, and wait for more."""
        for field in (self.export, self.folder):
            field.accept_text()
        self._clear()
        export, folder = self.export.path, self.folder.path
        if export is None or folder is None:
            missing = self.folder if export else self.export
            theme.set_role(missing.edit, "error")
            missing.edit.setFocus()
            return
        work = partial(watch_folder, export, folder, is_example=folder == _EXAMPLE / "blocks")
        job = self._job = self._host.jobs.submit("Monitor", work, Lane.QUICK, listed=False)
        job.reported.connect(self._show_events)
        job.failed.connect(self._show_failure)
        job.ended.connect(self._show_end)
        job.ended.connect(self.running_changed)
        self.summary.say("Verifying the export…")
        self._show_running()
        self.running_changed.emit()

    def stop(self) -> None:
        """Stop following. The log keeps every block."""
        if self._job:
            self._job.stop()

    def open_block(self, number: int) -> None:
        """Show a block's counts on the phase plane."""
        row, export = self.history.rows[number], self.export.path
        self.list.select(number)
        if export is None or not row.recorded:
            return
        counts = Path(row.path)
        if FileState.of(counts) != row.state:  # The file has changed; use the logged counts.
            counts = Path(self._scratch.name, f"{counts.stem}.json")
            write_atomic(counts, row.recorded)
        self.block_view = self.block_view or KeyLengthDialog(self._host, self)
        self.block_view.open_counts(export, counts)

    def use_recent_link(self) -> None:
        """Put the recent loss and noise into the form."""
        if recent := self.advice.recent:
            try:
                self._host.apply_inputs(recent.form_values, {}, simulated=recent.simulated)
            except QkdError as error:
                prompts.tell(self, "The form was not changed", error)
            else:
                self._host.notice("The recent link is in the form. Optimise, and export again.")

    def save_log(self, path: Path) -> None:
        """Write the blocks so far as CSV or .xlsx."""
        if self._document is None:
            return
        history = BlockHistory(self._document.inputs.epsilon, self.history.rows.values())
        save = partial(save_history, path, history, self._document, for_excel=True)
        job = self._host.jobs.submit("Saving the log", lambda _: save(), listed=False)
        job.succeeded.connect(lambda notices: self._host.notice(saved_text(path, notices)))
        job.failed.connect(lambda error: prompts.tell(self, "The log was not saved", error))

    def redraw(self) -> None:
        """Draw all blocks. The next redraw waits ten times as long as this one took."""
        if self._document:
            self._needs_redraw, started = False, time.monotonic()
            entries = list(self.history.entries())
            self.charts.show_history(entries, self._document)
            self.list.show_entries(entries)
            took_ms = 1000 * (time.monotonic() - started)
            self._redraw_timer.setInterval(max(_LEAST_REDRAW_MS, int(10 * took_ms)))

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw_if_needed()

    def _build_controls(self) -> QHBoxLayout:
        self.export = PathField("Export", "The file that the receiver runs with", is_folder=False)
        self.folder = PathField("Folder", "A counts file for each block", is_folder=True)
        self.watch_button = button(
            "Watch",
            "Compute the key length of every block in the folder, and wait for more.",
            lambda: self.stop() if self.is_running else self.start(),
        )
        self.save_button = button(
            "Save log…", "All blocks, as CSV or .xlsx.", lambda: prompts.spawn(self._ask_to_save())
        )
        row = QHBoxLayout()
        row.setSpacing(8)
        for field in (self.export, self.folder):
            field.changed.connect(self._announce_source)
            row.addWidget(field, 1)
        row.addWidget(self.watch_button)
        row.addWidget(self.save_button)
        return row

    def _build_views(self) -> QSplitter:
        self.charts, self.list = MonitorCharts(), BlockList()
        self.charts.saved.connect(self._host.notice)
        splitter = QSplitter(Qt.Orientation.Vertical)
        for view in (self.charts, self.list):
            view.picked.connect(self.open_block)
            splitter.addWidget(view)
        splitter.setSizes([3000, 1200])
        return splitter

    async def _ask_to_save(self) -> None:
        filters = "Tables (*.csv *.xlsx)"
        if path := await prompts.choose_file(self, "Save the log", filters, save_as="blocks.csv"):
            self.save_log(path)

    def _announce_source(self) -> None:
        self._clear()
        self.source_changed.emit(self.folder.path, self.export.path)

    def _clear(self) -> None:
        self.stop()
        self._document, self.history = None, BlockHistory(0)
        self.charts.clear()
        self.list.show_entries([])
        self.summary.caution.hide()
        self._show_advice(LinkAdvice(None))
        self._show_total()
        self._show_running()
        self.summary.say(_INSTRUCTIONS)

    def _show_events(self, events: list[object]) -> None:
        for event in events:
            match event:
                case BlockRow():
                    self.history.put(event)
                    self._needs_redraw = True
                    self.summary.say("Reading…")
                case WatchBegun(document, rows, notices):
                    self._document, self._needs_redraw = document, True
                    self.history = BlockHistory(document.inputs.epsilon, rows)
                    self.summary.show_export(document, notices)
                case CaughtUp(_, (problem, *_)):
                    self.summary.say(sentence(problem), "warning")
                case CaughtUp(waiting, _):
                    self.summary.say("A file is still being written." if waiting else "Watching.")
                case LinkAdvice():
                    self._show_advice(event)
        if self._needs_redraw and not self._redraw_timer.isActive():
            self._redraw_timer.start()

    def _redraw_if_needed(self) -> None:
        self._show_total()
        if self._needs_redraw and self.isVisible():
            self.redraw()

    def _show_total(self) -> None:
        self.summary.show_total(self.history)
        self.save_button.setEnabled(bool(self.history.rows))

    def _show_advice(self, advice: LinkAdvice) -> None:
        self.advice = advice
        self.summary.show_advice(advice)

    def _show_checklist(self) -> None:
        if self._document:
            ChecklistDialog(self._document.inputs, self).show()

    def _show_failure(self, error: QkdError) -> None:
        self.summary.say(sentence(error), "error")

    def _show_end(self) -> None:
        if self._job and self._job.state != State.FAILED:
            self.summary.say("Stopped." if self._job.state == State.STOPPED else "")
        self._redraw_if_needed()
        self._show_running()

    def _show_running(self) -> None:
        self.watch_button.setText("Stop" if self.is_running else "Watch")
        theme.set_role(self.watch_button, "" if self.is_running else "primary")
