"""An unexpected error, with its details ready to copy."""

import platform

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from engine.version import __version__
from qkdgui.dialogs.page import TextDialog
from qkdgui.state.folder import log_path
from qkdgui.widgets import theme


class ErrorDialog(TextDialog):
    def __init__(self, details: str, parent: QWidget | None) -> None:
        text = (
            "qkdgui met an error that it did not expect. Your project is still open, and can be"
            f" saved. Please send these details with your report. They are also in {log_path()}."
        )
        about = f"qkdgui {__version__}, Python {platform.python_version()}, {platform.platform()}"
        view = QPlainTextEdit(f"{about}\n\n{details}", readOnly=True)
        view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        super().__init__("Something went wrong", view, parent)
        self.copy_button.setText("Copy details")
        self.column.insertWidget(0, theme.label(text, wrap=True))
        self.resize(680, 380)
