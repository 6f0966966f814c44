"""Export: choose a format, see the file as it will be written, and save it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QHBoxLayout,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from engine.lab.export import read_qosst
from engine.lab.export.formats import FORMAT_NAMES, SUFFIXES
from engine.lab.export.request import Export, ExportRequest, export
from engine.model.errors import InputError, QkdError
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.verify.grid import TOO_COARSE
from qkdgui.dialogs.base import JobDialog
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.export.options import LABELS, ExportFields
from qkdgui.dialogs.export.texts import rate_text, settings_text
from qkdgui.dialogs.host import Host
from qkdgui.jobs import Report
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import (
    button,
    mark_wrong,
    scroll_area,
)
from qkdgui.widgets.labels import link_button
from qkdgui.words import wording
from qkdgui.words.messages import sentence

TYPING_PAUSE_MS = 250
_FORMAT_PREFERENCE = "export_format"
_CERTIFYING = "Certifying the thresholds as rounded"
_FILE_STEMS = {"c": "qkd_key_map", "python": "qkd_key_map", "qosst": "config-qkdgui"}


def _export(
    request: ExportRequest,
    qosst: tuple[Path, float | None] | None,
    last: Export | None,
    report: Report,
) -> Export:
    config = None if qosst is None else read_qosst(*qosst)
    return export(replace(request, qosst=config), last=last, progress=report)


class ExportDialog(JobDialog):
    """The dialog closes once the file is written. It always saves what the preview shows."""

    #: The `Path` that has been written.
    saved = Signal(object)
    labels = LABELS

    def __init__(self, host: Host, result: KeyRate, parent: QWidget | None = None) -> None:
        super().__init__(host, "Export hardware settings", parent)
        # The form folds κ's section away, so its default does not count as the user's value.
        is_gaussian = result.scenario.fourth_moment == PARAMETERS["fourth_moment"].default
        #: What the form held when the dialog opened.
        self._form_request = ExportRequest(
            result.scenario,
            tolerances=dict(host.tolerances),
            given=frozenset(PARAMETERS) - ({"fourth_moment"} if is_gaussian else set()),
            simulated=bool(host.simulated),
            notices=host.estimate_notices,
        )
        self._offered_adc_sigma = 0.0
        self._is_too_coarse = False
        self._last_export: Export | None = None
        self._is_preview_current = False
        self._pending_path: Path | None = None
        self._typing_pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)

        self.options = ExportFields(result.scenario, host.calibration, bool(host.tolerances))
        self.options.format.show_value(host.recall(_FORMAT_PREFERENCE))
        self.details = theme.label(role="muted", wrap=True)
        self.notes = theme.label(role="warning", wrap=True)
        self.dither_button = button("Add dither", "", self._add_dither)
        self.checklist = link_button("Requirements on your system…")
        self.preview = QPlainTextEdit(readOnly=True, placeholderText="The file appears here.")
        self.preview.setAccessibleName("Preview of the file")
        self.preview.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.preview.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.save_button = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.AcceptRole)
        theme.set_role(self.save_button, "primary")
        self._lay_out(buttons)

        buttons.accepted.connect(lambda: prompts.spawn(self._choose_and_save()))
        self.checklist.clicked.connect(
            lambda: ChecklistDialog(self._form_request.scenario, self).show()
        )
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._keep_refused_sigma)
        self.finished.connect(lambda: host.remember(_FORMAT_PREFERENCE, self.options.format.value))
        self.options.changed.connect(self._certify_after_pause)
        self._typing_pause.timeout.connect(self._certify)
        self._certify()

    def save_to(self, path: Path) -> None:
        """Write the file: now, or as soon as the preview for the present fields is ready."""
        self._pending_path = Path(path)
        if self._is_preview_current:
            self._write_if_pending()
        elif not self.is_busy:
            self._certify()

    def stop(self) -> None:
        self._typing_pause.stop()
        super().stop()

    def show_failure(self, error: QkdError) -> None:
        self._pending_path = None
        self._is_too_coarse = error.notice.code == TOO_COARSE
        mark_wrong(self.options.edits, error.notice.field)
        self.say_error(error)
        self._offered_adc_sigma = error.notice.values.get("adc_sigma", 0.0)
        self.dither_button.setVisible(bool(self._offered_adc_sigma))
        self.preview.clear()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 8, 0)
        column.addWidget(self.options)
        column.addSpacing(8)
        for widget in (self.status, self.dither_button, self.notes, self.checklist, self.details):
            column.addWidget(widget)
        column.addStretch()
        scroll = scroll_area(side)
        scroll.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 46))
        body = QHBoxLayout()
        body.addWidget(scroll)
        body.addWidget(self.preview, 1)
        layout = QVBoxLayout(self)
        layout.addWidget(
            theme.label(wording.link_text(self._form_request.scenario), "heading", wrap=True)
        )
        layout.addLayout(body, 1)
        layout.addWidget(buttons)
        self.resize(1080, 600)

    def _certify_after_pause(self) -> None:
        self._pending_path = None
        self._invalidate_preview()
        self._typing_pause.start()

    def _invalidate_preview(self) -> None:
        self.stop()
        self._is_preview_current = self._is_too_coarse = False
        self.save_button.setEnabled(False)
        self.preview.setEnabled(False)
        self.details.clear()
        self.notes.clear()
        self.checklist.hide()
        self.dither_button.hide()
        mark_wrong(self.options.edits)
        self.say(f"{_CERTIFYING}…", "muted")

    def _certify(self) -> None:
        self._invalidate_preview()
        fields = self.options
        try:
            request = replace(
                self._form_request,
                file_format=fields.format.value,
                hardware=fields.hardware(),
                central_only=not fields.case.value,
                simulated=self._form_request.simulated or fields.is_simulated,
            )
            work = partial(_export, request, fields.qosst(), self._last_export)
        except InputError as error:
            self.show_failure(error)
        else:
            self.start(_CERTIFYING, work, self._show_export)

    def _keep_refused_sigma(self) -> None:
        """Keep a σ that is too coarse in the project, so that the main window warns of it too."""
        if self._is_too_coarse:
            self._keep_calibration()

    def _keep_calibration(self) -> None:
        if (calibration := self.options.calibration()) != self.host.calibration:
            self.host.set_calibration(calibration)

    def _add_dither(self) -> None:
        change = {"adc_sigma": self._offered_adc_sigma}
        self.host.apply_inputs(change, {})
        self._form_request = replace(
            self._form_request, scenario=self._form_request.scenario.replace(**change)
        )
        self.options.use_dither(self._offered_adc_sigma)

    def _show_export(self, done: Export) -> None:
        self._last_export, self._is_preview_current = done, True
        document, notices = done.document, done.rendered.notices
        position = self.preview.verticalScrollBar().value()
        self.preview.setPlainText(done.rendered.text)
        self.preview.verticalScrollBar().setValue(position)
        self.preview.setEnabled(True)
        self.save_button.setEnabled(True)
        case = ", in the worst case" if document.worst_case else ""
        self.say(f"Certified and rechecked{case}:\n{rate_text(document)}", "good")
        self.details.setText(settings_text(document))
        self.checklist.setVisible(document.block is not None)
        self.notes.setText("\n\n".join(sentence(notice, LABELS) for notice in notices))
        self.notes.setVisible(bool(notices))
        self._write_if_pending()

    def _write_if_pending(self) -> None:
        path, self._pending_path = self._pending_path, None
        if path is None or self._last_export is None:
            return
        try:
            backups = self._last_export.save(path)
        except QkdError as error:
            self.say_error(error)
            return
        self._keep_calibration()
        self._log(self._last_export, path)
        self.host.notice(" ".join((f"Exported {path}.", *map(sentence, backups))))
        self.saved.emit(path)
        self.accept()

    def _log(self, done: Export, path: Path) -> None:
        document, request = done.document, done.request
        case = "in the worst case" if document.worst_case else "for the central values"
        self.host.log(
            "export",
            f"Exported {path.name}: {rate_text(document)} {case}.",
            notices=done.rendered.notices,
            details={
                "File": str(path),
                "Format": FORMAT_NAMES[request.file_format],
                "Fingerprint": document.fingerprint,
            },
            scenario=request.scenario,
            tolerances={} if request.central_only else request.tolerances,
            calibration=self.host.calibration,
            simulated=document.simulated,
        )

    async def _choose_and_save(self) -> None:
        file_format = self.options.format.value
        suffix = SUFFIXES[file_format]
        suggestion = _FILE_STEMS.get(file_format, "qkd-settings") + suffix
        filters = f"{FORMAT_NAMES[file_format]} (*{suffix})"
        if path := await prompts.choose_file(self, "Export", filters, save_as=suggestion):
            self.save_to(path)
