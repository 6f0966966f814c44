"""Verify: recheck an exported file, and say what it proves or why it fails."""

from pathlib import Path

from PySide6.QtWidgets import (
    QDialogButtonBox,
    QFormLayout,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from engine.lab.export import NotVerifiedError, verify_files
from engine.lab.export.checking import Checked
from engine.lab.export.summary import summary
from engine.model.errors import QkdError
from engine.model.figures import RATE_DIGITS
from qkdgui.dialogs.base import JobDialog
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.export.texts import assumptions_text, rate_text
from qkdgui.dialogs.host import Host
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import button, scroll_area
from qkdgui.widgets.labels import link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import at_most

#: A file may hold any number of warnings, of any length.
_MOST_WARNINGS, _LONGEST_WARNING = 20, 1000
_METHOD = (
    "The check rebuilds every operator from the file's inputs and hardware thresholds, with"
    " rigorous bounds on rounding, and does not use the solver. Code in the file is never run."
)


class VerifyDialog(JobDialog):
    """The check starts when the dialog is made, and stops when it is closed."""

    def __init__(self, host: Host, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(host, "Verify", parent)
        self._path = path
        #: The file and its proof, once it has been verified.
        self.checked: Checked | None = None
        self.status = theme.label(wrap=True, scale=1.3)
        self.warnings = theme.label(role="warning", wrap=True)
        self.details = theme.label(wrap=True, selectable=True)
        self.checklist = link_button("Requirements on your system…")
        self.certified = QFormLayout(verticalSpacing=2, horizontalSpacing=16)
        self._bar = QProgressBar(maximum=0, textVisible=False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        check_with = button(
            "Check with…",
            "Also verify a second export, and check that both hold the same settings. A key map or"
            " QOSST copy of format 1 can only be verified together with its JSON or TOML export.",
            lambda: prompts.spawn(self._choose_other()),
        )
        buttons.addButton(check_with, QDialogButtonBox.ButtonRole.ActionRole)
        self._lay_out(buttons)

        self.checklist.clicked.connect(self._show_checklist)
        buttons.rejected.connect(self.reject)
        self.check_with()

    def check_with(self, *others: Path) -> None:
        """Verify the file, and `others` with it."""
        paths = [self._path, *others]
        self.setWindowTitle(f"Verify {' and '.join(path.name for path in paths)}")
        self._clear()
        self.start(
            "Rechecking the certificate",
            lambda report: verify_files(paths, progress=report),
            self._show_proof,
        )

    def show_failure(self, error: QkdError) -> None:
        is_false = isinstance(error, NotVerifiedError)
        verdict = "do not rely on this file" if is_false else "the file could not be checked"
        self.say_error(error, f"Not verified: {verdict}")
        needs_other_file = error.notice.code == "needs-data-file"
        hint = " Use “Check with…” to add that file." if needs_other_file else ""
        self.details.setText(sentence(error) + hint)

    def refresh(self) -> None:
        self._bar.setVisible(self.is_busy)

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
        scroll = scroll_area(body)
        layout = QVBoxLayout(self)
        for widget in (self.status, self._bar, scroll, theme.label(_METHOD, "hint", wrap=True)):
            layout.addWidget(widget, int(widget is scroll))
        layout.addWidget(buttons)
        self.resize(self.fontMetrics().horizontalAdvance("0" * 88), 600)

    def _clear(self) -> None:
        self.checked = None
        self.details.clear()
        self.warnings.hide()
        self.checklist.hide()
        while self.certified.rowCount():
            self.certified.removeRow(0)

    def _show_proof(self, checked: Checked) -> None:
        self.checked, document, verification = checked, checked.document, checked.verification
        claim = "the score table, planned for" if document.block else "at least"
        self.say(f"Verified: {claim} {rate_text(document)}", "good")
        self.details.setText(
            f"The file states {at_most(verification.stated_rate, RATE_DIGITS)} bit/symbol, and"
            f" proves {at_most(verification.proved_rate, RATE_DIGITS)}.\n\n"
            + assumptions_text(verification.assumptions)
        )
        warnings = [sentence(each)[:_LONGEST_WARNING] for each in checked.notices[:_MOST_WARNINGS]]
        if hidden := len(checked.notices) - len(warnings):
            warnings.append(f"The file has {hidden:,} more. “qkdplan verify” lists them all.")
        self.warnings.setText("\n".join(warnings))
        self.warnings.setVisible(bool(warnings))
        self.checklist.setVisible(bool(verification.requirements))
        for heading, rows in summary(document).items():
            self.certified.addRow(theme.label(heading, "heading"))
            for label, value in rows:
                shown = theme.label(value, selectable=True)
                self.certified.addRow(theme.label(label, "muted"), shown)

    def _show_checklist(self) -> None:
        if self.checked is not None:
            ChecklistDialog(self.checked.document.inputs, self).show()

    async def _choose_other(self) -> None:
        title = "Check with another export"
        if path := await prompts.choose_file(self, title, prompts.EXPORT_FILTERS):
            self.check_with(path)
