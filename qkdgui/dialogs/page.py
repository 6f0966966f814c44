"""Dialogs that show one page of text, which can be copied."""

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialogButtonBox, QPlainTextEdit, QTextBrowser, QVBoxLayout, QWidget

from qkdgui.dialogs.base import SimpleDialog


class TextDialog(SimpleDialog):
    """Shows `view`, with a button that copies all of its text."""

    def __init__(
        self, title: str, view: QPlainTextEdit | QTextBrowser, parent: QWidget | None
    ) -> None:
        super().__init__(title, parent)
        self._view = view
        self.copy_button = self.buttons.addButton("Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy_button.clicked.connect(self._copy)
        self.column = QVBoxLayout(self)
        self.column.addWidget(view)
        self.column.addWidget(self.buttons)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self._view.toPlainText())
        self.copy_button.setText("Copied")


class PageDialog(TextDialog):
    """Shows a page of HTML."""

    def __init__(self, title: str, markup: str, parent: QWidget) -> None:
        browser = QTextBrowser()
        browser.document().setDocumentMargin(14)
        browser.setHtml(markup)
        super().__init__(title, browser, parent)
        self.browser = browser
        self.resize(760, 600)
