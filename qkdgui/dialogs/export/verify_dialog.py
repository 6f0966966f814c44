"""Verify: recheck an exported file, and say what it proves or why it fails."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QProgressBar,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.lab.export import NotVerifiedError, verify_files
from engine.lab.export.checking import Checked
from engine.lab.export.summary import summary
from engine.model.errors import QkdError
from engine.model.scenario import Scenario
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.host import Host
from qkdgui.jobs import Job, Report
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.labels import link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import at_most, per_second, tooltip

FILTERS = "Exports (*.json *.toml *.h *.py);;All files (*)"
_METHOD = (
    "The check rebuilds every operator from the file's inputs and hardware thresholds, with"
    " rigorous bounds on rounding, and does not use the solver. No file is ever run."
)


def _check(paths: list[Path], report: Report) -> Checked:
    return verify_files(paths, progress=report)


class VerifyDialog(QDialog):
    """Starts at once. Closing it stops the check."""

    def __init__(self, host: Host, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._jobs, self._path = host.jobs, path
        self._job: Job | None = None
        self._inputs: Scenario | None = None
        self.verdict = theme.label(wrap=True)
        font = self.verdict.font()
        font.setPointSizeF(font.pointSizeF() * 1.3)
        self.verdict.setFont(font)
        self.warnings = theme.label(role="warning", wrap=True)
        self.details = theme.label(wrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.checklist = link_button("Requirements on your system…")
        self.certified = QFormLayout(verticalSpacing=2, horizontalSpacing=16)
        self._bar = QProgressBar(maximum=0, textVisible=False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.check_with_button = buttons.addButton(
            "Check with…", QDialogButtonBox.ButtonRole.ActionRole
        )
        self.check_with_button.setAutoDefault(False)
        self.check_with_button.setToolTip(
            tooltip(
                "Verify another export too, and that both hold the same settings. A key map or"
                " QOSST copy of format 1 needs its JSON or TOML export in this way."
            )
        )
        self._lay_out(buttons)

        self.checklist.clicked.connect(self._show_checklist)
        buttons.rejected.connect(self.reject)
        self.check_with_button.clicked.connect(lambda: prompts.spawn(self._choose_other()))
        self.finished.connect(self._stop)
        self.check_with()

    def check_with(self, *others: Path) -> None:
        """Verify the file, and `others` with it."""
        self._stop()
        paths = [self._path, *others]
        self.setWindowTitle(f"Verify {' and '.join(path.name for path in paths)}")
        self._show("Rechecking the certificate…", "muted")
        self._job = self._jobs.submit("Verify", partial(_check, paths), listed=False)
        self._job.succeeded.connect(self._show_proof)
        self._job.failed.connect(self._show_reason)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 8, 0)
        column.setSpacing(10)
        column.addWidget(self.warnings)
        column.addWidget(self.checklist)
        column.addLayout(self.certified)
        column.addWidget(self.details)
        column.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(body)
        layout = QVBoxLayout(self)
        for widget in (self.verdict, self._bar, scroll, theme.label(_METHOD, "hint", wrap=True)):
            layout.addWidget(widget, int(widget is scroll))
        layout.addWidget(buttons)
        self.resize(self.fontMetrics().horizontalAdvance("0" * 88), 600)

    def _stop(self) -> None:
        if self._job is not None:
            self._job.stop()

    def _show(self, verdict: str, role: str, details: str = "", warnings: str = "") -> None:
        self._bar.setVisible(role == "muted")
        self.verdict.setText(verdict)
        theme.set_role(self.verdict, role)
        self.details.setText(details)
        self.warnings.setText(warnings)
        self.warnings.setVisible(bool(warnings))
        self.checklist.hide()
        while self.certified.rowCount():
            self.certified.removeRow(0)

    def _show_proof(self, checked: Checked) -> None:
        result, verification = checked.document.result, checked.verification
        rate = f"{at_most(result.key_rate)} bit/symbol ({per_second(result.bits_per_second)})"
        lines = [
            f"The file states {at_most(verification.stated_rate, 10)} bit/symbol, and proves"
            f" {at_most(verification.proved_rate, 10)}.",
            "\nAssumes:",
            *(f"• {assumption}" for assumption in verification.assumptions),
        ]
        claim = "the score table, planned for" if checked.document.block else "at least"
        warnings = "\n".join(sentence(notice)[:1000] for notice in checked.notices[:20])
        self._show(f"Verified: {claim} {rate}", "good", "\n".join(lines), warnings)
        self._inputs = checked.document.inputs
        self.checklist.setVisible(bool(verification.requirements))
        for heading, rows in summary(checked.document).items():
            self.certified.addRow(theme.label(heading, "heading"))
            for label, value in rows:
                shown = theme.label(value)
                shown.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                self.certified.addRow(theme.label(label, "muted"), shown)

    def _show_checklist(self) -> None:
        if self._inputs is not None:
            ChecklistDialog(self._inputs, self).show()

    def _show_reason(self, error: QkdError) -> None:
        is_false = isinstance(error, NotVerifiedError)
        verdict = "do not rely on this file" if is_false else "it could not be checked"
        hint = " Add that by “Check with…”." if error.notice.code == "needs-data-file" else ""
        self._show(f"Not verified: {verdict}", "error", sentence(error) + hint)

    async def _choose_other(self) -> None:
        if path := await prompts.choose_file(self, "Check with another export", FILTERS):
            self.check_with(path)
