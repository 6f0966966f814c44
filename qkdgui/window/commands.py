"""The commands that open a dialog or write a file. Their modules load on first use."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from engine.lab.files import write_output
from engine.model.errors import QkdError
from engine.model.result import KeyRate
from engine.version import __version__
from qkdgui.dialogs.host import Host
from qkdgui.jobs import Report
from qkdgui.panels.logbook import LogbookPanel
from qkdgui.plots.phase_space import Picture, picture_of
from qkdgui.state.history import Entry
from qkdgui.state.session import Session
from qkdgui.widgets import prompts
from qkdgui.window.pdf import IS_PAGE
from qkdgui.window.project_files import EXPORT_SUFFIXES, ProjectFiles
from qkdgui.words.messages import saved_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".lvm", ".xlsx")
_RECORDING_SUFFIXES = (
    ".npy",
    ".npz",
    ".mat",
    ".h5",
    ".hdf5",
    ".tdms",
    ".wav",
    ".sigmf",
    ".sigmf-meta",
)
_ABOUT = (
    f"qkdgui {__version__}\n\nCertified key rates and postselection settings for QPSK and 8PSK"
    " CV-QKD, after Kanitschar and Pacher, arXiv:2104.09454."
)


class Commands:
    def __init__(
        self,
        session: Session,
        host: Host,
        window: QWidget,
        files: ProjectFiles,
        logbook: LogbookPanel,
    ) -> None:
        self._session, self._host, self._window = session, host, window
        self._files, self._logbook = files, logbook

    def export(self) -> None:
        """Open the export dialog as soon as the rate is known, or say why there is none to open."""
        self._host.notice("The export opens as soon as the rate is checked.")
        self._session.when_settled(self._export)

    def _export(self) -> None:
        from qkdgui.dialogs.export.export_dialog import ExportDialog

        self._host.notice("")
        if (result := self._session.exportable) is None:
            self._host.notice("Nothing to export: the present inputs have no secure key rate.")
            return
        _open(ExportDialog(self._host, result, self._window))

    def keep_result(self) -> None:
        """Keep the result in the logbook, as soon as it is known."""

        def keep() -> None:
            entry = self._session.keep_result()
            self._host.notice(f"Kept as {entry.run.name}." if entry else "There is no result.")

        self._session.when_settled(keep)

    def estimate(self, recording: Path | None = None) -> None:
        from qkdgui.dialogs.recordings.estimate_dialog import EstimateDialog

        dialog = EstimateDialog(self._host, self._window)
        if recording is not None:
            dialog.take_file(recording)
        _open(dialog)

    def key_length(self) -> None:
        from qkdgui.dialogs.recordings.key_length_dialog import KeyLengthDialog

        _open(KeyLengthDialog(self._host, self._window))

    async def import_table(self, path: Path | None = None) -> None:
        from qkdgui.dialogs.tables.table_dialog import TableDialog

        filters = f"Tables ({' '.join('*' + s for s in TABLE_SUFFIXES)} *.json);;All files (*)"
        if path := path or await prompts.choose_file(self._window, "Import a table", filters):
            _open(TableDialog(self._host, path, self._window))

    async def verify(self, path: Path | None = None) -> None:
        from qkdgui.dialogs.export.verify_dialog import VerifyDialog

        filters = prompts.EXPORT_FILTERS
        if path := path or await prompts.choose_file(self._window, "Verify a file", filters):
            _open(VerifyDialog(self._host, path, self._window))

    async def take_file(self, path: Path) -> None:
        """Open a dropped file as a table, a recording, an export or a project, by its suffix."""
        suffix = path.suffix.lower()
        if suffix in TABLE_SUFFIXES:
            await self.import_table(path)
        elif suffix in _RECORDING_SUFFIXES:
            self.estimate(path)
        elif suffix in EXPORT_SUFFIXES:
            open_inputs, verify, _ = answers = "Open its inputs", "Verify it", "Cancel"
            answer = await prompts.ask(self._window, "Exported settings", path.name, answers)
            if answer == open_inputs:
                await self._files.open(path)
            elif answer == verify:
                await self.verify(path)
        else:
            await self._files.open(path)

    async def save_page(self, entry: Entry | None = None, path: Path | None = None) -> None:
        """Write the lab-book page of this entry, of the selected one, or of the current result."""
        from qkdgui.window.pages import lab_page

        entry = entry or self._logbook.selected or self._session.keep_result()
        if entry is None:
            advice = "Select an entry of the logbook, or wait for the solve."
            prompts.tell(self._window, "There is no result yet", advice)
            return
        if (path := path or await self._choose_pdf("run.pdf")) is None:
            return
        frozen = replace(entry)  # A run in progress may change while the page is prepared.
        run = frozen.run

        def prepare(report: Report) -> tuple[KeyRate | None, Picture]:
            from engine.proofs.rate import key_rate

            result = run.result
            if frozen.stored and result is not None:
                result = key_rate(result.scenario, progress=report)
            return result, picture_of(run.recommended)

        job = await self._session.jobs.submit("Lab-book page", prepare)
        if job.value is not None:
            self._write_pdf(path, lab_page(frozen, *job.value))

    async def save_report(self, entry: Entry, path: Path | None = None) -> None:
        """Write a ranking with its inputs and its budget, and the runs that are ticked."""
        from qkdgui.window.pages import report_page

        if path := path or await self._choose_pdf("report.pdf"):
            entries = reversed(self._session.history.entries)
            ticked = [each for each in entries if each.overlay and each is not entry]
            self._write_pdf(path, report_page(entry, ticked))

    def settings(self) -> None:
        from qkdgui.dialogs.settings import SettingsDialog

        SettingsDialog(self._session, self._window).open()

    def help(self, actions: Iterable[QAction]) -> None:
        from qkdgui.dialogs.help import HelpDialog

        HelpDialog(actions, self._window).show()

    def quit(self) -> None:
        self._window.close()

    def about(self) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, "About qkdgui", _ABOUT, parent=self._window)
        box.setIconPixmap(self._window.windowIcon().pixmap(64))
        _open(box)

    async def _choose_pdf(self, suggestion: str) -> Path | None:
        return await prompts.choose_file(self._window, "Save", "PDF (*.pdf)", save_as=suggestion)

    def _write_pdf(self, path: Path, data: bytes) -> None:
        try:
            notices = write_output(path, data, IS_PAGE)
        except QkdError as error:
            prompts.tell(self._window, "The page was not saved", error)
        else:
            self._host.notice(saved_text(path, notices))


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
